"""The elevations of a reflector's nodes, in a velocity that is held."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from workbench.appraisal.sampling.problem import Parameter, Problem, check_free, check_variation
from workbench.core.arrays import Doubles
from workbench.core.checks import check_count, check_type
from workbench.core.stored import stored
from workbench.inversion.common.misfit import Misfit
from workbench.inversion.reflectors.background import Background
from workbench.inversion.reflectors.problem import InterfaceProblem
from workbench.inversion.reflectors.reflector import Reflector
from workbench.models.interface import Interface

_MOST_NODES = 129


@stored("ReflectorProblem")
@dataclass(frozen=True, eq=False, repr=False)
class ReflectorProblem(Problem):
    """Made by `reflector_problem`. Each node of `start` may move `reach` m up or down."""

    picks: pd.DataFrame
    reflector: Reflector
    start: Interface
    reach: float

    legs, is_vertical = 2, False

    @property
    def title(self) -> str:
        return f"Reflector {self.reflector.phase}"

    @property
    def notes(self) -> list[str]:
        return ["The velocity above the reflector is held, so the spread leaves out its error."]

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        return tuple(
            Parameter(f"elevation_{node}", "m", z, z - self.reach, z + self.reach)
            for node, z in enumerate(self.start.z.tolist(), 1)
        )

    @property
    def span(self) -> tuple[float, float]:
        return float(self.start.x[0]), float(self.start.x[-1])

    @cached_property
    def misfit(self) -> Misfit:
        return self._fit.allowing_for(self.reflector.drift)

    def times(self, point: Doubles) -> Doubles:
        return self._fit.reflect(self._weights @ point).times

    def model(self, point: Doubles) -> Interface:
        return Interface(self.start.x, point)

    def profiles(self, points: Doubles, along: Doubles) -> Doubles:
        return points @ self.start.matrix(along).T

    @cached_property
    def _fit(self) -> InterfaceProblem:
        reflector, tomogram = self.reflector, self.reflector.tomogram
        background = Background.of(tomogram.smooth, self.picks)
        if reflector.is_joint:
            # The velocity just above the reflector is continued downward, so that rays to a lowered
            # node do not pass through the faster rock below.
            def cover(x: Doubles, z: Doubles) -> Doubles:
                return tomogram.model.at(x, np.maximum(z, reflector.elevation(x) + 1e-3))

            background = replace(background, velocity=cover)
        return InterfaceProblem(background, self.picks, tomogram.settings.norm, threads=1)

    @cached_property
    def _weights(self) -> Doubles:
        return self.start.matrix(self._fit.x)


def reflector_problem(
    reflector: Reflector, *, nodes: int | None = None, variation: float = 0.1
) -> ReflectorProblem:
    """Set up the sampling of an inverted reflector's depth, with the velocity held fixed.

    The unknowns are the elevations in m of its nodes: "elevation_1", "elevation_2" and so on, along
    the line. Their spread leaves out the error of the velocity.

    Parameters
    ----------
    reflector : Reflector
        From `invert_reflector`, or one of a joint model's.
    nodes : int, optional
        How many, evenly spaced between the outermost reflection points; by default as many as the
        reflector has, up to 9.
    variation : float, fraction
        How far each node may move up or down, as a fraction of the reflector's mean depth.

    Returns
    -------
    ReflectorProblem
        To give to `sample`. Its `parameters` are the unknowns with their bounds.

    Examples
    --------
    >>> truth = wb.Sketch.flat(100, [20, 10], [1000, 2500])  # a reflector 20 m deep
    >>> picks = wb.synthetic_picks(truth.lay_out(5, 24)).query("phase == 'R1'")
    >>> cover = wb.assume_velocity(lambda x, z: 1000 + 0 * z, picks, depth=30)
    >>> problem = wb.reflector_problem(wb.invert_reflector(cover, picks, "R1", nodes=[2]))
    >>> [(each.name, round(each.low), round(each.high)) for each in problem.parameters]
    [('elevation_1', -22, -18), ('elevation_2', -22, -18)]
    """
    check_type("the reflector", reflector, Reflector, "Give the result of invert_reflector().")
    wanted = min(len(reflector.model.x), 9) if nodes is None else nodes
    count = check_count("nodes", wanted, 2, _MOST_NODES)
    seen = reflector.reflections.x[~reflector.reflections.on_edge]
    if len(seen) < 2 or np.ptp(seen) < reflector.tomogram.spacing:
        seen = reflector.model.x
    x = np.linspace(seen.min(), seen.max(), count)
    start = Interface(x, reflector.elevation(x))
    depth = np.mean(reflector.tomogram.model.frame.top(x) - start.z)
    reach = float(check_variation(variation) * depth)
    problem = ReflectorProblem(reflector.picks, reflector, start, reach)
    check_free(problem.parameters)
    return problem
