"""The files and the settings of the 3-D panel."""

from pathlib import Path
from typing import Any

import ipywidgets

from workbench.core.errors import Warn
from workbench.formats.tables3d import read_wells
from workbench.formats.text.decoding import is_number
from workbench.inversion.reflections3d.inputs import Stack, picks_on, velocity_named
from workbench.inversion.reflections3d.settings import Settings
from workbench.widgets.kit.controls import row
from workbench.widgets.kit.fields import ListField, Menu, NumberField
from workbench.widgets.kit.forms import Form
from workbench.widgets.kit.path_field import PathField
from workbench.widgets.kit.status import StatusLine
from workbench.widgets.kit.typed_numbers import parse_number

_KINDS = [
    ("horizon in depth", "horizon"),
    ("time surface", "time-surface"),
    ("zero-offset rays", "zero-offset"),
]
_SETTINGS = {
    "spacing": ("Reflector knots (m)", "The distance between them", 215),
    "velocity_spacing": ("Velocity knots (m)", "The distance between them along x and y", 210),
    "depth_nodes": ("Depth nodes", "1 is v(x, y) + k x depth; from 4 it is cubic in depth", 165),
    "velocity_bounds": ("Bounds (m/s)", "The lowest and highest velocity, as in 1500, 4000", 200),
    "reflector_smoothing": ("Reflector smoothing", "The weight of its curvature", 220),
    "velocity_smoothing": ("Velocity smoothing", "The weight of its curvature", 215),
    "zero_offset_weight": ("Zero-offset weight", "Of those rays against the picks", 215),
    "iterations": ("Iterations", "The most", 150),
}


class FilesForm(ipywidgets.VBox):
    """What was picked on the stack and on the gathers, the wells, and the migration's velocity."""

    def __init__(self, home: Path, status: StatusLine, *buttons: ipywidgets.Button) -> None:
        self.kind = Menu("", "What the file holds", 150, options=_KINDS)
        self.stack = PathField("Stack", "CSV: branch, x, y, z", home, status, self.kind)
        self.picks = PathField("Picks", "CSV: branch, source_x … receiver_z, t1, t2", home, status)
        self.wells = PathField("Wells", "CSV, if any: x, y, z", home, status)
        self.velocity = PathField("Velocity", "m/s at the datum, or a NetCDF file", home, status)
        self.gradient = NumberField("Gradient (1/s)", "Of that velocity with depth", 160, "0")
        self.datum = NumberField("Datum (m)", "The z of the stack's time zero", 140, "0")
        self.error = NumberField("Error (m)", "The RMS error of the stack's picks", 140, "")
        self.correlation_length = NumberField(
            "Correlation length (m)", "The distance over which that error stays alike", 220, ""
        )
        numbers = self.gradient, self.datum, self.error, self.correlation_length
        super().__init__(
            [self.stack, self.picks, self.wells, self.velocity, row(*numbers, *buttons)]
        )
        self.kind.observe(self._kind_changed, "value")

    def read(self, warn: Warn) -> dict[str, Any]:
        """The arguments of `multipath.invert` that these files give."""
        datum, text = self.datum.number or 0.0, self.velocity.text.value.strip()
        if is_number(text):
            text = str(parse_number(text, "Velocity"))
        elif text:
            text = str(self.velocity.path())
        start = velocity_named(text, self.gradient.number, datum) if text else None
        errors = self.error.number, self.correlation_length.number
        rays, branches = Stack(self.stack.path(), self.kind.value, *errors, datum).rays(
            start, None, warn
        )
        wells = read_wells(self.wells.path(), warn=warn) if self.wells.text.value.strip() else None
        picks = picks_on(self.picks.path(), rays, branches, warn)
        return {"zero_offset": rays, "picks": picks, "start": start, "wells": wells}

    def _kind_changed(self, _change: object) -> None:
        kind = self.kind.value
        self.error.description = f"Error ({'s' if kind == 'time-surface' else 'm'})"
        self.error.disabled = self.correlation_length.disabled = kind == "zero-offset"
        last = {"horizon": "z", "time-surface": "time, sheet", "zero-offset": "z, time, px, py, …"}
        self.stack.text.placeholder = f"CSV: branch, x, y, {last[kind]}"


class MultipathSettingsForm(Form):
    """A field for each of the `Settings`, in `fields`. An empty one is chosen from the data."""

    def __init__(self) -> None:
        fields = {name: NumberField(*looks) for name, looks in _SETTINGS.items()}
        fields["velocity_bounds"] = ListField(*_SETTINGS["velocity_bounds"], "none", count=2)
        fields["depth_nodes"].whole = fields["iterations"].whole = True
        super().__init__(fields)
        self.suggest(Settings())

    def read(self) -> Settings:
        return Settings(**self.given())

    def suggest(self, settings: Settings) -> None:
        """Show what a run chose."""
        for name, field in self.fields.items():
            if name != "velocity_bounds" and not field.value:
                field.suggest(getattr(settings, name))
