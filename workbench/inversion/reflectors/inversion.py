"""Staged inversion of reflections for an interface, after Improta et al. (2002, 3.2)."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
import pandas as pd

from workbench.core.arrays import Doubles
from workbench.core.errors import InputError, Warn, issue_warning
from workbench.core.threads import check_threads, last_of, with_serial_blas
from workbench.inversion.common.result import resumes
from workbench.inversion.common.steps import Step
from workbench.inversion.first_arrivals.settings import check_choice, check_count, check_positive
from workbench.inversion.first_arrivals.tomogram import Tomogram
from workbench.inversion.reflectors.background import Background
from workbench.inversion.reflectors.problem import InterfaceProblem
from workbench.inversion.reflectors.reflector import Reflector, ReflectorSettings
from workbench.inversion.reflectors.screening import (
    check_converted,
    reflections_of,
    remarks_on_reflector,
)
from workbench.models.interface import Interface
from workbench.numerics.direct_search import Direct, search_round
from workbench.numerics.progress import Best
from workbench.numerics.simplex import has_stalled

PAPER_NODES = (2, 3, 5, 9, 17)
_MOST_NODES = 129
# A stage's random changes to the nodes reach _REACH * depth / √(nodes - 1).
_REACH = 0.3
_LIFE, _STALL = 8, 0.01
_MOST_ITERATIONS = {"simplex": 48, "genetic": 144}
# The weight of the interface's curvature, as a multiple of the misfit per pick. It is just enough
# to keep the nodes that nothing reflects from in line with their neighbours.
_BENDING = 1.0
_LITTLE_GAIN = 0.1
_CUT_SHORT = (
    "The refinement by semblance was cut short, and cannot be resumed without its traces. This is "
    "the interface that it had reached, with bars from the picks. Refine it again to finish."
)


def invert_reflector(
    tomogram: Tomogram,
    picks: pd.DataFrame,
    phase: str,
    *,
    nodes: Sequence[int] = PAPER_NODES,
    until_rms: float | None = None,
    trust_background: bool = False,
    search: Direct = "simplex",
    converted: float | Tomogram | None = None,
    seed: int = 0,
    threads: int | None = None,
    warn: Warn = issue_warning,
) -> Reflector:
    """Find the interface that explains the picks of one reflection, in a tomogram's velocity.

    A smooth tomogram smears the fast rock below a reflector upward, which puts the reflector too
    deep. `refine_jointly` removes that bias.

    Parameters
    ----------
    tomogram : Tomogram
        The background velocity, from `invert_velocity` or `assume_velocity`. It is not changed.
    picks : pandas.DataFrame
        A table of picks, as from `read_picks` or `Project.picks`.
    phase : str
        The reflection's name in the picks' `phase` column.
    nodes : sequence of int
        The number of nodes of the interface's cubic spline in each stage, from 2 to 129.
    until_rms : float, s, optional
        No further stage runs once the RMS residual is this small and the last stage has lowered it
        by under 10 %. By default it is the picks' mean error; 0 runs every stage.
    trust_background : bool
        If True, weigh the picks by their windows alone, as the paper does. By default long offsets
        get less weight when their residuals show that the background is wrong for them.
    search : {"simplex", "genetic"}
        What follows the random search of each stage: Nelder and Mead's simplex, or a genetic
        algorithm.
    converted : float, dimensionless, or Tomogram, optional
        For a wave that goes down as P and comes up as S: the Vp/Vs ratio, or a model of Vs. By
        default both legs are P waves.
    seed : int
        Of the random search. The same seed gives the same result.
    threads : int, optional
        How many threads to use; by default one for each core. The result does not depend on it.
    warn : function of a message, optional
        Is called with each remark on the input or the result. By default it issues an
        `InputWarning`.

    Returns
    -------
    Reflector
        The interface and its fit. Use its `plot()`, `elevation(x)`, `interface` and `residuals`.

    References
    ----------
    Improta, Zollo, Herrero, Frattini, Virieux & Dell'Aversana (2002). Seismic imaging of complex
    structures by non-linear traveltime inversion of dense wide-angle data: application to a thrust
    belt. Geophysical Journal International 151, 264–278, section 3.2.

    Examples
    --------
    >>> truth = wb.Sketch.flat(100, [20, 10], [1000, 2500])  # a reflector 20 m deep
    >>> picks = wb.synthetic_picks(truth.lay_out(5, 24)).query("phase == 'R1'")
    >>> cover = wb.assume_velocity(lambda x, z: 1000 + 0 * z, picks, depth=30)
    >>> reflector = wb.invert_reflector(cover, picks, "R1", nodes=[2, 3])
    >>> print(reflector.elevation([25, 50, 75]).round())
    [-20. -20. -20.]
    """
    run = iterate_reflector(
        tomogram,
        picks,
        phase,
        nodes=nodes,
        until_rms=until_rms,
        trust_background=trust_background,
        search=search,
        converted=converted,
        seed=seed,
        threads=threads,
        warn=warn,
    )
    return last_of(run)


def iterate_reflector(
    tomogram: Tomogram,
    picks: pd.DataFrame,
    phase: str,
    *,
    nodes: Sequence[int] = PAPER_NODES,
    until_rms: float | None = None,
    trust_background: bool = False,
    search: Direct = "simplex",
    converted: float | Tomogram | None = None,
    seed: int = 0,
    threads: int | None = None,
    warn: Warn = issue_warning,
) -> Iterator[Reflector]:
    """Run `invert_reflector` step by step, to show its progress or to stop early.

    Parameters
    ----------
    tomogram, picks, phase, nodes, until_rms, trust_background, search, converted, seed
        As for `invert_reflector`.
    threads, warn
        As for `invert_reflector`.

    Yields
    ------
    Reflector
        The interface after each iteration, and then the `finished` one, which has the error bars.
        `resume` goes on from any other.

    Examples
    --------
    >>> truth = wb.Sketch.flat(100, [20, 10], [1000, 2500])  # a reflector 20 m deep
    >>> picks = wb.synthetic_picks(truth.lay_out(5, 24)).query("phase == 'R1'")
    >>> cover = wb.assume_velocity(lambda x, z: 1000 + 0 * z, picks, depth=30)
    >>> first, *_, last = wb.iterate_reflector(cover, picks, "R1", nodes=[2, 3])
    >>> print(first.finished, last.finished, last.elevation(50).round())
    False True -20.0
    """
    check_threads(threads)
    check_count("seed", seed, 0)
    check_positive("until_rms", until_rms or None)
    check_nodes(nodes)
    check_choice("search", search, Direct)
    notes: list[str] = []
    chosen = reflections_of(picks, phase, tomogram, notes.append)
    check_converted(converted, chosen, tomogram)
    for note in notes:
        warn(note)
    problem = InterfaceProblem(
        Background.of(tomogram, chosen, converted), chosen, tomogram.settings.norm, threads
    )
    target = float(problem.misfit.errors.mean()) if until_rms is None else until_rms
    settings = ReflectorSettings(tuple(map(int, nodes)), target, seed, trust_background, search)
    plane = problem.best_plane()
    found = problem.reflect(plane.elevation(problem.x))
    start = Reflector(
        phase, tomogram, plane, chosen, found, settings, notes=tuple(notes), converted=converted
    )
    if not trust_background:
        # Start with the largest drift, which gives long offsets the least weight. A search that had
        # already bent the reflector to fit them would find no drift in the residuals.
        start = replace(start, drift=float(problem.drifts[-1]))
    return with_serial_blas(search_stages(problem, start, warn))


def check_nodes(nodes: Sequence[int]) -> None:
    """Refuse a schedule of stages that cannot be run."""
    for count in nodes:
        check_count("a stage's nodes", count, 2)
    if not len(nodes) or max(nodes) > _MOST_NODES:
        raise InputError(f"nodes is {list(nodes)}", cure=f"List counts from 2 to {_MOST_NODES}.")


@resumes(Reflector)
def resume_reflector(
    reflector: Reflector, *, threads: int | None = None, warn: Warn = issue_warning
) -> Iterator[Reflector]:
    """Go on from an unfinished reflector. The stage that was cut short begins again."""
    if reflector.scores and not reflector.finished:
        warn(_CUT_SHORT)
        reflector = replace(reflector, notes=(*reflector.notes, _CUT_SHORT))
    tomogram, picks = reflector.tomogram, reflector.picks
    problem = InterfaceProblem(reflector.background, picks, tomogram.settings.norm, threads)
    return with_serial_blas(search_stages(problem, reflector, warn))


def search_stages(problem: InterfaceProblem, state: Reflector, warn: Warn) -> Iterator[Reflector]:
    """Run the stages that are not done, and then scan the nodes."""
    settings, misfit = state.settings, problem.misfit
    while not state.finished:
        done, clock = len(state.stage_models), time.perf_counter()
        if done >= len(settings.nodes) or _fits_well_enough(state):
            remarks = remarks_on_reflector(state, problem)
            for remark in remarks:
                warn(remark)
            state = replace(
                state, bars=problem.bars(state.model, state.drift), notes=state.notes + remarks
            )
            yield state
            return
        model = state.model.refined(settings.nodes[done])
        random = np.random.default_rng([settings.seed, len(state.steps)])
        drift = None if settings.trust_background else state.drift
        search = _search(problem, model, settings.search, random, drift)
        for best, allowed in islice(search, _MOST_ITERATIONS[settings.search]):
            model = Interface(model.x, best.point)
            found = problem.reflect(model.elevation(problem.x))
            step = Step.of(done + 1, misfit, found.times, 0.0, best.evaluations, state.steps, clock)
            state = replace(
                state, model=model, reflections=found, drift=allowed, steps=(*state.steps, step)
            )
            yield state
            clock = time.perf_counter()
        state = replace(state, stage_models=(*state.stage_models, model))


def _fits_well_enough(state: Reflector) -> bool:
    """Whether the RMS is within `until_rms`, and the last stage has lowered it only a little.

    The first test alone would stop too soon, because windows are often drawn too wide.
    """
    fits = [stage["rms_s"] for stage in state.summary()["stages"]]
    return len(fits) > 1 and fits[-2] * (1 - _LITTLE_GAIN) < fits[-1] <= state.settings.until_rms


def _search(
    problem: InterfaceProblem,
    model: Interface,
    search: Direct,
    random: np.random.Generator,
    drift: float | None,
) -> Iterator[tuple[Best, float]]:
    """Search around the best model in rounds, until a whole round gains almost nothing.

    Each round covers a third of the depth range of the one before. Unless `drift` is None, it is
    estimated anew after each round. It is yielded with every best point.
    """
    weights, bending, count = model.matrix(problem.x), model.bending(), len(model.x)
    reach, point = _REACH * problem.depth_of(model) / np.sqrt(count - 1), model.z

    def times(z: Doubles) -> Doubles:
        return problem.reflect(weights @ z).times

    def cost(z: Doubles) -> float:
        return misfit.total(times(z)) + weight * float(z @ bending @ z)

    while True:
        misfit = problem.allowing_for(drift or 0)
        weight = _BENDING * misfit.total(times(point)) / len(misfit.errors)
        before = cost(point)
        for best in search_round(search, cost, point, reach, random, _LIFE):
            yield best, drift or 0
        point, reach = best.point, reach / 3
        if has_stalled([before, best.cost], 1, _STALL):
            return
        drift = None if drift is None else problem.likeliest_drift(times(point))
