import numpy as np
import pytest
import scipy.io
from analytic import gradient_times
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

import workbench as wb

SCHEMES = ["accurate", "podvin"]


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def scattered(count, width, depth, seed):
    points = np.random.default_rng(seed).uniform([0, -depth], [width, 0], (count, 2))
    points[::2, 1] = 0
    return points


def gradient_error(scheme, spacing):
    depths = np.arange(0, 6001, spacing)
    velocity = np.tile(2000 + 0.8 * depths[:, None], 12000 // spacing + 1)
    sources, receivers = scattered(19, 12000, 1500, 1), scattered(60, 12000, 1500, 2)
    times = wb.first_arrival_times(velocity, spacing, sources, receivers, scheme=scheme)
    return times - gradient_times(sources[:, None], receivers[None], 2000, 0.8)


@pytest.mark.parametrize(("scheme", "limit"), [("accurate", 0.0005), ("podvin", 0.004)])
def test_constant_gradient_from_stations_off_the_nodes(scheme, limit):
    assert rms(gradient_error(scheme, 50)) < limit


def test_the_accurate_scheme_converges_faster_than_first_order():
    assert rms(gradient_error("accurate", 25)) < rms(gradient_error("accurate", 100)) / 5


@pytest.mark.parametrize("scheme", SCHEMES)
def test_head_wave_at_a_contrast_of_ten(scheme):
    velocity = np.full((60, 401), 500.0)
    velocity[21:] = 5000
    x = np.linspace(0, 400, 77)
    offset = abs(x - 3.3)
    # The interface lies between the last slow row and the first fast one.
    head_wave = offset / 5000 + 2 * 20.5 * np.sqrt(1 / 500**2 - 1 / 5000**2)
    times = wb.first_arrival_times(velocity, 1, [(3.3, 0)], np.c_[x, 0 * x], scheme=scheme)[0]
    np.testing.assert_allclose(times, np.minimum(offset / 500, head_wave), atol=4e-4)
    far = offset > 100
    assert np.polyfit(offset[far], times[far], 1)[0] == pytest.approx(1 / 5000, rel=1e-3)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_waves_diffract_round_a_slow_wall_and_double_back(scheme):
    velocity = np.full((201, 201), 1000.0)
    velocity[100, :151] = velocity[101, :151] = 1
    times = wb.first_arrival_times(velocity, 1, [(20, -60)], [(20, -141)], scheme=scheme)
    assert times[0, 0] == pytest.approx((2 * np.hypot(131, 39) + 3) / 1000, rel=0.01)


@pytest.mark.parametrize(("scheme", "limit"), [("accurate", 0.001), ("podvin", 0.004)])
def test_reciprocity(scheme, limit):
    bumps = ndimage.gaussian_filter(np.random.default_rng(3).normal(size=(80, 200)), 6)
    velocity = (2000 + 30 * np.arange(80)[:, None]) * np.exp(0.15 * bumps / bumps.std())
    points = scattered(24, 199 * 25, 1500, 4)
    times = wb.first_arrival_times(velocity, 25, points, points, scheme=scheme)
    assert 0 < rms(times - times.T) < limit
    np.testing.assert_allclose(times.diagonal(), 0, atol=1e-9)


@pytest.mark.parametrize(("scheme", "limit"), [("accurate", 0.001), ("podvin", 0.005)])
def test_against_another_solver(shared, scheme, limit):
    case = np.load(shared / "cases" / "eikonal.npz")
    job = [case[name] for name in ("velocity", "spacing", "sources", "receivers")]
    assert rms(wb.first_arrival_times(*job, scheme=scheme) - case["times"]) < limit


def test_marmousi_against_a_grid_four_times_finer(shared):
    velocity = scipy.io.loadmat(shared / "field" / "marmousi" / "marmousi_dz10.mat")["vel"]
    fine = ndimage.zoom(velocity, [(4 * n - 3) / n for n in velocity.shape], order=1)
    sources, receivers = scattered(4, 9400, 500, 5), scattered(200, 9400, 3000, 6)
    reference = wb.first_arrival_times(fine, 2.5, sources, receivers)
    for scheme, limit in [("accurate", 0.0012), ("podvin", 0.007)]:
        times = wb.first_arrival_times(velocity, 10, sources, receivers, scheme=scheme)
        assert rms(times - reference) < limit


def test_threads_and_the_order_of_stations_change_nothing():
    velocity = np.random.default_rng(7).uniform(1000, 3000, (30, 90))
    sources, receivers = scattered(40, 890, 290, 8), scattered(50, 890, 290, 9)
    alone = wb.first_arrival_times(velocity, 10, sources, receivers, threads=1)
    together = wb.first_arrival_times(velocity, 10, sources[::-1], receivers, threads=3)
    np.testing.assert_allclose(together[::-1], alone, rtol=1e-3)
    assert (wb.first_arrival_times(velocity, 10, sources, receivers, threads=3) == alone).all()
    assert (wb.first_arrival_times(velocity, 10, receivers, sources) == alone.T).all()


@given(
    seed=st.integers(0, 999),
    rows=st.integers(2, 25),
    columns=st.integers(2, 25),
    contrast=st.sampled_from([1, 3, 1000]),
    spacing=st.sampled_from([0.01, 1, 5000]),
    scheme=st.sampled_from(SCHEMES),
)
def test_any_model_gives_times_between_its_fastest_and_slowest_rock(
    seed, rows, columns, contrast, spacing, scheme
):
    velocity = 300 * contrast ** np.random.default_rng(seed).random((rows, columns))
    size = spacing * (columns - 1), spacing * (rows - 1)
    sources, receivers = scattered(3, *size, seed), scattered(9, *size, seed + 1)
    times = wb.first_arrival_times(velocity, spacing, sources, receivers, scheme=scheme)
    distance = np.linalg.norm(sources[:, None] - receivers, axis=2)
    assert (times >= 0.97 * distance / velocity.max()).all()
    assert (times <= 1.03 * distance / velocity.min()).all()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"velocity": [[1, 1], [1, 0]]}, "row 1, column 1"),
        ({"velocity": [[1, np.nan], [1, 1]]}, "row 0, column 1"),
        ({"velocity": [1, 2]}, "shape"),
        ({"spacing": -1}, "spacing"),
        ({"sources": [(0, 0), (0, 0.5)]}, "source 1.*elevation"),
        ({"receivers": [(np.nan, 0)]}, "receiver 0"),
        ({"receivers": [(0, 0, 0)]}, "rows of"),
        ({"scheme": "fast"}, "podvin"),
        ({"threads": 0}, "threads"),
    ],
)
def test_bad_input_is_explained(change, words):
    job = {"velocity": np.ones((2, 2)), "spacing": 1, "sources": [(0, 0)], "receivers": [(1, 0)]}
    with pytest.raises(wb.InputError, match=words):
        wb.first_arrival_times(**job | change)
