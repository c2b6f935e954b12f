"""A layered model at regular places: its velocity and rays, and its boundaries."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from workbench.core.arrays import Doubles
from workbench.forward.layered.grid import Paths
from workbench.models.layered.model import LayeredModel

if TYPE_CHECKING:
    import xarray

_COLUMNS, _ROWS, _PAIRS_AT_ONCE = 300, 150, 1000


def _multiples(low: float, high: float, count: int) -> Doubles:
    step = float(f"{(high - low) / count:.1g}")
    return step * np.arange(np.ceil(low / step), np.floor(high / step) + 1) + 0.0


def gridded(model: LayeredModel, extent: tuple[float, float], paths: Paths) -> "xarray.Dataset":
    """See `LayerFit.grid`."""
    import xarray

    x = _multiples(*extent, _COLUMNS)
    top, floor = model.ground.elevation(x), model.boundary(-1, x)
    z = _multiples(floor.min(), top.max(), _ROWS)[::-1]
    rock = np.where((z[:, None] <= top) & (z[:, None] >= floor), 1, np.nan)
    batch = np.arange(paths.owners.max(initial=0) + 1) // _PAIRS_AT_ONCE
    hits = sum(_hits(paths.of_pairs(batch == each), x, z) for each in range(batch[-1] + 1))
    fields = {
        "velocity": (("z", "x"), rock * model.at(x, z[:, None]), {"units": "m/s"}),
        "coverage": (("z", "x"), rock * hits, {"long_name": "rays crossing a cell", "units": "1"}),
        "ground": ("x", top, {"units": "m"}),
    }
    places = {"x": ("x", x, {"units": "m"}), "z": ("z", z, {"units": "m", "positive": "up"})}
    return xarray.Dataset(fields, places)


def _hits(paths: Paths, x: Doubles, z: Doubles) -> Doubles:
    cells = (paths.vertices[:, :2] - [x[0], z[0]]) / [x[1] - x[0], z[1] - z[0]]
    piece = np.repeat(np.arange(len(paths.owners)), np.diff(paths.starts))
    first = np.flatnonzero(np.diff(piece) == 0)
    runs = cells[first + 1] - cells[first]
    counts = 1 + (2 * np.abs(runs).max(axis=1)).astype(int)
    segment = np.repeat(np.arange(len(first)), counts)
    along = (np.arange(len(segment)) - (np.cumsum(counts) - counts)[segment] + 0.5) / counts[
        segment
    ]
    column, row = np.rint(cells[first[segment]] + along[:, None] * runs[segment]).astype(int).T
    inside, size = (column >= 0) & (column < len(x)) & (row >= 0) & (row < len(z)), x.size * z.size
    visits = np.unique((paths.owners[piece[first[segment]]] * size + row * len(x) + column)[inside])
    return np.bincount(visits % size, minlength=size).reshape(len(z), len(x)).astype(float)


def interface_table(
    model: LayeredModel, row: int, free: pd.DataFrame, extent: tuple[float, float]
) -> pd.DataFrame:
    """One of the model's `parts`, with bars of two standard errors at its `free` nodes."""
    kind, index, nodes = list(model.parts())[row]
    own = free[(free.part == kind) & (free.number == index + 1)]
    errors = np.zeros(len(nodes.x))
    errors[np.isin(nodes.x, own.x)] = own.error
    start, end = extent if kind == "top" else nodes.x[[0, -1]]
    x = np.union1d(nodes.x, np.linspace(start, end, 201))
    z = model.boundary(index, x) if kind == "top" else nodes.at(x)
    bar = 2 * np.interp(x, nodes.x, errors)
    return pd.DataFrame({"x": x, "z": z, "z_low": z - bar, "z_high": z + bar})
