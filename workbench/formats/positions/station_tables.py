"""Side files that give each station number its position."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from workbench.core.arrays import Doubles
from workbench.core.errors import InputError, Warn, in_file
from workbench.formats.files import AnyPath
from workbench.formats.positions.line import Line
from workbench.formats.positions.placing import about, fitted_line, place
from workbench.formats.positions.readings import (
    Coordinates,
    Links,
    can_be_elevations,
    with_depths_decided,
    with_unit_decided,
    with_y_decided,
)
from workbench.formats.text.column_names import Heading, vocabulary
from workbench.formats.text.decoding import Text, is_number
from workbench.formats.text.rows import split_rows
from workbench.formats.text.table import TextTable, read_table
from workbench.formats.units import METRES_PER

_NAMES = vocabulary(
    number="station no nr num n id point peg flag station_number station_id shot source receiver "
    "geophone channel sp ffid record shot_number receiver_number code "
    "name node sta label",
    x="easting east e distance dist position chainage tape",
    y="northing north",
    z="elevation elev height altitude alt h",
    longitude="lon long lng",
    latitude="lat",
    depth="shot_depth source_depth hole_depth receiver_depth geophone_depth sensor_depth",
)
_BARE = {2: ["number", "x"], 3: ["number", "x", "z"], 4: ["number", "x", "y", "z"]}
_HOW = "Give the columns number x y z, or name them in a header."
_COMPONENT = re.compile(r"\s*\d+(?:\s+[-+.,\deE]+){3}(\s+[A-Za-z])?\s*")


@dataclass(frozen=True)
class StationFile:
    """`table` is indexed by number, in order. It has those of x, y, z and depth that are given.

    z is each station's own elevation. Where stations have names and not numbers, they are counted
    from 1, and `names` gives the number of each, in lower case.
    """

    path: Path
    table: pd.DataFrame
    geographic: bool
    names: Mapping[str, float] = field(default_factory=dict)


def read_stations(path: AnyPath, warn: Warn) -> StationFile:
    """Read `number x y z`, `number x z`, `number x`, or columns under those names."""
    text = _table(_without_components(Text(path), warn), warn)
    columns = _columns(text, warn)
    with in_file(path):
        given = _coordinates(text, columns, about(path, warn))
    known = {name: getattr(given, name) for name in ("x", "y", "z", "depth")}
    labels = text.texts(columns["number"])
    names: dict[str, float] = {}
    if text.is_labels(columns["number"]):
        if "" in labels:
            raise text.fault(labels.index(""), "the station has no name", "Give it one.")
        numbers = np.array([names.setdefault(each.casefold(), len(names) + 1.0) for each in labels])
    else:
        numbers = text.numbers(columns["number"])
    table = pd.DataFrame(
        {name: values for name, values in known.items() if values is not None}, pd.Index(numbers)
    )
    repeated = table.reset_index().duplicated().to_numpy()
    if (conflict := table.index.duplicated() & ~repeated).any():
        row = int(conflict.argmax())
        raise text.fault(row, f"station {labels[row]} has two positions", "Remove one.")
    return StationFile(Path(path), table[~repeated].sort_index(), bool(given.degrees), names)


def _table(text: Text, warn: Warn) -> TextTable:
    """`read_table`, which without a header does not take a name and one number for a row."""
    rows = [row for row in split_rows(text)[0] if not row.is_comment]
    if rows and all([*map(is_number, row.cells)] == [False, True] for row in rows):
        return TextTable(text, [Heading("")] * 2, rows, warn)
    return read_table(text, _NAMES, warn)


def _without_components(text: Text, warn: Warn) -> Text:
    """PyRefra's `number x y z` may go on with a component's letter, on all rows or on some."""
    found = [_COMPONENT.fullmatch(line) for line in text.lines]
    letters = {(match[1] or "").strip().upper() for match in found if match}
    if others := sorted(letters & set("ENLTHXY")):
        warn(
            f"{text.path}: some stations are of component {', '.join(others)}, and are used like "
            "the vertical ones."
        )
    if "" not in letters:
        return text
    pairs = zip(text.lines, found, strict=True)
    return text.with_lines([line[: m.start(1)] if m and m[1] else line for line, m in pairs])


def _coordinates(text: TextTable, columns: dict[str, int], warn: Warn) -> Coordinates:
    values: dict[str, Doubles] = {
        name: text.quantity(columns[name], METRES_PER)
        for name in ("x", "y", "z", "depth")
        if name in columns
    }
    if "longitude" in columns:
        values["x"], values["y"] = (
            text.numbers(columns[each]) for each in ("longitude", "latitude")
        )
        if (off := (abs(values["x"]) > 360) | (abs(values["y"]) > 90)).any():
            raise text.fault(int(off.argmax()), "this is not on the globe", "Give decimal degrees.")
    if "depth" in values and (negative := values["depth"] < 0).any():
        raise text.fault(int(negative.argmax()), "the depth is negative", "Give it downward.")
    given = Coordinates(**values, degrees="longitude" in columns or None)
    if given.y is None and given.z is not None and text.headings[columns["z"]].name is None:
        given = with_unit_decided(replace(given, y=given.z, z=None), None, warn)
        given = with_y_decided(given, None, warn, _HOW)
        if given.y is None:
            warn("took the columns as station number, x and elevation.")
    elif given.z is not None and not can_be_elevations(given.z):
        given = with_y_decided(given, None, warn, _HOW)
    elif given.z is not None and not given.z.any() and _may_be_heights(given):
        warn("y is taken to lie on the map. If it is the elevation, give only number x z.")
    return with_depths_decided(given, warn)


def _may_be_heights(given: Coordinates) -> bool:
    y = given.plan[:, 1]
    return bool(np.ptp(y)) and can_be_elevations(y) and not given.degrees


def _columns(table: TextTable, warn: Warn) -> dict[str, int]:
    if not len(table):
        raise InputError("the file lists no stations", file=table.path, cure=_HOW)
    letters = [heading.text.lower() for heading in table.headings]
    if "e" in letters and "n" in letters:  # Beside E, N is the northing and not a number.
        at = letters.index("n")
        table.headings[at] = replace(table.headings[at], name="y")
    # A name after the station's number only describes it.
    for at in [at for at, each in enumerate(table.headings) if each.name == "number"][1:]:
        if table.is_labels(at):
            table.headings[at] = replace(table.headings[at], name=None)
    named = {name: i for name in set(_NAMES.values()) if (i := table.find(name)) is not None}
    if {"longitude", "latitude"} <= set(named) and "x" not in named:
        named["x"] = named["longitude"]
    else:
        named.pop("longitude", None)
    if "x" in named and "number" not in named and 0 not in named.values():
        named["number"] = 0
    if "x" in named and "number" in named:
        unused = [at for at in range(len(table.headings)) if at not in named.values()]
        if titles := [table.title(at) for at in unused if table.is_numeric(at)]:
            warn(f"{table.path}: {', '.join(titles)} not used. The names are x, y, z and depth.")
        return {name: at for name, at in named.items() if name != "x" or "longitude" not in named}
    width = len(table.headings)
    while width > 2 and table.is_labels(width - 1):
        width -= 1
    if width not in _BARE or any(_BARE[width][at : at + 1] != [name] for name, at in named.items()):
        raise table.fault(0, "it is not clear which columns hold the station number and x", _HOW)
    return {name: at for at, name in enumerate(_BARE[width])}


def place_stations(
    files: Mapping[str, StationFile], known: Line | None, warn: Warn
) -> tuple[dict[str, pd.DataFrame], Line]:
    """The stations of each role, as `place` gives them, by number, and their line.

    That is the `known` one if they lie along it, or else their own.
    """
    tables = [file.table for file in files.values()]
    if len({file.geographic for file in files.values()}) > 1:
        raise InputError(
            "only one of the station files is in degrees",
            file=next(iter(files.values())).path,
            cure="Give both the same coordinates.",
        )
    every = pd.concat(tables).reindex(columns=["x", "y", "z", "depth"])
    every = every.fillna({"y": 0.0, "depth": 0.0})
    x, y, z, depth = every.fillna({"z": 0.0 - every.depth}).to_numpy().T
    rows = np.split(np.arange(len(every)), [len(tables[0])])
    links = Links(rows[0], rows[1])
    given = Coordinates(x, y, z, depth, next(iter(files.values())).geographic or None)
    warn = about(", ".join(dict.fromkeys(file.path.name for file in files.values())), warn)
    given = with_unit_decided(given, None, warn)
    # Without a y, x is a distance already, and not a coordinate of the headers' map.
    if known is None or known.keeps_x or not y.any() or not _lies_along(given, known):
        known = fitted_line(given, links)
    placed, line = place(given, links, warn, known)
    parts = zip(files, tables, rows, strict=False)
    return {role: placed.iloc[at].set_index(table.index) for role, table, at in parts}, line


def _lies_along(given: Coordinates, line: Line) -> bool:
    return given.degrees == (line.centre is not None) and line.passes(given.plan)
