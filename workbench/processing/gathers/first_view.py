"""A way to show a line at which its first arrivals can be seen, whatever its scale."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from workbench.core.arrays import Doubles, Indices
from workbench.processing.gathers import legs
from workbench.processing.gathers.reduction import reduction_shifts
from workbench.processing.gathers.sorting import picking_sort
from workbench.processing.signal.amplitudes import normalize
from workbench.processing.signal.character import dominant_period, rough_onsets, round_roughly
from workbench.survey.traces import Traces

_SAMPLE_SIZE = 120
# Arrivals spread over more periods than this are too small to pick unless time is reduced.
_MOST_PERIODS_ON_SCREEN = 120
_FASTEST_ROCK = 9000.0


@dataclass(frozen=True)
class FirstView:
    """Measured on a sample of traces: the dominant `period`, and `onsets` at `offsets`, in s and m.

    `gain`, in dB, brings the first arrivals of normalised traces to about full scale.
    """

    sort: str
    period: float
    offsets: Doubles
    onsets: Doubles
    record: tuple[float, float]
    gain: float

    @classmethod
    def measure(cls, traces: Traces) -> Self:
        """Read a sample of the traces, and measure their period, onsets and gain."""
        table = legs.with_holes(traces.table)
        sort, rows = picking_sort(table), _sample_rows(table)
        gather = traces.read(rows)
        times, interval = gather.times, gather.sample_interval
        period = dominant_period(gather.amplitudes, interval)
        onsets = rough_onsets(gather.amplitudes, period / interval)

        shown = int(1.25 * np.percentile(onsets, 90) + 1.5 * period / interval)
        strength = np.abs(normalize(gather.amplitudes, stop=shown))
        first_cycle = np.minimum(onsets[:, None] + np.arange(period / interval), len(times) - 1)
        standing = np.take_along_axis(strength, first_cycle.astype(int), axis=1).max(axis=1)
        gain = np.clip(-20 * np.log10(max(np.median(standing), 1e-3)), 0, 18)

        offsets = np.abs(legs.offsets(table.iloc[rows]))
        record = (float(times[0]), float(times[-1] + interval))
        return cls(sort, period, offsets, times[onsets], record, float(round(gain)))

    @property
    def velocity(self) -> float:
        """A reduction velocity in m/s that about levels the far arrivals."""
        far, late = np.percentile(self.offsets, 90), np.percentile(self.onsets, 90)
        if far <= 0 or late <= 0:
            return 1000.0
        return round_roughly(min(1.1 * far / late, _FASTEST_ROCK))

    @property
    def needs_reduction(self) -> bool:
        """Whether the first arrivals would be too small to pick without reducing time."""
        whole, reduced = (np.ptp(self.time_range(velocity)) for velocity in (None, self.velocity))
        return bool(whole > max(_MOST_PERIODS_ON_SCREEN * self.period, 2 * reduced))

    def time_range(
        self, velocity: float | None, picks: pd.DataFrame | None = None
    ) -> tuple[float, float]:
        """The span of (reduced) time in s that holds the first arrivals and nearly all `picks`."""
        arrivals = self.onsets - reduction_shifts(self.offsets, velocity)
        early, late = min(np.percentile(arrivals, 15), 0), max(np.percentile(arrivals, 90), 0)
        late += 0.25 * (late - early)
        if picks is not None and len(picks):
            picked = picks.t2 - reduction_shifts(legs.offsets(picks), velocity)
            early, late = min(early, picked.quantile(0.005)), max(late, picked.quantile(0.995))
        margin = max(1.5 * self.period, 0.05 * (late - early))
        if velocity is None:
            start, end = self.record
            return max(start, -margin), float(np.clip(late + margin, start + margin, end))
        return float(early - margin), float(late + 2 * margin)


def _sample_rows(table: pd.DataFrame) -> Indices:
    """Traces of the shots with the longest offsets, as they have the latest arrivals."""
    reach = pd.Series(np.abs(legs.offsets(table)), table.index).groupby(table.source).max()
    # Between holes the latest are those through slow rock, at whatever depth that is.
    shots = reach if legs.is_crosshole(table) else reach.nlargest(4)
    rows = np.flatnonzero(table.source.isin(shots.index))
    return rows[:: -(-rows.size // _SAMPLE_SIZE)]
