"""The records that a project refers to. They are never copied or changed."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from sqlite3 import Connection

import numpy as np
import pandas as pd

from workbench.errors import InputError
from workbench.formats.traces import read_traces
from workbench.survey.traces import TRACE_COLUMNS, Traces

_FARTHEST_RELATIVE = 3  # folders up; data farther away is unlikely to move with the project


@dataclass(frozen=True)
class RawFiles:
    """The files in use, by id, and the traces of those that could be opened.

    `identity` gives each trace a name that outlasts adding and removing other files. It includes
    the file's size, so that picks do not jump to other traces when a file is replaced.
    """

    paths: dict[int, Path]
    traces: Traces
    identity: pd.MultiIndex
    warnings: list[str]


def listed_files(connection: Connection, folder: Path, *, in_use: bool = True) -> dict[int, Path]:
    """Where each file is now: beside the project if they moved together, else where it was."""
    paths = {}
    query = "SELECT id, relative, absolute FROM files WHERE in_use = ? ORDER BY id"
    for number, relative, absolute in connection.execute(query, (in_use,)):
        places = [Path(os.path.normpath(folder / relative))] if relative else []
        places.append(Path(absolute))
        paths[number] = next((place for place in places if place.is_file()), places[0])
    return paths


def add_files(connection: Connection, folder: Path, paths: Iterable[Path]) -> None:
    """Start using these files. One that was used before keeps its id, and so its picks."""
    known = {
        path.resolve(): number
        for in_use in (False, True)
        for number, path in listed_files(connection, folder, in_use=in_use).items()
    }
    for path in paths:
        connection.execute(
            "INSERT OR REPLACE INTO files VALUES (?, ?, ?, 1)",
            (known.get(path.resolve()), _relative(path, folder), str(path.resolve())),
        )


def remove_files(connection: Connection, folder: Path, paths: Iterable[Path]) -> None:
    known = {path.resolve(): number for number, path in listed_files(connection, folder).items()}
    for path in paths:
        number = known.get(path.resolve(), known.get((folder / path).resolve()))
        if number is None:
            raise InputError("this file is not in the project", file=path, cure="See its .files.")
        connection.execute("UPDATE files SET in_use = 0 WHERE id = ?", (number,))


def open_files(paths: dict[int, Path], scanned: Traces | None = None) -> RawFiles:
    """Open all that can be, with a warning for the rest. `scanned` is used if it is just these."""
    present = [path for path in paths.values() if path.is_file()]
    warnings = []
    if gone := [path for path in paths.values() if not path.is_file()]:
        which = f"{gone[0]} is" if len(gone) == 1 else f"{gone[0]} and {len(gone) - 1} more are"
        warnings.append(
            f"{which} missing. The picks are kept. Add the records again from where they are now, "
            "and remove the missing ones."
        )
    if scanned is not None and _resolved(scanned.paths) == _resolved(present):
        traces = scanned
    else:
        traces = _read_usable(present, warnings)
    numbers = {path.resolve(): number for number, path in paths.items()}
    ids = np.array([numbers[path.resolve()] for path in traces.paths], float)
    sizes = np.array([path.stat().st_size for path in traces.paths], float)
    file = traces.table.file.to_numpy(int)
    identity = [ids[file], sizes[file], traces.table.trace.to_numpy(float)]
    return RawFiles(paths, traces, pd.MultiIndex.from_arrays(identity), warnings + traces.warnings)


def _read_usable(paths: list[Path], warnings: list[str]) -> Traces:
    while paths:
        try:
            return read_traces(paths)
        except InputError as error:
            warnings.append(f"{error} The picks are kept.")
            others = [path for path in paths if str(path) != str(error.file)]
            paths = others if len(others) < len(paths) else []
    counts = dict.fromkeys(["file", "trace", "source", "receiver", "samples"], int)
    return Traces([], pd.DataFrame(columns=TRACE_COLUMNS, dtype=float).astype(counts))


def _resolved(paths: Iterable[Path]) -> set[Path]:
    return {path.resolve() for path in paths}


def _relative(path: Path, folder: Path) -> str | None:
    # A link inside the project moves with it, wherever it points.
    if path.absolute().is_relative_to(folder) and ".." not in path.parts:
        return path.absolute().relative_to(folder).as_posix()
    try:
        relative = Path(os.path.relpath(path.resolve(), folder))
    except ValueError:  # on another drive
        return None
    return relative.as_posix() if relative.parts.count("..") <= _FARTHEST_RELATIVE else None
