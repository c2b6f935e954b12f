"""The fields with which a well file is loaded."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import ipywidgets

from workbench.errors import InputError
from workbench.formats.wells import KINDS
from workbench.widgets.controls import button, optional_number, row
from workbench.widgets.path_field import PathField
from workbench.widgets.status import StatusLine


def text_field(label: str, placeholder: str, tooltip: str, width: int) -> ipywidgets.Text:
    """A labelled field `width` pixels wide, whose value changes on Enter or on leaving it."""
    return ipywidgets.Text(
        description=label,
        placeholder=placeholder,
        tooltip=tooltip,
        continuous_update=False,
        style={"description_width": "initial"},
        layout={"width": f"{width}px", "flex": "none"},
    )


class WellForm(ipywidgets.VBox):
    """Load calls `load(path, x, **options)`, with the options of `read_well`."""

    def __init__(self, home: Path, status: StatusLine, load: Callable[..., object]) -> None:
        self._load = load
        self.x = text_field("x (m)", "along the line", "The well's distance along the line", 145)
        self.datum = text_field(
            "Datum (m)",
            "file's, or ground",
            "The elevation of depth 0, such as the rig floor",
            190,
        )
        self.kind = ipywidgets.Dropdown(
            description="Kind",
            options=[("from the file", ""), *((kind, kind) for kind in KINDS)],
            tooltip="What the curve holds: one-way or two-way time, velocity or slowness",
            style={"description_width": "initial"},
            layout={"width": "150px"},
        )
        by_name = "by its name, or its number from 1"
        self.texts = {
            "name": text_field("Name", "file's", "What to call the well", 130),
            "curve": text_field("Curve", "auto", f"The time, velocity or sonic, {by_name}", 115),
            "unit": text_field("Unit", "auto", "Of the curve: s, ms, m/s, ft/s, us/ft, us/m", 90),
            "depth_curve": text_field("Depth curve", "auto", f"The depth, {by_name}", 150),
            "depth_unit": text_field("Depth unit", "auto", "m or ft", 120),
        }
        self.tops = text_field(
            "Tops (m)", "A=2300; B=2750", "A top named like a phase is tied to its reflector", 200
        )
        name, curve, *rest = self.texts.values()
        options = row(name, curve, self.kind, *rest, self.tops)
        fold = ipywidgets.ToggleButton(
            description="Options",
            tooltip="State the name, curves, units and tops",
            layout={"width": "auto", "flex": "none"},
        )
        ipywidgets.dlink(
            (fold, "value"), (options.layout, "display"), lambda on: None if on else "none"
        )
        go = button(
            "Load", "Add this well to the project", self.submit, status, button_style="primary"
        )
        hint = "VSP or checkshot table, or LAS sonic log"
        self.file = PathField("Well file", hint, home, status, self.x, self.datum, fold, go)
        super().__init__([self.file, options])

    def submit(self) -> None:
        """Load the file that the fields describe."""
        path = self.file.path()
        if (x := optional_number(self.x.value, "x")) is None:
            raise InputError("the well has no x", cure="Type its distance along the line, in m.")
        options: dict[str, Any] = {
            name: field.value.strip() or None for name, field in self.texts.items()
        }
        datum = optional_number(self.datum.value, "the datum")
        self._load(path, x, datum=datum, kind=self.kind.value or None, tops=self._tops(), **options)
        self.file.hide_browser()

    def _tops(self) -> dict[str, float]:
        tops = {}
        for entry in filter(str.strip, self.tops.value.split(";")):
            name, _, text = (part.strip() for part in entry.rpartition("="))
            if not name or (depth := optional_number(text, f"top {name}")) is None:
                raise InputError(f"{entry.strip()!r} is not a top", cure="Write A=2300; B=2750.")
            tops[name] = depth
        return tops
