"""ABEM Terraloc's .pck: a trace's number and a colon, its time, a 0, and two stations as x y."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from workbench.core.errors import Warn, in_file
from workbench.formats.files import AnyPath, write_text
from workbench.formats.picks.gather_blocks import (
    as_table,
    by_shot,
    data_rows,
    first_rows,
)
from workbench.formats.picks.pick_times import PickOptions, time_unit, timed_picks, with_windows
from workbench.formats.positions.placing import about, by_role, in_pairs, place
from workbench.formats.positions.readings import Coordinates
from workbench.formats.text.decoding import Text
from workbench.survey.picks import FIRST
from workbench.survey.positions import ROLES, points
from workbench.survey.stations import number_stations

_TRACE = re.compile(r'^([\s"]*[0-9]{1,9})\s*:')
_NAMES = "trace time set source_x source_y receiver_x receiver_y"


def is_pck(text: Text) -> bool:
    """True for seven columns of numbers, with the colon or with the format's name."""
    rows = first_rows(_without_colons(text.with_lines(text.lines[:100])))
    if not rows or not rows[0].numbers == len(rows[0].cells) == 7:
        return False
    has_colon = _TRACE.match(text.lines[rows[0].line - 1]) is not None
    return has_colon or Path(text.path).suffix.lower() == ".pck"


def _without_colons(text: Text) -> Text:
    return text.with_lines([_TRACE.sub(r"\1 ", line) for line in text.lines])


def read_pck(text: Text, options: PickOptions) -> pd.DataFrame:
    """The picks of one record, or of several joined, indexed by line."""
    rows = [row for row in data_rows(_without_colons(text)) if row.numbers]
    table = as_table(text, rows, _NAMES, options.warn)
    x, y = (np.r_[table.numbers(at), table.numbers(at + 2)] for at in (3, 4))
    links = in_pairs(len(table))
    with in_file(text.path):
        placed, _ = place(Coordinates(x, y), links, about(text.path, options.positions_warn))
    stations = pd.DataFrame(by_role(placed, links), pd.Index(table.lines, name="line"))
    stations = options.locate(stations, {"receiver": table.numbers(0)}).assign(phase=FIRST)
    # The manual says that the times are in ms, and its example has them in s.
    unit = time_unit(table, 1, stations, options, guess=True)
    return with_windows(number_stations(stations), table, 1, None, unit, options)


def write_pck(picks: pd.DataFrame, path: AnyPath, warn: Warn) -> int:
    """Write the middle of each first arrival's window in s, shot after shot."""
    kept = timed_picks(picks, path, warn, holds_elevations=False, holds_y=True, phases=[FIRST])
    warn(f"{path}: this format holds no errors; each window was reduced to its middle.")
    gathers, lines = by_shot(kept), []
    if len(gathers) > 1:
        warn(f"{path}: a recorder's file holds one shot, and this one holds {len(gathers)}.")
    for gather in gathers:
        places = np.hstack([points(gather, role)[:, :2] for role in ROLES])
        lines += [
            f"{trace}: {time:.9f} 0 " + " ".join(f"{value:.4f}" for value in row)
            for trace, (time, row) in enumerate(zip(gather.time, places, strict=True), start=1)
        ]
    write_text(path, "\r\n".join([*lines, ""]))
    return len(kept)
