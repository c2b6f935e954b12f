"""The sandbox's rarer tools: roughness, and whole models."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import ipywidgets
import numpy as np

from workbench.core.errors import InputError
from workbench.formats.models.rayinvr import read_layers, write_layers
from workbench.forward.sketch_times import phase_name
from workbench.models.sketch.sketch import Sketch
from workbench.project.first_sketch import first_sketch
from workbench.widgets.kit.controls import button, group, row
from workbench.widgets.kit.fields import LABELLED, ListField, Menu, NumberField

if TYPE_CHECKING:
    from workbench.widgets.panels.sandbox.panel import Sandbox


class RoughnessTools(ipywidgets.Box):
    """Fields for the arguments of `Sketch.roughen`."""

    def __init__(self, panel: "Sandbox") -> None:
        self._panel, status = panel, panel.status
        self.boundary = Menu("Boundary", "Which to roughen", 190, lambda _: self._fill())
        self.fields = {
            "rms": NumberField("RMS height (m)", "The standard deviation of the bumps", 190),
            "length": NumberField("Correlation length (m)", "About how wide they are", 230),
            "hurst": NumberField("Hurst", "From 0 (jagged) to 1 (smooth)", 100, "0.7"),
        }
        buttons = [
            button("Apply", "Give it von Karman roughness", self._apply, status),
            button("Draw again", "Other bumps of the same kind", lambda: self._apply(1), status),
            button("Smooth", "Take the roughness off", self._smooth, status),
        ]
        children = [row(self.boundary, *self.fields.values(), group(*buttons))]
        super().__init__(children, layout={"flex": "none"})

    def follow_model(self) -> None:
        """Offer the model's boundaries."""
        sketch = self._panel.model
        names = {k: phase_name(k) for k in sketch.reflectors} | {0: "Surface"}
        numbers = range(len(sketch.roughness))
        first = None if self.boundary.options else min(1, numbers[-1])
        self.boundary.offer([(names.get(k, f"{k} (no jump)"), k) for k in numbers], first)
        self._fill()

    def _defaults(self) -> dict[str, float]:
        model = self._panel.model.layers
        depth = model.boundaries[0].values.mean() - model.floor.values.mean()
        sizes = {"rms": depth / 30, "length": np.ptp(model.extent) / 20}
        return {name: float(f"{size:.2g}") for name, size in sizes.items()}

    def _fill(self) -> None:
        for name, value in self._defaults().items():
            self.fields[name].suggest(value)
        if roughness := self._panel.model.roughness[self.boundary.value]:
            for name, field in self.fields.items():
                field.number = getattr(roughness, name)

    def _apply(self, seed_step: int = 0) -> None:
        sketch, k = self._panel.model, self.boundary.value
        typed = {name: n for name, field in self.fields.items() if (n := field.number) is not None}
        # Boundaries start from different seeds, so that their bumps do not line up.
        seed = (old.seed if (old := sketch.roughness[k]) else 1000 * k) + seed_step
        self._panel.model = sketch.roughen(k, **(self._defaults() | typed), seed=seed)

    def _smooth(self) -> None:
        self._panel.model = self._panel.model.roughen(self.boundary.value, 0)


class ModelTools(ipywidgets.Box):
    """Starting afresh, and rayinvr files. Each is a step that can be undone."""

    def __init__(self, panel: "Sandbox") -> None:
        self._panel = panel
        self.length = NumberField("Length (m)", "Of the line", 130, "")
        self.thicknesses = ListField("Thicknesses (m)", "Of the layers, from the top", 210, "")
        self.velocities = ListField("Velocities (m/s)", "One for each layer", 240, "")
        self.length.value, self.thicknesses.value = "120", "5, 10, 15"
        self.velocities.value = "500, 1400, 3000"
        self.path = ipywidgets.Text(
            "v.in",
            description="File",
            tooltip="A rayinvr model",
            layout={"width": "150px"},
            **LABELLED,
        )

        def action(label: str, tooltip: str, call: Callable[[], object]) -> ipywidgets.Button:
            return button(label, tooltip, call, panel.status)

        level = action("New", "Start again from these level layers", self._start_level)
        suited = action("From the project", "Start again from its run or picks", self._start_suited)
        suited.layout.display = None if panel.project else "none"
        files = group(
            self.path,
            action("Open", "Read a rayinvr model", self._open),
            action(
                "Write", "Write the layers, without bodies, as a new rayinvr model", self._write
            ),
        )
        children = [
            row(group(self.length, self.thicknesses, self.velocities, level), suited, files)
        ]
        super().__init__(children, layout={"flex": "none"})

    def _start_level(self) -> None:
        lists = (field.numbers() or () for field in (self.thicknesses, self.velocities))
        self._panel.model = Sketch.flat(self.length.number or 0, *lists)

    def _start_suited(self) -> None:
        self._panel.model = first_sketch(self._panel.project)

    def _file(self) -> Path:
        home = self._panel.project.folder if self._panel.project else Path.cwd()
        return home / Path(self.path.value.strip()).expanduser()

    def _open(self) -> None:
        notes: list[str] = []
        self._panel.model = Sketch(read_layers(self._file(), warn=notes.append))
        if notes:
            self._panel.status.warn("\n".join(notes))

    def _write(self) -> None:
        path, sketch = self._file(), self._panel.model
        if path.exists():
            raise InputError("this already exists", file=path, cure="Type a new name.")
        notes = ["The format cannot hold the painted bodies."] if sketch.bodies else []
        write_layers(sketch.rough_layers, path, warn=notes.append)
        status = self._panel.status
        (status.warn if notes else status.info)(" ".join([f"Wrote {path}.", *notes]))
