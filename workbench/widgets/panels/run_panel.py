"""What the panels that build on a project's runs have in common."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from workbench.appraisal.run import Run
from workbench.core.errors import InputError
from workbench.inversion.reflectors.screening import STALE as STALE_VELOCITY
from workbench.project.project import Project
from workbench.project.stores.runs import RunRecorder
from workbench.survey.boreholes import holes_of
from workbench.widgets.kit.job_panel import JobPanel

NO_RUN = "There is no velocity model yet. Invert the first arrivals first."
STALE = (
    "The picks have changed since this was computed, or their stations or the ground have. "
    "Run uses them as they are now."
)
IN_HOLES = (
    "Stations down holes are fitted where they are, but this plot of times is against x, as on a "
    "surface line. Pick and Quality show them down the hole."
)


def run_in_use(project: Project) -> Run:
    """The run in use, or an explanation."""
    if (run := project.runs.in_use) is None:
        raise InputError("there is no velocity model yet", cure="Invert the first arrivals first.")
    return run


class RunPanel(JobPanel):
    """A `JobPanel` that redraws when one of `topics` changes in its project."""

    def __init__(
        self, project: Project, run_tooltip: str, topics: tuple[str, ...] = ("runs", "picks")
    ) -> None:
        super().__init__(run_tooltip)
        self.project = project
        self._subscribe(project, self._draw_soon, *topics)

    def _record(self, snapshots: Iterator[Any]) -> None:
        """Run a job whose snapshots the project keeps among its runs."""
        self._start(snapshots, RunRecorder(self.project.runs))

    def _picked_phases(self) -> list[str]:
        return sorted(self.project.picks.phase.unique())

    def _report(self, result: Any, notes: list[str], hint: str) -> None:
        """Say where a result stands, or give a `hint` on how to get one."""
        if result is None:
            self._tell(0, "", False, [hint])
        else:
            share, text = result.status()
            self._tell(share, text, result.finished, notes)


def stale_notes(project: Project) -> list[str]:
    """A warning if the run in use was made before its picks, stations or ground last changed."""
    tomogram = project.runs.current
    return [STALE_VELOCITY] if tomogram and not project.is_up_to_date(tomogram) else []


def hole_notes(picks: pd.DataFrame) -> list[str]:
    """A warning for a panel that draws times against x, if the picks have ends down holes."""
    return [IN_HOLES] if len(picks) and holes_of(picks).paths else []
