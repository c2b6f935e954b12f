"""Opening seismic records, whatever their format and however many."""

import os
import zlib
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from workbench.errors import InputError
from workbench.formats.files import AnyPath, expand, in_natural_order, read_bytes
from workbench.formats.headers import FileHeaders
from workbench.formats.line_geometry import stations_on_line
from workbench.formats.segy import scan_segy
from workbench.formats.segy_layout import FILE_HEADER, segy_byte_order, segy_layout, su_layout
from workbench.survey.traces import TIMING_COLUMNS, TRACE_COLUMNS, Traces

_RECORD_SUFFIXES = {".sgy", ".segy", ".su", ".sg2", ".seg2"}
_SEG2_SIGNATURES = (b"\x55\x3a", b"\x3a\x55")
_GZIP_SIGNATURE = b"\x1f\x8b"


def read_traces(files: AnyPath | Iterable[AnyPath]) -> Traces:
    """Open SEG-Y, SU or SEG-2 records. Their samples are read only when asked for.

    Parameters
    ----------
    files
        A file, a pattern such as ``"shots/*.sgy"``, a folder, or a list of these. Files are put
        in natural order, and their format is found from their content. In a folder or a pattern,
        files that are not records are passed over, with a warning.

    Returns
    -------
    Traces
        With positions in m along the line and times in s. Read its `warnings`.
    """
    names = [files] if isinstance(files, str | os.PathLike) else list(files)
    scans, passed_over = [], []
    for path, was_named in _candidates(names):
        if (scan := _scan(path)) is not None:
            scans.append(scan)
        elif was_named or path.suffix.lower() in _RECORD_SUFFIXES:
            raise InputError(
                "this is not a SEG-Y, SU or SEG-2 file, or its first header is damaged or cut off",
                file=path,
                cure="Check that it is a seismic record, and copy it again or export it as SEG-Y.",
            )
        else:
            passed_over.append(path)
    if not scans:
        raise InputError(
            "there is no SEG-Y, SU or SEG-2 file to read",
            file=", ".join(map(str, names)) or None,
            cure="Name the records, or the folder that directly holds them.",
        )

    warnings = _said_once(scans)
    if passed_over:
        warnings.append(f"{_listed(passed_over)}: not seismic records, passed over.")
    headers = pd.concat([scan.table for scan in scans], ignore_index=True)
    counts = [len(scan.table) for scan in scans]
    table = stations_on_line(headers, warnings.append).assign(
        file=np.repeat(np.arange(len(scans)), counts),
        trace=np.concatenate([np.arange(count) for count in counts]),
        **{name: headers[name] for name in TIMING_COLUMNS},
    )
    warnings += _timing_warnings(table)
    return Traces([scan.file for scan in scans], table[TRACE_COLUMNS], warnings)


def _candidates(names: list[AnyPath]) -> list[tuple[Path, bool]]:
    """Every file to look at, and whether the user gave its very name."""
    named, found = set(), []
    for name in names:
        for path in expand(name):
            if path.is_dir():
                found += [inner for inner in path.glob("[!.]*") if inner.is_file()]
            else:
                found.append(path)
                if path == Path(name) or not path.exists():
                    named.add(path)
    return [(path, path in named) for path in in_natural_order(found)]


def _scan(path: Path) -> FileHeaders | None:
    """The headers of a record; None for any other file."""
    is_empty = path.is_file() and path.stat().st_size == 0
    if is_empty and path.suffix.lower() not in _RECORD_SUFFIXES:
        return None
    head = read_bytes(path, FILE_HEADER)
    if head.startswith(_GZIP_SIGNATURE):
        try:
            unpacked = zlib.decompressobj(wbits=31).decompress(head, FILE_HEADER)
        except zlib.error:
            unpacked = b""
        if _is_seg2(unpacked):
            return _scan_seg2(path)
        if _RECORD_SUFFIXES & {suffix.lower() for suffix in path.suffixes}:
            raise InputError("the file is compressed", file=path, cure="Unpack it with gunzip.")
    if _is_seg2(head):
        return _scan_seg2(path)

    # Samples of an SU file can pass for a SEG-Y format code, and the reverse, so a reading that
    # fails stands only if the other fails too.
    refusal = None
    if order := segy_byte_order(head):
        try:
            return scan_segy(path, segy_layout(path, head, order))
        except InputError as error:
            refusal = error
    try:
        layout = su_layout(path, head)
    except InputError as error:
        raise refusal or error from None
    if refusal and (layout is None or path.suffix.lower() in (".sgy", ".segy")):
        raise refusal
    return scan_segy(path, layout) if layout else None


def _is_seg2(head: bytes) -> bool:
    # The revision's high byte tells it from text that happens to start with "U:".
    return head.startswith(_SEG2_SIGNATURES) and 0 in head[2:4]


def _scan_seg2(path: Path) -> FileHeaders:
    from workbench.formats.seg2 import scan_seg2  # ObsPy is slow to import.

    return scan_seg2(path)


def _listed(paths: list[Path]) -> str:
    if len(paths) <= 3:
        return ", ".join(path.name for path in paths)
    return f"{paths[0].name} and {len(paths) - 1} more files"


def _said_once(scans: list[FileHeaders]) -> list[str]:
    concerned = defaultdict(list)
    for scan in scans:
        for remark in dict.fromkeys(scan.remarks):
            concerned[remark].append(scan.file.path)
    return [f"{_listed(paths)}: {remark}" for remark, paths in concerned.items()]


def _timing_warnings(table: pd.DataFrame) -> list[str]:
    warnings = []
    for name, what, unit in [
        ("sample_interval", "sample interval", "s"),
        ("first_sample", "first sample's time", "s"),
        ("samples", "length", "samples"),
    ]:
        low, high = table[name].min(), table[name].max()
        if high - low > (0 if name == "samples" else 5e-4 * abs(high)):
            warnings.append(
                f"The traces differ in {what} ({low:g} to {high:g} {unit}); "
                "each gather is put on one time axis."
            )
    return warnings
