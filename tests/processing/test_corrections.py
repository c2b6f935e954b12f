import numpy as np
import pandas as pd
import pytest

from tests.processing.synthetic_records import hammer_line, wavelet
from tests.project.small_line import picks_at, stations
from workbench.core.errors import InputError
from workbench.processing.diagnosis.reciprocity import reciprocal_times, shot_pairs, trigger_shifts
from workbench.processing.gathers.moveout import (
    constant_velocity_stacks,
    correct_moveout,
    tomo_statics,
)
from workbench.processing.gathers.sorting import Sorting
from workbench.processing.signal.character import amplitude_spectrum
from workbench.processing.signal.coherence import semblance, stack
from workbench.processing.signal.events import follow_event, snap_times
from workbench.processing.signal.shifts import aligned, aligned_lags
from workbench.survey.traces import Gather

TIMES = -0.05 + 0.001 * np.arange(1000)


def reflection(delays=0.0):
    """A midpoint gather with a pulse at 0.4 s and 2,000 m/s."""
    offsets = np.arange(20.0, 800, 40)
    table = pd.DataFrame({"source_x": -offsets / 2, "receiver_x": offsets / 2})
    arrivals = np.hypot(0.4, offsets / 2000) + delays
    pulses = np.exp(-(((TIMES - arrivals[:, None]) / 0.006) ** 2))
    return Gather(table, pulses.astype("f4"), TIMES[0], 0.001), arrivals


def test_aligned_traces_are_interpolated_and_zero_off_the_record():
    ramp = Gather(pd.DataFrame(), np.tile(TIMES, (3, 1)).astype("f4"), TIMES[0], 0.001)
    cut, lags = (
        aligned(ramp, [0.1234, np.nan, 0.9485], 0.002, 0.001),
        aligned_lags(0.001, 0.002, 0.001),
    )
    np.testing.assert_allclose(cut, [0.1234 + lags, [0] * 4, [0.9465, 0.9475, 0.9485, 0]], 1e-5)


def test_semblance_of_equal_opposite_and_random_traces():
    trace, random = np.sin(np.arange(2000) / 5), np.random.default_rng(0)
    np.testing.assert_allclose(semblance([trace, trace, 0 * trace], 9), 1)
    np.testing.assert_allclose(semblance([trace, -trace], 9), 0)
    assert semblance(random.normal(size=(20, 2000)), 51).mean() == pytest.approx(1 / 20, rel=0.1)
    np.testing.assert_allclose(stack([trace, 3 * trace, 0 * trace]), 2 * trace, atol=1e-6)


def test_nmo_with_statics_levels_a_reflection_and_mutes_stretch():
    delays = 0.02 * np.sin(np.arange(20))
    flat = correct_moveout(reflection(delays)[0], 2000, statics=delays)
    np.testing.assert_allclose(flat.times[flat.amplitudes.argmax(axis=1)], 0.4, atol=1e-3)
    muted = correct_moveout(reflection()[0], 2000, most_stretch=1.25)
    assert list(muted.amplitudes.max(axis=1) > 0.9) == list(np.arange(20, 800, 40) < 600)


def test_the_best_stack_has_the_true_velocity():
    stacks = constant_velocity_stacks(reflection()[0], np.arange(1600, 2500, 100))
    best = stacks.isel(stacks.argmax(...))
    assert (best.velocity, best.midpoint, best.time) == pytest.approx((2000, 0, 0.4), abs=1e-3)


def test_tomo_statics_in_a_gradient_and_from_below_the_datum():
    def velocity(x, z):
        return np.where(x < 150, 2000 - 5 * z, np.nan)

    table = stations([0.0], [100.0, 200.0], ground=lambda x: 100 + 0 * x, depth=20)
    down = sum(np.log(2000 / (2000 - 5 * z)) / 5 for z in (80, 100))
    np.testing.assert_allclose(tomo_statics(velocity, table, 0), down, rtol=1e-5)
    raised = tomo_statics(velocity, table, 110, replacement_velocity=4000)
    np.testing.assert_allclose(raised, -40 / 4000)
    with pytest.raises(InputError, match="under none"):
        tomo_statics(lambda x, z: np.nan * z, table, 0)


def test_midpoint_and_offset_bins():
    table = stations([0.0, 10.0, 20.0], [0.0, 10.0, 20.0])
    midpoints, offsets = Sorting.of(table, "midpoint"), Sorting.of(table, "offset")
    assert list(midpoints.positions) == [0, 5, 10, 15, 20]
    assert list(midpoints.rows(3)) == [2, 4, 6]
    assert list(offsets.positions) == [-20, -10, 0, 10, 20]
    assert list(offsets.rows(4)) == [1, 5]


@pytest.mark.parametrize(("feature", "cycles"), [("onset", 0), ("peak", 0.25), ("trough", 0.75)])
def test_snapping(feature, cycles):
    onset, period = 0.3004, 0.04
    trace = np.sin(2 * np.pi * np.maximum(TIMES - onset, 0) / period)
    gather = Gather(pd.DataFrame(), np.array([trace, trace, 0 * trace], "f4"), TIMES[0], 0.001)
    true = onset + cycles * period
    snapped = snap_times(gather, true + np.array([-0.012, 0.012, 0.005]), feature, period)
    atol = 1e-3 if feature == "onset" else 5e-5
    np.testing.assert_allclose(snapped, [true, true, true + 0.005], atol=atol)


def test_following_crosses_the_shot_and_a_dead_trace_and_ends_with_the_event():
    table = stations([52.0], np.arange(0.0, 200, 5))
    truth = abs(table.receiver_x - 52).to_numpy() / 600
    amplitudes = wavelet(TIMES, truth, 0.03) * (np.arange(40) < 30)[:, None]
    amplitudes += 0.03 * np.random.default_rng(0).normal(size=amplitudes.shape)
    amplitudes[20] = 0
    times, _ = follow_event(Gather(table, amplitudes, TIMES[0], 0.001), 15, truth[15], 0.03)
    truth = np.where((np.arange(40) >= 30) | (np.arange(40) == 20), np.nan, truth)
    np.testing.assert_allclose(times, truth, atol=1e-3)


def test_following_a_head_wave_ahead_of_ground_roll():
    traces, truth = hammer_line()
    times, _ = follow_event(traces.read(np.arange(48)), 25, truth[25], 0.012)
    np.testing.assert_allclose(times[10:], truth[10:48], atol=1e-3)


def test_the_spectrum_peaks_at_the_signal():
    hertz, amplitudes = amplitude_spectrum([5 + np.sin(2 * np.pi * 37 * TIMES)], 0.001)
    assert hertz[amplitudes.argmax()] == pytest.approx(37, abs=1)


def test_reciprocal_times_are_interpolated_between_stations():
    picks = picks_at(stations(shots=[0.0, 30.0, 72.0]))
    found = reciprocal_times(picks, "source", 30.0, 10.0)
    np.testing.assert_allclose(found, [[72, 0.042, 0.001], [0, 0.03, 0.001]][::-1])


def test_a_late_trigger_is_found_despite_scatter_and_a_wild_pick():
    picks = picks_at(stations(np.arange(10.0, 100, 10), np.arange(1.0, 110, 2)))
    error = np.random.default_rng(0).normal(0, 0.0005, len(picks)) - 0.004 * (picks.source == 4)
    error[(picks.source == 7) & (picks.receiver_x == 21)] += 0.03
    picks = picks.assign(t1=picks.t1 + error, t2=picks.t2 + error)
    assert len(shot_pairs(picks)) == 9 * 8
    shots = trigger_shifts(picks)
    assert list(shots.index[shots.suspect]) == [4]
    np.testing.assert_allclose(shots["shift"], 0.004 * (shots.index == 4), atol=6e-4)
