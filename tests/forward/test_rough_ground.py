import numpy as np
import pytest
from analytic import ends, gradient_times, stations

from workbench.forward.eikonal.pairs import StationPairs
from workbench.models.frame import Frame

LIMITS = [("accurate", 0.004), ("podvin", 0.03)]


def solve(x, z, table, velocity, scheme, floor=-1500.0, stretch=4.0):
    mesh = Frame(np.array(x, float), np.array(z, float), (floor, floor), stretch).mesh(13, 90)
    slowness = (1 / velocity(mesh.z)).astype(np.float32)
    pairs = StationPairs(mesh, *ends(table))
    return pairs.times(slowness, scheme), pairs, slowness


@pytest.mark.parametrize(("scheme", "limit"), LIMITS)
def test_a_valley_with_100_percent_slopes_has_no_short_cut(scheme, limit):
    x, z = [0, 505, 1000], [505, 0, 495]
    table = stations([37, 311, 777], np.arange(8, 1000, 41), lambda at: np.interp(at, x, z))
    times = solve(x, z, table, lambda z: np.full_like(z, 2000), scheme)[0]
    source, receiver = ends(table)
    across = (source[:, 0] < 505) != (receiver[:, 0] < 505)
    legs = np.linalg.norm(source - [505, 0], axis=1) + np.linalg.norm(receiver - [505, 0], axis=1)
    path = np.where(across, legs, np.linalg.norm(source - receiver, axis=1))
    np.testing.assert_allclose(times, path / 2000, rtol=limit)


@pytest.mark.parametrize(("scheme", "limit"), LIMITS)
@pytest.mark.parametrize("depth", [0.0, 30.0])
def test_through_a_mountain_with_100_percent_slopes(scheme, limit, depth):
    x, z = [0, 505, 1000], [-505, 0, -495]
    table = stations([37, 311, 777], np.arange(8, 1000, 41), lambda at: np.interp(at, x, z), depth)
    times = solve(x, z, table, lambda z: 1500 - 1.5 * z, scheme)[0]
    np.testing.assert_allclose(times, gradient_times(*ends(table), 1500, 1.5), rtol=limit)


def test_rays_in_a_gradient_are_arcs_and_their_lengths_make_the_coverage():
    table = stations([100], [400, 900, 1900])
    _, pairs, slowness = solve([0, 2000], [0, 0], table, lambda z: 1000 - 2 * z, "accurate")
    (rays,) = pairs.map(lambda batch, times: batch.rays(times), slowness, "accurate")
    total = 0
    for ray, receiver in enumerate(table.receiver_x):
        centre = np.array([(100 + receiver) / 2, 500])
        radius = np.hypot(centre[0] - 100, 500)
        path = rays.path(ray, pairs.mesh)
        np.testing.assert_allclose(np.linalg.norm(path - centre, axis=1), radius, atol=3)
        total += 2 * radius * np.arccos(500 / radius)
    assert rays.length_at_nodes(pairs.mesh).sum() == pytest.approx(total, rel=0.005)


def test_rays_go_under_a_valley():
    x, z = [0, 505, 1000], [505, 0, 495]
    table = stations([37], [960], lambda at: np.interp(at, x, z))
    _, pairs, slowness = solve(x, z, table, lambda z: np.full_like(z, 2000), "accurate")
    (rays,) = pairs.map(lambda batch, times: batch.rays(times), slowness, "accurate")
    assert rays.steps[:, 2].sum() == pytest.approx(np.sqrt(2) * (960 - 37), rel=0.02)


def test_a_roll_along_line_is_solved_in_pieces_with_the_same_times():
    table = stations(np.arange(0, 6000, 60), np.arange(10, 6000, 50))
    table = table[abs(table.source_x - table.receiver_x) < 400]
    times = solve([0, 6000], [0, 0], table, lambda z: 1000 - 4 * z, "accurate", floor=-400.0)[0]
    np.testing.assert_allclose(times, gradient_times(*ends(table), 1000, 4), atol=4e-4)
