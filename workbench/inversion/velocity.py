"""Staged first-arrival tomography, after Improta et al. (2002)."""

import time
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from workbench.compiled import check_threads, serial_blas
from workbench.errors import InputError, Warn, issue_warning
from workbench.inversion import gauss_newton_stage, simplex_stage
from workbench.inversion.defaults import complete_settings, first_guess, make_frame
from workbench.inversion.problem import FirstArrivalProblem, Iterate
from workbench.inversion.remarks import remarks_on
from workbench.inversion.screening import first_arrivals_of
from workbench.inversion.settings import Settings, Stage
from workbench.inversion.tomogram import Step, Tomogram
from workbench.models.spline import nested_bases
from workbench.survey.ground import Ground, settle_stations
from workbench.survey.picks import checked_picks


def invert_velocity(
    picks: pd.DataFrame,
    settings: Settings | None = None,
    *,
    topography: Ground | None = None,
    threads: int | None = None,
    warn: Warn = issue_warning,
    **changes: Any,
) -> Tomogram:
    """Find the velocity section that explains the first arrivals. It needs no starting model.

    Parameters
    ----------
    picks : table
        With the columns of the picks CSV. Phases other than "first" are not used.
    settings : Settings, optional
    topography : Ground, optional
        By default the ground runs through the stations.
    threads : int, optional
        All cores by default. The result does not depend on it.
    warn : function of a message, optional
        Is told each of the result's `notes`. By default they are Python warnings.
    **changes
        Fields of `Settings`, such as ``method="simplex"`` or ``depth=40``.
    """
    run = iterate_velocity(
        picks, settings, topography=topography, threads=threads, warn=warn, **changes
    )
    return deque(run, maxlen=1)[0]


def iterate_velocity(
    picks: pd.DataFrame,
    settings: Settings | None = None,
    *,
    topography: Ground | None = None,
    threads: int | None = None,
    warn: Warn = issue_warning,
    **changes: Any,
) -> Iterator[Tomogram]:
    """`invert_velocity` as a generator of tomograms: one for each iteration and each stage's end.

    Bad input is refused by this call, before the first is asked for.
    """
    check_threads(threads)
    known = [field.name for field in fields(Settings)]
    if unknown := sorted(set(changes) - set(known)):
        raise InputError(f"there is no setting {unknown[0]!r}", cure=f"Use {', '.join(known)}.")
    if topography is not None and not isinstance(topography, Ground):
        raise InputError("topography is not a Ground", cure="Read a file with read_topography().")
    notes: list[str] = []
    first, ground = prepared_picks(picks, topography, notes.append)
    settings = complete_settings(replace(settings or Settings(), **changes), first, ground)
    problem = FirstArrivalProblem.of(first, make_frame(first, ground, settings), settings, threads)
    for note in notes:
        warn(note)
    unknown_times = np.full(len(first), np.nan)
    start = Tomogram(first_guess(problem.frame, first), first, unknown_times, settings, (), 0)
    return _with_serial_blas(_run(problem, replace(start, notes=tuple(notes)), warn))


def resume_velocity(
    tomogram: Tomogram,
    stages: Sequence[Stage] | None = None,
    *,
    threads: int | None = None,
    warn: Warn = issue_warning,
) -> Iterator[Tomogram]:
    """Go on from a tomogram, with its own picks and settings, as `iterate_velocity` would.

    A stage that was cut short begins again from the model that it had reached. `stages` replaces
    the schedule, and may change or add stages after those that are done.
    """
    check_threads(threads)
    done = tomogram.stages_done
    settings = replace(tomogram.settings, stages=stages or tomogram.stages)
    if tuple(settings.stages or ())[:done] != tomogram.stages[:done]:
        raise InputError(
            f"the first {done} stages are done and cannot be changed",
            cure="Change only later ones, or start a new run.",
        )
    # Remarks on a finished model do not hold for the one that it will become.
    outdated = set(remarks_on(tomogram)) if tomogram.finished else set()
    notes = tuple(note for note in tomogram.notes if note not in outdated)
    problem = FirstArrivalProblem.of(tomogram.picks, tomogram.model.frame, settings, threads)
    return _with_serial_blas(_run(problem, replace(tomogram, settings=settings, notes=notes), warn))


def prepared_picks(
    picks: pd.DataFrame, topography: Ground | None, warn: Warn
) -> tuple[pd.DataFrame, Ground]:
    """The first arrivals as they will be inverted, and the ground that they stand on."""
    picks = checked_picks(picks)
    if picks.empty:
        raise InputError("there are no picks", cure="Pick or import some first arrivals.")
    picks, ground = settle_stations(picks, topography, warn)
    return first_arrivals_of(picks, warn), ground


def _with_serial_blas(run: Iterator[Tomogram]) -> Iterator[Tomogram]:
    """Hold BLAS to one thread while the run computes, but not while its caller does."""
    while True:
        with serial_blas():
            tomogram = next(run, None)
        if tomogram is None:
            return
        yield tomogram


def _iterates(problem: FirstArrivalProblem, state: Tomogram) -> Iterator[Iterate]:
    """The iterations of the first stage that is not done."""
    index, stages = state.stages_done, state.stages
    stage, smoothing = stages[index], stages[index].smoothing or state.settings.smoothing
    model = state.model.refined(
        nested_bases([each.across for each in stages])[index],
        nested_bases([each.down for each in stages])[index],
    )
    if stage.search == "simplex":
        random = np.random.default_rng([state.settings.seed, len(state.steps)])
        search = simplex_stage.simplex_stage(problem, model, smoothing, random, not state.steps)
        return islice(search, stage.iterations or simplex_stage.MOST_ITERATIONS)
    is_last = index == len(stages) - 1
    search = gauss_newton_stage.gauss_newton_stage(problem, model, smoothing, is_last)
    return islice(search, stage.iterations or gauss_newton_stage.MOST_ITERATIONS)


def _run(problem: FirstArrivalProblem, state: Tomogram, warn: Warn) -> Iterator[Tomogram]:
    misfit, clock = problem.misfit, time.perf_counter()

    def recorded(iterate: Iterate, earlier: tuple[Step, ...]) -> Tomogram:
        times = iterate.computed
        step = Step(
            state.stages_done + 1,
            misfit.total(times) / len(times),
            misfit.rms(times),
            misfit.chi2(times),
            float(iterate.smoothing),
            iterate.evaluations,
            (state.steps[-1].seconds if state.steps else 0) + time.perf_counter() - clock,
        )
        return replace(state, model=iterate.model, computed=times, steps=(*earlier, step))

    while not state.finished:
        for iterate in _iterates(problem, state):
            state = recorded(iterate, state.steps)
            yield state
            clock = time.perf_counter()
        # The simplex searches on a coarse mesh, but a stage is judged on the full one.
        state = recorded(replace(iterate, computed=problem.times(state.model)), state.steps[:-1])
        state = replace(state, stages_done=state.stages_done + 1)
        if state.finished:
            remarks = tuple(remarks_on(state))
            for remark in remarks:
                warn(remark)
            state = replace(state, notes=state.notes + remarks) if remarks else state
        yield state
        clock = time.perf_counter()
