"""SEG-2 records, through ObsPy, which leaves their delay, units, scale and positions as text."""

import gzip
import io
import math
import struct
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from obspy.io.seg2.seg2 import SEG2, SEG2BaseError

from workbench.errors import InputError
from workbench.formats.files import read_bytes
from workbench.formats.headers import FileHeaders
from workbench.formats.units import METRES_PER

Keywords = dict[str, str]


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
    scales: tuple[float, ...]

    def read(self, traces: NDArray[np.int64]) -> Iterable[NDArray]:
        records = _parse(self.path)
        if len(records) != len(self.scales):
            raise InputError("the file has changed", file=self.path, cure="Add it again.")
        with np.errstate(over="ignore", invalid="ignore"):
            return [records[trace][1].astype(float) * self.scales[trace] for trace in traces]


def scan_seg2(path: Path) -> FileHeaders:
    """The geometry and timing of every trace."""
    remarks: list[str] = []
    rows = []
    for number, (keywords, samples) in enumerate(_parse(path), start=1):
        try:
            rows.append({**_describe(keywords, remarks), "samples": samples.size})
        except ValueError as error:
            raise InputError(
                str(error), file=path, place=f"trace {number}", cure="Export the record again."
            ) from None
    table = pd.DataFrame(rows).assign(source_depth=0.0, offset=0.0, geographic=False)
    file = Seg2File(path.absolute(), tuple(table.pop("scale")))
    return FileHeaders(file, table, remarks)


def _parse(path: Path) -> list[tuple[Keywords, NDArray]]:
    """Each trace's keywords, with the file's as defaults, and its raw samples."""
    content, parser = read_bytes(path), _Parser()
    try:
        if content.startswith(b"\x1f\x8b"):
            content = gzip.decompress(content)
        order = "<" if content.startswith(b"\x55\x3a") else ">"
        # Recorders fill in the revision freely, and ObsPy would ask the user to report it.
        content = content[:2] + struct.pack(order + "H", 1) + content[4:]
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
        MemoryError,
    ) as error:
        traces_begun = len(parser.blocks) - 1
        raise InputError(
            f"the SEG-2 file is truncated or damaged ({str(error).rstrip('.')})",
            file=path,
            place=f"near trace {traces_begun}" if traces_begun > 0 else "file header",
            cure="Copy it again from the recorder.",
        ) from error
    shared, *own = parser.blocks
    return [(shared | keywords, trace.data) for keywords, trace in zip(own, stream, strict=True)]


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
        **_positions(keywords, remarks),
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
