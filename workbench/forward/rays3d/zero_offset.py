"""Zero-offset rays from a horizon in depth or in time, and the way back to depth."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from workbench.core.arrays import Doubles, Integers, Mask
from workbench.core.errors import InputError, Warn, issue_warning
from workbench.core.threads import check_threads
from workbench.forward.rays3d.ray_kernels import TRACED
from workbench.forward.rays3d.rays import OUTCOMES, Rays, aimed, shoot_one_way, transparent
from workbench.models.volume.model import Velocity
from workbench.models.volume.surfaces import surface_through
from workbench.numerics.tensor_spline import TensorSpline
from workbench.survey import tables3d


def demigrate(
    horizon: pd.DataFrame,
    velocity: Velocity,
    *,
    error: float,
    correlation_length: float,
    datum: float = 0.0,
    threads: int | None = None,
    warn: Warn = issue_warning,
) -> pd.DataFrame:
    """The zero-offset ray of each point of a horizon that was picked in depth.

    Parameters
    ----------
    horizon : table
        `x`, `y`, `z`, and optionally a name for each point's `branch`.
    velocity
        The one with which the stack was migrated.
    error, correlation_length : m
        The RMS error of the picked z, and the distance over which that error stays alike.
    datum : m
        The z of the stack's time zero.

    Returns
    -------
    table
        `branch`; the `x`, `y` and `z` at which its ray emerges; the two-way `time`; the slowness
        `px` and `py` with which it goes down; the covariance of time, x and y, and its
        `correlation_length`; and `kmah`.
    """
    _check_errors(error, correlation_length, threads)
    horizon = tables3d.checked_horizon(horizon)
    points = horizon[tables3d.POSITION].to_numpy()
    if np.any(points[:, 2] >= datum):
        index = horizon.index
        raise InputError(
            f"the horizon is not below the datum, z = {datum:g} m",
            place=f"{index.name or 'row'} {index[np.argmax(points[:, 2] >= datum)]}",
            cure="z is elevation: negative below sea level.",
        )
    surface = surface_through(points[:, :2], points[:, 2], "the horizon")
    up = normal_rays(surface, points, velocity, datum, threads)
    slowness = -up["end_slowness"][:, :2]
    down, states = _descend(velocity, up["end"], slowness, 2 * up["time"], threads)
    status = np.where(up["status"] == TRACED, down["status"], up["status"])
    kept = _kept(horizon, status, "horizon points send no ray to the datum", warn)
    up, down, states, points = up[kept], down[kept], states[kept], points[kept]

    normal, kick, slide, turn = _at_normal_incidence(states)
    curvatures = _curvatures(surface, points)
    tilt = np.einsum("nab,nqb->nqa", curvatures, slide)
    kick_shift = (2 * np.einsum("nqa,na->nq", turn, normal)) + kick[:, None] * np.einsum(
        "nqa,na->nq", tilt, normal[:, :2]
    )
    kick_shift /= np.sum(normal**2, axis=1)[:, None]
    # How F and the emergence point answer one standard error of z and of each slope.
    effects = np.zeros((len(points), 3, 3))
    effects[:, 0, 0], effects[:, 1:, 0] = error * kick, error * kick_shift
    effects[:, 1:, 1:] = kick[:, None, None] * slide * error / correlation_length
    table = _table(horizon.branch[kept], up["end"], 2 * up["time"], slowness[kept], effects)
    return table.assign(
        correlation_length=float(correlation_length), kmah=_kmah(curvatures, down, states)
    )


def from_time_surface(
    surface: pd.DataFrame,
    velocity: Velocity,
    *,
    error: float,
    correlation_length: float,
    datum: float = 0.0,
    threads: int | None = None,
    warn: Warn = issue_warning,
) -> pd.DataFrame:
    """The zero-offset ray of each point of a horizon that was picked on an unmigrated stack.

    Parameters
    ----------
    surface : table
        `x`, `y`, the two-way `time`, and optionally each point's `branch`. Where the times cross,
        a column `sheet` names the limb that each point belongs to.
    velocity
        A rough one. It only turns errors of slope into errors of position.
    error : s
        The RMS error of the times.
    correlation_length : m
        The distance over which that error stays alike.

    Returns
    -------
    table
        As from `demigrate`, without `kmah`.
    """
    _check_errors(error, correlation_length, threads)
    surface = tables3d.checked_time_surface(surface)
    places, times = surface[["x", "y"]].to_numpy(), surface.time.to_numpy()
    slowness = np.zeros((len(surface), 2))
    for name, rows in surface.groupby("sheet").indices.items():
        sheet = surface_through(places[rows], times[rows], f"sheet {name!r}")
        slowness[rows] = -_slopes(sheet, places[rows]) / 2
    origins = np.c_[places, np.full(len(places), float(datum))]
    down, states = _descend(velocity, origins, slowness, times, threads)
    kept = _kept(surface, down["status"], "points of the time surface send no ray down", warn)
    states = states[kept]

    normal, kick, slide, turn = _at_normal_incidence(states)
    # A wrong take-off meets a plane reflector as the right one would meet a tilted one.
    tilts = (turn[:, :, :2] - normal[:, None, :2] * turn[:, :, 2:]) / states[:, 0, 5, None, None]
    effects = np.zeros((len(states), 3, 3))
    effects[:, 0, 0] = error
    effects[:, 1:, 1:] = kick[:, None, None] * np.einsum("nia,nqa->niq", slide, tilts)
    effects[:, 1:, 1:] *= error / (2 * correlation_length)
    table = _table(surface.branch[kept], origins[kept], times[kept], slowness[kept], effects)
    return table.assign(correlation_length=float(correlation_length))


def map_migrate(
    zero_offset: pd.DataFrame,
    velocity: Velocity,
    *,
    threads: int | None = None,
    warn: Warn = issue_warning,
) -> pd.DataFrame:
    """The horizon of zero-offset rays: `branch`, `x`, `y`, `z`, `slope_x` and `slope_y`."""
    check_threads(threads)
    table = tables3d.checked_zero_offset(zero_offset)
    origins, slowness = table[tables3d.POSITION].to_numpy(), table[["px", "py"]].to_numpy()
    down, states = _descend(velocity, origins, slowness, table.time.to_numpy(), threads)
    kept = _kept(table, down["status"], "zero-offset rays cannot be migrated", warn)
    ends = states[kept, 0]
    values = np.c_[ends[:, :3], -ends[:, 3:5] / ends[:, 5:]]
    horizon = pd.DataFrame(values, columns=[*tables3d.POSITION, "slope_x", "slope_y"])
    horizon.insert(0, "branch", table.branch[kept].to_numpy())
    return horizon


def normal_rays(
    surface: TensorSpline, points: Doubles, velocity: Velocity, datum: float, threads: int | None
) -> Rays:
    """The rays that leave these points of a surface at right angles, traced up to the datum."""
    slopes = _slopes(surface, points)
    length = velocity.at(*points.T) * np.sqrt(1 + np.sum(slopes**2, axis=1))
    rays = aimed(points, -slopes / length[:, None])
    medium = transparent(velocity, max(float(np.median(datum - points[:, 2])), 1e-3))
    shoot_one_way(medium, rays, np.full(len(rays), datum), upward=True, threads=threads)
    rays["end"][:, 2] = datum
    return rays


def _kmah(curvatures: Doubles, down: Rays, states: Doubles) -> Integers:
    """The KMAH index of normal rays, from their way `down` and the reflector's curvature.

    It is twice that of one way, plus the number of directions along the reflector in which the
    time from the source is a maximum.
    """
    normal, kick, slide, turn = _at_normal_incidence(states)
    along = np.concatenate([slide, -np.einsum("nqa,na->nq", slide, normal[:, :2])[..., None]], 2)
    bending = np.einsum("nqa,nab,nrb->nqr", slide, curvatures, slide)
    hessian = np.einsum("nqa,nra->nqr", along, turn) + kick[:, None, None] / 2 * bending
    return 2 * down["kmah"] + np.sum(np.linalg.eigvalsh(hessian) < 0, axis=1)


def _descend(
    velocity: Velocity, origins: Doubles, slowness: Doubles, times: Doubles, threads: int | None
) -> tuple[Rays, Doubles]:
    """Rays that have gone down for half of these times, and their last states."""
    rays = aimed(origins, slowness)
    reach = np.median(np.abs(velocity.at(*origins.T)) * times) / 2
    medium = transparent(velocity, max(float(reach), 1e-3))
    return rays, shoot_one_way(medium, rays, times / 2, upward=False, threads=threads)


def _at_normal_incidence(states: Doubles) -> tuple[Doubles, Doubles, Doubles, Doubles]:
    """The reflector's normal with a z of 1, the kick, and by px and py the slide and the turn.

    A paraxial ray at a fixed time stays on the wavefront, which here touches the reflector.
    """
    slowness = states[:, 0, 3:]
    return slowness / slowness[:, 2:], 2 * slowness[:, 2], states[:, 1:3, :2], states[:, 1:3, 3:]


def _slopes(surface: TensorSpline, points: Doubles) -> Doubles:
    orders = (1, 0), (0, 1)
    return np.stack([surface.at(*points.T[:2], derivative=order) for order in orders], axis=1)


def _curvatures(surface: TensorSpline, points: Doubles) -> Doubles:
    orders = (2, 0), (1, 1), (1, 1), (0, 2)
    parts = [surface.at(*points.T[:2], derivative=order) for order in orders]
    return np.stack(parts, axis=1).reshape(-1, 2, 2)


def _table(
    branches: pd.Series, origins: Doubles, times: Doubles, slowness: Doubles, effects: Doubles
) -> pd.DataFrame:
    """`effects` are those of independent errors on the time at a fixed place, on x and on y."""
    # A focus of the velocity would leave no doubt of the position, and so an infinite weight.
    floor = 1e-4 * np.median(np.sum(effects[:, 1:] ** 2, axis=(1, 2)))
    covariance = effects @ effects.transpose(0, 2, 1) + np.diag([0, floor, floor])
    # A ray that emerges farther along also emerges later.
    shear = np.tile(np.eye(3), (len(times), 1, 1))
    shear[:, 0, 1:] = -slowness
    covariance = shear @ covariance @ shear.transpose(0, 2, 1)
    values = np.c_[origins, times, slowness, covariance[:, *np.triu_indices(3)]]
    table = pd.DataFrame(values, columns=tables3d.ZERO_OFFSET)
    table.insert(0, "branch", branches.to_numpy())
    return table


def _kept(table: pd.DataFrame, status: NDArray[np.int32], what: str, warn: Warn) -> Mask:
    kept, first = status == TRACED, int(np.argmax(status != TRACED))
    example = f"the first is branch {table.branch.iloc[first]!r} ({OUTCOMES[status[first]]})"
    if not kept.any():
        raise InputError(f"all {what}: {example}", cure="Check the velocity and the units.")
    if not kept.all():
        warn(f"{np.sum(~kept)} of {len(kept)} {what} and are left out: {example}.")
    return kept


def _check_errors(error: float, correlation_length: float, threads: int | None) -> None:
    check_threads(threads)
    for name, value in (("error", error), ("correlation length", correlation_length)):
        if not 0 < value < np.inf:
            raise InputError(f"the {name} is {value:g}", cure="Give a positive number.")
