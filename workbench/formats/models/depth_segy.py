"""Writing a section in depth as SEG-Y revision 1, one trace a column."""

import numpy as np
from segyio import TraceField

from workbench.core.arrays import Doubles
from workbench.core.errors import InputError
from workbench.formats.files import AnyPath
from workbench.formats.records.segy_draft import LARGEST_SHORT, scalar_of, segy_draft

_DEPTH_TRACE = 25
# Millimetres are the custom, as programs then show metres where they would show milliseconds.
_STEP_UNITS = {"millimetres": 1e-3, "metres": 1.0, "centimetres": 1e-2, "decimetres": 0.1}


def write_depth_segy(
    path: AnyPath, values: Doubles, x: Doubles, z: Doubles, ground: Doubles | None, title: str
) -> None:
    """Write `values[row, column]`, at elevations `z` that fall in even steps. NaN becomes 0."""
    step = (z[0] - z[-1]) / max(len(z) - 1, 1)
    if not 2 <= len(z) <= LARGEST_SHORT or not np.allclose(-np.diff(z), step, rtol=1e-4, atol=0):
        raise InputError(
            f"SEG-Y holds 2 to {LARGEST_SHORT:,} evenly spaced depths, unlike this grid",
            file=path,
            cure="Resample the grid, or write .nc.",
        )
    unit, interval = _interval(step)
    heights = np.broadcast_to(z[0] if ground is None else ground, x.shape)
    reach = max(abs(x).max(), abs(heights).max(), abs(z[0]))
    divisor = next((each for each in (1000, 100, 10) if reach * each < 2**31 - 1), 1)
    scalar = scalar_of(divisor)
    cards = [
        title,
        "One trace for each column of the model. Samples are 4-byte IEEE floats.",
        f"Depth step: {step:.10g} m. The sample interval fields hold {interval} {unit}.",
        f"Datum: the first sample is at elevation {z[0]:.10g} m. Samples go down.",
        "Value in the air and outside the model: 0",
        f"Distance: {x[0]:.10g} m to {x[-1]:.10g} m, in {len(x)} traces.",
        "Bytes 181-184 (CDP X): distance in m, with the scalar in 71-72.",
        "Bytes 41-44: ground elevation, 53-56: datum, with the scalar in 69-70.",
    ]
    with segy_draft(path, np.nan_to_num(values.T), interval, 1, cards) as file:
        for column, (distance, height) in enumerate(zip(x, heights, strict=True)):
            numbers = [TraceField.TRACE_SEQUENCE_LINE, TraceField.CDP, TraceField.CROSSLINE_3D]
            places = [TraceField.CDP_X, TraceField.SourceX, TraceField.GroupX]
            file.header[column] = {
                **dict.fromkeys(numbers, column + 1),
                **dict.fromkeys(places, round(distance * divisor)),
                TraceField.INLINE_3D: 1,
                TraceField.TraceIdentificationCode: _DEPTH_TRACE,
                TraceField.ReceiverGroupElevation: round(height * divisor),
                TraceField.ReceiverDatumElevation: round(z[0] * divisor),
                TraceField.SourceDatumElevation: round(z[0] * divisor),
                TraceField.ElevationScalar: scalar,
                TraceField.SourceGroupScalar: scalar,
                TraceField.CoordinateUnits: 1,
                TraceField.TRACE_SAMPLE_COUNT: len(z),
                TraceField.TRACE_SAMPLE_INTERVAL: interval,
            }


def _interval(step: float) -> tuple[str, int]:
    """The first unit in which the field holds `step` m exactly, else the one that comes closest."""
    counts = {
        unit: int(np.clip(round(step / size), 1, LARGEST_SHORT))
        for unit, size in _STEP_UNITS.items()
    }
    unit = min(counts, key=lambda unit: round(abs(counts[unit] * _STEP_UNITS[unit] / step - 1), 7))
    return unit, counts[unit]
