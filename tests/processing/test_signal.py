import numpy as np
import pytest

from workbench.core.errors import InputError
from workbench.processing.gathers.reduction import reduction_shifts
from workbench.processing.signal.amplitudes import apply_gain, automatic_gain, normalize
from workbench.processing.signal.character import dominant_period, rough_onsets
from workbench.processing.signal.filters import bandpass

INTERVAL = 0.002
TIMES = np.arange(4000) * INTERVAL
MIDDLE = slice(1500, 2500)


def sine(frequency):
    return np.sin(2 * np.pi * frequency * TIMES)


def test_twenty_decibels_are_a_factor_of_ten():
    np.testing.assert_allclose(apply_gain([[1, -2]], 20), [[10, -20]])


def test_normalising_each_trace_or_the_gather():
    traces = [[1, -2], [0, 0], [4, 1], [0, 40]]
    np.testing.assert_allclose(normalize(traces), [[0.5, -1], [0, 0], [1, 0.25], [0, 1]])
    np.testing.assert_allclose(normalize(traces, each_trace=False), np.divide(traces, 4))
    np.testing.assert_allclose(normalize(traces, stop=1), [[1, -2], [0, 0], [1, 0.25], [0, 1]])


def test_agc_gives_a_decaying_sine_unit_rms():
    balanced = automatic_gain(1e6 * np.exp(-TIMES) * sine(25), INTERVAL, 0.2)[0]
    np.testing.assert_allclose(balanced[100:-100], np.sqrt(2) * sine(25)[100:-100], atol=0.03)


def test_agc_leaves_silence_silent_and_refuses_a_tiny_window():
    balanced = automatic_gain(np.where(TIMES > 4, sine(25), 0), INTERVAL, 0.2)[0]
    assert not balanced[TIMES <= 4].any()
    with pytest.raises(InputError, match="AGC window"):
        automatic_gain(sine(25), INTERVAL, INTERVAL)


@pytest.mark.parametrize(
    ("frequency", "response"), [(2, 0), (7.5, 0.5), (20, 1), (42.5, 0.75), (80, 0)]
)
def test_bandpass_is_a_trapezoid_without_phase(frequency, response):
    filtered = bandpass(sine(frequency), INTERVAL, (5, 10, 40, 50))[0]
    np.testing.assert_allclose(filtered[MIDDLE], response * sine(frequency)[MIDDLE], atol=2e-3)


def test_bandpass_neither_wraps_round_nor_rings_on_an_offset():
    trace = np.full(TIMES.size, 100.0)
    trace[-3] += 100
    filtered = bandpass(trace, INTERVAL, (5, 10, 40, 50))[0]
    assert filtered.argmax() == TIMES.size - 3
    assert np.abs(filtered[:100]).max() < 2e-3 * filtered.max()


def test_two_zero_corners_make_a_low_pass():
    filtered = bandpass(3 + sine(80), INTERVAL, (0, 0, 40, 50))[0]
    np.testing.assert_allclose(filtered[MIDDLE], 3, atol=2e-3)


def test_a_nan_sample_does_not_spread():
    trace = sine(20)
    trace[7] = np.nan
    assert np.isfinite(bandpass(trace, INTERVAL, (5, 10, 40, 50))).all()
    assert np.isfinite(automatic_gain(trace, INTERVAL, 0.2)).all()


@pytest.mark.parametrize(
    ("corners", "cause"),
    [((10, 5, 40, 50), "rising"), ((5, 10, 40), "four"), ((300, 310, 400, 500), "Nyquist")],
)
def test_bad_corners_are_explained(corners, cause):
    with pytest.raises(InputError, match=cause):
        bandpass(sine(20), INTERVAL, corners)


def test_reduction_is_the_same_on_both_sides():
    np.testing.assert_allclose(reduction_shifts([-12000, 0, 6000], 6000), [2, 0, 1])
    assert not reduction_shifts([-12000, 6000], None).any()
    with pytest.raises(InputError, match="positive"):
        reduction_shifts([1], -3)


def test_period_and_onset_of_a_noisy_burst():
    noise = np.random.default_rng(0).normal(0, 0.05, (20, TIMES.size))
    traces = np.where((TIMES > 3) & (TIMES < 3.4), sine(25), 0) + noise
    assert dominant_period(traces, INTERVAL) == pytest.approx(0.04, rel=0.05)
    np.testing.assert_allclose(rough_onsets(traces, 20) * INTERVAL, 3, atol=0.02)
