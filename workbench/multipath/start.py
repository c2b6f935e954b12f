"""The box, the knots and the first model of an inversion."""

from dataclasses import replace

import numpy as np
import pandas as pd

from workbench.errors import InputError
from workbench.models.tensor_spline import TensorSpline, nodes_for
from workbench.multipath import tables
from workbench.multipath.model import Model, Velocity
from workbench.multipath.settings import Settings
from workbench.multipath.surfaces import fit_surface, point_spacing
from workbench.multipath.zero_offset import map_migrate

# The solver's memory is about 8 bytes for each reflector node times its band and the velocity's.
MOST_REFLECTOR_NODES, MOST_VELOCITY_NODES = 25_000, 4_000
_USUAL_REFLECTOR_CELLS, _USUAL_VELOCITY_CELLS = 90, 25


def stacking_velocity(zero_offset: pd.DataFrame, picks: pd.DataFrame) -> float:
    """The median of the constant velocities that explain each far pick's moveout and dip."""
    roots = zero_offset.iloc[tables.branch_rows(zero_offset, picks)]
    ends, slowness = picks[tables.ENDS].to_numpy(), roots[["px", "py"]].to_numpy()
    offsets = ends[:, 3:5] - ends[:, :2]
    from_root = (ends[:, 3:5] + ends[:, :2]) / 2 - roots[["x", "y"]].to_numpy()
    at_midpoint = roots.time.to_numpy() - 2 * np.sum(slowness * from_root, axis=1)
    moveout = ((picks.t1 + picks.t2).to_numpy() / 2) ** 2 - at_midpoint**2
    moveout += np.sum(slowness * offsets, axis=1) ** 2
    squares = np.sum(offsets**2, axis=1)
    far = (squares >= np.median(squares)) & (squares > 0)
    slowness_squared = np.median(moveout[far] / squares[far]) if far.any() else 0
    if not slowness_squared > 0:
        raise InputError(
            "the picks do not grow later with offset", cure="Give a starting velocity."
        )
    return float(slowness_squared**-0.5)


def first_model(
    zero_offset: pd.DataFrame,
    picks: pd.DataFrame,
    start: Model | Velocity | None,
    settings: Settings,
    threads: int | None,
) -> tuple[Model, Settings]:
    """The start on the inversion's own knots, and the settings with those choices filled in."""
    stations = np.vstack(
        [zero_offset[tables.POSITION], picks[tables.ENDS].to_numpy().reshape(-1, 3)]
    )
    velocity = start.velocity if isinstance(start, Model) else start
    depth_nodes = settings.depth_nodes or (
        min(velocity.spline.coefficients.shape[2], 6) if velocity else 2
    )
    if velocity is None:
        # Steep rays must be able to take off, though the ground is slower than the mean.
        steepest = np.quantile(np.hypot(zero_offset.px, zero_offset.py), 0.99)
        speed = min(stacking_velocity(zero_offset, picks), 0.9 / max(steepest, 1e-9))
        velocity = Velocity.linear(speed)

    points = map_migrate(zero_offset, velocity, threads=threads, warn=_unheard)
    points = points[tables.POSITION].to_numpy()
    top = stations[:, 2].max()
    depth = float(np.median(top - points[:, 2]))
    extent = np.vstack([stations, points])[:, :2]
    lower, upper = extent.min(axis=0) - depth / 4, extent.max(axis=0) + depth / 4
    sizes = upper - lower
    side = float(np.sqrt(np.prod(sizes)))
    spacing = settings.spacing or _rounded(
        max(1.5 * point_spacing(points[:, :2], "the horizon"), side / _USUAL_REFLECTOR_CELLS)
    )
    velocity_spacing = settings.velocity_spacing or _rounded(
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
        reflector = fit_surface(knots, points[:, :2], points[:, 2], stiffness=3.0)
    bottom = top - 1.5 * (top - min(points[:, 2].min(), np.quantile(reflector.coefficients, 0.05)))
    volume = TensorSpline.fitted(
        velocity.spline.at, [*lower, bottom], [*upper, top], velocity_nodes
    )
    chosen = replace(
        settings, spacing=spacing, velocity_spacing=velocity_spacing, depth_nodes=depth_nodes
    )
    return Model(replace(velocity, spline=volume), reflector), chosen


def _unheard(_note: str) -> None:
    """Rays that fail in the first velocity are counted by the inversion itself."""


def _rounded(length: float) -> float:
    return float(f"{length:.2g}")


def _check_size(name: str, nodes: list[int], most: int, sizes: np.ndarray) -> None:
    if np.prod(nodes, dtype=float) > most or max(nodes) > 1000:
        raise InputError(
            f"the {name} would have {' x '.join(map(str, nodes))} nodes over "
            f"{sizes[0]:.0f} x {sizes[1]:.0f} m, but it can have {most:,}, and 1,000 along a side",
            cure="Widen its spacing, or look for a position that is far from the rest.",
        )
