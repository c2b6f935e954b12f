"""Times and rays of named phases in a layered model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from workbench.core.arrays import Doubles, Mask, Singles
from workbench.forward.eikonal.pairs import PairBatch, StationPairs
from workbench.forward.layered.codes import EARLIEST, Code
from workbench.forward.layered.direct import direct_waves
from workbench.forward.layered.grid import HELD, Paths, Trapezoids
from workbench.forward.layered.rays import head_waves, shot_rays
from workbench.forward.layered.shooting import FLOATING, HEAD, TURNING
from workbench.models.layered.model import LayeredModel
from workbench.survey.picks import FIRST

# The eikonal solver's time replaces a ray's only if it is earlier by more than its own error:
# these shares of the time, and of the time through one cell of the slowest rock.
_EIKONAL_ERROR, _CELL_ERROR = 0.003, 0.05
_COLUMNS, _ROWS, _MOST_TRAPEZOIDS = 500, 120, 500


@dataclass(frozen=True, eq=False)
class Arrivals:
    """Each pair's time in s and ray code, NaN and "" where it is not reached, and the rays."""

    times: Doubles
    codes: NDArray[np.object_]
    paths: Paths
    grid: Trapezoids


def trace_phases(
    model: LayeredModel,
    sources: Doubles,
    receivers: Doubles,
    names: NDArray[np.object_],
    phases: Mapping[str, Sequence[str]],
    observed: Doubles | None = None,
    threads: int | None = None,
) -> Arrivals:
    """For each pair of (x, z), the earliest ray among the codes of the phase that it `names`.

    Floating reflectors are separate events: of several, a pair takes the nearest to `observed`.
    """
    grid = Trapezoids.of(model, np.r_[sources[:, 0], receivers[:, 0]])
    sources, receivers = (_not_in_the_air(grid, end) for end in (sources, receivers))
    wanted: dict[str, Mask] = {}
    for name, codes in phases.items():
        for code in [*codes, *(_refractions(model) if FIRST in codes else ())]:
            wanted[code] = wanted.get(code, np.False_) | (names == name)

    floating = [name for name, codes in phases.items() if all(c[0] == "F" for c in codes)]
    aimed = np.where(np.isin(names, floating), 0 if observed is None else observed, 0)
    spacing = np.ptp([sources[:, 0], receivers[:, 0]]) / _COLUMNS
    mesh_error = _CELL_ERROR * spacing / grid.rows[1 : 3 * grid.layers : 3].min()
    times, labels = np.full(len(names), np.inf), np.full(len(names), "", object)
    winner, found = np.full(len(names), -1), list[Paths]()
    for text in sorted(wanted, key=lambda text: text == FIRST):
        pairs, code = np.flatnonzero(wanted[text]), Code.of(text, model)
        if not len(pairs):
            continue
        for own, paths in _attempts(model, grid, code, sources[pairs], receivers[pairs], threads):
            latest = own * (1 + _EIKONAL_ERROR) + mesh_error if text == FIRST else own
            better = abs(latest - aimed[pairs]) < abs(times[pairs] - aimed[pairs])
            won = pairs[better]
            times[won], labels[won], winner[won] = own[better], text, len(found)
            found.append(paths.renumbered(pairs))
    paths = Paths.together([each.of_pairs(winner == at) for at, each in enumerate(found)])
    return Arrivals(np.where(winner < 0, np.nan, times), labels, paths, grid)


def _not_in_the_air(grid: Trapezoids, points: Doubles) -> Doubles:
    return np.c_[points[:, 0], np.minimum(points[:, 1], grid.boundary(0, points[:, 0]))]


def _refractions(model: LayeredModel) -> list[str]:
    """The rays that may come first, unless there are too many trapezoids to shoot them all."""
    if len(model.layers) * len(model.breaks) > _MOST_TRAPEZOIDS:
        return []
    jumps = [k for k, layer in enumerate(model.layers) if k and layer.upper.values.any()]
    return [f"{k + 1}.1" for k in range(len(model.layers))] + [f"{k}.3" for k in jumps]


def _attempts(
    model: LayeredModel,
    grid: Trapezoids,
    code: Code,
    sources: Doubles,
    receivers: Doubles,
    threads: int | None,
) -> list[tuple[Doubles, Paths]]:
    if code.kind == EARLIEST:
        return [_first_arrivals(model, sources, receivers, threads)]
    if code.kind == HEAD:
        return [head_waves(grid, code, sources, receivers)]
    x = model.floating[code.target].x if code.kind == FLOATING else grid.x
    attempts = [shot_rays(grid, code, sources, receivers, (x[0], x[-1]), threads)]
    if code.kind == TURNING:
        attempts.append(direct_waves(grid, code.target, sources, receivers))
    return attempts


def _first_arrivals(
    model: LayeredModel, sources: Doubles, receivers: Doubles, threads: int | None
) -> tuple[Doubles, Paths]:
    """From the eikonal solver, which also finds the waves that are diffracted into shadows."""
    x = np.r_[sources[:, 0], receivers[:, 0]]
    depth = float(np.max(model.boundary(0, model.breaks) - model.boundary(-1, model.breaks)))
    margin = max(0.05 * np.ptp(x), 0.1 * depth)
    extent = x.min() - margin, x.max() + margin
    mesh, slowness = model.mesh((extent[1] - extent[0]) / _COLUMNS, depth / _ROWS, extent)
    first = np.array(mesh.first_rows)
    last = np.r_[first[1:], mesh.shape[1]] - 1
    numbers = np.arange(len(first))
    rows, levels = np.c_[first, last].ravel(), np.c_[numbers, numbers + 1].ravel()

    def follow(batch: PairBatch, table: Singles) -> tuple[Doubles, Paths]:
        rays = batch.rays(table)
        places = rays.steps[:, :2].astype(float)
        level = np.interp(places[:, 1], rows, levels)
        layer = np.minimum((level + np.roll(level, 1)) // 2, len(first) - 1)
        level[rays.starts[:-1]] = level[rays.starts[1:] - 1] = HELD
        vertices = np.c_[mesh.position(places), layer, level]
        return batch.times(table), Paths(vertices, rays.starts, batch.pairs)

    pairs = StationPairs(mesh, sources, receivers, threads)
    times, paths = zip(*pairs.map(follow, slowness, "accurate"), strict=True)
    return pairs.collect(list(times)), Paths.together(paths)
