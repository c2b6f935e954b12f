"""Picks as a table: the workbench's CSV, tables with some of its columns, and bare columns."""

import re

import numpy as np
import pandas as pd

from workbench.core.errors import InputError, Warn
from workbench.formats.files import AnyPath, write_text
from workbench.formats.picks.pick_times import (
    PickOptions,
    as_lines,
    time_unit,
    timed_picks,
    with_windows,
    without_unpicked,
)
from workbench.formats.picks.table_positions import (
    POSITION_NAMES,
    look_like_numbers,
    map_axes,
    read_positions,
    with_frame_stated,
    with_plan_paired,
)
from workbench.formats.text.column_names import vocabulary
from workbench.formats.text.csv_table import unguard, write_csv
from workbench.formats.text.decoding import Text
from workbench.formats.text.table import TextTable, read_table
from workbench.formats.units import SECONDS_PER
from workbench.survey.picks import FIRST, FLAGS, PICK_COLUMNS
from workbench.survey.positions import MAP_COLUMNS, ROLES
from workbench.survey.stations import number_stations

_NAMES = vocabulary(
    source="shot src s source_id shot_id shot_number",
    receiver="geophone rec g receiver_id receiver_number geophone_number",
    phase="",
    t1="",
    t2="",
    automatic="",
    enabled="",
    time="t tt traveltime pick pick_time first_break arrival arrival_time",
    error="err uncertainty sigma",
    **POSITION_NAMES,
)
_BARE_COLUMNS = ["source_x", "receiver_x", "time", "error"]
_WHOLE_NUMBER = re.compile(r"(0|-?[1-9][0-9]{0,17})([.,]0+)?")


def is_own_csv(text: Text) -> bool:
    """True if it starts as we write it. Nothing is then guessed from names that look like data."""
    return text.lines[0].startswith(",".join(PICK_COLUMNS))


def read_pick_table(text: Text, options: PickOptions) -> pd.DataFrame:
    """The picks of a table, indexed by line."""
    table = read_table(text, _NAMES, options.warn, "," if is_own_csv(text) else None)
    columns = _columns(table, options)
    if not len(table):
        return pd.DataFrame()
    picks = number_stations(_stations(table, columns, options))
    for name in {"source", "receiver"} & set(columns):
        picks[name] = _labels(table, columns[name])
    picks["phase"] = _phases(table, columns["phase"], options.warn) if "phase" in columns else FIRST
    for name in FLAGS:
        if name in columns:
            picks[name] = table.texts(columns[name])
    known = dict(columns)
    for column in sorted(set(range(len(table.headings))) - set(columns.values())):
        name = unguard(table.headings[column].text) or f"column_{column + 1}"
        while name in picks or name in [*PICK_COLUMNS, *MAP_COLUMNS]:
            name += "_"
        is_numeric = table.is_numeric(column)
        picks[name] = table.numbers(column, gaps=True) if is_numeric else table.texts(column)
        columns[name] = column
    picks = picks[sorted(picks, key=lambda name: columns.get(name, len(table.headings)))]

    if "t2" not in known:
        unit = time_unit(table, known["time"], picks, options, guess=True)
        return with_windows(picks, table, known["time"], known.get("error"), unit, options)
    if options.error is not None:
        options.warn(f"{table.path}: the picks are windows, so the given error is not used.")
    unit = time_unit(table, columns["t2"], picks, options, guess=False)
    t1_unit = options.time_unit or table.unit(columns["t1"], SECONDS_PER) or unit
    windows = picks.assign(
        t1=table.numbers(columns["t1"], gaps=True) * t1_unit,
        t2=table.numbers(columns["t2"]) * unit,
    )
    return without_unpicked(windows, table, options)


def _stations(table: TextTable, columns: dict[str, int], options: PickOptions) -> pd.DataFrame:
    """The positions of each row, from the table or from the station files."""
    column = columns["t2" if "t2" in columns else "time"]
    times = table.numbers(column, gaps=True)
    unit = options.time_unit or table.unit(column, SECONDS_PER)
    picks = read_positions(table, columns, times * unit if unit else None, options.positions_warn)
    if options.has_station_files:
        labels = {
            role: table.numbers(at) if table.is_numeric(at) else np.array(table.texts(at))
            for role in ROLES
            if (at := columns.get(role)) is not None
        }
        return options.locate(picks, labels)
    name = table.headings[columns["receiver_x"]].name if "receiver_x" in columns else "receiver_x"
    if name != "receiver_x" and look_like_numbers(picks, times, are_named_so=name == "receiver"):
        options.warn(
            f"{table.path}: its positions look like station numbers, but are taken as metres. "
            "Unless the stations are 1 m apart, every velocity is wrong: give station files with "
            "--sources and --receivers (sources= and receivers= in Python)."
        )
    return picks


def _columns(table: TextTable, options: PickOptions) -> dict[str, int]:
    """Where each quantity is: by name, or in a table of three or four columns by order."""
    warn = options.warn
    is_windows = any(heading.name in ("t1", "t2") for heading in table.headings)
    times = ["t1", "t2"] if is_windows else ["time", "error"]
    columns = {
        name: column
        for name in [*ROLES, *POSITION_NAMES, "phase", *times, *FLAGS]
        if (column := table.find(name)) is not None
    }
    columns = with_plan_paired(columns)
    axes = map_axes(columns)
    # Any other map coordinates are kept, as further columns.
    unused = {"east", "north", "longitude", "latitude"} - set(axes or ())
    columns = {name: at for name, at in columns.items() if name.split("_")[-1] not in unused}
    files = dict(zip(ROLES, (options.sources, options.receivers), strict=True))
    needed = [f"{role}_x" for role in ROLES if not axes and not (files[role] and role in columns)]
    needed += times if is_windows else ["time"]
    if "source_z" in columns or "receiver_z" in columns:
        needed += ["source_z", "receiver_z"]
    missing = [name for name in needed if name not in columns]
    if not missing:
        unknown = [heading.text for heading in table.headings if heading.name is None]
        absent = [name for name in ("source_z", "source_depth", "phase") if name not in columns]
        if absent and (unknown or is_windows) and not options.has_station_files:
            defaults = [f"{name} is {FIRST if name == 'phase' else 0}" for name in absent]
            warn(f"{table.path}: for want of such a column, {', '.join(defaults)} throughout.")
        return columns

    width = len(table.headings)
    if width in (3, 4) and not is_windows:
        by_order = _columns_by_order(table, columns)
        if by_order is not None:
            if any(heading.text for heading in table.headings):
                taken = ", ".join(f"{table.title(at)} as {name}" for name, at in by_order.items())
                warn(f"{table.path}: took {taken}. Positions are distances, not station numbers.")
            elif width == 4:
                warn(f"{table.path}: took the columns as source x, receiver x, time and error.")
            return by_order
    if columns:
        raise table.header_fault(
            f"the picks have no column {', '.join(missing)}",
            f"The columns are {', '.join(PICK_COLUMNS)}; time may replace t1 and t2, and "
            "station files the positions.",
        )
    raise InputError(
        f"the table has {width} columns and no header that names them",
        file=table.path,
        place=f"line {table.lines[0]}" if len(table) else None,
        cure="Give source x, receiver x, time and optionally its error, or add a header with "
        f"{', '.join(PICK_COLUMNS)}.",
    )


def _columns_by_order(table: TextTable, named: dict[str, int]) -> dict[str, int] | None:
    """Named columns keep their meaning and the rest follow the usual order, if that can be."""
    wanted = _BARE_COLUMNS[: len(table.headings)]
    columns = {
        f"{name}_x" if name in ("source", "receiver") else name: column
        for name, column in named.items()
    }
    if len(columns) < len(named) or not set(columns) <= set(wanted):
        return None
    for column, name in enumerate(wanted):
        if name not in columns:
            if column in columns.values():
                return None
            columns[name] = column
    return {name: columns[name] for name in wanted}


def _labels(table: TextTable, column: int) -> list[int] | list[str]:
    labels = table.texts(column)
    if "" in labels:
        raise table.fault(labels.index(""), f"{table.title(column)} is empty", "Name the station.")
    matches = {label: _WHOLE_NUMBER.fullmatch(label) for label in set(labels)}
    numbers = {label: int(match[1]) for label, match in matches.items() if match}
    return [numbers[label] for label in labels] if len(numbers) == len(matches) else labels


def _phases(table: TextTable, column: int, warn: Warn) -> list[str]:
    phases = table.texts(column)
    respelt = {phase for phase in set(phases) if phase.lower() == FIRST} - {FIRST}
    if respelt:
        warn(f"{table.path}: phase {', '.join(sorted(respelt))} is taken as '{FIRST}'.")
    return [FIRST if phase in respelt else phase for phase in phases]


def write_pick_csv(picks: pd.DataFrame, path: AnyPath, warn: Warn) -> int:
    """Write every pick with every column."""
    write_csv(with_frame_stated(picks), path)
    return len(picks)


def write_pick_columns(picks: pd.DataFrame, path: AnyPath, warn: Warn) -> int:
    """Write source x, receiver x, time and error, under a header that is also a comment."""
    kept = timed_picks(picks, path, warn, holds_elevations=False, phases=[FIRST])
    lines = as_lines([kept[name].to_numpy() for name in _BARE_COLUMNS])
    write_text(path, "# source_x/m receiver_x/m time/s error/s\n" + lines)
    return len(kept)
