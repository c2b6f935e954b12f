"""The cost of a layered model, and Gauss-Newton steps that lower it within its constraints."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.linalg import null_space

from workbench.core.arrays import Doubles, Mask
from workbench.core.errors import InputError, Warn
from workbench.forward.layered.integrals import integrate
from workbench.forward.layered.phases import Arrivals
from workbench.inversion.layered.fit import NODE_COLUMNS, LayerFit, trace_picks
from workbench.inversion.layered.unknowns import FreeNodes
from workbench.inversion.layered.wells import Condition, conditions_of
from workbench.models.layered.model import LayeredModel
from workbench.numerics.step_control import Move, StepControl

# A pick that has no ray after a step keeps its earlier cost plus this, so losing it gains nothing.
_LOST_PICK = 1.0
_CONTROL = StepControl(longest=1.5)
# Hard conditions are met to this share of a node's range.
_MET = 1e-6


@dataclass(frozen=True, eq=False)
class LayeredState:
    """A point, its model, and the rays in that."""

    point: Doubles
    model: LayeredModel
    arrivals: Arrivals


@dataclass(frozen=True, eq=False)
class Linearised:
    """J'J of the picks and soft wells, minus half the gradient of the cost, and the hard rows."""

    matrix: Doubles
    descent: Doubles
    hard: Doubles


class LayeredProblem:
    """Picks, wells and a prior about the start. `read_wells` must come before the rest."""

    def __init__(self, fit: LayerFit, threads: int | None) -> None:
        self.unknowns = FreeNodes(fit.start or fit.model, fit.settings)
        self._fit, self._threads, self.misfit = fit, threads, fit.misfit
        self._soft: list[Condition] = []
        self._hard: list[Condition] = []

    def read_wells(self, model: LayeredModel, warn: Warn) -> None:
        """Turn the wells into constraints, leaving out any that no free node can affect."""
        self._soft, self._hard = [], []
        for control in self._fit.settings.wells:
            for condition in conditions_of(control, model, self._fit.phases, warn):
                if self._rows([condition], model).any():
                    (self._soft if condition.error else self._hard).append(condition)
                elif abs(miss := condition.miss(model)) > max(condition.error, 0.5):
                    unit = "m" if len(condition.shares) == 1 else "m/s"
                    warn(
                        f"No free node can mend the miss of {miss:.0f} {unit} at {condition.what}."
                    )

    def _rows(self, conditions: list[Condition], model: LayeredModel) -> Doubles:
        rows = np.zeros((len(conditions), self.unknowns.count))
        if conditions:
            slopes = self.unknowns.slopes(model, np.array([each.x for each in conditions]))
            for at, condition in enumerate(conditions):
                rows[at] = sum(share * slopes[row, at] for row, share in condition.shares.items())
        return rows

    def _allowed(self, point: Doubles, free: Mask) -> tuple[Doubles, LayeredModel, str]:
        """A point nearby within the bounds, and which hard condition it still breaks, if any."""
        point, broken = point.copy(), ""
        for _ in range(50):
            bounded = np.clip(point, *self.unknowns.bounds(self.unknowns.model(point)))
            point[free] = bounded[free]
            model = self.unknowns.model(point)
            rows = self._rows(self._hard, model)
            misses = np.array([each.miss(model) for each in self._hard])
            scaled = np.abs(misses) / np.maximum(np.linalg.norm(rows, axis=1), 1e-9)
            if not (scaled > _MET).any():
                return point, model, ""
            broken = self._hard[scaled.argmax()].what
            point[free] += np.linalg.lstsq(rows[:, free], misses, 1e-9)[0]
        return point, model, broken

    def settled(self, point: Doubles) -> LayeredState:
        """The state nearest to `point` that satisfies the wells' exact constraints."""
        point, model, broken = self._allowed(point, np.ones(len(point), bool))
        if broken:
            raise InputError(
                f"the free nodes cannot meet {broken} along with the other hard conditions",
                cure="Free or add nodes near the wells, or give the wells errors above 0.",
            )
        return self._state(point, model)

    def _state(self, point: Doubles, model: LayeredModel) -> LayeredState:
        fit = self._fit
        return LayeredState(
            point, model, trace_picks(model, fit.picks, fit.phases, self.misfit, self._threads)
        )

    def pick_cost(self, times: Doubles, counted: Mask) -> float:
        """The misfit of the `counted` picks."""
        return self.misfit.total(np.where(counted, times, self.misfit.observed))

    def _penalty(self, state: LayeredState) -> float:
        wells = sum((each.miss(state.model) / each.error) ** 2 for each in self._soft)
        return float(state.point @ self.unknowns.prior @ state.point + wells)

    def jacobian(self, state: LayeredState) -> Doubles:
        """The derivative of each pick's time by each unknown."""
        grid, count = state.arrivals.grid, len(state.arrivals.times)
        slopes = self.unknowns.slopes(state.model, grid.x).reshape(grid.rows.size, -1)
        return integrate(grid, state.arrivals.paths, count)[1] @ slopes

    def linearised(self, state: LayeredState, used: Mask) -> Linearised:
        """About this state, with the `used` picks."""
        counted = used & np.isfinite(state.arrivals.times)
        times = np.where(counted, state.arrivals.times, self.misfit.observed)
        weights = np.r_[counted * self.misfit.weights(times), [1 / c.error for c in self._soft]]
        misses = np.r_[self.misfit.residuals(times), [c.miss(state.model) for c in self._soft]]
        rows = weights[:, None] * np.vstack(
            [self.jacobian(state), self._rows(self._soft, state.model)]
        )
        descent = rows.T @ (weights * misses) - self.unknowns.prior @ state.point
        return Linearised(rows.T @ rows, descent, self._rows(self._hard, state.model))

    def step(
        self, state: LayeredState, used: Mask, free: Mask, damping: float
    ) -> Move[LayeredState]:
        """One move of the `free` unknowns."""
        linear, times = self.linearised(state, used), state.arrivals.times
        counted, (low, high) = used & np.isfinite(times), self.unknowns.bounds(state.model)
        pressed = np.where(linear.descent > 0, high - state.point, state.point - low) < _MET
        basis = _null_space_basis(linear.hard, free & ~pressed)
        cost = self.pick_cost(times, counted) + self._penalty(state)
        if not basis.size:
            return Move(None, 0.0, damping, 0)

        def attempt(step: Doubles) -> tuple[float, LayeredState]:
            point, model, broken = self._allowed(state.point + basis @ step, free)
            if broken:
                return np.inf, state
            trial = self._state(point, model)
            lost = counted & np.isnan(trial.arrivals.times)
            picks = self.pick_cost(np.where(lost, times, trial.arrivals.times), counted)
            return picks + _LOST_PICK * lost.sum() + self._penalty(trial), trial

        system = basis.T @ (linear.matrix + self.unknowns.prior) @ basis
        return _CONTROL.descend(system, basis.T @ linear.descent, attempt, cost, damping)

    def appraised(self, state: LayeredState, chi2: float) -> pd.DataFrame:
        """Each free node's value, error and resolution. A poor fit widens the errors."""
        linear = self.linearised(state, np.ones(len(state.arrivals.times), bool))
        basis = _null_space_basis(linear.hard, np.ones(self.unknowns.count, bool))

        def covariance(matrix: Doubles) -> Doubles:
            return basis @ np.linalg.solve(
                basis.T @ (matrix + self.unknowns.prior) @ basis, basis.T
            )

        variance = covariance(linear.matrix / np.fmax(chi2, 1)).diagonal()
        return self.unknowns.table.assign(
            value=self.unknowns.values(state.point),
            error=self.unknowns.ranges * np.sqrt(np.maximum(variance, 0)),
            resolution=np.clip(1 - (covariance(linear.matrix) * self.unknowns.prior).sum(1), 0, 1),
        )[NODE_COLUMNS]


def _null_space_basis(hard: Doubles, free: Mask) -> Doubles:
    """Columns that span the steps of the `free` unknowns which leave the hard conditions alone."""
    basis = np.eye(len(free))[:, free]
    held = (hard @ basis).any(axis=0)
    if not held.any():
        return basis
    rows = hard @ basis[:, held]
    rows /= np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300)
    return np.hstack([basis[:, ~held], basis[:, held] @ null_space(rows, 1e-9)])
