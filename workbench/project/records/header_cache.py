"""The headers of records, kept so that a project opens without reading them again.

The cache may be deleted at any time, and one that cannot be written is done without.
"""

import hashlib
import json
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from workbench._version import __version__
from workbench.core.errors import InputError
from workbench.formats.array_archive import read_arrays
from workbench.formats.files import replacing
from workbench.formats.records.continuous import ContinuousFile
from workbench.formats.records.finding import scan_record
from workbench.formats.records.headers import FileHeaders, Overrides
from workbench.formats.records.segy_file import SegyFile
from workbench.formats.records.segy_layout import Layout
from workbench.formats.records.streams import StreamFile
from workbench.survey.traces import TraceFile

_EDITION = 2  # Raise it when the readers find something else in the same file.


class HeaderCache:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._held: dict[Path, tuple[str, FileHeaders]] = {}

    def scan(self, path: Path, overrides: Overrides) -> FileHeaders | None:
        """As `scan_record`, which runs only if the file or the overrides have changed."""
        if not path.is_file():
            return scan_record(path, overrides)
        status, place = path.stat(), path.absolute()
        stamp = json.dumps(
            [_EDITION, __version__, status.st_size, status.st_mtime_ns, asdict(overrides)]
        )
        if place in self._held and self._held[place][0] == stamp:
            return self._held[place][1]
        entry = self._folder / f"{hashlib.sha256(bytes(path.resolve())).hexdigest()[:24]}.npz"
        scan = _load(entry, place, stamp)
        if scan is None:
            scan = scan_record(path, overrides)
            if scan is None or isinstance(scan.file, StreamFile):
                return scan
            if not isinstance(scan.file, ContinuousFile):
                with suppress(InputError):
                    _save(entry, scan, stamp)
        self._held[place] = stamp, scan
        return scan


def _save(entry: Path, scan: FileHeaders, stamp: str) -> None:
    file: Any = scan.file
    shape = (
        {"layout": asdict(file.layout)} if isinstance(file, SegyFile) else {"scales": file.scales}
    )
    columns = {str(name): column.to_numpy() for name, column in scan.table.items()}
    constant = {name: each[0].item() for name, each in columns.items() if (each == each[0]).all()}
    varying: dict[str, Any] = {name: columns[name] for name in columns if name not in constant}
    about = {
        "stamp": stamp,
        "remarks": scan.remarks,
        "traces": len(scan.table),
        "constant": constant,
        "varying": list(varying),
    }
    with replacing(entry, durable=False) as draft, draft.open("wb") as archive:
        np.savez(archive, about=json.dumps(about | shape), **varying)


def _load(entry: Path, path: Path, stamp: str) -> FileHeaders | None:
    try:
        about = json.loads(read_arrays(entry, "", ["about"])["about"].item())
        if about["stamp"] != stamp:
            return None
        varying = read_arrays(entry, "", about["varying"])
    except (ValueError, KeyError):
        return None
    table = pd.DataFrame(varying | about["constant"], index=pd.RangeIndex(about["traces"]))
    file: TraceFile
    if "layout" in about:
        file = SegyFile(path, Layout(**about["layout"]))
    else:
        from workbench.formats.records.seg2 import Seg2File

        file = Seg2File(path, about["scales"])
    return FileHeaders(file, table, about["remarks"])
