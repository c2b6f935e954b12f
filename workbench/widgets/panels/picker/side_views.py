"""The narrow plots beside the gather: magnifier, spectrum, semblance and velocity stacks."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from workbench.core.arrays import Bytes
from workbench.processing.gathers import raster
from workbench.processing.gathers.moveout import constant_velocity_stacks
from workbench.processing.gathers.picture import Picture
from workbench.processing.signal.character import amplitude_spectrum, round_roughly
from workbench.processing.signal.coherence import semblance, stack
from workbench.processing.signal.filters import trapezoid
from workbench.processing.signal.shifts import aligned
from workbench.widgets.kit.limits import Limits
from workbench.widgets.kit.plot import INK, Plot, set_points
from workbench.widgets.kit.pointer import PointerEvent
from workbench.widgets.kit.status import StatusLine
from workbench.widgets.panels.picker.state import PickerState
from workbench.widgets.views.gather_marks import AUTOMATIC_COLOR, CURVE_COLORS, pick_colors
from workbench.widgets.views.gather_view import HEIGHT, GatherView

_ACCENT = CURVE_COLORS[0]


class SideView(Plot):
    """As high as the gather. `update` draws what belongs to the part of it that is in view."""

    def __init__(
        self, state: PickerState, status: StatusLine, name: str, width: int, *, y_down: bool = True
    ) -> None:
        super().__init__("", "", status=status, height=HEIGHT, y_down=y_down)
        self._state = state
        self.layout.width, self.layout.flex = f"{width}px", "none"
        self.add_class(f"wb-{name}")

    def update(self, picture: Picture, view: Limits) -> None:
        """By default there is nothing to draw, as for a view that follows the pointer."""

    def _label(self, x: str, time: str = "Time") -> None:
        self.name_axes(x, None, time, self._state.clock)


class Magnifier(SideView):
    """The trace under the pointer, three periods of it, in true time and with its pick."""

    def __init__(self, state: PickerState, status: StatusLine) -> None:
        super().__init__(state, status, "magnifier", 250)
        self.window = self.add_line(width=2)
        self._pointer = self.add_line("#4d7cff", 1, line_style="dashed")
        self.trace = self.add_line(INK, 1.5)
        self._label("Point at a trace", "True time")
        self.set_home(Limits(-1.1, 1.1, 0, 3 * state.period))

    def point(self, event: PointerEvent, plot: GatherView) -> None:
        state = self._state
        picture, column = plot.picture, plot.column_at(event.x)
        if picture is None or column is None:
            return
        time = float(picture.spread.true_times(column, event.y))
        reach = min(1.5 * state.period, plot.limits.height / 6)
        times = np.linspace(time - reach, time + reach, 300)
        values = picture.traces.at(np.array([column]), times[None])[0]
        set_points(self.trace, values / (np.abs(values).max() or 1), times)
        set_points(self._pointer, [-2, 2], [time, time])
        picks = state.marks.picks
        picks = picks[(picks.index == picture.spread.rows[column]) & (picks.phase == state.phase)]
        edges = np.repeat(picks[["t1", "t2"]].to_numpy(float).ravel(), 3)
        edges[2::3] = np.nan
        color = pick_colors(state.phases)[state.phase]
        self.window.colors = [AUTOMATIC_COLOR if picks.automatic.any() else color]
        set_points(self.window, np.resize([-2.0, 2.0, 0.0], len(edges)), edges)
        self._label("Amplitude / peak", "True time")
        self.set_home(Limits(-1.1, 1.1, times[0], times[-1]), keep_zoom=False)


class SpectrumView(SideView):
    """The spectrum of the unfiltered traces in view, under the band-pass's response."""

    def __init__(self, state: PickerState, status: StatusLine) -> None:
        super().__init__(state, status, "spectrum", 340, y_down=False)
        self.spectrum = self.add_line(INK, 1.5)
        self.response = self.add_line(_ACCENT, 2)

    def update(self, picture: Picture, view: Limits) -> None:
        columns, corners = picture.sample(100, view[:2]), self._state.bandpass
        if not len(columns):
            return
        gather = self._state.source.traces.read(picture.spread.rows[columns])
        starts, ends = (picture.spread.true_times(columns, time) for time in view[2:])
        starts = np.maximum(starts, picture.traces.starts[columns])
        span = np.median(np.minimum(ends, picture.traces.ends[columns]) - starts)
        cut = aligned(gather, starts, 0, max(span, 8 * gather.sample_interval))
        hertz, amplitudes = amplitude_spectrum(cut, gather.sample_interval)
        set_points(self.spectrum, hertz, _decibels(amplitudes))
        passed = _decibels(trapezoid(hertz, corners)) if corners else np.full(len(hertz), np.nan)
        set_points(self.response, hertz, passed)
        note = "; band-pass in orange" if corners else ""
        self.label_axes(f"Frequency (Hz){note}", "Unfiltered amplitude in view (dB)")
        highest = max(8 / self._state.period, 1.1 * corners[3] if corners else 0)
        self.set_home(Limits(0, min(highest, hertz[-1]), -60, 3))


class SemblanceView(SideView):
    """How well the traces in view agree at each drawn time, and their stack."""

    def __init__(self, state: PickerState, status: StatusLine) -> None:
        super().__init__(state, status, "semblance", 210)
        self.stack = self.add_line(INK, 1, opacities=[0.6])
        self.semblance = self.add_line(_ACCENT, 2)

    def update(self, picture: Picture, view: Limits) -> None:
        period = self._state.period
        step = max(picture.traces.interval, period / 32, view.height / 4000)
        times = np.arange(view.y_min, view.y_max + step, step)
        values = picture.values(picture.sample(400, view[:2]), times)
        stacked = stack(values)
        set_points(self.semblance, semblance(values, round(period / step)), times)
        set_points(self.stack, 0.5 + 0.45 * stacked / (np.abs(stacked).max() or 1), times)
        self._label("Semblance; stack (grey)", "Drawn time")
        self.set_home(Limits(0, 1, *view[2:]), keep_zoom=False)


class StacksView(SideView):
    """The midpoints around the gather, stacked at a row of velocities. A click applies one."""

    _PANELS, _TO_EACH_SIDE, _MOST_TRACES = 16, 3, 600

    def __init__(self, state: PickerState, status: StatusLine) -> None:
        super().__init__(state, status, "stacks", 460)
        self._chosen = self.add_line(_ACCENT, 2)
        self._made_for: object = None
        self.on("click", self._choose)

    def update(self, picture: Picture, view: Limits) -> None:
        state = self._state
        if state.sort != "midpoint":
            self._made_for = None
            self.set_painter(None)
            self._label("Velocity stacks need midpoint gathers")
            return
        made_for = picture.traces, state.datum, state.project.runs.current
        if made_for != self._made_for:
            self._label("Stacking…")
            self._stack()
            self._made_for = made_for
        set_points(self._chosen, [state.nmo_velocity or np.nan] * 2, view[2:])
        self._label("Stacking velocity (m/s). Click to apply", "Zero-offset time")
        speeds, half = self.stacks.velocity.to_numpy(), self._step / 2
        self.set_home(Limits(speeds[0] - half, speeds[-1] + half, *view[2:]), keep_zoom=False)
        self.set_painter(self._draw)

    def _stack(self) -> None:
        state, source = self._state, self._state.source
        apart = abs(source.sorting.numbers - (state.gather or 0))
        rows = np.flatnonzero(apart <= self._TO_EACH_SIDE)
        gather = source.read(rows[:: -(-len(rows) // self._MOST_TRACES)])
        self._step = round_roughly(state.velocity / 12, 1)
        first = max(round(0.35 * state.velocity / self._step), 1)
        self.stacks = constant_velocity_stacks(
            gather,
            self._step * (first + np.arange(self._PANELS)),
            statics=source.statics(gather.table),
            bin_width=source.sorting.bin_width,
        )

    def _draw(self, view: Limits, width: int, height: int) -> Bytes:
        stacks, across, down = self.stacks, width / view.width, height / view.height
        count, times = stacks.sizes["midpoint"], stacks.time.to_numpy()
        apart = self._step / (count + 1)
        x = np.add.outer(stacks.velocity.to_numpy(), apart * (np.arange(count) - (count - 1) / 2))
        place = raster.Placement(
            columns=(x.ravel() - view.x_min) * across,
            first_rows=np.full(x.size, -view.y_min * down),
            rows_per_sample=(times[1] - times[0]) * down,
            spacing=apart * across,
            width=width,
            height=height,
        )
        amplitudes = stacks.to_numpy().reshape(x.size, -1)
        # One gain for all panels at each time, so that the best velocity is the brightest.
        power = uniform_filter1d(np.mean(amplitudes**2, axis=0), len(times) // 10 + 1)
        balanced = amplitudes / np.sqrt(np.maximum(power, 1e-6 * power.max() + 1e-30))
        pixels = raster.draw_density(balanced, place, 1 / 3)
        gaps = (place.columns[::count] - place.spacing).astype(int)
        pixels[:, gaps[(gaps >= 0) & (gaps < width)]] = 255
        return pixels

    def _choose(self, event: PointerEvent) -> None:
        if self._made_for is not None:
            speeds = self.stacks.velocity.to_numpy()
            self._state.nmo_velocity = speeds[np.abs(speeds - event.x).argmin()]


def _decibels(amplitudes: NDArray[np.floating]) -> NDArray[np.floating]:
    return 20 * np.log10(np.maximum(amplitudes / (amplitudes.max() or 1), 1e-6))
