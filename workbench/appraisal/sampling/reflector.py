"""The elevations of a reflector's nodes, in a velocity that is held."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from workbench.appraisal.sampling.problem import Parameter, Problem, check_free, check_variation
from workbench.core.arrays import Doubles
from workbench.core.checks import check_count
from workbench.core.errors import InputError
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
            # A node that sinks takes the cover down with it; it does not enter the rock below.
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
    """The nodes of an inverted reflector, for `sample`.

    Parameters
    ----------
    nodes
        How many, evenly spaced between the outermost reflection points; by default as many as the
        reflector has, up to 9.
    variation
        How far each may move, as a share of the reflector's mean depth.
    """
    if not isinstance(reflector, Reflector):
        cure = "Give the result of invert_reflector()."
        raise InputError(f"a {type(reflector).__name__} is not a Reflector", cure=cure)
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
