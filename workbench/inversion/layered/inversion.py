"""Inverting many phases for the velocities and boundaries of a layered model."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Mask
from workbench.core.checks import changed
from workbench.core.errors import InputError, Warn, issue_warning, unheard
from workbench.core.threads import check_threads, last_of, with_serial_blas
from workbench.forward.layered.codes import EARLIEST, Code, Phases
from workbench.forward.layered.shooting import FLOATING
from workbench.inversion.common.result import resumes
from workbench.inversion.common.steps import Step
from workbench.inversion.layered.fit import LayerFit, placed_picks
from workbench.inversion.layered.problem import LayeredProblem, LayeredState
from workbench.inversion.layered.settings import LayerSettings, WellControl
from workbench.inversion.layered.unknowns import FreeNodes
from workbench.models.layered.model import LayeredModel
from workbench.models.layered.nodes import FREE
from workbench.survey.notes import warn_anew
from workbench.survey.well import Well

# A stage ends with the iteration that saves less than this share of the cost.
_STALL = 1e-3
_FIRST_DAMPING = 1e-2


def invert_layers(
    model: LayeredModel,
    picks: pd.DataFrame,
    phases: Phases,
    wells: Iterable[Well | WellControl] = (),
    **options: Any,
) -> LayerFit:
    """Fit the free nodes of a layered model to the picks of all `phases` at once.

    Parameters
    ----------
    model : LayeredModel
        The starting model. Only nodes with the flag 1 are free: see `LayeredModel.freeing` and
        `LayeredModel.with_flags`. The model's top never moves.
    picks : pandas.DataFrame
        A table of picks, as from `read_picks` or `Project.picks`. Stations without elevations are
        put on the model's top.
    phases : dict
        The ray codes of each phase of the picks, as in ``{"Pg": ["1.1", "2.1"], "PmP": "3.2"}``.
        With layers counted from 1, "L.1" turns in layer L, "L.2" reflects off its base, and "L.3"
        is the head wave along its base. "F1" reflects off floating reflector 1, and "first" is the
        first arrival. A pick takes the earliest of its codes. Picks of other phases are left out.
    wells : sequence of Well or WellControl
        Wells that constrain depths and velocities. A bare `Well` has the default errors of
        `WellControl`.
    **options
        Any of the keywords below.

    Other Parameters
    ----------------
    strip : bool
        If True, first fit the layers one after another from the top, each to the phases that end in
        it (layer stripping). False by default.
    velocity_range : float, fraction
        The prior uncertainty of each velocity, as a fraction of its starting value; 0.1 by default.
    depth_range : float, m, optional
        The prior uncertainty of each boundary; by default a fifth of its depth.
    smoothing : float, dimensionless
        The weight against changes that differ between neighbouring nodes; 1 by default.
    norm : {"l2", "huber"}
        Least squares, the default, or a robust norm that limits the pull of outlying picks.
    iterations : int
        The most iterations in one stage; 30 by default.
    threads : int, optional
        How many threads to use; by default one for each core. The result does not depend on it.
    warn : function of a message, optional
        Is called with each remark on the input or the result. By default it issues an
        `InputWarning`.

    Returns
    -------
    LayerFit
        The fitted `model`, with each free node's error and resolution in `nodes`.

    Examples
    --------
    The first layer is 20 m thick at 1000 m/s, and starts out as 23 m at 1100 m/s:

    >>> picks = wb.synthetic_picks(wb.flat_model([20, 10], [1000, 2500], extent=(0, 100)))
    >>> start = wb.flat_model([23, 10], [1100, 2500], extent=(0, 100)).freeing([0])
    >>> phases = {"first": "first", "R1": "1.2"}
    >>> model = wb.invert_layers(start, picks, phases).model
    >>> print(model.boundary(1, 50).round(), model.at(50, -10).round(-2))
    -20.0 1000.0
    """
    return last_of(iterate_layers(model, picks, phases, wells, **options))


def iterate_layers(
    model: LayeredModel,
    picks: pd.DataFrame,
    phases: Phases,
    wells: Iterable[Well | WellControl] = (),
    *,
    threads: int | None = None,
    warn: Warn = issue_warning,
    **options: Any,
) -> Iterator[LayerFit]:
    """Run `invert_layers` step by step, to show its progress or to stop early.

    Parameters
    ----------
    model, picks, phases, wells, threads, warn, **options
        As for `invert_layers`.

    Yields
    ------
    LayerFit
        The fit of the starting model, and then that after each iteration. The last is `finished`,
        and `resume` goes on from any other.

    Examples
    --------
    >>> picks = wb.synthetic_picks(wb.flat_model([20, 10], [1000, 2500], extent=(0, 100)))
    >>> start = wb.flat_model([23, 10], [1100, 2500], extent=(0, 100)).freeing([0])
    >>> phases = {"first": "first", "R1": "1.2"}
    >>> first, *_, last = wb.iterate_layers(start, picks, phases)
    >>> first.chi2 > 5, round(last.chi2)
    (True, 1)
    """
    check_threads(threads)
    listed = [wells] if isinstance(wells, Well | WellControl) else wells
    controls = tuple(
        each if isinstance(each, WellControl) else WellControl(each) for each in listed
    )
    settings = changed(LayerSettings(controls), options)
    table, codes, remarks = placed_picks(model, picks, phases)
    warn = warn_anew(picks, warn)
    if not FreeNodes(model, settings).count:
        raise InputError(
            "the model has no free node",
            cure="Give some nodes the flag 1, or name the layers to free.",
        )
    if (model.layers[0].top.flags == FREE).any():
        remarks += ("The model's top is flagged free, but is kept: the stations stand on it.",)
    untraced = np.full(len(table), np.nan), np.full(len(table), "", object)
    fit = LayerFit(model, table, codes, *untraced, remarks, start=model, settings=settings)
    return with_serial_blas(_iterate(fit, threads, warn))


@resumes(LayerFit)
def resume_layers(
    fit: LayerFit, *, threads: int | None = None, warn: Warn = issue_warning
) -> Iterator[LayerFit]:
    """Go on from a snapshot of `iterate_layers`."""
    return iter([fit]) if fit.finished else with_serial_blas(_iterate(fit, threads, warn))


def _stages(fit: LayerFit, unknowns: FreeNodes) -> list[tuple[Mask, Mask]]:
    """The picks and the unknowns of each stage. The last has them all."""
    stages, count = [], 3 * len(fit.model.layers)

    def last_row(code: Code) -> float:
        if code.kind in (EARLIEST, FLOATING):
            return np.inf
        # The deepest row of nodes that affects the ray: the layer's lower velocity for a turning
        # ray (kind 1), its base for a reflection (2), and the velocity below for a head wave (3).
        return 3 * code.target + code.kind + 1

    deepest = {
        name: max(last_row(Code.of(text, fit.model)) for text in codes)
        for name, codes in fit.phases.items()
    }
    reach, done = fit.picks.phase.map(deepest).to_numpy(float), 0.0
    for row in np.unique(reach[reach <= count]) if fit.settings.strip else ():
        free = (unknowns.rows > done) & (unknowns.rows <= row)
        if free.any():
            stages.append((reach <= row, free))
        done = row
    return [*stages, (np.ones(len(reach), bool), np.ones(unknowns.count, bool))]


def _iterate(fit: LayerFit, threads: int | None, warn: Warn) -> Iterator[LayerFit]:
    began, problem, remarks = time.perf_counter(), LayeredProblem(fit, threads), list(fit.remarks)
    stages = _stages(fit, problem.unknowns)
    problem.read_wells(fit.model, remarks.append)
    state = problem.settled(problem.unknowns.point_of(fit.model))
    if np.isnan(state.arrivals.times).all():
        raise InputError(
            "no ray of its phase reaches any pick in the starting model",
            cure="Check the ray codes. Rays turn only in a gradient; a head wave needs a jump.",
        )
    if not fit.steps:
        fit = replace(fit, remarks=tuple(dict.fromkeys(remarks)), stages=len(stages))
        fit = _recorded(replace(fit, damping=_FIRST_DAMPING), problem, state, 1, 1, began)
        yield fit
    while not fit.finished:
        began, stage = time.perf_counter(), fit.stages_done + 1
        if fit.settings.wells:
            # The boundaries have moved, so the logs are divided into layers again.
            problem.read_wells(state.model, unheard)
            state = problem.settled(state.point)
        move = problem.step(state, *stages[stage - 1], fit.damping)
        gained = move.found is not None and (
            np.isfinite(move.found.arrivals.times).sum() > 1.005 * fit.reached.sum()
        )
        state, fit = move.found or state, replace(fit, damping=move.damping)
        moves = sum(step.stage == stage for step in fit.steps[1:]) + 1
        stalled = move.gain < _STALL and not gained
        if stalled or moves >= fit.settings.iterations:
            fit = replace(fit, stages_done=stage, damping=_FIRST_DAMPING)
        if fit.finished and not stalled:
            note = f"The cost was still falling after {moves} iterations. Invert the result again."
            fit = replace(fit, remarks=(*fit.remarks, note))
        fit = _recorded(fit, problem, state, stage, move.evaluations, began)
        for note in fit.notes if fit.finished else ():
            warn(note)
        yield fit


def _recorded(
    fit: LayerFit,
    problem: LayeredProblem,
    state: LayeredState,
    stage: int,
    evaluations: int,
    began: float,
) -> LayerFit:
    fit = replace(fit, model=state.model, computed=state.arrivals.times, codes=state.arrivals.codes)
    cost = problem.pick_cost(fit.computed, fit.reached) / max(fit.reached.sum(), 1)
    nodes = problem.appraised(state, fit.chi2)
    seconds = (fit.steps[-1].seconds if fit.steps else 0) + time.perf_counter() - began
    step = Step(
        stage, float(cost), fit.rms_s, fit.chi2, fit.settings.smoothing, evaluations, seconds
    )
    return replace(fit, nodes=nodes, steps=(*fit.steps, step)).knowing(state.arrivals)
