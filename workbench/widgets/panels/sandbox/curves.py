"""The sandbox's time curves, over the picks and any seismograms of the shot."""

import ipywidgets
import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from workbench.core.arrays import Bytes, Doubles
from workbench.forward.sketch_times import phase_name
from workbench.models.sketch.sketch import Sketch
from workbench.plotting.units import time_unit
from workbench.processing.gathers.raster import Placement, draw_wiggles
from workbench.survey.picks import FIRST, pick_times
from workbench.survey.traces import Gather
from workbench.widgets.kit.controls import legend_html, text_html
from workbench.widgets.kit.limits import Limits
from workbench.widgets.kit.plot import INK, Plot, set_points
from workbench.widgets.kit.status import StatusLine
from workbench.widgets.panels.sandbox.section import (
    SIDE,
    TICK_GAP,
    length_unit,
    set_lines,
    wave_color,
)

_FIRST_PICKS, _LATER_PICKS, _BRANCHES = "#0072b2", "#009e73", "#999999"
_MOST_DOTS = 200


class SandboxCurves(ipywidgets.HBox):
    """Time against distance, with a key that gives the misfit. `reduction` is in m/s, or None."""

    def __init__(self, status: StatusLine) -> None:
        plot = Plot("", "Time (ms)", status=status, height="100%", tick_gap=TICK_GAP)
        # The section below names the distance axis for both.
        plot.figure.fig_margin = plot.figure.fig_margin | {"bottom": 18}
        self.plot = plot.add_class("wb-times").add_class("wb-wiggles")
        self.reduction: float | None = None
        self.clock = time_unit(1)
        self._picks = [
            (plot.add_line(color, 1.5), plot.add_points(color, 16))
            for color in (_FIRST_PICKS, _LATER_PICKS)
        ]
        self._branches = plot.add_line(_BRANCHES, 1, line_style="dashed")
        self._curves = plot.add_line(INK, 1.8)
        self._shown: tuple[object, ...] = ()
        self.key = ipywidgets.HTML(layout=SIDE)
        super().__init__([plot, self.key], layout={"flex": "3.7 1 0", "min_height": "0"})

    def frame(self, sketch: Sketch, curves: pd.DataFrame, picks: pd.DataFrame, x: Limits) -> None:
        """Fit the time axis, unless it still suits: curves are easier to compare on one axis."""
        first = self._reduced(sketch, curves.index, curves[FIRST])
        later = [curves[phase_name(k)] for k in sketch.reflectors]
        apexes = [self._reduced(sketch, curves.index, each) for each in later if each.notna().any()]
        observed = self._reduced(sketch, picks.receiver_x, picks.t2)
        times = np.r_[0, first, observed, [1.2 * np.nanmin(each) for each in apexes]]
        low, high, home = np.nanmin(times), np.nanmax(times), self.plot.home
        suits = home.y_min <= low and high <= home.y_max and home.height < 1.8 * (high - low)
        ticks = MaxNLocator(10).tick_values(1.2 * low, 1.2 * high)
        span = home[2:] if suits else (ticks[0], ticks[-1])
        self.clock = time_unit(span[1])
        name = f"Time − offset / {self.reduction:g}" if self.reduction else "Time"
        self.plot.name_axes("Distance", length_unit(sketch), name, self.clock)
        self.plot.set_home(Limits(x.x_min, x.x_max, *span))

    def show_curves(self, sketch: Sketch, curves: pd.DataFrame, waves: list[int]) -> None:
        """The table of `Shot.curves`, for the `waves` that are wanted."""
        x = curves.index.to_numpy()
        times = [self._reduced(sketch, x, curves[phase_name(k)]) for k in waves]
        set_lines(self._curves, x, times, [wave_color(k) for k in waves])

    def show_branches(self, sketch: Sketch, curves: pd.DataFrame, wanted: bool) -> None:
        """The direct and refracted waves where others have overtaken them."""
        x, names = curves.index.to_numpy(), [name for name in curves if name.startswith("above")]
        times = [self._reduced(sketch, x, curves[name]) for name in names if wanted]
        set_lines(self._branches, x, times, [_BRANCHES])

    def show_data(self, sketch: Sketch, picks: pd.DataFrame, gather: Gather | None) -> None:
        """One shot's windows, and its traces among those of a `gather`."""
        for (bars, dots), own in zip(
            self._picks, (picks[picks.phase == FIRST], picks[picks.phase != FIRST]), strict=True
        ):
            x, ends = own.receiver_x.to_numpy(), (own.t1.fillna(own.t2), own.t2, own.t2 * np.nan)
            windows = np.column_stack([self._reduced(sketch, x, end) for end in ends])
            set_points(bars, x.repeat(3), windows.ravel())
            middles = self._reduced(sketch, x, np.where(own.t1.isna(), own.t2, pick_times(own)))
            every = 1 + len(x) // _MOST_DOTS
            set_points(dots, x[::every], middles[::every])
        shown = (gather, sketch.shot, self.reduction) if gather else ()
        if shown != self._shown:
            self._shown = shown
            self.plot.set_painter(gather and (lambda *view: self._wiggles(sketch, gather, *view)))

    def write_key(
        self, waves: list[int], branches: bool, fits: dict[str, pd.DataFrame], source: str
    ) -> None:
        """Name the curves, and give each phase's misfit to the picks of the `source`."""
        names = {k: f"{phase_name(k)}: reflection" if k else "First arrival" for k in waves}
        lines = [legend_html({name: wave_color(k)}) for k, name in names.items()]
        lines += ["╌ Overtaken waves"] if branches and len(waves) > 1 else []
        table = pd.concat(fits) if fits else pd.DataFrame()
        for phase in table.index.unique(1) if len(table) else ():
            rows = table.xs(phase, level=1)
            matched = phase_name(boundary := int(rows.boundary.iloc[0]))
            name = phase if matched == phase or not boundary else f"{phase} as {matched}"
            color = _FIRST_PICKS if phase == FIRST else _LATER_PICKS
            lines.append(f'<span style="color: {color}">●</span> {source} {text_html(name)}')
            lines += [f"&nbsp; {where}: {self._describe(row)}" for where, row in rows.iterrows()]
        self.key.value = "<br>".join(lines)

    def _describe(self, fit: pd.Series) -> str:
        if np.isnan(fit.rms_s):
            return "no computed time"
        missed = f" ({fit.reached:.0f}/{fit.picks:.0f})" if fit.reached < fit.picks else ""
        missed = f'<small title="The picks that the wave reaches">{missed}</small>'
        return f"{float(f'{1e3 * fit.rms_s:.3g}'):g} ms, χ² {float(f'{fit.chi2:.2g}'):g}{missed}"

    def _reduced(self, sketch: Sketch, x: ArrayLike, times: ArrayLike) -> Doubles:
        offsets = np.abs(np.asarray(x, float) - sketch.shot)
        return np.asarray(times, float) - offsets / (self.reduction or np.inf)

    def _wiggles(
        self, sketch: Sketch, gather: Gather, view: Limits, width: int, height: int
    ) -> Bytes | None:
        own = np.isclose(gather.table.source_x, sketch.shot, 0, 1e-6 * view.width)
        if not own.any():
            return None
        x, traces = gather.table.receiver_x.to_numpy()[own], gather.amplitudes[own]
        columns, per_second = (x - view.x_min) * width / view.width, height / view.height
        rows = (self._reduced(sketch, x, gather.first_sample) - view.y_min) * per_second
        spacing = float(np.median(np.diff(columns))) if len(x) > 1 else width / 10
        place = Placement(
            columns, rows, gather.sample_interval * per_second, spacing, width, height
        )
        ink = 255 - draw_wiggles(traces, place, 3 / np.abs(traces).max(axis=1).clip(1e-30))[::-1]
        return np.dstack([np.zeros((height, width, 3), np.uint8), ink // 2])
