"""Wells, velocity bounds and the box, as linear limits on the coefficients."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse

from workbench.core.arrays import Doubles, Mask
from workbench.core.errors import InputError
from workbench.inversion.reflections3d.model import Model
from workbench.models.volume.model import Span
from workbench.numerics.augmented_lagrangian import Constraints
from workbench.survey import tables3d

DEPTH_TOLERANCE, VELOCITY_TOLERANCE = 1e-5, 1e-5
"""As shares of the box's height and of the mean starting velocity."""


class WellError(InputError):
    """A fault in a row of the table of wells, to which a caller can add the table's file."""


def limits_on(model: Model, wells: pd.DataFrame | None, bounds: Span | None) -> Constraints:
    """The rows of `wells` come first. A spline lies between its coefficients, so bounds on these
    hold everywhere."""
    reflector, velocity = model.reflector, model.velocity
    volume = velocity.spline
    size, count = reflector.coefficients.size, volume.coefficients.size
    bottom, top = volume.lower[2], volume.upper[2]
    typical = float(np.mean(volume.coefficients) - velocity.gradient * (top - velocity.datum))
    in_depth, in_velocity = DEPTH_TOLERANCE * (top - bottom), VELOCITY_TOLERANCE * abs(typical)
    rows, ends = [], []

    def add(matrix: sparse.sparray, low: ArrayLike, high: ArrayLike, tolerance: ArrayLike) -> None:
        rows.append(matrix)
        ends.append(np.broadcast_arrays(low, high, tolerance, np.zeros(matrix.shape[0]))[:3])

    if wells is not None:
        places = wells[tables3d.POSITION].to_numpy()
        _check_inside(wells, volume.contains(places), model)
        sonic = wells.velocity.notna().to_numpy()
        parts = zip((~sonic, sonic), (reflector.design(places), volume.design(places)), strict=True)
        matrix = sparse.hstack([sparse.diags_array(1.0 * used) @ part for used, part in parts])
        linear_part = velocity.gradient * (velocity.datum - wells.z)
        middle = np.where(sonic, wells.velocity - linear_part, wells.z)
        slack = np.nan_to_num(np.where(sonic, wells.velocity_error, wells.z_error))
        add(matrix, middle - slack, middle + slack, np.where(sonic, in_velocity, in_depth))

    add(sparse.eye_array(size, size + count), bottom, top, in_depth)
    low, high = bounds or (0.05 * abs(typical), np.inf)
    # A constant along z must hold at both ends of the gradient.
    levels = np.array([[bottom, top]]) if volume.bases[2].size == 1 else volume.nodes(2)[:, None]
    added = velocity.gradient * (velocity.datum - levels)
    least, most = (
        np.broadcast_to(each, volume.coefficients.shape).ravel()
        for each in (low - added.min(axis=1), high - added.max(axis=1))
    )
    if np.any(least > most):
        raise InputError(
            f"a gradient of {velocity.gradient:g} /s from z = {top:.0f} to {bottom:.0f} m spans "
            f"more than the velocity bounds, {low:g} to {high:g} m/s",
            cure="Widen the bounds, or give the velocity more depth nodes.",
        )
    add(sparse.eye_array(count, size + count, k=size), least, most, in_velocity)
    return Constraints(sparse.vstack(rows, "csr"), *np.concatenate(ends, axis=1))


def check_met(limits: Constraints, coefficients: Doubles, wells: pd.DataFrame | None) -> None:
    """Refuse limits that the nearest model could not meet."""
    excess = limits.excess(coefficients)
    if excess.max() <= 1:
        return
    if wells is None:
        raise InputError("no model was found within the velocity bounds", cure="Widen them.")
    raise WellError(
        "this well contradicts another, or the velocity bounds, on the model's knots",
        place=_place(wells, int(np.argmax(excess[: len(wells)]))),
        cure="Give it a z_error or a velocity_error, or make the knots closer.",
    )


def _check_inside(wells: pd.DataFrame, inside: Mask, model: Model) -> None:
    if not inside.all():
        volume = model.velocity.spline
        spans = zip("xyz", volume.lower, volume.upper, strict=True)
        box = ", ".join(f"{axis} {low:.0f} to {high:.0f}" for axis, low, high in spans)
        raise WellError(
            f"this well is outside the model ({box} m)",
            place=_place(wells, int(np.argmin(inside))),
            cure="z is elevation, negative below sea level. Correct the well, or leave it out.",
        )


def _place(wells: pd.DataFrame, row: int) -> str:
    return f"{wells.index.name or 'row'} {wells.index[row]} of the wells"
