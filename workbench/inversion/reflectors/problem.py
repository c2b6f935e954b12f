"""Reflection picks against interfaces in one background."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.integrate import cumulative_trapezoid

from workbench.core.arrays import Doubles
from workbench.forward.reflections import Reflections
from workbench.inversion.common.misfit import Misfit, Norm
from workbench.inversion.reflectors.background import Background
from workbench.models.interface import Interface
from workbench.survey.picks import distances

# A node is scanned over this share of the reflector's depth, each way.
_SCAN, _SCAN_POINTS = 0.25, 31


class InterfaceProblem:
    """The time tables of one phase's picks, and what they say of any interface."""

    def __init__(
        self, background: Background, picks: pd.DataFrame, norm: Norm, threads: int | None
    ) -> None:
        self.tables, self.misfit = background.tables(picks, threads), Misfit(picks, norm)
        self.x = self.tables.mesh.x
        self.top, self.bottom = background.frame.top(self.x), background.frame.bottom(self.x)
        self._distances = distances(picks)
        # The drifts to try go up to the one that makes a typical pick's error ten times as large.
        scale = np.median(self.misfit.errors) / max(np.median(self._distances), background.spacing)
        self.drifts = np.r_[0, scale * np.geomspace(0.1, 10, 21)]
        stations = np.r_[picks.source_x, picks.receiver_x]
        self._ends = np.array(
            [stations.min(), max(stations.max(), stations.min() + self.x[1] - self.x[0])]
        )

    def reflect(self, elevations: Doubles) -> Reflections:
        """Off the reflector with these elevations at `x`, held between the ground and the floor."""
        return self.tables.reflect(np.minimum(np.maximum(elevations, self.bottom), self.top))

    def depth_of(self, model: Interface) -> float:
        """The mean depth in m below the ground, and at least a little."""
        depth = np.mean(self.top - model.elevation(self.x))
        return float(max(depth, 0.02 * np.mean(self.top - self.bottom)))

    def allowing_for(self, drift: float) -> Misfit:
        """The cost when the background's error adds `drift` s to a pick's for each m of offset."""
        return self.misfit.widened(drift * self._distances)

    def likeliest_drift(self, computed: Doubles) -> float:
        """The drift that best explains these residuals, whatever the windows' overall scale.

        A wide-angle ray runs far through the deep rock that first arrivals resolve least, and its
        time says little of depth, so a small error there would move the reflector a long way. In a
        true background the residuals do not grow with offset, and the drift is zero.
        """

        def unlikeliness(drift: float) -> float:
            misfit = self.allowing_for(drift)
            return np.log(misfit.total(computed) + 1e-30) + 2 * np.mean(np.log(misfit.errors))

        return float(min(self.drifts, key=unlikeliness))

    def best_plane(self) -> Interface:
        """The best of the straight reflectors that lie parallel to the floor."""
        floor = np.interp(self._ends, self.x, self.bottom)
        heights = np.linspace(0, np.max(self.top - self.bottom), 60)
        planes = [Interface(self._ends, floor + height) for height in heights]
        return min(planes, key=lambda p: self.misfit.total(self.reflect(p.elevation(self.x)).times))

    def bars(self, model: Interface, drift: float) -> Doubles:
        """Each node's x and the reach of its 90 % bar below and above, as in the paper.

        One node moves while the rest stay. The probability of a move is exp(-C / 2 e^2), where C
        is the weighted sum of the squared residuals and e the picks' mean error.
        """
        misfit = self.allowing_for(drift)
        scale = np.mean(misfit.errors**-2.0) * misfit.errors.mean() ** 2

        def deviance(elevations: Doubles) -> float:
            return misfit.total(self.reflect(elevations).times) / scale

        return scan_nodes(model, self.x, deviance, _SCAN * self.depth_of(model))


def scan_nodes(
    model: Interface, x: Doubles, deviance: Callable[[Doubles], float], reach: float
) -> Doubles:
    """Each node's x, and how far down and up it moves within 90 % of the probability.

    `deviance` is minus twice the log-probability of the elevations at `x`.
    """
    moves = np.sinh(np.linspace(-5, 5, _SCAN_POINTS))  # Finest near the best model.
    moves *= reach / moves[-1]
    weights, rows = model.matrix(x), []
    for node, shape in zip(model.x, weights.T, strict=True):
        values = np.array([deviance(weights @ model.z + move * shape) for move in moves])
        share = cumulative_trapezoid(np.exp((values.min() - values) / 2), moves, initial=0)
        low, high = np.interp([0.05, 0.95], share / share[-1], moves)
        rows.append((node, max(-low, 0), max(high, 0)))
    return np.array(rows)
