"""The changes to a project's records and ground. They are not part of its history."""

import hashlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from sqlite3 import Connection

import numpy as np

from workbench.core.errors import InputError, Warn
from workbench.formats.files import AnyPath, expand
from workbench.formats.records.finding import find_records
from workbench.formats.records.headers import FileHeaders, Overrides
from workbench.formats.records.streams import STREAM_SUFFIX, save_stream
from workbench.project.database.connection import write_setting
from workbench.project.database.content import Store
from workbench.project.records import file_list
from workbench.survey.ground import Ground


def add(
    store: Store,
    files: AnyPath | Iterable[AnyPath],
    given: Overrides,
    ground: Ground | None,
    warn: Warn,
) -> set[Path]:
    """Use records, and return the resolved paths of those that were known, whose timing stays."""
    with store.transaction() as connection:
        known = file_list.known_files(connection, store.folder)

    def overrides_of(path: Path) -> Overrides:
        if path.resolve() not in known:
            return given
        own = known[path.resolve()][1]
        return replace(own, header_bytes=given.header_bytes or own.header_bytes)

    # Scanning takes long, so it is done before other kernels are locked out.
    scans = find_records(files, lambda path: store.cache.scan(path, overrides_of(path)), warn)
    found = [scan.file.path for scan in scans]
    with _changing_files(store, new_ground=ground is not None) as connection:
        file_list.relink(connection, store.folder, found)
        known = file_list.known_files(connection, store.folder)
        for path in found:
            number = known[path.resolve()][0] if path.resolve() in known else None
            listed = file_list.Listed(path, overrides_of(path))
            file_list.put_file(connection, store.folder, number, listed)
        if ground is not None:
            _store_topography(connection, ground)
    return known.keys() & {path.resolve() for path in found}


def remove(store: Store, files: Iterable[AnyPath]) -> None:
    with _changing_files(store) as connection:
        file_list.remove_files(connection, store.folder, map(Path, files))


def relink(store: Store, places: Iterable[AnyPath]) -> int:
    candidates: list[Path] = []
    for path in [path for name in places for path in expand(name)]:
        if not path.exists():
            raise InputError("there is no such folder", file=path, cure="Check the path.")
        candidates += path.rglob("[!.]*") if path.is_dir() else [path]
    with _changing_files(store) as connection:
        return file_list.relink(connection, store.folder, candidates)


def keep_stream(folder: Path, scan: FileHeaders) -> Path:
    """Write a Stream into the project, named by its content so that a rerun adds no second copy."""
    digest = hashlib.sha256(scan.table.to_numpy(float).tobytes())
    for samples in scan.file.read(np.arange(len(scan.table))):
        digest.update(samples.tobytes())
    ending = f".{digest.hexdigest()[:12]}{STREAM_SUFFIX}"
    kept = list((folder / "streams").glob(f"[!.]*{STREAM_SUFFIX}"))
    new = folder / "streams" / f"{len(kept) + 1}{ending}"
    path = next((path for path in kept if path.name.endswith(ending)), new)
    save_stream(scan, path)
    return path


def set_topography(store: Store, ground: Ground | None) -> None:
    with store.transaction(write=True) as connection:
        _store_topography(connection, ground)
        store.load(connection, new_ground=True)


def set_water(store: Store, level: float | None, velocity: float) -> None:
    with store.transaction(write=True) as connection:
        _store_water(connection, level, velocity)
        store.load(connection)


@contextmanager
def _changing_files(store: Store, *, new_ground: bool = False) -> Iterator[Connection]:
    with store.transaction(write=True) as connection:
        yield connection
        store.reopen_files(connection)
        store.load(connection, new_ground=new_ground)


def _store_topography(connection: Connection, ground: Ground | None) -> None:
    connection.execute("DELETE FROM topography")
    if ground is not None:
        points = np.c_[ground.x, ground.z].tolist()
        connection.executemany("INSERT INTO topography VALUES (?, ?)", points)
        if ground.water_level is not None:
            _store_water(connection, ground.water_level, ground.water_velocity)


def _store_water(connection: Connection, level: float | None, velocity: float) -> None:
    write_setting(connection, "water", [None if level is None else float(level), float(velocity)])
