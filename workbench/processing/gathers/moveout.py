"""Normal move-out, constant-velocity stacks, and statics from a velocity model."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from workbench.core.arrays import Doubles
from workbench.core.errors import InputError
from workbench.processing.gathers.reduction import reduction_shifts
from workbench.processing.gathers.sorting import Sorting, coordinate
from workbench.processing.signal.amplitudes import normalize
from workbench.processing.signal.shifts import sampled
from workbench.survey.traces import Gather

if TYPE_CHECKING:
    import xarray

Velocity = Callable[[Doubles, Doubles], ArrayLike]
_STEPS_TO_DATUM = 200
_MOST_STACKED = 100_000_000


def correct_moveout(
    gather: Gather, velocity: float, *, statics: ArrayLike = 0.0, most_stretch: float = np.inf
) -> Gather:
    """The gather in zero-offset time t0, taking each sample from statics + √(t0² + x² / v²).

    `velocity` is in m/s, and `statics` are the seconds to take off each trace first. Samples that
    are stretched by more than the factor `most_stretch` are muted.
    """
    if not 0 < velocity < np.inf:
        raise InputError(f"the NMO velocity is {velocity:g} m/s", cure="Give a positive one.")
    delays = np.asarray(statics, float).reshape(-1, 1)
    if len(delays) not in (1, len(gather.table)):
        raise InputError(
            f"there are {len(delays)} statics for {len(gather.table)} traces",
            cure="Give tomo_statics() the gather's own table.",
        )
    zero_offset = np.arange(0, gather.times[-1] + 1e-9, gather.sample_interval)
    moveouts = reduction_shifts(coordinate(gather.table, "offset"), velocity)
    times = np.hypot(zero_offset, moveouts[:, None])
    amplitudes = sampled(gather, times + delays)
    amplitudes[times / most_stretch > zero_offset] = 0
    return replace(gather, amplitudes=amplitudes, first_sample=0.0)


def constant_velocity_stacks(
    gather: Gather,
    velocities: ArrayLike,
    *,
    statics: ArrayLike = 0.0,
    bin_width: float | None = None,
    most_stretch: float = 1.5,
) -> "xarray.DataArray":
    """Stack traces by midpoint, once for each NMO velocity in m/s.

    The traces are balanced first, and each sample is the mean of those that are not muted there.
    `bin_width` is in m; the other arguments are those of `correct_moveout`.

    Returns
    -------
    Amplitudes by `velocity`, `midpoint` and zero-offset `time`.
    """
    import xarray

    speeds = np.atleast_1d(np.asarray(velocities, float))
    if gather.table.empty or not speeds.size:
        raise InputError("there is nothing to stack", cure="Give traces and velocities.")
    bins = Sorting.of(gather.table, "midpoint", bin_width)
    members = [bins.rows(number) for number in bins.positions.index]
    if (size := speeds.size * len(members) * gather.amplitudes.shape[1]) > _MOST_STACKED:
        cure = f"The limit is {_MOST_STACKED:,}: give fewer velocities or wider bins."
        raise InputError(f"the stacks would have {size:,} samples", cure=cure)
    balanced, panels = replace(gather, amplitudes=normalize(gather.amplitudes)), []
    for speed in speeds:
        flat = correct_moveout(balanced, speed, statics=statics, most_stretch=most_stretch)
        parts = (flat.amplitudes[rows] for rows in members)
        panels.append([p.sum(axis=0) / np.maximum(np.count_nonzero(p, axis=0), 1) for p in parts])
    axes = [
        ("velocity", speeds, {"units": "m/s"}),
        ("midpoint", bins.positions.to_numpy(), {"units": "m"}),
        ("time", flat.times, {"units": "s"}),
    ]
    return xarray.DataArray(np.array(panels, np.float32), axes, name="amplitude")


def tomo_statics(
    velocity: Velocity,
    stations: pd.DataFrame,
    datum: float,
    *,
    replacement_velocity: float | None = None,
) -> Doubles:
    """The seconds to take off each trace so that its source and receiver stand on a level datum.

    They are the vertical times from both down to the elevation `datum` (m), through
    `velocity(x, z)`, such as `Tomogram.velocity`. Where that is NaN the nearest value above or
    below stands in, and beyond the model's ends the nearest column. From a station below the
    datum the time is negative, at `replacement_velocity` or else that of the rock beside it.
    """
    if not np.isfinite(datum):
        raise InputError(f"the datum is {datum:g}", cure="Give an elevation in m.")
    if replacement_velocity is not None and not replacement_velocity > 0:
        raise InputError("the replacement velocity is not positive", cure="Give it in m/s.")
    ends = [stations[[f"{end}_x", f"{end}_z"]].to_numpy(float) for end in ("source", "receiver")]
    places, which = np.unique(np.vstack(ends), axis=0, return_inverse=True)
    x, height = places[:, :1], places[:, 1] - datum
    # A station on or below the datum looks a little way down, as it may stand just in the air.
    depth = np.where(height > 0, height, 0.002 * np.ptp(x))[:, None]
    z = places[:, 1:] - depth * (np.arange(_STEPS_TO_DATUM) + 0.5) / _STEPS_TO_DATUM
    slowness = pd.DataFrame(1 / np.asarray(velocity(np.broadcast_to(x, z.shape), z), float))
    columns = slowness.bfill(axis=1).ffill(axis=1).ffill().bfill().to_numpy()
    if np.isnan(columns).any():
        raise InputError(
            "the velocity model lies under none of these stations",
            cure="Invert picks from this part of the line first.",
        )
    upward = columns[:, 0] if replacement_velocity is None else 1 / replacement_velocity
    times = height * np.where(height > 0, columns.mean(axis=1), upward)
    return times[which].reshape(2, -1).sum(axis=0)
