"""The list of the records that a project refers to. They are never copied or changed."""

import hashlib
import json
import os
from collections.abc import Iterable
from dataclasses import asdict, replace
from pathlib import Path
from sqlite3 import Connection
from typing import Any, NamedTuple

from workbench.core.errors import InputError
from workbench.formats.records.headers import EVERY_TRACE, Overrides

_FARTHEST_RELATIVE = 3  # folders up; data farther away is unlikely to move with the project
_FINGERPRINTED_BYTES = 65536


class Listed(NamedTuple):
    path: Path
    overrides: Overrides


def listed_files(connection: Connection, folder: Path, *, in_use: bool = True) -> dict[int, Listed]:
    """Where each file is now: beside the project if they moved together, else where it was."""
    files = {}
    query = "SELECT id, relative, absolute, overrides FROM files WHERE in_use = ? ORDER BY id"
    for number, relative, absolute, overrides in connection.execute(query, (in_use,)):
        places = [Path(os.path.normpath(folder / os.fsdecode(relative)))] if relative else []
        places.append(Path(os.fsdecode(absolute)))
        path = next((place for place in places if place.is_file()), places[0])
        files[number] = Listed(path, _overrides(json.loads(overrides)))
    return files


def _overrides(stored: dict[str, Any]) -> Overrides:
    if "component" in stored:
        return Overrides(**stored)
    # Format 1 took every trace for a receiver's, and any of them may have a pick.
    return replace(Overrides(**stored), component=EVERY_TRACE, format_1=True)


def known_files(connection: Connection, folder: Path) -> dict[Path, tuple[int, Overrides]]:
    """The id and overrides of every file that is or was in use, by its resolved path."""
    return {
        file.path.resolve(): (number, file.overrides)
        for in_use in (False, True)
        for number, file in listed_files(connection, folder, in_use=in_use).items()
    }


def put_file(connection: Connection, folder: Path, number: int | None, file: Listed) -> None:
    """Use a file, as a new one or under the id that its picks and corrections refer to."""
    path = file.path
    place = [name and _storable(name) for name in (_relative(path, folder), str(path.resolve()))]
    content = path.stat().st_size, _fingerprint(path)
    connection.execute(
        "INSERT OR REPLACE INTO files VALUES (?, ?, ?, 1, ?, ?, ?)",
        (number, *place, *content, json.dumps(asdict(file.overrides))),
    )


def remove_files(connection: Connection, folder: Path, paths: Iterable[Path]) -> None:
    known = {
        file.path.resolve(): number for number, file in listed_files(connection, folder).items()
    }
    for path in paths:
        number = known.get(path.resolve(), known.get((folder / path).resolve()))
        if number is None:
            raise InputError("this file is not in the project", file=path, cure="See its .files.")
        connection.execute("UPDATE files SET in_use = 0 WHERE id = ?", (number,))


def relink(connection: Connection, folder: Path, candidates: Iterable[Path]) -> int:
    """Point missing files to the candidates with their content, whatever their names are now."""
    files = listed_files(connection, folder)
    taken = {file.path.resolve() for file in files.values()}
    missing = [
        row
        for row in connection.execute("SELECT id, size, fingerprint FROM files WHERE in_use")
        if not files[row[0]].path.is_file()
    ]
    sizes = {size for _, size, _ in missing}
    offered: dict[str, list[Path]] = {}
    for path in candidates if missing else ():
        if path.is_file() and path.stat().st_size in sizes and path.resolve() not in taken:
            offered.setdefault(_fingerprint(path), []).append(path)
    found = 0
    for number, _, fingerprint in missing:
        if copies := offered.get(fingerprint):
            copies.sort(key=lambda path: path.name == files[number].path.name)
            put_file(connection, folder, number, files[number]._replace(path=copies.pop()))
            found += 1
    return found


def _storable(name: str) -> str | bytes:
    """SQLite's text is UTF-8, which the name of a file from an old system may not be."""
    try:
        name.encode()
    except UnicodeEncodeError:
        return os.fsencode(name)
    return name


def _fingerprint(path: Path) -> str:
    """Of the size and both ends, since records can be too large to read whole."""
    size = path.stat().st_size
    with path.open("rb") as stream:
        start = stream.read(_FINGERPRINTED_BYTES)
        stream.seek(max(size - _FINGERPRINTED_BYTES, 0))
        return hashlib.sha256(b"%d:" % size + start + stream.read()).hexdigest()


def _relative(path: Path, folder: Path) -> str | None:
    # A link inside the project moves with it, wherever it points.
    if path.absolute().is_relative_to(folder) and ".." not in path.parts:
        return path.absolute().relative_to(folder).as_posix()
    try:
        relative = Path(os.path.relpath(path.resolve(), folder))
    except ValueError:  # on another drive
        return None
    return relative.as_posix() if relative.parts.count("..") <= _FARTHEST_RELATIVE else None
