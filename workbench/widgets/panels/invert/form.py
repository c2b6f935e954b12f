"""The form that holds the settings of the next run."""

from contextlib import suppress

import ipywidgets

from workbench.core.errors import InputError
from workbench.export.folder import FIGURE_FORMATS
from workbench.inversion.first_arrivals.defaults import complete_settings
from workbench.inversion.first_arrivals.inversion import prepared_picks
from workbench.inversion.first_arrivals.settings import Settings
from workbench.project.project import Project
from workbench.widgets.kit.controls import button, checkbox, row
from workbench.widgets.kit.fields import LABELLED, NumberField
from workbench.widgets.kit.status import StatusLine
from workbench.widgets.panels.invert.stage_table import StageTable

_NUMBERS = {
    "depth": ("Depth (m)", "Of the model, below the ground"),
    "spacing": ("Mesh (m)", "The spacing of the mesh on which times are computed"),
    "min_velocity": ("Least (m/s)", "The least velocity that the model may have"),
    "max_velocity": ("Greatest (m/s)", "The greatest velocity that the model may have"),
    "smoothing": ("Smoothing", "More gives a smoother model and a looser fit"),
}
_FORMATS = {
    **dict.fromkeys(FIGURE_FORMATS, "Each figure of the report in a file of its own"),
    "vtk": "The model for ParaView",
    "sgy": "The model as depth SEG-Y",
}


class SettingsForm(ipywidgets.VBox):
    """`settings` reads and sets the whole form. An empty field is taken from the picks."""

    def __init__(self, project: Project, status: StatusLine) -> None:
        self._project = project
        self.method = ipywidgets.Dropdown(
            options=[("Auto (seconds)", "auto"), ("Simplex (Improta 2002)", "simplex")],
            description="Method",
            tooltip="Auto takes Gauss-Newton steps after a global search. Simplex is the paper's "
            "slower search, which uses no derivatives.",
            layout={"width": "230px"},
            **LABELLED,
        )
        self._norm = ipywidgets.Dropdown(
            options=[("Least squares", "l2"), ("Huber (robust)", "huber")],
            description="Norm",
            tooltip="Huber's norm limits the pull of picks that lie far from the model",
            layout={"width": "175px"},
            **LABELLED,
        )
        self._seed = ipywidgets.IntText(
            description="Seed", tooltip="Of the random search", layout={"width": "95px"}, **LABELLED
        )
        self._numbers = {name: NumberField(*texts, 190) for name, texts in _NUMBERS.items()}
        self._formats = {name: checkbox(name.upper(), tip) for name, tip in _FORMATS.items()}
        reset = button("Reset", "Take everything from the picks again", self.reset, status)
        self.table = StageTable(status, reset)
        super().__init__(
            [
                self.method,
                self.table,
                row(*self._numbers.values()),
                row(
                    self._norm,
                    self._seed,
                    ipywidgets.Label("Also export:"),
                    *self._formats.values(),
                ),
            ]
        )
        self.method.observe(status.guard(lambda _: self.suggest(forget_edits=True)), "value")

    @property
    def settings(self) -> Settings:
        numbers = {name: field.number for name, field in self._numbers.items()}
        return Settings(
            method=self.method.value,
            stages=self.table.stages if self.table.edited else None,
            norm=self._norm.value,
            seed=self._seed.value,
            **numbers,
        )

    @settings.setter
    def settings(self, settings: Settings) -> None:
        self.method.value, self._norm.value = settings.method, settings.norm
        self._seed.value = settings.seed
        for name, field in self._numbers.items():
            field.number = getattr(settings, name)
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
            picks = prepared_picks(self._project.picks, self._project.ground, lambda _: None)
            chosen = complete_settings(chosen, *picks)
        for name, field in self._numbers.items():
            field.suggest(getattr(chosen, name))
        stages = tuple(chosen.stages or ())
        if forget_edits or (not self.table.edited and stages != self.table.stages):
            self.table.fill(stages, edited=False)
