"""The choices of a 3-D inversion."""

from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np

from workbench.core.errors import InputError

Span = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What is None is chosen from the data.

    Attributes
    ----------
    spacing, velocity_spacing : m
        Between the knots of the reflector, and of the velocity along x and y.
    depth_nodes
        Of the velocity. With 1 it is v(x, y) + k x depth, and k stays that of the start. With 2, k
        varies too. From 4 it is cubic in depth.
    velocity_bounds : (low, high) in m/s
        They hold everywhere.
    reflector_smoothing, velocity_smoothing
        The weights of the curvatures.
    zero_offset_weight
        Of the zero-offset misfit against that of the picks. By default, rays that reflect within
        half their `correlation_length` of each other count as one.
    iterations
        The most.
    """

    spacing: float | None = None
    velocity_spacing: float | None = None
    depth_nodes: int | None = None
    velocity_bounds: Span | None = None
    reflector_smoothing: float | None = None
    velocity_smoothing: float | None = None
    zero_offset_weight: float | None = None
    iterations: int = 30

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if name == "velocity_bounds" or (value is None and getattr(Settings, name) is None):
                continue
            whole = name in ("depth_nodes", "iterations")
            if not (isinstance(value, Integral if whole else Real) and 0 < float(value) < np.inf):
                cure = f"Give a positive {'whole ' * whole}number."
                raise InputError(f"{name.replace('_', ' ')} is {value!r}", cure=cure)
        bounds = self.velocity_bounds
        if bounds is not None and not (np.shape(bounds) == (2,) and 0 < bounds[0] < bounds[1]):
            raise InputError(
                f"the velocity bounds are {bounds!r}",
                cure="Give (low, high) in m/s, both positive.",
            )
