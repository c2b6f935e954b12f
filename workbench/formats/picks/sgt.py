"""pyGIMLi's traveltime files: a block of sensors, a block of picks, and perhaps one of ground."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from workbench.core.arrays import Doubles, Integers
from workbench.core.errors import InputError, Warn
from workbench.formats.files import AnyPath, write_text
from workbench.formats.picks.gather_blocks import miscounted
from workbench.formats.picks.pick_times import (
    PickOptions,
    as_lines,
    time_unit,
    timed_picks,
    with_windows,
)
from workbench.formats.positions.line import along_line
from workbench.formats.text.column_names import Heading, join_words, read_heading, vocabulary
from workbench.formats.text.decoding import Text, is_number
from workbench.formats.text.rows import Row, split_rows
from workbench.formats.text.table import TextTable
from workbench.formats.units import METRES_PER
from workbench.survey.picks import FIRST, receiver_positions, source_positions
from workbench.survey.stations import number_stations

_NAMES = vocabulary(x="", y="", z="", s="", g="", t="", err="", valid="")
_COUNT = re.compile(r'[\s"]*([0-9]{1,12})[\s,;"]*(#.*)?')


def is_sgt(text: Text) -> bool:
    """True if the first line of numbers is a lone count, and a later line is another."""
    lines = [line for line in text.lines if re.match(r'[\s"]*[-+.\d]', line)]
    return bool(lines and _COUNT.fullmatch(lines[0]) and any(map(_COUNT.fullmatch, lines[1:])))


def read_sgt(text: Text, options: PickOptions) -> pd.DataFrame:
    """The picks of an .sgt file, indexed by line."""
    blocks = _blocks(text, options.warn)
    sensors, table = next(blocks), next(blocks, None)
    if table is None:
        raise InputError(
            "the file ends after its sensors", file=text.path, cure="Add the count and the picks."
        )
    if ground := next(blocks, None):
        options.warn(
            f"{text.path}: its {len(ground)} topography points are used only if the file is "
            "also given as the topography."
        )
    points = _points(sensors, options.warn)
    source, receiver, time = (_required(table, name) for name in "sgt")
    sources, receivers = points[_sensor_rows(table, [source, receiver], points, options.warn)]
    picks = pd.DataFrame(
        np.c_[sources, receivers],
        columns=["source_x", "source_z", "receiver_x", "receiver_z"],
        index=pd.Index(table.lines, name="line"),
    ).assign(source_depth=0.0, phase=FIRST)
    unit = time_unit(table, time, picks, options, guess=False)
    picks = with_windows(picks, table, time, table.find("err"), unit, options)
    if (valid := table.find("valid")) is not None:
        disabled = np.array(table.lines)[table.numbers(valid) == 0]
        picks["enabled"] = ~picks.index.isin(disabled)
    return number_stations(picks)


def read_sgt_ground(text: Text, warn: Warn) -> Doubles:
    """The (x, z) of an .sgt file's topography points or, if it has none, of its sensors."""
    blocks = list(_blocks(text, warn))
    if len(blocks) > 2 and len(blocks[2]):
        return _points(blocks[2], warn)
    warn(f"{text.path}: the ground is taken from the sensors' positions.")
    return _points(blocks[0], warn)


def write_sgt(picks: pd.DataFrame, path: AnyPath, warn: Warn) -> int:
    """Write the first arrivals as times and errors."""
    kept = timed_picks(picks, path, warn, holds_elevations=True, phases=[FIRST])
    stations = np.vstack([source_positions(kept), receiver_positions(kept)])
    sensors, rows = np.unique(stations, axis=0, return_inverse=True)
    source, receiver = rows.reshape(2, -1) + 1
    write_text(
        path,
        f"{len(sensors)} # shot/geophone points\n#x y\n{as_lines(list(sensors.T))}"
        f"{len(kept)} # measurements\n#s g t err\n"
        + as_lines([source, receiver, kept.time.to_numpy(), kept.error.to_numpy()]),
    )
    return len(kept)


def _blocks(text: Text, warn: Warn) -> Iterator[TextTable]:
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
        usual = ["s", "g", "t", "err"] if block == 1 else ["x", "y", "z"]
        yield TextTable(text, _headings(above, width, usual), data, warn)


def _headings(above: list[Row], width: int, usual: list[str]) -> list[Heading]:
    for row in above:
        words = " ".join(row.cells).lstrip("#").split()
        headings = [read_heading(word, _NAMES) for word in join_words(words, width, _NAMES)]
        if sum(heading.name in usual for heading in headings) >= 2:
            return headings
    return [Heading(name, name) for name in usual[:width]]


def _required(table: TextTable, name: str) -> int:
    column = table.find(name)
    if column is None:
        raise InputError(
            f"there is no column '{name}'",
            file=table.path,
            place=f"above line {table.lines[0]}" if len(table) else None,
            cure="Name the sensors' columns '#x y' and the picks' '#s g t err'.",
        )
    return column


def _points(table: TextTable, warn: Warn) -> Doubles:
    """The (x, elevation) of a block, whose elevation may be under y or under z."""
    x = table.quantity(_required(table, "x"), METRES_PER)
    y, z = (
        np.zeros(len(table)) if column is None else table.quantity(column, METRES_PER)
        for column in (table.find("y"), table.find("z"))
    )
    if np.ptp(y) and np.ptp(z):
        return np.c_[along_line(np.c_[x, y], lambda remark: warn(f"{table.path}: {remark}")), z]
    return np.c_[x, y if np.ptp(y) or not z.any() else z]


def _sensor_rows(table: TextTable, columns: list[int], points: Doubles, warn: Warn) -> Integers:
    """The sensor of each cell of these columns, counted from 0."""
    values = np.array([table.numbers(column) for column in columns])
    is_index = (values == np.round(values)) & (values >= 1) & (values <= len(points))
    if is_index.all():
        return values.astype(np.int64) - 1
    by_x = {x: row for row, x in enumerate(points[:, 0].tolist())}
    if all(value in by_x for value in np.unique(values).tolist()):
        warn(f"{table.path}: s and g are not sensor numbers, and were taken as the sensors' x.")
        return np.array([[by_x[value] for value in column] for column in values.tolist()])
    row, side = np.argwhere(~is_index.T)[0]
    raise table.fault(
        row,
        f"{values[side, row]:g} in {table.title(columns[side])} is not one of the sensors",
        f"Give its place in the list of sensors, from 1 to {len(points)}.",
    )
