"""The live pictures of the Sampling panel."""

from dataclasses import replace

import ipywidgets

from workbench.appraisal.sampling import figures as drawing
from workbench.appraisal.sampling.posterior import Posterior
from workbench.appraisal.sampling.visits import Visits, chosen_pair, thinned, value_range
from workbench.core.arrays import Bytes
from workbench.plotting.style import SERIES_COLORS
from workbench.widgets.kit.controls import row, text_html
from workbench.widgets.kit.fields import Menu
from workbench.widgets.kit.limits import Limits
from workbench.widgets.kit.plot import Plot, set_points
from workbench.widgets.kit.status import StatusLine
from workbench.widgets.views.color_bar import color_bar

_VISITS = replace(drawing.VISITS, label=f"{drawing.VISITS.label}; the red line is the start")
_DOTS = 500


class SamplingViews(ipywidgets.HBox):
    """The `visits`, the `traces` of the `first` unknown, and the `pair` of it and the `second`."""

    def __init__(self, status: StatusLine) -> None:
        self._posterior: Posterior | None = None
        redraw = status.guard(lambda _: self._draw_unknowns(keep_zoom=False))
        self.first = Menu("Trace", "The unknown whose chains are drawn", 190, redraw)
        self.second = Menu("against", "The unknown to plot against it", 200, redraw)
        self._interval = ipywidgets.HTML(layout={"height": "20px"}).add_class("wb-caption")
        # A plot's direction is fixed, and depth runs down where elevation runs up.
        self._visits = {
            down: Plot("Velocity (m/s)", "Depth (m)", status=status, height="400px", y_down=down)
            for down in (True, False)
        }
        self._starts = {
            down: plot.add_line(drawing.MARK_COLOR, 1) for down, plot in self._visits.items()
        }
        self.traces = Plot("Step", "", status=status, height="180px")
        self.pair = Plot("", "", status=status, height="212px")
        self._chains = self.traces.add_line(width=0.8)
        self._chains.colors = SERIES_COLORS
        self._burn_in = self.traces.add_line(width=1, line_style="dashed")
        self._dots = self.pair.add_points(SERIES_COLORS[0], 8, opacities=[0.5])
        self._start = self.pair.add_points(drawing.MARK_COLOR, 90, marker="cross")
        self.visits, self._legend = self._visits[True], ipywidgets.HTML(color_bar(_VISITS))
        self._legend.layout.margin = "0 0 0 50px"
        half = {"flex": "1 1 0", "min_width": "0", "overflow": "hidden"}
        self._left = ipywidgets.VBox([self._legend, self.visits], layout=half)
        right = [row(self.first, self.second), self.traces, self.pair, self._interval]
        super().__init__(
            [self._left, ipywidgets.VBox(right, layout={**half, "flex": "1.15 1 0"})],
            layout={"flex": "1 1 0", "min_width": "0"},
        )

    def show(self, posterior: Posterior | None) -> None:
        """Draw a posterior, or nothing."""
        if posterior is self._posterior:
            return
        is_new = not (
            posterior and self._posterior and posterior.problem is self._posterior.problem
        )
        self._posterior = posterior
        if posterior is None:
            self._clear()
            return
        problem = posterior.problem
        if is_new:
            options = [(name.replace("_", " "), name) for name in posterior.names]
            for menu, unknown in zip(
                (self.first, self.second), chosen_pair(problem, posterior.draws), strict=True
            ):
                menu.offer(options, posterior.names[unknown])
            self.visits = self._visits[problem.is_vertical]
            self._left.children = [self._legend, self.visits]
            self.visits.label_axes(*drawing.visit_labels(problem))
            set_points(
                self._starts[problem.is_vertical], *drawing.profile_of(problem, problem.box[0])
            )
        ranges = value_range(problem, posterior.draws), problem.span
        across, up = ranges if problem.is_vertical else ranges[::-1]
        self.visits.set_home(Limits(*across, *up), keep_zoom=not is_new)
        self.visits.set_painter(self._paint)
        self._draw_unknowns(keep_zoom=not is_new)

    def _clear(self) -> None:
        self.visits.set_painter(None)
        for mark in (*self._starts.values(), self._chains, self._burn_in, self._dots, self._start):
            set_points(mark, [], [])
        for menu in self.first, self.second:
            menu.offer([])
        self._interval.value = ""

    def _paint(self, view: Limits, width: int, height: int) -> Bytes | None:
        if (posterior := self._posterior) is None:
            return None
        drawn = posterior.problem, posterior.draws
        across, up = (view.x_min, view.x_max), (view.y_min, view.y_max)
        if posterior.problem.is_vertical:
            shares = Visits.of(*drawn, (min(height, 300), width // 3), up, across).shares
        else:
            shares = Visits.of(*drawn, (min(width, 300), height // 3), across, up).shares.T[::-1]
        return _VISITS.pixels(shares)

    def _draw_unknowns(self, *, keep_zoom: bool) -> None:
        if (posterior := self._posterior) is None:
            return
        unknowns = chosen_pair(
            posterior.problem, posterior.draws, (self.first.value, self.second.value)
        )
        first, second = (posterior.problem.parameters[n] for n in unknowns)
        steps, values = drawing.traces_of(posterior.chains, unknowns[0])
        home = Limits.around([0, posterior.chains.steps], values, 0.02)
        self.traces.label_axes("Step (dashed: end of burn-in)", drawing.label_of(first))
        self.traces.set_home(home, keep_zoom=keep_zoom)
        set_points(self._chains, steps, values)
        set_points(self._burn_in, [posterior.chains.burn_in] * 2, home[2:])
        x, y = thinned(posterior.draws, _DOTS)[:, unknowns].T
        self.pair.label_axes(drawing.label_of(first), drawing.label_of(second))
        self.pair.set_home(
            Limits.around([*x, first.start], [*y, second.start]), keep_zoom=keep_zoom
        )
        set_points(self._dots, x, y)
        set_points(self._start, [first.start], [second.start])
        low, high = posterior.interval(first.name)
        text = f"90 % interval: {low:.5g} to {high:.5g} {first.unit}"
        self._interval.value = text_html(text)
