"""Decoding text files and reading the numbers in them, however they were saved or typed."""

import codecs
import re
from collections.abc import Iterable
from copy import copy
from typing import Self

from workbench.core.errors import InputError
from workbench.formats.files import AnyPath, read_whole

MOST_BYTES, MOST_LINES = 100_000_000, 2_000_000
COMMENT_MARKS = ("#", "%", "!", "//", "```")
CUT_OFF = "Correct the count, or copy the file again if it was cut off."
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NAME\?|[A-Z/0]+!|#+\s*[,;\t])")

_MARKED_ENCODINGS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# A file that was converted twice has two returns to a line.
_LINE_END = re.compile(r"\r{0,3}\n|\r")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\x1a"))
_PLAIN_CHARACTERS = str.maketrans("\u2212\u2013dD\u00a0\u202f\u2019", "--ee  '") | {
    ord(narrow) + 0xFEE0: ord(narrow)  # the full-width forms of East Asian keyboards
    for narrow in "0123456789+-."
}

_PLAIN_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED_NUMBER = re.compile(r"[+-]?[1-9]\d{0,2}([,.' ])\d{3}(\1\d{3})*((?!\1)[.,]\d*)?", re.ASCII)
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[,.]\d{3}", re.ASCII)


class Text:
    """The lines of a file. `is_legacy` says that its encoding had to be assumed."""

    def __init__(self, path: AnyPath) -> None:
        self.path = path
        content = read_whole(path, MOST_BYTES, "a text file")
        if content.startswith(_WORKBOOK_SIGNATURES):
            raise InputError(
                "this is a workbook or an archive, not text", file=path, cure="Save it as CSV."
            )
        encoding = _encoding(content)
        try:
            text, self.is_legacy = content.decode(encoding), False
        except UnicodeDecodeError:
            text, self.is_legacy = "".join(map(_decode_line, content.splitlines(True))), True
        text = text.rstrip("\0")
        if "\0" in text:
            raise InputError(
                "this is a binary or damaged file, not a text table",
                file=path,
                cure="Check that it is the right file, and save it as CSV.",
            )
        self.lines = _LINE_END.split(text.translate(_INVISIBLE), MOST_LINES)
        if len(self.lines) > MOST_LINES and self.lines[-1].strip():
            raise InputError(
                f"the file has over {MOST_LINES:,} lines, which is the limit for a text file",
                file=path,
                cure="Check that it is the right file, or split it.",
            )

    def with_lines(self, lines: list[str]) -> Self:
        """The same file, to be read as if it held these lines."""
        other = copy(self)
        other.lines = lines
        return other

    def fault(self, line: int, cause: str, cure: str) -> InputError:
        """An error that names this file and a line of it, which counts from 1."""
        return InputError(cause, file=self.path, place=f"line {line}", cure=cure)


def miscounted(text: Text, line: int, stated: str, found: int) -> InputError:
    """The error for a count, such as "12 picks", that differs from the number that follow."""
    return text.fault(line, f"the count is {stated}, but {found} follow", CUT_OFF)


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKED_ENCODINGS:
        if content.startswith(mark):
            return encoding
    start = content[:400]
    for encoding, high_bytes, low_bytes in [
        ("utf-16-le", start[1::2], start[::2]),
        ("utf-16-be", start[::2], start[1::2]),
    ]:
        if high_bytes.count(0) > 0.7 * len(high_bytes) and 0 not in low_bytes:
            return encoding
    return "utf-8"


def _decode_line(line: bytes) -> str:
    """Line by line, since a UTF-8 file may have had a line added in another editor."""
    try:
        return line.decode("utf-8")
    except UnicodeDecodeError:
        return line.decode("cp1252", "replace")


def is_comment(line: str) -> bool:
    """A row that starts with a spreadsheet's #DIV/0! is faulty data, not a comment."""
    line = line.lstrip()
    return line.startswith(COMMENT_MARKS) and not _SPREADSHEET_ERROR.match(line)


def is_number(cell: str) -> bool:
    """True if `cell` is a number in any country's spelling."""
    cell = cell.translate(_PLAIN_CHARACTERS)
    return bool(_PLAIN_NUMBER.fullmatch(cell.replace(",", ".")) or _GROUPED_NUMBER.fullmatch(cell))


def number_readings(cell: str) -> tuple[float, ...]:
    """What `cell` may mean when nothing else tells how its writer spells numbers.

    There is no reading for what is not a number, and there are two for ``1,500`` and ``1.500``:
    first with the mark between thousands, then with it as the decimal mark.
    """
    cell = cell.translate(_PLAIN_CHARACTERS)
    readings = []
    if grouped := _GROUPED_NUMBER.fullmatch(cell):
        readings.append(float(cell.replace(grouped[1], "").replace(",", ".")))
    if _PLAIN_NUMBER.fullmatch(plain := cell.replace(",", ".")):
        readings.append(float(plain))
    return tuple(readings)


class NumberStyle:
    """How one file spells its numbers, judged from all of them: 1,234 alone could be either."""

    def __init__(self, cells: Iterable[str]) -> None:
        self._decimal_marks: set[str] = set()
        self._grouping_marks: set[str] = set()
        self._undecided_marks: set[str] = set()
        cells = set(cells)
        if not any("," in cell for cell in cells):
            return
        for cell in cells:
            cell = cell.translate(_PLAIN_CHARACTERS)
            marks = set(cell) & {",", "."}
            if _EITHER_WAY.fullmatch(cell):
                self._undecided_marks |= marks
            elif grouped := _GROUPED_NUMBER.fullmatch(cell):
                self._grouping_marks.add(grouped[1])
                self._decimal_marks |= marks - {grouped[1]}
            elif is_number(cell):
                self._decimal_marks |= marks

    @property
    def guesses_commas(self) -> bool:
        """True if every comma could as well separate thousands."""
        return "," in self._undecided_marks - self._decimal_marks - self._grouping_marks

    def parse(self, cell: str) -> float:
        """The value of `cell`. The ValueError's message completes a sentence about the cell."""
        cell = cell.translate(_PLAIN_CHARACTERS)
        if (self._undecided_marks or "," in cell) and _EITHER_WAY.fullmatch(cell):
            mark, other = (",", ".") if "," in cell else (".", ",")
            if mark in self._grouping_marks and mark not in self._decimal_marks:
                return float(cell.replace(mark, ""))
            other_in_use = other in self._decimal_marks | self._undecided_marks
            if other_in_use and mark not in self._decimal_marks:
                raise ValueError("is ambiguous, as the file has both commas and points in numbers")
        if _PLAIN_NUMBER.fullmatch(plain := cell.replace(",", ".")):
            value = float(plain)
        elif grouped := _GROUPED_NUMBER.fullmatch(cell):
            value = float(cell.replace(grouped[1], "").replace(",", "."))
        else:
            raise ValueError("is not a number")
        if abs(value) > 1e15:
            raise ValueError("is too large")
        return value
