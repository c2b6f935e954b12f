"""A model and its misfit on regular grids."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray

from workbench.core.arrays import Doubles
from workbench.models.volume.model import Volume
from workbench.numerics.tensor_spline import TensorSpline
from workbench.plotting.colors import ColorScale
from workbench.plotting.section import Section, gridded_field
from workbench.plotting.units import Unit

FAILED_COLOR = "#00c853"
_MOST_POINTS, _LEVELS = 300, 41
_DESCRIPTIONS = {
    "reflector": ("Elevation of the reflector", "m"),
    "depth_error": ("Standard error of the reflector", "m"),
    "velocity": ("Velocity", "m/s"),
    "misfit": ("RMS residual of the picks that reflect nearby", "s"),
    "hits": ("Picks that reflect nearby", "1"),
    "failed": ("Picks with their midpoint nearby that were not traced", "1"),
}


def grid_of(model: Volume, residuals: pd.DataFrame, error: TensorSpline | None) -> xarray.Dataset:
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


def map_unit(width: float) -> Unit:
    """The unit of a map's axes. Maps are small, so they turn to km sooner than sections do."""
    return Unit("km", 1000.0) if width >= 3000 else Unit("m", 1.0)


def maps_of(grid: xarray.Dataset, datum: float) -> dict[str, Section]:
    """`depth`, `velocity` halfway down to it, `misfit`, and once it is known, `error`.

    Each is faded where no pick reflects, and its colours span the rest.
    """
    lit, depth = grid.hits > 0, datum - grid.reflector
    level = grid.velocity.sel(z=datum - np.median(depth) / 2, method="nearest")
    layers = {
        "depth": ("Depth below the datum (m)", depth, "cividis_r"),
        "velocity": (f"Velocity at z = {float(level.z):.0f} m (m/s)", level, "viridis"),
        "misfit": ("RMS residual (ms)", 1e3 * grid.misfit, "magma_r"),
    }
    if "depth_error" in grid:
        layers["error"] = ("Standard error of the depth (m)", grid.depth_error, "magma_r")
    x, y = (grid[axis].to_numpy()[[0, -1]] for axis in "xy")
    outline, maps = (x, y[[1, 1]], y[[0, 0]]), {}
    for name, (label, values, colors) in layers.items():
        from_zero = name in ("misfit", "error")
        seen = values.to_numpy()[lit] if lit.any() else [1.0]
        low, high = np.quantile(seen, [0, 0.99 if from_zero else 1])
        high = max(high, 1.005 * low, 1e-6)
        scale = ColorScale(label, 0 if from_zero else min(low, high / 1.01), high, colors)
        field, levels = gridded_field(values, smooth=name != "misfit"), scale.levels()
        plan = Section(*outline, field, scale, gridded_field(lit), () if from_zero else levels)
        maps[name] = replace(plan, axis_names=("x", "y"), unit=map_unit(np.ptp(x)), is_map=True)
    return maps
