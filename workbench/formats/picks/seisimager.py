"""SeisImager's .vs picks: m and ms, first arrivals only, with no errors and no elevations."""

import re

import numpy as np
import pandas as pd

from workbench.core.errors import Warn
from workbench.formats.files import AnyPath, write_text
from workbench.formats.picks.gather_blocks import (
    as_table,
    by_shot,
    data_rows,
    first_rows,
    stations_of,
)
from workbench.formats.picks.pick_times import PickOptions, timed_picks, with_windows
from workbench.formats.text.decoding import CUT_OFF, Text, miscounted
from workbench.formats.text.rows import Row
from workbench.survey.picks import FIRST
from workbench.survey.stations import station_spacing


def is_vs(text: Text) -> bool:
    rows = first_rows(text)[:2]
    return len(rows) == 2 and rows[0].cells[:2] == ["1996", "0"] and rows[1].cells[0] == "0"


def read_vs(text: Text, options: PickOptions) -> pd.DataFrame:
    """The picks, indexed by line. Those with the flag 0 are disabled."""
    _, header, *rows = data_rows(text)
    shots: list[Row] = []
    picked: list[Row] = []
    counts, at = [], 0
    # Shots are read by their stated counts, so that the closing zeros are not taken for a shot.
    for _ in range(_count(text, header)):
        if at >= len(rows) or len(rows[at].cells) < 3:
            raise miscounted(text, header.line, f"{header.cells[1]} shots", len(shots))
        counts.append(_count(text, rows[at]))
        block = [row for row in rows[at + 1 : at + 1 + counts[-1]] if len(row.cells) >= 3]
        if len(block) < counts[-1]:
            raise miscounted(text, rows[at].line, f"{counts[-1]} picks", len(block))
        shots.append(rows[at])
        picked += block
        at += 1 + counts[-1]
    if rest := [row for row in rows[at:] if "".join(row.cells).strip("0.,")]:
        options.warn(
            f"{text.path}: what follows the last shot, from line {rest[0].line}, is not read."
        )
    source_x = as_table(text, shots, "x count zero", options.warn).numbers(0)
    table = as_table(text, picked, "x time flag", options.warn)
    stations = stations_of(
        table,
        options,
        source_x=np.repeat(source_x, counts),
        receiver_x=table.numbers(0),
        phase=FIRST,
        enabled=table.numbers(2) != 0,
    )
    return with_windows(stations, table, 1, None, options.time_unit or 1e-3, options)


def _count(text: Text, row: Row) -> int:
    match = re.fullmatch(r"([0-9]{1,9})([.,]0*)?", "".join(row.cells[1:2]))
    if match is None:
        raise text.fault(row.line, "its second number should be a count", CUT_OFF)
    return int(match[1])


def write_vs(picks: pd.DataFrame, path: AnyPath, warn: Warn) -> int:
    """Write the middle of each first arrival's window."""
    kept = timed_picks(picks, path, warn, holds_elevations=False, phases=[FIRST])
    warn(f"{path}: this format holds no errors; each window was reduced to its middle.")
    gathers = by_shot(kept)
    lines = ["1996 0 3.000000", f"0 {len(gathers)} {station_spacing(kept):f}"]
    for gather in gathers:
        lines.append(f"{gather.source_x.iloc[0]:f} {len(gather)} 0.000000")
        lines += [f"{pick.receiver_x:f} {pick.time * 1000:f} 1" for pick in gather.itertuples()]
    write_text(path, "\r\n".join([*lines, "0 0", "0", "0 0", ""]))
    return len(kept)
