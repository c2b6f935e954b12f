from itertools import islice

import numpy as np
import pytest
from scipy.optimize import minimize, rosen

from workbench.numerics.cholesky import Cholesky
from workbench.numerics.genetic import genetic
from workbench.numerics.monte_carlo import monte_carlo
from workbench.numerics.normal_equations import NormalEquations
from workbench.numerics.one_sided import solve_one_sided
from workbench.numerics.simplex import simplex


def test_a_stepped_simplex_is_one_unbroken_search_with_no_extra_costs():
    vertices = np.vstack([np.zeros(5), 0.5 * np.eye(5)])
    legs = list(islice(simplex(rosen, vertices, 25), 8))
    options = {"initial_simplex": vertices, "maxiter": 201, "adaptive": True, "xatol": 0}
    whole = minimize(rosen, vertices[0], method="Nelder-Mead", options=options)
    assert legs[-1].point == pytest.approx(whole.x)
    assert sum(leg.evaluations for leg in legs) == whole.nfev


def test_monte_carlo_leaves_a_local_minimum():
    def cost(point):
        return min((point[0] - 1) ** 2 + 1, 9 * (point[0] + 3) ** 2)

    random = np.random.default_rng(0)
    *_, best = monte_carlo(cost, np.ones(1), lambda _: random.uniform(-5, 5, 1), 3, 100)
    assert best.point[0] == pytest.approx(-3, abs=0.1)


def test_the_genetic_search_finds_the_deepest_of_many_minima():
    def rastrigin(point):
        return np.sum(point**2 + 10 * (1 - np.cos(2 * np.pi * point)))

    start, random = np.full(6, 2.0), np.random.default_rng(0)
    reports = list(islice(genetic(rastrigin, start, 4.0, random, 60), 200))
    assert reports[-1].point == pytest.approx(0, abs=0.02)
    assert (np.diff([report.cost for report in reports]) <= 0).all()


def test_cross_validation_finds_the_ratio_of_noise_to_signal():
    random = np.random.default_rng(1)
    design = random.normal(size=(5, 120, 300))
    data = design @ random.normal(size=300) + random.normal(0, 10, (5, 120))
    equations = NormalEquations(
        design.transpose(0, 2, 1) @ design,
        np.einsum("fij,fi->fj", design, data),
        (data**2).sum(axis=1),
        np.eye(300),
        np.zeros(300),
    )
    assert 50 < equations.best_weight(1, 0.01, ratio=2e4) < 200
    assert equations.best_weight(1e5, 1e4, ratio=2e4) == pytest.approx(1e4)
    weights = np.array([10, 30, 300, 1000.0])
    exact = [equations.prediction_errors(weight, np.array([weight]))[0] for weight in weights]
    assert equations.prediction_errors(100, weights) == pytest.approx(exact, rel=0.01)


def test_a_hinge_acts_only_on_a_step_that_would_cross_it():
    system, rows = Cholesky(np.eye(2, dtype="f4")), np.eye(2)
    step = solve_one_sided(system, np.array([-3.0, 3.0]), rows, np.ones(2), weight=3)
    assert step == pytest.approx([-1.5, 3], rel=1e-4)
