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
    """Apply a normal move-out (NMO) correction with one velocity.

    The sample at zero-offset time t0 is taken from the time statics + √(t0² + offset² / velocity²).

    Parameters
    ----------
    gather : Gather
        From `Traces.read` or `Simulation.gather`.
    velocity : float, m/s
        The NMO velocity.
    statics : float or array, s
        The time to take off every trace, or off each, before the correction, as from
        `tomo_statics`.
    most_stretch : float, dimensionless
        Samples that are stretched by more than this factor are muted. By default none is.

    Returns
    -------
    Gather
        The same traces against zero-offset time, from 0 s.

    Examples
    --------
    A synthetic reflection from 40 m deep, under 1000 m/s, has a zero-offset time of 0.08 s:

    >>> truth = wb.Sketch.flat(100, [40, 20], [1000, 2500]).lay_out([0], [40, 50, 60])
    >>> stations = wb.synthetic_picks(truth, reflections=False)
    >>> plain = {"mode": "acoustic", "free_surface": False, "wavelet": "ricker", "announce": None}
    >>> gather = wb.simulate(truth.at, stations, 60, 0.13, **plain).gather
    >>> flat = wb.correct_moveout(gather, 1000, most_stretch=1.4)  # mutes the direct wave
    >>> print(flat.times[flat.amplitudes.argmax(axis=1)].round(2))
    [0.08 0.08 0.08]
    """
    if not 0 < velocity < np.inf:
        raise InputError(f"the NMO velocity is {velocity:g} m/s", cure="Give a positive one.")
    if not most_stretch >= 1:
        raise InputError(f"most_stretch is {most_stretch:g}", cure="Give a ratio from 1 up.")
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
    """Stack traces by midpoint, once for each of several NMO velocities.

    The traces are balanced first, and each sample is the mean of those that are not muted there.

    Parameters
    ----------
    gather : Gather
        From `Traces.read` or `Simulation.gather`.
    velocities : sequence of float, m/s
        The NMO velocities to try.
    statics : float or array, s
        The time to take off every trace, or off each, before the correction, as from
        `tomo_statics`.
    bin_width : float, m, optional
        The width of a midpoint bin; by default half the spacing of the shots or of the receivers,
        whichever is wider.
    most_stretch : float, dimensionless
        Samples that NMO stretches by more than this factor are muted.

    Returns
    -------
    xarray.DataArray
        Amplitudes by `velocity` (m/s), `midpoint` (m) and zero-offset `time` (s).

    Examples
    --------
    A synthetic reflection from 40 m deep, under 1000 m/s, has a zero-offset time of 0.08 s:

    >>> truth = wb.Sketch.flat(100, [40, 20], [1000, 2500]).lay_out([0], [40, 50, 60])
    >>> stations = wb.synthetic_picks(truth, reflections=False)
    >>> plain = {"mode": "acoustic", "free_surface": False, "wavelet": "ricker", "announce": None}
    >>> gather = wb.simulate(truth.at, stations, 60, 0.13, **plain).gather
    >>> stacks = wb.constant_velocity_stacks(gather, [800, 1000, 1300], bin_width=200)
    >>> float(stacks.sel(midpoint=0, time=slice(0.07, 0.09)).max("time").idxmax("velocity"))
    1000.0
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
    """Compute static corrections that move each source and receiver to a level datum.

    They are vertical times through a velocity model, from the stations down to the datum.

    Parameters
    ----------
    velocity : function
        Takes arrays of distance x and elevation z in m, and gives an array of the same shape in
        m/s, as `Tomogram.velocity` does. Where it gives NaN, a value from below or above is used,
        and beyond the model's ends the nearest column.
    stations : pandas.DataFrame
        A table of picks or traces. Only its station columns are used, with positions in m.
    datum : float, m
        The datum's elevation.
    replacement_velocity : float, m/s, optional
        Of the rock imagined between the datum and a station below it, whose time is negative. By
        default it is the model's velocity at that station.

    Returns
    -------
    array, s
        For each row, the time to take off its trace: the source's plus the receiver's.

    References
    ----------
    Improta, Zollo, Herrero, Frattini, Virieux & Dell'Aversana (2002). Seismic imaging of complex
    structures by non-linear traveltime inversion of dense wide-angle data: application to a thrust
    belt. Geophysical Journal International 151, 264–278, figure 5.

    Examples
    --------
    Both stations are 10 m above the datum, in rock of 500 m/s:

    >>> line = wb.Sketch.flat(100, [30], [1000]).lay_out([0], [20, 40, 60, 80])
    >>> stations = wb.synthetic_picks(line)
    >>> print(wb.tomo_statics(lambda x, z: 500 + 0 * z, stations, datum=-10).round(3))
    [0.04 0.04 0.04 0.04]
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
    slowness = pd.DataFrame(np.ones(z.shape) / velocity(np.broadcast_to(x, z.shape), z))
    columns = slowness.bfill(axis=1).ffill(axis=1).ffill().bfill().to_numpy()
    if np.isnan(columns).any():
        raise InputError(
            "the velocity model lies under none of these stations",
            cure="Invert picks from this part of the line first.",
        )
    upward = columns[:, 0] if replacement_velocity is None else 1 / replacement_velocity
    times = height * np.where(height > 0, columns.mean(axis=1), upward)
    return times[which].reshape(2, -1).sum(axis=0)
