"""The nodes of a coarse two-dimensional velocity model, against first arrivals."""

from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real

import numpy as np
import pandas as pd

from workbench.appraisal.sampling.problem import Parameter, Problem, check_free, check_variation
from workbench.appraisal.sampling.starts import climb
from workbench.core.arrays import Doubles
from workbench.core.checks import check_count, check_type
from workbench.core.errors import InputError
from workbench.core.stored import stored
from workbench.core.threads import serial_blas
from workbench.forward.eikonal.pairs import StationPairs
from workbench.inversion.common.misfit import Misfit
from workbench.inversion.first_arrivals.problem import FirstArrivalProblem
from workbench.inversion.first_arrivals.sensitivity import SplineOnMesh
from workbench.inversion.first_arrivals.settings import Settings
from workbench.inversion.first_arrivals.tomogram import Tomogram
from workbench.models.smooth.velocity import SplineVelocity
from workbench.numerics.spline import Basis

_MOST_NODES = 100


@stored("VelocityProblem")
@dataclass(frozen=True, eq=False, repr=False)
class VelocityProblem(Problem):
    """Made by `velocity_problem`.

    Times come from Podvin and Lecomte's scheme on a mesh just fine enough for the nodes, less its
    error in the `calibration` model.

    Attributes
    ----------
    start : SplineVelocity
        The middle of the prior.
    calibration : array, m/s
        A point near the posterior's peak.
    widening : float
        The factor on the picks' errors that covers what so few nodes cannot fit.
    x : float, m
        Where profiles are drawn.
    """

    picks: pd.DataFrame
    settings: Settings
    start: SplineVelocity
    variation: float
    calibration: Doubles
    widening: float
    x: float

    @property
    def title(self) -> str:
        return "Velocity on {} x {} nodes".format(*self.start.coefficients.shape)

    @property
    def notes(self) -> list[str]:
        widened = f" The picks' errors were multiplied by {self.widening:.2g} to cover the misfit."
        return [
            "The spread is that of a model with so few nodes; a finer one is less certain."
            + (widened if self.widening >= 1.05 else "")
        ]

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        shares = 1, 1 - self.variation, 1 + self.variation
        return tuple(
            Parameter(f"velocity_{across + 1}_{down + 1}", "m/s", *(v * share for share in shares))
            for (across, down), v in np.ndenumerate(np.exp(self.start.coefficients))
        )

    @property
    def span(self) -> tuple[float, float]:
        frame = self.start.frame
        return 0.0, float(frame.top(self.x) - frame.bottom(self.x))

    @cached_property
    def misfit(self) -> Misfit:
        own = self._full.misfit
        return own.widened(own.errors * np.sqrt(self.widening**2 - 1))

    def times(self, point: Doubles) -> Doubles:
        return self._rough_times(point) + self._correction

    def model(self, point: Doubles) -> SplineVelocity:
        return self.start.with_values(np.log(point))

    def profiles(self, points: Doubles, along: Doubles) -> Doubles:
        start, frame = self.start, self.start.frame
        levels = frame.level(self.x, frame.top(self.x) - along)
        weights = np.kron(start.across.matrix([frame.along(self.x)]), start.down.matrix(levels))
        inside = (along >= 0) & (levels <= 1)
        return np.where(inside, np.exp(np.log(points) @ weights.T), np.nan)

    @cached_property
    def _full(self) -> FirstArrivalProblem:
        return FirstArrivalProblem.of(self.picks, self.start.frame, self.settings, threads=1)

    @cached_property
    def _coarse(self) -> tuple[StationPairs, SplineOnMesh]:
        full, (across, down) = self._full, self.start.coefficients.shape
        spacing = max(full.spacing, full.frame.length / max(8 * across, 48))
        pairs = full.pairs_on(spacing, min(full.rows, max(3 * down + 4, 13)))
        return pairs, SplineOnMesh(self.start, pairs.mesh)

    @cached_property
    def _correction(self) -> Doubles:
        return self._full.times(self.model(self.calibration)) - self._rough_times(self.calibration)

    def _rough_times(self, point: Doubles) -> Doubles:
        pairs, spline = self._coarse
        return pairs.times(spline.slowness(np.log(point)), "podvin")


def velocity_problem(
    tomogram: Tomogram,
    *,
    nodes: tuple[int, int] = (4, 3),
    variation: float = 0.3,
    x: float | None = None,
) -> VelocityProblem:
    """Set up the sampling of a coarse velocity spline around a tomogram.

    The unknowns are the velocities in m/s of the spline's nodes. "velocity_2_1" is that of the
    second node along the line, in the top row. If so few nodes cannot fit the picks, the picks'
    errors are widened to cover the misfit.

    Parameters
    ----------
    tomogram : Tomogram
        From `invert_velocity`. Its picks are the data.
    nodes : (int, int)
        How many along the line, and how many in depth: at least 2 each way, and 100 in all at most.
    variation : float, fraction
        How far each node's velocity may differ from the tomogram's, each way.
    x : float, m, optional
        Where `Posterior.plot` draws velocity against depth; by default in the middle of the line.

    Returns
    -------
    VelocityProblem
        To give to `sample`. Its `parameters` are the unknowns with their bounds.

    Examples
    --------
    >>> truth = wb.Sketch.flat(100, [30], [(500, 2000)])  # 500 m/s, rising 50 m/s per m
    >>> tomogram = wb.invert_velocity(wb.synthetic_picks(truth))
    >>> problem = wb.velocity_problem(tomogram, nodes=(2, 3))
    >>> problem
    <Velocity on 2 x 3 nodes: 6 unknowns, 432 picks>
    >>> top = problem.parameters[0]
    >>> print(top.name, top.low < 500 < top.high)
    velocity_1_1 True
    """
    check_type("the tomogram", tomogram, Tomogram, "Give the result of invert_velocity().")
    if np.shape(nodes) != (2,):
        raise InputError(f"nodes is {nodes!r}", cure="Give two counts: across, and down.")
    counts = [check_count("a count of nodes", each, 2) for each in nodes]
    if (total := counts[0] * counts[1]) > _MOST_NODES:
        cure = f"Use at most {_MOST_NODES}, or appraise the tomogram with ensemble()."
        raise InputError(f"chains cannot mix on {total} nodes", cure=cure)
    across, down = map(Basis.uniform, counts)
    smooth, frame = tomogram.smooth, tomogram.spline.frame
    where = frame.x[0] + frame.length / 2 if x is None else x
    if not (isinstance(where, Real) and frame.x[0] <= where <= frame.x[-1]):
        cure = f"Give a distance from {frame.x[0]:.0f} to {frame.x[-1]:.0f} m."
        raise InputError(f"x is {x!r}", cure=cure)
    with serial_blas():
        blank = SplineVelocity(frame, across, down, np.zeros((across.size, down.size)))
        start = blank.fitted_to(smooth.model.at)
        point, share = np.exp(start.coefficients).ravel(), check_variation(variation)
        problem = VelocityProblem(
            smooth.picks, smooth.settings, start, share, point, 1.0, float(where)
        )
        check_free(problem.parameters)
        for _ in range(2):
            problem = replace(problem, calibration=climb(problem, problem.calibration))
        cost = problem.cost(problem.times(problem.calibration)) / len(problem.picks)
    return replace(problem, widening=float(np.sqrt(max(cost, 1))))
