"""First-arrival picks against spline models on one frame."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from workbench.core.arrays import Doubles, Indices, Singles
from workbench.forward.eikonal.pairs import Solution, StationPairs
from workbench.forward.eikonal.rays import Rays
from workbench.inversion.common.misfit import Misfit, Norm
from workbench.inversion.first_arrivals.defaults import mesh_rows
from workbench.inversion.first_arrivals.folds import FoldSums, deal_folds
from workbench.inversion.first_arrivals.hole_defaults import holes_in, shape_the_survey
from workbench.inversion.first_arrivals.hole_roughness import HoleRoughness
from workbench.inversion.first_arrivals.roughness import Roughness
from workbench.inversion.first_arrivals.sensitivity import SplineOnMesh
from workbench.inversion.first_arrivals.settings import Settings
from workbench.inversion.first_arrivals.unknowns import Unknowns
from workbench.models.frame import Frame
from workbench.models.smooth.velocity import SplineVelocity
from workbench.survey.boreholes import Holes
from workbench.survey.picks import receiver_positions, source_positions

# An early stage's mesh follows its nodes, up to so many times the spacing of the full one.
_COARSEST = 4
_COLUMNS_IN_A_SPAN, _FEWEST_ROWS = 2, 13


@dataclass(frozen=True, eq=False)
class Iterate:
    """What a stage reports after each iteration."""

    model: SplineVelocity
    computed: Doubles
    smoothing: float
    evaluations: int
    solution: Solution | None = None
    """Where `computed` is from, if the stage traces rays."""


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
    def folds(self) -> Indices:
        """Each pick's fold, for cross-validation."""
        return deal_folds(self.picks)

    @cached_property
    def holes(self) -> Holes | None:
        """Those that the stations are in; None on a surface line."""
        return holes_in(self.picks)

    def roughness(self, model: SplineVelocity) -> Roughness | HoleRoughness:
        """The penalty on a model's nodes that suits the survey."""
        if self.holes is None:
            return Roughness(model, self.reference)
        if shape_the_survey(self.holes):
            return HoleRoughness(model, self.holes.step, self.reference)
        lowest = max(float(self.frame.level(*path[-1, :2])) for path in self.holes.paths)
        return Roughness(model, self.reference, seen_to=lowest)

    def pairs_on(self, spacing: float, rows: int) -> StationPairs:
        """The picks' stations on another mesh of the frame."""
        return StationPairs(self.frame.mesh(spacing, rows), *self._ends, self.threads)

    def pairs_for(self, model: SplineVelocity) -> StationPairs:
        """The picks' stations on a mesh just fine enough for an early stage's nodes."""
        across, down = (len(basis.breaks) - 1 for basis in (model.across, model.down))
        spacing = self.frame.length / (_COLUMNS_IN_A_SPAN * across)
        shape = (
            float(np.clip(spacing, self.spacing, _COARSEST * self.spacing)),
            min(max(2 * down + 1, _FEWEST_ROWS), self.rows),
        )
        if shape not in self._coarse:
            self._coarse[shape] = self.pairs_on(*shape)
        return self._coarse[shape]

    @cached_property
    def _coarse(self) -> dict[tuple[float, int], StationPairs]:
        return {}

    @cached_property
    def _limits(self) -> Doubles:
        return np.log(self.bounds)

    @cached_property
    def _ends(self) -> tuple[Doubles, Doubles]:
        return source_positions(self.picks), receiver_positions(self.picks)

    def bounded(self, coefficients: Doubles) -> Doubles:
        """The nearest coefficients within the velocity bounds."""
        return np.minimum(np.maximum(coefficients, self._limits[0]), self._limits[1])

    def times(self, model: SplineVelocity) -> Doubles:
        """The picks' computed times in s, by the accurate scheme on the full mesh."""
        return self.solve(model).times

    def solve(self, model: SplineVelocity) -> Solution:
        """The same times, with the means to trace their rays."""
        return self.pairs.solve(SplineOnMesh(model, self.pairs.mesh).slowness(model.coefficients))

    def linearise(
        self, spline: SplineOnMesh, unknowns: Unknowns, solution: Solution, by_fold: bool
    ) -> tuple[Singles, Doubles, Doubles]:
        """J'J, J'r and r'r along the rays of a `solution`: for each fold, or as a single one."""
        computed = solution.times
        weights = self.misfit.weights(computed)
        residuals, scaled = weights * self.misfit.residuals(computed), weights * computed

        def rows(picks: Indices, rays: Rays) -> tuple[Indices, Singles]:
            return picks, spline.jacobian(rays, solution.slowness, scaled[picks], unknowns)

        sums = FoldSums(unknowns.size, residuals, self.folds if by_fold else None)
        for part in solution.map_rays(rows):
            sums.add(*part)
        return sums.totals
