"""ObsPy Streams as records, and the file in which a project keeps one."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from workbench.core.arrays import Doubles, Integers
from workbench.core.errors import InputError
from workbench.formats.array_archive import read_arrays
from workbench.formats.files import replacing
from workbench.formats.records.continuous import NO_SHOT_TIME, describe_channels
from workbench.formats.records.header_bytes import STANDARD_FIELDS
from workbench.formats.records.headers import UNKNOWN, FileHeaders
from workbench.formats.records.segy import describe_traces, first_samples
from workbench.formats.records.segy_layout import revision_of

STREAM_SUFFIX = ".stream"
_SAC = {
    "source_east": "evlo",
    "source_north": "evla",
    "receiver_east": "stlo",
    "receiver_north": "stla",
}


@dataclass(frozen=True)
class HeldStream:
    """Samples in memory."""

    samples: list[NDArray]
    path: Path = Path("ObsPy Stream")

    def read(self, traces: Integers) -> list[NDArray]:
        """The samples of each of these traces, which count from 0."""
        return [self.samples[trace] for trace in traces]


@dataclass(frozen=True)
class StreamFile:
    """What `save_stream` wrote: a NumPy archive of the headers and of each trace."""

    path: Path

    def read(self, traces: Integers) -> list[NDArray]:
        """The samples of each of these traces, which count from 0."""
        return _members(self.path, [str(trace) for trace in traces])


def is_stream(candidate: object) -> bool:
    """Whether this is an ObsPy Stream. It is found out without importing ObsPy, which is slow."""
    return any(kind.__module__ == "obspy.core.stream" for kind in type(candidate).__mro__)


def scan_stream(
    stream: Any,
    source_x: ArrayLike | None = None,
    receiver_x: ArrayLike | None = None,
    shot_time: Any = None,
) -> FileHeaders:
    """The geometry and timing of a Stream, with a copy of its samples. See `Project.add_stream`."""
    if not is_stream(stream):
        raise InputError(f"this is a {type(stream).__name__}", cure="Give an ObsPy Stream.")
    if not len(stream) or not all(len(trace) for trace in stream):
        raise InputError("the Stream has no traces, or an empty one", cure="Remove empty traces.")
    stats = [trace.stats for trace in stream]
    remarks: list[str] = []
    table = _own_headers(stream, stats, remarks)
    table["samples"] = [len(trace) for trace in stream]
    for name, given in ("source", source_x), ("receiver", receiver_x):
        if given is not None:
            table[f"{name}_east"], table[f"{name}_north"] = _each(given, f"{name}_x", stats), 0.0
    if source_x is not None and receiver_x is not None:
        table = table.assign(geographic=False, offset=0.0)
    elif source_x is not None or receiver_x is not None:
        if table.geographic.any():
            raise InputError("the Stream is in degrees", cure="Give both source_x and receiver_x.")
        if receiver_x is None and all("distance" in each for each in stats):
            table["receiver_east"] = table.source_east + table.offset
    if shot_time is not None:
        table["first_sample"] = _since(shot_time, stats)
    elif "first_sample" not in table:
        table["first_sample"] = 0.0
        remarks.append(NO_SHOT_TIME)
    elif any("trim" in step or "slice" in step for step in stats[0].get("processing", [])):
        remarks.append("it was trimmed, and its headers' delay may no longer hold. Give shot_time.")
    samples = [np.ma.filled(trace.data, 0).astype(np.float32) for trace in stream]
    return FileHeaders(HeldStream(samples), table, remarks)


def _own_headers(stream: Any, stats: list[Any], remarks: list[str]) -> pd.DataFrame:
    intervals = np.array([each.delta for each in stats], float)
    if all("segy" in each or "su" in each for each in stats):
        from obspy.io.segy.header import TRACE_HEADER_FORMAT

        names = {start + 1: name for _, name, _, start in TRACE_HEADER_FORMAT}
        headers = [(each.get("segy") or each.su).trace_header for each in stats]
        fields = {
            name: np.array([getattr(each, names.get(byte, ""), 0) for each in headers], float)
            for name, (byte, _) in STANDARD_FIELDS.items()
        }
        binary = getattr(getattr(stream, "stats", None), "binary_file_header", {})
        # ObsPy says 1 s where only the file header has the interval.
        unset = (intervals == 1) & (fields["sample_interval"] == 0)
        intervals[unset] = binary.get("sample_interval_in_microseconds", 0) / 1e6 or 1.0
        is_su, in_feet = "su" in stats[0], binary.get("measurement_system") == 2
        revision = 0 if is_su else revision_of(binary.get("seg_y_format_revision_number", 1))
        table = describe_traces(fields, in_feet, revision, remarks)
        table["first_sample"] = first_samples(fields, is_su, revision, remarks)
        table["flipped"] = binary.get("impulse_signal_polarity") == 2
    elif all("seg2" in each for each in stats):
        from workbench.formats.records.seg2 import describe_keywords

        keywords = [{key: str(value) for key, value in each.seg2.items()} for each in stats]
        table = describe_keywords(dict(enumerate(keywords)), HeldStream.path, remarks)
        del table["scale"]
    else:
        table = describe_channels(stats)
        sac = [each.get("sac", {}) for each in stats]
        if all(key in each for each in sac for key in _SAC.values()):
            table = table.assign(
                **{name: [float(each[key]) for each in sac] for name, key in _SAC.items()},
                receiver_z=[float(each.get("stel", 0)) for each in sac],
                geographic=True,
            )
    return table.assign(sample_interval=intervals)


def _each(given: ArrayLike, name: str, stats: list[Any]) -> Doubles:
    try:
        values = np.broadcast_to(np.asarray(given, float), len(stats))
    except (TypeError, ValueError):
        values = np.array(np.nan)
    if not np.isfinite(values).all():
        raise InputError(f"{name} must be one number in m, or one for each of {len(stats)} traces")
    return values


def _since(shot_time: Any, stats: list[Any]) -> list[float]:
    from obspy import UTCDateTime

    times = shot_time if isinstance(shot_time, list | tuple) else [shot_time] * len(stats)
    try:
        return [each.starttime - UTCDateTime(time) for each, time in zip(stats, times, strict=True)]
    except (TypeError, ValueError):
        raise InputError("shot_time must be one UTCDateTime, or one for each trace") from None


def save_stream(scan: FileHeaders, path: Path) -> None:
    """Write a scanned Stream, with every digit of its timing, which SEG-Y would round."""
    samples = scan.file.read(np.arange(len(scan.table)))
    members: dict[str, Any] = {str(trace): each for trace, each in enumerate(samples)}
    texts = {
        name: f"U{max(column.str.len().max(), 1)}"
        for name, column in scan.table.select_dtypes(exclude=["number", bool]).items()
    }
    members |= {
        "headers": scan.table.to_records(index=False, column_dtypes=texts),
        "remarks": np.array(scan.remarks, str),
    }
    with replacing(path) as draft, draft.open("wb") as archive:
        np.savez(archive, **members)


def scan_stream_file(path: Path) -> FileHeaders:
    headers, remarks = _members(path, ["headers", "remarks"])
    table = pd.DataFrame(headers)
    table = table.assign(**{name: value for name, value in UNKNOWN.items() if name not in table})
    return FileHeaders(StreamFile(path.absolute()), table, remarks.tolist())


def _members(path: Path, names: list[str]) -> list[NDArray]:
    arrays = read_arrays(path, "Add the Stream again.", names)
    return [arrays[name] for name in names]
