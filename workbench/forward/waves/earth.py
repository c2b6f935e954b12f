"""The user's model, checked and continued beyond its edges."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from workbench.core.arrays import Doubles, Mask
from workbench.core.errors import InputError
from workbench.survey.ground import Ground

Property = float | Callable[[Doubles, Doubles], ArrayLike]
"""A constant, or a function of arrays of distance and elevation in m."""

WATER_DENSITY = 1000.0


@dataclass(frozen=True, eq=False)
class Earth:
    """Rock under `ground`. Without `vs` it is a Poisson solid; without `density`, Gardner's."""

    vp: Property
    vs: Property | None
    density: Property | None
    ground: Ground
    elastic: bool

    def rock(self, x: ArrayLike, z: ArrayLike) -> tuple[Doubles, Doubles, Doubles]:
        """P and S velocity in m/s and density in kg/m³. Points above ground take the ground's."""
        below = np.minimum(z, self.ground.elevation(x) - 1e-6)
        points = np.array(np.broadcast_arrays(x, below), float)
        vp = _sample("vp", self.vp, points, 20, 20_000, "Give m/s, from 20 to 20,000.")
        if not self.elastic:
            vs = np.zeros_like(vp)
        elif self.vs is None:
            vs = vp / np.sqrt(3)
        else:
            cure = "Give m/s, from 0 in a fluid up to 0.866 times vp."
            vs = _sample("vs", self.vs, points, 0, np.sqrt(0.75) * vp, cure)
        if self.density is None:
            return vp, vs, 310 * np.sqrt(np.sqrt(vp))
        cure = "Give kg/m³, from 300 to 15,000."
        return vp, vs, _sample("density", self.density, points, 300, 15_000, cure)

    def is_flooded(self, x: ArrayLike) -> Mask:
        """Whether there is water over the ground at distances `x`."""
        return self.ground.surface(x) > self.ground.elevation(x)


def _sample(
    name: str, given: Property, points: Doubles, low: float, high: float | Doubles, cure: str
) -> Doubles:
    x, z = points
    found = given(x, z) if callable(given) else given
    try:
        values = np.broadcast_to(
            np.asarray(found if callable(given) else float(given), float), x.shape
        )
    except (TypeError, ValueError):
        raise InputError(
            f"{name} does not give one number for each point",
            cure="Give a number, or a function of arrays (x, z) that returns one of their shape.",
        ) from None
    wrong = ~((values >= low) & (values <= high))
    if wrong.any():
        raise InputError(
            f"{name} is {values[wrong][0]:g}",
            place=f"x = {x[wrong][0]:g} m, z = {z[wrong][0]:g} m",
            cure=cure,
        )
    return values
