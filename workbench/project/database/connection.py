"""The project's format version and its SQLite file."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from workbench.core.errors import InputError
from workbench.formats.files import write_text
from workbench.project.database.checks import find_damage
from workbench.project.database.migration import show_as_current, upgrade
from workbench.project.versions import (
    FORMAT_VERSION,
    MARKER_NAME,
    check_folder_version,
    check_version,
)

DATABASE_NAME = "workbench.sqlite"

# That of format 1. A new database is upgraded as an old one is, so that both are alike.
_SCHEMA = """
CREATE TABLE state (revision INTEGER NOT NULL, last_edit INTEGER NOT NULL);
INSERT INTO state VALUES (0, 0);
CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE files (
    id INTEGER PRIMARY KEY, relative TEXT, absolute TEXT NOT NULL, in_use INTEGER NOT NULL,
    size INTEGER NOT NULL, fingerprint TEXT NOT NULL, overrides TEXT NOT NULL
);
CREATE TABLE topography (x REAL NOT NULL, z REAL NOT NULL);
CREATE TABLE edits (
    id INTEGER PRIMARY KEY, kind TEXT NOT NULL, description TEXT NOT NULL, remarks TEXT NOT NULL,
    line TEXT, scale REAL, made_at TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP
);
CREATE TABLE corrections (
    edit INTEGER NOT NULL, file_id INTEGER NOT NULL, file_size INTEGER NOT NULL,
    name TEXT NOT NULL, traces BLOB NOT NULL, numbers BLOB NOT NULL
);
CREATE TABLE picks (
    id INTEGER PRIMARY KEY,
    source, source_x REAL NOT NULL, source_z REAL, source_depth REAL NOT NULL,
    receiver, receiver_x REAL NOT NULL, receiver_z REAL,
    phase TEXT NOT NULL, t1 REAL, t2 REAL NOT NULL,
    automatic INTEGER NOT NULL, enabled INTEGER NOT NULL,
    file_id INTEGER, file_size INTEGER, trace INTEGER,
    imported_by INTEGER, added_by INTEGER NOT NULL, removed_by INTEGER
);
CREATE INDEX corrections_edit ON corrections (edit);
CREATE INDEX picks_added ON picks (added_by);
CREATE INDEX picks_removed ON picks (removed_by)
"""
_SECONDS_TO_WAIT_FOR_LOCK = 30
# SQLITE_ERROR is a missing table or column, and None a text that cannot be decoded.
_SIGNS_OF_DAMAGE = (None, sqlite3.SQLITE_ERROR, sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
_RESTORE = "Restore the file from a backup."


class Database:
    """Opens or creates the files. No connection outlives a transaction, so any thread may call."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / DATABASE_NAME
        marker = folder / MARKER_NAME
        check_folder_version(folder)
        if marker.exists():
            if not self.path.exists():
                raise InputError(
                    "the project's picks are missing",
                    file=self.path,
                    cure=f"Restore this file, or delete {MARKER_NAME} to start afresh.",
                )
            with self.transaction() as connection:
                self._check(connection)
            return
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"a project folder cannot be made here ({error.strerror})",
                file=folder,
                cure="Name a folder that you may write to.",
            ) from error
        with self.transaction(write=True, create=True) as connection:
            if not connection.execute("SELECT 1 FROM sqlite_master").fetchone():
                for statement in _SCHEMA.split(";"):
                    connection.execute(statement)
                upgrade(connection)
            self._check(connection)
        # Written last, so that a project is never half made.
        self._mark()

    def _mark(self) -> None:
        content = json.dumps({"format_version": FORMAT_VERSION}) + "\n"
        write_text(self.path.with_name(MARKER_NAME), content)

    def _check(self, connection: sqlite3.Connection) -> None:
        if place := find_damage(connection):
            raise InputError("the project is damaged", file=self.path, place=place, cure=_RESTORE)

    @contextmanager
    def transaction(
        self, *, write: bool = False, create: bool = False
    ) -> Iterator[sqlite3.Connection]:
        """All of the block is on the disk when it ends, or none of it."""
        # SQLite's default rollback journal is kept: its write-ahead log is unsafe on NFS.
        try:
            if not create and not self.path.exists():
                raise self._failure("the file has gone", write, damaged=False)
            connection = sqlite3.connect(
                self.path, timeout=_SECONDS_TO_WAIT_FOR_LOCK, isolation_level=None
            )
            with closing(connection):
                connection.execute("BEGIN IMMEDIATE" if write else "BEGIN")
                # A later release may upgrade the project while it is open here.
                (version,) = connection.execute("PRAGMA user_version").fetchone()
                check_version(version or FORMAT_VERSION, self.path, "the project")
                if version == 1:
                    (upgrade if write else show_as_current)(connection)
                yield connection
                connection.execute("COMMIT")
            if version == 1 and write:
                # The change is saved, and the database states its own format too.
                with suppress(InputError):
                    self._mark()
        except (sqlite3.DatabaseError, UnicodeDecodeError) as error:
            damaged = getattr(error, "sqlite_errorcode", None) in _SIGNS_OF_DAMAGE
            raise self._failure(str(error), write, damaged=damaged) from error

    def _failure(self, reason: str, write: bool, *, damaged: bool) -> InputError:
        again = "Check the folder's place, permissions and free space, then try again."
        cause = f"the project cannot be {'saved' if write else 'read'} ({reason})"
        return InputError(cause, file=self.path, cure=_RESTORE if damaged else again)


def read_setting(connection: sqlite3.Connection, name: str) -> Any:
    """What `write_setting` stored, or None."""
    row = connection.execute("SELECT value FROM settings WHERE name = ?", (name,)).fetchone()
    return json.loads(row[0]) if row else None


def write_setting(connection: sqlite3.Connection, name: str, value: Any) -> None:
    connection.execute("INSERT OR REPLACE INTO settings VALUES (?, ?)", (name, json.dumps(value)))
