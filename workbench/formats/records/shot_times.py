"""The table of when each shot was fired, and perhaps where."""

import re
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from workbench.core.errors import InputError, Warn
from workbench.formats.files import AnyPath
from workbench.formats.text.column_names import Heading, join_words, read_heading, vocabulary
from workbench.formats.text.decoding import Text, is_comment, is_number
from workbench.formats.text.rows import BLANKS, Row, split_rows
from workbench.formats.text.table import TextTable
from workbench.formats.units import METRES_PER

_NAMES = vocabulary(
    shot="source station number no nr id name label sp ffid record shot_number shot_id shot_no "
    "shot_point event",
    time="utc time_utc utc_time shot_time shot_time_utc origin origin_time datetime date_time "
    "timestamp gmt",
    date="day shot_date",
    x="easting east distance position source_x shot_x",
    y="northing north source_y shot_y",
    z="elevation elev height altitude source_z shot_z",
    longitude="lon long lng",
    latitude="lat",
    depth="shot_depth source_depth hole_depth",
)
_BARE = {0: [], 1: ["x"], 2: ["x", "z"], 3: ["x", "y", "z"], 4: ["x", "y", "z", "depth"]}
_HOW = "Write rows such as `1, 2020-01-31T14:05:09.250` under the header `shot, time`."
_DATE = r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d{4}[-:.]\d{3}|\d\d?[-/.]\d\d?[-/.]\d{4}"
_INSTANT = re.compile(
    rf"(?<![\w.:/-])(?P<date>{_DATE})(?P<joint>[T_:]|[\"\s,;|]{{1,9}})"
    r"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:(?P<mark>[.,])(?P<part>\d+))?)?"
    r"(?: ?(?P<half>[AP]M)\b)?(?: ?(?:Z|UTC|GMT)\b)?(?P<zone>[-+]\d\d(?::?\d\d)?\b)?",
    re.IGNORECASE,
)
_SECOND = 10**9
_STAND_IN = "<time>"


@dataclass(frozen=True)
class ShotTimes:
    """`table` has each shot's `label`, its `clock` in ns since 1970, and any x, y, z and depth.

    z is the ground's elevation. x and y are in m, or longitude and latitude if `geographic`.
    """

    path: Path
    table: pd.DataFrame
    geographic: bool


def read_shot_times(path: AnyPath, warn: Warn) -> ShotTimes:
    """Read `shot time`, then optionally `x`, `x z`, `x y z` or `x y z depth`, or named columns."""
    rows, time, clocks = _timed_rows(Text(path), warn)
    columns = _columns(rows, time, warn)
    table = pd.DataFrame({"clock": np.array(clocks, np.int64)})
    labels = rows.texts(columns["shot"]) if "shot" in columns else [str(n + 1) for n in table.index]
    table["label"] = [re.sub(r"^(\d+)[.,]0+$", r"\1", label) for label in labels]
    if (table.label == "").any():
        raise rows.fault(int((table.label == "").argmax()), "the shot has no number", "Add it.")
    for name in "x", "y", "z", "depth":
        if name in columns:
            table[name] = rows.quantity(columns[name], METRES_PER)
    if geographic := "x" not in columns and {"longitude", "latitude"} <= set(columns):
        table["x"], table["y"] = (rows.numbers(columns[each]) for each in ("longitude", "latitude"))
        if (off := (abs(table.x) > 360) | (abs(table.y) > 90)).any():
            raise rows.fault(int(off.argmax()), "this is not on the globe", "Give decimal degrees.")
    if "depth" in table and (negative := table.depth < 0).any():
        raise rows.fault(int(negative.argmax()), "the depth is negative", "Give it downward.")
    if (twice := table.clock.duplicated()).any():
        raise rows.fault(
            int(twice.argmax()), "an earlier shot has the same time", "Correct or remove one."
        )
    if len(table) > 1 and not (table.clock % _SECOND).any():
        warn(
            f"{Path(path).name}: every time is a whole second. Unless the shots were fired on the "
            "second, the fractions were lost, as they are in a spreadsheet."
        )
    return ShotTimes(Path(path), table, geographic)


def _timed_rows(text: Text, warn: Warn) -> tuple[TextTable, int, list[int]]:
    """The table, its column of times, and each row's time.

    A date and time holds what separates columns, so it is taken out before the line is split.
    """
    found = {
        number: match
        for number, line in enumerate(text.lines, start=1)
        if not is_comment(line) and (match := _INSTANT.search(line[:1000]))
    }
    day_first, lines, clocks = _is_day_first(text, found), list(text.lines), {}
    for number, match in found.items():
        before, end = lines[number - 1][: match.start()], match.end()
        # Between commas, `09,250` is two cells.
        is_split = match["mark"] == "," and "," in before + match["joint"] and '"' not in before
        end = match.end("second") if is_split and not re.search("[;|\t]", before) else end
        try:
            clocks[number] = _instant(match, day_first, has_fraction=end == match.end())
        except ValueError as error:
            raise text.fault(number, f"{match[0]!r} is no time ({error})", _HOW) from None
        lines[number - 1] = before + _STAND_IN + lines[number - 1][end:]
    if not found:
        raise InputError("no line has a date followed by a time", file=text.path, cure=_HOW)
    beside = re.search(rf'(.?)[ "]*{_STAND_IN}[ "]*(.?)', lines[max(found) - 1])
    marks = [mark for mark in (beside.groups() if beside else ()) if mark and mark in ",;|\t"]
    rows, separator = split_rows(text.with_lines(lines), marks[0] if marks else BLANKS)
    # A title may hold a date too, but not as a cell of its own among as many as the last row has.
    timed = [row for row in rows if row.line in found and _STAND_IN in row.cells]
    if not timed:
        raise text.fault(min(found), "the time is not in a column of its own", _HOW)
    column = timed[-1].cells.index(_STAND_IN)
    first = next(row for row in timed if row.cells.index(_STAND_IN) == column)
    headings = _headings([row for row in rows if row.line < first.line], first, separator)
    known = max((row.line for row in rows if row.line < first.line and _is_header(row)), default=0)
    data = [
        row
        for row in rows
        if not row.is_comment and not _is_header(row) and "".join(row.cells).strip("-=: ")
        if row.line >= first.line or (row.line > known and is_number(row.cells[0]))
    ]
    for row in data:
        if row.cells[column : column + 1] != [_STAND_IN]:
            raise text.fault(row.line, f"column {column + 1} has no date and time", _HOW)
    return TextTable(text, headings, data, warn), column, [clocks[row.line] for row in data]


def _is_header(row: Row) -> bool:
    words = [word for cell in row.cells for word in {cell, *cell.split()}]
    names = {read_heading(word, _NAMES).name for word in words}
    return _STAND_IN not in row.cells and not row.numbers and bool(names & {"time", "date"})


def _headings(above: list[Row], first: Row, separator: str) -> list[Heading]:
    """Those of the last header `above` the `first` row, with date and time as one; else blanks."""
    width = len(first.cells)
    for row in reversed([*filter(_is_header, above)]):
        cells = row.cells
        if separator == BLANKS or len(cells) == 1:
            words = " ".join(cells).split()
            dated = any(read_heading(word, _NAMES).name == "date" for word in words)
            cells = join_words(words, width + dated, _NAMES)
        headings = [read_heading(cell, _NAMES) for cell in cells]
        if len(headings) > width:
            headings = [heading for heading in headings if heading.name != "date"]
        if len(headings) >= width and not any(heading.text for heading in headings[width:]):
            return headings[:width]
        if len(headings) > width and not row.is_comment and separator != BLANKS:
            return headings  # The table will name the line that is short.
    return [Heading("")] * width


def _columns(rows: TextTable, time: int, warn: Warn) -> dict[str, int]:
    """The columns of the shots' numbers and positions."""
    names = set(_NAMES.values()) - {"time", "date"}
    named = {name: at for name in names if (at := rows.find(name)) not in (None, time)}
    filled = [at for at in range(len(rows.headings)) if any(rows.texts(at)) and at != time]
    if "shot" not in named and filled and filled[0] < time and filled[0] not in named.values():
        named["shot"] = filled[0]
    rest = [at for at in filled if at not in named.values() and not rows.is_labels(at)]
    if any(heading.text for heading in rows.headings):
        if rest:
            titles = ", ".join(map(rows.title, rest))
            warn(f"{rows.path}: {titles} not used. The names are x, y, z and depth.")
    elif len(rest) in _BARE and "shot" in named:
        named |= dict(zip(_BARE[len(rest)], rest, strict=True))
        if rest:
            warn(f"{rows.path}: took the positions as {', '.join(_BARE[len(rest)])}, in m.")
    elif rest:
        raise rows.fault(0, "it is not clear what the columns hold", "Name them in a header.")
    return {name: at for name, at in named.items() if at is not None}


def _is_day_first(text: Text, found: dict[int, re.Match[str]]) -> bool:
    """Whether dates that end in their year start with their day."""
    dates = {
        number: [int(part) for part in parts]
        for number, match in found.items()
        if len((parts := re.split(r"\D", match["date"]))[-1]) == 4
    }
    if any(first > 12 for first, *_ in dates.values()):
        return True
    if any(second > 12 for _, second, _ in dates.values()):
        return False
    for number, (first, second, year) in dates.items():
        if first != second and "." not in found[number]["date"]:
            raise text.fault(
                number,
                f"{found[number]['date']} may be day {first} of month {second}, or the reverse",
                f"Write the year first, as in {year}-{second:02}-{first:02}.",
            )
    return True


def _instant(match: re.Match[str], day_first: bool, *, has_fraction: bool) -> int:
    parts = re.split(r"\D", match["date"])
    numbers = [int(part) for part in parts]
    if len(parts) == 2:
        day = date.fromordinal(date(numbers[0], 1, 1).toordinal() + numbers[1] - 1)
        if day.year != numbers[0]:
            raise ValueError("the year has no such day")
    elif len(parts[0]) == 4:
        day = date(*numbers)
    else:
        day = date(numbers[2], *(numbers[1::-1] if day_first else numbers[:2]))
    hour, minute, second = (int(match[name] or 0) for name in ("hour", "minute", "second"))
    if hour > 23 or minute > 59 or second > 59 or not 1900 < day.year < 2100:
        raise ValueError("it is out of range")
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"].upper() == "PM")
    if zone := (match["zone"] or "").replace(":", ""):
        minute -= int(f"{zone[0]}1") * (60 * int(zone[1:3]) + int(zone[3:] or 0))
    seconds = 86400 * (day - date(1970, 1, 1)).days + 3600 * hour + 60 * minute + second
    part = match["part"] if has_fraction and match["part"] else ""
    return seconds * _SECOND + int(part.ljust(9, "0")[:9])
