"""How values become colours."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike

from workbench.core.arrays import Bytes

if TYPE_CHECKING:
    from matplotlib.cm import ScalarMappable


@dataclass(frozen=True)
class ColorScale:
    """Matplotlib's colour map `colors` from `low` to `high`, under a `label` that has the unit.

    With `classes`, the values are their numbers from 0, and each has a colour of its own.
    """

    label: str
    low: float
    high: float
    colors: str = "viridis"
    log: bool = False
    classes: tuple[str, ...] = ()
    opacity: float = 1.0

    @classmethod
    def of_velocities(cls, slowest: float, fastest: float) -> Self:
        """Between round velocities in m/s that hold these."""
        ends = round_values(min(slowest, 0.97 * fastest), max(fastest, 1.03 * slowest), 30)
        return cls("Velocity (m/s)", ends[0], ends[-1])

    @classmethod
    def signed(cls, label: str, most: float) -> Self:
        """Red below zero and blue above it, as slow and fast rock usually are."""
        return cls(label, -most, most, "coolwarm_r")

    def mappable(self) -> "ScalarMappable":
        """What Matplotlib makes a colour bar of."""
        from matplotlib import cm, colormaps, colors

        shades = colormaps[self.colors]
        norm = (colors.LogNorm if self.log else colors.Normalize)(self.low, self.high)
        steps = shades(np.linspace(0, 1, len(self.classes) or shades.N), self.opacity)
        return cm.ScalarMappable(norm, colors.ListedColormap(steps))

    def pixels(self, values: ArrayLike) -> Bytes:
        """RGBA along a further axis. NaN is transparent, as is zero on a logarithmic scale."""
        mappable = self.mappable()
        return np.asarray(mappable.cmap(mappable.norm(np.asarray(values, float)), bytes=True))

    def levels(self, most: int = 11) -> list[float]:
        """Round values on the scale, for ticks and contours."""
        values = round_values(self.low, self.high, most)
        if self.log:
            values = [10.0**power for power in range(-9, 10)]
        return [value for value in values if self.low <= value <= self.high]


def round_values(low: float, high: float, most: int) -> list[float]:
    """Evenly spaced round numbers that span `low` to `high` in up to `most` steps."""
    from matplotlib.ticker import MaxNLocator

    return list(map(float, MaxNLocator(most, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high)))
