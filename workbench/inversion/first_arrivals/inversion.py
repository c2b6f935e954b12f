"""Staged first-arrival tomography, after Improta et al. (2002)."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Field
from workbench.core.checks import changed, check_type
from workbench.core.errors import InputError, Warn, issue_warning, unheard
from workbench.core.threads import check_threads, last_of, serial_blas, with_serial_blas
from workbench.inversion.common.result import resumes
from workbench.inversion.common.steps import Step
from workbench.inversion.first_arrivals.defaults import (
    LineGeometry,
    default_stages,
    first_guess,
    make_frame,
    settings_for,
)
from workbench.inversion.first_arrivals.given import fitted
from workbench.inversion.first_arrivals.problem import FirstArrivalProblem, Iterate
from workbench.inversion.first_arrivals.remarks import remarks_on
from workbench.inversion.first_arrivals.screening import first_arrivals_of
from workbench.inversion.first_arrivals.settings import Settings, Stage
from workbench.inversion.first_arrivals.stages import stage_iterates
from workbench.inversion.first_arrivals.tomogram import Tomogram
from workbench.numerics.spline import nested_bases
from workbench.survey.crooked import straightened
from workbench.survey.ground import Ground, settle_stations
from workbench.survey.notes import notes_of, warn_anew, without_notes
from workbench.survey.picks import FIRST, checked_picks, enabled_picks

Start = Tomogram | Field


def invert_velocity(
    picks: pd.DataFrame,
    settings: Settings | None = None,
    *,
    topography: Ground | None = None,
    start: Start | None = None,
    threads: int | None = None,
    warn: Warn = issue_warning,
    **changes: Any,
) -> Tomogram:
    """Find the velocity section that explains the first arrivals. It needs no starting model.

    Parameters
    ----------
    picks : pandas.DataFrame
        A table of picks, as from `read_picks` or `Project.picks`. Only the phase "first" is used.
    settings : Settings, optional
        By default every setting is chosen from the picks.
    topography : Ground, optional
        The top of the model. By default the ground runs through the stations.
    start : Tomogram or function, optional
        A model to start from, in place of the global search. A function takes arrays x and z in m,
        and gives an array of velocities in m/s. Unless `stages` are given, only the method's last
        stage is then run.
    threads : int, optional
        How many threads to use; by default one for each core. The result does not depend on it.
    warn : function of a message, optional
        Is called with each of the result's `notes`, except those that the picks brought from
        their reading. By default it issues an `InputWarning`.
    **changes
        Any of the keywords below. Each replaces that field of `settings`.

    Other Parameters
    ----------------
    method : {"auto", "simplex"}
        The schedule of stages, unless `stages` is given. "auto", the default, finds the line's mean
        velocity-depth curve by a global search, and then takes Gauss-Newton steps on ever finer
        nodes. "simplex" is the slower schedule of Improta et al. (2002), with a global search in
        every stage.
    stages : sequence of Stage, optional
        A schedule of your own.
    depth : float, m, optional
        The mean depth of the model below the ground. By default it follows from how deep the rays
        should turn, and is usually a sixth to a half of the longest offset.
    spacing : float, m, optional
        The distance between the columns of the mesh on which times are computed. By default it
        follows from the station spacing and the longest offset.
    min_velocity, max_velocity : float, m/s, optional
        Bounds on the model. By default they lie well outside the picks' apparent velocities.
    smoothing : float, dimensionless, optional
        The weight of roughness against misfit; more gives a smoother model. By default it is chosen
        by cross-validation.
    norm : {"l2", "huber"}
        Least squares, the default, or a robust norm that limits the pull of picks far outside their
        windows.
    seed : int
        Of the random search; 0 by default. The same seed gives the same result on any number of
        threads.

    Returns
    -------
    Tomogram
        The model and its fit. Use its `plot()`, `velocity(x, z)`, `grid` and `residuals`.

    References
    ----------
    Improta, Zollo, Herrero, Frattini, Virieux & Dell'Aversana (2002). Seismic imaging of complex
    structures by non-linear traveltime inversion of dense wide-angle data: application to a thrust
    belt. Geophysical Journal International 151, 264–278, section 3.1.

    Examples
    --------
    >>> truth = wb.Sketch.flat(100, [30], [(500, 2000)])  # 500 m/s, rising 50 m/s per m
    >>> picks = wb.synthetic_picks(truth)
    >>> tomogram = wb.invert_velocity(picks)
    >>> print(tomogram.velocity(50, [-2, -10]).round(-2))
    [ 600. 1000.]
    """
    run = iterate_velocity(
        picks, settings, topography=topography, start=start, threads=threads, warn=warn, **changes
    )
    # Held throughout, the limit is not set again for each snapshot.
    with serial_blas():
        return last_of(run)


def iterate_velocity(
    picks: pd.DataFrame,
    settings: Settings | None = None,
    *,
    topography: Ground | None = None,
    start: Start | None = None,
    threads: int | None = None,
    warn: Warn = issue_warning,
    **changes: Any,
) -> Iterator[Tomogram]:
    """Run `invert_velocity` step by step, to show its progress or to stop early.

    Bad input is refused by this call, before the first snapshot is asked for.

    Parameters
    ----------
    picks, settings, topography, start, threads, warn, **changes
        As for `invert_velocity`.

    Yields
    ------
    Tomogram
        The model after each iteration, and again at the end of each stage. The last is `finished`,
        and `resume` goes on from any other.

    Examples
    --------
    >>> truth = wb.Sketch.flat(100, [30], [(500, 2000)])  # 500 m/s, rising 50 m/s per m
    >>> picks = wb.synthetic_picks(truth)
    >>> first, *_, last = wb.iterate_velocity(picks)
    >>> first.finished, last.finished, last.rms_s < first.rms_s
    (False, True, True)
    """
    check_threads(threads)
    settings = changed(settings or Settings(), changes)
    if topography is not None:
        check_type("topography", topography, Ground, "Read a file with read_topography().")
    notes, warn = list(notes_of(picks)), warn_anew(picks, warn)
    given = without_notes(enabled_picks(checked_picks(picks)))
    first, ground = _on_ground(given, topography, notes.append)
    if start is not None and settings.stages is None:
        settings = replace(settings, stages=default_stages(first, settings.method)[-1:])
    spread = LineGeometry.of(first)
    settings = settings_for(spread, ground, settings)
    problem = FirstArrivalProblem.of(first, make_frame(spread, ground, settings), settings, threads)
    for note in notes:
        warn(note)
    model = first_guess(problem.frame, spread)
    if start is not None:
        velocity = start.model.at if isinstance(start, Tomogram) else start
        model = fitted(model, (settings.stages or ())[0], velocity)
    given, untraced = given[given.phase == FIRST], np.full(len(first), np.nan)
    state = Tomogram(
        model, first, untraced, settings, (), 0, tuple(dict.fromkeys(notes)), _given=(first, given)
    )
    return with_serial_blas(_run(problem, state, warn, from_nothing=start is None))


def update_velocity(
    picks: pd.DataFrame,
    tomogram: Tomogram | None,
    settings: Settings,
    *,
    topography: Ground | None,
    warn: Warn,
) -> Iterator[Tomogram]:
    """A few quick steps from a tomogram toward picks that were edited; a whole run without one."""
    if tomogram is None:
        return iterate_velocity(
            picks, replace(settings, method="auto"), topography=topography, warn=warn
        )
    first = prepared_picks(picks, topography, unheard)[0]
    last = (settings.stages or default_stages(first, "auto"))[-1]
    # A few more picks call for the same smoothing, and choosing it would take most of the time.
    ran, similar = tomogram.steps[-1], abs(len(first) / len(tomogram.picks) - 1) < 0.05
    keeps = similar and tomogram.finished and tomogram.stages[-1].search == "gauss-newton"
    smoothing = last.smoothing or settings.smoothing or (ran.smoothing if keeps else None)
    stage = replace(last, search="gauss-newton", iterations=4, smoothing=smoothing)
    return iterate_velocity(
        picks, settings, topography=topography, start=tomogram, warn=warn, stages=[stage]
    )


def invert_again(
    tomogram: Tomogram, picks: pd.DataFrame, settings: Settings, threads: int | None
) -> Tomogram:
    """A whole run from nothing on other picks of the same stations, in the tomogram's frame."""
    problem = FirstArrivalProblem.of(picks, tomogram.model.frame, settings, threads)
    model = first_guess(problem.frame, LineGeometry.of(picks))
    state = Tomogram(model, picks, np.full(len(picks), np.nan), settings, (), 0)
    return last_of(_run(problem, state, unheard, from_nothing=True))


@resumes(Tomogram)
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
    tomogram = tomogram.smooth
    done = tomogram.stages_done
    settings = replace(tomogram.settings, stages=stages or tomogram.stages)
    if tuple(settings.stages or ())[:done] != tomogram.stages[:done]:
        raise InputError(
            f"the first {done} stages are done and cannot be changed",
            cure="Change only later ones, or start a new run.",
        )
    problem = FirstArrivalProblem.of(tomogram.picks, tomogram.model.frame, settings, threads)
    outdated: set[str] = set()
    if tomogram.finished:
        # Remarks on a finished model do not hold for the one that it will become.
        ended = FirstArrivalProblem.of(tomogram.picks, problem.frame, tomogram.settings, threads)
        outdated.update(remarks_on(tomogram, ended.solve(tomogram.spline)))
    notes = tuple(note for note in tomogram.notes if note not in outdated)
    return with_serial_blas(_run(problem, replace(tomogram, settings=settings, notes=notes), warn))


def prepared_picks(
    picks: pd.DataFrame, topography: Ground | None, warn: Warn
) -> tuple[pd.DataFrame, Ground]:
    """The first arrivals as they will be inverted, and the ground that they stand on."""
    return _on_ground(enabled_picks(checked_picks(picks)), topography, warn)


def _on_ground(
    picks: pd.DataFrame, topography: Ground | None, warn: Warn
) -> tuple[pd.DataFrame, Ground]:
    if picks.empty:
        raise InputError("there are no picks", cure="Pick or import some first arrivals.")
    picks, ground = settle_stations(picks, topography, warn)
    return straightened(first_arrivals_of(picks, warn), warn), ground


def _iterates(
    problem: FirstArrivalProblem, state: Tomogram, from_nothing: bool
) -> Iterator[Iterate]:
    """The iterations of the first stage that is not done."""
    index, stages = state.stages_done, state.stages
    stage, smoothing = stages[index], stages[index].smoothing or state.settings.smoothing
    model = state.spline.refined(
        nested_bases([each.across for each in stages])[index],
        nested_bases([each.down for each in stages])[index],
    )
    random = np.random.default_rng([state.settings.seed, len(state.steps)])
    stage, is_last = replace(stage, smoothing=smoothing), index == len(stages) - 1
    return stage_iterates(problem, model, stage, random, from_nothing=from_nothing, is_last=is_last)


def _run(
    problem: FirstArrivalProblem, state: Tomogram, warn: Warn, from_nothing: bool = False
) -> Iterator[Tomogram]:
    misfit, clock = problem.misfit, time.perf_counter()

    def recorded(iterate: Iterate, earlier: tuple[Step, ...]) -> Tomogram:
        times, effort = iterate.computed, (iterate.smoothing, iterate.evaluations)
        step = Step.of(state.stages_done + 1, misfit, times, *effort, state.steps, clock)
        return replace(state, model=iterate.model, computed=times, steps=(*earlier, step))

    while not state.finished:
        for iterate in _iterates(problem, state, from_nothing and not state.steps):
            state = recorded(iterate, state.steps)
            yield state
            clock = time.perf_counter()
        if state.stages_done + 1 == len(state.stages):
            # The simplex searches on a coarse mesh, but the result is judged on the full one.
            solution = iterate.solution or problem.solve(iterate.model)
            state = recorded(replace(iterate, computed=solution.times), state.steps[:-1])
            remarks = tuple(remarks_on(state, solution))
            for remark in remarks:
                warn(remark)
            state = replace(state, notes=state.notes + remarks)
        state = replace(state, stages_done=state.stages_done + 1)
        yield state
        clock = time.perf_counter()
