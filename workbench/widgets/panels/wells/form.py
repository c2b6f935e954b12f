"""The fields with which a well file is loaded."""

from collections.abc import Callable
from pathlib import Path

from workbench.core.errors import InputError
from workbench.formats.wells.files import KINDS
from workbench.widgets.kit.controls import button, fold, row
from workbench.widgets.kit.fields import Menu, NumberField, TextField
from workbench.widgets.kit.forms import Form
from workbench.widgets.kit.path_field import PathField
from workbench.widgets.kit.status import StatusLine
from workbench.widgets.kit.typed_numbers import parse_number


class WellForm(Form):
    """Load calls `load(path, x, **options)`, with the options of `read_well`."""

    def __init__(self, home: Path, status: StatusLine, load: Callable[..., object]) -> None:
        self._load = load
        self.x = NumberField("x (m)", "The well's distance along the line", 145, "along the line")
        self.datum = NumberField(
            "Datum (m)", "The elevation of depth 0, such as the rig floor", 190, "file's, or ground"
        )
        holds = "What the curve holds: one-way or two-way time, velocity or slowness"
        kinds = [("from the file", ""), *((kind, kind) for kind in KINDS)]
        self.kind = Menu("Kind", holds, 150, options=kinds)
        by_name = "by its name, or its number from 1"
        self.texts = {
            "name": TextField("Name", "What to call the well", 130, "file's"),
            "curve": TextField("Curve", f"The time, velocity or sonic, {by_name}", 115),
            "unit": TextField("Unit", "Of the curve: s, ms, m/s, ft/s, us/ft, us/m", 90),
            "depth_curve": TextField("Depth curve", f"The depth, {by_name}", 150),
            "depth_unit": TextField("Depth unit", "m or ft", 120),
        }
        self.tops = TextField(
            "Tops (m)", "A top named like a phase is tied to its reflector", 200, "A=2300; B=2750"
        )
        name, curve, *rest = self.texts.values()
        options = row(name, curve, self.kind, *rest, self.tops)
        more = fold(options, "Options", "State the name, curves, units and tops")
        go = button(
            "Load", "Add this well to the project", self.submit, status, button_style="primary"
        )
        hint = "VSP or checkshot table, or LAS sonic log"
        self.file = PathField("Well file", hint, home, status, self.x, self.datum, more, go)
        super().__init__({"datum": self.datum, "kind": self.kind, **self.texts}, self.file, options)

    def submit(self) -> None:
        """Load the file that the fields describe."""
        path = self.file.path()
        if (x := self.x.number) is None:
            raise InputError("the well has no x", cure="Type its distance along the line, in m.")
        self._load(path, x, tops=self._tops(), **self.given())
        self.file.hide_browser()

    def _tops(self) -> dict[str, float]:
        tops = {}
        for entry in filter(str.strip, self.tops.value.split(";")):
            name, _, text = (part.strip() for part in entry.rpartition("="))
            if not name or (depth := parse_number(text, f"top {name}")) is None:
                raise InputError(f"{entry.strip()!r} is not a top", cure="Write A=2300; B=2750.")
            tops[name] = depth
        return tops
