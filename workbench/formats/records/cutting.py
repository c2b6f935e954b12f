"""Cutting continuous records into a gather for each shot."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
from natsort import natsorted
from numpy.typing import NDArray

from workbench.core.errors import InputError, Warn
from workbench.formats.positions.station_tables import StationFile
from workbench.formats.records.continuous import NO_SHOT_TIME, ContinuousFile, code_number
from workbench.formats.records.finding import said_once
from workbench.formats.records.headers import FileHeaders, Kind
from workbench.formats.records.shot_times import ShotTimes
from workbench.formats.records.streams import HeldStream

# A crew samples as finely as its line is short, so the default window is counted in samples.
_SAMPLES_BEFORE, _SAMPLES_AFTER = 100, 2000
_MOST_SAMPLES = 10**9
_SECOND = 1e9


@dataclass
class _Run:
    """Unbroken samples of one channel, from `start` s after a shot. `row` is their file's."""

    start: float
    samples: NDArray
    row: dict = field(repr=False)

    @property
    def end(self) -> float:
        """When the next sample is due."""
        return float(self.start + self.samples.size * self.row["sample_interval"])


def cut_gathers(
    scans: Sequence[FileHeaders],
    shots: ShotTimes,
    first_sample: float | None,
    record_length: float | None,
    warn: Warn,
) -> list[FileHeaders]:
    """A gather in memory for each shot that was recorded, with every component.

    It runs from `first_sample` to `record_length`, in s after the shot, as far as there are data.
    """
    if record_length is not None and not max(first_sample or 0, 0) < record_length < np.inf:
        raise InputError(
            f"the record length is {record_length:g} s",
            cure="Give the time of the last sample after the shot, in seconds.",
        )
    for scan in scans:
        if "clock" not in scan.table:
            raise InputError(
                "this record starts at its own shot, so shot times do not apply",
                file=scan.file.path,
                cure="Open it apart from the miniSEED, SAC and SEG-D records.",
            )
    stretches = pd.concat([scan.table for scan in scans], keys=range(len(scans)))
    stretches = _with_station_numbers(stretches[stretches.kind != Kind.AUXILIARY])
    if stretches.empty:
        raise InputError("no channel is a seismic one", file=scans[0].file.path, cure="Add those.")
    clocks = shots.table.clock.to_numpy()
    start, ends = _windows(clocks, stretches.sample_interval.median(), first_sample, record_length)
    pieces = _pieces(scans, stretches, clocks, start, ends)

    channels = stretches.groupby("seed_id").agg(
        code=("receiver_code", "first"), first=("clock", "min"), last=("clock", "max")
    )
    gathers, silent = [], []
    for shot, label in enumerate(shots.table.label):
        runs = _usable(pieces[shot])
        if not runs:
            silent.append(label)
            continue
        longest = max(run.end for run in runs.values())
        amid = channels[(channels["first"] < clocks[shot]) & (clocks[shot] < channels["last"])]
        broken = defaultdict(list)
        for seed_id in natsorted({*pieces[shot], *amid.index}):
            run = runs.get(seed_id)
            if run is None or run.end < longest - 2 * run.row["sample_interval"]:
                broken["cut short" if run else "left out"].append(channels.code[seed_id])
        gaps = [f"{what} at a gap in the records: {_some(broken[what])}." for what in broken]
        gathers.append(_gather(list(runs.values()), shots, shot, gaps))
    if not gathers:
        raise _no_overlap(stretches, shots)
    remarks = [remark for remark in said_once(scans) if not remark.endswith(NO_SHOT_TIME)]
    if silent:
        remarks.append(f"{shots.path.name}: no record covers shot {_some(silent)}.")
    if idle := set(stretches.receiver_code) - {c for g in gathers for c in g.table.receiver_code}:
        remarks.append(f"{_some(natsorted(idle))}: not recording at any of the shot times.")
    for remark in remarks:
        warn(remark)
    return gathers


def _with_station_numbers(stretches: pd.DataFrame) -> pd.DataFrame:
    """With a code of its own for each sensor, its number, and its place in order as `channel`."""
    parts = stretches.seed_id.str.split(".", expand=True).reindex(columns=range(3))
    codes = stretches.receiver_code
    if parts[0].groupby(codes).nunique().max() > 1:
        codes = parts[0] + "." + codes
    if parts[2].groupby([codes, stretches.kind]).nunique().max() > 1:
        codes = codes + "." + parts[2]
    order = {code: at + 1.0 for at, code in enumerate(natsorted(set(codes)))}
    numbers = {code: code_number(code) for code in order}
    if len(set(numbers.values())) < len(numbers):
        numbers = dict.fromkeys(numbers, 0.0)
    return stretches.assign(
        receiver_code=codes, receiver_station=codes.map(numbers), channel=codes.map(order)
    )


def _windows(
    clocks: NDArray, interval: float, first_sample: float | None, record_length: float | None
) -> tuple[float, NDArray]:
    """When each shot's window starts and ends, in s. By default it ends before the next shot."""
    start = -_SAMPLES_BEFORE * interval if first_sample is None else first_sample
    if record_length is not None:
        return start, np.full(clocks.size, record_length)
    following = np.r_[np.sort(clocks)[1:], 2**62][clocks.argsort().argsort()]
    pause = np.maximum((following - clocks) / _SECOND, _SAMPLES_BEFORE * interval)
    return start, max(start, 0) + np.minimum(_SAMPLES_AFTER * interval, pause)


def _pieces(
    scans: Sequence[FileHeaders],
    stretches: pd.DataFrame,
    clocks: NDArray,
    start: float,
    ends: NDArray,
) -> list[dict[str, list[_Run]]]:
    """For each shot and channel, what the files hold of its window. Each file is read once."""
    pieces: list[dict[str, list[_Run]]] = [defaultdict(list) for _ in clocks]
    held = 0
    for number, own in stretches.groupby(level=0):
        file, wanted = scans[int(str(number))].file, {}
        for trace, row in zip(own.trace, own.to_dict("records"), strict=True):
            since, interval = (row["clock"] - clocks) / _SECOND, row["sample_interval"]
            first = np.ceil((start - since) / interval - 1e-3).clip(0, row["samples"]).astype(int)
            last = np.ceil((ends - since) / interval - 1e-3).clip(0, row["samples"]).astype(int)
            if (covered := np.flatnonzero(last > first)).size:
                wanted[trace] = row, since, first, last, covered
                held += int((last - first)[covered].sum())
        if held > _MOST_SAMPLES:
            raise InputError(
                f"the gathers would have over {_MOST_SAMPLES:,} samples, which is the limit",
                cure="Give a shorter record length, or fewer shots at a time.",
            )
        read = file.stretches if isinstance(file, ContinuousFile) else file.read
        found = read(np.array(list(wanted))) if wanted else []
        for samples, (row, since, first, last, covered) in zip(found, wanted.values(), strict=True):
            for shot in covered:
                at = round(since[shot] + first[shot] * row["sample_interval"], 7)
                part = samples[first[shot] : last[shot]].astype(np.float32)
                # A distance in a header is from one shot only.
                own_row = row if covered.size == 1 or not row["offset"] else _unplaced(row)
                pieces[shot][row["seed_id"]].append(_Run(at, part, own_row))
    return pieces


def _unplaced(row: dict) -> dict:
    return row | {"offset": 0.0} | ({} if row["geographic"] else {"receiver_east": 0.0})


def _usable(pieces: dict[str, list[_Run]]) -> dict[str, _Run]:
    """Each channel's first unbroken run after the shot, unless a gap may hide its arrival."""
    runs = {}
    for seed_id, own in pieces.items():
        if after := [run for run in _joined(own) if run.end > run.row["sample_interval"]]:
            runs[seed_id] = after[0]
    # Records that were cut beforehand may all start late.
    late = [key for key, run in runs.items() if run.start > run.row["sample_interval"]]
    return runs if len(late) == len(runs) else {k: runs[k] for k in runs if k not in late}


def _joined(pieces: Iterable[_Run]) -> list[_Run]:
    """Pieces that touch or overlap, as one. Of overlapping samples the earlier piece's are kept."""
    runs: list[_Run] = []
    for piece in sorted(pieces, key=lambda piece: piece.start):
        interval = piece.row["sample_interval"]
        is_alike = bool(runs) and np.isclose(interval, runs[-1].row["sample_interval"], 1e-5, 0)
        if is_alike and (shared := round((runs[-1].end - piece.start) / interval)) >= 0:
            runs[-1].samples = np.r_[runs[-1].samples, piece.samples[shared:]]
        else:
            runs.append(_Run(piece.start, piece.samples, piece.row))
    return runs


def _gather(runs: list[_Run], shots: ShotTimes, shot: int, remarks: list[str]) -> FileHeaders:
    runs = sorted(runs, key=lambda run: (run.row["channel"], run.row["kind"]))
    own, labels = shots.table.iloc[shot], shots.table.label
    numbers = labels.map(code_number)
    table = pd.DataFrame([run.row for run in runs]).drop(columns=["clock", "seed_id", "trace"])
    table = table.assign(
        first_sample=[run.start for run in runs],
        samples=[run.samples.size for run in runs],
        record=numbers[shot] if numbers.is_unique else shot + 1.0,
        source_station=numbers[shot] if numbers.nunique() == labels.nunique() else shot + 1.0,
        source_code=own.label,
        shot_clock=own.clock,
    )
    if "x" in own:
        is_ranged = (table.offset > 0) & ~table.geographic
        table = table.assign(
            source_east=own.x,
            source_north=own.get("y", 0.0),
            source_ground=own.get("z", 0.0),
            receiver_east=table.receiver_east + own.x * is_ranged,
            receiver_north=table.receiver_north + own.get("y", 0.0) * is_ranged,
            is_surveyed=True,
        )
        is_placed = table[["receiver_east", "receiver_north"]].to_numpy().any()
        if is_placed and (table.geographic != shots.geographic).any():
            table = table.assign(receiver_east=0.0, receiver_north=0.0, receiver_z=0.0)
            remarks.append(
                f"only one of {shots.path.name} and the records is in degrees, so the records' "
                "positions are not used."
            )
        table["geographic"] = shots.geographic
    if "depth" in own:
        table["source_depth"] = own.depth
    samples = [run.samples for run in runs]
    if np.ptp(table.samples) > 1:
        # Short traces are padded with zeros, where a recorder's offset would make a step.
        samples = [each - np.median(each) for each in samples]
    name = "shot " + re.sub(r"[/\\]", "_", own.label)
    return FileHeaders(HeldStream(samples, shots.path.parent / name), table, remarks)


def mention_unplaced(scans: Sequence[FileHeaders], warn: Warn) -> None:
    """Name the nodes whose own records do not say where they are."""
    tables = [scan.table for scan in scans if "receiver_code" in scan.table]
    lost = (table[(table.receiver_east == 0) & (table.offset == 0)] for table in tables)
    if codes := natsorted({code for table in lost for code in table.receiver_code} - {""}):
        warn(f"No position is known for {_some(codes)}. Give a file of receivers: code x y z.")


def surveyed_shots(headers: pd.DataFrame | None, path: Path) -> StationFile | None:
    """The shots as a station file, if a table of shot times has placed them all."""
    if headers is None or "is_surveyed" not in headers or headers.is_surveyed.isna().any():
        return None
    names = {"source_east": "x", "source_north": "y", "source_ground": "z", "source_depth": "depth"}
    table = headers[["source_station", *names]].drop_duplicates().set_index("source_station")
    table = table.rename(columns=names).sort_index()
    if not table.index.is_unique:
        return None
    idle = [name for name in ("y", "z", "depth") if not table[name].any()]
    table = table.assign(z=table.z - table.depth).drop(columns=idle)
    return StationFile(path, table, bool(headers.geographic.all()))


def _no_overlap(stretches: pd.DataFrame, shots: ShotTimes) -> InputError:
    def span(first: float, last: float) -> str:
        return " to ".join(
            dict.fromkeys(str(np.datetime64(int(t // 10**9), "s")) for t in (first, last))
        )

    ends = stretches.clock + stretches.samples * stretches.sample_interval * _SECOND
    return InputError(
        "no shot falls within the records: the shots are at "
        f"{span(shots.table.clock.min(), shots.table.clock.max())}, and the records run from "
        f"{span(stretches.clock.min(), min(ends.max(), 2**62))}",
        file=shots.path,
        cure="Give the times in UTC, or with their zone, as in 14:05:09.250+02:00.",
    )


def _some(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    return ", ".join(distinct[:6]) + f" and {len(distinct) - 6} more" * (len(distinct) > 6)
