"""First-arrival picks against spline models on one frame."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse import csr_array

from workbench.forward.pairs import PairBatch, StationPairs
from workbench.inversion.defaults import mesh_rows
from workbench.inversion.misfit import Misfit
from workbench.inversion.sensitivity import SplineOnMesh
from workbench.inversion.settings import Norm, Settings
from workbench.models.frame import Frame
from workbench.models.velocity import SplineVelocity
from workbench.survey.picks import receiver_positions, source_positions

Doubles = NDArray[np.float64]
_FOLDS = 5
_RUNS_IN_A_SHOT = 6
_LEAST_SMOOTHING = 4.0
# Rays are traced so many at a time, which bounds the memory that the Jacobian takes.
RAYS_AT_ONCE = 2048


@dataclass(frozen=True, eq=False)
class Iterate:
    """What a stage reports after each iteration."""

    model: SplineVelocity
    computed: Doubles
    smoothing: float
    evaluations: int


@dataclass(frozen=True, eq=False)
class FirstArrivalProblem:
    """All that stays the same from stage to stage. `bounds` are in m/s."""

    picks: pd.DataFrame
    frame: Frame
    spacing: float
    rows: int
    bounds: tuple[float, float]
    norm: Norm
    threads: int | None

    @classmethod
    def of(
        cls, picks: pd.DataFrame, frame: Frame, settings: Settings, threads: int | None = None
    ) -> Self:
        """From settings that `complete_settings` has filled in."""
        assert settings.stages and settings.spacing
        assert settings.min_velocity and settings.max_velocity
        rows = mesh_rows(frame, settings.spacing, settings.stages)
        bounds = (settings.min_velocity, settings.max_velocity)
        return cls(picks, frame, settings.spacing, rows, bounds, settings.norm, threads)

    @cached_property
    def misfit(self) -> Misfit:
        """The cost of computed times."""
        return Misfit(self.picks, self.norm)

    @cached_property
    def pairs(self) -> StationPairs:
        """The picks' stations on the full mesh."""
        return self.pairs_on(self.spacing, self.rows)

    @cached_property
    def folds(self) -> NDArray[np.intp]:
        """Deal each shot's picks out in runs of neighbours, for cross-validation.

        Neighbours share their errors, so single picks are too easy to predict and ask for too
        little smoothing. Whole shots are too hard, as nothing else sees the ground under them.
        """
        shots = np.unique(self.picks.source_x, return_inverse=True)[1]
        receivers = np.unique(self.picks.receiver_x, return_inverse=True)[1]
        run = max(1, round(len(shots) / (shots.max() + 1) / _RUNS_IN_A_SHOT))
        return (2 * shots + receivers // run) % _FOLDS

    def least_smoothing(self, computed: Doubles) -> float:
        """The weight under which a model would grow implausibly rough to fit what is left.

        Being in proportion to the misfit, it does not depend on how wide the windows are drawn.
        """
        return _LEAST_SMOOTHING * max(self.misfit.total(computed) / len(computed), 1e-4)

    def pairs_on(self, spacing: float, rows: int) -> StationPairs:
        """The picks' stations on another mesh of the frame."""
        ends = source_positions(self.picks), receiver_positions(self.picks)
        return StationPairs(self.frame.mesh(spacing, rows), *ends, self.threads)

    def bounded(self, coefficients: Doubles) -> Doubles:
        """The nearest coefficients within the velocity bounds."""
        return np.clip(coefficients, np.log(self.bounds[0]), np.log(self.bounds[1]))

    def times(self, model: SplineVelocity) -> Doubles:
        """The picks' computed times in s, by the accurate scheme on the full mesh."""
        return self.pairs.times(SplineOnMesh(model, self.pairs.mesh).slowness(model.coefficients))

    def linearise(
        self, spline: SplineOnMesh, expansion: csr_array, coefficients: Doubles, computed: Doubles
    ) -> tuple[Doubles, Doubles, Doubles]:
        """J'J, J'r and r'r for each fold, where `computed` are the times in this model."""
        slowness, size = spline.slowness(coefficients), expansion.shape[1]
        weights = self.misfit.weights(computed)
        residuals = weights * self.misfit.residuals(computed)

        def of_batch(batch: PairBatch, table: NDArray[np.float32]) -> list:
            blocks = []
            for start in range(0, len(batch.pairs), RAYS_AT_ONCE):
                chosen = slice(start, start + RAYS_AT_ONCE)
                pairs = batch.pairs[chosen]
                rays = batch.rays(table, chosen)
                jacobian = spline.jacobian(rays, slowness, (computed * weights)[pairs], expansion)
                # On a long line, neighbouring shots see only a few of the nodes.
                touched = np.flatnonzero(jacobian.any(axis=0))
                nodes = slice(touched[0], touched[-1] + 1) if touched.size else slice(0, 0)
                for fold in np.unique(self.folds[pairs]):
                    rows = self.folds[pairs] == fold
                    part = jacobian[rows, nodes]
                    gradient = residuals[pairs[rows]].astype(np.float32) @ part
                    blocks.append((fold, nodes, part.T @ part, gradient))
            return blocks

        count = self.folds.max() + 1
        matrices, gradients = np.zeros((count, size, size)), np.zeros((count, size))
        for blocks in self.pairs.map(of_batch, slowness, "accurate"):
            for fold, nodes, matrix, gradient in blocks:
                matrices[fold, nodes, nodes] += matrix
                gradients[fold, nodes] += gradient
        return matrices, gradients, np.bincount(self.folds, residuals**2).astype(float)
