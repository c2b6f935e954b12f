"""What the records contradict in their headers, each with a button for its cure."""

import threading
from collections.abc import Callable
from functools import partial
from itertools import count

import ipywidgets

from workbench.core.errors import Warn
from workbench.processing.diagnosis.findings import Finding
from workbench.project import diagnosis
from workbench.project.project import Project
from workbench.widgets.kit.closing import Closing
from workbench.widgets.kit.controls import button, group, show_if, text_html
from workbench.widgets.kit.status import StatusLine

Perform = Callable[[Callable[[Warn], str]], object]


class FindingList(Closing, ipywidgets.VBox):
    """Checks the records in the background whenever they or their geometry change.

    `perform` runs an action and shows its outcome, as the Data panel's buttons do. `shown` has the
    findings on display, and `cures` their buttons.
    """

    def __init__(self, project: Project, status: StatusLine, perform: Perform) -> None:
        super().__init__(layout={"max_height": "260px", "overflow": "hidden auto", "flex": "none"})
        self.project, self.status, self._perform = project, status, perform
        self.shown: tuple[Finding, ...] = ()
        self.cures: dict[Finding, ipywidgets.Button] = {}
        self._made: list[ipywidgets.Widget] = []
        self._cured_by: str | None = None
        self._drawing, self._checked, self._closed = threading.Lock(), threading.Event(), False
        self._turns, self._drawn = count(), -1
        self._bar = ipywidgets.FloatProgress(max=1, layout={"width": "70px"})
        self._checking = group(self._bar, ipywidgets.Label("Checking the records…"))
        self._undo = button("Undo cure", "Take back the cure just made", self._undo_cure, status)
        self._undo.layout.align_self = "flex-start"
        self._check_soon = self._debounced(self._check, delay=0.05, patience=1)
        self.children = [self._checking, self._undo]
        self.add_class("wb-findings")
        self._subscribe(project, self._changed, "traces")
        self._subscribe(project, self._draw, diagnosis.TOPIC)
        self._changed()

    def wait(self, timeout: float | None = None) -> bool:
        """Block for at most `timeout` s until the findings are shown, and say whether they are."""
        return self._checked.wait(timeout)

    def close(self) -> None:
        self._closed = True
        super().close()

    def _changed(self) -> None:
        if self._closed:
            return
        self._draw()
        if diagnosis.known_findings(self.project) is None:
            self._check_soon()

    def _check(self) -> None:
        for step in diagnosis.iterate_findings(self.project):
            if self._closed:
                return
            self._bar.value = step.done / max(step.total, 1)
        self._changed()

    def _draw(self) -> None:
        # Reading the project may reveal a change and call its subscribers, so no lock is held.
        turn, can_undo = next(self._turns), self._can_undo()
        known, standing = (
            find(self.project) for find in (diagnosis.known_findings, diagnosis.open_findings)
        )
        with self._drawing:
            if turn < self._drawn:
                return
            self._drawn = turn
            shown = tuple(e for e in known or () if not e.serious or e in (standing or ()))
            show_if(known is None, self._checking)
            show_if(can_undo, self._undo)
            # A click on a button that is being replaced would be lost.
            if shown != self.shown:
                old, self._made, self.cures, self.shown = self._made, [], {}, shown
                self.children = [self._checking, *map(self._row, shown), self._undo]
                for widget in old:
                    widget.close()
            if known is None:
                self._checked.clear()
            else:
                self._checked.set()

    def _row(self, finding: Finding) -> ipywidgets.Widget:
        title = f"<b>{finding.kind.capitalize()}.</b> " if finding.serious else ""
        text = f'<div class="wb-warnings" style="line-height: 18px">{title}'
        parts = [
            ipywidgets.HTML(
                f"{text}{text_html(finding.message)}</div>",
                layout={"flex": "1 1 0", "min_width": "0"},
            )
        ]
        if finding.cure:
            cure = partial(self._perform, partial(self._cure, finding))
            tooltip = "One step, which can be undone"
            made = button(finding.cure.label, tooltip, cure, self.status, button_style="warning")
            self.cures[finding] = made
            parts.append(made)
        if finding.serious:
            ignore = partial(diagnosis.ignore, self.project, finding)
            parts.append(button("Ignore", "The headers are right", ignore, self.status))
        row = ipywidgets.HBox(parts, layout={"align_items": "center", "flex": "none"})
        self._made += [*parts, row]
        return row

    def _cure(self, finding: Finding, warn: Warn) -> str:
        diagnosis.apply_cure(self.project, finding, warn)
        self._cured_by = self.project.next_undo
        self._draw()
        if len(self.project.picks_on(finding.rows)):
            warn("The picks went with their traces. Pick again if they were automatic.")
        return f"Cured the {finding.kind}."

    def _can_undo(self) -> bool:
        return self._cured_by is not None and self._cured_by == self.project.next_undo

    def _undo_cure(self) -> None:
        def undo(_warn: Warn) -> str:
            edit = self.project.undo() if self._can_undo() else None
            self._cured_by = None
            self._draw()
            return f"Undid {edit.description}." if edit else "The last edit was no cure."

        self._perform(undo)
