"""SEG-Y and SU records, through segyio.

Two things are decoded here because segyio gets them wrong without a word: the timing, where it
falls back to 4 ms, and IBM floats, which it takes to be normalised when they may not be.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import segyio
from numpy.typing import NDArray

from workbench.errors import InputError
from workbench.formats.headers import COORDINATES, HEIGHTS, FileHeaders
from workbench.formats.segy_layout import TRACE_HEADER, Layout
from workbench.formats.units import FOOT

_FIRST_BYTES = {
    "offset": 37,
    "receiver_z": 41,
    "source_ground": 45,
    "source_depth": 49,
    "height_scalar": 69,
    "coordinate_scalar": 71,
    "source_east": 73,
    "source_north": 77,
    "receiver_east": 81,
    "receiver_north": 85,
    "coordinate_unit": 89,
    "delay": 109,
    "interval": 117,
    "passcal_year": 209,
    "time_scalar": 215,
}
_POWERS_OF_TEN = [0, 1, 10, 100, 1000, 10000]
_ARC_SECONDS, _DEGREES, _PACKED_DEGREES = 2, 3, 4
# An IBM float's first byte is its sign and its power of 16; the other three are a fraction.
_IBM_SCALES = np.outer([1, -1], 16.0 ** np.arange(-64, 64) / 2**24).ravel()

Fields = dict[str, NDArray[np.int64]]


@dataclass(frozen=True)
class SegyFile:
    """A SEG-Y or SU file, opened anew for each read."""

    path: Path
    layout: Layout

    def read(self, traces: NDArray[np.int64]) -> list[NDArray]:
        with self.opened() as file:
            if self.layout.is_ibm_float:
                return list(self._ibm_traces(traces))
            return [file.trace.raw[int(trace)] for trace in traces]

    def _ibm_traces(self, traces: NDArray[np.int64]) -> Iterator[NDArray[np.float64]]:
        layout = self.layout
        size, kind = 4 * layout.samples, ">u4" if layout.byte_order == "big" else "<u4"
        with self.path.open("rb") as stream:
            for trace in traces.tolist():
                stream.seek(layout.start + trace * (TRACE_HEADER + size) + TRACE_HEADER)
                words = np.frombuffer(stream.read(size), kind, layout.samples)
                yield (words & 0xFFFFFF) * _IBM_SCALES[words >> 24]

    @contextmanager
    def opened(self) -> Iterator[segyio.SegyFile]:
        layout = self.layout
        open_file = segyio.su.open if layout.is_su else segyio.open
        try:
            with open_file(str(self.path), ignore_geometry=True, endian=layout.byte_order) as file:
                if (file.tracecount, len(file.samples)) != (layout.traces, layout.samples):
                    raise RuntimeError(f"found {file.tracecount} of {len(file.samples)} samples")
                yield file
        except (OSError, RuntimeError, IndexError, ValueError) as error:
            raise InputError(
                f"its {layout.traces} traces of {layout.samples} samples cannot be read ({error})",
                file=self.path,
                cure="If the file has moved or changed, put it back or add it again.",
            ) from error


def scan_segy(path: Path, layout: Layout) -> FileHeaders:
    """The geometry and timing of every trace, without reading any samples."""
    segy = SegyFile(path.absolute(), layout)
    with segy.opened() as file:
        file.mmap()
        fields = {
            name: file.attributes(byte)[:].astype(np.int64) for name, byte in _FIRST_BYTES.items()
        }
    remarks: list[str] = []
    timing = {
        "first_sample": _delays(fields, layout, remarks),
        "sample_interval": _intervals(path, fields, layout, remarks),
        "samples": layout.samples,
    }
    return FileHeaders(segy, _geometry(fields, layout, remarks).assign(**timing), remarks)


def _scaled(values: NDArray, scalars: NDArray) -> NDArray[np.float64]:
    """A positive scalar multiplies, a negative one divides, and 0 means 1."""
    return values * np.maximum(scalars, 1) / np.maximum(-scalars, 1)


def _delays(fields: Fields, layout: Layout, remarks: list[str]) -> NDArray[np.float64]:
    scalars = fields["time_scalar"]
    # SU has no time scalar, and PASSCAL keeps the trigger's minute there, after its year.
    is_passcal = (fields["passcal_year"] >= 1970) & (fields["passcal_year"] <= 2100)
    valid = np.isin(abs(scalars), _POWERS_OF_TEN) & ~is_passcal & (not layout.is_su)
    if not layout.is_su and np.any(fields["delay"][~valid]):
        remarks.append("bytes 215-216 hold no time scalar, so the delay is taken as plain ms.")
    return _scaled(fields["delay"], np.where(valid, scalars, 1)) / 1000


def _intervals(
    path: Path, fields: Fields, layout: Layout, remarks: list[str]
) -> NDArray[np.float64]:
    own = fields["interval"] & 0xFFFF  # segyio reads this unsigned field as signed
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
            cure="Write the interval there in microseconds, for example with sushw key=dt.",
        )
    if not intervals.all():
        usual = np.median(intervals[intervals > 0])
        remarks.append(f"traces with no sample interval were given the others' {usual:g} µs.")
        intervals = np.where(intervals > 0, intervals, usual)
    disagree = np.flatnonzero((own > 0) & (own != layout.interval) & (layout.interval > 0))
    if disagree.size:
        remarks.append(
            f"the sample interval is {layout.interval:g} µs in the file header but "
            f"{own[disagree[0]]} µs in trace headers; {intervals[disagree[0]]:g} µs is used."
        )
    return intervals / 1e6


def _geometry(fields: Fields, layout: Layout, remarks: list[str]) -> pd.DataFrame:
    table = pd.DataFrame({"offset": fields["offset"].astype(float)})
    for names, kind in (COORDINATES, "coordinate"), (HEIGHTS, "height"):
        scalars = fields[f"{kind}_scalar"]
        for name in names:
            table[name] = _scaled(fields[name], scalars)
        odd = scalars[~np.isin(abs(scalars), _POWERS_OF_TEN)]
        if odd.size and table[names].to_numpy().any():
            remarks.append(
                f"the {kind} scalar is {odd[0]}, not a power of ten. It was applied; "
                "check the positions."
            )
    degrees = _as_degrees(table[COORDINATES].to_numpy(), fields["coordinate_unit"][0], remarks)
    if layout.in_feet and table.to_numpy().any():
        remarks.append("lengths are in feet and were converted to metres.")
        table *= FOOT
    if degrees is not None:
        table[COORDINATES] = degrees
    return table.assign(geographic=degrees is not None)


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
