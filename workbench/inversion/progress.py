"""How far a run has come, for progress bars."""

from workbench.compiled import is_cached
from workbench.forward.sweeps import sweep_accurate
from workbench.inversion.tomogram import Tomogram

COMPILING = "Compiling the solver for this computer. It takes about 20 s, and only once."
# About how many iterations a stage of each kind takes.
_USUAL = {"simplex": 40, "gauss-newton": 5}


def is_compiled() -> bool:
    """False when the first run will have to wait for the compiler."""
    return is_cached(sweep_accurate)


def share_done(tomogram: Tomogram) -> float:
    """From 0 to 1. Within a stage it is a guess, as nobody knows when the cost will stall."""
    if tomogram.finished:
        return 1.0
    stage = tomogram.stages[tomogram.stages_done]
    taken = sum(step.stage > tomogram.stages_done for step in tomogram.steps)
    within = taken / (stage.iterations or taken + _USUAL[stage.search] / 2)
    return (tomogram.stages_done + min(within, 1)) / len(tomogram.stages)


def describe(tomogram: Tomogram) -> str:
    """The stage and the fit, in one line."""
    step = tomogram.steps[-1]
    stage = tomogram.stages[step.stage - 1]
    return (
        f"stage {step.stage} of {len(tomogram.stages)} ({stage.across} x {stage.down} nodes), "
        f"iteration {len(tomogram.steps)}: RMS {1e3 * step.rms_s:.3g} ms, chi2 {step.chi2:.3g}"
    )
