"""Records against their headers: synthetic surveys spoilt in known ways, and public lines."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import workbench as wb
from tests.processing import borehole_records
from tests.processing import spoilt_surveys as spoilt
from tests.processing.synthetic_records import as_traces, hammer_line, ocean_bottom_line, wavelet
from workbench.processing.diagnosis import records


def kinds(traces):
    return [each.kind for each in wb.diagnose(traces)]


def test_spoilt_surveys_are_named_rightly_and_good_ones_raise_no_alarm():
    trials = [spoilt.trial(seed) for seed in range(8)]
    assert [alarms for alarms, _ in trials if alarms] == []
    right = [[is_right for is_right, _ in outcomes.values()] for _, outcomes in trials]
    assert np.mean(right) >= 0.9
    assert np.mean(right, axis=0).min() >= 0.7


@pytest.fixture(scope="module")
def survey():
    return spoilt.good_survey(2, air=True)


def test_a_root_cause_comes_first_and_its_symptoms_are_left_out(survey):
    shot = survey.inside()[1]
    late = spoilt.good_survey(2, air=True, delays={shot: 0.03})
    found = wb.diagnose(replace(late, source_x=late.source_x / spoilt.FOOT).traces())
    assert [each.kind for each in found] == ["feet", "trigger error"]
    assert found[1].records == (spoilt.name(shot),)
    assert found[1].cure.time_shift == pytest.approx(-0.03, abs=0.002)


def test_a_delay_that_all_records_share(survey):
    for error in -0.1, 0.1:
        (found,) = wb.diagnose(replace(survey, first_sample=survey.first_sample + error).traces())
        assert "time of the first sample" in found.message
        assert found.cure.time_shift == pytest.approx(-error, abs=0.003)


def test_a_lone_mirrored_gather_gets_both_causes():
    traces = hammer_line()[0]
    one = traces.table[traces.table.source_x == 7.5]
    assert kinds(traces.with_table(one)) == []
    (found,) = wb.diagnose(traces.with_table(one.assign(source_x=39.5)))
    assert "reversed" in found.message
    assert "misplaced" in found.message


def test_shots_in_one_file_are_named_by_record_and_a_true_repeat_is_no_fault():
    traces = hammer_line()[0]
    table = traces.table.assign(record=100 + traces.table.source)
    again = table[table.record == 103].assign(record=200)
    assert kinds(traces.with_table(table.iloc[np.r_[table.index, again.index]])) == []
    table.loc[table.record == 103, "source_x"] = 23.5
    (found,) = wb.diagnose(traces.with_table(table))
    assert (found.kind, found.records) == ("repeated shot number", ("synthetic (record 103)",))
    assert found.cure.source_x == pytest.approx(15.5, abs=0.3)


@pytest.mark.parametrize(
    "change",
    [
        {"receiver_depth": 20.0, "receiver_z": -20.0},
        {"source_depth": 30.0, "source_z": -30.0},
        {"source_y": 40.0},
        {"receiver_y": lambda table: 10.0 * (table.trace % 4)},
        {"reduction_velocity": 6000.0},
        {"dead": True},
    ],
    ids=lambda change: next(iter(change)),
)
def test_it_is_quiet_on_layouts_that_it_cannot_judge(survey, change):
    traces = replace(survey, source_x=survey.source_x[::-1]).traces()
    assert kinds(traces)
    assert kinds(traces.with_table(traces.table.assign(**change))) == []


def test_it_is_quiet_on_records_that_it_cannot_judge(survey):
    assert kinds(ocean_bottom_line()[0]) == []
    random = np.random.default_rng(0)
    for amplitudes in 0, 1, 3e38 * random.choice([-1, 1], survey.amplitudes.shape):
        blank = np.broadcast_to(amplitudes, survey.amplitudes.shape).astype(np.float32)
        assert kinds(replace(survey, amplitudes=blank).traces()) == []
    hiss = random.standard_normal(survey.amplitudes.shape, np.float32)
    assert kinds(replace(survey, amplitudes=hiss).traces()) == []
    farther = np.where(survey.source_x < survey.receiver_x[:, 0] - 6, -30, 0)
    assert kinds(replace(survey, source_x=survey.source_x + farther).traces()) == []


def test_correlated_and_noiseless_records_raise_no_alarm():
    table = hammer_line()[0].table[["source_x", "receiver_x", "source", "receiver"]] * 5
    table = table.assign(source_z=0.0, source_depth=0.0, receiver_z=0.0)
    offset = abs(table.receiver_x - table.source_x).to_numpy()
    first, times = np.minimum(offset / 600, 0.03 + offset / 2500), 0.001 * np.arange(-100, 500)
    lag = times - first[:, None]
    klauder = np.sinc(70 * lag) * np.cos(2 * np.pi * 45 * lag)
    for waves in klauder, wavelet(times, first, 0.02):
        assert kinds(as_traces(table, waves / (5 + offset[:, None]), -0.1, 0.001)) == []


def test_a_large_survey_is_sampled_and_says_so(survey, monkeypatch):
    monkeypatch.setattr(records, "_MOST_RECORDS", 5)
    traces = replace(survey, source_x=survey.source_x / spoilt.FOOT).traces()
    feet, sampled = wb.diagnose(traces)
    assert len(feet.cure.rows) == len(traces)
    assert f"only these 5 of {len(survey.source_x)}" in sampled.message
    assert not sampled.serious


@pytest.mark.parametrize("line", ["hill/data", "flat/data", "shear/*.sgy"])
def test_good_public_lines_raise_no_alarm(shared, line):
    assert kinds(wb.read_traces(shared / "field" / line)) == []


@pytest.mark.parametrize("kind", borehole_records.KINDS)
def test_surveys_in_holes_raise_no_alarm(kind):
    assert kinds(borehole_records.random_survey(kind, 0)[0]) == []


def test_shots_whose_depths_were_not_entered_are_told_from_repeats():
    traces = borehole_records.random_survey("crosshole", 0)[0]
    (found,) = wb.diagnose(
        traces.with_table(
            traces.table.assign(source_z=0.0, source_depth=0.0, record=traces.table.source)
        )
    )
    assert found.kind == "misplaced shot"
    assert "Enter the depths" in found.message

    one = traces.table[traces.table.source == 1]
    again = pd.concat([one.assign(record=number) for number in range(3)], ignore_index=True)
    assert kinds(traces.with_table(again)) == []


def test_a_cure_for_the_whole_line_names_the_records_that_it_leaves(survey):
    traces = replace(survey, source_x=survey.source_x / spoilt.FOOT).traces()
    few = traces.table.assign(dead=(traces.table.file == 0) & (traces.table.trace > 3))
    (found,) = wb.diagnose(traces.with_table(few))
    assert "Some traces of shot_1.sgy could not be checked" in found.message
