"""The report of a project's run, with all that the project can add to it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from workbench.appraisal.ties.moved_out import move_out
from workbench.appraisal.ties.well_tie import tie_well
from workbench.core.errors import InputError
from workbench.export.folder import write_results
from workbench.formats.files import AnyPath
from workbench.inversion.common.result import Result
from workbench.project.diagnosis import notes_beyond_data, open_findings, standing_findings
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
    # A bad fit matters more than how the files were read.
    own = notes_beyond_data(project, run.tomogram.notes)
    run = replace(run, cautions=(*_cautions(project, project.is_up_to_date(run.tomogram)), *own))
    out = Path(folder or project.folder / "results" / f"run-{number}")
    write_results(run, out, checks, formats=formats, title=f"{project.folder.name}, run {number}")
    return out


def _cautions(project: Project, is_up_to_date: bool) -> tuple[str, ...]:
    """What the records say against the geometry that the run used."""
    if not is_up_to_date:
        return ("The project's picks or geometry have changed since this run was made.",)
    findings, still_open = standing_findings(project), open_findings(project) or ()
    return tuple(
        "Ignored by the user: " * (each.serious and each not in still_open) + each.message
        for each in findings
    )
