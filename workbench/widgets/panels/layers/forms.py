"""The forms beside a layered model: its nodes, and the inversion's settings."""

from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets
import numpy as np

from workbench.core.errors import InputError
from workbench.inversion.layered.fit import LayerFit
from workbench.inversion.layered.settings import LayerSettings, WellControl
from workbench.models.layered.model import LayeredModel
from workbench.models.layered.nodes import FIXED, FREE, TIED, Nodes
from workbench.project.stores.wells import WellStore
from workbench.widgets.kit.controls import button, checkbox, group, row
from workbench.widgets.kit.fields import ListField, Menu, NumberField
from workbench.widgets.kit.forms import Form
from workbench.widgets.kit.status import StatusLine
from workbench.widgets.panels.layers.tables import node_table, part_name

Edit = Callable[[Callable[[LayeredModel], LayeredModel], bool], object]
"""Applies a change to the model, and is told whether the times stay the same."""


class NodeForm(ipywidgets.VBox):
    """Frees, fixes and sets the nodes of the row `part` that lie `between` two distances."""

    def __init__(self, status: StatusLine, edit: Edit, redraw: Callable[..., object]) -> None:
        self._edit = edit
        self.layers = ListField(
            "Layers", "Numbers from 1 at the top", 150, "such as 2, 3", whole=True
        )
        self.part = Menu("Row", "The nodes to show and change", 290, redraw)
        self.between = ListField("From x, to x (m)", "Change only these nodes", 290, "all nodes")
        self.value = NumberField("Value", "An elevation in m, or a velocity in m/s", 150, "")
        only = "Free these layers' velocities and bases, and fix all else"
        flags = [
            button(label, tip, partial(self.set_flag, flag), status)
            for label, tip, flag in [
                ("Free", "Let the inversion move these nodes", FREE),
                ("Fix", "Hold these nodes", FIXED),
                ("Keep", "Keep the thickness above a boundary, or a layer's gradient", TIED),
            ]
        ]
        self._table = ipywidgets.HTML()
        super().__init__(
            [
                group(self.layers, button("Free only these", only, self.free_layers, status)),
                group(self.part),
                group(self.between),
                group(*flags),
                group(
                    self.value, button("Set", "Give the nodes this value", self.set_value, status)
                ),
                self._table,
            ]
        )

    def free_layers(self) -> None:
        """Free the layers that are typed, and fix the rest."""
        layers = [number - 1 for number in self.layers.numbers() or ()]
        self._edit(lambda model: model.freeing(layers), True)

    def set_flag(self, flag: int) -> None:
        """Flag the chosen nodes."""
        if flag == TIED and self.part.value and self.part.value[0] in ("upper", "floating"):
            raise InputError("only a boundary or a lower velocity can be kept", cure="Fix these.")
        self._edit(partial(self._changed, "flags", flag), True)

    def set_value(self) -> None:
        """Give the chosen nodes the value that is typed."""
        self._edit(partial(self._changed, "values", self.value.required()), False)

    def _changed(self, what: str, to: float, model: LayeredModel) -> LayeredModel:
        rows = {(kind, index): nodes for kind, index, nodes in model.parts()}
        nodes, (start, end) = rows[self.part.value], self.between.numbers(2) or (-np.inf, np.inf)
        if not (chosen := (nodes.x >= start) & (nodes.x <= end)).any():
            raise InputError(f"no node lies from {start:g} to {end:g} m", cure="See the table.")
        rows[self.part.value] = Nodes(
            **vars(nodes) | {what: np.where(chosen, to, vars(nodes)[what])}
        )
        return model.with_parts(list(rows.values()))

    def show(self, model: LayeredModel, fit: LayerFit | None) -> None:
        """List the chosen row."""
        self.part.offer([(part_name(model, *part[:2]), part[:2]) for part in model.parts()][1:])
        self._table.value = node_table(model, fit, *self.part.value)


class LayerSettingsForm(Form):
    """The options of `invert_layers`."""

    def __init__(self, wells: WellStore) -> None:
        self._wells = wells
        self.strip = checkbox("Strip layers first", "Fit one layer after another, from the top")
        self.huber = checkbox("Resist bad picks", "Use Huber's norm in place of least squares")
        self.use_wells = checkbox(
            "Hold to the project's wells",
            "Their logs hold the velocities. A top holds a boundary if it is named like a "
            "reflected phase, or as in 'boundary 3'.",
        )
        firmness = "0 is a hard constraint, and inf none"
        self.numbers = {
            name: NumberField(label, tip, 290, default)
            for name, label, tip, default in [
                ("velocity_range", "Velocity range", "As a share: how far it may well move", "0.1"),
                ("depth_range", "Depth range (m)", "How far it may well move", "a fifth of depth"),
                ("smoothing", "Smoothing", "Against changes that differ between neighbours", "1"),
                ("depth_error", "Well depth error (m)", firmness, "1 %"),
                ("velocity_error", "Well velocity error (m/s)", firmness, "3 %"),
            ]
        }
        switches = {"strip": self.strip, "huber": self.huber, "use_wells": self.use_wells}
        fields = list(self.numbers.values())
        controls = [self.strip, self.huber, *fields[:3], self.use_wells, *fields[3:]]
        super().__init__({**self.numbers, **switches}, *map(row, controls))

    def show(self, settings: LayerSettings) -> None:
        """Fill in those of a fit. A number that has its default is left empty."""
        self.strip.value, self.huber.value = settings.strip, settings.norm == "huber"
        self.use_wells.value = bool(settings.wells)
        defaults = vars(LayerSettings())
        used = vars(settings) | vars((settings.wells or [settings])[0])
        for name, field in self.numbers.items():
            field.write(None if used.get(name) == defaults.get(name) else used[name])

    def options(self) -> dict[str, Any]:
        """As keyword arguments."""
        numbers = {name: each for name, each in self.given().items() if name in self.numbers}
        errors = numbers.pop("depth_error", None), numbers.pop("velocity_error", None)
        wells = list(self._wells.values()) if self.use_wells.value else []
        if self.use_wells.value and not wells:
            raise InputError("the project has no well", cure="Load one in the Wells panel.")
        return numbers | {
            "strip": self.strip.value,
            "norm": "huber" if self.huber.value else "l2",
            "wells": [WellControl(well, *errors) for well in wells],
        }
