"""Synthetic surveys in holes, with times from shortest paths on a fine grid.

The solver is SciPy's Dijkstra, and shares nothing with the workbench's own.
"""

from dataclasses import dataclass
from math import gcd

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

# Edges reach this many nodes each way, which makes times at most 0.4 % late.
_REACH = 6


def pairs(sources, receivers):
    """Every source into every receiver, with no depths stated. Each is given as x + iz."""
    source, receiver = (each.ravel() for each in np.meshgrid(sources, receivers, indexing="ij"))
    return pd.DataFrame(
        {
            "source": np.unique(source, return_inverse=True)[1] + 1,
            "source_x": source.real,
            "source_z": source.imag,
            "source_depth": 0.0,
            "receiver": np.unique(receiver, return_inverse=True)[1] + 1,
            "receiver_x": receiver.real,
            "receiver_z": receiver.imag,
        }
    )


def hole(x, depths, lean=0.0, top=0.0):
    """Stations as x + iz, down a hole that leans so many m across for each m down."""
    depths = np.asarray(depths, float)
    return x + lean * depths + 1j * (top - depths)


def shortest_times(velocity, stations, cell=0.25, below=4.0):
    """In s, under level ground at z = 0, for stations that are on nodes of a grid of `cell` m."""
    x, z = (np.array([stations[f"source_{a}"], stations[f"receiver_{a}"]]) for a in "xz")
    left, top = x.min() - 4 * cell, min(z.max() + 10, 0)
    columns, rows = np.rint((x - left) / cell).astype(int), np.rint((top - z) / cell).astype(int)
    assert np.allclose([left + cell * columns, top - cell * rows], [x, z])
    shape = columns.max() + 5, rows.max() + round(below / cell)
    number, (i, j) = np.arange(np.prod(shape)).reshape(shape), np.indices(shape)
    fine_i, fine_j = np.indices((4 * shape[0], 4 * shape[1])) / 4
    slowness = 1 / velocity(left + cell * fine_i, top - cell * fine_j)
    edges = []
    for di, dj in np.argwhere(np.ones((_REACH + 1, 2 * _REACH + 1))) - [0, _REACH]:
        if gcd(di, dj) == 1 and (di or dj > 0):
            fits = (i + di < shape[0]) & (j + dj >= 0) & (j + dj < shape[1])
            a, b, count = i[fits], j[fits], 4 * max(di, abs(dj))
            along = np.rint(np.linspace(0, 4, count + 1)[:, None] * [di, dj]).astype(int)
            mean = np.trapezoid([slowness[4 * a + p, 4 * b + q] for p, q in along], axis=0) / count
            edges.append((mean * cell * np.hypot(di, dj), number[a, b], number[a + di, b + dj]))
    time, start, end = map(np.concatenate, zip(*edges, strict=True))
    graph = coo_array((time, (start, end)), (number.size, number.size)).tocsr()
    sources, which = np.unique(number[columns[0], rows[0]], return_inverse=True)
    return dijkstra(graph, False, sources)[which, number[columns[1], rows[1]]]


def picks_of(stations, times, noise=0.005, seed=0):
    """First arrivals with errors of the share `noise` of the median time."""
    error = noise * np.median(times)
    times = times + np.random.default_rng(seed).normal(0, error, len(times))
    picks = stations.assign(phase="first", t1=times - error, t2=times + error)
    return picks[times > 3 * error].reset_index(drop=True)


@dataclass(frozen=True)
class SlowLayer:
    """Rock of `speed` + `gradient` x depth, slower by the share `contrast` in one layer.

    Its middle is at `depth` m under x = 0, and falls `dip` m in each m. Its edges take `edge` m.
    """

    speed: float = 2000.0
    gradient: float = 0.0
    depth: float = 18.0
    thickness: float = 6.0
    contrast: float = 0.25
    dip: float = 0.0
    edge: float = 0.0

    def __call__(self, x, z):
        inside = self.thickness / 2 - np.abs(-z - self.depth - self.dip * x)
        share = (1 + np.tanh(2 * inside / max(self.edge, 1e-6))) / 2
        return (self.speed - self.gradient * z) * (1 - self.contrast * share)


def rms_error(tomogram, velocity, x_range, z_range):
    """Of the velocity, as a share of the true one, over a whole rectangle."""
    x, z = np.meshgrid(*(np.linspace(*ends, 243)[1::2] for ends in (x_range, z_range)))
    return float(np.sqrt(np.mean((tomogram.velocity(x, z) / velocity(x, z) - 1) ** 2)))
