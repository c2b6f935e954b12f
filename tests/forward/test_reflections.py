import numpy as np
import pytest
from analytic import ends, gradient_times, plane_times, stations

from workbench.forward.reflections import ReflectionTables
from workbench.models.frame import Frame

X = np.linspace(-600, 2600, 161)


def tables(table, velocity, ground=np.zeros_like):
    mesh = Frame(X, ground(X), (-1500, -1500), 2.0).mesh(20, 80)
    return ReflectionTables(mesh, (1 / velocity(mesh.z)).astype(np.float32), *ends(table))


def uniform(z):
    return np.full_like(z, 2000)


@pytest.mark.parametrize("slope", [0, 0.2, -0.15])
def test_planes_under_rough_ground_with_buried_shots(slope):
    def ground(x):
        return 40 * np.sin(x / 200)

    table = stations(np.linspace(0, 2000, 18), np.linspace(13, 1987, 25), ground, depth=30.0)
    solved = tables(table, uniform, ground)
    found = solved.reflect(-800 + slope * solved.mesh.x)
    times, x = plane_times(*ends(table), 2000, -800, slope)
    np.testing.assert_allclose(found.times, times, atol=1e-3)
    # A fifth of a column: the minimum is refined between them.
    assert np.sqrt(np.mean((found.x - x) ** 2)) < 4
    assert not found.on_edge.any()


def test_a_level_reflector_in_a_gradient():
    table = stations([0, 700], np.linspace(10, 1900, 20))
    solved = tables(table, lambda z: 2000 - z)
    source, receiver = ends(table)
    middle = np.c_[(source + receiver)[:, 0] / 2, np.full(len(table), -900)]
    found = solved.reflect(np.full(len(solved.mesh.x), -900.0))
    np.testing.assert_allclose(found.times, 2 * gradient_times(source, middle, 2000, 1), rtol=1e-3)


def test_a_reflection_point_beyond_the_model_is_flagged():
    table = stations([-550, 1000], [-500, 1050]).iloc[[0, 3]]
    solved = tables(table, uniform)
    assert solved.reflect(-600 - 0.3 * solved.mesh.x).on_edge.tolist() == [True, False]


def test_the_two_legs_are_straight_and_add_up():
    table = stations([100], [900, 1500])
    solved = tables(table, uniform)
    found = solved.reflect(np.full(len(solved.mesh.x), -700.0))
    ((pairs, rays, times),) = solved.legs(found, np.arange(2))
    assert np.bincount(pairs, times) == pytest.approx(found.times, abs=3e-4)
    assert rays.steps[:, 2].sum() == pytest.approx(2000 * found.times.sum(), rel=0.003)
