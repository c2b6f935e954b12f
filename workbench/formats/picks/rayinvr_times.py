"""rayinvr's tx.in: km and s, in fields of ten characters, with numbered phases."""

import re
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from workbench.core.arrays import Doubles
from workbench.core.errors import InputError, Warn
from workbench.formats.files import AnyPath, write_text
from workbench.formats.picks.gather_blocks import (
    as_table,
    by_shot,
    data_rows,
    first_rows,
    mention_rounding,
    stations_of,
)
from workbench.formats.picks.pick_times import PickOptions, listed_lines, timed_picks, with_windows
from workbench.formats.text.decoding import Text, is_number
from workbench.formats.text.rows import Row
from workbench.survey.picks import FIRST

_WIDTH = 10


def is_tx(text: Text) -> bool:
    """True if it starts with a shot line, and has the closing line or the format's name."""
    rows = _parted(text, first_rows(text))
    if not rows or not _opens(rows[0]):
        return False
    return Path(text.path).suffix.lower() == ".in" or any(map(_closes, data_rows(text)))


def _opens(row: Row) -> bool:
    return [_bare(cell) for cell in row.cells[1:]] in (["1", "", ""], ["-1", "", ""])


def _closes(row: Row) -> bool:
    return len(row.cells) == 4 and _bare(row.cells[3]) == "-1"


def _bare(cell: str) -> str:
    return re.sub(r"^\+?0*|[.,]0*$", "", cell)


def _parted(text: Text, rows: list[Row]) -> list[Row]:
    """The rows, split again by column wherever numbers fill their fields and touch."""

    def parted(row: Row) -> Row:
        line = text.lines[row.line - 1]
        fields = [line[at : at + _WIDTH].strip() for at in range(0, 4 * _WIDTH, _WIDTH)]
        touching = len(row.cells) < 4 and all(map(is_number, fields))
        return row._replace(cells=fields) if touching else row

    return [parted(row) for row in rows]


def read_tx(text: Text, options: PickOptions) -> pd.DataFrame:
    """The picks, indexed by line, with each phase named by its number."""
    rows = _joined(text, _parted(text, data_rows(text)), options.warn)
    table = as_table(text, rows, "x time error phase", options.warn)
    x, phase = 1000 * table.numbers(0), table.numbers(3)
    if (odd := (phase < 0) | (phase % 1 != 0)).any():
        raise table.fault(int(odd.argmax()), "the phase is not a whole number", "Number it from 1.")
    is_shot = phase == 0
    if len(table) and not is_shot[0]:
        raise table.fault(0, "no shot line comes before this pick", "Start with: x 1 0 0.")
    picked = [row for row, shot in zip(rows, is_shot, strict=True) if not shot]
    table = as_table(text, picked, "x time error phase", options.warn)
    stations = stations_of(
        table,
        options,
        source_x=x[is_shot][np.cumsum(is_shot) - 1][~is_shot].round(6),
        receiver_x=x[~is_shot].round(6),
        phase=phase[~is_shot].astype(np.int64).astype(str),
    )
    return with_windows(stations, table, 1, 2, options.time_unit or 1.0, options)


def _joined(text: Text, rows: list[Row], warn: Warn) -> list[Row]:
    """The shots and picks of a file, or of several that were joined, without the closing lines."""
    kept: list[Row] = []
    stray: list[Row] = []
    parts, is_open = 1, True
    for row in rows:
        if _closes(row):
            is_open = False
            continue
        if not is_open and _opens(row):
            is_open, parts = True, parts + 1
        (kept if is_open else stray).append(row)
    if is_open:
        warn(f"{text.path}: the closing line 0 0 0 -1 is missing; it may be cut off.")
    if parts > 1:
        warn(f"{text.path}: it is {parts} files joined, and all were read.")
    if stray:
        lines = listed_lines([row.line for row in stray])
        warn(f"{text.path}: what follows a closing line, under no shot, was left out: {lines}.")
    return kept


def write_tx(picks: pd.DataFrame, path: AnyPath, warn: Warn) -> int:
    """Write one block for each side of each shot."""
    kept = timed_picks(picks, path, warn, holds_elevations=False)
    kept = kept.assign(phase=kept.phase.map(_phase_numbers(kept.phase, path, warn)), source_z=0.0)
    rows: list[NDArray] = []
    for gather in by_shot(kept):
        shot, gather = gather.source_x.iloc[0] / 1000, gather.sort_values("phase", kind="stable")
        to_left = gather.receiver_x < gather.source_x
        for side, part in (-1, gather[to_left]), (1, gather[~to_left]):
            if len(part):
                block = np.c_[part.receiver_x / 1000, part.time, part.error, part.phase]
                rows += [np.array([[shot, side, 0, 0]]), block]
    numbers = np.vstack([*rows, [[0, 0, 0, -1]]])
    columns = [_fields(column, path) for column in numbers.T[:3]]
    lost = abs(np.array(columns, float) - numbers.T[:3]).max(axis=1)
    mention_rounding(path, 1000 * lost[0], lost[1:].max(), warn)
    lines = zip(*columns, numbers[:, 3].astype(int), strict=True)
    write_text(path, "".join(f"{x}{t}{error}{phase:{_WIDTH}d}\n" for x, t, error, phase in lines))
    return len(kept)


def _phase_numbers(phases: pd.Series, path: AnyPath, warn: Warn) -> dict[str, int]:
    names = sorted(phases.unique(), key=lambda name: (name != FIRST, name))
    numbers = {
        name: int(name) for name in names if name.isdecimal() and name[0] != "0" and len(name) < 10
    }
    free = (number for number in count(1) if number not in numbers.values())
    if given := {name: next(free) for name in names if name not in numbers}:
        listed = ", ".join(f"{name} is {number}" for name, number in given.items())
        warn(f"{path}: this format holds no phase names; {listed}.")
    return numbers | given


def _fields(values: Doubles, path: AnyPath) -> list[str]:
    """With three decimals or, since Fortran honours a written point, as many as are needed."""
    fitting = _WIDTH - 2 - max(len(f"{value:.0f}") for value in (values.min(), values.max()))
    if fitting < 1:
        raise InputError("a number is too long for this format", file=path, cure="Write a .csv.")
    exact = (n for n in range(3, fitting) if np.allclose(values, values.round(n), 0, 1e-10))
    decimals = next(exact, fitting)
    return [f"{value:{_WIDTH}.{decimals}f}" for value in values]
