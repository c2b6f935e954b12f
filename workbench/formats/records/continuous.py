"""Records that are timed by the clock, through ObsPy: miniSEED, SAC and Fairfield's SEG-D."""

import re
import struct
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from workbench.core.arrays import Integers
from workbench.core.errors import InputError
from workbench.formats.records.headers import UNKNOWN, FileHeaders, Kind
from workbench.formats.records.other_formats import is_segd

NO_SHOT_TIME = (
    "no shot time is known, so each trace is taken to start at its shot. Give a table of shot "
    "times (--shot-times), or the first sample's time."
)
_NAMES = {"MSEED": "miniSEED", "SAC": "SAC", "RG16": "SEG-D"}
_ORIENTATIONS = {
    **dict.fromkeys("Z3", Kind.VERTICAL),
    **dict.fromkeys("RX", Kind.RADIAL),
    **dict.fromkeys("TY", Kind.TRANSVERSE),
    **dict.fromkeys("N1", Kind.NORTH),
    **dict.fromkeys("E2", Kind.EAST),
}
# ObsPy ends the channel's name with SEG-D's sensor type.
_SEGD_SENSORS = {"1": Kind.PRESSURE, "2": Kind.VERTICAL, "3": Kind.RADIAL, "4": Kind.TRANSVERSE}
_SAC_HEADER = 632
_LONGEST_SHOT_RECORD = 2_000_000  # samples


@dataclass(frozen=True)
class ContinuousFile:
    """A file whose traces are the unbroken stretches of its channels. It is read whole."""

    path: Path
    format: str
    lengths: Sequence[int]

    def read(self, traces: Integers) -> list[NDArray]:
        """The samples of each of these traces, which count from 0."""
        if max((self.lengths[trace] for trace in traces), default=0) > _LONGEST_SHOT_RECORD:
            raise InputError(
                "this is a continuous record, too long for one shot's",
                file=self.path,
                cure="Give a table of shot times (--shot-times) to cut it into gathers.",
            )
        return self.stretches(traces)

    def stretches(self, traces: Integers) -> list[NDArray]:
        """As `read`, however long they are."""
        stream = _read(self.path, self.format, [])
        if [len(trace) for trace in stream] != list(self.lengths):
            raise InputError(
                "the file is damaged, or has changed", file=self.path, cure="Copy it again."
            )
        return [stream[trace].data for trace in traces]


def continuous_format(head: bytes) -> str | None:
    """ObsPy's name for the format that a file starts in, if it is one of these."""
    if len(head) >= 128 and re.match(rb"[0-9 \0]{6}[DRQM][ \0][ -~\0]{12}", head):
        dates = (struct.unpack_from(order + "HH", head, 20) for order in "<>")
        if any(1900 <= year <= 2100 and 1 <= day <= 366 for year, day in dates):
            return "MSEED"
    if re.match(rb"000001V 01[01]", head):
        return "MSEED"
    for order in "<>" if len(head) >= _SAC_HEADER else "":
        integers = struct.unpack_from(order + "35i", head, 280)
        if integers[6] in (6, 7) and -12345 in integers:
            return "SAC"
    if is_segd(head) and (head[2:4], head[16], head[42:44]) == (b"\x80\x58", 0x20, b"\x01\x06"):
        return "RG16"
    return None


def scan_continuous(path: Path, format: str, *, is_timed: bool) -> FileHeaders:
    """A row for each unbroken stretch of each channel. `is_timed` if the user gives its start."""
    remarks: list[str] = []
    stats = [trace.stats for trace in _read(path, format, remarks, headonly=True)]
    table = describe_channels(stats)
    table["receiver_station"] = table.receiver_code.map(code_number)
    if format == "RG16":
        first = _read(path, format, [], headonly=True, details=True, endtime=stats[0].starttime)
        place = first[0].stats.rg16.trace_headers
        if table.receiver_code.nunique() == 1:
            table["receiver_east"] = place.get("receiver_point_final_x", 0.0)
            table["receiver_north"] = place.get("receiver_point_final_y", 0.0)
    elif format == "SAC":
        table = _placed_by_sac(table, stats[0].sac, remarks)
    if "first_sample" not in table:
        table["first_sample"] = 0.0
        remarks += [] if is_timed else [NO_SHOT_TIME]
    table["samples"] = [each.npts for each in stats]
    table["sample_interval"] = [float(each.delta) or 1.0 for each in stats]
    if (
        not np.isfinite(table.select_dtypes(float)).all(axis=None)
        or table.sample_interval.min() < 0
    ):
        raise _damaged(path, format, "its header has impossible numbers")
    file = ContinuousFile(path.absolute(), format, table.samples.tolist())
    return FileHeaders(file, table, remarks)


def describe_channels(stats: Sequence[Any]) -> pd.DataFrame:
    """The columns of `FileHeaders` that ObsPy's `stats` give, and those that cutting needs.

    These are the station's `receiver_code`, the channel's `seed_id`, and `clock`: the time of the
    first sample, in ns since 1970.
    """
    table = pd.DataFrame(UNKNOWN, index=range(len(stats)))
    table["channel"] = table.index + 1.0
    table["offset"] = [float(each.get("distance", 0)) for each in stats]
    table["kind"] = [int(_kind(each)) for each in stats]
    sac = [each.get("sac", {}) for each in stats]
    if all("o" in each and "b" in each for each in sac):
        table["first_sample"] = [float(each["b"] - each["o"]) for each in sac]
    codes = [each.station for each in stats]
    return table.assign(
        receiver_code=codes,
        seed_id=[f"{each.network}.{each.station}.{each.location}.{each.channel}" for each in stats],
        clock=[np.clip(each.starttime.ns, -(2**62), 2**62) for each in stats],
    ).astype({"clock": np.int64})


def code_number(code: str) -> float:
    """The number in a code such as N12, or 0 if it has none."""
    return float([0, *re.findall("[0-9]{1,15}", code)][-1])


def _kind(stats: Any) -> Kind:
    channel = stats.channel.upper()
    if not stats.sampling_rate or not stats.npts or channel == "LOG":
        return Kind.AUXILIARY
    if stats.get("_format") == "RG16" and channel[-1:].isdecimal():
        return _SEGD_SENSORS.get(channel[-1], Kind.UNSTATED)
    if len(channel) == 3 and channel[1] == "D":
        return Kind.PRESSURE
    # Other instruments than seismometers, accelerometers and geophones tell of a node's health.
    if len(channel) == 3 and channel[0] in "LVU" and channel[1] not in "HLNP":
        return Kind.AUXILIARY
    if len(channel) != 3 and channel.isdecimal():
        return Kind.UNSTATED
    is_seed = len(channel) == 3 and channel[:2].isalpha() and channel[:2] != "CH"
    is_named = is_seed or (len(channel) in (1, 3) and channel.isalpha())
    return _ORIENTATIONS.get(channel[-1], Kind.UNSTATED) if is_named else Kind.UNSTATED


def _placed_by_sac(table: pd.DataFrame, sac: Any, remarks: list[str]) -> pd.DataFrame:
    def value(name: str) -> float:
        return float(str(sac.get(name, 0)))  # As it was typed, not as single precision has it.

    if "first_sample" in table:
        table["first_sample"] = round(value("b") - value("o"), 9)
    table = table.assign(receiver_z=value("stel") - value("stdp"), receiver_depth=value("stdp"))
    if "stlo" in sac and "stla" in sac:
        table = table.assign(receiver_east=value("stlo"), receiver_north=value("stla"))
        table = table.assign(source_east=value("evlo"), source_north=value("evla"))
        return table.assign(source_ground=value("evel"), geographic=True)
    if "dist" in sac:
        remarks.append(
            "SAC gives only the distance from the shot, so each receiver is put that far on the "
            "side of greater x. Station files replace this."
        )
        table["offset"] = table["receiver_east"] = round(1000 * value("dist"), 6)
    return table


def _read(path: Path, format: str, remarks: list[str], **options: Any) -> Any:
    import obspy

    try:
        # ObsPy would take a name for a pattern or an address, so it gets the open file.
        with path.open("rb") as file, warnings.catch_warnings(record=True) as heard:
            warnings.simplefilter("always")
            stream = obspy.read(file, format, **options)
    except Exception as error:  # Its readers raise all kinds, and Exception itself.
        raise _damaged(path, format, str(error)) from error
    if not len(stream):
        raise _damaged(path, format, "it holds no samples")
    if format == "MSEED" and any("MSEED" in each.category.__name__ for each in heard):
        remarks.append("some miniSEED records are damaged or cut off, and are left out.")
    return stream


def _damaged(path: Path, format: str, cause: str) -> InputError:
    cause = " ".join(cause.split())[:120].rstrip(".")
    return InputError(
        f"the {_NAMES[format]} file is truncated or damaged ({cause})",
        file=path,
        cure="Copy it again from the recorder.",
    )
