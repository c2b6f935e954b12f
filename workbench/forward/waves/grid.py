"""The cells of a simulation: how far they reach and how fine they are."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from workbench.core.arrays import Doubles
from workbench.core.errors import InputError
from workbench.core.jit.lanes import LANES
from workbench.forward.waves.earth import Earth
from workbench.forward.waves.wavelets import USUAL_CELLS

ABSORBING_CELLS = 20
HALO = 3
"""Rows of zeros above and below, for the stencils to read. Each row ends in a block of them."""
MOST_CELLS = 20_000_000
# The fewest cells in the slowest wave's length at the peak frequency. That leaves four cells in a
# wavelength at the top of the band.
FEWEST_CELLS = 10
_SURVEY_POINTS = 200


@dataclass(frozen=True)
class Grid:
    """Square cells. `left` and `top` are the centre of cell [0, 0], in m.

    The model fills `x_range` and `z_range`, and the absorbing layers lie outside them.
    """

    spacing: float
    left: float
    top: float
    rows: int
    columns: int
    x_range: tuple[float, float]
    z_range: tuple[float, float]
    free_surface: bool

    @property
    def x(self) -> Doubles:
        """The distance in m of each column's centre."""
        return self.left + self.spacing * np.arange(self.columns)

    @property
    def z(self) -> Doubles:
        """The elevation in m of each row's centre."""
        return self.top - self.spacing * np.arange(self.rows)

    @property
    def width(self) -> int:
        """The length of a row in memory."""
        return self.columns + LANES

    @property
    def plane(self) -> int:
        """The length of a plane in memory, chosen so that planes fall in different cache sets."""
        return math.ceil(self.rows * self.width / 1024) * 1024 + 5 * LANES


def round_down(value: float) -> float:
    """To two significant figures."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 1)
    return float(f"{math.floor(value / unit + 1e-6) * unit:.2g}")


def slowest_wave(vp: NDArray[np.floating], vs: NDArray[np.floating]) -> float:
    """In m/s: S in solids, P in fluids."""
    return float(np.where(vs > 0, vs, vp).min())


def check_spacing(spacing: float, slowest: float, frequency: float) -> None:
    """Refuse cells too coarse to carry the slowest wave."""
    cells = slowest / frequency / spacing
    if cells < FEWEST_CELLS * (1 - 1e-6):
        raise InputError(
            f"cells of {spacing:g} m are too coarse for {frequency:g} Hz: the slowest wave "
            f"({slowest:.0f} m/s) is {cells:.3g} cells long and needs {FEWEST_CELLS}",
            cure=f"Give a spacing of at most {round_down(slowest / frequency / FEWEST_CELLS):g} m, "
            f"or a frequency of at most {round_down(slowest / spacing / FEWEST_CELLS):g} Hz.",
        )


def lay_grid(
    earth: Earth,
    points: Doubles,
    wavelet: str,
    frequency: float,
    duration: float,
    depth: float | None,
    spacing: float | None,
    free_surface: bool,
) -> Grid:
    """A grid that holds the stations at `points` (x, z), with a P wavelength to spare."""
    ground = earth.ground
    margin = float(np.median(earth.rock(*points.T)[0])) / frequency
    left, right = points[:, 0].min() - margin, points[:, 0].max() + margin
    x = np.linspace(left, right, _SURVEY_POINTS)
    corners = np.r_[x, ground.x[(ground.x > left) & (ground.x < right)]]
    top, lowest = ground.surface(corners).max(), ground.elevation(corners).min()
    if not free_surface:
        top = max(top, points[:, 1].max()) + margin
    if depth is None:
        depth = _depth_heard(earth, x, lowest, max((right - left) / 2, 10 * margin), duration)
    bottom = min(lowest - depth, points[:, 1].min() - margin)

    vp, vs, _ = earth.rock(x, np.linspace(ground.elevation(x), bottom, _SURVEY_POINTS))
    slowest = slowest_wave(vp, vs)
    if earth.is_flooded(corners).any():
        slowest = min(slowest, ground.water_velocity)
    spacing = spacing or round_down(slowest / frequency / USUAL_CELLS[wavelet])
    check_spacing(spacing, slowest, frequency)

    # Level water, or else the highest ground, lies exactly on the edge of a row.
    level = ground.water_level if earth.is_flooded(corners).any() else None
    if level is not None:
        top = level + spacing * math.ceil((top - level) / spacing)
    above = HALO + (1 if free_surface else ABSORBING_CELLS)
    rows = above + max(math.ceil((top - bottom) / spacing), 4) + ABSORBING_CELLS + HALO
    columns = math.ceil(((right - left) / spacing + 2 * ABSORBING_CELLS) / LANES) * LANES
    if rows * columns > MOST_CELLS:
        raise InputError(
            f"a model of {right - left:.0f} by {top - bottom:.0f} m in cells of {spacing:g} m "
            f"needs {rows * columns:,} of them; the limit is {MOST_CELLS:,}",
            cure="Lower the frequency, give a smaller depth or a wider spacing, or shorten the "
            f"line. The slowest wave, at {slowest:.0f} m/s, sets the spacing.",
        )
    first_x = (left + right - (columns - 1) * spacing) / 2
    first_z = top + (above - 0.5) * spacing
    floor = first_z - (rows - HALO - ABSORBING_CELLS - 0.5) * spacing
    return Grid(spacing, first_x, first_z, rows, columns, (left, right), (floor, top), free_surface)


def _depth_heard(earth: Earth, x: Doubles, lowest: float, most: float, duration: float) -> float:
    """The greatest depth, up to `most`, from which an echo can return within the record."""
    slab, time = most / _SURVEY_POINTS, 0.0
    for count in range(1, _SURVEY_POINTS + 1):
        time += 2 * slab / earth.rock(x, lowest - (count - 0.5) * slab)[0].max()
        if time > duration:
            break
    return count * slab
