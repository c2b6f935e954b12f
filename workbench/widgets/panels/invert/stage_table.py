"""The editable table of stages."""

from collections.abc import Sequence
from functools import partial
from typing import Any, get_args

import ipywidgets

from workbench.core.errors import InputError
from workbench.inversion.first_arrivals.settings import Search, Stage
from workbench.widgets.kit.controls import button, legend_html, optional_number, row
from workbench.widgets.kit.status import StatusLine
from workbench.widgets.views.fit_views import stage_color

_HEADINGS = ["Stage", "Nodes across", "Nodes down", "Search", "Most iterations", "Smoothing"]
_CELL = {"width": "auto"}


class _StageRow:
    def __init__(self, stage: Stage) -> None:
        self.across = ipywidgets.IntText(stage.across, layout=_CELL)
        self.down = ipywidgets.IntText(stage.down, layout=_CELL)
        self.search = ipywidgets.Dropdown(
            options=get_args(Search), value=stage.search, layout=_CELL
        )
        self.iterations, self.smoothing = (
            ipywidgets.Text("" if value is None else str(value), placeholder="auto", layout=_CELL)
            for value in (stage.iterations, stage.smoothing)
        )
        self.fields = [self.across, self.down, self.search, self.iterations, self.smoothing]
        self.result = ipywidgets.Label()

    def stage(self) -> Stage:
        iterations: Any = optional_number(self.iterations.value, "the most iterations")
        if iterations is not None and iterations.is_integer():
            iterations = int(iterations)
        smoothing = optional_number(self.smoothing.value, "the smoothing")
        return Stage(self.across.value, self.down.value, self.search.value, iterations, smoothing)


class StageTable(ipywidgets.VBox):
    """`stages` is what the table holds. `edited` says whether a user has changed it."""

    def __init__(self, status: StatusLine, *buttons: ipywidgets.Button) -> None:
        self.edited = False
        self._status = status
        self._rows: list[_StageRow] = []
        columns = "50px 90px 90px 130px 110px 90px 40px 230px"
        self._grid = ipywidgets.GridBox(layout={"grid_template_columns": columns})
        add = button("Add a stage", "A finer one, after the last", self.add_stage, status)
        super().__init__([self._grid, row(add, *buttons)])
        self.add_class("wb-stages")

    @property
    def stages(self) -> tuple[Stage, ...]:
        stages = []
        for number, entry in enumerate(self._rows, 1):
            try:
                stages.append(entry.stage())
            except InputError as error:
                raise InputError(error.cause, place=f"stage {number}", cure=error.cure) from None
        return tuple(stages)

    @stages.setter
    def stages(self, stages: Sequence[Stage]) -> None:
        self.fill(stages, edited=True)

    def fill(self, stages: Sequence[Stage], *, edited: bool) -> None:
        """Replace the rows."""
        self._lay_out([self._new_row(stage) for stage in stages])
        self.edited = edited

    def add_stage(self) -> None:
        """Append a Gauss-Newton stage that is half as fine again as the last."""
        last = self.stages[-1] if self._rows else Stage(4, 3)
        stage = Stage(last.across * 3 // 2, last.down + 2)
        self._lay_out([*self._rows, self._new_row(stage)])
        self.edited = True

    def remove_stage(self, index: int) -> None:
        """Remove a row, counted from 0."""
        self._lay_out(self._rows[:index] + self._rows[index + 1 :])
        self.edited = True

    def show_results(self, stages: Sequence[Stage], results: Sequence[dict[str, Any]]) -> None:
        """Write a run's fit beside each row that has the nodes of that run's stage."""
        for index, entry in enumerate(self._rows):
            text, nodes = "", (entry.across.value, entry.down.value)
            if index < len(results) and nodes == (stages[index].across, stages[index].down):
                fit = results[index]
                text = f"RMS {1e3 * fit['rms_s']:.3g} ms, smoothing {fit['smoothing']:.3g}"
            entry.result.value = text

    def _new_row(self, stage: Stage) -> _StageRow:
        entry = _StageRow(stage)
        for field in entry.fields:
            field.observe(lambda _: setattr(self, "edited", True), "value")
        return entry

    def _lay_out(self, rows: list[_StageRow]) -> None:
        self._rows = rows
        cells = [ipywidgets.Label(heading) for heading in [*_HEADINGS, "", "Result"]]
        for index, entry in enumerate(rows):
            name = ipywidgets.HTML(legend_html({str(index + 1): stage_color(index)}))
            remove = partial(self.remove_stage, index)
            cross = button("✕", "Remove this stage", remove, self._status, disabled=len(rows) == 1)
            cells += [name, *entry.fields, cross, entry.result]
        self._grid.children = cells
