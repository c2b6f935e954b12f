"""Automatic picks on synthetic surveys in holes, and on a crooked line."""

import numpy as np
import pandas as pd
import pytest

import workbench as wb
from benchmarks.autopick import borehole_scores
from tests.processing.borehole_records import KINDS, Layers, hole, layout, records, stations
from tests.processing.synthetic_records import as_traces, hammer_line, noise, wavelet
from workbench.survey.notes import notes_of
from workbench.survey.picks import STATION_COLUMNS, pick_times
from workbench.survey.positions import true_distances

pytestmark = pytest.mark.filterwarnings("ignore::workbench.InputWarning")

SLOW_LAYER = Layers(np.array([0, 10.5, 16.5]), np.array([2000.0, 1400, 2200]))


def test_the_reference_times_are_those_of_straight_rays_and_head_waves():
    table = stations(hole(0, [1.0, 12.0]), hole(40, [5.0, 13.0]), paired=True)
    delay = 4 * np.sqrt(1400.0**-2 - 2000.0**-2), 8 * np.sqrt(1400.0**-2 - 2200.0**-2)
    head = min(40 / 2000 + delay[0], 40 / 2200 + delay[1])
    np.testing.assert_allclose(SLOW_LAYER.times(table), [np.hypot(40, 4) / 2000, head], 1e-6)


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_survey_is_picked(kind):
    within, held, _ = borehole_scores(kind, [0])
    assert within > 0.9
    assert held > 0.85


def test_geophones_whose_first_motion_changes_sign_at_the_shots_level():
    within, held, _ = borehole_scores("crosshole", [1])
    assert min(within, held) > 0.9


def test_simulated_waves_between_holes():
    table = stations(hole(0, [6.0, 14.0, 22.0]), hole(15, np.arange(2.0, 27)))
    plain = {"mode": "acoustic", "free_surface": False, "announce": None}
    gather = wb.simulate(SLOW_LAYER.at, table, 600, 0.02, **plain).gather
    traces = as_traces(table, gather.amplitudes, gather.first_sample, gather.sample_interval)
    picks = wb.pick_first_arrivals(traces).reindex(table.index)
    true = SLOW_LAYER.times(table)
    assert np.mean(np.abs(pick_times(picks) - true) < 0.25 / 600) > 0.9
    assert np.mean((picks.t1 <= true) & (true <= picks.t2)) > 0.85


def test_depths_pass_through_segy_to_the_picks_with_the_warnings(tmp_path):
    table = layout("leaning").assign(source_z=lambda t: t.source_z + 103)
    table = table.assign(receiver_z=table.receiver_z + 101)
    times = 1e-4 * np.arange(300)
    amplitudes = wavelet(times, true_distances(table) / 2000, 0.002)
    wb.write_segy(as_traces(table, amplitudes, 0.0, 1e-4).read(slice(None)), tmp_path / "a.sgy")
    traces = wb.read_traces(tmp_path / "a.sgy")
    traces.warnings.append("A guess.")
    picks = wb.pick_first_arrivals(traces)
    pd.testing.assert_frame_equal(picks[table.columns], table, check_dtype=False, atol=1e-4)
    assert set(picks) == {*table, "phase", "t1", "t2"}
    assert notes_of(picks)[-1] == "A guess."


def test_one_gather_is_guided_by_known_picks_at_other_depths():
    traces, first = records(layout("crosshole"), SLOW_LAYER, 0.002, np.random.default_rng(0))
    table = traces.table
    known = table.assign(phase="first", t1=first - 1e-4, t2=first + 1e-4)[table.source != 5]
    picks = wb.pick_first_arrivals(traces, rows=table.source == 5, known=known)
    assert len(picks) == 24
    np.testing.assert_allclose(pick_times(picks), first[picks.index], atol=5e-4)


def test_a_line_at_the_surface_gains_no_columns():
    traces = hammer_line()[0]
    picks = wb.pick_first_arrivals(traces, rows=traces.table.source == 1)
    assert list(picks) == [*STATION_COLUMNS, "phase", "t1", "t2"]


def test_a_crooked_line_is_picked_by_its_true_offsets():
    x = np.r_[np.arange(0.0, 48, 2), 46 + 0.5 * np.arange(1, 25)]
    y = np.r_[np.zeros(24), 1.94 * np.arange(1, 25)]
    table = stations(np.c_[x[::12] - 0.1, np.zeros(4)], np.c_[x, np.zeros(48)])
    table = table.assign(source_y=np.repeat(y[::12], 48), receiver_y=np.tile(y, 4))
    first, times = true_distances(table) / 500, 2.5e-4 * np.arange(1400)
    amplitudes = wavelet(times, first, 0.006) + 3 * wavelet(times, 2 * first + 0.01, 0.012)
    amplitudes += 0.05 * noise(np.random.default_rng(0), amplitudes.shape, 24)
    picks = wb.pick_first_arrivals(as_traces(table, amplitudes, 0.0, 2.5e-4)).reindex(table.index)
    assert np.mean(np.abs(pick_times(picks) - first) < 0.0015) > 0.95
    assert "receiver_y" in picks
