"""A project's content in memory, kept in step with its database."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from sqlite3 import Connection

import numpy as np

from workbench.core.errors import InputError
from workbench.formats.positions.line import Line
from workbench.project.database.connection import Database, read_setting, write_setting
from workbench.project.geometry import corrections
from workbench.project.geometry.placement import Placed
from workbench.project.picks import history
from workbench.project.records.file_list import listed_files
from workbench.project.records.header_cache import HeaderCache
from workbench.project.records.raw_files import RawFiles, open_files
from workbench.survey.ground import Ground
from workbench.survey.stations import position_warnings


class Store:
    """`placed`, `topography` and `warnings` are up to date inside a transaction."""

    placed: Placed
    topography: Ground | None
    warnings: list[str]

    def __init__(self, folder: Path, notify: Callable[[str], object]) -> None:
        self.folder, self._notify = folder, notify
        self._database = Database(folder)
        self.cache = HeaderCache(folder / "cache")
        self._lock = threading.Lock()
        self._changed: set[str] = set()
        self._revision: int | None = None
        self._raw: RawFiles | None = None
        self.current()

    @contextmanager
    def transaction(self, *, write: bool = False) -> Iterator[Connection]:
        """Catch up with the disk, run the block, commit, and only then tell the subscribers."""
        with self._lock:
            with self._database.transaction(write=write) as connection:
                (revision,) = connection.execute("SELECT revision FROM state").fetchone()
                if revision != self._revision:
                    self.load(connection)
                if write:
                    self._revision = None  # Should the block or the commit fail, load afresh.
                yield connection
                if connection.total_changes:
                    revision += 1
                    connection.execute("UPDATE state SET revision = ?", (revision,))
            self._revision = revision
            topics, self._changed = self._changed, set()
        for topic in sorted(topics, reverse=True):
            self._notify(topic)

    def current(self) -> Placed:
        """The project's traces and picks, after catching up with any change on the disk."""
        with self.transaction():
            return self.placed

    def reopen_files(self, connection: Connection) -> None:
        """Look at the records afresh. The first to show a line fix it, for all that follow."""
        stored = read_setting(connection, "line")
        files = listed_files(connection, self.folder)
        if not files and not history.has_edits(connection):
            stored = None
        self._raw = open_files(files, stored and Line(**stored), self.cache, strict=True)
        write_setting(connection, "line", self._raw.line and asdict(self._raw.line))

    def load(self, connection: Connection, *, new_ground: bool = False) -> None:
        """Build everything again. A ground that does not fit is refused if new, else set aside."""
        files, raw = listed_files(connection, self.folder), self._raw
        if raw is None or files != raw.files:
            line = read_setting(connection, "line")
            raw = self._raw = open_files(files, line and Line(**line), self.cache)
        warnings = list(raw.warnings)
        layout = corrections.corrected_layout(connection, raw, warnings.append)

        bed = raw.traces.ground
        usual = (bed.water_level if bed else None), Ground.water_velocity
        level, velocity = water = read_setting(connection, "water") or usual
        points = connection.execute("SELECT x, z FROM topography").fetchall()
        topography = None
        if points:
            x, z = np.transpose(points)
            topography = Ground(x, z, level, velocity)
        ground = topography or (bed if level is not None else None)

        stored = history.existing_picks(connection), history.imported_stations(connection)
        try:
            placed = Placed.build(raw, layout, *stored, ground, water)
        except InputError as error:
            if new_ground:
                raise
            warnings.append(f"The topography is not used: {error}")
            placed = Placed.build(raw, layout, *stored, None, water)
        self.placed, self.topography = placed, topography
        self.warnings = warnings + position_warnings(placed.traces.table) + placed.warnings
        self._changed |= {"traces", "picks"}

    def apply(self, connection: Connection, change: history.Change) -> None:
        """Follow one step of the history."""
        if placed := self.placed.after(change):
            self.placed = placed
            self._changed.add("picks")
        else:
            self.load(connection)
