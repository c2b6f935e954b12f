"""Reading, processing and correcting the gather that the picker's settings ask for."""

import threading
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, lru_cache, partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from workbench.core.arrays import Doubles
from workbench.core.errors import InputError
from workbench.processing.gathers.legs import unrolled, with_holes
from workbench.processing.gathers.moveout import tomo_statics
from workbench.processing.gathers.picture import LazyTraces, Picture
from workbench.processing.gathers.sorting import Sorting
from workbench.processing.gathers.spread import Spread
from workbench.processing.signal.amplitudes import automatic_gain
from workbench.processing.signal.filters import bandpass
from workbench.project.project import Project
from workbench.survey.stations import station_spacing
from workbench.survey.traces import Gather
from workbench.widgets.kit.messages import Messages
from workbench.widgets.panels.picker.settings import PickerSettings

# Enough for the gather on screen, the one before it, and the one that is read ahead.
_GATHERS_KEPT = 3


class GatherSource:
    """The traces of a project as they were when it was made, and the last few gathers of them.

    `table` is that of the traces, with the hole that each station is in.
    """

    def __init__(self, project: Project, settings: PickerSettings, status: Messages) -> None:
        self.traces = project.traces
        self.table = with_holes(self.traces.table)
        self._project, self._settings, self._status = project, settings, status
        self._sorting = lru_cache(4)(partial(Sorting.of, self.table))
        self._kept: dict[object, LazyTraces] = {}
        self._lock = threading.Lock()

    @property
    def sorting(self) -> Sorting:
        """The gathers of the chosen sort."""
        return self._sorting(self._settings.sort, self._settings.bin_width)

    @cached_property
    def line(self) -> pd.DataFrame:
        """The traces' stations, with any holes unrolled into the line."""
        return unrolled(self.table)

    @cached_property
    def spacing(self) -> float:
        """The usual distance between stations, in m."""
        return station_spacing(self.line)

    def picture(self, number: int, time_range: tuple[float, float]) -> Picture:
        """A gather, to be scaled by its amplitudes within a range of drawn time."""
        chosen = self._settings
        table = self.table.iloc[self.sorting.rows(number)]
        spread = Spread.of(table, chosen.sort, chosen.x_axis)
        spread = spread.corrected(
            self._shifts(spread), chosen.reduction_velocity, chosen.nmo_velocity
        )
        key = spread.rows.tobytes(), chosen.bandpass, chosen.agc
        with self._lock:
            process = partial(self._filtered, corners=chosen.bandpass, agc=chosen.agc)
            traces = self._kept.pop(key, None) or LazyTraces(self.traces, spread.rows, process)
            self._kept = dict([*self._kept.items(), (key, traces)][-_GATHERS_KEPT:])
        gain = 10 ** (chosen.gain / 20)
        return Picture(spread, traces, time_range, chosen.normalize, chosen.display, gain)

    def read(self, rows: ArrayLike) -> Gather:
        """Some traces in true time, filtered as those on screen are."""
        return self._filtered(self.traces.read(rows), self._settings.bandpass, self._settings.agc)

    def curves(self, stations: pd.DataFrame, *, model: bool = True) -> dict[str, Doubles]:
        """Times by label: the `model`'s phases, then the picker's own curves."""
        found = dict(self._project.runs.predict(stations)) if model else {}
        found |= {label: curve(stations) for label, curve in self._settings.curves.items()}
        return {label: _time_per_trace(times, stations, label) for label, times in found.items()}

    def statics(self, stations: pd.DataFrame) -> Doubles:
        """The seconds to take off each trace; zero unless a datum is set."""
        datum, tomogram = self._settings.datum, self._project.runs.current
        if datum is None:
            return np.zeros(len(stations))
        if tomogram is None:
            raise InputError("tomo-statics need a velocity model", cure="Invert the picks first.")
        return tomo_statics(tomogram.velocity, stations, datum)

    def _shifts(self, spread: Spread) -> Doubles:
        label, table = self._settings.flatten, spread.table
        try:
            if label is None:
                return self.statics(table)
            curve = self._settings.curves.get(label)
            times = curve(table) if curve else self._project.runs.predict(table).get(label)
            known = np.isfinite(_time_per_trace(np.nan if times is None else times, table, label))
            if not known.any():
                raise InputError(
                    f"there are no '{label}' times for this gather", cure="Choose another curve."
                )
            times = _time_per_trace(times, table, label)
            return np.interp(spread.positions, spread.positions[known], times[known])
        except InputError as error:
            self._status.warn(f"{error} Until then the traces are drawn without that correction.")
            return np.zeros(len(table))

    def _filtered(
        self, gather: Gather, corners: tuple[float, ...] | None, agc: float | None
    ) -> Gather:
        amplitudes = gather.amplitudes
        try:
            if corners is not None:
                amplitudes = bandpass(amplitudes, gather.sample_interval, corners)
            if agc is not None:
                amplitudes = automatic_gain(amplitudes, gather.sample_interval, agc)
        except InputError as error:
            self._status.error(f"{error} Until then the traces are drawn unfiltered.")
            return gather
        return replace(gather, amplitudes=amplitudes)


def _time_per_trace(times: ArrayLike | None, stations: pd.DataFrame, label: str) -> Doubles:
    with suppress(TypeError, ValueError):
        return np.broadcast_to(np.asarray(times, float), len(stations))
    raise InputError(
        f"the curve '{label}' does not give one time for each trace",
        cure="It takes a table of stations, and returns a time in s for each row.",
    )
