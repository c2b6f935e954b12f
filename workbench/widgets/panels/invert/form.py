"""The form that holds the settings of the next run."""

from contextlib import suppress

import ipywidgets

from workbench.core.errors import InputError, unheard
from workbench.export.folder import FIGURE_FORMATS
from workbench.inversion.first_arrivals.defaults import complete_settings
from workbench.inversion.first_arrivals.inversion import prepared_picks
from workbench.inversion.first_arrivals.settings import Settings
from workbench.project.project import Project
from workbench.widgets.kit.controls import button, checkbox, row
from workbench.widgets.kit.fields import Menu, NumberField
from workbench.widgets.kit.forms import Form
from workbench.widgets.kit.status import StatusLine
from workbench.widgets.panels.invert.stage_table import StageTable

_NUMBERS = {
    "depth": ("Depth (m)", "Of the model, below the ground"),
    "spacing": ("Mesh (m)", "The spacing of the mesh on which times are computed"),
    "min_velocity": ("Least (m/s)", "The least velocity that the model may have"),
    "max_velocity": ("Greatest (m/s)", "The greatest velocity that the model may have"),
    "smoothing": ("Smoothing", "More gives a smoother model and a looser fit"),
}
_METHODS = [("Auto (seconds)", "auto"), ("Simplex (Improta 2002)", "simplex")]
_METHOD_TIP = (
    "Auto takes Gauss-Newton steps after a global search. Simplex is the paper's slower search, "
    "which uses no derivatives."
)
_NORMS = [("Least squares", "l2"), ("Huber (robust)", "huber")]
_NORM_TIP = "Huber's norm limits the pull of picks that lie far from the model"
_FORMATS = {
    **dict.fromkeys(FIGURE_FORMATS, "Each figure of the report in a file of its own"),
    "vtk": "The model for ParaView",
    "sgy": "The model as depth SEG-Y",
}


class InversionForm(Form):
    """`settings` reads and sets the whole form. An empty field is taken from the picks."""

    def __init__(self, project: Project, status: StatusLine) -> None:
        self._project = project
        self.method = Menu("Method", _METHOD_TIP, 230, options=_METHODS)
        norm = Menu("Norm", _NORM_TIP, 175, options=_NORMS)
        seed = NumberField("Seed", "Of the random search", 95, "0", whole=True)
        self._numbers = {name: NumberField(*texts, 190) for name, texts in _NUMBERS.items()}
        self._formats = {name: checkbox(name.upper(), tip) for name, tip in _FORMATS.items()}
        self.table = StageTable(status)
        add = button("Add a stage", "A finer one, after the last", self.table.add_stage, status)
        reset = button("Reset", "Take everything from the picks again", self.reset, status)
        super().__init__(
            {"method": self.method, "norm": norm, "seed": seed, **self._numbers},
            self.method,
            self.table,
            row(add, reset),
            row(*self._numbers.values()),
            row(norm, seed, ipywidgets.Label("Also export:"), *self._formats.values()),
        )
        self.method.observe(status.guard(lambda _: self.suggest(forget_edits=True)), "value")

    @property
    def settings(self) -> Settings:
        return Settings(stages=self.table.stages if self.table.edited else None, **self.given())

    @settings.setter
    def settings(self, settings: Settings) -> None:
        self.fill(vars(settings))
        self.suggest(forget_edits=True)
        if settings.stages:
            self.table.stages = settings.stages

    @property
    def formats(self) -> list[str]:
        """The further formats to export."""
        return [name for name, box in self._formats.items() if box.value]

    def reset(self) -> None:
        """Empty the form, keeping the method."""
        self.settings = Settings(method=self.method.value)

    def suggest(self, *, forget_edits: bool = False) -> None:
        """Show what the picks would give for everything that the user has not set."""
        chosen = Settings(method=self.method.value)
        # Picks that cannot be inverted yet are explained when Run is pressed.
        with suppress(InputError):
            picks = prepared_picks(self._project.picks, self._project.ground, unheard)
            chosen = complete_settings(chosen, *picks)
        for name, field in self._numbers.items():
            field.suggest(getattr(chosen, name))
        stages = tuple(chosen.stages or ())
        if forget_edits or (not self.table.edited and stages != self.table.stages):
            self.table.fill(stages, edited=False)
