"""Where chains begin, and the first guess at their proposals."""

import numpy as np
from scipy.optimize import least_squares

from workbench.appraisal.sampling.problem import Problem
from workbench.core.arrays import Doubles
from workbench.core.threads import map_threads

# The variance of a value that is uniform from 0 to 1.
_PRIOR_VARIANCE = 1 / 12
# Starts lie this many times as far apart as the posterior is wide, so that R-hat means something.
_DISPERSION = 2.0


def climb(problem: Problem, origin: Doubles) -> Doubles:
    """The best fit nearest to `origin`. Unknowns that the picks do not constrain stay there."""
    _, low, high = problem.box
    first = np.clip((origin - low) / (high - low), 0, 1)

    def residuals(shares: Doubles) -> Doubles:
        pull = (shares - first) / np.sqrt(_PRIOR_VARIANCE)
        return np.r_[problem.guide(low + shares * (high - low)), pull]

    def jacobian(shares: Doubles) -> Doubles:
        slopes = _slopes(problem, low + shares * (high - low))
        return np.vstack([slopes, np.eye(len(shares)) / np.sqrt(_PRIOR_VARIANCE)])

    fit = least_squares(residuals, first, jacobian, (0, 1), ftol=1e-4, max_nfev=40)
    return np.clip(low + fit.x * (high - low), low, high)


def dispersed_starts(
    problem: Problem, chains: int, seed: int, threads: int | None
) -> tuple[Doubles, Doubles]:
    """A point of non-zero density for each chain, and a guess at the posterior's covariance.

    One chain starts near the best fit found from the given model, and the others near those found
    from random models. If the posterior has several peaks, the chains then disagree and show it.
    """
    random, (start, low, high) = np.random.default_rng(seed), problem.box
    origins = start + problem.scatter * (random.uniform(low, high, (chains, len(start))) - start)
    origins[0] = start
    problem.guide(start)  # Its tables are built once, before the threads share them.
    peaks = map_threads(lambda origin: climb(problem, origin), origins, threads)
    best = min(peaks, key=lambda peak: float(np.sum(problem.guide(peak) ** 2)))
    slopes = _slopes(problem, best)[: len(problem.picks)]
    covariance = np.linalg.inv(slopes.T @ slopes + np.eye(len(start)) / _PRIOR_VARIANCE)
    factor = np.linalg.cholesky(covariance) * (high - low)[:, None]

    def near(peak: Doubles) -> Doubles | None:
        for size in np.geomspace(_DISPERSION, 1e-3, 400):
            point = peak + size * factor @ random.standard_normal(len(peak))
            # A draw beyond a bound is mirrored back inside. Otherwise nearly every draw would be
            # refused around a peak that lies on many bounds.
            point = high - np.abs(high - low - np.abs(point - low))
            if np.isfinite(problem.log_density(point)):
                return point
        return peak if np.isfinite(problem.log_density(peak)) else None

    starts = [near(peak) for peak in peaks]
    found = [point for point in starts if point is not None]
    if not found:
        raise problem.unreached(best)
    spares = [near(found[0]) for _ in range(chains - len(found))]
    return np.array(found + spares), factor @ factor.T


def _slopes(problem: Problem, point: Doubles) -> Doubles:
    """The change in the guiding residuals across each parameter's whole range."""
    _, low, high = problem.box
    nudges = problem.nudge * np.where(point < (low + high) / 2, 1, -1)
    here, moved = problem.guide(point), point + np.diag(nudges * (high - low))
    return np.array([problem.guide(each) - here for each in moved]).T / nudges
