"""Against textbook formulas, and rays that are integrated numerically."""

import numpy as np
import pytest

from workbench.forward.flat.layers import FlatRays

# Water, graded sediment, a fast lid, a slow layer whose velocity falls, and basement.
COLUMN = np.array(
    [
        [1000, 1500, 600, 1200, 3000],
        [1500, 2000, 5000, 3400, 6000],
        [0, 0.5, 0.3, -0.2, 0.1],
    ],
    float,
)
NODES, WEIGHTS = np.polynomial.legendre.leggauss(100)


def times(column, codes, offsets, depths=(0, 0)):
    offsets = np.asarray(offsets, float)
    rays = [(n, int(code[0]) - 1, int(code[2])) for n in range(len(offsets)) for code in codes]
    flat = FlatRays(offsets, np.broadcast_to(depths, (len(offsets), 2)), np.array(rays))
    return flat.times(np.array(column, float))


def leg(column, slowness, start, end):
    """Distance and time between two depths, by Gauss's rule in a variable that tames grazing."""
    share, weights = np.sin((NODES + 1) * np.pi / 4) ** 2, WEIGHTS * np.sin((NODES + 1) * np.pi / 2)
    total, tops = np.zeros(2), np.r_[0, np.cumsum(column[0])]
    for top, (thickness, velocity, gradient) in zip(tops, column.T, strict=False):
        upper, lower = max(top, start), min(top + thickness, end)
        if lower > upper:
            v = velocity + gradient * (upper + share * (lower - upper) - top)
            path = weights * np.pi / 4 * (lower - upper) / np.sqrt(1 - (slowness * v) ** 2)
            total += path @ (slowness * v), path @ (1 / v)
    return total


def shoot(column, slownesses, bottoms, depths):
    pairs = zip(*np.broadcast_arrays(slownesses, bottoms), strict=True)
    return np.array([sum(leg(column, p, d, bottom) for d in depths) for p, bottom in pairs]).T


def test_one_graded_layer_and_one_uniform_match_the_textbook():
    x = np.array([0, 1, 30, 900, 9000.0])
    graded, uniform = [[5000], [1800], [0.9]], [[700, 100], [1800, 3000], [0, 0]]
    assert times(graded, ["1.1"], x) == pytest.approx(2 / 0.9 * np.arcsinh(0.9 * x / 3600))
    assert times(uniform, ["1.1"], x) == pytest.approx(x / 1800)
    assert times(uniform, ["1.2"], x) == pytest.approx(np.hypot(x, 1400) / 1800, rel=1e-9)
    head = np.where(x >= 1400 * 0.75, x / 3000 + 1400 * 0.8 / 1800, np.nan)
    assert times(uniform, ["1.3"], x) == pytest.approx(head, nan_ok=True)
    first = np.fmin(head, x / 1800)
    assert times(uniform, ["1.1", "1.3"], x) == pytest.approx(first)


@pytest.mark.parametrize("depths", [(0, 0), (8, 1000), (1300, 40)])
@pytest.mark.parametrize(("layer", "fastest"), [(2, 2750), (3, 5180), (4, 5180), (5, 6300)])
def test_reflections_match_integrated_rays(layer, fastest, depths):
    slownesses = np.array([0, 0.2, 0.7, 0.95, 0.999]) / fastest
    x, t = shoot(COLUMN, slownesses, COLUMN[0, :layer].sum(), depths)
    assert times(COLUMN, [f"{layer}.2"], x, depths) == pytest.approx(t, abs=1e-7)


@pytest.mark.parametrize("depths", [(0, 0), (8, 1000), (1300, 40)])
@pytest.mark.parametrize("layer", [2, 3, 5])
def test_turning_rays_match_integrated_rays(layer, depths):
    thickness, velocity, gradient = COLUMN[:, layer - 1]
    inside = thickness * np.array([0.25, 0.5, 0.8, 0.99])
    bottoms = COLUMN[0, : layer - 1].sum() + inside
    x, t = shoot(COLUMN, 1 / (velocity + gradient * inside), bottoms, depths)
    assert times(COLUMN, [f"{layer}.1"], x, depths) == pytest.approx(t, abs=1e-6)


def test_a_branch_that_folds_back_gives_its_earliest_time():
    column = np.array([[2000, 1500], [2000, 2200], [0.05, 3.0]])
    inside = 1500 * np.linspace(0.02, 1, 600) ** 2
    x, t = shoot(column, 1 / (2200 + 3 * inside), 2000 + inside, (0, 0))
    cusp = x.argmin()
    assert 0 < cusp < len(x) - 1
    wanted = np.linspace(x.min() + 20, min(x[0], x[-1]) - 20, 9)
    early = np.interp(wanted, x[cusp:], t[cusp:])
    assert (early < np.interp(wanted, x[cusp::-1], t[cusp::-1])).all()
    assert times(column, ["2.1"], wanted) == pytest.approx(early, abs=2e-5)
    just_inside, outside = times(column, ["2.1"], [x.min() + 0.5, x.min() - 5])
    assert just_inside == pytest.approx(t[cusp], abs=5e-3)
    assert np.isnan(outside)


def test_a_phase_gives_no_time_where_it_does_not_arrive():
    (last,), _ = shoot(COLUMN, [1 / 5180], 3100, (0, 0))
    for code in "3.1", "3.2":
        assert np.isfinite(times(COLUMN, [code], [last - 1, last + 1])).tolist() == [True, False]
    everywhere = np.linspace(0, 60_000, 50)
    assert np.isnan(times(COLUMN, ["4.1", "3.3"], everywhere)).all()
    assert np.isnan(times(COLUMN, ["1.1", "1.2", "1.3"], everywhere, (0, 1200))).all()


def test_stations_on_the_sea_bed_and_above_the_top():
    x = np.array([0, 500, 20_000.0])
    assert times(COLUMN, ["1.1"], x, (10, 1000)) == pytest.approx(np.hypot(x, 990) / 1500)
    assert times(COLUMN, ["1.2"], x, (-30, 10)) == pytest.approx(np.hypot(x, 2020) / 1500)


def test_a_layer_that_is_pinched_out_changes_nothing():
    x, pinched = np.linspace(0, 9000, 7), np.insert(COLUMN, 2, [0, 9000, 0], axis=1)
    for code, same in ("2.3", "2.3"), ("4.2", "5.2"), ("3.1", "4.1"):
        assert times(pinched, [same], x) == pytest.approx(times(COLUMN, [code], x), nan_ok=True)
