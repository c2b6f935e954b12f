"""Which steps of the work are done, and what to do next."""

from dataclasses import dataclass
from typing import Self

from workbench.inversion.first_arrivals.remarks import BAD_CHI2
from workbench.processing.diagnosis.findings import headline
from workbench.project.diagnosis import open_findings, standing_findings
from workbench.project.project import Project
from workbench.survey.picks import FIRST
from workbench.survey.positions import true_distances
from workbench.widgets.panels.appraisal.checkerboard import LITTLE_RESOLVED


@dataclass(frozen=True)
class Guide:
    """`done` names the panels of the `App` whose results are good. `advice` fits on one line."""

    done: frozenset[str]
    advice: str
    is_warning: bool = False

    @classmethod
    def of(cls, project: Project, *, wait: bool = True) -> Self:
        """The guide to a project. Without `wait`, records that are still unchecked get no tick."""
        if wait:
            standing_findings(project)
        findings = open_findings(project)
        if findings is None:
            return cls(frozenset(), "Wait a moment, while Data checks the records.")
        if findings:  # Picks and sections inherit what is wrong with their records.
            advice = f"{headline(findings)} Put that right in Data, before you pick or invert."
            return cls(frozenset(), advice, is_warning=True)
        if (table := project.traces.table).size and not true_distances(table).any():
            advice = (
                "The records have no positions. In Data, give station files or shot times under "
                "Options, or fill in the Geometry table."
            )
            return cls(frozenset(), advice, is_warning=True)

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
        is_bad = fitted is not None and fitted.tomogram.chi2 > BAD_CHI2
        bad = sorted(
            phase for phase in found if fitted and fitted.reflectors[phase].chi2 > BAD_CHI2
        )
        board = fitted.checkerboard if fitted and not is_bad else None
        done = {
            "data": bool(project.traces or phases),
            "picker": bool(picks.t1[picks.phase == FIRST].notna().any()),
            "invert": fitted is not None and not is_bad,
            "reflectors": bool(found) and not (waiting or bad or is_bad),
            "check": bool(board and board.finished and board.resolved_share >= LITTLE_RESOLVED),
        }
        is_warning = False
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
        elif is_bad:
            is_warning = True
            advice = (
                f"The fit is bad (chi-squared {fitted.tomogram.chi2:.3g}). Check the positions and "
                "their units in Data, and the picks in Quality. Then run Invert again."
            )
        elif bad:
            is_warning = True
            advice = (
                f"{bad[0]} fits badly. Check its picks; or, in Reflectors, add nodes or refine."
            )
        elif done["check"]:
            advice = "In Invert, press Export for the report."
        elif board and board.finished:
            advice = "Little of the checkerboard came back. Try larger cells, or Export in Invert."
        elif waiting:
            advice = "In Reflectors, press Run for each phase. Or go on to Check."
        elif fitted.joint is None and any(not each.converted for each in fitted.two_step.values()):
            advice = "In Reflectors, press Refine jointly for truer depths. Or go on to Check."
        else:
            advice = "In Check, press Run to see how much of the model is resolved."
        return cls(frozenset(name for name, is_done in done.items() if is_done), advice, is_warning)
