"""The report of a project's run, with all that the project can add to it."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from workbench.appraisal.ties.moved_out import move_out
from workbench.appraisal.ties.well_tie import tie_well
from workbench.core.errors import InputError
from workbench.export.folder import write_results
from workbench.formats.files import AnyPath
from workbench.inversion.common.result import Result
from workbench.project.project import Project


def export_run(project: Project, folder: AnyPath | None, formats: Sequence[str]) -> Path:
    """Write the run in use, with a moved-out panel for each reflector and a tie for each well."""
    number, run = project.runs.current_number, project.runs.in_use
    assert run is not None
    checks: list[Result] = []
    # A reflector with no traces, or a well off the model, has nothing to show. Its panel says why.
    for reflector in run.reflectors.values():
        with suppress(InputError):
            checks.append(move_out(reflector, project.traces))
    for well in project.wells.values():
        with suppress(InputError):
            checks.append(tie_well(run.best, well, list(run.reflectors.values())))
    out = Path(folder or project.folder / "results" / f"run-{number}")
    write_results(run, out, checks, formats=formats, title=f"{project.folder.name}, run {number}")
    return out
