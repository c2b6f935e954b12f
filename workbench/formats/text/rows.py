"""Splitting lines of text into cells, whatever separates them."""

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

from workbench.formats.text.decoding import COMMENT_MARKS, Text, is_comment, is_number

BLANKS = " "
_SEPARATORS = [";", "\t", "|", ",", BLANKS]
_SAMPLED_LINES = 200
_WORD = re.compile(r'"((?:[^"]|"")*)"|(#(?![A-Z/0]+!|N/A).*)|([^\s"]+)')


class Row(NamedTuple):
    """The cells of a line, which counts from 1. A comment's cells are without its mark."""

    line: int
    cells: list[str]
    is_comment: bool = False

    @property
    def numbers(self) -> int:
        """How many of the cells are numbers."""
        return sum(map(is_number, self.cells))


def split_rows(text: Text, separator: str | None = None) -> tuple[list[Row], str]:
    """Every line that has something in it, and the separator that was given or found."""
    separator = separator or _separator(text.lines)
    rows = []
    numbered = enumerate(text.lines, start=1)
    for number, line in numbered:
        try:
            if is_comment(line):
                cells = _split(line.lstrip().lstrip("".join(COMMENT_MARKS)), separator)
            elif '"' in line and separator != BLANKS:
                cells = _split_quoted(line, numbered, separator)
            else:
                cells = _split(line, separator)
        except csv.Error:
            raise text.fault(
                number, "a quotation mark opens a cell and none closes it", "Close or remove it."
            ) from None
        if any(cells):
            rows.append(Row(number, cells, is_comment(line)))
    return rows, separator


def _split(line: str, separator: str) -> list[str]:
    if separator == BLANKS:
        words = _WORD.findall(line)
        return [bare or quoted.replace('""', '"') for quoted, note, bare in words if not note]
    if '"' in line:
        line = line[: csv.field_size_limit()]
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def _split_quoted(line: str, rest: Iterator[tuple[int, str]], separator: str) -> list[str]:
    """Split a line whose quoted cells may run on over the following lines."""

    def lines() -> Iterator[str]:
        yield line + "\n"
        for _, following in rest:
            yield following + "\n"
        raise csv.Error

    cells = next(csv.reader(lines(), delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _separator(lines: list[str]) -> str:
    """The separator under which most lines look like data."""
    filled = [line for line in lines if line.strip(' \t,;|"') and not is_comment(line)]
    sample = filled[:: len(filled) // _SAMPLED_LINES + 1]

    def looks_like_data(line: str, separator: str) -> bool:
        cells = _split(line, separator)
        # "0,5 606,4" splits at its commas into numbers too, but leaves "5 606" between them.
        leaves_numbers_joined = separator == "," and any(
            len(words := cell.split()) > 1 and all(map(is_number, words)) for cell in cells
        )
        return sum(map(is_number, cells)) >= 2 and not (leaves_numbers_joined and '"' not in line)

    def merit(separator: str) -> tuple[int, bool]:
        data_lines = sum(looks_like_data(line, separator) for line in sample)
        return data_lines, any(separator in line for line in sample)

    best = max(_SEPARATORS, key=merit)
    if best == "\t":
        # Tabs that only line the columns up, alone or among spaces, are no more than blanks.
        data = [line for line in sample if looks_like_data(line, best)]
        by_blanks = [_split(line, BLANKS) for line in data]
        by_tabs = [_split(line, best) for line in data]
        all_numbers = all(is_number(word) for words in by_blanks for word in words)
        empty_cells = {tuple(cell == "" for cell in cells) for cells in by_tabs}
        joined = any(" " in cell and not is_number(cell) for cells in by_tabs for cell in cells)
        ragged = len({len(cells) for cells in by_tabs}) > 1 and len(empty_cells) > 1
        if all_numbers and len(set(map(len, by_blanks))) == 1 and (ragged or joined):
            return BLANKS
    return best
