"""First-arrival picks against spline models on one frame."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse import csr_array

from workbench.forward.pairs import PairBatch, StationPairs
from workbench.forward.rays import RAYS_AT_ONCE
from workbench.inversion.defaults import mesh_rows
from workbench.inversion.folds import Block, deal_folds, fold_blocks, summed
from workbench.inversion.misfit import Misfit
from workbench.inversion.sensitivity import SplineOnMesh
from workbench.inversion.settings import Norm, Settings
from workbench.models.frame import Frame
from workbench.models.velocity import SplineVelocity
from workbench.survey.picks import receiver_positions, source_positions

Doubles = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Iterate:
    """What a stage reports after each iteration."""

    model: SplineVelocity
    computed: Doubles
    smoothing: float
    evaluations: int


@dataclass(frozen=True, eq=False)
class FirstArrivalProblem:
    """All that stays the same from stage to stage. `bounds` are in m/s.

    With a `reference`, which is on the stage's nodes, only departures from it count as rough.
    """

    picks: pd.DataFrame
    frame: Frame
    spacing: float
    rows: int
    bounds: tuple[float, float]
    norm: Norm
    threads: int | None
    reference: SplineVelocity | None = None

    @classmethod
    def of(
        cls, picks: pd.DataFrame, frame: Frame, settings: Settings, threads: int | None = None
    ) -> Self:
        """From settings that `complete_settings` has filled in."""
        assert settings.stages and settings.spacing
        rows = mesh_rows(frame, settings.spacing, max(stage.down for stage in settings.stages))
        return cls(picks, frame, settings.spacing, rows, settings.bounds, settings.norm, threads)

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
        """Each pick's fold, for cross-validation."""
        return deal_folds(self.picks)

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

        def of_batch(batch: PairBatch, table: NDArray[np.float32]) -> list[Block]:
            blocks = []
            for start in range(0, len(batch.pairs), RAYS_AT_ONCE):
                chosen = slice(start, start + RAYS_AT_ONCE)
                pairs = batch.pairs[chosen]
                rays = batch.rays(table, chosen)
                jacobian = spline.jacobian(rays, slowness, (computed * weights)[pairs], expansion)
                blocks += fold_blocks(jacobian, residuals[pairs], self.folds[pairs])
            return blocks

        parts = self.pairs.map(of_batch, slowness, "accurate")
        return summed((block for part in parts for block in part), size, residuals, self.folds)
