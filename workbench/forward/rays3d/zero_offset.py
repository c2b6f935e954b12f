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
from workbench.survey.picks import refuse_rows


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
    """Compute the zero-offset ray of each point of a horizon that was picked in depth.

    Parameters
    ----------
    horizon : pandas.DataFrame
        As from `read_horizon`: `x`, `y` and the elevation `z` in m, and optionally a name for each
        point's `branch`. By default the branches are numbered from 1.
    velocity : Velocity
        The one with which the stack was migrated.
    error : float, m
        The RMS error of the picked z.
    correlation_length : float, m
        The distance over which that error is correlated.
    datum : float, m
        The elevation of the stack's time zero.
    threads : int, optional
        How many threads to use; by default one for each core. The result does not depend on it.
    warn : function of a message, optional
        Is told how many points were left out because their rays failed. By default it issues an
        `InputWarning`.

    Returns
    -------
    pandas.DataFrame
        A row for each ray: `branch`; the `x`, `y` and `z` (m) at which it emerges; the two-way
        `time` (s); the horizontal slowness `px` and `py` (s/m) with which it goes down; the
        covariances of time, x and y, `cov_tt` to `cov_yy` (s², s·m and m²); the
        `correlation_length`; and `kmah`, the number of caustics that it touches.

    References
    ----------
    Clarke, Alazard, Pelle, Sinoquet, Lailly, Delprat-Jannaud & Jannaud (2001). 3D traveltime
    reflection tomography with multi-valued arrivals. SEG Annual Meeting, San Antonio.

    Examples
    --------
    A level horizon under 1000 m of rock at 2000 m/s has a two-way time of 1 s, and an error of 5 m
    in it is one of 5 ms:

    >>> import numpy as np
    >>> import pandas as pd
    >>> x, y = np.mgrid[0:2001:250, 0:2001:250].reshape(2, -1)
    >>> horizon = pd.DataFrame({"x": x, "y": y, "z": -1000})
    >>> velocity = wb.multipath.Velocity.linear(2000)
    >>> rays = wb.multipath.demigrate(horizon, velocity, error=5, correlation_length=500)
    >>> print(rays.time.mean().round(3), np.sqrt(rays.cov_tt.mean()).round(3))
    1.0 0.005
    """
    _check_errors(error, correlation_length, threads)
    horizon = tables3d.checked_horizon(horizon)
    points = horizon[tables3d.POSITION].to_numpy()
    cause = f"the horizon is not below the datum, z = {datum:g} m"
    refuse_rows(horizon, points[:, 2] >= datum, cause, "z is elevation: negative below sea level.")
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
    # The change in the time at a fixed place, and in the emergence point's x and y, for one
    # standard error of the horizon's z and of each of its two slopes.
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
    """Compute the zero-offset ray of each point of a horizon picked on an unmigrated stack.

    Parameters
    ----------
    surface : pandas.DataFrame
        As from `read_time_surface`: `x` and `y` in m, the two-way `time` in s, and optionally a
        name for each point's `branch`. Where the times cross, as in a bow-tie, a column `sheet`
        names the limb that each point belongs to.
    velocity : Velocity
        A rough one. It only turns errors of slope into errors of position.
    error : float, s
        The RMS error of the times.
    correlation_length : float, m
        The distance over which that error is correlated.
    datum : float, m
        The elevation of the stack's time zero.
    threads : int, optional
        How many threads to use; by default one for each core. The result does not depend on it.
    warn : function of a message, optional
        Is told how many points were left out because their rays failed. By default it issues an
        `InputWarning`.

    Returns
    -------
    pandas.DataFrame
        The zero-offset rays, with the columns that `demigrate` gives, except `kmah`.

    References
    ----------
    Clarke, Alazard, Pelle, Sinoquet, Lailly, Delprat-Jannaud & Jannaud (2001). 3D traveltime
    reflection tomography with multi-valued arrivals. SEG Annual Meeting, San Antonio.

    Examples
    --------
    The slowness is half the slope of the two-way time, and points up the dip:

    >>> import numpy as np
    >>> import pandas as pd
    >>> x, y = np.mgrid[0:2001:250, 0:2001:250].reshape(2, -1)
    >>> surface = pd.DataFrame({"x": x, "y": y, "time": 1 + 0.0002 * x})
    >>> velocity = wb.multipath.Velocity.linear(2000)
    >>> rays = wb.multipath.from_time_surface(
    ...     surface, velocity, error=0.004, correlation_length=500
    ... )
    >>> print(rays.px.mean().round(5))
    -0.0001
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
    # An error in the take-off slowness has the same effect as a tilt of the reflector.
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
    """Migrate zero-offset rays to a horizon in depth. It is the reverse of `demigrate`.

    Parameters
    ----------
    zero_offset : pandas.DataFrame
        Zero-offset rays, from `demigrate`, `from_time_surface` or `read_zero_offset`.
    velocity : Velocity
        The one to migrate in.
    threads : int, optional
        How many threads to use; by default one for each core. The result does not depend on it.
    warn : function of a message, optional
        Is told how many points were left out because their rays failed. By default it issues an
        `InputWarning`.

    Returns
    -------
    pandas.DataFrame
        A row for each ray: `branch`; the `x`, `y` and `z` (m) of its reflection point; and the
        horizon's slopes there, `slope_x` = dz/dx and `slope_y` = dz/dy.

    Examples
    --------
    A velocity that is 10 % too fast puts a level horizon 10 % too deep:

    >>> import numpy as np
    >>> import pandas as pd
    >>> x, y = np.mgrid[0:2001:250, 0:2001:250].reshape(2, -1)
    >>> horizon = pd.DataFrame({"x": x, "y": y, "z": -1000})
    >>> velocity = wb.multipath.Velocity.linear(2000)
    >>> rays = wb.multipath.demigrate(horizon, velocity, error=5, correlation_length=500)
    >>> migrated = wb.multipath.map_migrate(rays, wb.multipath.Velocity.linear(2200))
    >>> print(migrated.z.mean().round())
    -1100.0
    """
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
    """What the rays' last states say about the reflector, where they meet it at right angles.

    Returns the reflector's normal, scaled to a z of 1; the `kick`, which is twice the vertical
    slowness; the `slide`, the derivatives of the reflection point's x and y by px and py; and the
    `turn`, the derivatives of the slowness vector by px and py. A paraxial ray at a fixed time
    stays on the wavefront, which here touches the reflector.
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
    """The table of zero-offset rays, with their covariances.

    `effects[ray, quantity, error]` is how far each independent error moves the time at a fixed
    place, the x and the y.
    """
    # Where the velocity focuses the rays, the variance of position would be zero and the ray's
    # weight infinite, so a small variance is added.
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
