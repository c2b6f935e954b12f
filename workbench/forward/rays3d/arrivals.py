"""Two-point times in a given model: on a known branch, or on all."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from workbench.core.arrays import Doubles, Indices
from workbench.core.errors import InputError
from workbench.core.threads import check_threads, map_threads
from workbench.forward.rays3d import ray_kernels
from workbench.forward.rays3d.ray_kernels import RAY, TRACED, Medium
from workbench.forward.rays3d.rays import OUTCOMES, Continuation, Rays, aimed, reflecting, shoot
from workbench.models.volume.model import Volume
from workbench.survey import tables3d

_STEEPEST_TAKE_OFF = np.radians(75)


def ray_table(rays: Rays) -> pd.DataFrame:
    """The `time`, `kmah`, point of impact and `outcome` of each. A failed ray has only the last."""
    traced = rays["status"] == TRACED
    table = pd.DataFrame(np.where(traced, rays["time"], np.nan), columns=["time"])
    table["kmah"] = pd.arrays.IntegerArray(rays["kmah"].astype(np.int64), ~traced)
    table[["impact_x", "impact_y", "impact_z"]] = np.where(traced[:, None], rays["impact"], np.nan)
    return table.assign(outcome=pd.Categorical.from_codes(rays["status"], OUTCOMES))


def branch_times(
    model: Volume, zero_offset: pd.DataFrame, pairs: pd.DataFrame, *, threads: int | None = None
) -> pd.DataFrame:
    """Compute the time of each source-receiver pair on one branch of the reflection.

    Each ray is followed out in offset from the zero-offset ray that names its branch. The times can
    guide picking.

    Parameters
    ----------
    model : Model
        The velocity and the reflector.
    zero_offset : pandas.DataFrame
        Zero-offset rays, from `demigrate`, `from_time_surface` or `read_zero_offset`.
    pairs : pandas.DataFrame
        `branch`, `source_x`, `source_y`, `source_z`, `receiver_x`, `receiver_y` and `receiver_z`,
        in m. A table of picks serves.
    threads : int, optional
        How many threads to use; by default one for each core. The result does not depend on it.

    Returns
    -------
    pandas.DataFrame
        For each pair: the `time` (s); `kmah`, the number of caustics that the ray touched; the
        reflection point `impact_x`, `impact_y` and `impact_z` (m); and the `outcome`, which is
        "traced" or says why the other columns are empty.

    References
    ----------
    Clarke, Alazard, Pelle, Sinoquet, Lailly, Delprat-Jannaud & Jannaud (2001). 3D traveltime
    reflection tomography with multi-valued arrivals. SEG Annual Meeting, San Antonio.

    Examples
    --------
    At 1500 m offset, a reflection from 1000 m deep has two legs of 1250 m, at 2000 m/s:

    >>> import numpy as np
    >>> import pandas as pd
    >>> x, y = np.mgrid[0:2001:250, 0:2001:250].reshape(2, -1)
    >>> horizon = pd.DataFrame({"x": x, "y": y, "z": -1000})
    >>> velocity = wb.multipath.Velocity.linear(2000)
    >>> rays = wb.multipath.demigrate(horizon, velocity, error=5, correlation_length=500)
    >>> model = wb.multipath.Model.from_functions(
    ...     velocity, lambda x, y: -1000 + 0 * x, x=(0, 2000), y=(0, 2000), spacing=500
    ... )
    >>> pair = rays.query("x == 1000 and y == 1000")[["branch"]].assign(source_z=0, receiver_z=0)
    >>> pair = pair.assign(source_x=250, source_y=1000, receiver_x=1750, receiver_y=1000)
    >>> wb.multipath.branch_times(model, rays, pair).time.round(3).tolist()
    [1.25]
    """
    check_threads(threads)
    zero_offset = tables3d.checked_zero_offset(zero_offset)
    pairs = tables3d.checked_picks(pd.DataFrame(pairs).assign(t1=0, t2=1), zero_offset=zero_offset)
    medium, origins = reflecting(model), zero_offset[tables3d.POSITION].to_numpy()
    zero_offset_rays = shoot(medium, aimed(origins, zero_offset[["px", "py"]]), threads)
    branches, ends = tables3d.branch_rows(zero_offset, pairs), pairs[tables3d.ENDS].to_numpy()
    rays = Continuation(origins, branches, ends).trace(medium, zero_offset_rays, threads)
    return ray_table(rays).set_axis(pairs.index)


def all_arrivals(
    model: Volume,
    sources: ArrayLike,
    receivers: ArrayLike,
    *,
    fan: int = 61,
    threads: int | None = None,
) -> pd.DataFrame:
    """Find every reflection between each source and its receiver, by shooting a fan of rays.

    Parameters
    ----------
    model : Model
        The velocity and the reflector.
    sources, receivers : array, m
        Rows of (x, y, z), paired row by row. Either may be a single position for all the pairs.
    fan : int
        Each source shoots `fan` × `fan` rays, out to 75° from the vertical. A triplication that is
        narrower than their spacing can be missed. From 3 to 1000.
    threads : int, optional
        How many threads to use; by default one for each core. The result does not depend on it.

    Returns
    -------
    pandas.DataFrame
        A row for each arrival, sorted by `pair` (the row number of its stations) and `time` (s).
        `kmah` counts the caustics that the ray touched, and `impact_x`, `impact_y` and `impact_z`
        (m) are its reflection point.

    Examples
    --------
    A tight syncline gives three arrivals. The last, from its bottom 2000 m down, has passed a
    focus:

    >>> import numpy as np
    >>> model = wb.multipath.Model.from_functions(
    ...     wb.multipath.Velocity.linear(2000),
    ...     lambda x, y: -1500 - 500 * np.exp(-((x / 600) ** 2)),
    ...     x=(-3000, 3000), y=(-3000, 3000), spacing=150,
    ... )
    >>> arrivals = wb.multipath.all_arrivals(model, (50, 0, 0), (50, 0, 0))
    >>> arrivals.time.round(2).tolist(), arrivals.kmah.tolist()
    ([1.75, 1.79, 2.0], [0, 0, 1])
    """
    check_threads(threads)
    places = [np.atleast_2d(np.asarray(each, float)) for each in (sources, receivers)]
    counts = {len(each) for each in places} - {1}
    if len(counts) > 1 or not all(p.shape[1:] == (3,) and np.isfinite(p).all() for p in places):
        raise InputError(
            f"the sources have the shape {places[0].shape} and the receivers {places[1].shape}",
            cure="Give rows of finite x, y and z: one, or as many as of the other.",
        )
    if not 3 <= fan <= 1000:
        raise InputError(f"fan is {fan}", cure="Give a whole number from 3 to 1000.")
    ends, medium = np.hstack(np.broadcast_arrays(*places)), reflecting(model)
    # Pairs with one source and one receiver level share a fan.
    groups = pd.DataFrame(ends).groupby([0, 1, 2, 5]).indices.values()

    def search(rows: Indices) -> tuple[Indices, Rays]:
        speed = float(model.velocity.at(*ends[rows[0], :3]))
        pairs, rays = _from_fan(medium, speed, ends[rows], int(fan))
        return rows[pairs], rays

    found = [(np.zeros(0, int), np.zeros(0, RAY)), *map_threads(search, groups, threads)]
    table = ray_table(np.concatenate([rays for _, rays in found])).drop(columns="outcome")
    table.insert(0, "pair", np.concatenate([pairs for pairs, _ in found]))
    return table.astype({"kmah": int}).sort_values(["pair", "time"], ignore_index=True)


def _from_fan(medium: Medium, speed: float, ends: Doubles, fan: int) -> tuple[Indices, Rays]:
    """Continue from the corners of each triangle of the fan that lands on or near a receiver."""
    angles = np.stack(np.meshgrid(*2 * [np.linspace(-1, 1, fan)]), axis=-1).reshape(-1, 2)
    angles *= _STEEPEST_TAKE_OFF
    slowness = angles * np.sinc(np.hypot(*angles.T) / np.pi)[:, None] / speed
    slowness[np.hypot(*angles.T) > 1.05 * _STEEPEST_TAKE_OFF] = 2 / speed
    shots = shoot(medium, aimed(ends[0, :3], slowness, ends[0, 5]), threads=1)
    corner = np.arange(fan * fan).reshape(fan, fan)[:-1, :-1].reshape(-1, 1)
    triangles = np.vstack([corner + np.array([0, 1, fan]), corner + np.array([fan + 1, fan, 1])])
    triangles = triangles[np.any(shots["status"][triangles] == TRACED, axis=1)]
    # Each triangle is widened by its rays' paraxial spread, to cover folds and edges of shadows.
    landed = np.where(shots["status"][:, None] == TRACED, shots["end"][:, :2], np.nan)
    reach = np.abs(shots["end_shift"][:, :2]).sum(axis=1) * _STEEPEST_TAKE_OFF / fan / speed
    low = np.nanmin((landed - reach)[triangles], axis=1)
    high = np.nanmax((landed + reach)[triangles], axis=1)

    pairs, found = [], []
    for pair, receiver in enumerate(ends[:, 3:5]):
        near = np.unique(triangles[np.all((low <= receiver) & (receiver <= high), axis=1)])
        rays = np.zeros(len(near), RAY)
        ray_kernels.continue_rays(
            medium, shots, -1 - near, np.tile(ends[pair], (len(near), 1)), rays
        )
        rays = rays[rays["status"] == TRACED]
        apart = np.linalg.norm(rays["impact"][:, None] - rays["impact"], axis=-1)
        same = (apart < 0.02 * medium.step) & (rays["kmah"][:, None] == rays["kmah"])
        found.append(rays[~np.tril(same, -1).any(axis=1)])
        pairs += [pair] * len(found[-1])
    return np.array(pairs, np.intp), np.concatenate(found)
