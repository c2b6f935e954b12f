"""What a user asks to have done to records as they are opened, where there is no project."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from workbench.core.arrays import Mask
from workbench.core.errors import InputError
from workbench.formats.records.headers import FileHeaders
from workbench.survey.stations import number_shots
from workbench.survey.traces import Traces

Shots = Mapping[int | str, float]
Channels = int | str | Iterable[int | str]
_RANGE = re.compile(r"([0-9]{1,9})(?:-([0-9]{1,9}))?")


def without_channels(scans: list[FileHeaders], channels: Channels) -> list[FileHeaders]:
    """The files without some channels: numbers, ranges such as "7-9", or nodes' station codes."""
    listed = [channels] if isinstance(channels, str | int | np.integer) else channels
    text = re.sub(r"\s*-\s*", "-", ",".join(map(str, listed)))
    kept = [np.ones(len(scan.table), bool) for scan in scans]
    for word in text.replace(",", " ").split():
        found = [_is_channel(scan.table, word) for scan in scans]
        if not any(each.any() for each in found):
            raise InputError(
                f"there is no channel {word[:40]} to drop",
                cure="Give the headers' channel numbers, as in 3,7-9, or nodes' station codes.",
            )
        kept = [keep & ~drop for keep, drop in zip(kept, found, strict=True)]
    if not any(each.any() for each in kept):
        raise InputError("every channel would be dropped", cure="Drop fewer.")
    return [
        replace(scan, table=scan.table[keep].reset_index(drop=True))
        for scan, keep in zip(scans, kept, strict=True)
    ]


def _is_channel(table: pd.DataFrame, word: str) -> Mask:
    span = _RANGE.fullmatch(word)
    if "receiver_code" in table and table.receiver_code.any():
        codes = table.receiver_code
        if span is None:
            return (codes.str.lower() == word.lower()).to_numpy(bool)
        numbers = pd.to_numeric(codes, errors="coerce").fillna(table.receiver_station)
    elif span is None:
        return np.zeros(len(table), bool)
    elif table.channel.any():
        numbers = table.channel
    else:
        numbers = table.trace - table.trace.groupby(table.record).transform("min") + 1
    return numbers.between(*sorted([int(span[1]), int(span[2] or span[1])])).to_numpy(bool)


def with_shots_corrected(traces: Traces, shifts: Shots, moves: Shots) -> pd.DataFrame:
    """The table with seconds added to some shots' times, and others at another x."""
    table = traces.table.copy()
    for shot, seconds in shifts.items():
        rows = _rows_of(traces, shot)
        table.loc[rows, ["first_sample", "time_shift"]] += _number(seconds, "shift", shot)
    for shot, x in moves.items():
        rows = _rows_of(traces, shot)
        table.loc[rows, "source_x"] = _number(x, "x", shot)
        table.loc[rows, table.columns.intersection(["source_east", "source_north"])] = np.nan
        # The shot stays at its depth below the ground, as the receivers show that.
        tops = (table.receiver_z + table.get("receiver_depth", 0)).groupby(table.receiver_x).max()
        old, new = (
            np.interp(each.source_x[rows], tops.index, tops) for each in (traces.table, table)
        )
        table.loc[rows, "source_z"] += new - old
    return number_shots(table)


def _number(value: float, what: str, shot: int | str) -> float:
    try:
        if abs(number := float(value)) < 1e15:
            return number
    except (TypeError, ValueError):
        pass
    raise InputError(f"the {what} of shot {shot} is {value!r}", cure="Give a number, in s or m.")


def _rows_of(traces: Traces, shot: int | str) -> Mask:
    """The traces of a number in `source`, of a file, or of FILE:RECORD."""
    table, text = traces.table, str(shot)

    def files(name: str) -> list[int]:
        parts = Path(name).parts
        return [
            at
            for at, path in enumerate(traces.paths)
            if parts
            and (path.parts[-len(parts) :] == parts or path.resolve() == Path(name).resolve())
        ]

    name, _, record = text.rpartition(":")
    if text.isdecimal():
        rows, named = table.source == int(text), []
    elif record.isdecimal() and (named := files(name)):
        rows = table.file.isin(named) & (table.record == int(record))
    else:
        rows = table.file.isin(named := files(text))
    if len(named) > 1:
        raise InputError(f"{len(named)} records are called {text}", cure="Give its folder too.")
    if not rows.any():
        raise InputError(
            f"there is no shot {text}",
            cure=f"Give a record's file name, FILE:RECORD, or a number from 1 to "
            f"{table.source.max()}, as in the picks' column `source`.",
        )
    return rows.to_numpy(bool)
