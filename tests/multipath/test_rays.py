"""Rays, branches and their derivatives, against answers that no ray made."""

import numpy as np
import pandas as pd
import pytest
from bowls import (
    GRADIENT,
    SPAN,
    SURFACE,
    bowl,
    model_of,
    one_way,
    pairs_at,
    stationary_points,
    syncline,
)

import workbench as wb
from workbench.forward.rays3d import jacobian, rays
from workbench.inversion.reflections3d.problem import coefficients_of, with_coefficients
from workbench.survey.tables3d import covariances

mp = wb.multipath
ERRORS = {"error": 10, "correlation_length": 1000}


def horizon_of(reflector, spacing=60, reach=1200):
    x, y = (a.ravel() for a in np.meshgrid(*2 * [np.arange(-reach, reach + 1, spacing) + 3.0]))
    return pd.DataFrame({"x": x, "y": y, "z": reflector(x, y)})


@pytest.fixture(scope="module")
def uneven():
    def velocity(x, y, z):
        return 1800 - 0.5 * z + 150 * np.sin(x / 900) * np.cos(y / 1200 + z / 1500)

    return mp.Model.from_functions(velocity, bowl, x=SPAN, y=SPAN, spacing=200)


@pytest.mark.parametrize(("reflector", "indices"), [(syncline, {0, 1}), (bowl, {0, 1, 2})])
def test_every_arrival_is_a_stationary_point_and_the_reverse(reflector, indices):
    random = np.random.default_rng(1)
    middles = np.r_[random.uniform(-250, 250, (10, 2)), random.uniform(-1200, 1200, (10, 2))]
    halves = random.uniform(-600, 600, (20, 2)) * (np.arange(20) % 4 > 0)[:, None]
    sources = np.c_[middles - halves, random.uniform(-40, 40, 20)]
    receivers = np.c_[middles + halves, random.uniform(-40, 40, 20)]
    found = mp.all_arrivals(model_of(reflector), sources, receivers)
    for pair, own in found.groupby("pair"):
        expected = stationary_points(reflector, sources[pair], receivers[pair])
        np.testing.assert_allclose(own.time, expected[:, 0], rtol=0, atol=1e-4)
        assert own.kmah.tolist() == expected[:, 1].tolist()
    assert found.pair.nunique() == 20
    assert set(found.kmah) == indices


@pytest.mark.parametrize(("reflector", "indices"), [(syncline, {0, 1}), (bowl, {0, 1, 2})])
def test_continuation_stays_on_the_branch_of_its_zero_offset_ray(reflector, indices):
    model = model_of(reflector)
    roots = mp.demigrate(horizon_of(reflector), model.velocity, **ERRORS)
    roots = roots.groupby("kmah").sample(5, random_state=2)
    assert set(roots.kmah) == indices
    offsets, compared = np.arange(0, 1201, 100), 0
    for _, root in roots.iterrows():
        alone = roots[roots.branch == root.branch]
        pairs = pd.concat([pairs_at(alone, 0.8 * each, 0.6 * each) for each in offsets])
        traced, follow = mp.branch_times(model, roots, pairs), None
        for ends, ray in zip(pairs.iloc[:, 1:].to_numpy(), traced.itertuples(), strict=True):
            points = stationary_points(reflector, ends[:3], ends[3:])
            follow = (ray.impact_x, ray.impact_y) if follow is None else follow
            time, index, *place = points[np.argmin(np.hypot(*(points[:, 2:] - follow).T))]
            if index != root.kmah or np.hypot(*np.subtract(place, follow)) > 100:
                break
            assert (ray.time, ray.kmah) == (pytest.approx(time, abs=1e-4), index)
            follow, compared = place, compared + 1
        assert traced.time.iloc[0] == pytest.approx(root.time, abs=1e-4)
    assert compared > 0.8 * len(offsets) * len(roots)


def test_a_pair_beyond_the_cusp_has_no_time_on_the_reversed_branch():
    model = model_of(syncline)
    roots = mp.demigrate(horizon_of(syncline), model.velocity, **ERRORS)
    root = roots[roots.kmah == 1].iloc[[150]]
    far = pairs_at(root.assign(x=2000.0), 200, 0)
    assert len(stationary_points(syncline, *far.iloc[0, 1:].to_numpy(float).reshape(2, 3))) == 1
    found = mp.branch_times(model, roots, pd.concat([far, pairs_at(root.assign(x=9000.0), 0, 0)]))
    assert found.time.isna().all()
    assert found.outcome.iloc[0] == "beyond its branch"


def test_a_ray_through_the_focus_of_a_round_bowl_meets_two_caustics():
    model = model_of(lambda x, y: -2000 + (x**2 + y**2) / 1800 * np.exp(-(x**2 + y**2) / 2e6))
    (ray,) = rays.shoot(rays.reflecting(model), rays.aimed([0, 0, 0], [[0, 0]]))
    assert ray["kmah"] == 2
    assert ray["time"] == pytest.approx(2 * one_way((0, 0, 0), 0, 0, -2000), abs=1e-5)


def test_each_way_of_failing_is_told_apart():
    def scarp(x, y):
        return -1500 + 650 * np.tanh((x - 1000) / 150)

    slowness = np.array([[1.1, 0], [0, 0.6], [0.38, 0], [-0.1, 0]]) / SURFACE
    starts = [[0, 0, 0], [0, 2000, 0], [0, 0, 0], [0, 0, 0]]
    shot = rays.shoot(rays.reflecting(model_of(scarp)), rays.aimed(starts, slowness))
    outcomes = [rays.OUTCOMES[status] for status in shot["status"]]
    assert outcomes == [
        "slowness too large",
        "leaves the model",
        "blocked by the reflector",
        "traced",
    ]


def test_times_are_reciprocal_in_an_uneven_velocity(uneven):
    here, there = [[-300, 100, 0], [500, -900, -30]], [[400, -50, -20], [-200, 800, 0]]
    forth, back = mp.all_arrivals(uneven, here, there), mp.all_arrivals(uneven, there, here)
    assert len(forth) > 4
    np.testing.assert_allclose(forth.time, back.time, atol=2e-5)
    assert forth.kmah.equals(back.kmah)


@pytest.mark.parametrize("changed", ["reflector", "velocity"])
@pytest.mark.parametrize("depth_nodes", [1, 2, 6])
def test_jacobians_agree_with_finite_differences(uneven, changed, depth_nodes):
    volume = uneven.velocity.spline
    nodes = (*volume.coefficients.shape[:2], depth_nodes)
    coarse = volume.fitted(volume.at, volume.lower, volume.upper, nodes)
    model = mp.Model(mp.Velocity(coarse, 0.2), uneven.reflector)
    random, count = np.random.default_rng(0), 200
    starts = np.c_[random.uniform(-700, 700, (count, 2)), random.uniform(-50, 0, count)]
    slowness = random.uniform(-1e-4, 1e-4, (count, 2))
    ends = np.c_[starts - [300, 100, 0], starts + np.array([400, 0, -20])]
    continuation = rays.Continuation(starts, np.arange(count), ends)

    def traced(step):
        medium = rays.reflecting(with_coefficients(model, coefficients_of(model) + step))
        shot = rays.shoot(medium, rays.aimed(starts, slowness))
        joined = continuation.trace(medium, shot)
        return shot, joined, np.c_[shot["time"], shot["end"][:, :2], joined["time"]]

    is_depth = np.arange(len(coefficients_of(model))) < model.reflector.coefficients.size
    step = random.normal(0, 0.1, len(is_depth)) * (is_depth == (changed == "reflector"))
    (shot, joined, _), medium = traced(0), rays.reflecting(model)
    matrices = (
        *jacobian.shot_rows(model, medium, shot),
        jacobian.two_point_rows(model, medium, joined),
    )
    exact = np.transpose([matrix @ step for matrix in matrices])
    (_, above, more), (_, below, less) = traced(step), traced(-step)
    good = (above["status"] == 0) & (below["status"] == 0) & (joined["status"] == 0)
    assert set(joined["kmah"][good]) == {0, 1, 2}
    differences = (more - less)[good] / 2
    errors = np.sqrt(np.mean((differences - exact[good]) ** 2, axis=0)) / differences.std(axis=0)
    assert errors.max() < 0.01


def test_demigration_gives_the_time_to_the_point_and_migration_undoes_it():
    horizon, velocity = horizon_of(bowl), mp.Velocity.linear(SURFACE, GRADIENT)
    table = mp.demigrate(horizon, velocity, datum=25, **ERRORS)
    expected = 2 * one_way(table[["x", "y", "z"]].to_numpy().T, *horizon.to_numpy().T)
    np.testing.assert_allclose(table.time, expected, atol=1e-5)
    back = mp.map_migrate(table, velocity)
    np.testing.assert_allclose(back[["x", "y", "z"]], horizon, atol=0.05)
    slope = bowl(horizon.x + 0.5, horizon.y) - bowl(horizon.x - 0.5, horizon.y)
    np.testing.assert_allclose(back.slope_x, slope, atol=0.003)


def whitened(table, misfits):
    factors = np.linalg.cholesky(covariances(table))
    return np.linalg.solve(factors, misfits[..., None])[..., 0]


def test_the_covariance_is_that_of_rays_shot_at_random_horizons():
    def hills(x, y):
        return -1800 + 0.2 * x + 60 * np.sin(x / 600) * np.cos(y / 700)

    truth, random, misfits = model_of(hills, 150), np.random.default_rng(3), []
    errors = {"error": 1, "correlation_length": 600}
    table = mp.demigrate(horizon_of(hills, 200, 1600), truth.velocity, **errors)
    for _ in range(40):
        waves, phases = random.normal(0, 1 / 600, (2, 30)), random.uniform(0, 2 * np.pi, 30)

        def rough(x, y, waves=waves, phases=phases):
            return hills(x, y) + np.cos(np.stack([x, y], -1) @ waves + phases).sum(-1) / 15**0.5

        shot = rays.aimed(table[["x", "y", "z"]], table[["px", "py"]])
        rays.shoot(rays.reflecting(model_of(rough, 150)), shot)
        emerged = np.c_[shot["time"], shot["end"][:, :2]]
        misfits.append(whitened(table, emerged - table[["time", "x", "y"]].to_numpy()))
    np.testing.assert_allclose(np.cov(np.vstack(misfits).T), np.eye(3), atol=0.2)


def test_a_time_surface_gives_the_rays_of_a_dipping_plane_and_their_scatter():
    speed, normal = 2000.0, np.array([-0.3, 0.1, 1]) / np.sqrt(1.1)
    surface = horizon_of(bowl, 200).drop(columns="z")
    surface["time"] = 2 * (surface.to_numpy() @ normal[:2] + 1500 * normal[2]) / speed
    velocity = mp.Velocity.linear(speed)
    table = mp.from_time_surface(surface, velocity, error=0.001, correlation_length=500)
    np.testing.assert_allclose(table[["px", "py"]] + normal[:2] / speed, 0, atol=1e-9)
    depth = mp.map_migrate(table, velocity)
    np.testing.assert_allclose(depth.z, -1500 + 0.3 * depth.x - 0.1 * depth.y, atol=0.01)

    plane = mp.Model.from_functions(
        velocity, lambda x, y: -1500 + 0.3 * x - 0.1 * y, x=SPAN, y=SPAN, spacing=500
    )
    many, random = pd.concat(20 * [table]), np.random.default_rng(0)
    slowness = many[["px", "py"]] + random.normal(0, 0.001 / 500 / 2, (len(many), 2))
    shot = rays.shoot(rays.reflecting(plane), rays.aimed(many[["x", "y", "z"]], slowness))
    observed = many[["time", "x", "y"]].to_numpy() + random.normal(0, [0.001, 0, 0], (len(many), 3))
    misfits = whitened(many, np.c_[shot["time"], shot["end"][:, :2]] - observed)
    np.testing.assert_allclose(np.cov(misfits.T), np.eye(3), atol=0.1)


def test_the_sheets_of_a_bow_tie_migrate_onto_one_syncline():
    velocity = mp.Velocity.linear(SURFACE, GRADIENT)
    horizon = horizon_of(syncline, 40)
    table = mp.demigrate(horizon, velocity, **ERRORS)
    sheets = np.where(table.kmah == 1, "trough", np.where(horizon.x < 0, "west", "east"))
    surface = table[["x", "y", "time"]].assign(sheet=sheets)
    rays = mp.from_time_surface(surface, velocity, error=0.002, correlation_length=500)
    back = mp.map_migrate(rays, velocity)
    assert np.quantile(abs(back.z - syncline(back.x, back.y)), 0.9) < 2
    assert back.z.min() < horizon.z.min() + 10
