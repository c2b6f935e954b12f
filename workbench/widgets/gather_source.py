"""Reading and processing the gather that the picker's settings ask for."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from workbench.errors import InputError
from workbench.processing.amplitudes import automatic_gain, normalize
from workbench.processing.filters import bandpass
from workbench.processing.spread import Spread
from workbench.survey.traces import Gather, Traces
from workbench.widgets.gather_view import Picture
from workbench.widgets.picker_settings import PickerSettings
from workbench.widgets.status import StatusLine


class GatherSource:
    """Keeps the last result of each step, so that a change repeats only the steps after it."""

    def __init__(self, traces: Traces, settings: PickerSettings, status: StatusLine) -> None:
        self.traces, self._settings, self._status = traces, settings, status
        self._results: dict[str, tuple[object, Gather]] = {}

    def stations(self) -> pd.Series:
        """The x of each gather of the chosen sort, by its number."""
        sort = self._settings.sort
        return self.traces.table.groupby(sort)[f"{sort}_x"].first()

    def picture(self, time_range: tuple[float, float]) -> Picture:
        """The chosen gather, scaled by its amplitudes within a range of drawn time."""
        chosen, table = self._settings, self.traces.table
        rows = table[table[chosen.sort] == chosen.gather]
        spread = Spread.of(rows, chosen.sort, chosen.x_axis, chosen.reduction_velocity)
        key: tuple[object, ...] = (chosen.sort, chosen.gather)
        raw = self._step("read", key, lambda: self.traces.read(spread.rows))
        key += (chosen.bandpass, chosen.agc)
        filtered = self._step("filter", key, lambda: self._filtered(raw))
        key += (chosen.normalize, chosen.reduction_velocity, time_range)
        gather = self._step("scale", key, lambda: self._scaled(filtered, spread, time_range))
        timing = gather.first_sample, gather.sample_interval
        return Picture(spread, gather.amplitudes, *timing, chosen.display, 10 ** (chosen.gain / 20))

    def _step(self, name: str, key: object, compute: Callable[[], Gather]) -> Gather:
        if name not in self._results or self._results[name][0] != key:
            self._results[name] = key, compute()
        return self._results[name][1]

    def _filtered(self, gather: Gather) -> Gather:
        chosen, amplitudes = self._settings, gather.amplitudes
        try:
            if chosen.bandpass is not None:
                amplitudes = bandpass(amplitudes, gather.sample_interval, chosen.bandpass)
            if chosen.agc is not None:
                amplitudes = automatic_gain(amplitudes, gather.sample_interval, chosen.agc)
        except InputError as error:
            self._status.error(f"{error} Until then the traces are drawn unfiltered.")
            return gather
        return replace(gather, amplitudes=amplitudes)

    def _scaled(self, gather: Gather, spread: Spread, time_range: tuple[float, float]) -> Gather:
        start, stop = (np.searchsorted(gather.times, time + spread.shifts) for time in time_range)
        each = self._settings.normalize
        return replace(
            gather, amplitudes=normalize(gather.amplitudes, each_trace=each, start=start, stop=stop)
        )
