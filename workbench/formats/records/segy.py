"""The geometry and timing in SEG-Y and SU trace headers."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from workbench.core.arrays import Doubles, Integers, Mask
from workbench.core.errors import InputError
from workbench.formats.records.damage import damage_remark
from workbench.formats.records.header_bytes import header_fields
from workbench.formats.records.headers import (
    COORDINATES,
    NUMBERS,
    FileHeaders,
    Kind,
    Overrides,
    shift_remark,
)
from workbench.formats.records.segy_file import SegyFile
from workbench.formats.records.segy_layout import TRACE_HEADER, Layout, past_damage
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
_FURTHER_FIELDS = {
    "receiver_ground": (53, "i4"),
    "samples": (115, "u2"),
    "correlated": (125, "i2"),
    "passcal_year": (209, "i2"),
}
_POWERS_OF_TEN = [0, 1, 10, 100, 1000, 10000]
_ARC_SECONDS, _DEGREES, _PACKED_DEGREES = 2, 3, 4
_DEAD_TRACE = _CORRELATED = 2
_KINDS_OF_REVISION_0 = dict.fromkeys(range(3, 9), Kind.AUXILIARY)
_SENSORS = {
    11: Kind.PRESSURE,
    **dict.fromkeys([12, 15], Kind.VERTICAL),
    **dict.fromkeys([13, 16], Kind.TRANSVERSE),
    **dict.fromkeys([14, 17], Kind.RADIAL),
}
_SOURCE_SIGNALS = dict.fromkeys([9, 10, *range(18, 23)], Kind.AUXILIARY)

Fields = dict[str, Doubles]


def scan_segy(path: Path, layout: Layout, overrides: Overrides) -> FileHeaders:
    """The geometry and timing of every trace. Samples are read only to tell if one is blank."""
    layout, phantoms = _with_phantoms(layout) if overrides.format_1 else (layout, 0)
    places = header_fields(overrides.header_bytes) | _FURTHER_FIELDS
    segy = SegyFile(path.absolute(), layout)
    fields = segy.header_columns(places)
    blank = _are_blank(segy, fields) | (np.arange(layout.traces) < phantoms)
    if np.unique(fields["samples"][~blank]).size > 1 and not layout.lengths and not layout.places:
        with path.open("rb") as stream:
            mended = past_damage(stream, layout)
        if mended:
            segy, layout = SegyFile(path.absolute(), mended), mended
            fields, blank = segy.header_columns(places), np.zeros(layout.traces, bool)
    for name in overrides.header_bytes:
        if (faulty := ~(abs(fields[name]) < 1e15)).any():
            raise InputError(
                f"{name} is {fields[name][faulty][0]:g}",
                file=path,
                place=f"trace {faulty.argmax() + 1}, byte {places[name][0]}",
                cure="Check the byte and its type.",
            )
    numbers = np.array(layout.places or range(layout.traces))
    remarks = damage_remark(layout.places, numbers[-1] + 1) if layout.places else []
    if layout.left_over:
        remarks.append(
            f"the file is truncated in trace {numbers[-1] + 2}; its {layout.traces} whole traces "
            "are used. Copy it again for the rest."
        )
    if layout.header_size > TRACE_HEADER:
        remarks.append("only the standard trace headers are read, not their extensions.")
    if layout.is_reversed:
        remarks.append("bytes 3257-3258 state reversed polarity, so the traces are turned over.")
    if blank.any():
        for name in "sample_interval", "coordinate_unit":
            fields[name][blank] = fields[name][blank.argmin()]
    start, interval = overrides.first_sample, overrides.sample_interval
    # Naming the scalar's byte vouches for it.
    revision = None if "time_scalar" in overrides.header_bytes else layout.revision
    timing = {
        "first_sample": first_samples(fields, layout.is_su, revision, remarks, overrides.format_1)
        if start is None
        else start,
        "sample_interval": interval or _intervals(path, fields, layout, remarks),
        "samples": layout.counts(),
    }
    table = describe_traces(fields, layout.in_feet, layout.revision, remarks)
    table = table.assign(
        **timing,
        trace=numbers,
        kind=table.kind.mask(blank, int(Kind.BLANK)),
        flipped=layout.is_reversed,
        correlated=fields["correlated"] == _CORRELATED,
    )
    if layout.has_receiver_ground:  # Elsewhere those bytes hold a datum.
        ground = _scaled(fields["receiver_ground"], fields["elevation_scalar"])
        table["receiver_depth"] = (ground - table.receiver_z).round(6)
    return FileHeaders(segy, table, remarks)


def _with_phantoms(layout: Layout) -> tuple[Layout, int]:
    """The layout with as many more traces as fill its padding, which format 1 counted too."""
    count, odd = divmod(layout.padding, layout.stride)
    if odd or layout.lengths or layout.places:
        return layout, 0
    return replace(layout, start=layout.start - layout.padding, traces=layout.traces + count), count


def _are_blank(segy: SegyFile, fields: Fields) -> Mask:
    """Which traces have an empty header where others have a sample count, or nothing at all."""
    blank = ~np.any([column != 0 for column in fields.values()], axis=0)
    if blank.any() and not fields["samples"].any():
        rows = np.flatnonzero(blank)
        places = np.array(segy.layout.places)[rows] if segy.layout.places else rows
        blank[rows] = [not samples.any() for samples in segy.read(places)]
    return blank & ~blank.all()


def _scaled(values: NDArray, scalars: NDArray) -> Doubles:
    """A positive scalar multiplies, a negative one divides, and 0 means 1."""
    return values * np.maximum(scalars, 1) / np.maximum(-scalars, 1)


def first_samples(
    fields: Fields, is_su: bool, revision: int | None, remarks: list[str], format_1: bool = False
) -> Doubles:
    """The time in s of each trace's first sample. With no `revision`, its scalar is trusted."""
    scalars, year = fields["time_scalar"], fields.get("passcal_year", np.zeros(1))
    # SU has no time scalar, and PASSCAL keeps the trigger's minute there, after its year.
    valid = np.isin(abs(scalars), _POWERS_OF_TEN) & ((year < 1970) | (year > 2100)) & (not is_su)
    scaling = valid & (abs(scalars) > 1) & (fields["delay"] != 0)
    if not is_su and np.any(fields["delay"][~valid]):
        remarks.append("bytes 215-216 hold no time scalar, so the delay is taken as plain ms.")
    if revision == 0 and scaling.any():
        remarks.append(
            f"bytes 215-216 hold {scalars[scaling][0]:g}, but revision 0 has no time scalar. "
            + (
                "It still scales the delay, as the picks expect. If it is none, give the first "
                "sample's time."
                if format_1
                else "The delay is taken as plain ms. If it is one, give the header bytes "
                "time_scalar=215."
            )
        )
    scalars = np.where(valid & (revision != 0 or format_1), scalars, 1)
    delay, static, lag_a, lag_b = (
        _scaled(fields[name], scalars)
        for name in ("delay", "total_static", "lag_time_a", "lag_time_b")
    )
    # Lags that only repeat the delay say nothing new.
    lags = np.where(lag_a + lag_b == -delay, 0, lag_a + lag_b)
    if lags.any():
        which = {"A (bytes 105-106)": lag_a.any(), "B (bytes 107-108)": lag_b.any()}
        name = "lag time " + " plus ".join(name for name, is_set in which.items() if is_set)
        remarks.append(
            shift_remark(f"{name} is", lags, delay, "the shot was that long after time 0")
        )
    if static.any():
        what = "the static already applied (bytes 103-104) is"
        remarks.append(shift_remark(what, static, delay, "it was added to the times"))
    return delay / 1000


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


def describe_traces(
    fields: Fields, in_feet: bool, revision: int, remarks: list[str]
) -> pd.DataFrame:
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
    return pd.DataFrame(lengths | numbers | {"dead": dead}).assign(
        geographic=degrees is not None,
        flipped=False,
        kind=_kinds(fields["trace_type"], revision, remarks),
    )


def _kinds(codes: Doubles, revision: int, remarks: list[str]) -> Integers:
    meanings = _KINDS_OF_REVISION_0 | (_SENSORS | _SOURCE_SIGNALS if revision else {})
    # Revision 0 leaves codes from 9 free, but many writers never state their revision.
    if not revision and len(set(np.unique(codes)) & set(_SENSORS)) > 1:
        meanings |= _SENSORS
        remarks.append("trace types 11 to 17 (bytes 29-30) are taken as revision 1's components.")
    kinds = pd.Series(codes).map(meanings).fillna(0).to_numpy(np.int64)
    if (kinds == Kind.AUXILIARY).all():
        remarks.append(
            f"bytes 29-30 mark every trace as auxiliary (type {codes[0]:g}). They are read as "
            "receivers all the same; leave the file out if they are none."
        )
        return np.zeros_like(kinds)
    return kinds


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
