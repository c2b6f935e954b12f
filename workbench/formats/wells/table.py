"""The curves of a VSP or checkshot table."""

import re
import unicodedata
from dataclasses import replace
from functools import partial

import numpy as np

from workbench.core.arrays import Doubles
from workbench.core.errors import Warn
from workbench.formats.text.column_names import LONGEST_HEADING, Heading, key
from workbench.formats.text.decoding import COMMENT_MARKS, Text, is_comment
from workbench.formats.text.table import TextTable, read_table
from workbench.formats.wells.curves import NAMES, UNITS_OF, Curve, WellFile

_NULLS = [-999.25, -999, -9999, -99999]
_UNITS = {unit for units in UNITS_OF.values() for unit in units}
_TRAILING_UNIT = re.compile(
    rf"(.+?)(?:\s+in\s+|[\s_,/]+)({'|'.join(map(re.escape, _UNITS))})", re.IGNORECASE
)


def read_well_table(text: Text, warn: Warn) -> WellFile:
    """Read a table, which may be wholly in comments, and may repeat its columns side by side."""
    table = _table(_uncommented(text, warn), warn)
    titles = [key(heading.text) for heading in table.headings]
    width = len(titles)
    period = next(
        (n for n in range(2, width) if all(titles) and titles == titles[:n] * (width // n)), width
    )
    if period < width:
        warn(f"{text.path}: each line is read as {width // period} levels side by side.")
    curves = [
        Curve(
            heading.text or f"column {column + 1}",
            *_understood(heading),
            partial(_numbers, table, range(column, width, period)),
        )
        for column, heading in enumerate(table.headings[:period])
    ]
    return WellFile(text.path, curves, np.repeat(table.lines, width // max(period, 1)))


def _table(text: Text, warn: Warn) -> TextTable:
    """As `read_table`, but it also finds a line of log units, such as us/ft, under the header."""
    for number, line in enumerate(text.lines):
        units = re.findall(r'[^\s,;|#"()\[\]]+', line.lower())
        if "/" in line and len(units) > 1 and _UNITS.issuperset(set(units) - {"-"}):
            rest = text.with_lines([*text.lines[:number], "", *text.lines[number + 1 :]])
            table = read_table(rest, NAMES, warn)
            if len(units) == len(table.headings):
                pairs = zip(table.headings, units, strict=True)
                table.headings = [replace(old, unit=unit.strip("-") or None) for old, unit in pairs]
                return table
    return read_table(text, NAMES, warn)


def _uncommented(text: Text, warn: Warn) -> Text:
    filled = [line for line in text.lines if line.strip(" \t,;")]
    if not filled or not all(map(is_comment, filled)):
        return text
    warn(f"{text.path}: every line is marked as a comment, so the marks are ignored.")
    marks = "".join(COMMENT_MARKS)
    return text.with_lines([line.strip().strip(marks).lstrip() for line in text.lines])


def _understood(heading: Heading) -> tuple[str, str | None, str | None]:
    """The name, kind and unit of headings such as `Vp m/s`, `Time (ms TWT)` and `Depth (m MD)`."""
    if len(heading.text) > LONGEST_HEADING:
        return heading.text, None, None
    name, unit = unicodedata.normalize("NFKC", heading.text), heading.unit
    if bracketed := re.fullmatch(r"(.+?)\s*[(\[](.*)[)\]]", name):
        name, words = bracketed[1], re.split(r"[\s,]+", bracketed[2].lower())
        kinds = [NAMES[key(word)] for word in words if key(word) in NAMES and word not in _UNITS]
        unit = next((word for word in words if word in _UNITS), None if kinds else bracketed[2])
        if kinds:
            return name, kinds[0], unit
    elif key(name) not in NAMES and (trailing := _TRAILING_UNIT.fullmatch(name)):
        name, unit = trailing[1], trailing[2]
    return name, NAMES.get(key(name)), unit


def _numbers(table: TextTable, columns: range) -> Doubles:
    values = np.column_stack([table.numbers(column, gaps=True) for column in columns]).ravel()
    return np.where(np.isin(values, _NULLS), np.nan, values)
