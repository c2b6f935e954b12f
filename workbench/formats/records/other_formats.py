"""Naming the formats that are recognised but not read, with what to do about each."""

import re
from pathlib import Path

from workbench.core.errors import InputError

_EXPORT = "Export it as SEG-Y or SEG-2 with the recorder's software."
_NODES = "Convert it to miniSEED 2 or SEG-Y with the recorder's software."
_STREAM = "Read it with obspy.read, and pass the Stream or write it as miniSEED."
_RADAR = "Only seismic records are read."
_UNPACK = "Unpack it, and name the records in it."
# The sample formats of SEG-D, in binary-coded decimal. The demultiplexed ones start with 8.
_SEGD_CODES = re.compile("[089]0(15|22|24|36|38|42|44|48|58|80)")
_SIGNATURES = {
    b"MS\x03": ("miniSEED 3", _NODES),
    b"\x89HDF": ("HDF5, such as PH5, ASDF or a DAS record", "Export shot gathers as SEG-Y."),
    b"TDSm": ("TDMS, such as a DAS record", "Export shot gathers as SEG-Y."),
    b"MATLAB": ("a MATLAB file", "Write the traces as SEG-Y."),
    b"7z\xbc\xaf": ("a 7-Zip archive", _UNPACK),
    b"Rar!": ("a RAR archive", _UNPACK),
    b"WID2": ("GSE2", _STREAM),
    b"TIMESERIES ": ("a time series as text", _STREAM),
    b"version https://git-lfs": ("a Git LFS pointer", "Fetch the record with `git lfs pull`."),
}
_SUFFIXES = {
    **dict.fromkeys([".segd", ".sgd"], ("SEG-D", _EXPORT)),
    **dict.fromkeys([".seg1", ".sg1"], ("SEG-1", _EXPORT)),
    **dict.fromkeys(
        [".dzt", ".dt1", ".rd3", ".rd7", ".iprb"], ("ground-penetrating radar", _RADAR)
    ),
    ".zip": ("a zip archive", _UNPACK),
    ".gcf": ("Güralp GCF", _STREAM),
    ".rt130": ("Reftek 130", _STREAM),
}


def is_segd(head: bytes) -> bool:
    """Whether a file starts with a SEG-D general header, or with the label of a SEG-D tape."""
    if re.match(rb"[ 0-9]{4}SD[0-9]\.[0-9]", head):
        return True
    digits = head[:32].hex()
    if len(head) < 32 or not _SEGD_CODES.fullmatch(digits[4:8]) or not digits[23:32].isdecimal():
        return False
    day, hour, minute = int(digits[23:26]), int(digits[26:28]), int(digits[28:30])
    return 0 < day <= 366 and hour < 24 and minute < 60


def other_format(path: Path, head: bytes) -> tuple[str, str] | None:
    """The name of a file's format and the cure, by its first bytes or else by its suffix."""
    if is_segd(head):
        return "SEG-D of another kind than Fairfield's receiver gathers 1.6", _EXPORT
    by_content = (found for start, found in _SIGNATURES.items() if head.startswith(start))
    return next(by_content, _SUFFIXES.get(path.suffix.lower()))


def unreadable(path: Path, name: str, cure: str) -> InputError:
    return InputError(f"this is {name}, which cannot be read", file=path, cure=cure)


def radar(path: Path) -> InputError:
    return unreadable(path, "ground-penetrating radar", _RADAR)
