"""What the picker draws over its gather, with the legend and the readout that explain it."""

import threading
from itertools import cycle
from typing import TYPE_CHECKING

import ipywidgets
import numpy as np

from workbench.core.arrays import Doubles, Mask
from workbench.processing.diagnosis.reciprocity import reciprocal_rows, reciprocal_times
from workbench.processing.gathers.sorting import coordinate
from workbench.processing.gathers.spread import ALONG, Spread
from workbench.survey.picks import FIRST
from workbench.widgets.kit.controls import legend_html
from workbench.widgets.kit.debounce import Debouncer
from workbench.widgets.kit.pointer import PointerEvent
from workbench.widgets.panels.picker import captions
from workbench.widgets.views import gather_marks
from workbench.widgets.views.gather_marks import Stroke

if TYPE_CHECKING:
    from workbench.widgets.panels.picker.panel import Picker


class Overlay(ipywidgets.HBox):
    """Picks are drawn at once. Curves and reciprocal times follow, from another thread.

    Attributes
    ----------
    strokes
        What is drawn, by kind and name, such as ("picks", "first") or ("curve", "first").
    colors
        Of each phase. It keeps its colour, and its place in the menu while it has no picks.
    """

    def __init__(self, picker: "Picker") -> None:
        self._picker, self._lock = picker, threading.RLock()
        self.readout = ipywidgets.HTML(captions.HINT).add_class("wb-readout")
        self.legend = ipywidgets.HTML().add_class("wb-legend")
        super().__init__([self.readout, self.legend])
        self.picks = picker.project.picks_on([])
        self.colors = gather_marks.phase_colors([])
        self.strokes: dict[tuple[str, str], Stroke] = {}
        self._spread: Spread | None = None
        self._curves: dict[str, Doubles] = {}
        self._reciprocal = np.empty((2, 0))
        guard = picker.status.guard
        self.curves_soon = Debouncer(guard(self._compute_curves), delay=0.1, patience=0.6)
        self.reciprocal_soon = Debouncer(guard(self._find_reciprocal), delay=0.25, patience=2)
        self.draw_soon = Debouncer(guard(self.draw))

    def show(self, spread: Spread | None) -> None:
        """Turn to a gather, or to a new layout of the same one."""
        with self._lock:
            before, self._spread = self._spread, spread
            if before is None or spread is None or not before.table.equals(spread.table):
                self._curves, self._reciprocal = {}, np.empty((2, 0))
                self._picker.plot.mark_cursor(None)
                self.curves_soon()
            self.load_picks()

    def load_picks(self) -> None:
        with self._lock:
            picker, spread = self._picker, self._spread
            self.picks = picker.project.picks_on(spread.rows if spread else [])
            self._name_phases([*picker.project.phases, picker.phase])
            self.draw()
        picker.controls.phases.offer([(phase, phase) for phase in self.colors])
        self.reciprocal_soon()

    def draw(self) -> None:
        with self._lock:
            picker, spread = self._picker, self._spread
            self.strokes, entries = ({}, {}) if spread is None else self._strokes(spread)
            picker.plot.draw(list(self.strokes.values()))
            shown = spread is not None and picker.selected in spread.table.index
            picker.plot.mark_selection(
                spread.table.index.get_loc(picker.selected) if spread and shown else None
            )
            stride = picker.plot.stride
            thinned = f" &nbsp; <i>1 trace in {stride} drawn</i>" if stride > 1 else ""
            self.legend.value = legend_html(entries) + thinned

    def read_out(self, event: PointerEvent) -> None:
        with self._lock:
            picker, spread, picks = self._picker, self._spread, self.picks
            column = picker.plot.column_at(event.x)
            picker.plot.mark_cursor(column)
            if spread is None or column is None or column >= len(spread.rows):
                self.readout.value = captions.HINT
                return
            computed = self._curves.get(picker.phase)
            self.readout.value = captions.readout(
                spread.table.iloc[column],
                float(spread.true_times(column, event.y)),
                picks[(picks.index == spread.rows[column]) & (picks.phase == picker.phase)],
                np.nan if computed is None else computed[column],
                picker.length,
                picker.clock,
            )

    def close(self) -> None:
        if hasattr(self, "draw_soon"):
            for waiting in (self.curves_soon, self.reciprocal_soon, self.draw_soon):
                waiting.cancel()
        super().close()

    def _name_phases(self, phases: list[str]) -> None:
        self.colors = gather_marks.phase_colors(dict.fromkeys([*self.colors, *phases]))

    def _strokes(self, spread: Spread) -> tuple[dict[tuple[str, str], Stroke], dict[str, str]]:
        picker, plot, picks = self._picker, self._picker.plot, self.picks
        strokes, entries = {}, {}

        def outline(chosen: Mask, color: str, width: float) -> Stroke:
            if not chosen.any():
                return Stroke([], [], color, width)
            points = gather_marks.pick_outlines(picks[chosen], spread, plot.limits, plot.pixel)
            return Stroke(*points, color, width)

        phases, enabled = picks.phase.to_numpy(), picks.enabled.to_numpy(bool)
        automatic = picks.automatic.to_numpy(bool) & enabled
        for phase, color in self.colors.items():
            own, width = (phases == phase) & enabled, 2.0 if phase == picker.phase else 1.2
            strokes["picks", phase] = outline(own & ~automatic, color, width)
            entries[f"{phase} {own.sum()}/{len(spread.rows)}"] = color
        for name, chosen, color in [
            ("automatic", automatic, gather_marks.AUTOMATIC_COLOR),
            ("disabled", ~enabled, gather_marks.DISABLED_COLOR),
        ]:
            strokes["flagged", name] = outline(chosen, color, 1.6)
            if chosen.any():
                entries[f"{name} {chosen.sum()}"] = color

        columns, (at, times) = np.arange(len(spread.rows)), self._reciprocal
        x, color = np.interp(at, columns, spread.positions), gather_marks.RECIPROCAL_COLOR
        points = gather_marks.diamonds(x, spread.drawn_times(at, times), plot.pixel)
        strokes["reciprocal", ""] = Stroke(*points, color)
        if len(at):
            entries["reciprocal"] = color

        spare = cycle(gather_marks.CURVE_COLORS)
        for label, times in self._curves.items():
            color, given = self.colors.get(label) or next(spare), label in picker.curves
            drawn, style = spread.drawn_times(columns, times), "dashed" if given else "solid"
            strokes["curve", label] = Stroke(spread.positions, drawn, color, 1.2, style)
            entries[label if given else "model" if label == FIRST else f"model {label}"] = color
        return strokes, entries

    def _compute_curves(self) -> None:
        picker, spread = self._picker, self._spread
        if spread is None:
            return
        curves = picker.source.curves(spread.table, model=picker.show_model)
        with self._lock:
            if self._spread is None or not self._spread.table.equals(spread.table):
                return  # The gather changed meanwhile, and has asked for its own times.
            self._curves = curves
            self._name_phases([label for label in curves if label not in picker.curves])
            self.draw()
        labels = dict.fromkeys([*curves, *filter(None, [picker.flatten])])
        options = [(f"Flatten on {label}", label) for label in labels]
        picker.controls.flatten.offer([("No flattening", None), *options])

    def _find_reciprocal(self) -> None:
        picker, spread = self._picker, self._spread
        sort, found = picker.sort, np.empty((2, 0))
        if spread is not None and picker.show_reciprocal and sort in ("source", "receiver"):
            where = sort, coordinate(spread.table, sort)[0], picker.source.spacing
            picks = picker.project.picks_on(reciprocal_rows(picker.source.traces.table, *where))
            times = reciprocal_times(picks[(picks.phase == picker.phase) & picks.enabled], *where)
            along = coordinate(spread.table, ALONG[sort])
            times = times[times.x.between(along[0] - where[2] / 4, along[-1] + where[2] / 4)]
            found = np.array([np.interp(times.x, along, np.arange(len(along))), times.time])
        with self._lock:
            if spread is self._spread and not np.array_equal(found, self._reciprocal):
                self._reciprocal = found
                self.draw()
