"""Picks and their edits in the database.

A pick's row is never rewritten: it names the edit that added it and the one that removed it. The
picks that exist follow from the last edit in force, so undo and redo only move that number.
"""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from sqlite3 import Connection

import pandas as pd

from workbench.survey.picks import PICK_COLUMNS, STATION_COLUMNS

TRACE_IDENTITY = ["file_id", "file_size", "trace"]
"""The trace that a pick was made on. Imported picks have none, and are matched by position."""

_STORED = [*PICK_COLUMNS, "surveyed", *TRACE_IDENTITY]
_FLOATS = [name for name in _STORED if name not in ("source", "receiver", "phase", "surveyed")]
_TYPES = {**dict.fromkeys(_FLOATS, float), "phase": str, "surveyed": bool}
_LAST = "(SELECT last_edit FROM state)"
_EXISTS = f"added_by <= {_LAST} AND (removed_by IS NULL OR removed_by > {_LAST})"


@dataclass(frozen=True)
class Change:
    """The stored picks that a step brought and took, indexed by id."""

    description: str
    added: pd.DataFrame
    removed: pd.DataFrame
    is_import: bool


def existing_picks(connection: Connection) -> pd.DataFrame:
    return _select(connection, _EXISTS)


def imported_stations(connection: Connection) -> pd.DataFrame:
    """The geometry of all imports in force, even of picks since redrawn; the most trusted first."""
    columns = [*STATION_COLUMNS, "surveyed"]
    rows = connection.execute(
        f"SELECT {', '.join(columns)} FROM picks WHERE file_id IS NULL AND added_by <= {_LAST} "
        f"ORDER BY ({_EXISTS}) DESC, added_by DESC"
    )
    table = pd.DataFrame(rows.fetchall(), columns=columns)
    return table.astype({name: _TYPES[name] for name in columns if name in _TYPES})


def standing_remarks(connection: Connection) -> list[str]:
    """What was guessed about the imports that still have picks."""
    rows = connection.execute(
        "SELECT remarks FROM edits WHERE remarks != '[]' "
        f"AND EXISTS (SELECT 1 FROM picks WHERE added_by = edits.id AND {_EXISTS})"
    )
    return [remark for (remarks,) in rows for remark in json.loads(remarks)]


def record(
    connection: Connection,
    description: str,
    added: pd.DataFrame,
    removed_ids: Iterable[int],
    remarks: Iterable[str] = (),
) -> Change:
    """Make one edit, in place of any that could have been redone."""
    connection.execute(f"DELETE FROM picks WHERE added_by > {_LAST}")
    connection.execute(f"UPDATE picks SET removed_by = NULL WHERE removed_by > {_LAST}")
    connection.execute(f"DELETE FROM edits WHERE id > {_LAST}")
    edit = _last_edit(connection) + 1
    connection.execute(
        "INSERT INTO edits (id, description, remarks) VALUES (?, ?, ?)",
        (edit, description, json.dumps(list(remarks))),
    )
    connection.executemany(
        "UPDATE picks SET removed_by = ? WHERE id = ?", [(edit, int(pick)) for pick in removed_ids]
    )
    values = added.reindex(columns=_STORED).astype(object)
    connection.executemany(
        f"INSERT INTO picks ({', '.join(_STORED)}, added_by) VALUES ({'?, ' * len(_STORED)}?)",
        [(*row, edit) for row in values.where(values.notna(), None).to_numpy().tolist()],
    )
    return _move(connection, description, edit, forward=True)


def next_step(connection: Connection, *, forward: bool) -> str | None:
    """The description of the edit that redo (`forward`) or undo would act on."""
    query = f"SELECT description FROM edits WHERE id = {_LAST} + ?"
    row = connection.execute(query, (forward,)).fetchone()
    return row[0] if row else None


def step(connection: Connection, *, forward: bool) -> Change | None:
    """Redo or undo one edit, if there is one."""
    description = next_step(connection, forward=forward)
    if description is None:
        return None
    return _move(connection, description, _last_edit(connection) + forward, forward=forward)


def _move(connection: Connection, description: str, edit: int, *, forward: bool) -> Change:
    connection.execute("UPDATE state SET last_edit = ?", (edit if forward else edit - 1,))
    new, old = (_select(connection, f"{column} = ?", edit) for column in ("added_by", "removed_by"))
    added, removed = (new, old) if forward else (old, new)
    return Change(description, added, removed, is_import=bool(new.file_id.isna().any()))


def _last_edit(connection: Connection) -> int:
    return connection.execute(f"SELECT {_LAST}").fetchone()[0]


def _select(connection: Connection, condition: str, *values: int) -> pd.DataFrame:
    query = f"SELECT id, {', '.join(_STORED)} FROM picks WHERE {condition} ORDER BY id"
    table = pd.DataFrame(connection.execute(query, values).fetchall(), columns=["id", *_STORED])
    return table.astype({"id": int, **_TYPES}).set_index("id")
