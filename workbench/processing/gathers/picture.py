"""A gather as it is shown. Only the traces that reach the screen are read and processed."""

import mmap
import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from workbench.core.arrays import Bytes, Doubles, Indices, Integers, Singles
from workbench.processing.gathers import raster
from workbench.processing.gathers.spread import Spread
from workbench.processing.signal.shifts import sampled
from workbench.survey.traces import Gather, Traces

_READ_AT_ONCE = 128


class LazyTraces:
    """Some `rows` of `traces`, each read and put through `process` when it is first asked for.

    A row of `amplitudes` begins at its own time in `starts`, so records that were stored in
    reduced time take no more room than on the disk.
    """

    def __init__(self, traces: Traces, rows: Integers, process: Callable[[Gather], Gather]) -> None:
        self._traces, self._rows, self._process = traces, rows, process
        table = traces.table.iloc[rows]
        intervals = table.sample_interval.to_numpy(float)
        self._finest, self.interval = intervals.argmin(), float(intervals.min())
        self.starts = np.array(table.first_sample, float)
        self.ends = self.starts + intervals * table.samples.to_numpy()
        length = round(float(np.max(self.ends - self.starts)) / self.interval)
        # Only the rows that are written take memory. NumPy's huge pages would commit them all.
        pages = mmap.mmap(-1, 4 * len(rows) * length)
        self.amplitudes = np.frombuffer(pages, np.float32).reshape(len(rows), length)
        self._loaded = np.zeros(len(rows), bool)
        self._lock = threading.Lock()

    def load(self, columns: Indices) -> None:
        """Read and process those of these traces that have not been read yet."""
        missing = columns[~self._loaded[columns]]
        for first in range(0, len(missing), _READ_AT_ONCE):
            with self._lock:
                block = missing[first : first + _READ_AT_ONCE]
                if len(block := block[~self._loaded[block]]):
                    self._read(block)

    def at(self, columns: Indices, times: Doubles) -> Singles:
        """The amplitudes at true `times` [column, any]."""
        self.load(columns)
        part = Gather(self._traces.table, self.amplitudes[columns], 0.0, self.interval)
        return sampled(part, times - self.starts[columns, None])

    def _read(self, block: Indices) -> None:
        # With the finest trace among them, every block comes at the same interval.
        read = self._traces.read(self._rows[np.r_[block, self._finest]])
        firsts = np.rint((self.starts[block] - read.first_sample) / self.interval).astype(int)
        own, length = read.amplitudes[:-1], self.amplitudes.shape[1]
        if firsts.any() or own.shape[1] != length:
            own = np.zeros((len(block), length), np.float32)
            for target, trace, first in zip(own, read.amplitudes, firsts, strict=False):
                part = trace[first : first + length]
                target[: len(part)] = part
        self.amplitudes[block] = self._process(replace(read, amplitudes=own)).amplitudes
        self.starts[block] = read.first_sample + self.interval * firsts
        self._loaded[block] = True


@dataclass(frozen=True, eq=False)
class Picture:
    """Traces in the order of `spread`. Replaced whole, as another thread paints it.

    Amplitudes are divided by their peak within `time_range`, in drawn time: `each_trace` by its
    own, or all by the usual one.
    """

    spread: Spread
    traces: LazyTraces
    time_range: tuple[float, float]
    each_trace: bool
    display: str
    gain: float
    _peaks: dict[int, float] = field(default_factory=dict, repr=False)

    def sample(self, most: int, x_range: tuple[float, float] = (-np.inf, np.inf)) -> Indices:
        """Up to `most` evenly spread columns, of those within `x_range`."""
        columns = np.arange(*self.spread.positions.searchsorted(x_range))
        return columns[:: max(-(-len(columns) // most), 1)]

    def values(self, columns: Indices, drawn: ArrayLike) -> Singles:
        """Scaled amplitudes [column, time] at drawn times, before the gain."""
        times = self.spread.true_times(columns[:, None], drawn)
        if self.spread.moveouts is not None:
            times = np.where(np.asarray(drawn) < 0, np.nan, times)
        return self.traces.at(columns, times) * self._scales(columns)[:, None]

    def prepare(self, view: tuple[float, ...], width: int, stride: int) -> Indices:
        """Read the traces that `pixels` would draw, and return their columns."""
        wiggles = stride if self.display == "wiggle" else None
        columns = raster.visible_traces(self._placement(view, width, 1), wiggles)
        self._scales(columns)
        return columns

    def pixels(self, view: tuple[float, ...], width: int, height: int, stride: int) -> Bytes:
        """Grey levels [row, column] for a `view` of (x_min, x_max, earliest, latest)."""
        columns = self.prepare(view, width, stride)
        place, amplitudes = self._placement(view, width, height), self.traces.amplitudes
        gains = np.full(len(amplitudes), self.gain)
        if self.spread.moveouts is None:
            gains[columns] *= self._scales(columns)
        else:
            amplitudes = np.zeros((len(gains), 2 * height + 1), np.float32)
            amplitudes[columns] = self.values(
                columns, np.linspace(view[2], view[3], 2 * height + 1)
            )
            place = replace(place, first_rows=np.zeros(len(gains)), rows_per_sample=0.5)
        if self.display == "density":
            return raster.draw_density(amplitudes, place, gains)
        return raster.draw_wiggles(amplitudes, place, gains, stride)

    def _placement(self, view: tuple[float, ...], width: int, height: int) -> raster.Placement:
        left, right, earliest, latest = view
        across, down = width / (right - left), height / (latest - earliest)
        return raster.Placement(
            columns=(self.spread.positions - left) * across,
            first_rows=(self.traces.starts - self.spread.shifts - earliest) * down,
            rows_per_sample=self.traces.interval * down,
            spacing=self.spread.spacing * across,
            width=width,
            height=height,
        )

    def _scales(self, columns: Indices) -> Singles:
        self.traces.load(columns)
        peaks = self._peaks_of(columns if self.each_trace else self.sample(64))
        if not self.each_trace:
            peaks = np.full(len(columns), np.median(peaks[peaks > 0]) if peaks.any() else 0)
        return (1 / np.where(peaks > 1e-37, peaks, 1)).astype(np.float32)

    def _peaks_of(self, columns: Indices) -> Doubles:
        traces = self.traces
        traces.load(columns)
        new = np.array([column for column in columns.tolist() if column not in self._peaks], int)
        times = self.spread.true_times(new[:, None], self.time_range) - traces.starts[new, None]
        bounds = np.maximum(np.ceil(times / traces.interval), 0).astype(int)
        for column, (start, stop) in zip(new.tolist(), bounds.tolist(), strict=True):
            trace = traces.amplitudes[column]
            self._peaks[column] = np.abs(trace[start:stop]).max(initial=0) or np.abs(trace).max()
        return np.array([self._peaks[column] for column in columns.tolist()], float)
