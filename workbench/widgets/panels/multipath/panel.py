"""The 3-D panel."""

from collections.abc import Callable, Iterator
from itertools import count
from pathlib import Path
from typing import Any

import ipywidgets
import numpy as np
import pandas as pd

from workbench.core.errors import InputError, unheard
from workbench.demos.salt_survey import salt_ridge
from workbench.export.folder import write_results
from workbench.formats.files import AnyPath
from workbench.inversion.reflections3d.cuts import (
    KMAH_COLORS,
    Cut,
    Cutter,
    observed_near,
    usual_offsets,
)
from workbench.inversion.reflections3d.fit import Fit
from workbench.inversion.reflections3d.inversion import iterate
from workbench.inversion.reflections3d.maps import FAILED_COLOR
from workbench.inversion.reflections3d.model import Model
from workbench.models.volume.model import Velocity
from workbench.project.project import Project
from workbench.widgets.kit.controls import button, fold, legend_html, row
from workbench.widgets.kit.fields import LABELLED, Menu, with_number_field
from workbench.widgets.kit.job_panel import JobPanel
from workbench.widgets.kit.plot import INK
from workbench.widgets.panels.multipath.forms import FilesForm, MultipathSettingsForm
from workbench.widgets.panels.multipath.views import BranchesView, MapView
from workbench.widgets.views.fit_views import CostView
from workbench.widgets.views.section_plot import SectionPlot

_NO_DATA = "Name your files and press Run, or try the synthetic salt ridge."
_DEMO_TIMES = 30_000


class MultipathPanel(JobPanel):
    """3-D reflection tomography, of files or of the tables given to `load`.

    Parameters
    ----------
    project : Project, optional
        Files are sought in its folder, and results go there. By default that is the working
        directory.

    Attributes
    ----------
    files, settings
        The forms that name the data, and that hold the `multipath.Settings`.
    at
        A slider whose `value` is where the section crosses the maps, in m.

    Examples
    --------
    Synthetic picks at 1500 m offset, over a level reflector under 1000 m of rock at 2000 m/s:

    >>> import numpy as np
    >>> import pandas as pd
    >>> x, y = np.mgrid[0:2001:500, 0:2001:500].reshape(2, -1)
    >>> horizon = pd.DataFrame({"x": x, "y": y, "z": -1000})
    >>> velocity = wb.multipath.Velocity.linear(2000)
    >>> rays = wb.multipath.demigrate(horizon, velocity, error=5, correlation_length=500)
    >>> picks = rays[["branch"]].assign(t1=1.245, t2=1.255, source_z=0, receiver_z=0)
    >>> picks = picks.assign(source_x=x - 750, source_y=y, receiver_x=x + 750, receiver_y=y)
    >>> panel = wb.MultipathPanel()
    >>> panel.load(rays, picks, start=wb.multipath.Velocity.linear(1900))
    >>> panel.run()
    >>> print(panel.wait().model.reflector.at(1000, 1000).round(-1))
    -1000.0
    >>> panel.close()
    """

    def __init__(self, project: Project | None = None) -> None:
        super().__init__("Invert the data, from their starting velocity")
        status, self._home = self.status, project.folder if project else Path.cwd()
        self._data: dict[str, Any] | None = None
        self._remarks: list[str] = []
        self._drawn: Fit | None = None
        self._sections: Cutter | None = None
        self.section: Cut | None = None
        self._line: tuple[object, ...] = ()
        self._demo = button("Try the salt ridge", "Invert a synthetic survey", self.demo, status)
        self.files = FilesForm(self._home, status, self._demo)
        self.settings = MultipathSettingsForm()
        self._export = button("Export", "Write NetCDF, VTK and a report", self.export, status)
        self.along = Menu("Section along", "Its direction", 150, self._draw_soon, ["x", "y"])
        self.at = ipywidgets.FloatSlider(
            description="at y (m)",
            tooltip="Or click on a map",
            layout={"width": "190px"},
            **LABELLED,
        )
        self.at.observe(self._draw_soon, "value")
        self.offset = Menu("Offset", "Of the rays and times in the section", 135, self._draw_soon)
        self.maps = {
            name: MapView(status, self._move_to) for name in ("depth", "velocity", "misfit")
        }
        self.rays = SectionPlot(status, "190px").add_class("wb-section")
        self.branches = BranchesView(status)
        self.rays.layout.flex = self.branches.layout.flex = "3 1 0"
        self.cost = CostView(status, "Cost per datum")
        self.cost.layout.height, self.cost.layout.flex = "190px", "2 1 0"
        key = {f"KMAH {index}": color for index, color in KMAH_COLORS.items() if index < 3}
        key |= {"observed near the line": INK, "picks not traced": FAILED_COLOR}
        legend = ipywidgets.HTML(legend_html(key), tooltip="KMAH counts the caustics a ray has met")
        self._results = ipywidgets.VBox(
            [
                ipywidgets.HBox(list(self.maps.values())),
                row(self.along, with_number_field(self.at, status), self.offset, legend),
                ipywidgets.HBox([self.rays, self.branches, self.cost]),
            ],
            layout={"display": "none"},
        )
        self._show_files = fold(self.files, "Files", "The data", shown=True)
        folded = fold(self.settings, "Settings", "Knots, smoothing and bounds")
        status.layout.max_height, status.layout.overflow = "62px", "auto"
        self.children = [
            row(self.job_controls, self._show_files, folded, self._export),
            self.files,
            self.settings,
            self._results,
            status,
        ]
        self.add_class("wb-multipath")
        self._refresh()

    @property
    def fit(self) -> Fit | None:
        """The result so far."""
        return (self._job.latest if self._job else None) or self._drawn

    def load(
        self,
        zero_offset: pd.DataFrame,
        picks: pd.DataFrame,
        *,
        start: Model | Velocity | None = None,
        wells: pd.DataFrame | None = None,
    ) -> None:
        """Have Run invert these, as `multipath.invert` would, unless files are named.

        Parameters
        ----------
        zero_offset : pandas.DataFrame
            Zero-offset rays, from `demigrate`, `from_time_surface` or `read_zero_offset`.
        picks : pandas.DataFrame
            As from `multipath.read_picks`, in m and s.
        start : Velocity or Model, optional
            Where the inversion starts. By default that comes from the picks' moveout.
        wells : pandas.DataFrame, optional
            As from `read_wells`, in m and m/s.
        """
        self._refuse_while_running()
        self._data = {"zero_offset": zero_offset, "picks": picks, "start": start, "wells": wells}
        self._show_files.value = False
        self._draw_soon()

    def run(self) -> None:
        """Start an inversion. It returns at once."""
        if self.files.stack.text.value.strip() or self.files.picks.text.value.strip():
            self._invert(lambda: self.files.read(self._remarks.append))
        elif (data := self._data) is not None:
            self._invert(lambda: data)
        else:
            raise InputError("there are no data", cure=_NO_DATA)

    def demo(self) -> None:
        """Make a synthetic salt ridge, and invert it."""

        def made() -> dict[str, Any]:
            self.status.info("Tracing the synthetic survey…")
            survey = salt_ridge(_DEMO_TIMES)
            names = "zero_offset", "picks", "start", "wells"
            self._data = {name: getattr(survey, name) for name in names}
            return self._data

        self._invert(made)

    def export(self, folder: AnyPath | None = None) -> Path:
        """Write the result so far as NetCDF, VTK, tables and a report.

        Parameters
        ----------
        folder : str or Path, optional
            By default it is a new one, `multipath-1` or the next.

        Returns
        -------
        Path
            The folder.
        """
        if (fit := self.fit) is None:
            raise InputError("there is no result yet", cure="Press Run.")
        unused = (self._home / f"multipath-{number}" for number in count(1))
        out = Path(folder) if folder else next(path for path in unused if not path.exists())
        self.status.info("Writing…")
        write_results(fit, out)
        self.status.info(f"Wrote model.nc, VTK files, tables and report.html to {out}")
        return out

    def _invert(self, get_data: Callable[[], dict[str, Any]]) -> None:
        settings = self.settings.read()

        def snapshots() -> Iterator[Fit]:
            self._remarks.clear()
            yield from iterate(**get_data(), settings=settings, warn=unheard)

        self._start(snapshots())

    def _move_to(self, x: float, y: float) -> None:
        if np.isfinite(x + y):
            self.at.value = float(y if self.along.value == "x" else x)

    def _draw(self) -> None:
        fit = self.fit
        self._demo.disabled, self._export.disabled = self.running, fit is None
        if fit is None:
            self._tell(0, "", False, [] if self._data is None else ["Press Run."])
            if self._data is None and self._job is None:
                self.status.info(_NO_DATA)
            return
        if fit is not self._drawn:
            self._draw_fit(fit)
        self._draw_section(fit)
        self._tell(*fit.status(), fit.finished, [*fit.notes, *self._remarks])

    def _draw_fit(self, fit: Fit) -> None:
        if self._drawn is None or fit.start is not self._drawn.start:
            self._show_files.value, self._results.layout.display = False, None
            offsets = [(f"{np.hypot(*each):.0f} m", each) for each in usual_offsets(fit.picks)]
            self.offset.offer([("0 m", (0.0, 0.0)), *offsets])
            self.settings.suggest(fit.settings)
        self._drawn, self._sections = fit, Cutter(fit.model, fit.datum)
        maps = fit.maps()
        for name, view in self.maps.items():
            view.show(maps[name])
        self.cost.show_costs([step.cost for step in fit.steps], first=0)

    def _draw_section(self, fit: Fit) -> None:
        along, slider = self.along.value, self.at
        low, high = fit.model.area[along == "x"]
        # The browser snaps to whole steps from the slider's low end, so both are round.
        step = 10 ** np.floor(np.log10((high - low) / 200))
        low, high = np.ceil(low / step) * step, np.floor(high / step) * step
        if (slider.min, slider.max) != (low, high):
            value = slider.value if low < slider.value < high and self._line else (low + high) / 2
            with slider.hold_sync():
                slider.min = min(slider.min, low)
                slider.max, slider.min, slider.value = high, low, value
                slider.step = step
        slider.description = f"at {'y' if along == 'x' else 'x'} (m)"
        line = self._sections, along, slider.value, self.offset.value
        if line == self._line or self._sections is None:
            return
        section, self._line = self._sections.cut(*line[1:]), line
        self.section = section
        for view in self.maps.values():
            view.show_line(section)
        self.rays.show(section.section(), coarseness=1.5)
        self.branches.show(section, observed_near(section, fit.zero_offset, fit.picks, line[3]))
