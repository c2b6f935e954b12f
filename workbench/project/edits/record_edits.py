"""The changes to a project's records and ground. They are not part of its history."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from sqlite3 import Connection

import numpy as np

from workbench.core.errors import InputError, Warn
from workbench.formats.files import AnyPath, expand
from workbench.formats.records.components import of_component
from workbench.formats.records.finding import find_records
from workbench.formats.records.headers import EVERY_TRACE, FileHeaders, Overrides
from workbench.formats.records.streams import STREAM_SUFFIX, save_stream, scan_stream_file
from workbench.project.database.connection import write_setting
from workbench.project.database.content import Store
from workbench.project.edits.geometry_change import editing
from workbench.project.geometry.elevations import filled
from workbench.project.picks.imports import counted
from workbench.project.records import file_list
from workbench.survey.ground import Ground
from workbench.survey.tape import from_tape

_SAME_SHOT = 60e9  # ns: another day's table may use the same numbers


def add(
    store: Store,
    files: AnyPath | Iterable[AnyPath],
    given: Overrides,
    ground: Ground | None,
    warn: Warn,
    outdated: Mapping[Path, Path | None],
) -> set[Path]:
    """Use records, some of which may take the place of `outdated` ones.

    Return the resolved paths of those that were known, whose timing stays.
    """
    with store.transaction() as connection:
        known = file_list.known_files(connection, store.folder)

    def overrides_of(path: Path) -> Overrides:
        if path.resolve() not in known:
            return given
        own = known[path.resolve()][1]
        return replace(
            own,
            header_bytes=given.header_bytes or own.header_bytes,
            component=given.component or own.component,
        )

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
        _hand_over(store, connection, outdated)
        if ground is not None:
            _store_topography(connection, ground)
        changed = [
            number
            for number, own in (known[path.resolve()] for path in found if path.resolve() in known)
            if given.component not in (None, own.component or "vertical")
            and own.component != EVERY_TRACE
        ]
        corrected = {row[0] for row in connection.execute("SELECT file_id FROM corrections")}
    if corrected.intersection(changed):
        warn(
            "Geometry is corrected trace by trace, so each component has its own corrections. "
            "Check this one's, and load any station files again."
        )
    return known.keys() & {path.resolve() for path in found}


def _hand_over(store: Store, connection: Connection, outdated: Mapping[Path, Path | None]) -> None:
    """Stop using gathers, and move their picks to the same channels of those cut in their place."""
    known = file_list.known_files(connection, store.folder) if outdated else {}
    file_list.remove_files(connection, store.folder, outdated)
    for old, new in outdated.items():
        if new is None:
            continue
        tables = [scan_stream_file(path).table for path in (old, new)]
        same = tables[0].merge(tables[1], on=["receiver_code", "kind"])
        old_id, new_id = (known[path.resolve()][0] for path in (old, new))
        connection.executemany(
            "UPDATE picks SET file_id = ?, file_size = ?, trace = ? "
            "WHERE file_id = ? AND trace = ?",
            [
                (new_id, new.stat().st_size, int(now), old_id, int(before))
                for before, now in zip(same.trace_x, same.trace_y, strict=True)
            ],
        )


def make_horizontal(
    store: Store, kept: set[Path], is_located: bool, topography: Ground | None, warn: Warn
) -> Ground | None:
    """Take the x in all files but the `kept` for a tape's, and return `topography` to match.

    They are the headers' x, so that a rerun changes nothing, or if `is_located` station files'.
    """
    with editing(store) as draft:
        traces = draft.placed.raw.traces
        files = [at for at, path in enumerate(traces.paths) if path.resolve() not in kept]
        taped = (filled(draft.placed.stated) if is_located else traces.table)[
            traces.table.file.isin(files)
        ]
        level, ground = from_tape(
            taped, topography or store.topography, draft.remarks.append, horizontal=not topography
        )
        names = ["source_x", "receiver_x"]
        draft.layout.loc[level.index, names] = level[names]
        draft.description = "conversion from distances along the ground"
    for remark in draft.remarks:
        warn(remark)
    return topography and ground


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


def keep_gathers(
    store: Store, gathers: list[FileHeaders], given: Overrides, uncut: list[Path], warn: Warn
) -> tuple[list[Path], dict[Path, Path | None]]:
    """Write the gathers that shot times cut from `uncut` files.

    Return their paths, and the files that they outdate: the uncut ones, and with its successor any
    earlier cut of the same shot and stations.
    """
    of_component(gathers, given.component)  # Nothing is written if it is absent.
    raw, paths = store.current().raw, []
    outdated: dict[Path, Path | None] = {}
    earlier = defaultdict(list)
    if "source_code" in raw.headers:
        for (number, shot), codes in raw.headers.groupby(["file", "source_code"]).receiver_code:
            earlier[shot].append((raw.traces.paths[int(str(number))], set(codes)))
    for gather in gathers:
        label = re.sub(r"[^\w-]", "_", gather.table.source_code.iloc[0])[:40]
        paths.append(store.folder / "gathers" / f"shot_{label}{_ending(gather)}")
        save_stream(gather, paths[-1])
    for gather, path in zip(gathers, paths, strict=True):
        for old, codes in earlier[gather.table.source_code.iloc[0]]:
            moment = scan_stream_file(old).table.shot_clock.iloc[0]
            is_same = abs(moment - gather.table.shot_clock.iloc[0]) < _SAME_SHOT
            if is_same and old not in paths and codes <= set(gather.table.receiver_code):
                outdated[old] = path
    if outdated:
        warn(
            f"Replaced {counted(len(outdated), 'earlier gather')} of the same shots, and any "
            "corrections. Picks keep their times: pick again where a shot's time has changed."
        )
    in_use = {path.resolve() for path in raw.paths.values()}
    return paths, outdated | dict.fromkeys(path for path in uncut if path.resolve() in in_use)


def _ending(scan: FileHeaders) -> str:
    """The end of a file's name, by its content, so that a rerun adds no second copy."""
    numbers = scan.table.select_dtypes(["number", bool])
    # Streams that are kept already were named without these.
    numbers = numbers.drop(columns=["trace", "kind", "flipped", "clock"], errors="ignore")
    digest = hashlib.sha256(numbers.to_numpy(float).tobytes())
    for samples in scan.file.read(np.arange(len(scan.table))):
        digest.update(samples.tobytes())
    return f".{digest.hexdigest()[:12]}{STREAM_SUFFIX}"


def keep_stream(folder: Path, scan: FileHeaders) -> Path:
    """Write a Stream into the project."""
    ending = _ending(scan)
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
