"""Reading a well: choosing its curves, their units and its datum."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from workbench.core.arrays import Doubles
from workbench.core.errors import InputError, Warn, issue_warning
from workbench.formats.files import AnyPath
from workbench.formats.text.decoding import Text
from workbench.formats.wells.curves import (
    DEPTH_KINDS,
    LENGTHS,
    UNITS_OF,
    VALUE_KINDS,
    Curve,
    WellFile,
)
from workbench.formats.wells.las import is_las, read_las
from workbench.formats.wells.layers import layers_from_samples, layers_from_times, layers_from_tops
from workbench.formats.wells.table import read_well_table
from workbench.survey.well import Well, metres

KINDS = {
    "one-way": "one_way",
    "two-way": "two_way",
    "velocity": "velocity",
    "slowness": "slowness",
}
_SLOWEST, _FASTEST = 40.0, 10_000.0
# A hole counts as vertical while it is longer than it is deep by less than this share.
_VERTICAL = 1e-3


def read_well(
    path: AnyPath,
    x: float,
    *,
    datum: float | None = None,
    name: str | None = None,
    tops: Mapping[str, float] | None = None,
    curve: str | int | None = None,
    kind: str | None = None,
    unit: str | None = None,
    depth_curve: str | int | None = None,
    depth_unit: str | None = None,
    warn: Warn = issue_warning,
) -> Well:
    r"""Read a VSP or checkshot table, or a LAS sonic log.

    Parameters
    ----------
    path : str or Path
        A LAS file, or a text table of depth and of time, velocity or slowness.
    x : float, m
        The well's distance along the line.
    datum : float, m, optional
        The elevation of depth 0. By default it is what the file says, or else the ground.
    name : str, optional
        By default the well's name in a LAS header, or else the file's name.
    tops : dict, m, optional
        The depths of formation tops below the datum, by name. A top that is named like a phase is
        compared with that phase's reflector.
    curve, depth_curve : str or int, optional
        The LAS curves or table columns to use, by name or by number from 1. By default they are
        recognised by their names.
    kind : {"one-way", "two-way", "velocity", "slowness"}, optional
        What `curve` holds. By default it follows from the curve's name, unit or values.
    unit, depth_unit : str, optional
        The units of the two curves, such as "ms", "km/s", "us/ft" and "ft". By default they are the
        header's, or else are guessed.
    warn : function of a message, optional
        Is told of every guess, and of every row that was averaged or had no value. By default it
        issues an `InputWarning`.

    Returns
    -------
    Well
        As layers of constant velocity, in m and m/s.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("synthetic.csv").write_text("depth (m),one-way time (ms)\n100,50\n400,150\n")
    >>> well = wb.read_well("synthetic.csv", x=500)
    >>> print(well.depth, well.velocity.round())
    [  0. 100. 400.] [2000. 3000.]
    """
    if kind is not None and kind not in KINDS:
        raise InputError(f"kind is {kind!r}", cure=f"Give one of {', '.join(KINDS)}.")
    text = Text(Path(path).expanduser())
    file = read_las(text) if is_las(text) else read_well_table(text, warn)
    down, logged = _curves(file, depth_curve, curve)
    datum = None if datum is None else metres(datum, "the datum")
    down, depth, size = _depths(file, down, depth_curve is None, depth_unit, warn)
    if len(file.curves) > 2:
        warn(f"{path}: took {logged.title} against {down.title}.")
    sea_level = _sea_level(file, depth, depth_unit, size)
    if down.kind == "subsea" and datum is not None:
        depth, sea_level = depth + datum, datum
    if datum is None and (datum := file.datum if sea_level is None else sea_level) is not None:
        warn(f"{path}: the file puts depth 0 at an elevation of {datum:g} m.")

    logged = replace(logged, kind=KINDS[kind] if kind else logged.kind, unit=unit or logged.unit)
    values = logged.read()
    holds = _kind(file, logged, depth, values, warn)
    if holds in ("one_way", "two_way"):
        time = values / (2 if holds == "two_way" else 1)
        time *= _unit(file, logged, holds, depth, time, warn)
        if sea_level is not None:
            warn(f"{path}: the times are taken to count from sea level.")
        layers = layers_from_times(file, depth, time, sea_level or 0.0, warn)
    else:
        values = np.where(values > 1e-9, values, np.nan)
        values *= _unit(file, logged, holds, depth, values, warn)
        slowness = 1 / values if holds == "velocity" else values
        if down.kind == "top":
            bottom = base.read() * size if (base := file.first("bottom")) else None
            layers = layers_from_tops(file, depth, bottom, slowness, warn)
        else:
            layers = layers_from_samples(file, depth, slowness, warn)
    _check(file, logged, layers.depth, layers.velocity, warn)
    name = name or file.name or Path(path).stem
    return Well(name, x, layers.depth, layers.velocity, datum, tops or {}, layers.gaps)


def _curves(
    file: WellFile, depth_name: str | int | None, name: str | int | None
) -> tuple[Curve, Curve]:
    """The curves of depth, and of time, slowness or velocity."""
    down = file.named(depth_name) if depth_name else file.first("depth", *DEPTH_KINDS)
    logged = file.named(name) if name else file.first(*VALUE_KINDS)
    if logged and not name:
        # A LAS file often has an empty curve beside the measured one, so the fullest is taken.
        rivals = [curve for curve in file.curves if curve.kind == logged.kind]
        logged = max(rivals, key=lambda curve: np.isfinite(curve.read()).sum())
    if len(file.curves) == 2:
        unnamed = [curve for curve in file.curves if not curve.name and curve not in (down, logged)]
        down = down or (unnamed.pop(0) if unnamed else None)
        logged = logged or (unnamed.pop(0) if unnamed else None)
    if down is None or logged is None or down is logged:
        wanted, option = ("depth", "depth_curve") if down is None else ("time or velocity", "curve")
        raise file.fault(
            f"it is not clear which of {file.listing} is the {wanted}",
            f"Name it with {option}=, or head the columns Depth and OWT, TWT, Velocity or DT.",
        )
    return down, logged


def _depths(
    file: WellFile, down: Curve, may_choose: bool, unit: str | None, warn: Warn
) -> tuple[Curve, Doubles, float]:
    """The curve of depth that serves, its values in m, and its unit in m."""
    if not (unit or down.unit):
        warn(f"{file.path}: the depths have no unit, and are taken to be in metres.")
    size = file.factor(down, unit or down.unit or "m", LENGTHS)
    depth = down.read() * size
    true = file.first("vertical", "subsea")
    if may_choose and true is not None and true is not down:
        true_size = _size(file, true, unit, size)
        vertical = true.read() * true_size
        # Tops and logs are given in measured depth, so that is kept unless the hole deviates.
        drift = abs(np.diff(depth)) - abs(np.diff(vertical))
        if np.nansum(drift) > _VERTICAL * np.nanmax(abs(depth), initial=0):
            down, depth, size = true, vertical, true_size
    known = depth[np.isfinite(depth)]
    if known.size and known.max() <= 0 and known.min() < 0 and down.kind != "subsea":
        warn(f"{file.path}: the depths are negative, and are taken without their sign.")
        depth = -depth
    return down, depth, size


def _size(file: WellFile, curve: Curve, unit: str | None, otherwise: float) -> float:
    stated = unit or curve.unit
    return file.factor(curve, stated, LENGTHS) if stated else otherwise


def _sea_level(file: WellFile, depth: Doubles, unit: str | None, size: float) -> float | None:
    """The depth of sea level in the well, which is the datum's elevation, if a curve tells it."""
    if (subsea := file.first("subsea")) is None:
        return None
    below = subsea.read() * _size(file, subsea, unit, size)
    rows = np.flatnonzero(np.isfinite(depth + below))
    if not rows.size:
        return None
    top, bottom = rows[depth[rows].argmin()], rows[depth[rows].argmax()]
    # Some programs write this curve as an elevation.
    return round(float(depth[top] - below[top] * np.sign(below[bottom] - below[top])), 3)


def _kind(file: WellFile, curve: Curve, depth: Doubles, values: Doubles, warn: Warn) -> str:
    kind = curve.kind
    if kind not in VALUE_KINDS:
        unit = (curve.unit or "").lower()
        kind = next((k for k in ("time", "slowness", "velocity") if unit in UNITS_OF[k]), None)
    if kind is None:
        known = np.isfinite(depth + values)
        down = values[known][np.argsort(depth[known])]
        # A time grows all the way down, from near zero where the depth is near zero.
        share = depth[known].min() / depth[known].max() if known.any() and depth[known].max() else 0
        grows = len(down) > 1 and np.mean(np.diff(down) > 0) > 0.9
        kind = "time" if grows and down[0] <= (0.05 + 3 * share) * down[-1] else "velocity"
        if kind == "velocity":
            warn(f"{file.path}: {curve.title} is taken as velocity. If it is not, state its kind.")
    if kind == "time":
        warn(f"{file.path}: {curve.title} is taken as one-way time. If it is not, state its kind.")
        return "one_way"
    return str(kind)


def _unit(
    file: WellFile, curve: Curve, kind: str, depth: Doubles, values: Doubles, warn: Warn
) -> float:
    """The curve's unit in metres and seconds. One guess is made for all its values."""
    unit, known = curve.unit, np.isfinite(depth + values)
    if not unit and known.any():
        if kind == "velocity":
            unit = "km/s" if np.median(values[known]) < _SLOWEST else "m/s"
        elif kind == "slowness":
            unit = "us/ft" if np.median(values[known]) < 150 else "us/m"
        else:
            unit = "ms" if np.ptp(depth[known]) < _SLOWEST * np.ptp(values[known]) else "s"
        warn(f"{file.path}: {curve.title} has no unit, and is taken to be in {unit}.")
    return file.factor(curve, unit, UNITS_OF[kind]) if unit else 1.0


def _check(file: WellFile, curve: Curve, depth: Doubles, velocity: Doubles, warn: Warn) -> None:
    odd = (velocity < _SLOWEST) | (velocity > _FASTEST)
    if odd.mean() > 0.5:
        raise file.fault(
            f"{curve.title} gives velocities of about {np.median(velocity):.3g} m/s",
            "State its kind and its unit, and the unit of depth.",
        )
    if odd.any():
        warn(
            f"{file.path}: {odd.sum()} layers have velocities that no rock has, and were kept; "
            f"the first is {velocity[odd][0]:.0f} m/s at {depth[:-1][odd][0]:g} m."
        )
