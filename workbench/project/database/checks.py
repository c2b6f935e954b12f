"""Finding damage in a project's database as it is opened, since SQLite keeps no checksums."""

import json
from collections.abc import Callable
from sqlite3 import Connection
from typing import Any

import numpy as np

from workbench.formats.positions.line import Line
from workbench.formats.records.headers import Overrides
from workbench.project.geometry.corrections import EDITABLE
from workbench.survey.ground import check_water
from workbench.survey.positions import OPTIONAL_POSITIONS


def _typed(kinds: str, *columns: str) -> str:
    listed = ", ".join(f"'{kind}'" for kind in kinds.split())
    return " AND ".join(f"typeof({column}) IN ({listed})" for column in columns)


def _finite(*columns: str) -> str:
    """An SQL test that a column is finite or NULL. Text and blobs compare above every number."""
    return " AND ".join(f"ifnull({column}, 0) BETWEEN -1e308 AND 1e308" for column in columns)


# What holds for every row of each table.
_RULES = {
    "state": [
        _typed("integer", "revision", "last_edit"),
        "(last_edit = 0 OR last_edit IN (SELECT id FROM edits))",
    ],
    "files": [
        _typed("text blob", "absolute", "ifnull(relative, '')"),
        _typed("integer", "size"),
        "in_use IN (0, 1)",
        "NOT instr(CAST(absolute || ifnull(relative, '') AS BLOB), x'00')",
    ],
    "topography": [_finite("x", "z")],
    "edits": [
        "kind IN ('picks', 'import', 'geometry')",
        _typed("text", "description"),
        _finite("scale"),
    ],
    "corrections": [
        f"name IN {tuple(EDITABLE)}",
        _typed("integer", "edit", "file_id", "file_size"),
        _typed("blob", "traces", "numbers"),
        "length(traces) = length(numbers)",
    ],
    "picks": [
        _finite("source_x", "source_z", "source_depth", "receiver_x", "receiver_z", "t1", "t2"),
        _finite(*OPTIONAL_POSITIONS),
        _typed("text", "phase"),
        _typed("integer null", "file_id", "file_size", "trace", "imported_by", "removed_by"),
        _typed("integer", "added_by"),
        "ifnull(trace, 0) >= 0 AND automatic IN (0, 1) AND enabled IN (0, 1)",
    ],
}


def _remarks(remarks: Any) -> None:
    if not isinstance(remarks, list) or not all(isinstance(each, str) for each in remarks):
        raise TypeError("remarks are a list of texts")


def _line(fields: Any) -> None:
    if fields is not None:
        line = Line(**fields)
        points = np.array([line.origin, line.direction, line.centre or (0.0, 0.0)])
        if points.shape != (3, 2) or not np.isfinite(points).all():
            raise ValueError("a line is pairs of numbers")


def _water(pair: Any) -> None:
    level, velocity = pair
    check_water(level, velocity)


_JSON: list[tuple[str, str, str, Callable[[Any], object]]] = [
    ("settings", "value", "name = 'line'", _line),
    ("settings", "value", "name = 'water'", _water),
    ("files", "overrides", "1", lambda fields: Overrides(**fields)),
    ("edits", "remarks", "remarks != '[]'", _remarks),
    ("edits", "line", "line IS NOT NULL", _line),
]


def find_damage(connection: Connection) -> str | None:
    """Where the database holds what no release writes, if it does anywhere."""
    if connection.execute("PRAGMA integrity_check(1)").fetchone() != ("ok",):
        return "its pages or indexes"
    if connection.execute("SELECT count(*) FROM state").fetchone() != (1,):
        return "table state"
    for table, rules in _RULES.items():
        query = f"SELECT rowid FROM {table} WHERE NOT ifnull({' AND '.join(rules)}, 0)"
        if found := connection.execute(query).fetchone():
            return f"table {table}, row {found[0]}"
    for table, column, condition, check in _JSON:
        query = f"SELECT rowid, {column} FROM {table} WHERE {condition}"
        for row, text in connection.execute(query):
            try:
                check(json.loads(text))
            except (TypeError, ValueError):
                return f"table {table}, row {row}"
    for row, traces in connection.execute("SELECT rowid, traces FROM corrections"):
        if len(traces) % 8 or (np.frombuffer(traces, "<i8") < 0).any():
            return f"table corrections, row {row}"
    return None
