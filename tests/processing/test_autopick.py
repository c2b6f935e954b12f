from itertools import islice

import numpy as np
import pytest

import workbench as wb
from benchmarks.autopick import hill, score, section_differences, shear
from tests.processing.synthetic_records import (
    as_traces,
    hammer_line,
    noise,
    ocean_bottom_line,
    wavelet,
)
from workbench.demos.thrust_belt import ThrustBelt
from workbench.survey.picks import distances, pick_errors, pick_times

pytestmark = pytest.mark.filterwarnings("ignore::workbench.InputWarning")


def samples_of(traces):
    return traces.read(slice(None)).amplitudes


def remade(traces, amplitudes, scale=1.0):
    table = traces.table
    return as_traces(table, amplitudes, 0.0, scale * table.sample_interval[0])


@pytest.fixture(scope="module")
def hammer():
    return hammer_line(seed=2)


@pytest.fixture(scope="module")
def hill_picked(shared):
    traces, published = hill()
    return traces, wb.pick_first_arrivals(traces), published


def test_hill_against_its_published_picks(hill_picked):
    found = score(*hill_picked[1:], 0.002)
    assert found["within"] >= 0.78
    assert found["windows that hold it"] >= 0.85


@pytest.mark.xfail(
    strict=True,
    raises=AssertionError,
    reason="The goal is not reached; see docs/automatic-picking.md",
)
def test_hill_reaches_the_goal_of_85_percent(hill_picked):
    assert score(*hill_picked[1:], 0.002)["within"] >= 0.85


def test_hill_gives_about_the_section_of_its_published_picks(hill_picked):
    assert max(section_differences(*hill_picked)) <= 0.1


def test_shear_against_its_published_picks(shared):
    traces, published = shear()
    assert score(wb.pick_first_arrivals(traces), published, 0.005)["within"] >= 0.70


def test_the_air_wave_and_ground_roll_are_passed_over(hammer):
    found = score(wb.pick_first_arrivals(hammer[0]), hammer[1], 0.001)
    assert min(found["within"], found["windows that hold it"]) > 0.95


def test_an_ocean_bottom_line_in_reduced_time():
    traces, truth = ocean_bottom_line(seed=2)
    picks = wb.pick_first_arrivals(traces)
    found = score(picks, truth, 0.025)
    assert min(found["within"], found["windows that hold it"]) > 0.93
    assert picks.t1.reindex(np.flatnonzero(np.isnan(truth))).count() <= 3


def test_windows_widen_as_the_demo_fades_into_noise(demo):
    table = demo.traces.table
    rows = np.flatnonzero(table.receiver == 1)
    truth = np.full(len(table), np.nan)
    truth[rows] = ThrustBelt().first_arrivals(table.iloc[rows])
    picks = wb.pick_first_arrivals(demo.traces, rows=rows)
    assert set(picks.index) <= set(rows)
    assert score(picks, truth, 0.008)["within"] > 0.9
    half, far = pick_errors(picks), distances(picks) > 9000
    assert np.nanmedian(half[far]) > 1.2 * np.nanmedian(half[~far])


def test_no_scale_of_time_amplitude_or_sign_matters(hammer):
    traces, _ = hammer
    plain = wb.pick_first_arrivals(traces, rows=range(48))
    slow = wb.pick_first_arrivals(remade(traces, -1e-12 * samples_of(traces), 64), rows=range(48))
    np.testing.assert_allclose(pick_times(slow) / 64, pick_times(plain), atol=2e-4)


def test_reversed_spiky_and_silent_channels(hammer):
    traces, truth = hammer
    amplitudes, receiver = samples_of(traces), traces.table.receiver.to_numpy()
    amplitudes[receiver == 30] *= -1
    amplitudes[receiver == 12] = 0
    amplitudes[:, 2] += 0.3 * np.abs(amplitudes).max(axis=1)  # The trigger's crosstalk.
    picks = wb.pick_first_arrivals(remade(traces, amplitudes))
    assert not (picks.receiver == 12).any()
    assert score(picks, np.where(receiver == 12, np.nan, truth), 0.001)["within"] > 0.9
    assert score(picks, np.where(receiver == 30, truth, np.nan), 0.001)["within"] > 0.7


def test_noise_alone_gets_almost_no_windows_even_with_a_model(hammer):
    traces = remade(hammer[0], noise(np.random.default_rng(3), (336, 2400), 96))
    picks = wb.pick_first_arrivals(traces, model=lambda rows: distances(rows) / 500)
    assert picks.t1.count() < 0.03 * len(traces)


@pytest.mark.parametrize("guide", ["model", "known"])
def test_a_guide_turns_it_from_crosstalk_that_looks_like_an_arrival(hammer, guide):
    traces, truth = hammer
    late = np.roll(samples_of(traces), 480, axis=1)
    late[:, :480] = 0.5 * noise(np.random.default_rng(4), (336, 480), 96)
    late[:48] += 0.05 * samples_of(traces)[:48] * (np.arange(2400) < 480)
    traces, truth = remade(traces, late), truth + 0.06
    known = traces.table.assign(phase="first", t1=truth - 0.001, t2=truth + 0.001)[48:]
    guides = {"model": lambda rows: truth[rows.index], "known": known}
    picks = wb.pick_first_arrivals(traces, rows=range(48), **{guide: guides[guide]})
    assert score(picks, truth[:48], 0.001)["within"] > 0.8


def test_each_snapshot_keeps_its_own_picks(hammer):
    first, second = islice(wb.iterate_first_arrivals(hammer[0]), 2)
    assert (first.done, second.done) == (1, 2)
    assert (set(first.picks.source), set(second.picks.source)) == ({1}, {1, 2})
    assert first.period == pytest.approx(0.012, rel=0.2)


@pytest.mark.parametrize(("count", "samples"), [(1, 2400), (2, 2400), (3, 2400), (48, 3)])
def test_tiny_records_do_no_harm(hammer, count, samples):
    traces, truth = hammer
    table, amplitudes = traces.table[20:][:count], samples_of(traces)[20:][:count, :samples]
    picks = wb.pick_first_arrivals(as_traces(table, amplitudes, 0.0, 0.000125)).dropna()
    np.testing.assert_allclose(pick_times(picks), truth[20 + picks.index], atol=0.003)


def test_bad_input_is_explained(hammer):
    traces = hammer[0]
    nowhere = traces.with_table(traces.table.assign(source_x=0.0, receiver_x=0.0))
    for records, options, cause in [
        ("shot.sgy", {}, "read_traces"),
        (traces, {"rows": [999]}, "among the 336"),
        (traces, {"model": lambda rows: 1.0}, "a time for each row"),
        (traces.with_table(traces.table.assign(dead=True)), {}, "no live traces"),
        (nowhere, {}, "no geometry"),
    ]:
        with pytest.raises(wb.InputError, match=cause):
            wb.pick_first_arrivals(records, **options)


def test_the_statics_of_rough_ground_are_not_smoothed_away(hammer):
    traces, smooth = hammer
    random = np.random.default_rng(5)
    truth = smooth + random.normal(0, 0.002, 49)[traces.table.receiver] * (smooth > 0.02)
    amplitudes = 20 * wavelet(0.000125 * np.arange(2400), truth, 0.012)
    traces = remade(traces, amplitudes + noise(random, amplitudes.shape, 96))
    assert score(wb.pick_first_arrivals(traces), truth, 0.001)["within"] > 0.85


@pytest.mark.parametrize(("power", "bias_ms"), [(1, 0.15), (2, 0.45)], ids=["sharp", "emergent"])
def test_an_onset_is_timed_at_its_beginning_whatever_its_shape(hammer, power, bias_ms):
    traces, truth = hammer
    cycles = np.clip((0.000125 * np.arange(2400) - truth[:, None]) / 0.012, 0, None)
    swing = np.sin(2 * np.pi * cycles)
    amplitudes = 200 * np.sign(swing) * np.abs(swing) ** power * np.exp(-cycles)
    traces = remade(traces, amplitudes + noise(np.random.default_rng(6), amplitudes.shape, 96))
    found = score(wb.pick_first_arrivals(traces, rows=range(48)), truth[:48], 0.001)
    assert found["within"] > 0.95
    assert abs(found["median error, ms"]) < bias_ms
