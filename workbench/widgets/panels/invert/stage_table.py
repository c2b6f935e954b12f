"""The editable table of stages."""

from collections.abc import Iterable, Sequence
from dataclasses import astuple
from functools import partial
from typing import Any, get_args

import ipywidgets

from workbench.core.errors import InputError
from workbench.inversion.first_arrivals.settings import Search, Stage
from workbench.widgets.kit.controls import button, legend_html
from workbench.widgets.kit.fields import Menu, NumberField
from workbench.widgets.kit.forms import Column, FieldTable
from workbench.widgets.kit.status import StatusLine
from workbench.widgets.views.fit_views import stage_color

_COUNT = partial(NumberField, placeholder="", whole=True)
_COLUMNS: dict[str, Column] = {
    "Nodes across": ("Of the spline, along the line", _COUNT),
    "Nodes down": ("Of the spline, in depth", _COUNT),
    "Search": ("How it looks for the best model", partial(Menu, options=get_args(Search))),
    "Most iterations": ("It ends sooner if its cost stalls", partial(NumberField, whole=True)),
    "Smoothing": ("The weight of roughness in this stage", NumberField),
}


class StageTable(FieldTable):
    """`stages` is what the table holds. `edited` says whether a user has changed it."""

    def __init__(self, status: StatusLine) -> None:
        super().__init__(
            "Stage", _COLUMNS, "50px 90px 90px 130px 110px 90px 40px 230px", "", "Result"
        )
        self.edited, self._status = False, status
        self._labels: dict[str, ipywidgets.Label] = {}
        self._run: tuple[Sequence[Stage], Sequence[dict[str, Any]]] = (), ()
        self.add_class("wb-stages").layout.align_items = "center"

    @property
    def stages(self) -> tuple[Stage, ...]:
        return tuple(map(self._stage, self.cells))

    @stages.setter
    def stages(self, stages: Sequence[Stage]) -> None:
        self.fill(stages, edited=True)

    def fill(self, stages: Sequence[Stage], *, edited: bool) -> None:
        """Replace the rows."""
        self.number_rows(map(_texts, stages))
        self.edited = edited

    def add_stage(self) -> None:
        """Append a Gauss-Newton stage that is half as fine again as the last."""
        last = self.stages[-1] if self.cells else Stage(4, 3)
        self.stages = *self.stages, Stage(last.across * 3 // 2, last.down + 2)

    def remove_stage(self, index: int) -> None:
        """Remove a row, counted from 0."""
        self.number_rows(texts for at, texts in enumerate(self.rows.values()) if at != index)
        self.edited = True

    def show_results(self, stages: Sequence[Stage], results: Sequence[dict[str, Any]]) -> None:
        """Write a run's fit beside each row that has the nodes of that run's stage."""
        self._run = stages, results
        lines = zip(self.rows.values(), list(self._labels.values()), strict=False)
        for index, (texts, label) in enumerate(lines):
            text = ""
            if index < len(results) and texts[:2] == _texts(stages[index])[:2]:
                fit = results[index]
                text = f"RMS {1e3 * fit['rms_s']:.3g} ms, smoothing {fit['smoothing']:.3g}"
            label.value = text

    def number_rows(self, rows: Iterable[Sequence[str]]) -> None:
        super().number_rows(rows)
        self.show_results(*self._run)

    def _stage(self, name: str) -> Stage:
        across, down, search, iterations, smoothing = self.cells[name]
        values = across.required(), down.required(), search.value
        limits = iterations.read(), smoothing.read()
        try:
            return Stage(*values, *limits)
        except InputError as error:
            raise InputError(error.cause, place=f"stage {name}", cure=error.cure) from None

    def _line(self, name: str) -> list[ipywidgets.Widget]:
        index, self._labels[name] = int(name) - 1, ipywidgets.Label()
        for cell in self.cells[name]:
            cell.observe(lambda _: setattr(self, "edited", True), "value")
        legend = ipywidgets.HTML(legend_html({name: stage_color(index)}))
        remove, only = partial(self.remove_stage, index), len(self.cells) == 1
        cross = button("✕", "Remove this stage", remove, self._status, disabled=only)
        return [legend, *self.cells[name], cross, self._labels[name]]


def _texts(stage: Stage) -> list[str]:
    return ["" if value is None else str(value) for value in astuple(stage)]
