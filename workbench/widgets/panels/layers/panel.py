"""The Layers panel."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import ipywidgets

from workbench.core.errors import InputError, unheard
from workbench.export.folder import write_folder
from workbench.formats.files import AnyPath
from workbench.formats.models.rayinvr import read_layers, write_layers
from workbench.forward.layered.codes import parse_phases
from workbench.inversion.layered.fit import LayerFit, layer_times
from workbench.inversion.layered.inversion import iterate_layers, resume_layers
from workbench.models.layered.model import LayeredModel
from workbench.plotting.units import distance_unit
from workbench.project.diagnosis import notes_beyond_data
from workbench.project.project import Project
from workbench.survey.picks import FIRST
from workbench.survey.well import Well
from workbench.widgets.kit.controls import button, checkbox, row
from workbench.widgets.kit.fields import Menu, TextField
from workbench.widgets.kit.path_field import PathField
from workbench.widgets.panels.layers.forms import LayerSettingsForm, NodeForm
from workbench.widgets.panels.layers.tables import fit_tables
from workbench.widgets.panels.layers.views import LayersSection, TimesView
from workbench.widgets.panels.run_panel import STALE, RunPanel, hole_notes, run_in_use
from workbench.widgets.views.fit_views import CostView

_NO_MODEL = "Load a v.in file, or take the model from the project's tomogram."
_CODES = (
    "Each phase of the picks, =, and its ray codes; semicolons part the phases. L.1 turns in layer "
    "L, L.2 reflects off its base, L.3 is the head wave along it, F1 is floating reflector 1, and "
    "first is the first arrival."
)
_OTHER_WELLS = "The wells have changed since this was held to them. Run uses them as they are now."
_ALL = "all"


class LayersPanel(RunPanel):
    """Traces and inverts the project's picks in a layered `model`, which the project keeps.

    Parameters
    ----------
    project : Project
        It holds the picks, and any wells to hold the model to.

    Attributes
    ----------
    phases
        A field whose `value` gives the ray codes of each phase, as in "1=1.1,2.1; 2=2.2".
    nodes, settings
        The forms that free, fix and set nodes, and that hold the options of `invert_layers`.
    shot, phase
        Menus of whose rays and times to show.
    section, times, cost
        The plots.

    Examples
    --------
    The first layer is 20 m thick, and starts out as 23 m:

    >>> truth = wb.flat_model([20, 10], [1000, 2500], extent=(0, 100))
    >>> project = wb.open_project("line")
    >>> _ = project.import_picks(wb.synthetic_picks(truth))
    >>> panel = wb.LayersPanel(project)
    >>> panel.model = wb.flat_model([23, 10], [1100, 2500], extent=(0, 100)).freeing([0])
    >>> panel.phases.value = "first=first; R1=1.2"
    >>> panel.run()
    >>> print(panel.wait().model.boundary(1, 50).round())
    -20.0
    >>> panel.close()
    """

    def __init__(self, project: Project) -> None:
        super().__init__(
            project, "Fit the free nodes to the mapped phases", ("picks", "layers", "wells")
        )
        status, self._store = self.status, project.layers
        self._remarks: list[str] = []
        self._saved_phases = self._store.work.phases
        self._lay_out_files()
        self.phases = TextField("Phases", _CODES, 180, "1=1.1,2.1; 2=2.2; 3=2.3")
        self.phases.value, self.phases.layout.flex = self._store.work.phases, "1 1 180px"
        self._trace = button("Trace", "Compute times and rays in this model", self.trace, status)
        self.shot = Menu("Shot", "Whose rays and times to show", 140, self._draw_soon)
        self.phase = Menu("Phase", "Whose rays and times to show", 130, self._draw_soon)
        self.section, self.times = LayersSection(status), TimesView(status)
        self.cost = CostView(status, "χ²")
        self.cost.layout.height, self.cost.layout.flex = "200px", "0 0 240px"
        self.nodes = NodeForm(status, self._edit, self._draw_soon)
        self.settings = LayerSettingsForm(project.wells)
        self._tables = ipywidgets.HTML()
        self.side = ipywidgets.Tab(
            [self._tables, self.nodes, self.settings],
            titles=["Fit", "Nodes", "Settings"],
            layout={"flex": "0 0 345px", "height": "425px", "margin": "0"},
        )
        plots = [self.section, ipywidgets.HBox([self.times, self.cost])]
        status.layout.max_height, status.layout.overflow = "62px", "auto"
        self.children = [
            self.file,
            row(self.phases, self._trace, self.job_controls, self.shot, self.phase),
            ipywidgets.HBox(
                [ipywidgets.VBox(plots, layout={"flex": "1 1 0", "min_width": "0"}), self.side]
            ),
            status,
        ]
        self.add_class("wb-layers")
        status.guard(self._refresh)()

    def _lay_out_files(self) -> None:
        status, home = self.status, self.project.folder
        actions: list[tuple[str, str, Callable[[], object]]] = [
            ("Load", "Work on the model in this file", self.load),
            ("From tomogram", "Sample the run in use onto layers", self.take_tomogram),
            ("Undo", "Go back to the model before the last change or run", self.undo),
            ("Export", "Write v.in, the tables and a report into the project", self.export),
        ]
        self._changers = [button(label, tip, action, status) for label, tip, action in actions]
        self.file = PathField("Model", "a v.in file", home, status, *self._changers)
        self.water = checkbox("The first layer is the sea", "A v.in file does not say")
        self.floating = PathField("Reflectors", "an f.in file, if any", home, status, self.water)
        self.file.add_options(self.floating)

    @property
    def model(self) -> LayeredModel | None:
        """The model in hand. Setting it is a step that can be undone."""
        return self._store.work.model

    @model.setter
    def model(self, model: LayeredModel) -> None:
        self._change(lambda: self._store.set_model(model))

    @property
    def fit(self) -> LayerFit | None:
        """The last tracing or inversion, unless the model has changed since."""
        return self._store.work.fit

    def load(self) -> None:
        """Read the files that are named."""
        floating = self.floating.optional_path()
        remarks: list[str] = []
        path, water = self.file.path(), self.water.value
        self.model = read_layers(path, floating, water=water, warn=remarks.append)
        self._remarks = remarks
        self.file.hide_browser()

    def take_tomogram(self) -> None:
        """Sample the run in use, and map its phases to the new layers."""
        run = run_in_use(self.project)
        self.model = model = LayeredModel.from_layers(run.best)
        jumps = [k for k, layer in enumerate(model.layers) if layer.top.flags.any()]
        reflectors = run.joint.reflectors if run.joint else ()
        codes = [f"{each.phase}={k}.2" for each, k in zip(reflectors, jumps, strict=True)]
        self.phases.value = "; ".join([f"{FIRST}={FIRST}", *codes])
        self._store.update(phases=self.phases.value)

    def undo(self) -> None:
        """Go back to the model before the last change or run."""
        self._change(self._store.undo)

    def export(self, folder: AnyPath | None = None) -> Path:
        """Write the model as v.in, and any fit with its report.

        Parameters
        ----------
        folder : str or Path, optional
            By default it is the project's `layers/results`.

        Returns
        -------
        Path
            The folder.
        """
        folder = Path(folder or self.project.folder / "layers" / "results").expanduser()
        remarks = list[str]()
        model = self._model()
        write = partial(write_layers, model, warn=remarks.append)
        if (fit := self.fit) is None:
            write(folder / "v.in")
        else:
            write_folder(fit, folder, title=self.project.folder.name, instead={"v.in": write})
        self.status.info(" ".join([f"Written to {folder}.", *remarks]))
        return folder

    def trace(self) -> None:
        """Compute the times in the model as it is. It returns at once."""
        inputs = self._model(), self.project.picks, self._phases()
        self._follow(inputs[0], (layer_times(*inputs, warn=unheard) for _ in range(1)))

    def run(self) -> None:
        """Invert, starting from the model as it is. It returns at once."""
        inputs = self._model(), self.project.picks, self._phases()
        snapshots = iterate_layers(*inputs, warn=unheard, **self.settings.options())
        self._store.set_model(inputs[0])
        self._follow(inputs[0], snapshots)

    def resume(self) -> None:
        """Go on with the inversion that was stopped, even before a restart."""
        if self.fit is None or not self._can_resume():
            raise InputError("there is nothing to resume", cure="Press Run.")
        self._follow(self.fit.model, resume_layers(self.fit, warn=unheard))

    def _follow(self, start: LayeredModel, snapshots: Iterator[LayerFit]) -> None:
        self._start(self._store.keeping(start, snapshots))

    def _model(self) -> LayeredModel:
        self._refuse_while_running()
        self._store.refuse_unseen()
        if self.model is None:
            raise InputError("there is no layered model yet", cure=_NO_MODEL)
        return self.model

    def _phases(self) -> dict[str, list[str]]:
        self._store.update(phases=self.phases.value)
        entries = [each for each in self.phases.value.split(";") if each.strip()]
        if len(entries) == 1 and entries[0].count("=") > 1:
            entries = re.split(r"\s+(?=[^\s=]+\s*=)", entries[0].strip())
        if not entries:
            cure = f"The picks' phases are {', '.join(self._picked_phases()) or 'none'}. {_CODES}"
            raise InputError("no phase is mapped to ray codes", cure=cure)
        return parse_phases(entries)

    def _change(self, change: Callable[[], object]) -> None:
        self._refuse_while_running()
        change()
        self._job, self._remarks = None, []
        self._draw_soon()

    def _edit(self, change: Callable[[LayeredModel], LayeredModel], same_times: bool) -> None:
        model = change(self._model())
        self._change(lambda: self._store.set_model(model, self.fit if same_times else None))

    def _can_resume(self) -> bool:
        return self.fit is not None and not self.fit.finished and self.fit.model == self.model

    def _stale_notes(self, fit: LayerFit) -> list[str]:
        notes = [] if self.project.is_up_to_date(fit) else [STALE]
        held = [each.well for each in fit.settings.wells]
        if held and _contents(held) != _contents(self.project.wells.values()):
            notes.append(_OTHER_WELLS)
        return notes

    def _draw(self) -> None:
        work, running = self._store.work, self.running
        model, fit = work.model, work.fit
        # Follow another panel's codes, unless some are being typed here.
        if self.phases.value == self._saved_phases:
            self.phases.value = work.phases
        self._saved_phases = work.phases
        if fit is not None and fit.steps:  # Tracing uses no settings.
            self.settings.follow(fit.settings, partial(self.settings.show, fit.settings))
        for control in (self._trace, *self._changers):
            control.disabled = running
        names = list(fit.phases) if fit else []
        length = distance_unit(fit.extent[1] - fit.extent[0] if fit else 0)
        shots = [(length.describe(x), x) for x in fit.by_shot.index] if fit else []
        self.shot.offer([(_ALL, _ALL), *shots])
        self.phase.offer([(_ALL, -1), *((name, at) for at, name in enumerate(names))])
        shown = names if self.phase.value < 0 else [names[self.phase.value]]
        shot = None if self.shot.value == _ALL else self.shot.value
        if model is not None:
            self.section.show(model, fit, shown, shot)
            self.nodes.show(model, fit)
        self.times.show(fit, shown, shot)
        self.cost.show(fit.steps if fit else ())
        self._tables.value = fit_tables(fit) if fit else "Trace or Run shows the fit here."
        if fit is not None:
            stale = [] if running else self._stale_notes(fit)
            notes = notes_beyond_data(self.project, fit.notes) + hole_notes(fit.picks)
            self._tell(*fit.status(), fit.finished, [*stale, *notes])
        elif self._store.fault:
            self.status.error(self._store.fault)
        else:
            phases = ", ".join(self._picked_phases()) or "none yet"
            hint = f"Give ray codes to the picks' phases ({phases})"
            hint = _NO_MODEL if model is None else f"{hint}, then press Trace or Run."
            self._tell(0, "", False, [*self._remarks, hint])


def _contents(wells: Iterable[Well]) -> dict[str, dict[str, Any]]:
    """In a form that can be compared, since a project reads its wells afresh each time."""
    return {
        well.name: vars(well) | {"depth": list(well.depth), "velocity": list(well.velocity)}
        for well in wells
    }
