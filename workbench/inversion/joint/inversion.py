"""Joint refinement of velocity and reflectors, which removes the bias of the two-step method."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import ndtri

from workbench.core.arrays import Doubles
from workbench.core.errors import InputError, Warn, issue_warning
from workbench.core.threads import check_threads, last_of, with_serial_blas
from workbench.inversion.common.steps import Step
from workbench.inversion.joint.joint_model import JointModel
from workbench.inversion.joint.penalty import JointPenalty, Terms
from workbench.inversion.joint.problem import JointProblem, JointState
from workbench.inversion.joint.start import layered_start
from workbench.inversion.reflectors.reflector import Reflector
from workbench.inversion.reflectors.screening import remarks_on_points
from workbench.models.smooth.layers import LayeredVelocity
from workbench.numerics.cholesky import Matrix, solve_damped
from workbench.numerics.normal_equations import NormalEquations
from workbench.numerics.step_control import StepControl

Linear = tuple[Matrix, Doubles, Doubles]

MOST_ITERATIONS = 20
_STALL, _CONTROL = 0.003, StepControl(longest=0.5)
# The smoothing weights of the velocity and of the interfaces are chosen by cross-validation in the
# iterations _CHOOSE_AT. Until then the model is far from fitting the picks, and the velocity's
# weight is _EARLY_SMOOTHING times `least_smoothing`.
_CHOOSE_AT, _EARLY_SMOOTHING = (3, 5), 100


def refine_jointly(
    reflectors: Reflector | Sequence[Reflector],
    *,
    threads: int | None = None,
    warn: Warn = issue_warning,
) -> JointModel:
    """Refine reflectors and the velocity above and below them, against all their picks at once.

    The velocity jumps at each reflector, and the depth bars include the trade-off with it.

    Parameters
    ----------
    reflectors : Reflector or sequence of Reflector
        Results of `invert_reflector` in one and the same tomogram, each of a different phase.
        Converted waves cannot be refined.
    threads : int, optional
        How many threads to use; by default one for each core. The result does not depend on it.
    warn : function of a message, optional
        Is called with each remark on the input or the result. By default it issues an
        `InputWarning`.

    Returns
    -------
    JointModel
        Its `tomogram` is the layered velocity, and its `reflectors` run from the top down.

    Examples
    --------
    A smooth tomogram puts the reflector too deep, and the refinement corrects that:

    >>> truth = wb.Sketch.flat(100, [20, 10], [(1000, 1400), 2500])  # a reflector 20 m deep
    >>> picks = wb.synthetic_picks(truth.lay_out(5, 24))
    >>> tomogram = wb.invert_velocity(picks)
    >>> reflector = wb.invert_reflector(tomogram, picks, "R1", nodes=[2], warn=lambda _: None)
    >>> refined = wb.refine_jointly(reflector).reflectors[0]
    >>> print(reflector.elevation(50) < -21, abs(refined.elevation(50) + 20) < 0.5)
    True True
    """
    return last_of(iterate_joint(reflectors, threads=threads, warn=warn))


def iterate_joint(
    reflectors: Reflector | Sequence[Reflector],
    *,
    threads: int | None = None,
    warn: Warn = issue_warning,
) -> Iterator[JointModel]:
    """Run `refine_jointly` step by step, to show its progress or to stop early.

    To go on after a stop, call it again with the `reflectors` of the last snapshot.

    Parameters
    ----------
    reflectors, threads, warn
        As for `refine_jointly`.

    Yields
    ------
    JointModel
        The model after each iteration, and then the `finished` one, which has the depth bars.

    Examples
    --------
    >>> truth = wb.Sketch.flat(100, [20, 10], [(1000, 1400), 2500])  # a reflector 20 m deep
    >>> picks = wb.synthetic_picks(truth.lay_out(5, 24))
    >>> tomogram = wb.invert_velocity(picks)
    >>> reflector = wb.invert_reflector(tomogram, picks, "R1", nodes=[2], warn=lambda _: None)
    >>> first = next(wb.iterate_joint(reflector))
    >>> first.finished, first.reflectors[0].rms_s < reflector.rms_s
    (False, True)
    """
    check_threads(threads)
    given = [reflectors] if isinstance(reflectors, Reflector) else list(reflectors)
    if not given:
        raise InputError("there is no reflector to refine", cure="Invert a reflection first.")
    if any(each.tomogram is not given[0].tomogram for each in given):
        raise InputError("the reflectors lie in different tomograms", cure="Invert all in one.")
    if len({each.phase for each in given}) < len(given):
        raise InputError("two of the reflectors are of one phase", cure="Give each phase once.")
    if any(each.converted is not None for each in given):
        raise InputError("a converted reflection cannot be refined jointly", cure="Leave it out.")
    given.sort(key=lambda each: -np.median(each.reflections.z))
    tomogram = given[0].tomogram
    if len(tomogram.model.layers) == 1:
        model, interfaces = layered_start(given)
    elif [each.layer for each in given] == list(range(len(tomogram.model.layers) - 1)):
        model, interfaces = LayeredVelocity(tomogram.model.layers), [each.model for each in given]
    else:
        raise InputError(
            "this tomogram has been refined jointly with other reflectors",
            cure="Give all of its own, or invert every reflector in the smooth tomogram.",
        )
    problem = JointProblem(tomogram, [each.picks for each in given], model, interfaces, threads)
    return with_serial_blas(_run(problem, problem.solve(model, interfaces), given, warn))


def _equations(
    problem: JointProblem, linear: Linear, varied: Terms, weight: float, other: Terms
) -> NormalEquations:
    """Normal equations in which the `varied` penalty's weight is open and the `other`'s known."""
    fixed = weight * other[0], weight * other[1]
    return NormalEquations(*linear, *varied, problem.threads, fixed)


def _run(
    problem: JointProblem, state: JointState, given: list[Reflector], warn: Warn
) -> Iterator[JointModel]:
    penalty, misfit = JointPenalty(problem, state), problem.misfit
    weights, damping = np.zeros(2), 0.0
    steps: tuple[Step, ...] = ()

    def objective(each: JointState) -> float:
        return misfit.total(each.computed) + float(weights @ penalty.values(each))

    def attempt(origin: JointState, step: Doubles) -> tuple[float, JointState]:
        trial = problem.moved(origin, step)
        return objective(trial), trial

    for iteration in range(MOST_ITERATIONS):
        clock, linear = time.perf_counter(), problem.linearise(state)
        velocities, shapes = penalty.of_velocities(state), penalty.of_interfaces(state)
        least = misfit.least_smoothing(state.computed)
        if iteration < _CHOOSE_AT[0]:
            weights[:] = given[0].tomogram.settings.smoothing or _EARLY_SMOOTHING * least, least
        elif iteration in _CHOOSE_AT:
            if given[0].tomogram.settings.smoothing is None:
                equations = _equations(problem, linear, velocities, weights[1], shapes)
                weights[0] = equations.best_weight(weights[0], least, ratio=27)
            equations = _equations(problem, linear, shapes, weights[0], velocities)
            weights[1] = equations.best_weight(weights[1], least / 100, ratio=9)

        def system(
            terms: Terms, linear: Linear = linear, shapes: Terms = shapes
        ) -> tuple[Matrix, Doubles]:
            return _equations(problem, linear, terms, weights[1], shapes).system(weights[0])

        foreseen = penalty.of_velocities(state, solve_damped(*system(velocities), damping))
        before = objective(state)
        move = _CONTROL.descend(*system(foreseen), partial(attempt, state), before, damping)
        state, damping = move.found or state, move.damping
        steps += (Step.of(1, misfit, state.computed, weights[0], move.evaluations, steps, clock),)
        yield _snapshot(problem, state, given, steps)
        if iteration >= _CHOOSE_AT[-1] and move.gain <= _STALL:
            break

    result = _snapshot(problem, state, given, steps, _bars(problem, state, system(velocities)[0]))
    for reflector in result.reflectors:
        for note in reflector.notes:
            warn(note)
    yield result


def _bars(problem: JointProblem, state: JointState, system: Matrix) -> list[Doubles]:
    """90 % of the linearised posterior, with the picks' errors scaled to the misfit left."""
    variance = problem.misfit.total(state.computed) / len(state.computed)
    x, bars = state.pairs.mesh.x, []
    for interface, part in zip(
        state.interfaces, problem.parts[len(problem.unknowns) :], strict=True
    ):
        covariance = variance * solve_damped(system, np.eye(len(system))[:, part])[part]
        shape = problem.depth_unit * interface.matrix(x)
        reach = ndtri(0.95) * np.sqrt(np.sum(shape @ covariance * shape, axis=1))
        bars.append(np.c_[x, reach, reach])
    return bars


def _snapshot(
    problem: JointProblem,
    state: JointState,
    given: list[Reflector],
    steps: tuple[Step, ...],
    bars: list[Doubles] | None = None,
) -> JointModel:
    first = state.computed[: problem.offsets[1]]
    origin = given[0].tomogram.smooth
    tomogram = replace(origin, model=state.model, computed=first, origin=origin)
    reflectors = []
    for layer, old in enumerate(given):
        reflector = replace(
            old,
            tomogram=tomogram,
            model=state.interfaces[layer],
            reflections=state.reflections[layer],
            bars=bars[layer] if bars else None,
            layer=layer,
            scores=(),
        )
        reflectors.append(replace(reflector, notes=remarks_on_points(reflector)))
    return JointModel(tomogram, tuple(reflectors), steps)
