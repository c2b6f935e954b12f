"""Smooth surfaces through scattered points."""

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from workbench.core.arrays import Doubles
from workbench.core.errors import InputError
from workbench.core.threads import serial_blas
from workbench.numerics.bordered import BorderedCholesky
from workbench.numerics.tensor_spline import TensorSpline, nodes_for

_MOST_CELLS = 100


def point_spacing(points: Doubles, what: str) -> float:
    """The side of the square that each (x, y) would have to itself, were they evenly spread."""
    try:
        area = ConvexHull(points - points.mean(axis=0)).volume if len(points) >= 4 else 0.0
    except QhullError:
        area = 0.0
    if area <= 1e-6 * np.ptp(points, axis=0).max() ** 2:
        raise InputError(
            f"the {len(points)} points of {what} do not cover an area",
            cure="Slopes in two directions need at least four points that are not on one line.",
        )
    return float(np.sqrt(area / len(points)))


def surface_through(points: Doubles, values: Doubles, what: str) -> TensorSpline:
    """A spline over the points' own rectangle, about as fine as they are dense."""
    spacing = 1.5 * point_spacing(points, what)
    lower, upper = points.min(axis=0), points.max(axis=0)
    spacing = max(spacing, np.sqrt(np.prod(upper - lower)) / _MOST_CELLS)
    nodes = [min(nodes_for(size, spacing), 3 * _MOST_CELLS) for size in upper - lower]
    return fit_surface(TensorSpline(np.zeros(nodes), tuple(lower), tuple(upper)), points, values)


def fit_surface(
    knots: TensorSpline, points: Doubles, values: Doubles, stiffness: float | None = None
) -> TensorSpline:
    """The thin plate on these `knots` that fits the values.

    A `stiffness` of 1 smooths over about one cell. By default generalised cross-validation
    chooses it.
    """
    design, mean = knots.design(points), values.mean()
    normal, right_side = design.T @ design, design.T @ (values - mean)
    bending = knots.energy(2)
    bending *= normal.trace() / bending.trace()
    probes = design.T @ np.random.default_rng(0).choice([-1.0, 1.0], (len(values), 8))
    best, least = right_side, np.inf
    with serial_blas():
        for weight in 10.0 ** np.arange(-4, 4) if stiffness is None else [stiffness]:
            factors = BorderedCholesky(normal + weight * bending, len(right_side))
            coefficients = factors.solve(right_side)
            freedom = len(values) - np.sum(probes * factors.solve(probes)) / probes.shape[1]
            misfit = np.sum((design @ coefficients + mean - values) ** 2)
            if (score := misfit / max(freedom, 0.5) ** 2) < least:
                best, least = coefficients, score
    return knots.with_coefficients(best + mean)
