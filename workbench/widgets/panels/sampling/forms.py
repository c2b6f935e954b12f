"""What is typed into the Sampling panel. Each form keeps it as `entries` that JSON can hold."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import ipywidgets
import pandas as pd

from workbench.appraisal.sampling.column import column_problem
from workbench.appraisal.sampling.problem import Problem
from workbench.core.errors import InputError
from workbench.models.layered.flat import column_of, flat_model
from workbench.models.layered.model import LayeredModel
from workbench.widgets.kit.controls import button, checkbox, row, text_html
from workbench.widgets.kit.fields import NumberField, TextField
from workbench.widgets.kit.forms import Column, FieldTable, Form
from workbench.widgets.kit.status import StatusLine

_NUMBER = partial(NumberField, placeholder="")
_LAYER_COLUMNS: dict[str, Column] = {
    "Thickness (m)": ("The layer's thickness in the starting model", _NUMBER),
    "Velocity (m/s)": ("At the layer's top", _NUMBER),
    "Gradient (1/s)": ("The rise of velocity with depth. A gradient of 0 stays 0", _NUMBER),
    "Varies (± %)": ("How far each value may move from its start. 0 fixes the layer", _NUMBER),
}
_PHASE_COLUMNS: dict[str, Column] = {
    "Ray codes": (
        "L.1 turns in layer L, L.2 reflects off its base, L.3 is the head wave along it, "
        "and first is the first arrival. Empty leaves the phase out",
        partial(TextField, placeholder=""),
    ),
    "Error (ms)": ("The phase's standard deviation. Empty keeps each window's half-width", _NUMBER),
}


def percent(value: float | None, name: str) -> float:
    """A percentage that was typed, as a share."""
    if value is None or not 0 <= value < 100:
        raise InputError(f"{name} must be from 0 to under 100 %", cure="Type such a number.")
    return value / 100


class LayersForm(Form):
    """The starting `layers`, the ray codes and errors of the `phases`, and which picks to use."""

    def __init__(self, status: StatusLine, reset: Callable[[], object]) -> None:
        self.layers = FieldTable("Layer", _LAYER_COLUMNS, "34px repeat(4, 1fr)")
        self.phases = FieldTable("Phase", _PHASE_COLUMNS, "90px 2fr 1fr")
        self.x = NumberField("At x (m)", "Where the column stands", 165, "middle")
        self.within = NumberField(
            "± (m)", "Use the picks with midpoints so near to x", 150, "all picks"
        )
        self.within.name = "The distance from x (m)"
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
        names = "layers", "phases", "x", "within", "top", "water"
        fields = {name: getattr(self, name) for name in names}
        super().__init__(fields, self.layers, buttons, self.phases, *places)

    def show_model(self, model: LayeredModel, x: float, variation: float) -> None:
        """Fill in the column at `x`, each layer of rock with this `variation` in %."""
        self.layers.number_rows(
            [f"{h:.7g}", f"{v:.5g}", f"{g:.4g}", f"{variation * (layer >= model.water):g}"]
            for layer, (h, v, g) in enumerate(column_of(model, x).T)
        )
        self.top.number, self.water.value = round(float(model.boundary(0, x)), 3), model.water

    def list_phases(self, names: Sequence[str], codes: Mapping[str, str]) -> None:
        """Have a row for each phase. What was typed stays, unless there are `codes` for it."""
        old = self.phases.rows
        rows = {name: old.get(name, ["", ""]) for name in names}
        rows = {name: [codes.get(name, typed[0]), typed[1]] for name, typed in rows.items()}
        if rows != old:
            edited, self.phases.rows = self.edited, rows
            if not edited:
                self.settle()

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
        layers = [[cell.read() or 0.0 for cell in cells] for cells in self.layers.cells.values()]
        *column, variations = map(list, zip(*layers, strict=True))
        model = flat_model(*column, top=self.top.number or 0.0, water=self.water.value)
        typed = {name: cells for name, cells in self.phases.cells.items() if cells[0].read()}
        errors = {name: error.read() for name, (_, error) in typed.items()}
        return partial(
            column_problem,
            model,
            picks,
            {name: codes.value for name, (codes, _) in typed.items()},
            x=self.x.number,
            within=self.within.number,
            variation=[percent(v, f"layer {n}'s variation") for n, v in enumerate(variations, 1)],
            error={name: ms / 1000 for name, ms in errors.items() if ms is not None},
        )


def explained_form(explanation: str, **fields: TextField) -> Form:
    """Some fields, one above another, under a line that explains them."""
    text = ipywidgets.HTML(f'<div style="line-height: 18px">{text_html(explanation)}</div>')
    return Form(fields, text, *fields.values())
