"""The one reader of text tables: finds the header and the data, and gives checked columns."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from workbench.core.arrays import Doubles
from workbench.core.errors import InputError, Warn
from workbench.formats.text.column_names import UNITS, Heading, Vocabulary, join_words, read_heading
from workbench.formats.text.csv_table import unguard
from workbench.formats.text.decoding import NumberStyle, Text, is_number
from workbench.formats.text.rows import BLANKS, Row, split_rows

_NO_VALUE = {"", "-", "na", "n/a", "#n/a", "nan", "none", "null"}
_TRAILING_NOTE = re.compile(r"(?<!\s)\s+#.*", re.DOTALL)


class TextTable:
    """Rows of cells under headings, which are blank where the file has no header."""

    def __init__(self, text: Text, headings: list[Heading], rows: list[Row], warn: Warn) -> None:
        self.path, self.headings = text.path, headings
        self.lines = [row.line for row in rows]
        self._is_legacy, self._warn = text.is_legacy, warn
        self._rows = [self._fitted(row) for row in rows]
        self._style = NumberStyle(cell for cells in self._rows for cell in cells)
        if self._style.guesses_commas:
            warn(f"{self.path}: commas in numbers are taken as decimal marks, not as thousands.")

    def __len__(self) -> int:
        return len(self._rows)

    def _fitted(self, row: Row) -> list[str]:
        width, cells = len(self.headings), row.cells
        surplus = [cell for cell in cells[width:] if cell]
        if len(cells) < width or (surplus and not surplus[0].startswith("#")):
            raise InputError(
                f"the table has {width} columns, but this line has {len(cells)}",
                file=self.path,
                place=f"line {row.line}",
                cure="Complete the line, or start it with # to leave it out."
                if len(cells) < width
                else "Remove the surplus; with decimal commas, separate columns by semicolons.",
            )
        return cells[:width]

    def find(self, name: str) -> int | None:
        """The column of this name, if there is one."""
        columns = [column for column, heading in enumerate(self.headings) if heading.name == name]
        if len(columns) > 1:
            # A column under the very name outranks one under another spelling.
            exact = [column for column in columns if self.headings[column].text.lower() == name]
            if len(exact) != 1:
                raise self.header_fault(
                    f"{' and '.join(map(self.title, columns))} both give {name}",
                    "Rename or remove one.",
                )
            return exact[0]
        return columns[0] if columns else None

    def title(self, column: int) -> str:
        """How messages refer to a column."""
        text = self.headings[column].text
        return f"column '{text}'" if text else f"column {column + 1}"

    def fault(self, row: int, cause: str, cure: str) -> InputError:
        """An error that points at the line of a row."""
        return InputError(cause, file=self.path, place=f"line {self.lines[row]}", cure=cure)

    def header_fault(self, cause: str, cure: str) -> InputError:
        """An error that names the file and its header."""
        return InputError(cause, file=self.path, place="header", cure=cure)

    def texts(self, column: int) -> list[str]:
        """A column as text."""
        texts = [unguard(cells[column]) for cells in self._rows]
        example = next((text for text in texts if not text.isascii()), None)
        if self._is_legacy and example:
            self._warn(
                f"{self.path}: the file is not UTF-8 and was read as Western European "
                f"(Windows-1252). If '{example}' looks wrong, save it as UTF-8."
            )
        return texts

    def is_numeric(self, column: int) -> bool:
        """True if a column has numbers, and apart from them only gaps."""
        cells = {cells[column] for cells in self._rows}
        filled = [cell for cell in cells if cell.lower() not in _NO_VALUE]
        return bool(filled) and all(map(is_number, filled))

    def is_labels(self, column: int) -> bool:
        """Whether under half of a column is numbers. If more is, the rest are typing mistakes."""
        return 2 * sum(is_number(cells[column]) for cells in self._rows) < len(self)

    def numbers(self, column: int, *, gaps: bool = False) -> Doubles:
        """A column as it is written. With `gaps`, empty cells are NaN instead of an error."""
        values = np.full(len(self), np.nan)
        parsed: dict[str, float] = {}
        for row, cells in enumerate(self._rows):
            cell = cells[column]
            if gaps and cell.lower() in _NO_VALUE:
                continue
            if cell not in parsed:
                try:
                    parsed[cell] = self._style.parse(_TRAILING_NOTE.sub("", cell))
                except ValueError as error:
                    cause = f"{cell[:40]!r} in {self.title(column)} {error}"
                    raise self.fault(
                        row,
                        cause if cell else f"{self.title(column)} is empty",
                        "Write a plain number, such as 1234.5, or start the line with #.",
                    ) from None
            values[row] = parsed[cell]
        return values

    def unit(self, column: int, units: Mapping[str, float]) -> float | None:
        """The factor of the unit that a heading states, if it states one."""
        unit = self.headings[column].unit
        if unit is not None and unit not in units:
            shortest = {units[name]: name for name in sorted(units, key=len, reverse=True)}
            raise self.header_fault(
                f"{self.title(column)} cannot be in '{unit}'",
                f"Use one of {', '.join(shortest.values())}.",
            )
        return None if unit is None else units[unit]

    def quantity(self, column: int, units: Mapping[str, float]) -> Doubles:
        """A column in metres or seconds, which is also what it is in if its heading has no unit."""
        return self.numbers(column) * (self.unit(column, units) or 1.0)


def read_table(
    text: Text, names: Vocabulary, warn: Warn, separator: str | None = None
) -> TextTable:
    """The table in a text, below any title, with the header read in the words of `names`."""
    rows, separator = split_rows(text, separator)
    live = [row for row in rows if not row.is_comment]
    widths = Counter(len(row.cells) for row in live[-200:] if row.numbers >= 2)
    width = widths.most_common(1)[0][0] if widths else 0

    def headings_of(row: Row) -> list[Heading]:
        cells = row.cells
        if separator == BLANKS or len(cells) == 1:
            words = cells if separator == BLANKS else cells[0].split()
            cells = join_words(words, width or len(words), names)
        return [read_heading(cell, names) for cell in cells]

    def known(row: Row) -> int:
        return sum(heading.name is not None for heading in headings_of(row))

    def can_be_header(row: Row) -> bool:
        headings = headings_of(row)
        # Among many known headings, a number is the name of a further column.
        if row.numbers and known(row) < 4 * row.numbers:
            return False
        if known(row) >= 2 and not row.is_comment and separator != BLANKS:
            return True
        filled = sum(bool(heading.text) for heading in headings)
        return filled >= 2 and (len(headings) == width or known(row) == len(headings))

    first_data = next((row for row in live if _starts_data(row, width)), None)
    above = [row for row in rows if first_data is None or row.line < first_data.line]
    header = max(reversed([*filter(can_be_header, above)]), key=known, default=None)
    if header and known(header) >= 2:
        headings = headings_of(header)
        data = [row for row in live if row.line > header.line and row.cells != header.cells]
    elif first_data:
        adjacent = above[-1] if above and can_be_header(above[-1]) else None
        headings = headings_of(adjacent) if adjacent else [Heading("")] * width
        data = [row for row in live if row.line >= first_data.line]
    else:
        raise InputError(
            "there is no table of numbers in this file",
            file=text.path,
            cure="Separate the columns with commas, semicolons, tabs or blanks.",
        )

    data = [row for row in data if not _is_rule(row)]
    if data and (units := _units_row(data[0])) and len(units) == len(headings):
        pairs = zip(headings, units, strict=True)
        headings = [replace(heading, unit=unit or heading.unit) for heading, unit in pairs]
        data = data[1:]
    _mention_skipped(text, rows, data, warn)
    headings, data = _without_margins(headings, data)
    return TextTable(text, headings, data, warn)


def _starts_data(row: Row, width: int) -> bool:
    """Whether this row is data, even if faulty, rather than a title with a number or two."""
    filled = [cell for cell in row.cells if cell]
    if len(row.cells) == width and len(filled) >= 2 and is_number(filled[0]):
        return True
    return row.numbers >= 2 and row.numbers > len(filled) / 2


def _is_rule(row: Row) -> bool:
    return row.cells[0][:1] in "-=" and not "".join(row.cells).strip("-=")


def _units_row(row: Row) -> list[str]:
    units = [cell.strip("()[]-").lower() for cell in row.cells]
    return units if all(unit in UNITS or not unit for unit in units) else []


def _mention_skipped(text: Text, rows: list[Row], data: list[Row], warn: Warn) -> None:
    taken = {row.line for row in data}
    width = len(data[0].cells) if data else 0
    skipped = [
        row.line
        for row in rows
        if row.line not in taken and len(row.cells) == width and row.numbers >= max(2, width / 2)
    ]
    if skipped:
        warn(
            f"{text.path}: {len(skipped)} lines with numbers are comments or titles and were "
            f"left out; the first is line {skipped[0]}."
        )


def _without_margins(headings: list[Heading], data: list[Row]) -> tuple[list[Heading], list[Row]]:
    """Drop the nameless empty columns that spreadsheets leave to either side of a table."""

    def is_margin(column: int) -> bool:
        return not headings[column].text and not any(
            any(row.cells[column : column + 1]) for row in data
        )

    used = [column for column in range(len(headings)) if not is_margin(column)]
    if not used:
        return headings, data
    if used[0]:
        data = [row._replace(cells=row.cells[used[0] :]) for row in data]
    return headings[used[0] : used[-1] + 1], data
