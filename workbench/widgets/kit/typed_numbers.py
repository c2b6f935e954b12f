"""Reading the numbers that a person types, in whichever country's spelling.

Text that could mean two things is refused, since a wrong guess is off by a factor of a thousand
and still looks like a value. In each function, `name` is what the message calls the field.
"""

import math
import re
from collections.abc import Iterable, Sequence

from workbench.core.errors import InputError
from workbench.formats.text.decoding import number_readings

_INFINITY = re.compile(r"\+?(inf|infinity|∞)", re.IGNORECASE)
_LIST_SEPARATOR = re.compile(r" ?; ?| ?, | ,")
_RANGE_SEPARATOR = re.compile(r"(?<=\d)( ?/ ?|[-–]| [-–] )(?=\d)")
_ONE_THOUSANDS_COMMA = re.compile(r"\D?[1-9]\d{0,2},\d{3}(\.\d*)?")
_LATER_DIGIT_GROUP = re.compile(r"0\d\d")


def parse_number(text: str, name: str, *, whole: bool = False) -> float | None:
    """The number in `text`, or None if it is empty. A `whole` number comes as an int."""
    if not (cell := _tidied(text)):
        return None
    readings = _readings(cell, whole)
    if not readings:
        raise InputError(f"{name} is {text!r}", cure="Type a number, without its unit.")
    return _only_reading([(each,) for each in readings], text, name, whole)[0]


def parse_numbers(
    text: str, name: str, *, count: int | None = None, whole: bool = False
) -> tuple[float, ...] | None:
    """The numbers in `text`, or None if it is empty.

    A semicolon, or a comma beside a space, always separates two numbers. A bare comma or space may
    also be part of a number, so the text is read both ways. A reading is dropped if it does not
    have `count` numbers, or if they should be `whole` and are not.
    """
    if not (line := _tidied(text).strip(" ,;")):
        return None
    if count:  # The ends of a range and the corners of a filter are also written 5-10-40-50.
        line = _RANGE_SEPARATOR.sub(";", line)
    splits = _splits(line)
    readings = [reading for cells in splits for reading in _list_readings(cells, whole)]
    if not readings:
        raise InputError(f"{name} is {text!r}", cure="Type numbers such as 2, 3, without a unit.")
    # In a field for two numbers, 1,500 is as likely to be one of them as both.
    if not any(_ONE_THOUSANDS_COMMA.fullmatch(cell) for cells in splits for cell in cells):
        readings = [each for each in readings if _fits(each, count, whole)] or readings[-1:]
    numbers = _only_reading(readings, text, name, whole)
    if count not in (None, len(numbers)):
        raise InputError(f"{name} is {text!r}", cure=f"Type {count} numbers.")
    return numbers


def format_numbers(numbers: Iterable[float]) -> str:
    """Text that reads back as these numbers, to ten digits, and in one way only."""
    return ", ".join(str(each) if isinstance(each, int) else f"{each:.10g}" for each in numbers)


def _tidied(text: str) -> str:
    return " ".join(text.replace("，", ",").replace("；", ";").split())


def _readings(cell: str, whole: bool) -> tuple[float, ...]:
    if _INFINITY.fullmatch(cell):
        return (math.inf,)
    if whole and re.fullmatch(r"\d{1,40}", cell):  # A long seed has more digits than a float.
        return (int(cell),)
    # The panels write decimal points, so 1.500 is 1.5. Only a count, such as 10.000, leaves doubt.
    readings = number_readings(cell)
    return readings if whole or "," in cell else readings[-1:]


def _splits(line: str) -> list[list[str]]:
    """The ways to cut a list into cells of one number each."""
    between_semicolons = [cell.strip() for cell in line.split(";")]
    if ";" in line and all(map(number_readings, between_semicolons)):
        return [between_semicolons]
    parts = _LIST_SEPARATOR.split(line)
    splits = [[c for part in parts for c in ([part] if number_readings(part) else part.split())]]
    if len(parts) == 1:
        splits.append(line.split())
    splits += [",".join(cells).split(",") for cells in splits]
    # The 000 of 2,000 or of 2 000 is not a number of its own.
    return [
        cells
        for cells in splits
        if not any(_LATER_DIGIT_GROUP.match(cell) and cell not in parts for cell in cells)
    ]


def _list_readings(cells: list[str], whole: bool) -> list[tuple[float, ...]]:
    """With every doubtful comma between thousands, and with every one as a decimal mark."""
    readings = [_readings(cell, whole) for cell in cells]
    return [tuple(each[end] for each in readings) for end in (0, -1)] if all(readings) else []


def _fits(numbers: Sequence[float], count: int | None, whole: bool) -> bool:
    return count in (None, len(numbers)) and not (whole and any(each % 1 for each in numbers))


def _only_reading(
    readings: list[tuple[float, ...]], text: str, name: str, whole: bool
) -> tuple[float, ...]:
    numbers, *others = readings = list(dict.fromkeys(readings))
    if others:
        meanings = ", or ".join(format_numbers(each).replace(", ", " and ") for each in readings)
        spellings = " or ".join(f"'{format_numbers(each)}'" for each in readings)
        cause = f"{name} is {text!r}, which could mean {meanings}"
        raise InputError(cause, cure=f"Type {spellings}.")
    if not _fits(numbers, None, whole):
        raise InputError(f"{name} is {text!r}", cure="It takes whole numbers only.")
    return tuple(map(int, numbers)) if whole else numbers
