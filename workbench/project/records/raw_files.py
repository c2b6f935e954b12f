"""A project's records, opened as far as they can be."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from workbench.core.arrays import Integers, Mask
from workbench.core.errors import InputError, Warn
from workbench.formats.files import in_natural_order
from workbench.formats.positions.line import Line
from workbench.formats.records.components import component_of, of_component
from workbench.formats.records.finding import not_a_record
from workbench.formats.records.headers import FileHeaders
from workbench.formats.records.traces import assemble, with_timing
from workbench.project.records.file_list import Listed
from workbench.project.records.header_cache import HeaderCache
from workbench.survey.traces import TRACE_COLUMNS, Traces


class Span(NamedTuple):
    """A file's rows in the table of traces, and its size in bytes."""

    first_row: int
    traces: int
    size: int


@dataclass(frozen=True)
class RawFiles:
    """The files in use, by id, and the traces and `headers` of those that could be opened."""

    files: dict[int, Listed]
    traces: Traces
    headers: pd.DataFrame
    line: Line | None
    spans: dict[int, Span]
    warnings: list[str]

    @property
    def paths(self) -> dict[int, Path]:
        """The path of each file, by its id."""
        return {number: file.path for number, file in self.files.items()}

    def identity(self, rows: Integers) -> dict[str, NDArray]:
        """Names for these traces that outlast adding and removing other files.

        They include the file's size, so that picks do not jump to other traces when it is replaced.
        """
        file, trace = (self.traces.table[name].to_numpy()[rows] for name in ("file", "trace"))
        sizes = np.array([span.size for span in self.spans.values()], np.int64)
        ids = np.array(list(self.spans), np.int64)
        return {"file_id": ids[file], "file_size": sizes[file], "trace": trace}

    def rows_in(self, file_id: int, traces: Integers) -> Integers:
        """The rows of these traces of an open file, or -1 for those that are not in the table."""
        first, count, _ = self.spans[file_id]
        places = pd.Index(self.traces.table.trace.to_numpy()[first : first + count])
        rows = places.get_indexer(traces)
        return np.where(rows < 0, -1, first + rows)

    def rows_of(self, picks: pd.DataFrame) -> Integers:
        """The row of the trace that each pick names, or -1."""
        return self._find(picks)[0]

    def left_out(self, picks: pd.DataFrame) -> Mask:
        """Which picks were made on a trace that is not read now, such as another component's."""
        rows, named = self._find(picks)
        return named & (rows < 0)

    def _find(self, picks: pd.DataFrame) -> tuple[Integers, Mask]:
        """The row of each pick's trace, and whether it names one of an open, unchanged file."""
        if "file_id" not in picks or not self.spans:
            return np.full(len(picks), -1, np.int64), np.zeros(len(picks), bool)
        file = pd.Index(list(self.spans), dtype=float).get_indexer(picks.file_id.to_numpy(float))
        sizes = np.array([span.size for span in self.spans.values()])
        named = (file >= 0) & (sizes[file] == picks.file_size.to_numpy())
        trace = np.where(named, picks.trace.to_numpy(float), 0).astype(np.int64)
        return np.where(named, self._names.get_indexer(_packed(file, trace)), -1), named

    @cached_property
    def _names(self) -> pd.Index:
        table = self.traces.table
        return pd.Index(_packed(table.file.to_numpy(), table.trace.to_numpy()))


def _packed(file: Integers, trace: Integers) -> Integers:
    return (file.astype(np.int64) << 40) + trace


def open_files(
    files: dict[int, Listed], line: Line | None, cache: HeaderCache, *, strict: bool = False
) -> RawFiles:
    """Open all that can be, with a warning for the rest. If `strict`, they must share a line."""
    warnings = []
    present = {file.path: number for number, file in files.items() if file.path.is_file()}
    if gone := [file.path for file in files.values() if file.path not in present]:
        which = f"{gone[0]} is" if len(gone) == 1 else f"{gone[0]} and {len(gone) - 1} more are"
        warnings.append(
            f"{which} missing. The picks are kept. Relink the records to where they are now."
        )
    scans = {}
    for path in in_natural_order(present):
        overrides = files[present[path]].overrides
        try:
            scan = cache.scan(path, overrides)
            if scan is None:
                raise not_a_record(path)
        except InputError as error:
            warnings.append(f"{error} The picks are kept.")
            continue
        scans[present[path]] = with_timing(scan, overrides)
    try:
        scans = _of_their_components(scans, files, warnings.append)
        whole = assemble(list(scans.values()), line) if scans else None
    except InputError as error:
        if strict:
            raise
        warnings.append(f"{error} The picks are kept.")
        whole = None
    if whole is None:
        counts = dict.fromkeys(["file", "trace", "source", "receiver", "samples"], int)
        none = Traces([], pd.DataFrame(columns=TRACE_COLUMNS, dtype=float).astype(counts))
        return RawFiles(files, none, pd.DataFrame(), line, {}, warnings)
    warnings += whole.traces.warnings
    spans, rows = {}, 0
    for number, scan in scans.items():
        spans[number] = Span(rows, len(scan.table), files[number].path.stat().st_size)
        rows += len(scan.table)
    return RawFiles(files, whole.traces, whole.headers, whole.line, spans, warnings)


def _of_their_components(
    scans: dict[int, FileHeaders], files: dict[int, Listed], warn: Warn
) -> dict[int, FileHeaders]:
    """The files that were added with one component are chosen from together."""
    asked = {number: files[number].overrides.component for number in scans}
    chosen = dict(scans)
    for component in dict.fromkeys(asked.values()):
        numbers = [number for number in scans if asked[number] == component]
        group = of_component([scans[number] for number in numbers], component)
        chosen |= dict(zip(numbers, group, strict=True))
    read = {component_of(scan): scan.file.path.name for scan in chosen.values()}
    if len(names := [f"{name} in {file}" for name, file in read.items() if name]) > 1:
        warn(
            f"The records are read as different components ({', '.join(names)}), whose picks would "
            "be inverted together. Add them all again with one component."
        )
    return chosen
