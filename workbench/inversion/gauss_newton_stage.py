"""A stage of regularised Gauss-Newton steps."""

from collections.abc import Iterator
from functools import partial
from itertools import count

import numpy as np
from numpy.typing import NDArray

from workbench.inversion.problem import FirstArrivalProblem, Iterate
from workbench.inversion.roughness import Roughness
from workbench.inversion.sensitivity import SplineOnMesh
from workbench.inversion.unknowns import Unknowns
from workbench.models.velocity import SplineVelocity
from workbench.search.descent import descend
from workbench.search.normal_equations import NormalEquations, solve_damped

Doubles = NDArray[np.float64]

MOST_ITERATIONS = 20
# A stage has stalled when an iteration gains under this share. Only the last needs to converge.
_STALL, _EARLY_STALL = 0.003, 0.03
# Rays move too far for the linearisation when a velocity changes by more than e to this power.
_LONGEST_STEP = 1.0
# The iterations of the last stage in which the smoothing is chosen, as the rays settle.
_CHOOSE_AT = (0, 2)
# An earlier stage's misfit comes from its lack of nodes. It would bend wildly to make up for that,
# and lead later stages into a local minimum, so it gets this many times the least smoothing.
_EARLY_SMOOTHING = 30


def gauss_newton_stage(
    problem: FirstArrivalProblem,
    model: SplineVelocity,
    smoothing: float | None,
    is_last: bool,
) -> Iterator[Iterate]:
    """Step until the cost stalls. With no `smoothing`, it is taken from the picks."""
    spline, roughness = SplineOnMesh(model, problem.pairs.mesh), Roughness(model, problem.reference)
    unknowns = Unknowns(model)
    expansion, penalty = unknowns.expansion, unknowns.restrict(roughness)
    point = problem.bounded(model.coefficients.ravel())
    computed = problem.pairs.times(spline.slowness(point))
    weight, least, damping = smoothing or 0.0, 0.0, 0.0

    def attempt(origin: Doubles, step: Doubles) -> tuple[float, tuple[Doubles, Doubles]]:
        trial = problem.bounded(origin + expansion @ step)
        times = problem.pairs.times(spline.slowness(trial))
        return problem.misfit.total(times) + weight * roughness(trial), (trial, times)

    def penalised(linear: tuple[Doubles, Doubles, Doubles], falls: Doubles) -> NormalEquations:
        rows, slope = falls @ expansion, roughness.slope(point, falls) @ expansion
        return NormalEquations(*linear, penalty + rows.T @ rows, slope, problem.threads)

    for iteration in count():
        linear = problem.linearise(spline, expansion, point, computed)
        equations = penalised(linear, roughness.reversals(point))
        previous, was_least = weight, weight <= 1.5 * least
        if smoothing is None:
            least = problem.misfit.least_smoothing(computed)
            if not is_last:
                weight = _EARLY_SMOOTHING * least
            elif iteration in _CHOOSE_AT:
                weight = equations.best_weight(weight or _EARLY_SMOOTHING * least, least, steps=4)
            elif was_least:
                weight = least

        # A step that made new reversals would be cut short, so they are foreseen.
        ahead = point + expansion @ solve_damped(*equations.system(weight), damping)
        system, downhill = penalised(linear, roughness.reversals(ahead, point)).system(weight)
        pushed = point + 1e-9 * np.sign(expansion @ downhill)
        held = expansion[problem.bounded(pushed) != pushed]
        if held.shape[0]:
            system += system.diagonal().max() * (held.T @ held).toarray()
        before = problem.misfit.total(computed) + weight * roughness(point)
        move = descend(system, downhill, partial(attempt, point), before, damping, _LONGEST_STEP)
        point, computed = move.found or (point, computed)
        damping = move.damping

        yield Iterate(model.with_values(point), computed, weight, move.evaluations)
        stalled = move.cost >= before * (1 - (_STALL if is_last else _EARLY_STALL))
        if stalled and 0.5 < previous / weight < 2:
            return
