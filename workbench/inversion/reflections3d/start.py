"""The box, the knots and the first model of an inversion."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from workbench.core.errors import InputError, unheard
from workbench.forward.rays3d.zero_offset import map_migrate
from workbench.inversion.reflections3d.model import Model
from workbench.inversion.reflections3d.settings import Settings
from workbench.models.volume.model import Velocity
from workbench.models.volume.surfaces import fit_surface, point_spacing
from workbench.numerics.tensor_spline import TensorSpline, nodes_for
from workbench.processing.signal.character import round_roughly
from workbench.survey import tables3d

# The solver's memory is about 8 bytes for each reflector node times its band and the velocity's.
MOST_REFLECTOR_NODES, MOST_VELOCITY_NODES = 25_000, 4_000
_USUAL_REFLECTOR_CELLS, _USUAL_VELOCITY_CELLS = 90, 25
_STIFFNESS, _FAR = 0.3, 0.08
# Of the velocity from the top to the reflector, as a share of its mean.
_USUAL_GROWTH = 0.35


def stacking_velocity(zero_offset: pd.DataFrame, picks: pd.DataFrame) -> float | None:
    """The median of the constant velocities that explain each far pick's moveout and dip."""
    zero_offset_rays = zero_offset.iloc[tables3d.branch_rows(zero_offset, picks)]
    ends, slowness = picks[tables3d.ENDS].to_numpy(), zero_offset_rays[["px", "py"]].to_numpy()
    offsets = ends[:, 3:5] - ends[:, :2]
    from_origin = (ends[:, 3:5] + ends[:, :2]) / 2 - zero_offset_rays[["x", "y"]].to_numpy()
    at_midpoint = zero_offset_rays.time.to_numpy() - 2 * np.sum(slowness * from_origin, axis=1)
    moveout = ((picks.t1 + picks.t2).to_numpy() / 2) ** 2 - at_midpoint**2
    moveout += np.sum(slowness * offsets, axis=1) ** 2
    squares = np.sum(offsets**2, axis=1)
    far = (squares >= np.median(squares)) & (squares > 0)
    slowness_squared = np.median(moveout[far] / squares[far]) if far.any() else 0
    return float(slowness_squared**-0.5) if slowness_squared > 0 else None


def first_model(
    zero_offset: pd.DataFrame,
    picks: pd.DataFrame,
    start: Model | Velocity | None,
    settings: Settings,
    threads: int | None,
) -> tuple[Model, Settings]:
    """The start on the inversion's own knots, and the settings with those choices filled in."""
    stations = np.vstack(
        [zero_offset[tables3d.POSITION], picks[tables3d.ENDS].to_numpy().reshape(-1, 3)]
    )
    velocity = start.velocity if isinstance(start, Model) else start
    depth_nodes = settings.depth_nodes or (
        min(velocity.spline.coefficients.shape[2], 6) if velocity else 1
    )
    if not isinstance(start, Model):
        velocity = _near_moveout(velocity, zero_offset, picks)

    assert velocity is not None
    points = _migrated(zero_offset, velocity, threads)
    top = stations[:, 2].max()
    depth = float(np.median(top - points[:, 2]))
    extent = np.vstack([stations, points])[:, :2]
    lower, upper = extent.min(axis=0) - depth / 4, extent.max(axis=0) + depth / 4
    sizes = upper - lower
    side = float(np.sqrt(np.prod(sizes)))
    spacing = settings.spacing or round_roughly(
        max(1.5 * point_spacing(points[:, :2], "the horizon"), side / _USUAL_REFLECTOR_CELLS)
    )
    velocity_spacing = settings.velocity_spacing or round_roughly(
        max(2 * spacing, depth / 2, side / _USUAL_VELOCITY_CELLS)
    )
    nodes = [nodes_for(size, spacing) for size in sizes]
    velocity_nodes = [*(nodes_for(size, velocity_spacing) for size in sizes), depth_nodes]
    _check_size("reflector", nodes, MOST_REFLECTOR_NODES, sizes)
    _check_size("velocity", velocity_nodes, MOST_VELOCITY_NODES, sizes)

    if isinstance(start, Model):
        reflector = TensorSpline.fitted(start.reflector.at, lower, upper, nodes)
    else:
        # In a wrong velocity the limbs of a bow-tie migrate past each other, so it is kept stiff.
        knots = TensorSpline(np.zeros(nodes), tuple(lower), tuple(upper))
        reflector = fit_surface(knots, points[:, :2], points[:, 2], stiffness=_STIFFNESS)
    bottom = top - 1.5 * (top - min(points[:, 2].min(), np.quantile(reflector.coefficients, 0.05)))
    volume = TensorSpline.fitted(
        velocity.spline.at, [*lower, bottom], [*upper, top], velocity_nodes
    )
    weight = settings.zero_offset_weight or _independent_share(zero_offset, points)
    chosen = replace(settings, depth_nodes=depth_nodes, zero_offset_weight=weight)
    chosen = replace(chosen, spacing=spacing, velocity_spacing=velocity_spacing)
    return Model(replace(velocity, spline=volume), reflector), chosen


def remarks_on(first: Model, start: Model | Velocity | None) -> tuple[str, ...]:
    """Warnings about the vertical velocity gradient of the starting model.

    One reflector hardly constrains that gradient, yet the reflector's depth depends on it.
    """
    remarks = []
    if start is None:
        remarks.append(
            f"No velocity was given, so a gradient of {first.velocity.gradient:.2g} /s is assumed."
        )
    if first.velocity.spline.coefficients.shape[2] > 1:
        remarks.append(
            "The velocity's change with depth is fitted, but the data say little about it."
        )
    return tuple(f"{remark} The depth errors leave this out." for remark in remarks)


def _migrated(zero_offset: pd.DataFrame, velocity: Velocity, threads: int | None) -> np.ndarray:
    # Rays that fail in the first velocity are counted by the inversion itself.
    horizon = map_migrate(zero_offset, velocity, threads=threads, warn=unheard)
    return horizon[tables3d.POSITION].to_numpy()


def _near_moveout(
    given: Velocity | None, zero_offset: pd.DataFrame, picks: pd.DataFrame
) -> Velocity:
    """The starting velocity: the given one, shifted if it is far from the stacking velocity.

    In a velocity that is far off, the reflector's triplications would not form. With none given, it
    is a gradient that matches the stacking velocity.
    """
    wanted = stacking_velocity(zero_offset, picks)
    if given is None:
        if wanted is None:
            raise InputError("the picks do not grow later with offset", cure="Give a velocity.")
        # Moveout hardly tells a gradient from its opposite, so the start takes the usual sign.
        gradient = 2 * _USUAL_GROWTH / zero_offset.time.median()
        steepest = np.quantile(np.hypot(zero_offset.px, zero_offset.py), 0.99)
        top = min(wanted * (1 - _USUAL_GROWTH / 2), 0.9 / max(steepest, 1e-9))
        return Velocity.linear(top, gradient, zero_offset.z.median())
    if wanted is None:
        return given
    x, y, z, time = zero_offset[[*tables3d.POSITION, "time"]].to_numpy().T
    column = given.at(x, y, z - np.linspace(0.05, 0.95, 10)[:, None] * wanted * time / 2)
    shift = wanted - np.median(column.mean(axis=0))
    if abs(shift) < _FAR * wanted or column.min() + shift < 0.2 * wanted:
        return given
    return replace(given, spline=given.spline.with_coefficients(given.spline.coefficients + shift))


def _independent_share(zero_offset: pd.DataFrame, points: np.ndarray) -> float:
    """The default weight of a zero-offset ray: 1 over the number of rays that share its error.

    Neighbouring points of a horizon have correlated errors. If each counted in full, the inversion
    would distort the velocity to fit those errors.
    """
    if "correlation_length" not in zero_offset:
        return 1.0
    reach, sample = zero_offset.correlation_length.median() / 2, points[:: 1 + len(points) // 500]
    alike = KDTree(points[:, :2]).query_ball_point(sample[:, :2], reach, return_length=True)
    return round_roughly(1 / np.median(alike))


def _check_size(name: str, nodes: list[int], most: int, sizes: np.ndarray) -> None:
    if np.prod(nodes, dtype=float) > most or max(nodes) > 1000:
        raise InputError(
            f"the {name} would have {' x '.join(map(str, nodes))} nodes over "
            f"{sizes[0]:.0f} x {sizes[1]:.0f} m, but it can have {most:,}, and 1,000 along a side",
            cure="Widen its spacing, or look for a position that is far from the rest.",
        )
