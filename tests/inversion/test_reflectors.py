from dataclasses import replace
from itertools import islice

import numpy as np
import pandas as pd
import pytest
from analytic import ends, layered_line, plane_times, stations, windows
from scipy.interpolate import RegularGridInterpolator

import workbench as wb
from workbench.inversion.joint.problem import Derivatives, JointProblem
from workbench.inversion.joint.start import layered_start
from workbench.inversion.reflectors.background import Background

pytestmark = pytest.mark.filterwarnings("ignore::workbench.InputWarning")
MIDDLE = np.linspace(100, 300, 21)


@pytest.fixture(scope="module")
def uniform():
    """A tomogram of rock at 1000 m/s, and its stations."""
    table = stations(np.linspace(0, 400, 9), np.linspace(5, 395, 30))
    picks = windows(table, abs(table.source_x - table.receiver_x) / 1000, 1e-5)
    return wb.invert_velocity(picks, stages=[wb.Stage(1, 2)], depth=150), table


@pytest.fixture(scope="module")
def two_layers():
    picks = layered_line()
    return picks, wb.invert_reflector(wb.invert_velocity(picks), picks, "R1")


def plane(table, elevation, slope=0.0):
    return windows(table, plane_times(*ends(table), 1000, elevation, slope)[0], 0.002, "R")


@pytest.mark.parametrize("slope", [0, 0.1])
def test_a_plane_comes_back_and_needs_no_fine_stage(uniform, slope):
    tomogram, table = uniform
    reflector = wb.invert_reflector(tomogram, plane(table, -100, slope), "R")
    np.testing.assert_allclose(reflector.elevation(MIDDLE), -100 + slope * MIDDLE, atol=0.3)
    assert [len(model.x) for model in reflector.stage_models] == [2, 3]
    residuals = reflector.residuals
    true_x = plane_times(*ends(table), 1000, -100, slope)[1]
    assert np.median(abs(residuals.reflection_x - true_x)) < 1
    assert (residuals.wide_angle[abs(table.source_x - table.receiver_x) > 210]).all()
    assert not residuals.wide_angle[abs(table.source_x - table.receiver_x) < 110].any()


def test_the_bars_are_those_of_a_gaussian_posterior(uniform):
    tomogram, table = uniform
    picks = plane(table, -100)
    reflector = wb.invert_reflector(tomogram, picks, "R", nodes=[2], trust_background=True)
    times, x = plane_times(*ends(table), 1000, -100)
    by_node = 4 * 100 / (1000**2 * times) * (1 - x / 400)
    assert reflector.bars[0, 1:] == pytest.approx(1.645 * 0.002 / np.linalg.norm(by_node), rel=0.15)
    assert "background" in reflector.bars_meaning


def test_a_stopped_inversion_resumes(uniform):
    tomogram, table = uniform
    *_, stopped = islice(wb.iterate_reflector(tomogram, plane(table, -100, 0.1), "R"), 3)
    assert not stopped.finished and stopped.interface.z_low.isna().all()
    *_, finished = wb.resume(stopped)
    assert finished.elevation(200) == pytest.approx(-80, abs=0.3)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda picks: picks.assign(phase="B"), "no picks of phase 'R'.*'B'"),
        (lambda picks: picks[:2], "only 2 picks"),
        (lambda picks: picks.assign(t1=picks.t1 + 2, t2=picks.t2 + 2), "leave the model.*too late"),
        (
            lambda picks: picks.assign(t1=picks.t1 / 20, t2=picks.t2 / 20),
            "leave the model.*earlier",
        ),
    ],
)
def test_unusable_reflections_are_explained(uniform, spoil, words):
    tomogram, table = uniform
    with pytest.raises(wb.InputError, match=words):
        wb.invert_reflector(tomogram, spoil(plane(table, -100)), "R", nodes=[2])


def test_first_arrivals_that_changed_are_pointed_out(uniform):
    tomogram, table = uniform
    notes = []
    picks = pd.concat([tomogram.picks[1:], plane(table, -100)])
    wb.iterate_reflector(tomogram, picks, "R", warn=notes.append)
    assert "have changed" in notes[0]


def test_the_joint_refinement_removes_the_bias_of_two_steps(two_layers):
    _, reflector = two_layers
    joint = wb.refine_jointly(reflector)
    (refined,) = joint.reflectors
    before, after = (np.abs(each.elevation(MIDDLE) + 40).mean() for each in (reflector, refined))
    assert after < min(0.4, before / 3)
    np.testing.assert_allclose(joint.tomogram.velocity(MIDDLE, -38), 1000, rtol=0.06)
    np.testing.assert_allclose(joint.tomogram.velocity(MIDDLE, -42), 2500, rtol=0.06)
    assert max(refined.chi2, joint.tomogram.chi2) < 0.4
    np.testing.assert_allclose(refined.times(refined.picks), refined.reflections.times, atol=1e-4)
    assert joint.tomogram.smooth is reflector.tomogram


def test_two_reflectors_are_refined_together():
    picks = layered_line((1000.0, 1700.0, 3000.0), (25.0, 65.0))
    tomogram = wb.invert_velocity(picks)
    found = [wb.invert_reflector(tomogram, picks, name, nodes=[2, 3]) for name in ("R2", "R1")]
    upper, lower = wb.refine_jointly(found).reflectors
    np.testing.assert_allclose(upper.elevation(MIDDLE), -25, atol=0.7)
    np.testing.assert_allclose(lower.elevation(MIDDLE), -65, atol=1.5)


@pytest.mark.parametrize("part", [0, 1, 2], ids=["above", "below", "interface"])
def test_the_joint_jacobian_agrees_with_finite_differences(two_layers, part):
    _, reflector = two_layers
    start = layered_start([reflector])
    problem = JointProblem(reflector.tomogram, [reflector.picks], *start, None)
    state = problem.solve(*start)
    derive, (batch,) = Derivatives(problem, state), state.pairs.batches
    first = np.zeros((len(batch.pairs), problem.parts[-1].stop))
    rays = batch.rays(batch.solve(state.slowness, "accurate"))
    first[batch.pairs] = derive.along(rays, state.computed[batch.pairs])
    jacobian = np.vstack([first, derive.reflected(0, np.arange(len(reflector.picks)))])

    step = np.zeros(jacobian.shape[1])
    size = problem.parts[part].stop - problem.parts[part].start
    step[problem.parts[part]] = 0.01 * np.sin(np.linspace(0.5, 8, size))
    change = (problem.moved(state, step).computed - problem.moved(state, -step).computed) / 2
    assert np.linalg.norm(jacobian @ step - change) < 0.1 * np.linalg.norm(change)


def test_the_thrust_case(shared, monkeypatch):
    case = shared / "cases" / "thrust"
    picks, truth = wb.read_picks(case / "picks.csv"), pd.read_csv(case / "true_surfaces.csv")
    middle = truth[abs(truth.x - 7990) <= 0.3 * 13980]
    tomogram = wb.invert_velocity(picks)

    def error(reflector):
        return np.sqrt(np.mean((reflector.elevation(middle.x) - middle.A) ** 2))

    assert error(wb.invert_reflector(tomogram, picks, "A")) <= 140

    rock = pd.read_csv(case / "true_velocity.csv")
    above = rock[rock.z > np.interp(rock.x, truth.x, truth.A) + 10].sort_values("z").groupby("x")
    z = np.arange(-6000, 1500, 25.0)
    columns = [np.interp(z, column.z, column.velocity) for _, column in above]
    true = RegularGridInterpolator((list(above.groups), z), columns, "linear", False, None)
    background = replace(
        Background.of(tomogram, picks[picks.phase == "A"]), velocity=lambda x, z: true((x, z))
    )
    monkeypatch.setattr(Background, "of", lambda *_: background)
    assert error(wb.invert_reflector(tomogram, picks, "A")) <= 15
