"""The bordered solver and the augmented Lagrangian, against dense algebra and SLSQP."""

from functools import partial

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import LinearConstraint, minimize

from workbench.numerics.augmented_lagrangian import Constraints, minimise_within
from workbench.numerics.bordered import BorderedCholesky


def bordered_matrix(random, banded, size):
    rows = random.normal(size=(3 * size, size))
    rows[:, :banded] *= abs(np.arange(3 * size)[:, None] % banded - np.arange(banded)) < 2
    return sparse.csr_array(rows.T @ rows)


@pytest.mark.parametrize(("banded", "size"), [(9, 12), (150, 150), (150, 155)])
def test_it_solves_and_draws_from_the_inverse(banded, size):
    random = np.random.default_rng(0)
    matrix = bordered_matrix(random, banded, size)
    factors, inverse = BorderedCholesky(matrix, banded), np.linalg.inv(matrix.toarray())
    np.testing.assert_allclose(factors.solve(np.eye(size)), inverse, atol=1e-10)
    drawn = np.cov(factors.draws(20_000, random))
    np.testing.assert_allclose(drawn, inverse, atol=0.04 * inverse.max())


@pytest.mark.parametrize("seed", range(5))
def test_the_least_within_limits_is_that_of_slsqp(seed):
    random = np.random.default_rng(seed)
    matrix, downhill = bordered_matrix(random, 9, 12), random.normal(0, 20, 12)
    rows = np.r_[random.normal(size=(3, 12)), np.eye(12)]
    low, high = np.r_[0.3, -0.1, -np.inf, np.full(12, -0.5)], np.r_[0.3, 0.1, 0, np.full(12, 0.5)]
    limits = Constraints(sparse.csr_array(rows), low, high, np.full(15, 1e-8))
    found = minimise_within(matrix, downhill, limits, partial(BorderedCholesky, banded=9))
    peer = minimize(
        lambda x: (x @ (matrix @ x / 2 - downhill), matrix @ x - downhill),
        np.zeros(12),
        jac=True,
        method="SLSQP",
        constraints=[LinearConstraint(rows[i], low[i], high[i]) for i in range(15)],
        options={"ftol": 1e-13},
    )
    assert limits.excess(found.x).max() <= 1
    np.testing.assert_allclose(found.x, peer.x, atol=1e-5)
    np.testing.assert_allclose(matrix @ found.x + rows.T @ found.multipliers, downhill, atol=1e-5)
