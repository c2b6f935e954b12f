"""Time and space moved-out panels (Improta et al. 2002, section 6)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from workbench.core.arrays import Doubles, Singles
from workbench.core.checks import check_positive
from workbench.core.errors import InputError
from workbench.inversion.common.result import Plate, Result
from workbench.inversion.reflectors.reflector import Reflector
from workbench.processing.signal import coherence
from workbench.processing.signal.shifts import aligned_lags, cut_out
from workbench.survey.crooked import straightened_traces
from workbench.survey.matching import match_traces
from workbench.survey.traces import Traces

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Range = tuple[float, float]
_MOST_TRACES = 50_000


@dataclass(frozen=True, eq=False, repr=False)
class MovedOut(Result):
    """Traces shifted by their computed reflection time, in the order of their reflection points.

    It is made by `move_out`. If the model is right, the reflection lies level at 0 s.

    Attributes
    ----------
    reflector : Reflector
    table : pandas.DataFrame
        The traces' rows, with the columns of `Reflector.points_of`.
    amplitudes : array [trace, sample]
        Each trace is scaled to an RMS of 1.
    lags : array, s
        The time of each sample after the computed one.
    """

    reflector: Reflector
    table: pd.DataFrame
    amplitudes: Singles
    lags: Doubles

    def __repr__(self) -> str:
        return (
            f"<MovedOut: {len(self.table)} traces, semblance {self.semblance_at_zero:.2f} at 0 s>"
        )

    @cached_property
    def period(self) -> float:
        """The dominant period of the traces, in s."""
        return coherence.dominant_period(self.amplitudes, self.lags[1] - self.lags[0])

    @cached_property
    def stack(self) -> Doubles:
        """The mean of the traces at each lag."""
        return coherence.stack(self.amplitudes)

    @cached_property
    def semblance(self) -> Doubles:
        """The semblance at each lag, from 0 to 1, in a window of one period."""
        return coherence.semblance(
            self.amplitudes, round(self.period / (self.lags[1] - self.lags[0]))
        )

    @property
    def semblance_at_zero(self) -> float:
        """The semblance of the period that begins at the computed time."""
        return float(np.interp(self.period / 2, self.lags, self.semblance))

    def plot(self) -> "Figure":
        """The panel, with its stack and semblance beside it."""
        from workbench.appraisal.ties.moved_out_figure import moved_out_figure

        traces, tomogram = (self.table, self.amplitudes, self.lags), self.reflector.tomogram
        sums, name = (self.stack, self.semblance), self.reflector.phase
        return moved_out_figure(*traces, sums, name, tomogram.model.frame.length)

    def plates(self) -> Iterator[Plate]:
        caption = (
            "Traces moved out by their computed reflection time. If the model is right they align "
            f"at 0, where the semblance is {self.semblance_at_zero:.2f}."
        )
        yield Plate("checks", "moved-out", self.plot(), caption)


def move_out(
    reflector: Reflector,
    traces: Traces,
    *,
    receivers: Range | None = None,
    offsets: Range | None = None,
    points: Range | None = None,
    picked_only: bool = True,
    window: float | None = None,
    bandpass: Sequence[float] | None = None,
) -> MovedOut:
    """Shift traces by their computed reflection time, and place them at their reflection points.

    If the reflector and its background velocity are right, the reflection lines up at 0 s.

    Parameters
    ----------
    reflector : Reflector
        Gives the times and the reflection points.
    traces : Traces
        From `read_traces` or `Project.traces`.
    receivers, offsets, points : (float, float), m, optional
        Keep only the traces whose receiver x, unsigned offset and reflection point x lie between
        these least and greatest values. By default there are no limits.
    picked_only : bool
        Whether to keep only the traces on which the reflection was picked.
    window : float, s, optional
        How much to keep before and after the computed time; by default a fifth of its median.
    bandpass : four floats, Hz, optional
        The corners of a zero-phase trapezoid filter, such as (5, 10, 40, 50). By default the traces
        are not filtered.

    Returns
    -------
    MovedOut
        Use its `plot()`, `stack` and `semblance_at_zero`.

    References
    ----------
    Improta, Zollo, Herrero, Frattini, Virieux & Dell'Aversana (2002). Seismic imaging of complex
    structures by non-linear traveltime inversion of dense wide-angle data: application to a thrust
    belt. Geophysical Journal International 151, 264–278, section 6.

    Examples
    --------
    In these synthetic records the peak of the wavelet is the traveltime:

    >>> truth = wb.Sketch.flat(100, [40, 20], [1000, 2500])  # a reflector 40 m deep
    >>> picks = wb.synthetic_picks(truth.lay_out(3, 24)).query("phase == 'R1'")
    >>> plain = {"mode": "acoustic", "free_surface": False, "wavelet": "ricker", "announce": None}
    >>> wb.write_segy(wb.simulate(truth.at, picks, 60, 0.16, **plain).gather, "synthetic.sgy")
    >>> traces = wb.read_traces("synthetic.sgy")
    >>> cover = wb.assume_velocity(lambda x, z: 1000 + 0 * z, picks, depth=60)
    >>> reflector = wb.invert_reflector(cover, picks, "R1", nodes=[2])
    >>> panel = wb.move_out(reflector, traces)
    >>> print(len(panel.table), abs(panel.lags[panel.stack.argmax()]) < 0.003)
    72 True
    """
    check_positive("window", window)
    if not traces:
        raise InputError("there are no traces to move out", cure="Add the line's records.")
    traces = straightened_traces(traces, reflector.picks)
    table = traces.table[~traces.table.dead] if "dead" in traces.table else traces.table
    if picked_only:
        table = table[table.index.isin(match_traces(reflector.picks, traces.table))]
        _refuse_none(table, f"no trace has a pick of {reflector.phase!r}", "Allow unpicked traces.")
    table = _within(table, table.receiver_x, receivers, "receiver")
    table = _within(table, (table.receiver_x - table.source_x).abs(), offsets, "offset")
    table = table.join(reflector.points_of(table))
    table = table[~table.on_edge]
    _refuse_none(table, "every trace reflects at the model's edge", "Choose other traces.")
    table = _within(table, table.reflection_x, points, "reflection point")
    if len(table) > _MOST_TRACES:
        cure = f"Narrow a range until there are at most {_MOST_TRACES:,}."
        raise InputError(f"{len(table):,} traces are chosen", cure=cure)
    table = table.sort_values("reflection_x", kind="stable")

    interval = float(table.sample_interval.min())
    half = float(np.clip(window or 0.2 * table.computed.median(), 8 * interval, 2000 * interval))
    lags = aligned_lags(interval, half, half)
    amplitudes = cut_out(traces, table.index.to_numpy(), table.computed.to_numpy(), lags, bandpass)
    return MovedOut(reflector, table, amplitudes, lags)


def _within(
    table: pd.DataFrame, values: pd.Series, limits: Range | None, name: str
) -> pd.DataFrame:
    if limits is None:
        return table
    kept = table[values.between(*limits)]
    cure = f"They run from {values.min():.6g} to {values.max():.6g} m."
    _refuse_none(kept, f"no trace has its {name} between {limits[0]:g} and {limits[1]:g} m", cure)
    return kept


def _refuse_none(table: pd.DataFrame, cause: str, cure: str) -> None:
    if table.empty:
        raise InputError(cause, cure=cure)
