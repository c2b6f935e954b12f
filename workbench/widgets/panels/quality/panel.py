"""The Quality panel."""

from collections.abc import Callable

import ipywidgets
import numpy as np
import pandas as pd

from workbench.core.errors import InputError
from workbench.plotting.colors import ColorScale
from workbench.plotting.style import SERIES_COLORS
from workbench.plotting.units import Unit, distance_unit, time_unit
from workbench.processing.diagnosis.findings import headline
from workbench.processing.diagnosis.reciprocity import shot_pairs, trigger_shifts
from workbench.processing.diagnosis.residuals import pick_residuals
from workbench.processing.gathers.sorting import denser_sort
from workbench.processing.gathers.spread import ALONG
from workbench.processing.signal.character import round_roughly
from workbench.project.diagnosis import TOPIC, open_findings
from workbench.project.picks.imports import counted
from workbench.project.project import Project
from workbench.survey.picks import FIRST, pick_times
from workbench.survey.positions import true_distances
from workbench.widgets.kit.controls import button, row, text_html
from workbench.widgets.kit.fields import Menu
from workbench.widgets.kit.panel import Panel
from workbench.widgets.panels.quality.axes import station_axes
from workbench.widgets.panels.quality.matrix_view import MatrixView
from workbench.widgets.views.color_bar import color_bar
from workbench.widgets.views.points_view import PointsView, rgba

_FINE, _SUSPECT, _UNEXPLAINED = rgba("#1f8fd0", "#e69f00", "#8c8c8c")
_MILLISECOND = 1e-3
_MS = Unit("ms", _MILLISECOND)
_HEIGHT = "max(190px, calc(50vh - 165px))"


class QualityPanel(Panel):
    """Time-distance curves, residuals, reciprocal misfit and late triggers of a project's picks.

    While the panel is on screen it follows the project; `refresh` brings it up to date at once.

    Parameters
    ----------
    project : Project
        Its enabled picks are checked.
    on_pick : function of a pandas.Series, optional
        Is given the row of a pick that was clicked. ``picker.show_pick`` opens its trace.

    Attributes
    ----------
    pairs : pandas.DataFrame
        The reciprocal times of each `source` and `other` shot: `time`, `misfit` and `error`, in s.
    triggers : pandas.DataFrame
        By shot: its number of `pairs`, the suggested `shift` and its `error` in s, and whether it
        is `suspect`. A shot whose position is in doubt is `unexplained` instead.
    phase, shots
        Menus of the phase to check, and of the suspect shots.

    Examples
    --------
    Shot 2 was triggered 4 ms late, so its times are 4 ms short:

    >>> x = [0, 20, 40, 60, 80, 100]
    >>> picks = wb.synthetic_picks(wb.Sketch.flat(100, [30], [1000]).lay_out(x, x), error=1e-4)
    >>> picks.loc[picks.source == 2, ["t1", "t2"]] -= 0.004
    >>> project = wb.open_project("line")
    >>> _ = project.import_picks(picks)
    >>> panel = wb.QualityPanel(project)
    >>> panel.refresh()
    >>> panel.triggers.query("suspect")["shift"].round(3).to_dict()
    {2: 0.004}
    >>> panel.close()
    """

    def __init__(
        self, project: Project, on_pick: Callable[[pd.Series], object] | None = None
    ) -> None:
        super().__init__()
        self.project, self._on_pick = project, on_pick
        self._picks, self._stale = project.picks[:0], True
        self._refresh_soon = self._debounced(self.refresh, delay=0.4, patience=4)
        chosen = self.status.guard(lambda _: self.refresh())
        self.phase = Menu("Phase", "The phase to check", 150, chosen, [(FIRST, FIRST)])
        self.shots = Menu(
            "Triggers", "Shots whose reciprocal times are all off by the same amount", 390
        )
        self._shift = button(
            "Shift", "Add this time to the shot's traces and picks", self._shift_chosen, self.status
        )
        self._undo = button("Undo", "", self._undo_shift, self.status, disabled=True)
        self.views = {
            "curves": PointsView("curves", self.status, self._open, _HEIGHT),
            "matrix": MatrixView("matrix", self.status, self._open, _HEIGHT),
            "reciprocal": PointsView("reciprocal", self.status, self._open, _HEIGHT),
            "triggers": PointsView("triggers", self.status, self._open, _HEIGHT),
        }
        self.captions = {name: ipywidgets.HTML() for name in self.views}
        grid = ipywidgets.GridBox(
            [ipywidgets.VBox([self.captions[name], view]) for name, view in self.views.items()],
            layout={
                "grid_template_columns": "repeat(2, minmax(0, 1fr))",
                "grid_gap": "0 12px",
                "align_items": "flex-end",
            },
        )
        self.children = [row(self.phase, self.shots, self._shift, self._undo), grid, self.status]
        self.add_class("wb-quality")
        self._pointer = self.views["curves"].pointer
        self._pointer.observe(self._catch_up, "on_screen")
        self._subscribe(project, self._project_changed, "traces", "picks", "runs", "model", TOPIC)
        self._closers += [view.close for view in self.views.values()]
        self._axes = station_axes(self._picks, distance_unit(0))
        self.pairs, self.triggers = shot_pairs(self._picks), trigger_shifts(self._picks)

    def refresh(self) -> None:
        """Draw the picks as they are now."""
        self.phase.offer([(phase, phase) for phase in self.project.phases])
        self._stale, phase = False, self.phase.value
        self._picks = everything = self.project.picks
        picks = everything[everything.phase == phase]
        x = np.r_[picks.source_x, picks.receiver_x]
        self._axes = station_axes(everything, distance_unit(np.ptp(x) if len(x) else 0))
        self.pairs, self.triggers = shot_pairs(picks, phase), trigger_shifts(everything)
        doubt = self._doubt_positions()
        self._show_curves(picks)
        self._show_matrix(picks, phase)
        self._show_pairs()
        self._show_triggers(everything[everything.phase == FIRST])
        undo = self.project.next_undo
        self._undo.disabled |= undo != self._undo.tooltip
        if everything.empty:
            self.status.info("There are no picks to check yet.")
        elif doubt:
            self.status.warn(doubt)
        elif self._undo.disabled:
            self.status.info("Click a point to open its trace. The wheel zooms; dragging pans.")

    def shift_shot(self, source: int) -> None:
        """Add the suggested time to a shot's traces and picks, as one step that can be undone.

        Parameters
        ----------
        source : int
            The shot's number, as in the index of `triggers`.
        """
        triggers = trigger_shifts(self.project.picks)
        if source not in triggers.index:
            raise InputError(
                f"shot {source} has no reciprocal picks", cure="Pick it and its neighbours first."
            )
        shift = float(triggers["shift"][source])
        self.project.shift_shots({source: shift})
        self._undo.tooltip, self._undo.disabled = self.project.next_undo, False
        self.refresh()
        self.status.info(f"Shifted shot {source} by {shift / _MILLISECOND:+.3g} ms.")

    def _doubt_positions(self) -> str:
        """Say why positions are in doubt, if they are, and clear those shots' triggers of blame."""
        findings = [e for e in open_findings(self.project) or () if e.is_of_positions]
        if findings:
            rows = np.concatenate([each.rows for each in findings])
            misplaced = self.triggers.index.isin(self.project.traces.table.source.iloc[rows])
            self.triggers["unexplained"] |= self.triggers.suspect & misplaced
            self.triggers["suspect"] &= ~misplaced
            return f"{headline(findings)} Put that right in Data before you blame their triggers."
        if count := self.triggers.unexplained.sum():
            return (
                f"The reciprocal times of {counted(count, 'shot')} disagree, but not as triggers "
                "would. Check the positions of shots and receivers, and then the picks."
            )
        return ""

    def _project_changed(self) -> None:
        self._stale = True
        self._catch_up()

    def _catch_up(self, _change: object = None) -> None:
        # A hidden panel must not slow the picking in another tab.
        if self._stale and self._pointer.on_screen:
            self._refresh_soon()

    def _open(self, label: int) -> None:
        pick = self._picks.loc[label]
        shot, receiver = (self._axes[role].describe(label) for role in ("source", "receiver"))
        self.status.info(f"Shot {pick.source} at {shot}, receiver {pick.receiver} at {receiver}.")
        if self._on_pick is not None:
            self._on_pick(pick)

    def _shift_chosen(self) -> None:
        if self.shots.value:
            self.shift_shot(self.shots.value)

    def _undo_shift(self) -> None:
        if self.project.next_undo == self._undo.tooltip:
            self.project.undo()
        self.refresh()

    def _caption(self, view: str, title: str, remark: str, x: str, y: str, y_unit: Unit) -> None:
        """`remark` is HTML. Along `x` are the stations of that role."""
        self.captions[view].value = f"<b>{title}</b> &nbsp; {remark}"
        self.views[view].name_axes(self._axes[x].name, self._axes[x].unit, y, y_unit)

    def _show_curves(self, picks: pd.DataFrame) -> None:
        sort = denser_sort(picks)
        axis = self._axes[ALONG[sort]]
        picks = picks[picks.t1.notna()]
        picks = picks.iloc[np.lexsort((axis.places[picks.index], picks[sort]))]
        gathers, clock = pd.factorize(picks[sort])[0], time_unit(picks.t2.max())
        colors = rgba(*SERIES_COLORS)[gathers % len(SERIES_COLORS)]
        branches = axis.branches[picks.index]
        curves = gathers * (branches.max(initial=0) + 1) + branches
        self.views["curves"].show(
            axis.places[picks.index], pick_times(picks), colors, picks.index, curves=curves
        )
        each = "shot" if sort == "source" else "receiver"
        remark = f"{counted(len(picks), 'window')}, one curve for each {each}"
        self._caption("curves", "Time–distance", remark, ALONG[sort], "Time", clock)

    def _show_matrix(self, picks: pd.DataFrame, phase: str) -> None:
        computed = self.project.runs.predict(picks).get(phase) if len(picks) else None
        residuals = pick_residuals(picks, computed)
        picks, residuals = picks[np.isfinite(residuals)], residuals[np.isfinite(residuals)]
        most = round_roughly(np.percentile(abs(residuals), 98) if len(picks) else 0) or _MILLISECOND
        scale = ColorScale("", -most / _MILLISECOND, most / _MILLISECOND, "coolwarm")
        colors = scale.pixels(residuals / _MILLISECOND)
        shot, receiver = self._axes["source"], self._axes["receiver"]
        rows = picks.index
        self.views["matrix"].show(receiver.places[rows], shot.places[rows], colors, rows)
        against = "the mean curve (no model yet)" if computed is None else "the model"
        bar = f'<div class="wb-inline-bar">{color_bar(scale, most=2)}</div>'
        remark = f"picked less {against} (ms) {bar}"
        self._caption("matrix", "Residuals", remark, "receiver", shot.name, shot.unit)

    def _show_pairs(self) -> None:
        pairs = self.pairs
        apart = (pairs.misfit.abs() > pairs.error).to_numpy(bool)
        colors = np.where(apart[:, None], _SUSPECT, _FINE)
        places = self._axes["source"].places[pairs["pick"].to_numpy(int)]
        self.views["reciprocal"].show(places, pairs.misfit, colors, pairs["pick"])
        remark = "none: no two shots have picks at each other's position"
        if len(pairs):
            rms = np.sqrt(np.mean(pairs.misfit**2)) / _MILLISECOND
            remark = (
                f"{counted(len(pairs) // 2, 'pair')} of shots, RMS {rms:.3g} ms; "
                f"{apart.sum() // 2} disagree (orange)"
            )
        y = "This less other shot"
        self._caption("reciprocal", "Reciprocal misfit", remark, "source", y, _MS)

    def _show_triggers(self, picks: pd.DataFrame) -> None:
        shots = self.triggers
        reach = pd.Series(true_distances(picks), picks.index)
        nearest = reach.groupby(picks.source).idxmin()[shots.index]
        colors = np.where(shots.suspect.to_numpy(bool)[:, None], _SUSPECT, _FINE)
        colors[shots.unexplained.to_numpy(bool)] = _UNEXPLAINED
        places = self._axes["source"].places[nearest.to_numpy(int)]
        self.views["triggers"].show(places, shots["shift"], colors, nearest, stems=True)
        suspects = shots[shots.suspect].sort_values("shift", key=abs, ascending=False)
        remark = text_html(
            f"{len(suspects)} of {counted(len(shots), 'shot')} suspect (orange); up is late"
        )
        none = "None looks late or early"
        if shots.empty:
            remark, none = "not checked: that needs reciprocal picks", "Cannot be checked"
        elif shots.unexplained.any():
            none = "Check the positions first"
            remark = f"{counted(shots.unexplained.sum(), 'shot')} may be misplaced (grey)"
            remark += f", and {len(suspects)} mistimed (orange)" * bool(len(suspects))
        self._caption("triggers", "Triggers", remark, "source", "Suggested shift", _MS)
        self.shots.options = [
            (
                f"Shot {shot.Index} at {self._axes['source'].describe(nearest[shot.Index])}, "
                f"{'late' if shot.shift > 0 else 'early'}: {shot.shift / _MILLISECOND:+.3g} "
                f"± {shot.error / _MILLISECOND:.2g} ms",
                shot.Index,
            )
            for shot in suspects.itertuples()
        ] or [(none, 0)]
        self.shots.index = 0
        self.shots.disabled = self._shift.disabled = suspects.empty
