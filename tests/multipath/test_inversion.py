"""The 3-D inversion: what it recovers, what it holds to, and what it refuses."""

from itertools import islice

import numpy as np
import pandas as pd
import pytest
from bowls import GRADIENT, SURFACE, bowl, model_of, survey

import workbench as wb
from workbench.inversion.reflections3d.problem import VolumeProblem, coefficients_of

mp = wb.multipath
START = mp.Velocity.linear(0.93 * SURFACE, GRADIENT)
X, Y = np.meshgrid(*2 * [np.linspace(-1200, 1200, 25)])


def quietly(_note):
    pass


@pytest.fixture(scope="module")
def data():
    return survey(model_of(bowl, 100))[1:]


@pytest.fixture(scope="module")
def fit(data):
    return mp.invert(*data, start=START, warn=quietly)


def depth_error(fit):
    return np.sqrt(np.mean((fit.model.reflector.at(X, Y) - bowl(X, Y)) ** 2))


def test_a_bowl_and_its_velocity_are_recovered_within_their_error(fit):
    assert fit.converged
    # The model takes up some of the noise: it has about one free coefficient to five picks.
    assert 0.7 < fit.chi2 < 1
    assert depth_error(fit) < 8
    assert depth_error(fit) < 3 * np.sqrt(np.mean(fit.depth_error.at(X, Y) ** 2))
    np.testing.assert_allclose(fit.model.velocity.at(X, Y, 0), SURFACE, rtol=0.01)
    assert set(fit.residuals.kmah.dropna()) == {0, 1, 2}


@pytest.mark.parametrize("depth_nodes", [None, 4])
def test_it_needs_no_start_and_no_gradient(data, depth_nodes):
    fit = mp.invert(*data, settings=mp.Settings(depth_nodes=depth_nodes), warn=quietly)
    assert fit.chi2 < 1.2
    assert depth_error(fit) < 30


def test_wells_and_bounds_hold_at_every_iteration_though_the_data_disagree(data):
    wells = pd.DataFrame({"x": [900, -900, 0], "y": [900, 300, -800], "z": [-1770, -1900, -600]})
    wells = wells.assign(z_error=[0, 20, np.nan], velocity=[np.nan, np.nan, 2050])
    settings = mp.Settings(velocity_bounds=(1700, 3500), depth_nodes=2, iterations=5)
    low = mp.Velocity.linear(1600, GRADIENT)
    for fit in mp.iterate(*data, start=low, wells=wells, settings=settings, warn=quietly):
        assert fit.model.reflector.at(900, 900) == pytest.approx(-1770, abs=0.05)
        assert abs(fit.model.reflector.at(-900, 300) + 1900) < 20.05
        assert fit.model.velocity.at(0, -800, -600) == pytest.approx(2050, abs=0.03)
        assert 1699.97 < fit.grid.velocity.min() < fit.grid.velocity.max() < 3500.03
    assert fit.model.reflector.at(-900, 300) == pytest.approx(-1880, abs=0.05)
    assert fit.steps[-1].cost < fit.steps[0].cost / 3


def test_a_bound_that_the_truth_breaks_is_reached_and_not_passed(data):
    settings = mp.Settings(velocity_bounds=(1850, 4000), iterations=4)
    fit = mp.invert(
        *data, start=mp.Velocity.linear(1950, GRADIENT), settings=settings, warn=quietly
    )
    assert float(fit.grid.velocity.min()) == pytest.approx(1850, abs=0.03)


def test_threads_and_a_pause_change_nothing(data, fit):
    paused = list(islice(mp.iterate(*data, start=START, threads=1), 3))[-1]
    *_, resumed = wb.resume(paused, threads=3, warn=quietly)
    np.testing.assert_array_equal(coefficients_of(resumed.model), coefficients_of(fit.model))


def test_failed_rays_are_counted_and_wild_picks_do_little_harm(data, fit):
    rays, picks = data[0].copy(), data[1].copy()
    rays.loc[100, "px"] = 1e-3
    picks.loc[::50, ["t1", "t2"]] += 0.15
    notes = []
    harmed = mp.invert(rays, picks, start=START, warn=notes.append)
    lost = harmed.residuals[harmed.residuals.branch == rays.branch[100]]
    assert set(lost.outcome) == {"no zero-offset ray"}
    assert lost.computed.isna().all()
    assert "1 of 324 zero-offset rays were not traced (slowness too large: 1)" in notes[0]
    assert len(harmed.residuals) == len(picks)
    assert depth_error(harmed) < 12


def test_losing_rays_never_lowers_the_cost(data, fit):
    rays, picks = data
    late = picks.assign(t1=picks.t1 + 0.5 * (picks.source_x > 1200))
    problem = VolumeProblem(rays, late.assign(t2=late.t1 + 0.008), None)
    whole = problem.solve(model_of(bowl, 100))
    narrow = mp.Model.from_functions(
        whole.model.velocity, bowl, x=(-3000, 1200), y=(-3000, 3000), spacing=100
    )
    cut = problem.solve(narrow)
    assert np.nansum(cut.costs) < np.nansum(whole.costs) / 5
    assert cut.misfit_after(whole) > whole.misfit


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"wells": pd.DataFrame({"x": 0, "y": 0, "z": [-2000, -2100]})}, "contradicts"),
        ({"wells": pd.DataFrame({"x": [0], "y": 0, "z": 2100})}, "row 0 of the wells.*outside"),
        ({"settings": mp.Settings(spacing=2)}, "reflector would have"),
        ({"settings": mp.Settings(velocity_spacing=20)}, "velocity would have"),
        ({"settings": mp.Settings(velocity_bounds=(1700, 1900))}, "spans more than"),
        ({"start": 1800}, "Velocity.linear"),
    ],
)
def test_impossible_requests_are_refused(data, change, message):
    with pytest.raises(wb.InputError, match=message):
        mp.invert(*data, **{"start": START, **change})
