"""Picking a whole line: gather by gather, then again in the light of all the others."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.signal.windows import tukey

from workbench.core.arrays import Doubles, Indices, Mask
from workbench.core.checks import check_type
from workbench.core.errors import InputError
from workbench.processing.autopick.consensus import expected_times
from workbench.processing.autopick.energy import conditioned, rough_curve
from workbench.processing.autopick.sides import is_in_hole, sides
from workbench.processing.autopick.verdicts import windows
from workbench.processing.autopick.waveform import refine
from workbench.processing.gathers.legs import with_holes
from workbench.processing.gathers.sorting import Sorting, picking_sort
from workbench.processing.signal.character import dominant_period
from workbench.processing.signal.shifts import sampled
from workbench.survey.matching import match_traces
from workbench.survey.notes import with_notes
from workbench.survey.picks import FIRST, STATION_COLUMNS, checked_picks, pick_times
from workbench.survey.positions import optional_positions, true_distances, without_idle_positions
from workbench.survey.traces import Traces

Model = Callable[[pd.DataFrame], ArrayLike]
_SWEEPS, _FEWEST_NEIGHBOURS = 3, 24
_ONLY_LEVEL_RAYS = (
    "Shot and receiver were lowered together. A vertical geophone hears little P from its own "
    "level, so the automatic picks may be on the S wave: look at the gather."
)


@dataclass(frozen=True, eq=False)
class PickingProgress:
    """`done` of `total` steps, and the dominant `period` of the first arrivals in s."""

    done: int
    total: int
    period: float
    _traces: Traces = field(repr=False)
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
        table = self._traces.table
        picks = table[STATION_COLUMNS].assign(phase=FIRST, t1=t1, t2=t2)
        picks = picks.join(table[optional_positions(table)])[self._tried & np.isfinite(t2)]
        return with_notes(without_idle_positions(picks), self._traces.warnings)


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
        visible arrival has no row. Where the traces have them, it also has `receiver_depth`, the y
        columns and the map coordinates.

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
    traces = traces.with_table(with_holes(traces.table))
    table = traces.table
    sort, gathers = _gathers(table, wanted)
    if sort == "offset":
        traces.warnings.append(_ONLY_LEVEL_RAYS)
    given, modelled = _known_times(known, traces), np.full(len(table), np.nan)
    if model is not None:
        needed = np.union1d(np.concatenate(gathers), np.flatnonzero(np.isfinite(given)))
        modelled[needed] = _model_times(model, table.iloc[needed])
    period = _first_arrival_period(traces, sort, gathers)

    found, signs = np.full((2, len(table)), np.nan), np.zeros(len(table))
    tried, trusted, polarity = np.zeros(len(table), bool), given, np.zeros(len(table))
    # The first motion has one sign at the surface, one in a hole below the shot, and one above it.
    facing = np.zeros(len(table), int)
    for sweep in range(_SWEEPS):
        expected, leeway = expected_times(table, sort, trusted, modelled, period)
        for done, gather in enumerate(gathers, sweep * len(gathers) + 1):
            found, tried = found.copy(), tried.copy()  # Earlier snapshots keep theirs.
            tried[gather] = wanted[gather]
            # A gather that already agrees with the rest of the line is not read again.
            agrees = np.abs(found[:, gather].mean(axis=0) - expected[gather]) < period / 2
            settled = np.mean(agrees & (signs[gather] * polarity[gather] > 0)) > 0.9
            for side in () if settled else sides(conditioned(traces.read(gather), period), sort):
                at = side.table.index
                guide = expected[at], leeway[at]
                rough = rough_curve(side, period, *guide)
                onsets = refine(side, rough, period, *guide, polarity[at[0]])
                found[:, at] = windows(onsets, side.table, *guide, period)
                signs[at] = onsets.polarity
                if is_in_hole(side.table):
                    facing[at] = 1 + (side.table.receiver_z > side.table.source_z)
            yield PickingProgress(done, _SWEEPS * len(gathers), period, traces, found, tried)
        clear = np.isfinite(found[0])
        trusted = np.where(np.isnan(given), found.mean(axis=0), given)
        polarity = (
            pd.Series(signs).where(clear).groupby(facing).transform("mean").fillna(0).to_numpy()
        )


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
    if len(table) > 1 and not true_distances(table).any():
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
    sort = picking_sort(table[wanted])
    numbers = pd.Series(Sorting.of(table, sort).numbers)
    if numbers[wanted].value_counts().median() < _FEWEST_NEIGHBOURS:
        sort = picking_sort(table)
        numbers = pd.Series(Sorting.of(table, sort).numbers)
    rows = np.flatnonzero(_live(table) & numbers.isin(numbers[wanted]))
    return sort, [rows[at] for at in numbers[rows].groupby(numbers[rows]).indices.values()]


def _first_arrival_period(traces: Traces, sort: str, gathers: list[Indices]) -> float:
    """Whole records give the ground roll's period, which serves to find the first cycles."""
    sample = [rows[:: -(-len(rows) // 200)] for rows in gathers[:: -(-len(gathers) // 5)]]
    read = [traces.read(rows) for rows in sample]
    shortest = 4 * max(gather.sample_interval for gather in read)
    period = np.median([dominant_period(one.amplitudes, one.sample_interval) for one in read])
    if any(is_in_hole(side.table) for gather in read for side in sides(gather, sort)):
        # No trace need be near its shot, where a first arrival shows at any period. From that of
        # the S and tube waves the search would find only those, so it starts short.
        period /= 2
    for _ in range(3):
        period = before = max(float(period), shortest)
        lags = period * np.arange(-0.5, 2, 1 / 16)
        cycles = [
            sampled(side, rough_curve(side, period)[:, None] + lags)
            for gather in read
            for side in sides(conditioned(gather, period), sort)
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
