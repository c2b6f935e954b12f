"""The counted blocks of pyGIMLi's files, and where the sensors that they list are."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from workbench.core.arrays import Doubles, Integers
from workbench.core.errors import InputError, Warn, in_file
from workbench.formats.positions.line import ALONG_X, Line
from workbench.formats.positions.placing import about, place
from workbench.formats.positions.readings import (
    Coordinates,
    Links,
    check_way_up,
    with_depths_decided,
    with_unit_decided,
    with_y_decided,
)
from workbench.formats.text.column_names import Heading, join_words, read_heading, vocabulary
from workbench.formats.text.decoding import Text, is_number, miscounted
from workbench.formats.text.rows import Row, split_rows
from workbench.formats.text.table import TextTable
from workbench.formats.units import METRES_PER, SECONDS_PER

_NAMES = vocabulary(
    x="distance dist",
    y="",
    z="elevation elev height altitude alt",
    depth="",
    east="easting",
    north="northing",
    longitude="lon long",
    latitude="lat",
    s="",
    g="",
    t="",
    err="",
    valid="",
)
_OF_PICKS = ["s", "g", "t", "err"]
_OF_SENSORS = ["x", "y", "z", "depth", "east", "north", "longitude", "latitude"]
_COUNT = re.compile(r'[\s"]*([0-9]{1,12})[\s,;"]*(#.*)?')
ON_THE_LINE = "along the line, with the elevation last"
"""In the comment on the count of sensors, this says that there is nothing to guess."""
_SAY_WHICH = "Name the columns '#x z' if y is the elevation, or '#east north' if it is not."


def is_sgt(text: Text) -> bool:
    """True if the first line of numbers is a lone count, and a later line is another."""
    lines = [line for line in text.lines if re.match(r'[\s"]*[-+.\d]', line)]
    return bool(lines and _COUNT.fullmatch(lines[0]) and any(map(_COUNT.fullmatch, lines[1:])))


def placed_sensors(
    text: Text, sensors: TextTable, links: Links | None, warn: Warn, line: Line | None = None
) -> tuple[pd.DataFrame, Line]:
    """A block of sensors or of topography points, as `place` gives them."""
    warn = about(text.path, warn)
    named = {name: at for name in _OF_SENSORS if (at := sensors.find(name)) is not None}
    degrees = "longitude" in named and "latitude" in named
    on_map = degrees or ("east" in named and "north" in named)
    plan = ("longitude", "latitude") if degrees else ("east", "north") if on_map else ("x", "y")

    def column(name: str) -> Doubles | None:
        if name not in named:
            return None
        if name in ("longitude", "latitude"):
            return sensors.numbers(named[name])
        return sensors.quantity(named[name], METRES_PER)

    required(sensors, plan[0])
    x = column(plan[0])
    assert x is not None
    given = Coordinates(x, column(plan[1]), column("z"), column("depth"), degrees or None)
    with in_file(text.path):
        if any(ON_THE_LINE in line for line in text.lines[: sensors.lines[0]]):
            if given.z is None:
                given = replace(given, y=None, z=given.y)
            return place(given, links, warn, line or ALONG_X)
        if line is None and (given.z is not None or links is not None):
            given = with_unit_decided(given, links, warn)
        if not on_map and given.depth is None and (line is None or line.keeps_x):
            given = with_y_decided(given, links, warn, _SAY_WHICH)
        if links is not None and "z" not in named:
            check_way_up(given, links, "Name the columns '#x z' or '#x depth'.")
        return place(with_depths_decided(given, warn), links, warn, line)


def sensor_links(sensors: TextTable, picks: TextTable, unit: float | None, warn: Warn) -> Links:
    """The sensors and the time of each pick. `unit` is the caller's, in s."""
    source, receiver, time = (required(picks, name) for name in "sgt")
    x = sensors.quantity(sensors.find("x") or 0, METRES_PER)
    rows = _sensor_rows(picks, [source, receiver], x, warn)
    times = picks.numbers(time, gaps=True) * (unit or picks.unit(time, SECONDS_PER) or 1.0)
    return Links(rows[0], rows[1], times)


def read_sgt_ground(text: Text, warn: Warn) -> pd.DataFrame:
    """An .sgt file's topography points or, if it has none, its sensors, as `place` gives them."""
    sensors, *others = counted_blocks(text, warn)
    has_picks = bool(others) and all(others[0].find(name) is not None for name in "sgt")
    links = sensor_links(sensors, others[0], None, warn) if has_picks and len(others[0]) else None
    placed, line = placed_sensors(text, sensors, links, warn)
    if len(others) > 1 and len(others[1]):
        return placed_sensors(text, others[1], None, warn, line)[0]
    warn(f"{text.path}: the ground is taken from the sensors' positions.")
    return placed


def counted_blocks(text: Text, warn: Warn) -> Iterator[TextTable]:
    """Each count's rows as a table, under the names that follow the count."""
    counted: list[tuple[int, int, list[Row]]] = []
    for row in split_rows(text)[0]:
        if count := _COUNT.fullmatch(text.lines[row.line - 1]):
            counted.append((row.line, int(count[1]), []))
        elif counted:
            counted[-1][2].append(row._replace(cells=[cell for cell in row.cells if cell]))
        elif not row.is_comment and all(map(is_number, row.cells)):
            break
    if not counted:
        raise InputError(
            "an .sgt file starts with the number of sensors, and this one does not",
            file=text.path,
            cure="Add that line, or rename a plain table to .txt.",
        )
    for block, (line, stated, rows) in enumerate(counted):
        data = [row for row in rows if not row.is_comment and row.numbers]
        if len(data) != stated or (block == 0 and not data):
            what = ("sensors", "picks", "topography points")[min(block, 2)]
            raise miscounted(text, line, f"{stated} {what}", len(data))
        above = [row for row in rows if not data or row.line < data[0].line]
        width = len(data[0].cells) if data else 0
        usual = _OF_PICKS if block == 1 else _OF_SENSORS
        yield TextTable(text, _headings(above, width, usual), data, warn)


def _headings(above: list[Row], width: int, usual: list[str]) -> list[Heading]:
    for row in above:
        words = " ".join(row.cells).lstrip("#").split()
        headings = [read_heading(word, _NAMES) for word in join_words(words, width, _NAMES)]
        if sum(heading.name in usual for heading in headings) >= 2:
            return headings
    return [Heading(name, name) for name in usual[: min(width, 3 if usual is _OF_SENSORS else 4)]]


def required(table: TextTable, name: str) -> int:
    column = table.find(name)
    if column is None:
        raise InputError(
            f"there is no column '{name}'",
            file=table.path,
            place=f"above line {table.lines[0]}" if len(table) else None,
            cure="Name the sensors' columns '#x y' and the picks' '#s g t err'.",
        )
    return column


def _sensor_rows(table: TextTable, columns: list[int], sensor_x: Doubles, warn: Warn) -> Integers:
    """The sensor of each cell of these columns, counted from 0."""
    values = np.array([table.numbers(column) for column in columns])
    is_index = (values == np.round(values)) & (values >= 1) & (values <= len(sensor_x))
    if is_index.all():
        return values.astype(np.int64) - 1
    by_x = {x: row for row, x in enumerate(sensor_x.tolist())}
    if all(value in by_x for value in np.unique(values).tolist()):
        warn(f"{table.path}: s and g are not sensor numbers, and were taken as the sensors' x.")
        return np.array([[by_x[value] for value in column] for column in values.tolist()])
    row, side = np.argwhere(~is_index.T)[0]
    raise table.fault(
        row,
        f"{values[side, row]:g} in {table.title(columns[side])} is not one of the sensors",
        f"Give its place in the list of sensors, from 1 to {len(sensor_x)}.",
    )
