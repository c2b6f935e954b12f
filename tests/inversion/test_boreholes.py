import numpy as np
import pytest
from hole_surveys import SlowLayer, hole, pairs, picks_of, rms_error, shortest_times

import workbench as wb
from workbench.core.errors import unheard
from workbench.inversion.first_arrivals.hole_roughness import HoleRoughness

DEPTHS = np.arange(2, 33, 2)
LAYER = SlowLayer(speed=2200, gradient=10, depth=15, thickness=6, contrast=0.3, dip=0.1)


def inverted(picks, **options):
    return wb.invert_velocity(picks, warn=unheard, **options)


def exact(stations, top=600.0, gradient=40.0):
    """Picks in a velocity that rises straight with depth."""
    ends = [top - gradient * stations[f"{role}_z"] for role in ("source", "receiver")]
    apart = np.hypot(
        stations.source_x - stations.receiver_x, stations.source_z - stations.receiver_z
    )
    times = np.arccosh(1 + (gradient * apart) ** 2 / (2 * ends[0] * ends[1])) / gradient
    return picks_of(stations, times.to_numpy(), 0.002)


@pytest.fixture(scope="module")
def crosshole():
    stations = pairs(hole(0, DEPTHS), hole(15, DEPTHS))
    return inverted(picks_of(stations, shortest_times(LAYER, stations, cell=0.5)))


def test_a_slow_layer_between_holes_15_m_apart_is_found_within_4_percent(crosshole):
    assert rms_error(crosshole, LAYER, (0, 15), (-32, -2)) < 0.04
    assert 0.6 < crosshole.chi2 < 1.3
    assert len(crosshole.notes) == 1
    assert "2 holes" in crosshole.notes[0]


@pytest.mark.parametrize("name", ["vertical", "leaning", "depths"])
def test_the_crosshole_inputs(shared, name):
    picks = wb.read_picks(shared / f"inputs/boreholes/{name}.sgt", warn=unheard)
    tomogram = inverted(picks)
    assert len(tomogram.picks) == 169
    assert tomogram.velocity(5, [-5, -20, -35]) == pytest.approx([1625, 2000, 2375], rel=0.01)
    assert not tomogram.ground.z.any()


def test_the_line_with_a_well(shared):
    tomogram = inverted(wb.read_picks(shared / "inputs/boreholes/line_and_well.sgt", warn=unheard))
    assert tomogram.velocity(23, [-5, -10]) == pytest.approx([800, 1000], rel=0.02)
    assert not tomogram.ground.z.any()


def test_a_ring_is_refused_unless_a_ground_is_put_over_it(shared):
    picks = wb.read_picks(shared / "inputs/boreholes/ring.sgt", warn=unheard)
    with pytest.raises(wb.InputError, match="surround the rock"):
        inverted(picks)
    tomogram = inverted(picks, topography=wb.Ground([-9, 9], [8, 8]))
    assert tomogram.velocity([0, 3, -3], [0, 3, -3]) == pytest.approx(2000, rel=0.01)


@pytest.mark.parametrize(
    "stations",
    [
        pairs([0j], hole(0, DEPTHS)),
        pairs([1.5 + 0j], hole(0, DEPTHS, 0.02)),
        pairs(hole(0, DEPTHS), [0j]),
        pairs(np.arange(-20, 21, 5) + 0j, hole(0, DEPTHS)),
        pairs(hole(-5, DEPTHS), hole(5, DEPTHS)),
    ],
    ids=["downhole", "offset", "uphole", "walkaway", "crosshole"],
)
def test_every_layout_finds_a_gradient_with_no_settings(stations):
    tomogram = inverted(exact(stations))
    assert tomogram.velocity(0.2, [-5, -15, -25]) == pytest.approx([800, 1200, 1600], rel=0.03)
    assert len(tomogram.notes) == 1
    assert np.isfinite(tomogram.grid.velocity).sum() > 500


def test_deep_sensors_get_the_nodes_and_not_the_rock_over_them():
    stations = pairs(hole(0, 300 + DEPTHS), hole(15, 300 + DEPTHS))
    tomogram = inverted(exact(stations, 1000, 5))
    frame = tomogram.model.frame
    assert frame.level(0, -300) < 0.2
    assert frame.level(0, frame.elevation(0, [0.03, 0.5])) == pytest.approx([0.03, 0.5])
    assert tomogram.velocity(7, [-305, -330]) == pytest.approx([2525, 2650], rel=0.005)


def test_the_penalty_its_matrix_and_its_slope_agree(crosshole):
    roughness, point = HoleRoughness(crosshole.spline, 2.0), crosshole.spline.coefficients.ravel()
    roughness.adapt_to(point)
    step = np.random.default_rng(0).normal(0, 0.01, point.size)
    change = 2 * step @ roughness.slope(point, roughness.rises) + step @ roughness.matrix() @ step
    assert roughness(point + step) - roughness(point) == pytest.approx(change)
