"""SEG-2 records, through ObsPy, which leaves their delay, units, scale and positions as text."""

import gzip
import io
import math
import re
import struct
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from obspy.io.seg2.seg2 import SEG2, SEG2BaseError

from workbench.core.arrays import Integers
from workbench.core.errors import InputError
from workbench.formats.files import read_whole
from workbench.formats.records.damage import SEG2_SAMPLE_SIZES, damage_remark, find_seg2_traces
from workbench.formats.records.headers import (
    UNKNOWN,
    FileHeaders,
    Kind,
    Overrides,
    named_traces,
    shift_remark,
)
from workbench.formats.records.other_formats import radar
from workbench.formats.units import METRES_PER

Keywords = dict[str, str]
# A record is read whole, and a few kilobytes of gzip can unpack to any size.
MOST_BYTES = 250_000_000
_DIRECTIONS = {
    **dict.fromkeys(["Z", "V", "VERTICAL", "UP", "DOWN"], Kind.VERTICAL),
    **dict.fromkeys(["X", "L", "R", "SV", "RADIAL", "LONGITUDINAL", "INLINE"], Kind.RADIAL),
    **dict.fromkeys(["Y", "T", "SH", "TRANSVERSE", "CROSSLINE"], Kind.TRANSVERSE),
    **dict.fromkeys(["N", "NORTH"], Kind.NORTH),
    **dict.fromkeys(["E", "EAST"], Kind.EAST),
    "HYDROPHONE": Kind.PRESSURE,
}
_AUXILIARY = ("UPHOLE", "TEST", "AUX", "TIME", "TRIGGER", "PILOT", "SWEEP")
_NUMBERS = {
    "record": "SHOT_SEQUENCE_NUMBER",
    "channel": "CHANNEL_NUMBER",
    "source_station": "SOURCE_STATION_NUMBER",
    "receiver_station": "RECEIVER_STATION_NUMBER",
}


class _Parser(SEG2):
    """ObsPy's parser, kept from interpreting keywords: it fails on dates such as 22/03/2022."""

    def __init__(self) -> None:
        self.blocks: list[Keywords] = []

    def parse_free_form(self, free_form_str: bytes, attrib_dict: Any) -> None:
        found = SimpleNamespace()
        super().parse_free_form(free_form_str, found)
        self.blocks.append({key.upper(): str(value) for key, value in vars(found).items()})
        attrib_dict["SAMPLE_INTERVAL"] = 1  # required by ObsPy, and not used


@dataclass(frozen=True)
class Seg2File:
    """A SEG-2 file, parsed anew for each read: it holds a single shot."""

    path: Path
    scales: Sequence[float]

    def read(self, traces: Integers) -> Iterable[NDArray]:
        """The samples of each of these traces, which count from 0, times its amplitude scale."""
        records = _parse(self.path, [])
        if len(records) != len(self.scales):
            raise InputError("the file has changed", file=self.path, cure="Add it again.")
        scales = dict(zip(records, self.scales, strict=True))
        with np.errstate(over="ignore", invalid="ignore"):
            return [records[trace][1].astype(float) * scales[trace] for trace in traces]


def scan_seg2(path: Path, overrides: Overrides) -> FileHeaders:
    """The geometry and timing of every trace."""
    remarks: list[str] = []
    records = _parse(path, remarks)
    stated = {"DELAY": overrides.first_sample, "SAMPLE_INTERVAL": overrides.sample_interval}
    stated_keywords = {
        name: repr(float(value)) for name, value in stated.items() if value is not None
    }
    if overrides.first_sample is not None:
        stated_keywords |= {"INSTRUMENT": "", "STATIC_CORRECTIONS": ""}  # which no longer matter
    if overrides.header_bytes:
        remarks.append("SEG-2 headers are keywords, so the given header bytes do not apply.")
    keywords = {place: own | stated_keywords for place, (own, _) in records.items()}
    table = describe_keywords(keywords, path, remarks)
    file = Seg2File(path.absolute(), table.pop("scale").tolist())
    samples = [data.size for _, data in records.values()]
    return FileHeaders(file, table.assign(samples=samples, trace=list(records)), remarks)


def describe_keywords(traces: dict[int, Keywords], path: Path, remarks: list[str]) -> pd.DataFrame:
    """The columns of `FileHeaders` but `samples`, and the `scale` of the amplitudes."""
    rows = []
    if all(_word(each, "TRACE_TYPE") == "RADAR" for each in traces.values()):
        raise radar(path)
    for number, keywords in ((place + 1, each) for place, each in traces.items()):
        try:
            rows.append(UNKNOWN | {"channel": number} | _describe(keywords, remarks))
        except ValueError as error:
            raise InputError(
                str(error),
                file=path,
                place=f"trace {number}",
                cure="Export the record again, or state its timing when opening it.",
            ) from None
    table, places = pd.DataFrame(rows), np.array(list(traces))
    if (table.kind == Kind.AUXILIARY).all():
        remarks.append("TRACE_TYPE marks every trace as auxiliary or a test; all are read anyway.")
        table["kind"] = int(Kind.UNSTATED)
    if table.dead.any():
        remarks.append(f"marked DEAD, and read as zeros: {named_traces(places[table.dead])}.")
    if table.flipped.any():
        remarks.append(f"turned over, as POLARITY is -1: {named_traces(places[table.flipped])}.")
    if (statics := table.pop("static")).any():
        what, condition = "the total in STATIC_CORRECTIONS is", "it was added to the times"
        remarks.append(shift_remark(what, 1000 * statics, 1000 * table.first_sample, condition))
    return table


def _unpacked(content: bytes) -> bytes:
    whole = bytearray()
    with gzip.open(io.BytesIO(content)) as stream:
        while part := stream.read(2**22):
            whole += part
            if len(whole) > MOST_BYTES:
                raise ValueError(f"it unpacks to over {MOST_BYTES / 1e6:g} MB, which is the limit")
    return bytes(whole)


def _whole_traces(content: bytes, order: str) -> tuple[int, int]:
    """How many traces the file holds in full, and how many it claims."""
    (claimed,) = struct.unpack_from(order + "H", content, 6)
    taken = 0.0
    for whole, pointer in enumerate(struct.unpack_from(f"{order}{claimed}L", content, 32)):
        if pointer + 32 > len(content):
            return whole, claimed
        header, _, samples, code = struct.unpack_from(order + "HLLB", content, pointer + 2)
        size = header + samples * SEG2_SAMPLE_SIZES.get(code, 0)
        if pointer + size > len(content):
            return whole, claimed
        # Pointers to the same samples would make many times the file's size of them.
        if header < 32 or (taken := taken + size) > len(content):
            raise ValueError(f"trace {whole + 1} overlaps others")
    return claimed, claimed


def _past_damage(content: bytes, order: str) -> tuple[bytes, list[int]]:
    """The file with pointers to its good traces only, and their places; none if it is sound."""
    (claimed,) = struct.unpack_from(order + "H", content, 6)
    pointers, mark = struct.unpack_from(f"{order}{claimed}L", content, 32), b"\x22\x44"
    mark = mark if order == "<" else mark[::-1]
    if all(content[at : at + 2] == mark for at in pointers if at + 32 <= len(content)):
        return content, []
    if not (starts := find_seg2_traces(content, order, pointers)):
        return content, []
    table = struct.pack(f"{order}{len(starts)}L", *starts.values())
    head = content[:6] + struct.pack(order + "H", len(starts)) + content[8:32]
    return head + table + content[32 + len(table) :], [*starts, claimed]


def _parse(path: Path, remarks: list[str]) -> dict[int, tuple[Keywords, NDArray]]:
    """By its place, each trace's keywords, with the file's as defaults, and its raw samples."""
    content, parser = read_whole(path, MOST_BYTES, "a SEG-2 record"), _Parser()
    try:
        if content.startswith(b"\x1f\x8b"):
            content = _unpacked(content)
        order = "<" if content.startswith(b"\x55\x3a") else ">"
        content, places = _past_damage(content, order)
        remarks += damage_remark(places[:-1], places[-1]) if places else []
        whole, claimed = _whole_traces(content, order)
        if not whole:
            raise ValueError(f"none of its {claimed} traces is whole")
        if whole < claimed:
            remarks.append(
                f"the file is truncated in trace {whole + 1} of {claimed}; its {whole} whole "
                "traces are used. Copy it again for the rest."
            )
        # Recorders fill in the revision freely, and ObsPy would ask the user to report it.
        revision, count = struct.pack(order + "H", 1), struct.pack(order + "H", whole)
        content = content[:2] + revision + content[4:6] + count + content[8:]
        with np.errstate(all="ignore"):
            stream = parser.read_file(io.BytesIO(content))
        for trace, pointer in zip(stream, parser.trace_pointers, strict=True):
            (promised,) = struct.unpack_from(order + "L", content, pointer + 8)
            if len(trace) != promised or not promised:
                raise ValueError(f"it has {len(trace)} of {promised} samples")
    except (
        SEG2BaseError,
        struct.error,
        zlib.error,
        OSError,
        EOFError,
        ValueError,
        TypeError,
        LookupError,
    ) as error:
        traces_begun = len(parser.blocks) - 1
        raise InputError(
            f"the SEG-2 file is truncated or damaged ({str(error).rstrip('.')})",
            file=path,
            place=f"near trace {traces_begun}" if traces_begun > 0 else "file header",
            cure="Copy it again from the recorder.",
        ) from error
    shared, *own = parser.blocks
    records = [(shared | keywords, trace.data) for keywords, trace in zip(own, stream, strict=True)]
    return dict(zip(places or range(whole), records, strict=False))


def _word(keywords: Keywords, name: str) -> str:
    """The first word of a keyword's value, such as SH of SH_HORIZONTAL_GEOPHONE."""
    return [*re.findall("[A-Z]+", keywords.get(name, "").upper()), ""][0]


def _kind(keywords: Keywords) -> Kind:
    if _word(keywords, "TRACE_TYPE").startswith(_AUXILIARY):
        return Kind.AUXILIARY
    words = (_word(keywords, name) for name in ("REGISTRATION_DIRECTION", "RECEIVER"))
    return next((_DIRECTIONS[word] for word in words if word in _DIRECTIONS), Kind.UNSTATED)


def _total_static(keywords: Keywords) -> float:
    """It follows the source's and the receiver's, in s."""
    try:
        return [*_numbers(keywords, "STATIC_CORRECTIONS"), 0, 0, 0][2]
    except ValueError:
        return 0.0


def _numbers(keywords: Keywords, name: str) -> list[float]:
    text = keywords.get(name, "")
    # Commas separate numbers beside decimal points or blanks; alone, they are decimal marks.
    spaced = text.replace(", ", " ").replace(",", " " if "." in text else ".")
    try:
        numbers = [float(word) for word in spaced.split()]
    except ValueError:
        numbers = [math.nan]
    if not all(abs(number) < 1e15 for number in numbers):
        raise ValueError(f"{name} is {text!r}, which is not a number")
    return numbers


def _describe(keywords: Keywords, remarks: list[str]) -> dict[str, float]:
    def number(name: str) -> float:
        return [*_numbers(keywords, name), 0.0][0]

    if number("SAMPLE_INTERVAL") < 1e-12:
        raise ValueError("SAMPLE_INTERVAL is missing or not positive")
    delay = number("DELAY")
    if delay and "SUMMITXONE" in keywords.get("INSTRUMENT", "").upper().replace(" ", ""):
        delay = -delay
        remarks.append(
            f"a Summit X One writes DELAY with the other sign; the first sample is at {delay:g} s."
        )
    return {
        "first_sample": delay,
        "sample_interval": number("SAMPLE_INTERVAL"),
        "scale": number("DESCALING_FACTOR") or 1.0,
        "kind": int(kind := _kind(keywords)),
        "dead": _word(keywords, "TRACE_TYPE") == "DEAD",
        "flipped": keywords.get("POLARITY", "").strip().startswith("-1"),
        "static": _total_static(keywords),
        **_positions(keywords, [] if kind == Kind.AUXILIARY else remarks),
        **{
            name: float(text)
            for name, keyword in _NUMBERS.items()
            if re.fullmatch(r"-?[0-9]{1,15}(\.[0-9]*)?", text := keywords.get(keyword, "").strip())
        },
    }


def _positions(keywords: Keywords, remarks: list[str]) -> dict[str, float]:
    unit = keywords.get("UNITS", "").lower()
    metres = METRES_PER.get(unit, 1.0)
    positions: dict[str, float] = {}
    for station, height in ("source", "source_ground"), ("receiver", "receiver_z"):
        name = f"{station.upper()}_LOCATION"
        try:
            location = _numbers(keywords, name)
        except ValueError:
            location = []
        if not location:
            remarks.append(f"{name} is missing or not a number, and was taken as 0.")
        east, north, z = [metres * value for value in [*location, 0, 0, 0][:3]]
        positions |= {f"{station}_east": east, f"{station}_north": north, height: z}
    if any(positions.values()):
        if unit not in METRES_PER:
            remarks.append(
                "UNITS names no length, so locations are taken as metres. "
                "Check that they are not station numbers."
            )
        elif metres != 1:
            remarks.append(f"lengths are in {unit} and were converted to metres.")
    return positions
