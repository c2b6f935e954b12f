"""The choices of a 3-D inversion."""

from dataclasses import dataclass

import numpy as np

from workbench.core.checks import check_count, check_positive
from workbench.core.errors import InputError

Span = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The choices of `multipath.invert`. Whatever is left as None is chosen from the data.

    Parameters
    ----------
    spacing : float, m, optional
        The distance between the reflector's knots. By default it is 1.5 times that between the
        horizon's points, or a 90th of the area's side if that is more.
    velocity_spacing : float, m, optional
        The distance between the velocity's knots along x and y. By default it is the largest of
        twice `spacing`, half the reflector's depth, and a 25th of the area's side.
    depth_nodes : int, optional
        The velocity's nodes in depth. With 1 it is v(x, y) + k × depth, and k stays that of the
        start. With 2, k varies too. From 4 it is cubic in depth. By default it has as many as the
        start, up to 6, or 1 if there is no start.
    velocity_bounds : (float, float), m/s, optional
        The lowest and highest velocity allowed anywhere in the model.
    reflector_smoothing, velocity_smoothing : float, dimensionless, optional
        The weights of the reflector's and the velocity's curvature against the misfit. By default
        they are estimated from the data at each iteration.
    zero_offset_weight : float, dimensionless, optional
        The weight of the zero-offset rays' misfit against that of the picks. By default, rays that
        reflect within half their `correlation_length` of each other count as one.
    iterations : int
        The most iterations to make; 30 by default.

    Examples
    --------
    Synthetic picks at 1500 m offset, over a level reflector under 1000 m of rock at 2000 m/s:

    >>> import numpy as np
    >>> import pandas as pd
    >>> x, y = np.mgrid[0:2001:250, 0:2001:250].reshape(2, -1)
    >>> horizon = pd.DataFrame({"x": x, "y": y, "z": -1000})
    >>> velocity = wb.multipath.Velocity.linear(2000)
    >>> rays = wb.multipath.demigrate(horizon, velocity, error=5, correlation_length=500)
    >>> picks = rays[["branch"]].assign(t1=1.245, t2=1.255, source_z=0, receiver_z=0)
    >>> picks = picks.assign(source_x=x - 750, source_y=y, receiver_x=x + 750, receiver_y=y)
    >>> slow = wb.multipath.Velocity.linear(1900)
    >>> settings = wb.multipath.Settings(spacing=500, iterations=2)
    >>> fit = wb.multipath.invert(rays, picks, settings, start=slow, warn=print)
    The fit was still improving after 2 iterations.
    >>> fit.settings.spacing, fit.settings.velocity_spacing
    (500, 1000.0)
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
            if name not in ("depth_nodes", "iterations", "velocity_bounds"):
                check_positive(name.replace("_", " "), value)
        if self.depth_nodes is not None:
            check_count("depth nodes", self.depth_nodes, 1)
        check_count("iterations", self.iterations, 1)
        bounds = self.velocity_bounds
        if bounds is not None and not (np.shape(bounds) == (2,) and 0 < bounds[0] < bounds[1]):
            raise InputError(
                f"the velocity bounds are {bounds!r}",
                cure="Give (low, high) in m/s, both positive.",
            )
