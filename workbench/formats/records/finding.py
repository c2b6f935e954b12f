"""Finding seismic records, and reading their headers whatever the format."""

import os
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path

from workbench.core.errors import InputError, Warn
from workbench.formats.files import AnyPath, expand, in_natural_order, read_bytes
from workbench.formats.records.continuous import continuous_format, scan_continuous
from workbench.formats.records.headers import FileHeaders, Overrides
from workbench.formats.records.other_formats import is_segd, other_format, unreadable
from workbench.formats.records.segy import scan_segy
from workbench.formats.records.segy_layout import (
    FILE_HEADER,
    segy_byte_order,
    segy_layout,
    su_layout,
)
from workbench.formats.records.streams import STREAM_SUFFIX, scan_stream_file

_RECORD_SUFFIXES = {".sgy", ".segy", ".su", ".sg2", ".seg2", ".mseed", ".miniseed", ".sac", ".fcnt"}
_SEG2_SIGNATURES = (b"\x55\x3a", b"\x3a\x55")
_GZIP_SIGNATURE = b"\x1f\x8b"


def find_records(
    files: AnyPath | Iterable[AnyPath], scan: Callable[[Path], FileHeaders | None], warn: Warn
) -> list[FileHeaders]:
    """What `scan` makes of each record among files, patterns and folders, in natural order."""
    names = [files] if isinstance(files, str | os.PathLike) else list(files)
    scans, passed_over = [], []
    for path, was_named in _candidates(names):
        if (found := scan(path)) is not None:
            scans.append(found)
        elif was_named or path.suffix.lower() in _RECORD_SUFFIXES:
            raise not_a_record(path)
        else:
            passed_over.append(path)
    others = {path: kind for path in passed_over if (kind := _other_format(path))}
    if not scans:
        if others:
            raise not_a_record(next(iter(others)))
        raise InputError(
            "there is no SEG-Y, SU or SEG-2 file to read, nor miniSEED or SAC",
            file=", ".join(map(str, names)) or None,
            cure="Name the records, or the folder that directly holds them.",
        )
    for name, cure in dict.fromkeys(others.values()):
        paths = [path for path in others if others[path][0] == name]
        warn(f"{_listed(paths)}: passed over as {name}, which cannot be read. {cure}")
    if passed_over := [path for path in passed_over if path not in others]:
        warn(f"{_listed(passed_over)}: not seismic records, passed over.")
    return scans


def _other_format(path: Path) -> tuple[str, str] | None:
    return other_format(path, read_bytes(path, 128)) if path.stat().st_size else None


def not_a_record(path: Path) -> InputError:
    if found := _other_format(path):
        return unreadable(path, *found)
    return InputError(
        "this is not a SEG-Y, SU or SEG-2 file, nor miniSEED or SAC, or its first header is "
        "damaged or cut off",
        file=path,
        cure="Check that it is a seismic record, and copy it again or export it as SEG-Y.",
    )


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


def scan_record(path: Path, overrides: Overrides) -> FileHeaders | None:
    """The headers of a record; None for any other file."""
    is_empty = path.is_file() and path.stat().st_size == 0
    if is_empty and path.suffix.lower() not in _RECORD_SUFFIXES:
        return None
    head = read_bytes(path, FILE_HEADER)
    if path.suffix == STREAM_SUFFIX and head.startswith(b"PK"):
        return scan_stream_file(path)
    if head.startswith(_GZIP_SIGNATURE):
        try:
            unpacked = zlib.decompressobj(wbits=31).decompress(head, FILE_HEADER)
        except zlib.error:
            unpacked = b""
        if _is_seg2(unpacked):
            return _scan_seg2(path, overrides)
        if _RECORD_SUFFIXES & {suffix.lower() for suffix in path.suffixes}:
            raise InputError("the file is compressed", file=path, cure="Unpack it with gunzip.")
    if _is_seg2(head):
        return _scan_seg2(path, overrides)
    if format := continuous_format(head):
        return scan_continuous(path, format, is_timed=overrides.first_sample is not None)
    if is_segd(head):
        return None

    # Samples of an SU file can pass for a SEG-Y format code, and the reverse, so a reading that
    # fails or leaves bytes over stands only if the other does no better.
    layouts, refusals = [], []
    order = segy_byte_order(head)
    named_segy = path.suffix.lower() in (".sgy", ".segy")
    for is_su in [False] * bool(order) + [True] * (not order or not named_segy):
        try:
            layout = (
                segy_layout(path, head, order) if order and not is_su else su_layout(path, head)
            )
        except InputError as error:
            refusals.append(error)
            continue
        if layout and layout.is_sound:
            return scan_segy(path, layout, overrides)
        layouts += [layout] if layout else []
    if other_format(path, head):
        return None
    if layouts:
        return scan_segy(path, layouts[0], overrides)
    if refusals:
        raise refusals[0]
    return None


def _is_seg2(head: bytes) -> bool:
    # The revision's high byte tells it from text that happens to start with "U:".
    return head.startswith(_SEG2_SIGNATURES) and 0 in head[2:4]


def _scan_seg2(path: Path, overrides: Overrides) -> FileHeaders:
    from workbench.formats.records.seg2 import scan_seg2

    return scan_seg2(path, overrides)


def _listed(paths: list[Path]) -> str:
    if len(paths) <= 3:
        return ", ".join(path.name for path in paths)
    return f"{paths[0].name} and {len(paths) - 1} more files"


def said_once(scans: Iterable[FileHeaders]) -> list[str]:
    """Each distinct remark of all the files, once, with the names of the files it concerns."""
    concerned = defaultdict(list)
    for scan in scans:
        for remark in dict.fromkeys(scan.remarks):
            concerned[remark].append(scan.file.path)
    return [f"{_listed(paths)}: {remark}" for remark, paths in concerned.items()]
