"""The geometry and timing in SEG-Y and SU trace headers."""

from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from workbench.core.arrays import Doubles
from workbench.core.errors import InputError
from workbench.formats.records.header_bytes import header_fields
from workbench.formats.records.headers import COORDINATES, NUMBERS, FileHeaders, Overrides
from workbench.formats.records.segy_file import SegyFile
from workbench.formats.records.segy_layout import TRACE_HEADER, Layout
from workbench.formats.units import FOOT

_SCALED_BY = {
    "coordinate": {
        "source_east": "source_x",
        "source_north": "source_y",
        "receiver_east": "receiver_x",
        "receiver_north": "receiver_y",
    },
    "elevation": {
        "source_ground": "source_elevation",
        "source_depth": "source_depth",
        "receiver_z": "receiver_elevation",
        "source_water": "source_water_depth",
        "receiver_water": "receiver_water_depth",
    },
}
_PASSCAL_YEAR = {"passcal_year": (209, "i2")}
_POWERS_OF_TEN = [0, 1, 10, 100, 1000, 10000]
_ARC_SECONDS, _DEGREES, _PACKED_DEGREES = 2, 3, 4
_DEAD_TRACE = 2

Fields = dict[str, Doubles]


def scan_segy(path: Path, layout: Layout, overrides: Overrides) -> FileHeaders:
    """The geometry and timing of every trace, without reading any samples."""
    segy, places = SegyFile(path.absolute(), layout), header_fields(overrides.header_bytes)
    fields = segy.header_columns(places | _PASSCAL_YEAR)
    for name in overrides.header_bytes:
        if (faulty := ~(abs(fields[name]) < 1e15)).any():
            raise InputError(
                f"{name} is {fields[name][faulty][0]:g}",
                file=path,
                place=f"trace {faulty.argmax() + 1}, byte {places[name][0]}",
                cure="Check the byte and its type.",
            )
    remarks: list[str] = []
    if layout.left_over:
        remarks.append(
            f"the file is truncated in trace {layout.traces + 1}; its {layout.traces} whole traces "
            "are used. Copy it again for the rest."
        )
    if layout.header_size > TRACE_HEADER:
        remarks.append("only the standard trace headers are read, not their extensions.")
    start, interval = overrides.first_sample, overrides.sample_interval
    timing = {
        "first_sample": first_samples(fields, layout.is_su, remarks) if start is None else start,
        "sample_interval": interval or _intervals(path, fields, layout, remarks),
        "samples": layout.counts(),
    }
    table = describe_traces(fields, layout.in_feet, remarks)
    return FileHeaders(segy, table.assign(**timing), remarks)


def _scaled(values: NDArray, scalars: NDArray) -> Doubles:
    """A positive scalar multiplies, a negative one divides, and 0 means 1."""
    return values * np.maximum(scalars, 1) / np.maximum(-scalars, 1)


def first_samples(fields: Fields, is_su: bool, remarks: list[str]) -> Doubles:
    """The time in s of each trace's first sample."""
    scalars, year = fields["time_scalar"], fields.get("passcal_year", np.zeros(1))
    # SU has no time scalar, and PASSCAL keeps the trigger's minute there, after its year.
    valid = np.isin(abs(scalars), _POWERS_OF_TEN) & ((year < 1970) | (year > 2100)) & (not is_su)
    if not is_su and np.any(fields["delay"][~valid]):
        remarks.append("bytes 215-216 hold no time scalar, so the delay is taken as plain ms.")
    return _scaled(fields["delay"], np.where(valid, scalars, 1)) / 1000


def _intervals(path: Path, fields: Fields, layout: Layout, remarks: list[str]) -> Doubles:
    own = fields["sample_interval"]
    if layout.interval_is_wide:
        return np.full(own.size, layout.interval / 1e6)
    # 1 is PASSCAL's mark for "too long for this field"; a set top bit is often a stray sign.
    doubtful = (own <= 1) | ((own >= 2**15) & (layout.interval < 2**15))
    intervals = np.where(doubtful & (layout.interval > 0), layout.interval, own)
    if not intervals.any():
        raise InputError(
            "the sample interval is 0 in every header, so the traces have no time axis",
            file=path,
            place="trace header bytes 117-118",
            cure="State the sample interval when opening the file.",
        )
    if not intervals.all():
        usual = np.median(intervals[intervals > 0])
        remarks.append(f"traces with no sample interval were given the others' {usual:g} µs.")
        intervals = np.where(intervals > 0, intervals, usual)
    disagree = np.flatnonzero((own > 0) & (own != layout.interval) & (layout.interval > 0))
    if disagree.size:
        remarks.append(
            f"the sample interval is {layout.interval:g} µs in the file header but "
            f"{own[disagree[0]]:g} µs in trace headers; {intervals[disagree[0]]:g} µs is used."
        )
    return intervals / 1e6


def describe_traces(fields: Fields, in_feet: bool, remarks: list[str]) -> pd.DataFrame:
    """The columns of `FileHeaders`, but for the timing."""
    lengths = {"offset": fields["offset"]}
    for kind, names in _SCALED_BY.items():
        scalars = fields[f"{kind}_scalar"]
        lengths |= {
            name: _scaled(fields[field], scalars) if fields[field].any() else fields[field]
            for name, field in names.items()
        }
        odd = scalars[~np.isin(abs(scalars), _POWERS_OF_TEN)]
        if odd.size and any(lengths[name].any() for name in names):
            remarks.append(
                f"the {kind} scalar is {odd[0]:g}, not a power of ten. It was applied; "
                "check the positions."
            )
    coordinates = np.array([lengths[name] for name in COORDINATES]).T
    degrees = _as_degrees(coordinates, int(fields["coordinate_unit"][0]), remarks)
    if in_feet and any(column.any() for column in lengths.values()):
        remarks.append("lengths are in feet and were converted to metres.")
        lengths = {name: column * FOOT for name, column in lengths.items()}
    if degrees is not None:
        lengths |= dict(zip(COORDINATES, degrees.T, strict=True))
    dead = fields["trace_type"] == _DEAD_TRACE
    dead &= not dead.all()  # Then the field is used for something else.
    if dead.any():
        remarks.append("traces that their headers mark as dead read as zeros.")
    numbers = {name: fields[name] for name in NUMBERS}
    return pd.DataFrame(lengths | numbers | {"dead": dead}).assign(geographic=degrees is not None)


def _as_degrees(coordinates: NDArray, unit: int, remarks: list[str]) -> NDArray | None:
    """Longitudes and latitudes where the header says so and they can be; otherwise None."""
    if unit not in (_ARC_SECONDS, _DEGREES, _PACKED_DEGREES) or not coordinates.any():
        return None

    def on_earth(degrees: NDArray) -> bool:
        return bool(np.all(abs(degrees) <= [360, 90, 360, 90]) and degrees[:, 1::2].any())

    if unit == _PACKED_DEGREES:  # DDDMMSS.ss
        whole, rest = np.divmod(abs(coordinates), 10000)
        degrees = np.sign(coordinates) * (whole + rest // 100 / 60 + rest % 100 / 3600)
    else:
        degrees = coordinates / (3600 if unit == _ARC_SECONDS else 1)
    if on_earth(degrees):
        return degrees
    if unit == _ARC_SECONDS and on_earth(coordinates / 1e5):
        remarks.append("the coordinates are too large for arc-seconds; taken as degrees x 100,000.")
        return coordinates / 1e5
    remarks.append("bytes 89-90 call the coordinates angles, which they are not; taken as lengths.")
    return None
