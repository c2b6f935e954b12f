from collections import deque

import numpy as np
import pytest
from scipy import stats

from workbench.numerics.metropolis import metropolis, start_chains

MEAN = np.array([3.0, -200, 0.01, 40, 0])
SCALES = np.array([1, 50, 0.002, 5, 0.3])
CORRELATION = 0.95 ** np.abs(np.subtract.outer(range(5), range(5)))
PRECISION = np.linalg.inv(CORRELATION * np.outer(SCALES, SCALES))


def gaussian(point):
    return -(point - MEAN) @ PRECISION @ (point - MEAN) / 2


def begin(steps, burn_in, seed=0):
    """Far from the peak, with a guess that is too wide and knows of no correlation."""
    starts = MEAN + 5 * SCALES * np.random.default_rng(1).standard_normal((4, 5))
    return start_chains(starts, np.diag((10 * SCALES) ** 2), steps, burn_in, seed)


def finish(density, chains, legs=50, threads=1):
    return deque(metropolis(density, chains, legs, threads), 1)[0]


def test_it_reproduces_a_correlated_gaussian():
    draws = (finish(gaussian, begin(9000, 3000)).points[:, 3000:].reshape(-1, 5) - MEAN) / SCALES
    assert draws.mean(axis=0) == pytest.approx(0, abs=0.05)
    assert np.cov(draws.T) == pytest.approx(CORRELATION, abs=0.06)
    # The narrow directions, which the covariance hardly shows.
    radii = np.sum(draws @ np.linalg.inv(CORRELATION) * draws, axis=1)
    assert stats.kstest(radii, stats.chi2(5).cdf).statistic < 0.02


def test_it_reproduces_a_skewed_density_with_an_edge():
    def gamma(point):
        return 0.5 * np.log(point[0]) - point[0] if point[0] > 0 else -np.inf

    chains = finish(gamma, start_chains(np.full((4, 1), 5.0), np.eye(1), 8000, 1000, 0))
    assert stats.kstest(chains.points[:, 1000:].ravel(), stats.gamma(1.5).cdf).statistic < 0.02


def test_it_reproduces_densities_within_bounds():
    bounds = np.array([[0.0, -5, 1], [1, 5, 3]])

    def boxed(point):
        if ((point <= bounds[0]) | (point >= bounds[1])).any():
            return -np.inf
        return np.log(point[0] * (1 - point[0]) ** 4) - point[2] ** 2 / 2

    start = start_chains(np.tile(bounds.mean(axis=0), (4, 1)), np.eye(3), 8000, 1000, 0, bounds)
    draws = finish(boxed, start).points[:, 1000:].reshape(-1, 3)
    for values, law in zip(
        draws.T, [stats.beta(2, 5), stats.uniform(-5, 10), stats.truncnorm(1, 3)], strict=True
    ):
        assert stats.kstest(values, law.cdf).statistic < 0.02


def test_proposals_are_tuned_in_the_burn_in_only():
    reports = list(metropolis(gaussian, begin(1000, 500), 1, 1))
    tuning = {
        report.taken: np.r_[
            report.sizes.ravel(), report.centres.ravel(), report.factors.ravel()
        ].tobytes()
        for report in reports
    }
    assert len({value for step, value in tuning.items() if step < 500}) == 12
    assert len({value for step, value in tuning.items() if step >= 480}) == 1


def test_one_seed_gives_one_result_however_the_run_is_divided():
    reports = list(metropolis(gaussian, begin(610, 300), 1, 1))
    whole = reports[-1].points
    assert np.array_equal(finish(gaussian, begin(610, 300), 7, 3).points, whole)
    for report in reports[:-1:3]:
        assert np.array_equal(finish(gaussian, report, 4, 2).points, whole)
    assert not np.array_equal(finish(gaussian, begin(610, 300, seed=1)).points, whole)


def test_the_burn_in_frees_a_chain_from_a_negligible_peak():
    def two_peaks(point):
        return max(-(point[0] ** 2) / 2, -60 - (point[0] - 1000) ** 2 / 2)

    starts = np.array([[0.0], [1], [-1], [1000]])
    chains = finish(two_peaks, start_chains(starts, np.eye(1), 2000, 1000, 0))
    assert chains.points[3, 1000:].std() == pytest.approx(1, abs=0.2)
    assert abs(chains.points[3, 1000:].mean()) < 0.3
