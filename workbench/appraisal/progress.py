"""How far a computation has come, for progress bars."""

from workbench.appraisal.bounds.ensemble import Ensemble
from workbench.appraisal.resolution.checkerboard import Checkerboard
from workbench.appraisal.resolution.checkerboard_set import CheckerboardSet
from workbench.appraisal.run import Addition
from workbench.inversion.first_arrivals.tomogram import Step, Tomogram
from workbench.inversion.joint.inversion import JointModel

# About how many iterations a search of each kind takes.
_USUAL = {"simplex": 30, "genetic": 60, "gauss-newton": 5}


def _guess(taken: int, search: str, most: int | None = None) -> float:
    """Nobody knows when a cost will stall, so this only ever comes closer to 1."""
    return min(taken / (most or taken + _USUAL[search] / 2), 1)


def _fit(steps: tuple[Step, ...]) -> str:
    return f"iteration {len(steps)}: RMS {1e3 * steps[-1].rms_s:.3g} ms, chi2 {steps[-1].chi2:.3g}"


def progress_of(result: Tomogram | Addition | CheckerboardSet) -> tuple[float, str]:
    """The share that is done, from 0 to 1, and a line on where it stands."""
    if isinstance(result, Ensemble):
        return len(result.members) / result.size, f"member {len(result.members)} of {result.size}"
    if isinstance(result, CheckerboardSet):
        done, count = len(result.boards), len(result.patterns)
        return done / count, f"checkerboard {done} of {count}"
    steps, number = result.steps, result.steps[-1].stage
    taken = sum(step.stage == number for step in steps)
    if isinstance(result, Tomogram):
        stage, count = result.stages[number - 1], len(result.stages)
        share = (
            max(number - 1 + _guess(taken, stage.search, stage.iterations), result.stages_done)
            / count
        )
        text = f"stage {number} of {count} ({stage.across} x {stage.down} nodes)"
    elif isinstance(result, JointModel | Checkerboard):
        share = _guess(taken, "gauss-newton")
        text = "joint refinement" if isinstance(result, JointModel) else "checkerboard"
    else:
        count = max(
            len(result.settings.nodes), number + bool(result.scores and len(result.scores) < 2)
        )
        share = (number - 1 + _guess(taken, "simplex")) / count
        text = f"reflector {result.phase} on {len(result.model.x)} nodes"
        if result.scores:
            scores = "; ".join(f"{each.semblance:.2f} on {each.nodes}" for each in result.scores)
            text += f" (semblance {scores})"
    return 1.0 if result.finished else share, f"{text}, {_fit(steps)}"
