"""The picker's buttons for automatic first arrivals."""

import ipywidgets
import numpy as np
from numpy.typing import ArrayLike

from workbench.core.errors import InputError
from workbench.core.jit.notice import with_compiling_told_to
from workbench.core.jobs import Job
from workbench.processing.autopick.line import PickingProgress, iterate_first_arrivals
from workbench.project.picks.imports import counted
from workbench.survey.notes import notes_of
from workbench.survey.picks import FIRST
from workbench.survey.traces import Traces
from workbench.widgets.kit.controls import button, show_if
from workbench.widgets.kit.fields import Menu
from workbench.widgets.kit.status import StatusLine
from workbench.widgets.panels.picker.state import PickerState


class AutomaticPicking(ipywidgets.HBox):
    """A picker's `automatic`, which picks first arrivals in the background.

    Examples
    --------
    >>> stations = wb.synthetic_picks(wb.Sketch.flat(100, [30], [1000]).lay_out([0], 24))
    >>> wb.write_segy(wb.simulate(1000, stations, 50, 0.15, announce=None).gather, "synthetic.sgy")
    >>> project = wb.open_project("line")
    >>> project.add_traces("synthetic.sgy")
    >>> picker = wb.Picker(project)
    >>> picker.automatic.start().wait()
    True
    >>> picker.automatic.accept()
    >>> len(project.picks) > 20, bool(project.picks_by_trace.automatic.any())
    (True, False)
    >>> picker.close()
    """

    def __init__(self, state: PickerState, status: StatusLine) -> None:
        self._state, self._project, self._status = state, state.project, status
        self.job: Job[PickingProgress] | None = None
        scopes = ["This gather", "Whole line"]
        self.scope = Menu("", "What the buttons beside act on", 105, options=scopes)
        self.scope.add_class("wb-scope")
        scoped = [
            ("Pick", "Pick first arrivals. Your own picks stay, and guide it", self.start),
            ("Accept", "Make the automatic picks your own", self.accept),
            ("Drop", "Delete the automatic picks", self.drop),
        ]
        self._buttons = [
            button(label, tooltip, lambda act=act: act(self._rows()), self._status)  # type: ignore[misc]
            for label, tooltip, act in scoped
        ]
        self._buttons[0].button_style = "primary"
        self._stop = button("Stop", "Keep the gathers picked so far", self.stop, self._status)
        self._progress = ipywidgets.FloatProgress(max=1, layout={"width": "150px"})
        children = [self.scope, *self._buttons, self._progress, self._stop]
        super().__init__(children, layout={"align_items": "center", "flex": "none"})
        self._show_busy(False)

    def start(self, rows: ArrayLike | None = None) -> Job[PickingProgress]:
        """Begin to pick, with the model in use and a person's picks as guides.

        Parameters
        ----------
        rows : array of int, optional
            Row numbers of the project's `traces.table`. By default it acts on all traces.

        Returns
        -------
        Job
            It is already running. Its `wait()` blocks until the picks are saved.
        """
        if self.job is not None and self.job.busy:
            raise InputError("automatic picking is under way", cure="Wait for it, or stop it.")
        traces, picks = self._project.traces, self._project.picks_by_trace
        tomogram = self._project.runs.current
        steps = iterate_first_arrivals(
            traces,
            rows=rows,
            model=None if tomogram is None else tomogram.first_arrivals,
            known=picks[picks.enabled & ~picks.automatic],
        )
        save = self._status.guard(lambda job: self._save(job, traces))
        steps = with_compiling_told_to(self._status.info, steps, self._status.warn_lastingly)
        self.job = Job(steps, self._advance, save)
        self._progress.value = 0
        self._show_busy(True)
        self._status.info("Measuring the first arrivals' period…")
        self.job.start()
        return self.job

    def stop(self) -> None:
        """End after the gather in hand, and save what has been picked."""
        if self.job is not None:
            self.job.stop()

    def accept(self, rows: ArrayLike | None = None) -> None:
        """Make automatic picks a person's.

        Parameters
        ----------
        rows : array of int, optional
            Row numbers of the project's `traces.table`. By default it acts on all traces.
        """
        count = self._project.accept_automatic(rows)
        self._status.info(f"Accepted {counted(count, 'automatic pick')}.")

    def drop(self, rows: ArrayLike | None = None) -> None:
        """Delete automatic picks.

        Parameters
        ----------
        rows : array of int, optional
            Row numbers of the project's `traces.table`. By default it acts on all traces.
        """
        count = self._project.drop_automatic(rows)
        self._status.info(f"Dropped {counted(count, 'automatic pick')}.")

    def _rows(self) -> ArrayLike | None:
        spread = self._state.spread
        return None if self.scope.index else spread.rows if spread else np.empty(0, int)

    def _show_busy(self, busy: bool) -> None:
        show_if(busy, self._progress, self._stop)
        for control in self._buttons:
            control.disabled = busy

    def _advance(self, step: PickingProgress) -> None:
        self._progress.value = step.done / step.total
        self._status.info(f"Picking automatically: {step.done / step.total:.0%}")

    def _save(self, job: Job[PickingProgress], traces: Traces) -> None:
        self._show_busy(False)
        if job.error is not None or job.latest is None:
            self._status.error(job.error or "Nothing was picked.")
            return
        if not self._project.traces.table.equals(traces.table):
            self._status.warn("The geometry changed meanwhile, so nothing was saved. Pick again.")
            return
        picks, tried = job.latest.picks, job.latest.tried
        # A trace whose pick the user has disabled gets no automatic pick either.
        present = self._project.picks_on(tried)
        disabled = present.index[~present.enabled & (present.phase == FIRST)]
        picks = picks[~picks.index.isin(disabled)]
        self._project.drop_automatic(np.setdiff1d(tried, np.r_[picks.index, disabled]))
        saved = self._project.set_picks(picks.index, picks.t1, picks.t2, automatic=True)
        doubts = [note for note in notes_of(picks) if note not in traces.warnings]
        (self._status.warn if doubts else self._status.info)(
            f"{'Stopped. ' if job.state == 'stopped' else ''}Saved "
            f"{counted(saved, 'automatic pick')} on {counted(len(tried), 'trace')}. "
            "They are inverted like any other; look them over, then accept or drop them."
            + "".join(f" {doubt}" for doubt in doubts)
        )
