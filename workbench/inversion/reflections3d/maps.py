"""A model and its misfit on regular grids."""

import numpy as np
import pandas as pd
import xarray

from workbench.core.arrays import Doubles
from workbench.models.volume.model import Model
from workbench.numerics.tensor_spline import TensorSpline

_MOST_POINTS, _LEVELS = 300, 41
_DESCRIPTIONS = {
    "reflector": ("Elevation of the reflector", "m"),
    "depth_error": ("Standard error of the reflector", "m"),
    "velocity": ("Velocity", "m/s"),
    "misfit": ("RMS residual of the picks that reflect nearby", "s"),
    "hits": ("Picks that reflect nearby", "1"),
    "failed": ("Picks with their midpoint nearby that were not traced", "1"),
}


def grid_of(model: Model, residuals: pd.DataFrame, error: TensorSpline | None) -> xarray.Dataset:
    """The velocity on (z, y, x), and the rest on (y, x). Nearby is within one reflector cell."""
    reflector, volume = model.reflector, model.velocity.spline
    cells = np.round(reflector.sizes / reflector.cells).astype(int)
    x, y = (
        np.linspace(*span, min(2 * count + 1, _MOST_POINTS))
        for span, count in zip(model.area, cells, strict=True)
    )
    z = np.linspace(volume.lower[2], volume.upper[2], _LEVELS)

    def nearby(at_x: pd.Series, at_y: pd.Series, weights: pd.Series | None = None) -> Doubles:
        sums = np.histogram2d(at_y, at_x, cells[::-1], model.area[::-1], weights=weights)[0]
        row, column = (
            np.minimum(np.linspace(0, count, len(axis)).astype(int), count - 1)
            for axis, count in ((y, cells[1]), (x, cells[0]))
        )
        return sums[row[:, None], column]

    traced, lost = (residuals[residuals.computed.notna() == kept] for kept in (True, False))
    hits = nearby(traced.impact_x, traced.impact_y)
    squares = nearby(traced.impact_x, traced.impact_y, traced.residual**2)
    maps = {
        "reflector": reflector.on_grid(x, y).T,
        **({"depth_error": error.on_grid(x, y).T} if error else {}),
        "misfit": np.sqrt(squares / np.where(hits > 0, hits, np.nan)),
        "hits": hits,
        "failed": nearby(*midpoints(lost)),
    }
    linear = model.velocity.gradient * (model.velocity.datum - z)
    grid = xarray.Dataset(
        {name: (("y", "x"), values) for name, values in maps.items()},
        {name: (name, axis, {"units": "m"}) for name, axis in zip("xyz", (x, y, z), strict=True)},
    )
    grid["velocity"] = ("z", "y", "x"), (volume.on_grid(x, y, z) + linear).T
    grid.z.attrs["positive"] = "up"
    for name in grid:
        grid[name].attrs = dict(zip(("long_name", "units"), _DESCRIPTIONS[str(name)], strict=True))
    return grid


def midpoints(picks: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """The x and y halfway between each source and receiver."""
    return (picks.source_x + picks.receiver_x) / 2, (picks.source_y + picks.receiver_y) / 2
