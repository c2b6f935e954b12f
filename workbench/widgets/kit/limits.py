"""The part of a plot that is visible."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike


class Limits(NamedTuple):
    """A rectangle in data coordinates, with min < max whichever way the axes point."""

    x_min: float
    x_max: float
    y_min: float
    y_max: float

    @classmethod
    def around(cls, x: ArrayLike, y: ArrayLike, margin: float = 0.04) -> Self:
        """Limits that hold the finite points, with a `margin` as a share of each span."""
        return cls(*_padded_range(x, margin), *_padded_range(y, margin))

    @property
    def width(self) -> float:
        return self.x_max - self.x_min

    @property
    def height(self) -> float:
        return self.y_max - self.y_min

    def scaled(self, x_factor: float, y_factor: float, x: float, y: float) -> "Limits":
        """Each span multiplied by its factor, with the point (x, y) staying in place."""
        return Limits(
            *_scaled_range(self.x_min, self.x_max, x_factor, x),
            *_scaled_range(self.y_min, self.y_max, y_factor, y),
        )

    def shifted(self, x: float, y: float) -> "Limits":
        return Limits(self.x_min + x, self.x_max + x, self.y_min + y, self.y_max + y)


def _scaled_range(low: float, high: float, factor: float, fixed: float) -> tuple[float, float]:
    if factor == 1:
        return low, high
    return fixed + (low - fixed) * factor, fixed + (high - fixed) * factor


def _padded_range(values: ArrayLike, margin: float) -> tuple[float, float]:
    numbers = np.asarray(values, float)
    numbers = numbers[np.isfinite(numbers)]
    if numbers.size == 0:
        return 0.0, 1.0
    low, high = float(numbers.min()), float(numbers.max())
    padding = margin * (high - low) if high > low else 0.1 * abs(low) or 1.0
    return low - padding, high + padding
