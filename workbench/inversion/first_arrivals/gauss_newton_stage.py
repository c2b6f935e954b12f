"""A stage of regularised Gauss-Newton steps."""

from collections.abc import Iterator
from functools import partial
from itertools import count

import numpy as np

from workbench.core.arrays import Doubles
from workbench.forward.eikonal.pairs import Solution
from workbench.inversion.first_arrivals.hole_roughness import HoleRoughness
from workbench.inversion.first_arrivals.problem import FirstArrivalProblem, Iterate
from workbench.inversion.first_arrivals.sensitivity import SplineOnMesh
from workbench.inversion.first_arrivals.unknowns import Unknowns
from workbench.models.smooth.velocity import SplineVelocity
from workbench.numerics.cholesky import Cholesky, add_outer_products
from workbench.numerics.normal_equations import NormalEquations
from workbench.numerics.one_sided import solve_one_sided
from workbench.numerics.step_control import StepControl

MOST_ITERATIONS = 20
# A stage has stalled when an iteration lowers the cost by less than this share. Only the last stage
# needs to converge, so the earlier ones stop sooner.
_STALL, _EARLY_STALL = 0.01, 0.05
# One poor step does not end a stage if the linearisation still predicts a gain of _PROMISE times
# the stall threshold. The stage then ends only after two steps in a row that each gain less than
# _CREEP times that threshold.
_PROMISE, _CREEP = 5, 0.5
# No step changes the logarithm of a velocity by more than 1. Beyond that, the rays would move too
# far for the linearisation to hold.
_CONTROL = StepControl(longest=1.0)
# Rays jump between paths of nearly equal time, so a step that is based only on the present rays
# overshoots. In the last stage, the previous iteration's J'J times this weight is added as damping.
_MEMORY = 0.5
# An early stage has too few nodes to fit the picks. Its model would oscillate to make up for that,
# and lead later stages into a local minimum. So its smoothing is this many times `least_smoothing`.
_EARLY_SMOOTHING = 30
# The last stage starts with _FIRST_SMOOTHING times `least_smoothing`, and chooses its weight by
# cross-validation in iteration _CHOOSE_AT, counted from 0. By then the new nodes have fitted what
# the old ones could not, but the rays have not yet bent to fit the noise.
_FIRST_SMOOTHING, _CHOOSE_AT = 10, 1
# Leaving out a fold makes gaps that the whole survey does not have, so cross-validation chooses too
# much smoothing. This share of its choice is used.
_SHARE_OF_BEST = 0.7
# Among holes the penalty changes as edges sharpen, so its weight is chosen again, and used whole.
_CHOOSE_AMONG_HOLES = (1, 3, 5)


def gauss_newton_stage(
    problem: FirstArrivalProblem,
    model: SplineVelocity,
    smoothing: float | None,
    is_last: bool,
) -> Iterator[Iterate]:
    """Step until the cost stalls. With no `smoothing`, it is taken from the picks."""
    misfit = problem.misfit
    pairs = problem.pairs if is_last else problem.pairs_for(model)
    spline, roughness = SplineOnMesh(model, pairs.mesh), problem.roughness(model)
    unknowns = Unknowns(model)
    penalty, rises = unknowns.restrict(roughness), unknowns.derivatives(roughness.rises)
    point = problem.bounded(model.coefficients.ravel())
    solution = pairs.solve(spline.slowness(point))
    weight, chosen, remembered, was_slow = smoothing or 0.0, 0.0, None, False

    share_of_best = 1.0 if isinstance(roughness, HoleRoughness) else _SHARE_OF_BEST

    def attempt(origin: Doubles, step: Doubles) -> tuple[float, tuple[Doubles, Solution]]:
        trial = problem.bounded(origin + unknowns.change(step))
        solved = pairs.solve(spline.slowness(trial))
        return misfit.total(solved.times) + weight * roughness(trial), (trial, solved)

    for iteration in count():
        chooses = smoothing is None and is_last and iteration == _CHOOSE_AT
        if isinstance(roughness, HoleRoughness):
            chooses = smoothing is None and is_last and iteration in _CHOOSE_AMONG_HOLES
            roughness.adapt_to(point)
            penalty = unknowns.restrict(roughness)
        linear = problem.linearise(spline, unknowns, solution, by_fold=chooses)
        slope = unknowns.derivatives(roughness.slope(point, roughness.rises[:0]))
        equations = NormalEquations(*linear, penalty, slope, problem.threads)
        previous, least = weight, misfit.least_smoothing(solution.times)
        if isinstance(roughness, HoleRoughness):
            # A poor fit would raise the weight, and so keep out the very contrasts that it lacks.
            least /= max(misfit.total(solution.times) / len(solution.times), 1)
        if chooses:
            # `least` will fall as the misfit does, so the search also tries weights below it.
            chosen = share_of_best * equations.best_weight(3 * least, 0.3 * least, ratio=3000)
        share = _FIRST_SMOOTHING if is_last else _EARLY_SMOOTHING
        weight = smoothing or (max(chosen, least) if chosen else share * least)

        system, smooth_descent = equations.system(weight)
        if remembered is not None:
            system += remembered
        remembered = _MEMORY * equations.matrix if is_last else None
        rise = roughness.rises @ point
        descent = smooth_descent - weight * np.minimum(rise, 0) @ rises
        pushed = point + 1e-9 * np.sign(unknowns.change(descent))
        held = unknowns.rows(np.flatnonzero(problem.bounded(pushed) != pushed))
        add_outer_products(system, held, system.diagonal().max())
        step = solve_one_sided(Cholesky(system), smooth_descent, rises, rise, weight)

        before, along = (
            misfit.total(solution.times) + weight * roughness(point),
            partial(attempt, point),
        )
        promised, stall = step @ descent / max(before, 1e-300), _STALL if is_last else _EARLY_STALL
        move = _CONTROL.backtrack(step, descent, along, before)
        if move.found is None and promised > _PROMISE * stall:
            add_outer_products(system, rises[rise < 0], weight)
            move = _CONTROL.descend(system, descent, along, before, 0.01)
        point, solution = move.found or (point, solution)
        yield Iterate(model.with_values(point), solution.times, weight, move.evaluations, solution)

        is_slow = move.gain < _CREEP * stall
        stalled = (is_slow and was_slow) or (move.gain < stall and promised < _PROMISE * stall)
        settled = iteration >= _CHOOSE_AT and 0.5 < previous / weight < 2
        if stalled and (settled or smoothing or not is_last):
            return
        was_slow = is_slow
