"""Reduced time, in which an arrival at the reduction velocity lies level."""

import numpy as np
from numpy.typing import ArrayLike

from workbench.core.arrays import Doubles
from workbench.core.errors import InputError


def reduction_shifts(offsets: ArrayLike, velocity: float | None) -> Doubles:
    """True minus reduced time in s: |offset| / velocity, or zero when the velocity is None.

    Traces are drawn shifted, never resampled, and a time read off them gets its shift back.
    """
    distances = np.abs(np.asarray(offsets, float))
    if velocity is None:
        return np.zeros_like(distances)
    if not velocity > 0:
        raise InputError(
            f"the reduction velocity is {velocity:g} m/s", cure="Give a positive one, in m/s."
        )
    return distances / velocity
