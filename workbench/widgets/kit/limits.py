"""The part of a plot that is visible."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from workbench.core.arrays import Doubles, Indices, Mask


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

    def pixel_centres(self, width: int, height: int) -> tuple[Doubles, Doubles]:
        """The x of each column and the y of each row of an image that fills them, top row first."""
        x = self.x_min + self.width * np.arange(0.5, width) / width
        return x, self.y_max - self.height * np.arange(0.5, height) / height

    def pixels_of(self, x: Doubles, y: Doubles, width: int, height: int) -> tuple[Indices, Mask]:
        """The (column, row) of each point in such an image, and whether that is inside it."""
        shares = np.c_[(x - self.x_min) / self.width, (self.y_max - y) / self.height]
        places = np.floor(shares * [width, height]).clip(-1e6, 1e6).astype(int)
        return places, ((places >= 0) & (places < [width, height])).all(axis=1)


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
