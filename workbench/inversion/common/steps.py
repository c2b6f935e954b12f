"""The record of an inversion's iterations."""

import time
from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from workbench.core.arrays import Doubles
from workbench.core.stored import stored
from workbench.inversion.common.misfit import Misfit
from workbench.inversion.common.result import Status

# About how many iterations a search of each kind takes.
_USUAL = {"simplex": 30, "genetic": 60, "gauss-newton": 5}


@stored("Step")
class Step(NamedTuple):
    """One iteration. `cost` is the misfit per pick, and `seconds` the run's computing time."""

    stage: int
    cost: float
    rms_s: float
    chi2: float
    smoothing: float
    evaluations: int
    seconds: float

    @classmethod
    def of(
        cls,
        stage: int,
        misfit: Misfit,
        times: Doubles,
        smoothing: float,
        evaluations: int,
        earlier: Sequence["Step"],
        began: float,
    ) -> "Step":
        """The iteration that gave these `times`, and `began` at that `time.perf_counter()`."""
        seconds = (earlier[-1].seconds if earlier else 0) + time.perf_counter() - began
        fit = misfit.total(times) / len(times), misfit.rms(times), misfit.chi2(times)
        return cls(stage, *fit, float(smoothing), evaluations, seconds)


def history_table(steps: Sequence[Step]) -> pd.DataFrame:
    """A row for each iteration, numbered from 1."""
    return pd.DataFrame(
        list(steps), pd.RangeIndex(1, len(steps) + 1, name="iteration"), Step._fields
    )


def share_of_stage(steps: Sequence[Step], search: str, most: int | None = None) -> float:
    """A guess at how much of the last stage is done. Nobody knows when its cost will stall."""
    taken = sum(step.stage == steps[-1].stage for step in steps)
    return min(taken / (most or taken + _USUAL[search] / 2), 1)


def status_after(steps: Sequence[Step], share: float, doing: str, finished: bool) -> Status:
    """What is being done, and the fit after the last iteration."""
    fit = f"RMS {1e3 * steps[-1].rms_s:.3g} ms, chi2 {steps[-1].chi2:.3g}"
    return Status(1.0 if finished else share, f"{doing}, iteration {len(steps)}: {fit}")
