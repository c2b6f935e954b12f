"""The options behind the Data panel's fields for records and for picks."""

from functools import partial
from pathlib import Path
from typing import Any

import ipywidgets

from workbench.formats.records.header_bytes import COMPONENTS, STANDARD_FIELDS, parse_header_bytes
from workbench.widgets.kit.controls import checkbox, row
from workbench.widgets.kit.fields import Menu, NumberField, TextField
from workbench.widgets.kit.path_field import PathField
from workbench.widgets.kit.status import StatusLine


class _Form(ipywidgets.VBox):
    """With what records and picks share: station files, and positions read off a tape."""

    def __init__(self, home: Path, status: StatusLine) -> None:
        super().__init__()
        self.tape = checkbox("Along the ground", "Positions were read off a tape laid on the slope")
        self.sources, self.receivers = (
            PathField(label, "Optional station file: number x y z", home, status)
            for label in ("Shot points", "Geophones")
        )
        for field in self.sources, self.receivers:
            field.layout.flex = "1 1 0"
        self._stations = ipywidgets.HBox(
            [self.sources, self.receivers], layout={"grid_gap": "10px"}
        )

    def read(self) -> dict[str, Any]:
        """The keywords of the project's method."""
        return {
            "sources": self.sources.optional_path(),
            "receivers": self.receivers.optional_path(),
            "tape": self.tape.value,
        }


class RecordForm(_Form):
    """The options of `Project.add_traces`."""

    def __init__(self, home: Path, status: StatusLine) -> None:
        super().__init__(home, status)
        in_ms = partial(NumberField, placeholder="headers'", unit_size=1e-3)
        self.timing = {
            "first_sample": in_ms("First sample (ms)", "Its time after the shot", 195),
            "sample_interval": in_ms("Interval (ms)", "Between samples", 168),
            "reduction_velocity": NumberField("Stored reduced at (m/s)", "", 235, "not"),
        }
        names = f"NAME=BYTE or NAME=BYTE:float32, for {', '.join(STANDARD_FIELDS)}"
        self.header_bytes = TextField("Header bytes", names, 325, "source_x=181, receiver_x=185")
        self.component = Menu(
            "Component",
            "Automatic is the vertical, or what a record was added with before",
            195,
            options=[("automatic", ""), *((name, name) for name in COMPONENTS)],
        )
        self.record_length = NumberField(
            "Record length (ms)", "When a gather ends, after its shot", 195, unit_size=1e-3
        )
        self.shot_times = PathField(
            "Shot times",
            "To cut miniSEED, SAC or SEG-D: a table of shot, UTC time, x",
            home,
            status,
            self.record_length,
        )
        self.children = [
            row(self.component, *self.timing.values(), self.header_bytes, self.tape),
            self._stations,
            self.shot_times,
        ]

    def read(self) -> dict[str, Any]:
        return {
            **super().read(),
            **{name: field.number for name, field in self.timing.items()},
            "header_bytes": parse_header_bytes([self.header_bytes.value]) or None,
            "component": self.component.value or None,
            "shot_times": self.shot_times.optional_path(),
            "record_length": self.record_length.number,
        }


class PickForm(_Form):
    """The options of `Project.import_picks`, and a button to `undo` one."""

    def __init__(self, home: Path, status: StatusLine, undo: ipywidgets.Button) -> None:
        super().__init__(home, status)
        self.error = NumberField(
            "Pick error (± ms)", "For picks whose file gives none", 200, "automatic", unit_size=1e-3
        )
        self.first_phases = TextField(
            "First-arrival phases", "Which of the file's phases, as in a tx.in", 195, "1, 5"
        )
        units = [("automatic", ""), ("s", "s"), ("ms", "ms"), ("µs", "us")]
        self.time_unit = Menu("Times are in", "The unit of the file's times", 192, options=units)
        self.replace_all = checkbox("Replace all picks", "Otherwise only those of the same traces")
        fields = self.error, self.time_unit, self.first_phases, self.tape, self.replace_all
        self.children = [row(*fields, undo), self._stations]

    def read(self) -> dict[str, Any]:
        return {
            **super().read(),
            "error": self.error.number,
            "first_phases": self.first_phases.value,
            "time_unit": self.time_unit.value or None,
            "replace_all": self.replace_all.value,
        }
