"""Picks and their edits in the database.

A pick's row is never rewritten: it names the edit that added it and the one that removed it. The
picks that exist follow from the last edit in force, so undo and redo only move that number.
"""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from sqlite3 import Connection
from typing import Literal

import numpy as np
import pandas as pd

from workbench.core.errors import printable
from workbench.survey.picks import FLAGS, PICK_COLUMNS, POSITION_COLUMNS
from workbench.survey.positions import OPTIONAL_POSITIONS, with_all_positions

TRACE_IDENTITY = ["file_id", "file_size", "trace"]
"""The trace that a pick was made on. Imported picks have none, and are matched by position."""

Kind = Literal["picks", "import", "geometry"]

# An elevation that the pick's file did not give is stored as NULL.
_STORED = [*PICK_COLUMNS, *OPTIONAL_POSITIONS, *FLAGS, *TRACE_IDENTITY, "imported_by"]
_FLOATS = [name for name in _STORED if name not in ("source", "receiver", "phase", *FLAGS)]
_TYPES = {**dict.fromkeys(_FLOATS, float), **dict.fromkeys(FLAGS, bool), "phase": str}
_LAST = "(SELECT last_edit FROM state)"
_EXISTS = f"added_by <= {_LAST} AND (removed_by IS NULL OR removed_by > {_LAST})"


@dataclass(frozen=True)
class Change:
    """The stored picks that a step brought and took, indexed by id."""

    description: str
    added: pd.DataFrame
    removed: pd.DataFrame
    kind: Kind
    number: int


def existing_picks(connection: Connection) -> pd.DataFrame:
    return _select(connection, _EXISTS)


def picks_by_id(connection: Connection, ids: Iterable[int]) -> pd.DataFrame:
    listed = json.dumps([int(number) for number in ids])
    return _select(connection, "id IN (SELECT value FROM json_each(?))", listed)


def imported_stations(connection: Connection) -> pd.DataFrame:
    """The geometry of all imports in force, even of picks since redrawn; the most trusted first."""
    lengths = [*POSITION_COLUMNS, "source_y", "receiver_y", "receiver_depth"]
    columns = ["source", "receiver", *lengths]
    rows = connection.execute(
        f"SELECT {', '.join(columns)}, added_by FROM picks WHERE added_by IN "
        f"(SELECT id FROM edits WHERE kind = 'import' AND id <= {_LAST}) "
        "AND (receiver_z IS NOT NULL OR source_depth > 0 OR receiver_depth > 0) "
        f"ORDER BY ({_EXISTS}) DESC, added_by DESC"
    )
    table = pd.DataFrame(rows.fetchall(), columns=[*columns, "added_by"])
    table = table.astype(dict.fromkeys(lengths, float))
    query = f"SELECT id, scale FROM edits WHERE scale IS NOT NULL AND id <= {_LAST}"
    for edit, scale in connection.execute(query):
        table.loc[table.added_by < edit, lengths] *= scale
    return table[columns]


def standing_remarks(connection: Connection) -> list[str]:
    """What was guessed in the geometry edits in force, and in the imports that still have picks."""
    rows = connection.execute(
        f"SELECT remarks FROM edits WHERE remarks != '[]' AND id <= {_LAST} AND (kind = 'geometry' "
        f"OR EXISTS (SELECT 1 FROM picks WHERE imported_by = edits.id AND {_EXISTS}))"
    )
    return [remark for (remarks,) in rows for remark in json.loads(remarks)]


def record(
    connection: Connection,
    description: str,
    added: pd.DataFrame,
    removed_ids: Iterable[int],
    remarks: Iterable[str] = (),
    kind: Kind = "picks",
) -> Change:
    """Make one edit, in place of any that could have been redone."""
    connection.execute(f"DELETE FROM picks WHERE added_by > {_LAST}")
    connection.execute(f"UPDATE picks SET removed_by = NULL WHERE removed_by > {_LAST}")
    connection.execute(f"DELETE FROM corrections WHERE edit > {_LAST}")
    connection.execute(f"DELETE FROM edits WHERE id > {_LAST}")
    edit = _last_edit(connection) + 1
    connection.execute(
        "INSERT INTO edits (id, kind, description, remarks) VALUES (?, ?, ?, ?)",
        (edit, kind, printable(description), json.dumps(list(remarks))),
    )
    connection.executemany(
        "UPDATE picks SET removed_by = ? WHERE id = ?", [(edit, int(pick)) for pick in removed_ids]
    )
    added = with_all_positions(added)
    if kind == "import":
        added = added.assign(imported_by=edit)
    # SQLite stores NaN as NULL.
    columns = [added[name].tolist() if name in added else [None] * len(added) for name in _STORED]
    connection.executemany(
        f"INSERT INTO picks ({', '.join(_STORED)}, added_by) VALUES ({'?, ' * len(_STORED)}{edit})",
        zip(*columns, strict=True),
    )
    return _move(connection, description, kind, edit, forward=True)


def has_edits(connection: Connection) -> bool:
    return connection.execute("SELECT 1 FROM edits").fetchone() is not None


def next_step(connection: Connection, *, forward: bool) -> tuple[str, Kind] | None:
    """The description and kind of the edit that redo (`forward`) or undo would act on."""
    query = f"SELECT description, kind FROM edits WHERE id = {_LAST} + ?"
    return connection.execute(query, (forward,)).fetchone()


def step(connection: Connection, *, forward: bool) -> Change | None:
    """Redo or undo one edit, if there is one."""
    found = next_step(connection, forward=forward)
    if found is None:
        return None
    return _move(connection, *found, _last_edit(connection) + forward, forward=forward)


def _move(
    connection: Connection, description: str, kind: Kind, edit: int, *, forward: bool
) -> Change:
    connection.execute("UPDATE state SET last_edit = ?", (edit if forward else edit - 1,))
    new, old = (_select(connection, f"{column} = ?", edit) for column in ("added_by", "removed_by"))
    added, removed = (new, old) if forward else (old, new)
    return Change(description, added, removed, kind, edit)


def _last_edit(connection: Connection) -> int:
    return connection.execute(f"SELECT {_LAST}").fetchone()[0]


def _select(connection: Connection, condition: str, *values: int | str) -> pd.DataFrame:
    query = f"SELECT id, {', '.join(_STORED)} FROM picks WHERE {condition} ORDER BY id"
    rows = connection.execute(query, values).fetchall()
    ids, *columns = zip(*rows, strict=True) if rows else [()] * (len(_STORED) + 1)
    typed: dict[str, object] = {
        name: np.array(column, _TYPES[name]) if name in _TYPES else list(column)
        for name, column in zip(_STORED, columns, strict=True)
    }
    return pd.DataFrame(typed, index=pd.Index(np.array(ids, np.int64), name="id"))
