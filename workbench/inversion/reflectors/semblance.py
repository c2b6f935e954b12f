"""Refining a reflector by the semblance of its waveforms, after Vassallo & Zollo."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Doubles
from workbench.core.errors import InputError
from workbench.core.threads import check_threads, last_of, with_serial_blas
from workbench.inversion.common.steps import Step
from workbench.inversion.first_arrivals.settings import check_choice, check_count, check_positive
from workbench.inversion.reflectors.inversion import check_nodes
from workbench.inversion.reflectors.problem import scan_nodes
from workbench.inversion.reflectors.reflector import Reflector, StageScore
from workbench.inversion.reflectors.screening import remarks_on_points
from workbench.inversion.reflectors.waveforms import Waveforms, measure_event
from workbench.models.interface import Interface
from workbench.numerics.direct_search import Direct, search_round
from workbench.numerics.progress import Best
from workbench.survey.crooked import straightened_traces
from workbench.survey.matching import match_traces
from workbench.survey.traces import Traces

WAVEFORM_NODES = (9, 17)
_MOST_TRACES = 5000
_WINDOW_PERIODS = 1.5
_LIFE = 16
# The weight of the picks' mean squared residual, in periods, in the cost. It gives about a tenth of
# the curvature that a semblance peak of height 0.5 has.
_PULL = 2.0
# Each stage's depth range is this share of the last one's.
_SHRINK = 0.6


def refine_by_semblance(reflector: Reflector, traces: Traces, **options: Any) -> Reflector:
    """Add finer stages to a reflector from the waveforms, with no further picks.

    The interface is moved so that the reflection lines up best across the traces. The result is the
    stage with the least corrected Akaike criterion (AICc), and its error bars come from the width
    of the semblance's peak. For the paper's schedule, make `reflector` with ``invert_reflector(...,
    nodes=(2, 3, 5), search="genetic")`` and keep the defaults here.

    Parameters
    ----------
    reflector : Reflector
        From `invert_reflector`. A jointly refined one is refused.
    traces : Traces
        The records on which it was picked, from `read_traces` or `Project.traces`. Unpicked traces
        take part too; of more than 5000, a random 5000 are used.
    **options
        Any of the keywords below.

    Other Parameters
    ----------------
    nodes : sequence of int
        The number of spline nodes in each added stage; (9, 17) by default.
    search : {"genetic", "simplex"}
        The search of each stage; "genetic" by default.
    window : float, s, optional
        The length of the window in which semblance is measured. By default it is one and a half
        dominant periods.
    offsets : (float, float), m, optional
        The least and greatest unsigned offset of the traces to use; by default those of the picks.
    bandpass : four floats, Hz, optional
        The corners of a zero-phase trapezoid filter, such as (5, 10, 40, 50). By default the traces
        are not filtered.
    seed : int
        Of the random search; 0 by default.
    threads : int, optional
        How many threads to use; by default one for each core. The result does not depend on it.

    Returns
    -------
    Reflector
        Its `scores` are the semblance and AICc of the starting model and of each stage.

    References
    ----------
    Vassallo & Zollo. Depth and morphology of reflectors from the 2-D non-linear inversion of
    arrival-time and waveform semblance data: method and applications to synthetic data.

    Examples
    --------
    >>> truth = wb.Sketch.flat(100, [40, 20], [1000, 2500])  # a reflector 40 m deep
    >>> picks = wb.synthetic_picks(truth.lay_out(3, 24)).query("phase == 'R1'")
    >>> plain = {"mode": "acoustic", "free_surface": False, "wavelet": "ricker", "announce": None}
    >>> wb.write_segy(wb.simulate(truth.at, picks, 60, 0.16, **plain).gather, "synthetic.sgy")
    >>> traces = wb.read_traces("synthetic.sgy")
    >>> cover = wb.assume_velocity(lambda x, z: 1000 + 0 * z, picks, depth=60)
    >>> reflector = wb.invert_reflector(cover, picks, "R1", nodes=[2])
    >>> refined = wb.refine_by_semblance(reflector, traces, nodes=[3])
    >>> print(refined.elevation(50).round(-1), refined.scores[-1].semblance > 0.5)
    -40.0 True
    """
    return last_of(iterate_semblance(reflector, traces, **options))


def iterate_semblance(
    reflector: Reflector,
    traces: Traces,
    *,
    nodes: Sequence[int] = WAVEFORM_NODES,
    search: Direct = "genetic",
    window: float | None = None,
    offsets: tuple[float, float] | None = None,
    bandpass: Sequence[float] | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> Iterator[Reflector]:
    """Run `refine_by_semblance` step by step, to show its progress or to stop early.

    Parameters
    ----------
    reflector, traces, nodes, search, window, offsets, bandpass, seed, threads
        As for `refine_by_semblance`.

    Yields
    ------
    Reflector
        The interface after each iteration, and then the `finished` one that AICc prefers. `resume`
        does not go on with this search: after a stop, begin it again.

    Examples
    --------
    >>> truth = wb.Sketch.flat(100, [40, 20], [1000, 2500])  # a reflector 40 m deep
    >>> picks = wb.synthetic_picks(truth.lay_out(3, 24)).query("phase == 'R1'")
    >>> plain = {"mode": "acoustic", "free_surface": False, "wavelet": "ricker", "announce": None}
    >>> wb.write_segy(wb.simulate(truth.at, picks, 60, 0.16, **plain).gather, "synthetic.sgy")
    >>> traces = wb.read_traces("synthetic.sgy")
    >>> cover = wb.assume_velocity(lambda x, z: 1000 + 0 * z, picks, depth=60)
    >>> reflector = wb.invert_reflector(cover, picks, "R1", nodes=[2])
    >>> first, *_, last = wb.iterate_semblance(reflector, traces, nodes=[3])
    >>> first.finished, last.finished, [score.nodes for score in last.scores]
    (False, True, [2, 3])
    """
    check_nodes(nodes)
    check_choice("search", search, Direct)
    check_positive("window", window)
    if window and window > (traces.table.samples * traces.table.sample_interval).max():
        raise InputError(f"a window of {window:g} s outlasts the records", cure="Give it in s.")
    check_count("seed", seed, 0)
    check_threads(threads)
    if reflector.is_joint:
        cure = "Refine the two-step reflector by semblance instead."
        raise InputError("this reflector is the floor of a jointly refined layer", cure=cure)
    problem = SemblanceProblem(reflector, traces, window, offsets, bandpass, threads)
    return with_serial_blas(_run(problem, reflector, nodes, search, np.random.default_rng(seed)))


def _chosen_traces(
    reflector: Reflector, traces: Traces, offsets: tuple[float, float] | None
) -> pd.DataFrame:
    picked = (reflector.picks.receiver_x - reflector.picks.source_x).abs()
    least, most = offsets or (picked.min(), picked.max())
    table = traces.table
    table = table[(table.receiver_x - table.source_x).abs().between(least - 1e-6, most + 1e-6)]
    table = table[~table.dead] if "dead" in table else table
    table = table.sample(min(len(table), _MOST_TRACES), random_state=0).sort_index()
    table = table[np.isfinite(reflector.times(table))] if len(table) else table
    if len(table) < 10:
        raise InputError(
            f"only {len(table)} traces at offsets of {least:g} to {most:g} m reflect in the model",
            cure="Semblance needs at least 10. Widen the offsets.",
        )
    return table


class SemblanceProblem:
    """The semblance of any interface near a reflector that was fitted to picks."""

    def __init__(
        self,
        reflector: Reflector,
        traces: Traces,
        window: float | None,
        offsets: tuple[float, float] | None,
        bandpass: Sequence[float] | None,
        threads: int | None,
    ) -> None:
        rows = match_traces(reflector.picks, traces.table) if traces else np.array([-1])
        self.misfit = misfit = reflector.misfit
        known = (rows >= 0) & misfit.two_sided
        if not known.any():
            cause = f"no pick of {reflector.phase!r} has a trace"
            raise InputError(cause, cure="Add the records on which it was picked.")
        traces = straightened_traces(traces, reflector.picks)
        self._trust = misfit.errors**-2 / np.sum(misfit.errors**-2)
        event = measure_event(traces, rows[known], misfit.observed[known], bandpass)
        self.period, table = event[0], _chosen_traces(reflector, traces, offsets)
        self.tables = reflector.background.tables(pd.concat([table, reflector.picks]), threads)
        self.x, self._traces = self.tables.mesh.x, len(table)
        start = reflector.elevation(self.x)
        times, step = self.tables.reflect(start).times, 0.01 * reflector.tomogram.spacing
        # The picks' misfit says how far off the start may be. A period is the least to allow.
        leeway = max(self.period, 2 * reflector.rms_s)
        per_metre = np.quantile(times - self.tables.reflect(start + step).times, 0.75) / step
        self.reach = leeway / max(per_metre, 1e-12)
        window = window or _WINDOW_PERIODS * self.period
        own = times[: self._traces]
        self.waveforms = Waveforms(traces, table, own, 2.5 * leeway, event, window, bandpass)

    def semblance(self, elevations: Doubles) -> float:
        """Along the times off the reflector with these elevations at `x`."""
        return self._measure(elevations)[0]

    def cost(self, weights: Doubles, z: Doubles) -> float:
        """One minus the semblance, plus a small penalty on the picks' residuals.

        Semblance is the same when every time moves alike, and nearly so when a stretch of the
        reflector skips a cycle. The penalty rules those out, but is too weak to shape the rest.
        """
        semblance, cycles = self._measure(weights @ z)
        return 1 - semblance + _PULL * float(self._trust @ cycles**2)

    def _measure(self, elevations: Doubles) -> tuple[float, Doubles]:
        """The semblance in windows that keep to the picks' mean, and their residuals in periods."""
        times = self.tables.reflect(elevations).times
        residuals = self.misfit.residuals(times[self._traces :])
        semblance = self.waveforms.semblance(times[: self._traces] + self._trust @ residuals)
        return semblance, residuals / self.period

    def score(self, model: Interface) -> StageScore:
        """The semblance and the AICc of a stage's model."""
        semblance = self.semblance(model.elevation(self.x))
        return StageScore(len(model.x), semblance, self.waveforms.aicc(semblance, len(model.x)))

    def updated(self, reflector: Reflector, model: Interface) -> Reflector:
        """The reflector with another model, and its picks' times in that."""
        found = self.tables.reflect(model.elevation(self.x))
        return replace(reflector, model=model, reflections=found[self._traces :])


def _stage(
    problem: SemblanceProblem,
    model: Interface,
    search: Direct,
    reach: float,
    random: np.random.Generator,
) -> Iterator[Best]:
    """A search of the whole depth range, and then a simplex on the peak that it found."""
    cost, point = partial(problem.cost, model.matrix(problem.x)), model.z
    rounds: list[tuple[Direct, float]] = [(search, 1), ("simplex", 0.05)]
    for method, share in rounds:
        for best in search_round(method, cost, point, share * reach, random, _LIFE):
            yield best
        point = best.point


def _run(
    problem: SemblanceProblem,
    state: Reflector,
    nodes: Sequence[int],
    search: Direct,
    random: np.random.Generator,
) -> Iterator[Reflector]:
    models, scores = [state.model], [problem.score(state.model)]
    state = replace(state, bars=None, scores=tuple(scores), notes=())
    for index, count in enumerate(nodes):
        model, clock = models[-1].refined(count), time.perf_counter()
        for best in _stage(problem, model, search, problem.reach * _SHRINK**index, random):
            state = problem.updated(state, Interface(model.x, best.point))
            number, times = len(state.stage_models) + 1, state.reflections.times
            step = Step.of(number, problem.misfit, times, 0.0, best.evaluations, state.steps, clock)
            state = replace(state, steps=(*state.steps, step._replace(cost=best.cost)))
            yield state
            clock = time.perf_counter()
        models.append(state.model)
        scores.append(problem.score(state.model))
        state = replace(
            state, stage_models=(*state.stage_models, state.model), scores=tuple(scores)
        )

    chosen = int(np.argmin([score.aicc for score in scores]))
    state = problem.updated(state, models[chosen])

    def deviance(elevations: Doubles) -> float:
        return problem.waveforms.deviance(problem.semblance(elevations))

    notes = remarks_on_points(state)
    if chosen < len(nodes):
        notes += (
            f"AICc prefers {scores[chosen].nodes} nodes: more do not align the traces better.",
        )
    yield replace(
        state, bars=scan_nodes(state.model, problem.x, deviance, problem.reach), notes=notes
    )
