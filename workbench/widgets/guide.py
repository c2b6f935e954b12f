"""Which steps of the work are done, and what to do next."""

from dataclasses import dataclass
from typing import Self

from workbench.project.project import Project
from workbench.survey.picks import FIRST


@dataclass(frozen=True)
class Guide:
    """`done` names panels of the `App`, and `advice` fits on one line."""

    done: frozenset[str]
    advice: str

    @classmethod
    def of(cls, project: Project) -> Self:
        picks, run = project.picks, project.runs.in_use
        phases = set(picks.phase)
        fitted = (
            run if run and run.tomogram.finished and project.is_up_to_date(run.tomogram) else None
        )
        found = {
            phase
            for phase, each in (fitted.reflectors if fitted else {}).items()
            if each.finished and project.is_up_to_date(each)
        }
        waiting = phases - {FIRST} - found
        done = {
            "data": bool(project.traces or phases),
            "picker": FIRST in phases,
            "invert": fitted is not None,
            "reflectors": bool(found) and not waiting,
            "check": bool(fitted and fitted.checkerboard and fitted.checkerboard.finished),
        }
        if not done["data"]:
            advice = "In Data, add your records and topography, or import picks."
        elif not done["picker"] and not project.traces:
            advice = "In Data, add records to pick, or import first arrivals."
        elif not done["picker"]:
            advice = "In Pick, open Automatic, choose Whole line and press Pick; or pick by mouse."
        elif run is None:
            advice = "Look the picks over in Pick and Quality. Then, in Invert, press Run."
        elif not run.tomogram.finished:
            advice = "In Invert, let the run finish, or resume it if it has stopped."
        elif fitted is None:
            advice = "The picks have changed, or the geometry. In Invert, press Run again."
        elif done["check"]:
            advice = "In Invert, press Export for the report."
        elif waiting:
            advice = "In Reflectors, press Run for each phase. Or go on to Check."
        elif fitted.joint is None and any(not each.converted for each in fitted.two_step.values()):
            advice = "In Reflectors, press Refine jointly for truer depths. Or go on to Check."
        else:
            advice = "In Check, press Run to see how much of the model is resolved."
        return cls(frozenset(name for name, is_done in done.items() if is_done), advice)
