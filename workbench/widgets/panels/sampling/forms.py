"""What is typed into the Sampling panel. Each form keeps it as `entries` that JSON can hold."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import ipywidgets
import pandas as pd

from workbench.appraisal.sampling.column import column_problem
from workbench.appraisal.sampling.problem import Problem
from workbench.core.errors import InputError
from workbench.models.layered.flat import column_of, flat_model
from workbench.models.layered.model import LayeredModel
from workbench.widgets.kit.controls import button, checkbox, optional_number, row, text_html
from workbench.widgets.kit.fields import NumberField
from workbench.widgets.kit.status import StatusLine

_LAYER_COLUMNS = {
    "Thickness (m)": "The layer's thickness in the starting model",
    "Velocity (m/s)": "At the layer's top",
    "Gradient (1/s)": "The rise of velocity with depth. A gradient of 0 stays 0",
    "Varies (± %)": "How far each of the three may move from its start. 0 fixes the layer",
}
_PHASE_COLUMNS = {
    "Ray codes": "L.1 turns in layer L, L.2 reflects off its base, L.3 is the head wave along it, "
    "and first is the first arrival. Empty leaves the phase out",
    "Error (ms)": "The phase's standard deviation. Empty keeps the half-width of each window",
}


def percent(value: float | None, name: str) -> float:
    """A percentage that was typed, as a share."""
    if value is None or not 0 <= value < 100:
        raise InputError(f"{name} must be from 0 to under 100 %", cure="Type such a number.")
    return value / 100


class TextTable(ipywidgets.GridBox):
    """Named rows of text `cells`, under `columns` that map each heading to its tooltip."""

    children: Any

    def __init__(self, corner: str, columns: Mapping[str, str], widths: str) -> None:
        super().__init__(
            layout={"grid_template_columns": widths, "flex": "none", "overflow": "hidden"}
        )
        self._corner, self._columns = corner, columns
        self.cells: dict[str, list[ipywidgets.Text]] = {}
        self.add_class("wb-row")

    @property
    def rows(self) -> dict[str, list[str]]:
        return {name: [cell.value for cell in cells] for name, cells in self.cells.items()}

    @rows.setter
    def rows(self, rows: Mapping[str, Sequence[str]]) -> None:
        old, layout = self.children, {"width": "auto", "min_width": "0", "margin": "0 2px"}
        self.cells = {
            name: [
                ipywidgets.Text(text, tooltip=tip, layout=layout)
                for text, tip in zip(texts, self._columns.values(), strict=True)
            ]
            for name, texts in rows.items()
        }
        children = [
            _caption(self._corner, ""),
            *map(_caption, self._columns, self._columns.values()),
        ]
        for name, cells in self.cells.items():
            children += [_caption(name, name, "28px"), *cells]
        self.children = children
        for child in old:
            child.close()


def _caption(text: str, tooltip: str, height: str = "16px") -> ipywidgets.HTML:
    style = f"font-size: 11px; line-height: {height}; white-space: nowrap"
    html = f'<div style="{style}">{text_html(text)}</div>'
    return ipywidgets.HTML(html, tooltip=tooltip, layout={"overflow": "hidden", "margin": "0 2px"})


class LayersForm(ipywidgets.VBox):
    """The starting `layers`, the ray codes and errors of the `phases`, and which picks to use."""

    def __init__(self, status: StatusLine, reset: Callable[[], object]) -> None:
        self.layers = TextTable("Layer", _LAYER_COLUMNS, "34px repeat(4, 1fr)")
        self.phases = TextTable("Phase", _PHASE_COLUMNS, "90px 2fr 1fr")
        self.x = NumberField("At x (m)", "Where the column stands", 165, "middle")
        self.within = NumberField(
            "± (m)", "Use the picks with midpoints so near to x", 150, "all picks"
        )
        self.top = NumberField("Top (m)", "The elevation of the first layer's top", 165, "0")
        self.water = checkbox("Layer 1 is water", "Marks it as the sea in the resulting model")
        buttons = row(
            button("Add layer", "Add a layer at the bottom", self.add_layer, status),
            button("Remove", "Remove the bottom layer", self.remove_layer, status),
            button(
                "Reset",
                "Take the layered model's column at x, or a guess from the first arrivals",
                reset,
                status,
            ),
        )
        places = row(self.x, self.within), row(self.top, self.water)
        for each in (buttons, *places):
            each.layout.flex = "none"
        super().__init__([self.layers, buttons, self.phases, *places])
        self.layers.rows, self.phases.rows = {}, {}

    @property
    def entries(self) -> dict[str, Any]:
        fields = {name: getattr(self, name).value for name in ("x", "within", "top", "water")}
        return {"layers": self.layers.rows, "phases": self.phases.rows, **fields}

    @entries.setter
    def entries(self, entries: Mapping[str, Any]) -> None:
        self.layers.rows, self.phases.rows = entries["layers"], entries["phases"]
        for name in ("x", "within", "top", "water"):
            getattr(self, name).value = entries[name]

    def show_model(self, model: LayeredModel, x: float, variation: float) -> None:
        """Fill in the column at `x`, each layer of rock with this `variation` in %."""
        self.layers.rows = {
            str(layer + 1): [
                f"{h:.7g}",
                f"{v:.5g}",
                f"{g:.4g}",
                f"{variation * (layer >= model.water):g}",
            ]
            for layer, (h, v, g) in enumerate(column_of(model, x).T)
        }
        self.top.number, self.water.value = round(float(model.boundary(0, x)), 3), model.water

    def list_phases(self, names: Sequence[str], codes: Mapping[str, str]) -> None:
        """Have a row for each phase. What was typed stays, unless there are `codes` for it."""
        old = self.phases.rows
        rows = {name: old.get(name, ["", ""]) for name in names}
        rows = {name: [codes.get(name, typed[0]), typed[1]] for name, typed in rows.items()}
        if rows != old:
            self.phases.rows = rows

    def add_layer(self) -> None:
        """Add a copy of the bottom layer."""
        rows = self.layers.rows
        last = next(reversed(rows.values()), ["", "", "0", "10"])
        self.layers.rows = {**rows, str(len(rows) + 1): last}

    def remove_layer(self) -> None:
        """Remove the bottom layer."""
        self.layers.rows = dict(list(self.layers.rows.items())[:-1])

    def problem(self, picks: pd.DataFrame) -> Callable[[], Problem]:
        """Read the form, and return what makes its problem."""
        if not self.layers.rows:
            raise InputError("there are no layers", cure="Press Add layer, or Reset.")
        columns: list[list[Any]] = [[], [], [], []]
        for layer, texts in self.layers.rows.items():
            for values, heading, text in zip(columns, _LAYER_COLUMNS, texts, strict=True):
                values.append(optional_number(text, f"layer {layer}: {heading}") or 0.0)
        model = flat_model(*columns[:3], top=self.top.number or 0.0, water=self.water.value)
        typed = {name: texts for name, texts in self.phases.rows.items() if texts[0].strip()}
        errors = {
            name: optional_number(texts[1], f"phase {name}: error") for name, texts in typed.items()
        }
        return partial(
            column_problem,
            model,
            picks,
            {name: texts[0] for name, texts in typed.items()},
            x=self.x.number,
            within=self.within.number,
            variation=[
                percent(each, f"layer {n}'s variation") for n, each in enumerate(columns[3], 1)
            ],
            error={name: ms / 1000 for name, ms in errors.items() if ms is not None},
        )


class FieldsForm(ipywidgets.VBox):
    """Some named `fields` under a line that explains them."""

    def __init__(self, explanation: str, **fields: Any) -> None:
        self.fields = fields
        text = ipywidgets.HTML(f'<div style="line-height: 18px">{text_html(explanation)}</div>')
        super().__init__([text, *fields.values()])

    @property
    def entries(self) -> dict[str, Any]:
        return {name: field.value for name, field in self.fields.items()}

    @entries.setter
    def entries(self, entries: Mapping[str, Any]) -> None:
        for name, field in self.fields.items():
            field.value = entries[name]
