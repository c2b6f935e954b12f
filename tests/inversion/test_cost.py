import numpy as np
import pandas as pd
import pytest
from analytic import stations, windows

from workbench.inversion.common.misfit import Misfit
from workbench.inversion.first_arrivals.folds import FoldSums
from workbench.inversion.first_arrivals.problem import FirstArrivalProblem
from workbench.inversion.first_arrivals.roughness import Roughness
from workbench.inversion.first_arrivals.sensitivity import SplineOnMesh
from workbench.inversion.first_arrivals.unknowns import Unknowns
from workbench.models.frame import Frame
from workbench.models.smooth.velocity import SplineVelocity
from workbench.numerics.cholesky import product
from workbench.numerics.spline import Basis

PICKS = pd.DataFrame({"t1": [0.9, 1.8, np.nan], "t2": [1.1, 2.2, 3.0]})


def test_an_upper_bound_costs_only_when_it_is_passed():
    misfit = Misfit(PICKS)
    assert misfit.total(np.array([1.1, 1.6, 2.0])) == pytest.approx(1 + 4)
    assert misfit.total(np.array([1.1, 1.6, 3.3])) == pytest.approx(1 + 4 + (0.3 / 0.15) ** 2)
    assert misfit.rms(np.array([1.1, 1.6, 9.0])) == pytest.approx(np.sqrt((0.01 + 0.16) / 2))
    assert misfit.chi2(np.array([1.1, 1.6, 9.0])) == pytest.approx(2.5)


@pytest.mark.parametrize("norm", ["l2", "huber"])
@pytest.mark.parametrize("times", [[1.05, 3.5, 2.0], [0.2, 2.1, 4.0]])
def test_weights_give_the_gradient_of_the_cost(norm, times):
    misfit, times = Misfit(PICKS, norm), np.array(times)
    slopes = [(misfit.total(times + e) - misfit.total(times - e)) / 2e-6 for e in 1e-6 * np.eye(3)]
    assert -2 * misfit.weights(times) ** 2 * misfit.residuals(times) == pytest.approx(slopes)


@pytest.fixture
def model():
    x = np.linspace(0, 1000, 101)
    frame = Frame(x, 40 * np.sin(x / 90), (-350.0, -350.0), 5.0)
    down = Basis.uniform(8)
    bumps = np.random.default_rng(0).normal(0, 0.03, (31, 8))
    return SplineVelocity(frame, Basis.uniform(31), down, np.log(1000) + 1.2 * down.nodes + bumps)


def test_the_jacobian_agrees_with_finite_differences(model):
    table = stations([30, 480, 950], np.arange(15, 1000, 35), model.frame.top, depth=5.0)
    picks = windows(table, np.ones(len(table)), 0.01)
    problem = FirstArrivalProblem(picks, model.frame, 4.0, 80, (100, 9000), "l2", None)
    spline, unknowns = SplineOnMesh(model, problem.pairs.mesh), Unknowns(model)
    slowness = spline.slowness(model.coefficients)
    (batch,) = problem.pairs.batches
    times = batch.solve(slowness, "accurate")
    jacobian = spline.jacobian(batch.rays(times), slowness, batch.times(times), unknowns)

    step = np.random.default_rng(1).normal(0, 0.005, unknowns.size)
    later, earlier = (
        problem.times(model.with_values(model.coefficients.ravel() + sign * unknowns.change(step)))
        for sign in (1, -1)
    )
    change = (later - earlier)[batch.pairs] / 2
    assert np.linalg.norm(jacobian @ step - change) < 0.04 * np.linalg.norm(change)


def test_the_roughness_matrix_and_slope_are_those_of_the_roughness(model):
    roughness, unknowns = Roughness(model), Unknowns(model)
    point = model.coefficients.ravel()
    step = np.random.default_rng(2).normal(0, 0.001, unknowns.size)
    change = unknowns.change(step)
    slope = roughness.slope(point, roughness.reversals(point))
    linear = roughness(point) + 2 * unknowns.derivatives(slope) @ step
    quadratic = step @ product(unknowns.restrict(roughness), step)
    assert roughness(point + change) - linear == pytest.approx(quadratic, rel=1e-5)
    assert roughness(np.full_like(point, 7)) == pytest.approx(0, abs=1e-8)


def test_sparse_rows_sum_to_the_normal_equations_of_each_fold():
    random = np.random.default_rng(3)
    jacobian = (random.normal(size=(90, 53)) * (random.random((90, 53)) < 0.05)).astype("f4")
    residuals, folds = random.normal(size=90), random.integers(5, size=90)
    sums = FoldSums(53, residuals, folds)
    for picks in np.array_split(random.permutation(90), 2):
        sums.add(picks, jacobian[picks])
    for fold, (matrix, gradient, square) in enumerate(zip(*sums.totals, strict=True)):
        rows, own = jacobian[folds == fold], residuals[folds == fold]
        np.testing.assert_allclose(np.triu(matrix), np.triu(rows.T @ rows), atol=1e-5)
        np.testing.assert_allclose(gradient, own @ rows, atol=1e-5)
        assert square == pytest.approx(own @ own)
