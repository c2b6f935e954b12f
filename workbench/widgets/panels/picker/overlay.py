"""What the picker draws over its gather, with the legend and the readout that explain it."""

from itertools import cycle

import ipywidgets
import numpy as np

from workbench.core.arrays import Mask
from workbench.processing.gathers.spread import Spread
from workbench.survey.picks import FIRST
from workbench.widgets.kit.closing import Closing
from workbench.widgets.kit.controls import legend_html
from workbench.widgets.kit.plot import INK
from workbench.widgets.kit.pointer import PointerEvent
from workbench.widgets.panels.picker import captions
from workbench.widgets.panels.picker.state import PickerState
from workbench.widgets.views import gather_marks
from workbench.widgets.views.gather_marks import Stroke
from workbench.widgets.views.gather_view import GatherView


class Overlay(Closing, ipywidgets.HBox):
    """Draws the state's marks on `plot`.

    `strokes` is what is drawn, by kind and name, such as ("picks", "first") or ("curve", "first").
    """

    def __init__(self, state: PickerState, plot: GatherView) -> None:
        self._state, self._plot, self.status = state, plot, state.status
        self.readout = ipywidgets.HTML(captions.HINT).add_class("wb-readout")
        self.legend = ipywidgets.HTML().add_class("wb-legend")
        super().__init__([self.readout, self.legend])
        self.strokes: dict[tuple[str, str], Stroke] = {}
        draw = state.status.guard(self.draw)
        self.draw_soon = self._debounced(self.draw, delay=0.08, patience=0.4)
        state.observe(draw, ["marks", "focus"])
        state.observe(self.draw_soon, "selected")
        state.observe(lambda _: plot.mark_cursor(None), ["gather", "sort", "x_axis"])
        plot.observe(self.draw_soon, "limits")
        plot.pointer.observe(self.draw_soon, "box_size")
        draw()

    def draw(self, _change: object = None) -> None:
        state, plot = self._state, self._plot
        with state.lock:
            spread = self._drawn_spread()
            self.strokes, entries = ({}, {}) if spread is None else self._strokes(spread)
            plot.draw(list(self.strokes.values()))
            shown = spread is not None and state.selected in spread.table.index
            plot.mark_selection(
                spread.table.index.get_loc(state.selected) if spread and shown else None
            )
            thinned = f" &nbsp; <i>1 trace in {plot.stride} drawn</i>" if plot.stride > 1 else ""
            self.legend.value = legend_html(entries) + thinned

    def read_out(self, event: PointerEvent) -> None:
        with self._state.lock:
            spread, column = self._drawn_spread(), self._plot.column_at(event.x)
            self._plot.mark_cursor(column)
            if spread is None or column is None:
                self.readout.value = captions.HINT
            else:
                self.readout.value = captions.readout(self._state, spread, column, event.y)

    def _drawn_spread(self) -> Spread | None:
        """The spread of the marks, unless the plot could not read its traces."""
        return None if self._plot.picture is None else self._state.marks.spread

    def _strokes(self, spread: Spread) -> tuple[dict[tuple[str, str], Stroke], dict[str, str]]:
        state, plot, picks = self._state, self._plot, self._state.marks.picks
        colors = gather_marks.pick_colors(state.phases)
        strokes, entries = {}, {}

        def outline(chosen: Mask, color: str, width: float) -> Stroke:
            if not chosen.any():
                return Stroke([], [], color, width)
            points = gather_marks.pick_outlines(picks[chosen], spread, plot.limits, plot.pixel)
            return Stroke(*points, color, width)

        phases, enabled = picks.phase.to_numpy(), picks.enabled.to_numpy(bool)
        automatic = picks.automatic.to_numpy(bool) & enabled
        for phase, color in colors.items():
            own, width = (phases == phase) & enabled, 2.0 if phase == state.phase else 1.2
            strokes["picks", phase] = outline(own & ~automatic, color, width)
            entries[f"{phase} {own.sum()}/{len(spread.rows)}"] = color
        for name, chosen, color in [
            ("automatic", automatic, gather_marks.AUTOMATIC_COLOR),
            ("disabled", ~enabled, gather_marks.DISABLED_COLOR),
        ]:
            strokes["flagged", name] = outline(chosen, color, 1.6)
            if chosen.any():
                entries[f"{name} {chosen.sum()}"] = color

        columns, (at, times) = np.arange(len(spread.rows)), state.marks.reciprocal
        x, color = np.interp(at, columns, spread.positions), gather_marks.RECIPROCAL_COLOR
        points = gather_marks.diamonds(x, spread.drawn_times(at, times), plot.pixel)
        strokes["reciprocal", ""] = Stroke(*points, color)
        if len(at):
            entries["reciprocal"] = color

        strokes["legs", ""] = Stroke(*gather_marks.uprights(spread.borders, plot.limits), INK, 2)
        line, symbol = gather_marks.station_marks(spread, plot.limits, plot.pixel)
        strokes["station", "line"] = Stroke(*line, gather_marks.STATION_COLOR, 1.5, "dashed")
        strokes["station", "symbol"] = Stroke(*symbol, gather_marks.STATION_COLOR, 3.5)
        if np.size(symbol[0]):
            entries[captions.station_name(state, spread)] = gather_marks.STATION_COLOR

        breaks = [leg.columns.start for leg in spread.legs[1:]]
        spare = cycle(gather_marks.CURVE_COLORS)
        for label, times in state.marks.curves.items():
            color, given = colors.get(label) or next(spare), label in state.curves
            drawn, style = spread.drawn_times(columns, times), "dashed" if given else "solid"
            x, drawn = (np.insert(values, breaks, np.nan) for values in (spread.positions, drawn))
            strokes["curve", label] = Stroke(x, drawn, color, 1.2, style)
            entries[label if given else "model" if label == FIRST else f"model {label}"] = color
        return strokes, entries
