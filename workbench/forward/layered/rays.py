"""The earliest ray of one code between pairs of stations. A time is inf where there is none."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from workbench.core.arrays import Doubles, Indices, Mask
from workbench.core.threads import map_threads
from workbench.forward.eikonal.pairs import distinct_points
from workbench.forward.layered.codes import Code
from workbench.forward.layered.grid import Paths, Trapezoids
from workbench.forward.layered.shooting import FLOATING, TURNING, Family, aim, retrace

# No ray starts exactly vertical or level, where it might run along a wall.
_ANGLES = np.linspace(-np.pi, np.pi, 182) + 1e-3
# Neighbouring rays land at most this share of the spread apart.
_GAP = 1 / 60


def _landings(grid: Trapezoids, stations: Doubles) -> Iterator[tuple[Indices, Trapezoids, Doubles]]:
    """Lines through distinct stations in order of x: several where they stand above each other."""
    depth = grid.boundary(0, stations[:, 0]) - stations[:, 1]
    rank = np.arange(len(stations)) - np.searchsorted(stations[:, 0], stations[:, 0])
    for line in range(rank.max(initial=-1) + 1):
        members = np.flatnonzero(rank == line)
        x, below = stations[members, 0], depth[members]
        finer = grid.divided_at(x) if np.ptp(below) > grid.slack else grid
        yield members, finer, finer.rows[0] - np.interp(finer.x, x, below)


def _family(grid: Trapezoids, landing: Doubles, code: Code, *numbers: float) -> Family:
    target = 3 * grid.layers + 1 + code.target if code.kind == FLOATING else code.target
    arrays = grid.x, grid.rows, grid.present, landing
    return Family(*arrays, grid.slack, code.kind, target, *map(float, numbers))


def _paths(family: Family, parameters: Doubles, owners: Indices) -> Paths:
    vertices, starts = retrace(family, parameters)
    return Paths(vertices, starts, owners)


def _earliest(groups: Indices, times: Doubles) -> Indices:
    """The row with the least time in each group."""
    order = np.lexsort([times, groups])
    return order[np.diff(groups[order], prepend=-1) != 0]


def shot_rays(
    grid: Trapezoids,
    code: Code,
    sources: Doubles,
    receivers: Doubles,
    mirror: tuple[float, float],
    threads: int | None,
) -> tuple[Doubles, Paths]:
    """Rays that turn or reflect. `mirror` is the first and last x of a floating reflector.

    Rays must arrive from below, so they start at the deeper station, or on the side with fewer.
    """
    depths = [grid.boundary(0, end[:, 0]) - end[:, 1] for end in (sources, receivers)]
    fewer = len(distinct_points(receivers)[0]) < len(distinct_points(sources)[0])
    deepest = grid.layers if code.kind == FLOATING else code.target + 1
    height = np.mean(grid.rows[0] - grid.rows[3 * deepest])
    # Depths hardly count if they differ little, or if the ray must go well below both stations.
    tops = [grid.boundary(deepest - 1, end[:, 0]) < end[:, 1] for end in (sources, receivers)]
    dives = (tops[0] & tops[1]) | (code.kind != TURNING)
    slack = np.maximum(1e-3 * np.abs(sources[:, 0] - receivers[:, 0]), 0.1 * height * dives)
    level = np.abs(depths[0] - depths[1]) <= slack
    swap = np.where(level, fewer, depths[1] > depths[0])[:, None]
    origins, origin_of = distinct_points(np.where(swap, receivers, sources))
    ends, times = np.where(swap, sources, receivers), np.full(len(sources), np.inf)

    def gather(origin: int) -> Paths:
        pairs, parts = np.flatnonzero(origin_of == origin), []
        stations, station_of = distinct_points(ends[pairs])
        gap = _GAP * max(np.abs(stations[:, 0] - origins[origin, 0]).max(), height, grid.slack)
        for members, finer, landing in _landings(grid, stations):
            family = _family(finer, landing, code, *origins[origin], *mirror)
            found = aim(family, _ANGLES, stations[members, 0], gap)
            found = found[_earliest(found[:, 0].astype(np.intp), found[:, 2])]
            row = np.full(len(stations), -1)
            row[members[found[:, 0].astype(np.intp)]] = np.arange(len(found))
            reached = row[station_of] >= 0
            chosen = row[station_of[reached]]
            times[pairs[reached]] = found[chosen, 2]
            parts.append(_paths(family, found[chosen, 1], pairs[reached]))
        return Paths.together(parts)

    return times, Paths.together(map_threads(gather, range(len(origins)), threads))


class _Refractor:
    """The base of a layer, with the velocity just under it."""

    def __init__(self, grid: Trapezoids, layer: int) -> None:
        self.grid, self.level = grid, layer + 1
        self.below = self.level + grid.present[self.level :].argmax(axis=0)
        cells = np.arange(len(grid.x) - 1)
        self.z = grid.rows[3 * self.level]
        self.speeds = grid.rows[3 * self.below + 1, cells], grid.rows[3 * self.below + 1, cells + 1]
        self.whole = np.r_[0, np.cumsum(self._into(cells, np.ones(len(cells))))]
        over, under = grid.present[layer::-1], grid.present[self.level :].any(axis=0)
        row = 3 * (layer - over.argmax(axis=0)) + 2
        contrast = np.maximum(*(self.speeds[end] / grid.rows[row, cells + end] for end in (0, 1)))
        self._faster = np.r_[0, np.cumsum(under & ((contrast > 1 + 1e-9) | ~over.any(axis=0)))]

    def is_faster(self, left: Doubles, right: Doubles) -> Mask:
        """Whether it is faster than the rock over it anywhere between two distances."""
        return self._faster[self.cell(right) + 1] > self._faster[self.cell(left)]

    def _into(self, cell: Indices, share: Doubles) -> Doubles:
        length = share * np.hypot(np.diff(self.grid.x), np.diff(self.z))[cell]
        start = self.speeds[0][cell]
        growth = share * (self.speeds[1][cell] / start - 1) + 1e-300
        return length / start * (np.log1p(growth) / growth)

    def cell(self, x: Doubles) -> Indices:
        return np.clip(np.searchsorted(self.grid.x, x) - 1, 0, len(self.grid.x) - 2)

    def time_to(self, x: Doubles) -> Doubles:
        """Along it from its left end, in s."""
        cell, columns = self.cell(x), self.grid.x
        return self.whole[cell] + self._into(cell, (x - columns[cell]) / np.diff(columns)[cell])

    def paths(self, left: Doubles, right: Doubles, owners: Indices) -> Paths:
        first = self.cell(left)
        sizes = self.cell(right) - first + 2
        starts = np.r_[0, np.cumsum(sizes)]
        column = np.arange(starts[-1]) + np.repeat(first - starts[:-1], sizes)
        x = np.clip(self.grid.x[column], np.repeat(left, sizes), np.repeat(right, sizes))
        z, layer = np.interp(x, self.grid.x, self.z), self.below[np.maximum(column - 1, 0)]
        return Paths(np.c_[x, z, layer, np.full(len(x), self.level)], starts, owners)


def _critical_legs(
    grid: Trapezoids, code: Code, ends: Doubles, way: int, families: list[Family]
) -> pd.DataFrame:
    """Every critical ray to each of `ends` from a head wave that runs `way` along the line."""
    stations, station_of = distinct_points(ends)
    above = stations[:, 1] - grid.boundary(code.target + 1, stations[:, 0])
    clear, on_it = np.flatnonzero(above > grid.slack), np.flatnonzero(abs(above) <= grid.slack)
    legs = [np.c_[on_it, stations[on_it, 0], np.zeros(len(on_it)), np.full(len(on_it), -1)]]
    edge = 2 * grid.slack
    seeds = np.linspace(grid.x[0] + edge, grid.x[-1] - edge, 200)
    seeds = np.union1d(seeds, (grid.x[:-1] + grid.x[1:]) / 2)
    for members, finer, landing in _landings(grid, stations[clear]):
        families.append(_family(finer, landing, code, way, 0, 0, 0))
        found = aim(families[-1], seeds, stations[clear[members], 0], np.ptp(grid.x) * _GAP / 8)
        found[:, 0] = clear[members[found[:, 0].astype(np.intp)]]
        legs.append(np.c_[found, np.full(len(found), len(families) - 1)])
    table = pd.DataFrame(np.vstack(legs), columns=["station", "x", "time", "family"])
    pairs = pd.DataFrame({"pair": np.arange(len(ends)), "station": station_of.astype(float)})
    return pairs.merge(table)


def head_waves(
    grid: Trapezoids, code: Code, sources: Doubles, receivers: Doubles
) -> tuple[Doubles, Paths]:
    """Down a critical ray, along the refractor, and up another.

    By reciprocity both legs are rays that leave the refractor, so a few families serve all pairs.
    """
    refractor, times, parts = _Refractor(grid, code.target), np.full(len(sources), np.inf), []
    for way in (1, -1):
        pairs = np.flatnonzero((receivers[:, 0] >= sources[:, 0]) == (way == 1))
        families: list[Family] = []
        down = _critical_legs(grid, code, sources[pairs], -way, families)
        up = _critical_legs(grid, code, receivers[pairs], way, families)
        both = down.merge(up, on="pair", suffixes=("0", "1"))
        x, legs, family = (both[[f"{n}0", f"{n}1"]].to_numpy().T for n in ("x", "time", "family"))
        total = legs.sum(axis=0) + way * (refractor.time_to(x[1]) - refractor.time_to(x[0]))
        refracts = refractor.is_faster(x.min(axis=0), x.max(axis=0))
        possible = np.flatnonzero((way * (x[1] - x[0]) >= 0) & refracts)
        best = possible[_earliest(both.pair.to_numpy()[possible], total[possible])]
        owners, x, family = pairs[both.pair.to_numpy()[best]], x[:, best], family[:, best]
        times[owners] = total[best]
        parts.append(refractor.paths(x.min(axis=0), x.max(axis=0), owners))
        for number, rays in enumerate(families):
            own = family == number
            parts.append(_paths(rays, x[own], owners[np.nonzero(own)[1]]))
    return times, Paths.together(parts)
