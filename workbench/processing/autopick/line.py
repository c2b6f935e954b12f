"""Picking a whole line: gather by gather, then again in the light of all the others."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.signal.windows import tukey

from workbench.core.arrays import Doubles, Indices, Mask
from workbench.core.checks import check_type
from workbench.core.errors import InputError
from workbench.processing.autopick.consensus import expected_times
from workbench.processing.autopick.energy import conditioned, rough_curve
from workbench.processing.autopick.verdicts import windows
from workbench.processing.autopick.waveform import refine
from workbench.processing.gathers.sorting import coordinate, denser_sort
from workbench.processing.signal.character import dominant_period
from workbench.processing.signal.shifts import sampled
from workbench.survey.matching import match_traces
from workbench.survey.picks import FIRST, STATION_COLUMNS, checked_picks, distances, pick_times
from workbench.survey.traces import Gather, Traces

Model = Callable[[pd.DataFrame], ArrayLike]
_SWEEPS, _FEWEST_NEIGHBOURS = 3, 24


@dataclass(frozen=True, eq=False)
class PickingProgress:
    """`done` of `total` steps, and the dominant `period` of the first arrivals in s."""

    done: int
    total: int
    period: float
    _table: pd.DataFrame = field(repr=False)
    _windows: Doubles = field(repr=False)
    _tried: Mask = field(repr=False)

    @property
    def tried(self) -> Indices:
        """The rows of the traces that have been looked at, whether they got a pick or not."""
        return np.flatnonzero(self._tried)

    @property
    def picks(self) -> pd.DataFrame:
        """The picks so far, as `pick_first_arrivals` gives them."""
        t1, t2 = self._windows.round(7)
        picks = self._table[STATION_COLUMNS].assign(phase=FIRST, t1=t1, t2=t2)
        return picks[self._tried & np.isfinite(t2)]


def pick_first_arrivals(
    traces: Traces,
    *,
    rows: ArrayLike | None = None,
    model: Model | None = None,
    known: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """Pick the first arrivals automatically, each as a window of time.

    There is nothing to tune: the dominant period and the noise are measured on the records.

    Parameters
    ----------
    traces : Traces
        From `read_traces` or `Project.traces`.
    rows : array of int or of bool, optional
        Row numbers of `traces.table`, or a mask, to pick only those. By default all live traces are
        picked.
    model : function, optional
        Takes a table of stations and gives a time in s for each row, as `Tomogram.first_arrivals`
        does. It guides the search, but a trace with no visible arrival still gets no pick.
    known : pandas.DataFrame, optional
        Picks to be trusted, such as a person's. They guide the picks around them.

    Returns
    -------
    pandas.DataFrame
        A table of picks, in m and s, indexed by the row of each pick's trace. A window spans two
        standard errors each way. A doubtful trace has only the upper bound `t2`, and one with no
        visible arrival has no row.

    Examples
    --------
    Synthetic records of a direct wave at 1000 m/s, from 2 shots into 24 receivers:

    >>> stations = wb.synthetic_picks(wb.Sketch.flat(96, [30], [1000]).lay_out(2, 24))
    >>> plain = {"mode": "acoustic", "free_surface": False, "announce": None}
    >>> wb.write_segy(wb.simulate(1000, stations, 60, 0.15, **plain).gather, "synthetic.sgy")
    >>> picks = wb.pick_first_arrivals(wb.read_traces("synthetic.sgy"))
    >>> late = (picks.t1 + picks.t2) / 2 - abs(picks.receiver_x - picks.source_x) / 1000
    >>> print(len(picks), late.abs().max() < 0.002)
    48 True
    """
    return deque(iterate_first_arrivals(traces, rows=rows, model=model, known=known), 1)[0].picks


def iterate_first_arrivals(
    traces: Traces,
    *,
    rows: ArrayLike | None = None,
    model: Model | None = None,
    known: pd.DataFrame | None = None,
) -> Iterator[PickingProgress]:
    """Run `pick_first_arrivals` a gather at a time, to show its progress or to stop early.

    Parameters
    ----------
    traces, rows, model, known
        As for `pick_first_arrivals`.

    Yields
    ------
    PickingProgress
        The `picks` so far, after `done` of `total` steps. Each gather is visited three times, so
        that its picks can be revised in the light of the others.

    Examples
    --------
    Synthetic records of a direct wave at 1000 m/s, from 2 shots into 24 receivers:

    >>> stations = wb.synthetic_picks(wb.Sketch.flat(96, [30], [1000]).lay_out(2, 24))
    >>> plain = {"mode": "acoustic", "free_surface": False, "announce": None}
    >>> wb.write_segy(wb.simulate(1000, stations, 60, 0.15, **plain).gather, "synthetic.sgy")
    >>> steps = wb.iterate_first_arrivals(wb.read_traces("synthetic.sgy"))
    >>> [(step.done, step.total, len(step.picks)) for step in steps][:3]
    [(1, 6, 24), (2, 6, 48), (3, 6, 48)]
    """
    wanted = _wanted(traces, rows)
    table = traces.table
    sort, gathers = _gathers(table, wanted)
    given, modelled = _known_times(known, traces), np.full(len(table), np.nan)
    if model is not None:
        needed = np.union1d(np.concatenate(gathers), np.flatnonzero(np.isfinite(given)))
        modelled[needed] = _model_times(model, table.iloc[needed])
    period = _first_arrival_period(traces, gathers)

    found, signs = np.full((2, len(table)), np.nan), np.zeros(len(table))
    tried, trusted, polarity = np.zeros(len(table), bool), given, 0.0
    for sweep in range(_SWEEPS):
        expected, leeway = expected_times(table, sort, trusted, modelled, period)
        for done, gather in enumerate(gathers, sweep * len(gathers) + 1):
            found, tried = found.copy(), tried.copy()  # Earlier snapshots keep theirs.
            tried[gather] = wanted[gather]
            # A gather that already agrees with the rest of the line is not read again.
            agrees = np.abs(found[:, gather].mean(axis=0) - expected[gather]) < period / 2
            settled = np.mean(agrees & (signs[gather] * polarity > 0)) > 0.9
            for side in () if settled else _sides(conditioned(traces.read(gather), period)):
                at = side.table.index
                guide = expected[at], leeway[at]
                onsets = refine(side, rough_curve(side, period, *guide), period, *guide, polarity)
                found[:, at] = windows(onsets, distances(side.table), *guide, period)
                signs[at] = onsets.polarity
            yield PickingProgress(done, _SWEEPS * len(gathers), period, table, found, tried)
        clear = np.isfinite(found[0])
        trusted = np.where(np.isnan(given), found.mean(axis=0), given)
        polarity = signs[clear].sum() / max(clear.sum(), 1)


def _wanted(traces: Traces, rows: ArrayLike | None) -> Mask:
    check_type("traces", traces, Traces, "Give what read_traces() returns, or project.traces.")
    table, wanted = traces.table, np.full(len(traces), rows is None)
    if rows is not None and np.size(rows):
        try:
            wanted[np.asarray(rows)] = True
        except IndexError:
            raise InputError(
                f"not all of these rows are among the {len(table)} traces",
                cure="Give row numbers of traces.table, or a mask.",
            ) from None
    wanted &= _live(table)
    if not wanted.any():
        raise InputError("there are no live traces to pick", cure="Choose other records.")
    if len(table) > 1 and not distances(table).any():
        raise InputError(
            "every receiver stands at its shot, so the records have no geometry",
            file=traces.paths[0],
            cure="Give the positions of the sources and receivers.",
        )
    return wanted


def _live(table: pd.DataFrame) -> Mask:
    return ~table.dead.to_numpy(bool) & (table.stacked_into.to_numpy() < 0)


def _gathers(table: pd.DataFrame, wanted: Mask) -> tuple[str, list[Indices]]:
    """The whole gathers that hold the wanted traces, in the sort that gives them neighbours."""
    sort = denser_sort(table[wanted])
    if table[wanted].groupby(sort).size().median() < _FEWEST_NEIGHBOURS:
        sort = denser_sort(table)
    rows = np.flatnonzero(_live(table) & table[sort].isin(table[sort][wanted]))
    return sort, [rows[places] for places in table.iloc[rows].groupby(sort).indices.values()]


def _sides(gather: Gather) -> Iterator[Gather]:
    """The traces with a signal to the left and to the right of a gather's station, outward."""
    offsets = coordinate(gather.table, "offset")
    outward = np.argsort(np.abs(offsets), kind="stable")
    outward = outward[np.count_nonzero(gather.amplitudes, axis=1)[outward] > 0]
    for side in (outward[offsets[outward] < 0], outward[offsets[outward] >= 0]):
        if len(side):
            yield replace(gather, table=gather.table.iloc[side], amplitudes=gather.amplitudes[side])


def _first_arrival_period(traces: Traces, gathers: list[Indices]) -> float:
    """Whole records give the ground roll's period, which serves to find the first cycles."""
    sample = [rows[:: -(-len(rows) // 200)] for rows in gathers[:: -(-len(gathers) // 5)]]
    read = [traces.read(rows) for rows in sample]
    shortest = 4 * max(gather.sample_interval for gather in read)
    period = np.median([dominant_period(one.amplitudes, one.sample_interval) for one in read])
    for _ in range(3):
        period = before = max(float(period), shortest)
        lags = period * np.arange(-0.5, 2, 1 / 16)
        cycles = [
            sampled(side, rough_curve(side, period)[:, None] + lags)
            for gather in read
            for side in _sides(conditioned(gather, period))
        ]
        if cycles:
            tapered = np.vstack(cycles) * tukey(len(lags), 0.4)
            period = dominant_period(np.pad(tapered, ((0, 0), (0, 472))), period / 16)
        if abs(period / before - 1) < 0.1:
            break
    return max(float(period), shortest)


def _model_times(model: Model, table: pd.DataFrame) -> Doubles:
    times = np.asarray(model(table), float) if callable(model) else None
    if times is None or times.shape != (len(table),):
        raise InputError(
            "the model is not a function that gives a time for each row of a table of stations",
            cure="Give one such as tomogram.first_arrivals.",
        )
    return times


def _known_times(known: pd.DataFrame | None, traces: Traces) -> Doubles:
    times = np.full(len(traces), np.nan)
    if known is not None:
        known = checked_picks(known)
        known = known[known.phase == FIRST]
        rows = match_traces(known, traces.table)
        times[rows[rows >= 0]] = pick_times(known)[rows >= 0]
    return times
