"""ReflexW's .tom: a time in ms, a code, and source and receiver as x y z, or as x and depth."""

from pathlib import Path

import numpy as np
import pandas as pd

from workbench.core.errors import InputError, Warn, in_file
from workbench.formats.files import AnyPath, write_text
from workbench.formats.picks.gather_blocks import as_table, data_rows, first_rows, stations_of
from workbench.formats.picks.pick_times import PickOptions, timed_picks, with_windows
from workbench.formats.positions.placing import about, by_role, in_pairs, place
from workbench.formats.positions.readings import (
    Coordinates,
    check_way_up,
    with_downward_decided,
    with_unit_decided,
    with_y_decided,
)
from workbench.formats.text.decoding import Text
from workbench.survey.picks import FIRST
from workbench.survey.positions import ROLES, points

_LAYOUTS = {
    6: "time code source_x source_depth receiver_x receiver_depth",
    8: "time code source_x source_y source_z receiver_x receiver_y receiver_z",
}
_AS_CSV = "Put the picks in a CSV, whose header names source_y, source_z or source_depth."


def is_tom(text: Text) -> bool:
    """True for six or eight bare columns, with the format's name or with times and then a code."""
    rows = first_rows(text)
    if not rows or len(rows[0].cells) not in _LAYOUTS or rows[0].numbers < len(rows[0].cells):
        return False
    if Path(text.path).suffix.lower() == ".tom":
        return True
    has_title = any(line.strip() for line in text.lines[: rows[0].line - 1])
    codes, times = ({"".join(row.cells[at : at + 1]) for row in rows} for at in (1, 0))
    are_whole = all(time.lstrip("-").isdecimal() for time in times)
    return (
        not (has_title or are_whole)
        and codes in ({"0"}, {"1"})
        and len(times) > max(3, len(rows) / 3)
    )


def read_tom(text: Text, options: PickOptions) -> pd.DataFrame:
    """The picks, indexed by line, all as first arrivals."""
    rows = data_rows(text)
    table = as_table(text, rows, _LAYOUTS[len(rows[0].cells)], options.warn)
    time, code, *ends = (table.numbers(at, gaps=at == 0) for at in range(len(table.headings)))
    if np.ptp(code):
        options.warn(
            f"{text.path}: its codes differ, but all its picks are taken as first arrivals."
        )
    if Path(text.path).suffix.lower() != ".tom":
        options.warn(f"{text.path}: took the columns as ReflexW's: {_LAYOUTS[len(ends) + 2]}.")
    unit = options.time_unit or 1e-3
    links, warn = in_pairs(len(table), time * unit), about(text.path, options.positions_warn)
    x, *others = np.hstack(np.split(np.array(ends), 2))
    with in_file(text.path):
        if len(others) == 1:
            given = with_downward_decided(Coordinates(x, depth=others[0]), links, warn)
        else:
            given = with_unit_decided(Coordinates(x, others[0], others[1]), links, warn)
            given = with_y_decided(given, links, warn, _AS_CSV)
            check_way_up(given, links, _AS_CSV)
        placed, _ = place(given, links, warn)
    stations = stations_of(table, options, **by_role(placed, links), phase=FIRST)
    _check_unit(links.velocities(placed[["x", "y", "z"]].to_numpy()), text.path, options)
    return with_windows(stations, table, 0, None, unit, options)


def _check_unit(velocities: np.ndarray, path: AnyPath, options: PickOptions) -> None:
    known = velocities[np.isfinite(velocities)]
    if options.time_unit is None and known.size and not 20 <= np.median(known) < 20_000:
        raise InputError(
            f"in milliseconds, the times give an apparent velocity of {np.median(known):.3g} m/s",
            file=path,
            cure='State their unit with --time-unit (time_unit="s" in Python).',
        )


def write_tom(picks: pd.DataFrame, path: AnyPath, warn: Warn) -> int:
    """Write the middle of each first arrival's window, between stations at x y z."""
    kept = timed_picks(picks, path, warn, holds_elevations=True, holds_y=True, phases=[FIRST])
    warn(f"{path}: this format holds no errors; each window was reduced to its middle.")
    places = np.hstack([points(kept, role) for role in ROLES])
    lines = (
        f"{1e3 * time:14.6f} 0 " + " ".join(f"{value:12.4f}" for value in row) + "\n"
        for time, row in zip(kept.time, places, strict=True)
    )
    write_text(path, "".join(lines))
    return len(kept)
