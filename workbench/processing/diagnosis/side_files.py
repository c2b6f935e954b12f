"""Station files that lie beside the records, and put the shots at their apexes."""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice, product
from pathlib import Path

import numpy as np
import pandas as pd

from workbench.core.errors import InputError, unheard
from workbench.formats.positions.station_files import locate_stations
from workbench.processing.diagnosis.findings import Cure, listed
from workbench.processing.diagnosis.shot_records import Record
from workbench.processing.diagnosis.speeds import measure_speeds
from workbench.processing.diagnosis.units import wrong_unit

_SUFFIXES = {".geo", ".txt", ".csv", ".tsv", ".dat", ".xyz", ".asc", ".sta", ".gps", ".pos", ".prn"}
_MOST_BYTES, _MOST_ENTRIES, _MOST_FOLDERS, _MOST_FILES, _MOST_FOR_A_ROLE = 300_000, 3000, 12, 24, 4
_MOST = 0.8
_WORDS = {"source": ("shot", "sou", "src"), "receiver": ("rec", "geoph", "chan", "stat")}


@dataclass(frozen=True)
class Offer:
    """The cure that loads some station files, and the `records` as they would then be."""

    cure: Cure
    records: list[Record]
    sentence: str


def fitting_files(
    records: Sequence[Record], headers: pd.DataFrame, paths: Sequence[Path]
) -> Offer | None:
    """The station files near `paths` that best fit the records, if they change the offsets."""
    files = list(islice(_files_near(paths), _MOST_FILES))
    usable = {
        role: list(
            islice(
                (
                    file
                    for file in sorted(files, key=lambda file: not _is_named_for(file, role))
                    if _placed([], headers, **{role: file}) is not None
                ),
                _MOST_FOR_A_ROLE,
            )
        )
        for role in _WORDS
    }
    best, best_score = None, (0, 0, 0)
    for source, receiver in product([*usable["source"], None], [*usable["receiver"], None]):
        placed = _placed(records, headers, source, receiver) if source or receiver else None
        if placed is None or not _is_credible(placed, records):
            continue
        given = {"source": source, "receiver": receiver}
        named = sum(bool(file and _is_named_for(file, role)) for role, file in given.items())
        score = _agreeing(placed), named, bool(source) + bool(receiver)
        if score > best_score:
            best, best_score = (placed, source, receiver), score
    if best is None:
        return None
    placed, source, receiver = best
    names = list(dict.fromkeys(file.name for file in (source, receiver) if file))
    folders = listed(dict.fromkeys(file.parent.name for file in (source, receiver) if file))
    sentence = (
        f"The station file{'s' * (len(names) > 1)} {listed(names)}, in the folder {folders}, "
        f"put{'s' * (len(names) == 1)} {best_score[0]} of "
        f"{len(placed)} shots where their records show them."
    )
    return Offer(Cure(f"Use {listed(names)}", sources=source, receivers=receiver), placed, sentence)


def _is_named_for(file: Path, role: str) -> bool:
    return any(word in file.name.lower() for word in _WORDS[role])


def _entries(folder: Path) -> list[Path]:
    try:
        with os.scandir(folder) as entries:
            names = [entry.name for entry in islice(entries, _MOST_ENTRIES)]
    except OSError:
        return []
    return [folder / name for name in sorted(names) if not name.startswith(".")]


def _files_near(records: Sequence[Path]) -> Iterator[Path]:
    """Small tables in the records' folder, in its parent, and in the folders within those two."""
    home, known = records[0].absolute().parent.resolve(), {path.name for path in records}
    near = [*_entries(home), *_entries(home.parent)]
    folders = [path for path in near if path != home and _is_folder(path)]
    for folder in folders[:_MOST_FOLDERS]:
        near += _entries(folder)
    for path in dict.fromkeys(near):
        is_table = path.suffix.lower() in _SUFFIXES and path.name not in known
        with suppress(OSError):
            if is_table and path.is_file() and path.stat().st_size <= _MOST_BYTES:
                yield path


def _is_folder(path: Path) -> bool:
    with suppress(OSError):
        return path.is_dir()
    return False


def _placed(
    records: Sequence[Record],
    headers: pd.DataFrame,
    source: Path | None = None,
    receiver: Path | None = None,
) -> list[Record] | None:
    """The records at the positions of these files; None if they cannot be read as such."""
    try:
        found, _ = locate_stations(headers, source, receiver, None, unheard)
    except (InputError, OSError):
        return None
    placed = []
    for record in records:
        if source:
            record = replace(record, source_x=float(found["source_x"][record.rows[0]]))
        if receiver:
            x = found["receiver_x"][record.rows]
            z = found["receiver_z"][record.rows] if "receiver_z" in found else np.zeros_like(x)
            record = replace(record, receiver_x=x, receiver_z=z)
        placed.append(record)
    return placed


def _agreeing(records: Sequence[Record]) -> int:
    return sum(each.apex is not None and not each.is_astray for each in records)


def _is_credible(placed: Sequence[Record], before: Sequence[Record]) -> bool:
    """Whether new positions are a line of stations in metres, with the shots at their apexes."""
    changed = 0
    for new, old in zip(placed, before, strict=True):
        steps = np.diff(new.receiver_x)
        # Any table of numbers can be read as stations, but few rise in even steps.
        if np.mean(np.abs(steps - np.median(steps)) < 0.3 * abs(np.median(steps))) < 0.7:
            return False
        moves = np.abs(new.receiver_x - new.source_x) - np.abs(old.receiver_x - old.source_x)
        changed += np.abs(moves).max() > max(old.spacing / 2, 0.1 * np.ptp(old.receiver_x))
    judged = [each for each in placed if each.apex]
    if not changed or not judged or _agreeing(judged) < max(_MOST * len(judged), _agreeing(before)):
        return False
    return wrong_unit(placed, measure_speeds(placed)) is None
