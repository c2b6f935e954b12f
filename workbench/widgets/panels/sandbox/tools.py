"""The sandbox's rarer tools: roughness, and whole models."""

from functools import partial
from pathlib import Path

import ipywidgets
import numpy as np

from workbench.core.errors import InputError
from workbench.formats.models.rayinvr import read_layers, write_layers
from workbench.forward.sketch_times import phase_name
from workbench.models.sketch.sketch import Sketch
from workbench.project.first_sketch import first_sketch
from workbench.widgets.kit.controls import button, group, row, show_if
from workbench.widgets.kit.fields import ListField, Menu, NumberField, TextField
from workbench.widgets.kit.forms import Form
from workbench.widgets.kit.status import StatusLine
from workbench.widgets.panels.sandbox.state import SandboxState


class RoughnessTools(Form):
    """Fields for the arguments of `Sketch.roughen`."""

    def __init__(self, state: SandboxState, status: StatusLine) -> None:
        self._state = state
        self.boundary = Menu("Boundary", "Which to roughen", 190, lambda _: self._fill())
        fields = {
            "rms": NumberField("RMS height (m)", "The standard deviation of the bumps", 190),
            "length": NumberField("Correlation length (m)", "About how wide they are", 230),
            "hurst": NumberField("Hurst", "From 0 (jagged) to 1 (smooth)", 100, "0.7"),
        }
        buttons = [
            button("Apply", "Give it von Karman roughness", self._apply, status),
            button("Draw again", "Other bumps of the same kind", lambda: self._apply(1), status),
            button("Smooth", "Take the roughness off", self._smooth, status),
        ]
        super().__init__(fields, row(self.boundary, *fields.values(), group(*buttons)))
        state.observe(self.follow_model, "revision")
        self.follow_model()

    def follow_model(self, _change: object = None) -> None:
        """Offer the model's boundaries."""
        sketch = self._state.model
        names = {k: phase_name(k) for k in sketch.reflectors} | {0: "Surface"}
        numbers = range(len(sketch.roughness))
        first = None if self.boundary.options else min(1, numbers[-1])
        self.boundary.offer([(names.get(k, f"{k} (no jump)"), k) for k in numbers], first)
        self._fill()

    def _defaults(self) -> dict[str, float]:
        model = self._state.model.layers
        depth = model.boundaries[0].values.mean() - model.floor.values.mean()
        sizes = {"rms": depth / 30, "length": np.ptp(model.extent) / 20}
        return {name: float(f"{size:.2g}") for name, size in sizes.items()}

    def _fill(self) -> None:
        for name, value in self._defaults().items():
            self.fields[name].suggest(value)
        if roughness := self._state.model.roughness[self.boundary.value]:
            self.fill(vars(roughness))

    def _apply(self, seed_step: int = 0) -> None:
        sketch, k = self._state.model, self.boundary.value
        # Boundaries start from different seeds, so that their bumps do not line up.
        seed = (old.seed if (old := sketch.roughness[k]) else 1000 * k) + seed_step
        self._state.model = sketch.roughen(k, **(self._defaults() | self.given()), seed=seed)

    def _smooth(self) -> None:
        self._state.model = self._state.model.roughen(self.boundary.value, 0)


class ModelTools(ipywidgets.Box):
    """Starting afresh, and rayinvr files. Each is a step that can be undone."""

    def __init__(self, state: SandboxState, status: StatusLine) -> None:
        self._state = state
        self.length = NumberField("Length (m)", "Of the line", 130, "", value="120")
        self.thicknesses = ListField("Thicknesses (m)", "Of the layers, from the top", 210, "")
        self.velocities = ListField("Velocities (m/s)", "One for each layer", 240, "")
        self.thicknesses.value, self.velocities.value = "5, 10, 15", "500, 1400, 3000"
        self.path = TextField("File", "A rayinvr model", 150, "", value="v.in")
        action = partial(button, status=status)
        level = action("New", "Start again from these level layers", self._start_level)
        suited = action("From the project", "Start again from its run or picks", self._start_suited)
        show_if(state.project, suited)
        files = group(
            self.path,
            action("Open", "Read a rayinvr model", self._open),
            action(
                "Write", "Write the layers, without bodies, as a new rayinvr model", self._write
            ),
        )
        layers = group(self.length, self.thicknesses, self.velocities, level)
        super().__init__([row(layers, suited, files)])

    def _start_level(self) -> None:
        lists = (field.numbers() or () for field in (self.thicknesses, self.velocities))
        self._state.model = Sketch.flat(self.length.number or 0, *lists)

    def _start_suited(self) -> None:
        self._state.model = first_sketch(self._state.project)

    def _file(self) -> Path:
        home = self._state.project.folder if self._state.project else Path.cwd()
        return home / Path(self.path.value.strip()).expanduser()

    def _open(self) -> None:
        notes: list[str] = []
        self._state.model = Sketch(read_layers(self._file(), warn=notes.append))
        if notes:
            self._state.status.warn("\n".join(notes))

    def _write(self) -> None:
        path, sketch = self._file(), self._state.model
        if path.exists():
            raise InputError("this already exists", file=path, cure="Type a new name.")
        notes = ["The format cannot hold the painted bodies."] if sketch.bodies else []
        write_layers(sketch.rough_layers, path, warn=notes.append)
        self._state.status.report(f"Wrote {path}.", notes)
