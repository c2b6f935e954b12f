"""Gauss-Newton tomography of multi-valued reflection times, after Clarke et al. (2001)."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from workbench.core.arrays import Doubles
from workbench.core.checks import changed
from workbench.core.errors import InputError, Warn, issue_warning
from workbench.core.threads import check_threads, last_of, serial_blas, with_serial_blas
from workbench.inversion.common.result import resumes
from workbench.inversion.reflections3d.constraints import check_met, limits_on
from workbench.inversion.reflections3d.fit import Fit, Iteration
from workbench.inversion.reflections3d.model import Model
from workbench.inversion.reflections3d.penalty import Penalty
from workbench.inversion.reflections3d.problem import (
    VolumeProblem,
    VolumeState,
    coefficients_of,
    with_coefficients,
)
from workbench.inversion.reflections3d.settings import Settings
from workbench.inversion.reflections3d.start import first_model, remarks_on
from workbench.models.volume.model import Velocity
from workbench.numerics.augmented_lagrangian import Constraints, Minimum, minimise_within
from workbench.numerics.bordered import BorderedCholesky
from workbench.numerics.step_control import Move, StepControl
from workbench.numerics.tensor_spline import TensorSpline
from workbench.survey import tables3d

_STALL, _SETTLED, _UNFOLDING = 0.003, 1.5, 4
_FIRST_DAMPING, _LEAST_DAMPING = 1e-4, 1e-9
_DRAWS_FOR_WEIGHTS, _DRAWS_FOR_ERRORS = 32, 400
# Each attempt traces every ray, so there are few.
_CONTROL = StepControl(shorter={0.4: (10, 1e-4)}, rounds=3, takes_first=True)


def invert(
    zero_offset: pd.DataFrame,
    picks: pd.DataFrame,
    settings: Settings | None = None,
    *,
    start: Model | Velocity | None = None,
    wells: pd.DataFrame | None = None,
    threads: int | None = None,
    warn: Warn = issue_warning,
    **changes: Any,
) -> Fit:
    """Find the velocity and the reflector that explain zero-offset rays and their picks.

    Each pick names the zero-offset ray from which it was followed out in offset, so all the
    branches of a triplication can be fitted.

    Parameters
    ----------
    zero_offset : pandas.DataFrame
        Zero-offset rays, from `demigrate`, `from_time_surface` or `read_zero_offset`.
    picks : pandas.DataFrame
        As from `multipath.read_picks`: `branch`, `source_x`, `source_y`, `source_z`, `receiver_x`,
        `receiver_y` and `receiver_z` in m, and the window `t1` to `t2` in s.
    settings : multipath.Settings, optional
        By default every setting is chosen from the data.
    start : Velocity or Model, optional
        A velocity, in which the rays are migrated to give a first reflector, or a whole model. A
        velocity that is over 8 % from what the picks' moveout implies is shifted to that. By
        default the start comes from the moveout alone.
    wells : pandas.DataFrame, optional
        As from `read_wells`. A row fixes the reflector's `z` at `x` and `y` to within `z_error`,
        all in m. A row with a `velocity` fixes that at x, y and z instead, to within
        `velocity_error`, both in m/s. The model honours them at every iteration.
    threads : int, optional
        How many threads to use; by default one for each core. The result does not depend on it.
    warn : function of a message, optional
        Is called with each remark on the input or the result. By default it issues an
        `InputWarning`.
    **changes
        Any of the keywords below. Each replaces that field of `settings`.

    Other Parameters
    ----------------
    spacing : float, m, optional
        The distance between the reflector's knots. By default it is 1.5 times that between the
        horizon's points, or a 90th of the area's side if that is more.
    velocity_spacing : float, m, optional
        The distance between the velocity's knots along x and y. By default it is the largest of
        twice `spacing`, half the reflector's depth, and a 25th of the area's side.
    depth_nodes : int, optional
        The velocity's nodes in depth. With 1 it is v(x, y) + k × depth, and k stays that of the
        start. With 2, k varies too. From 4 it is cubic in depth. By default it has as many as the
        start, up to 6, or 1 if there is no start.
    velocity_bounds : (float, float), m/s, optional
        The lowest and highest velocity allowed anywhere in the model.
    reflector_smoothing, velocity_smoothing : float, dimensionless, optional
        The weights of the reflector's and the velocity's curvature against the misfit. By default
        they are estimated from the data at each iteration.
    zero_offset_weight : float, dimensionless, optional
        The weight of the zero-offset rays' misfit against that of the picks. By default, rays that
        reflect within half their `correlation_length` of each other count as one.
    iterations : int
        The most iterations to make; 30 by default.

    Returns
    -------
    Fit
        The `model` and its fit. Use its `plot()`, `grid` and `residuals`.

    References
    ----------
    Clarke, Alazard, Pelle, Sinoquet, Lailly, Delprat-Jannaud & Jannaud (2001). 3D traveltime
    reflection tomography with multi-valued arrivals. SEG Annual Meeting, San Antonio.

    Examples
    --------
    Synthetic picks at 1500 m offset, over a level reflector under 1000 m of rock at 2000 m/s:

    >>> import numpy as np
    >>> import pandas as pd
    >>> x, y = np.mgrid[0:2001:250, 0:2001:250].reshape(2, -1)
    >>> horizon = pd.DataFrame({"x": x, "y": y, "z": -1000})
    >>> velocity = wb.multipath.Velocity.linear(2000)
    >>> rays = wb.multipath.demigrate(horizon, velocity, error=5, correlation_length=500)
    >>> picks = rays[["branch"]].assign(t1=1.245, t2=1.255, source_z=0, receiver_z=0)
    >>> picks = picks.assign(source_x=x - 750, source_y=y, receiver_x=x + 750, receiver_y=y)
    >>> slow = wb.multipath.Velocity.linear(1900)
    >>> model = wb.multipath.invert(rays, picks, start=slow).model
    >>> print(model.velocity.at(1000, 1000, -500).round(), model.reflector.at(1000, 1000).round())
    2000.0 -1000.0
    """
    snapshots = iterate(
        zero_offset,
        picks,
        settings,
        start=start,
        wells=wells,
        threads=threads,
        warn=warn,
        **changes,
    )
    return last_of(snapshots)


def iterate(
    zero_offset: pd.DataFrame,
    picks: pd.DataFrame,
    settings: Settings | None = None,
    *,
    start: Model | Velocity | None = None,
    wells: pd.DataFrame | None = None,
    threads: int | None = None,
    warn: Warn = issue_warning,
    **changes: Any,
) -> Iterator[Fit]:
    """Run `multipath.invert` step by step, to show its progress or to stop early.

    Parameters
    ----------
    zero_offset, picks, settings, start, wells, threads, warn, **changes
        As for `invert`.

    Yields
    ------
    Fit
        The fit of the starting model, and then that after each iteration. The last is `finished`,
        and `resume` goes on from any other.

    Examples
    --------
    Synthetic picks at 1500 m offset, over a level reflector under 1000 m of rock at 2000 m/s:

    >>> import numpy as np
    >>> import pandas as pd
    >>> x, y = np.mgrid[0:2001:250, 0:2001:250].reshape(2, -1)
    >>> horizon = pd.DataFrame({"x": x, "y": y, "z": -1000})
    >>> velocity = wb.multipath.Velocity.linear(2000)
    >>> rays = wb.multipath.demigrate(horizon, velocity, error=5, correlation_length=500)
    >>> picks = rays[["branch"]].assign(t1=1.245, t2=1.255, source_z=0, receiver_z=0)
    >>> picks = picks.assign(source_x=x - 750, source_y=y, receiver_x=x + 750, receiver_y=y)
    >>> slow = wb.multipath.Velocity.linear(1900)
    >>> steps = wb.multipath.iterate(rays, picks, start=slow)
    >>> start, after = next(steps), next(steps)
    >>> print(f"{1000 * start.rms_s:.0f} ms", after.rms_s < start.rms_s / 5)
    24 ms True
    """
    check_threads(threads)
    if not isinstance(start, Model | Velocity | None):
        raise InputError(f"the start is {start!r}", cure="Give a Model, or Velocity.linear(v, k).")
    zero_offset = tables3d.checked_zero_offset(zero_offset)
    picks = tables3d.checked_picks(picks, zero_offset=zero_offset)
    wells = None if wells is None else tables3d.checked_wells(wells)

    def snapshots(settings: Settings) -> Iterator[Fit]:
        clock = time.perf_counter()
        first, settings = first_model(zero_offset, picks, start, settings, threads)
        problem = VolumeProblem(zero_offset, picks, threads)
        penalty, limits = Penalty(first), limits_on(first, wells, settings.velocity_bounds)
        state = problem.solve(
            _nearest_within(first, limits, penalty, wells), _zero_offset_weight(settings, 0)
        )
        if np.isnan(state.residuals).all():
            raise InputError(
                "no pick can be traced in the starting model",
                cure="Check the units and the branches, or start from another velocity.",
            )
        # Far from the data the model is kept smooth, as if their errors were that large.
        weights = _weights(settings, np.full(2, max(state.variance(), 1)))
        step = _step(problem, state, weights, _FIRST_DAMPING, time.perf_counter() - clock)
        remarks = remarks_on(first, start)
        fit = Fit(first, zero_offset, picks, wells, settings, (step,), state, remarks)
        yield fit
        yield from _run(fit, problem, penalty, limits, warn)

    return with_serial_blas(snapshots(changed(settings or Settings(), changes)))


@resumes(Fit)
def resume_multipath(
    fit: Fit, *, threads: int | None = None, warn: Warn = issue_warning
) -> Iterator[Fit]:
    """Go on from a snapshot of `iterate`, to what an unbroken run would have given."""
    check_threads(threads)
    if fit.finished:
        return iter([fit])
    with serial_blas():
        problem = VolumeProblem(fit.zero_offset, fit.picks, threads)
        limits = limits_on(fit.start, fit.wells, fit.settings.velocity_bounds)
        return with_serial_blas(_run(fit, problem, Penalty(fit.start), limits, warn))


def _nearest_within(
    model: Model, limits: Constraints, penalty: Penalty, wells: pd.DataFrame | None
) -> Model:
    """The model, changed as smoothly as possible to satisfy the wells and the velocity bounds.

    These constraints are linear, so once the start satisfies them every later step can too.
    """
    values = coefficients_of(model)
    if limits.excess(values).max() <= 1:
        return model
    scales = np.where(np.arange(len(values)) < penalty.banded, penalty.depth, penalty.speed)
    metric = penalty.matrix(np.ones(2)) + sparse.diags_array(scales**-2)
    factorise = partial(BorderedCholesky, banded=penalty.banded)
    values += minimise_within(metric, 0 * values, limits.seen_from(values), factorise).x
    check_met(limits, values, wells)
    return with_coefficients(model, values)


def _run(
    fit: Fit, problem: VolumeProblem, penalty: Penalty, limits: Constraints, warn: Warn
) -> Iterator[Fit]:
    factorise = partial(BorderedCholesky, banded=penalty.banded)
    while not fit.finished:
        clock, state, last = time.perf_counter(), fit._state, fit.steps[-1]
        weights = np.array([last.reflector_smoothing, last.velocity_smoothing])
        roughness, (normal, gradient) = penalty.matrix(weights), problem.linearise(state)
        system = normal + roughness
        descent = gradient - roughness @ penalty.departure(state.model)
        within = limits.seen_from(coefficients_of(state.model))
        solve = partial(minimise_within, descent=descent, limits=within, factorise=factorise)
        move, solution = _move(problem, penalty, roughness, state, (system, descent), solve, last)
        damping, gain = move.damping, move.gain
        state, random = move.found or state, np.random.default_rng(0)
        determined = penalty.determined(weights, solution.factors.draws(_DRAWS_FOR_WEIGHTS, random))
        variance, taken = state.variance(determined.sum()), len(fit.steps)
        # In the first iterations the triplications have not formed. A large misfit then means that
        # the model is too smooth, not that the data are noisy, so it must not raise the smoothing.
        trusted = min(variance, 1) if taken < _UNFOLDING else variance
        zero_offset_weight = _zero_offset_weight(fit.settings, taken)
        chosen = _weights(
            fit.settings, penalty.likeliest(weights, state.model, determined, trusted)
        )
        converged = bool(gain < _STALL and np.all(abs(np.log(chosen / weights)) < np.log(_SETTLED)))
        converged &= taken >= _UNFOLDING and zero_offset_weight == state.zero_offset_weight
        finished, depth_error = converged or taken >= fit.settings.iterations, None
        if finished:
            undamped = system + sparse.diags_array(_LEAST_DAMPING * system.diagonal())
            factors = solve(undamped).factors
            draws = np.sqrt(variance) * factors.draws(_DRAWS_FOR_ERRORS, random)
            depth_error = _spread(state.model.reflector, draws)
        seconds = last.seconds + time.perf_counter() - clock
        step = _step(problem, state, chosen, min(max(damping, _LEAST_DAMPING), 1), seconds)
        fit = replace(
            fit,
            steps=(*fit.steps, step),
            _state=replace(state, zero_offset_weight=zero_offset_weight),
        )
        fit = replace(fit, finished=finished, converged=converged, depth_error=depth_error)
        for note in fit.notes if finished else ():
            warn(note)
        yield fit


def _move(
    problem: VolumeProblem,
    penalty: Penalty,
    roughness: sparse.csr_array,
    state: VolumeState,
    equations: tuple[sparse.csr_array, Doubles],
    solve: Callable[[sparse.csr_array], Minimum],
    last: Iteration,
) -> tuple[Move[VolumeState], Minimum]:
    """One step within the constraints, and the last solution of the damped `equations`."""
    values, departure = coefficients_of(state.model), penalty.departure(state.model)
    (system, descent), solutions = equations, deque[Minimum](maxlen=1)

    def step_for(damping: float) -> Doubles:
        solutions.append(solve(system + sparse.diags_array(damping * system.diagonal())))
        return solutions[0].x

    def attempt(step: Doubles) -> tuple[float, VolumeState]:
        trial = problem.solve(
            with_coefficients(state.model, values + step), state.zero_offset_weight
        )
        moved = departure + step
        return trial.misfit_after(state) + moved @ roughness @ moved, trial

    def is_slight(step: Doubles) -> bool:
        # When the predicted gain is this small, the cost changes mostly by a few rays that are lost
        # at cusps, so shorter steps are not worth trying.
        return bool(step @ (2 * descent - system @ step) < _STALL * state.misfit)

    before = state.misfit + departure @ roughness @ departure
    return _CONTROL.search(step_for, attempt, before, last.damping, is_slight), solutions[0]


def _zero_offset_weight(settings: Settings, taken: int) -> float:
    """The weight of the zero-offset rays after `taken` iterations.

    It is raised in the first few, because only those rays can bring picks onto their branches.
    """
    return max(settings.zero_offset_weight or 1.0, 5.0 ** min(_UNFOLDING - 2 - taken, 0))


def _weights(settings: Settings, chosen: Doubles) -> Doubles:
    given = settings.reflector_smoothing, settings.velocity_smoothing
    return np.array([own or other for own, other in zip(given, chosen, strict=True)])


def _spread(reflector: TensorSpline, draws: Doubles) -> TensorSpline:
    nodes = np.stack(np.meshgrid(reflector.nodes(0), reflector.nodes(1), indexing="ij"), axis=-1)
    depths = reflector.design(nodes.reshape(-1, 2)) @ draws[: reflector.coefficients.size]
    return reflector.with_coefficients(np.sqrt(np.mean(depths**2, axis=1)))


def _step(
    problem: VolumeProblem, state: VolumeState, weights: Doubles, damping: float, seconds: float
) -> Iteration:
    def rms(values: Doubles) -> float:
        traced = values[np.isfinite(values)]
        return float(np.sqrt(np.mean(traced**2))) if traced.size else np.nan

    return Iteration(
        cost=state.misfit / float(state.counts.sum()),
        rms_s=rms(state.residuals),
        chi2=rms(state.residuals / problem.errors) ** 2,
        zero_offset_rms_s=rms(state.zero_offset_residuals[:, 0]),
        emergence_rms_m=rms(np.hypot(*state.zero_offset_residuals[:, 1:].T)),
        failed=int(np.isnan(state.costs).sum()),
        reflector_smoothing=float(weights[0]),
        velocity_smoothing=float(weights[1]),
        damping=damping,
        seconds=seconds,
    )
