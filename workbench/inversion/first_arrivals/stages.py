"""One stage, by whichever search it names."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from workbench.inversion.first_arrivals import gauss_newton_stage, simplex_stage
from workbench.inversion.first_arrivals.problem import FirstArrivalProblem, Iterate
from workbench.inversion.first_arrivals.settings import Stage
from workbench.models.smooth.velocity import SplineVelocity


def stage_iterates(
    problem: FirstArrivalProblem,
    model: SplineVelocity,
    stage: Stage,
    random: np.random.Generator,
    *,
    from_nothing: bool = False,
    is_last: bool = True,
) -> Iterator[Iterate]:
    """The iterations from `model`, which is on the stage's nodes."""
    if stage.search != "gauss-newton":
        search = simplex_stage.simplex_stage(
            problem, model, stage.smoothing, random, from_nothing, stage.search, is_last
        )
        return islice(search, stage.iterations or simplex_stage.MOST_ITERATIONS)
    search = gauss_newton_stage.gauss_newton_stage(problem, model, stage.smoothing, is_last)
    return islice(search, stage.iterations or gauss_newton_stage.MOST_ITERATIONS)
