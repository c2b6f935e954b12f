"""The earth averaged over the cells, and turned into the kernel's coefficients."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter, minimum_filter

from workbench.core.arrays import Doubles, Integers, Mask, Singles
from workbench.core.jit.lanes import LANES, empty_lanes
from workbench.forward.waves import stepping
from workbench.forward.waves.earth import WATER_DENSITY, Earth
from workbench.forward.waves.grid import ABSORBING_CELLS, HALO, Grid, slowest_wave
from workbench.forward.waves.stepping import Coefficients

# Five points that see five levels of a cell both across and down, so that a jump in the model
# is placed to a fifth of a cell.
_SAMPLES = [(-0.4, -0.2), (-0.2, 0.4), (0.0, 0.0), (0.2, -0.4), (0.4, 0.2)]
_STRIP_CELLS = 200_000
# The absorbing layer's theoretical reflection coefficient at normal incidence. It is so small
# because at an angle a from the normal the coefficient is this to the power cos a.
_ECHO = 1e-16
_DRAG = 0.05
# Waves are trapped where the S velocity changes by the factor _TRAP_CONTRAST within _TRAP_ROWS
# rows, about a wavelength. A perfectly matched layer (PML) amplifies trapped waves, which shows
# after _TRAP_PERIODS periods.
_TRAP_CONTRAST, _TRAP_ROWS, _TRAP_PERIODS = 2.5, 21, 20


@dataclass(frozen=True, eq=False)
class Medium:
    """Each cell's density (kg/m³), λ + μ and μ (Pa), which are zero in the air.

    Each column's air ends above `surface_row`, and its rock begins at `rock_row`.
    """

    grid: Grid
    density: Singles
    bulk: Singles
    rigidity: Singles
    surface_row: Integers
    rock_row: Integers
    elastic: bool

    @classmethod
    def of(cls, earth: Earth, grid: Grid) -> Self:
        """Densities are averaged arithmetically and moduli harmonically."""
        cells = np.empty((3, grid.rows, grid.columns), np.float32)
        strip = max(1, _STRIP_CELLS // grid.columns)
        for row in range(0, grid.rows, strip):
            cells[:, row : row + strip] = _average(earth, grid, grid.z[row : row + strip, None])
        x, z, ground = np.clip(grid.x, *grid.x_range), grid.z[:, None], earth.ground
        water = (z > ground.elevation(x)) & earth.is_flooded(x)
        air = (z > ground.surface(x)) & grid.free_surface
        cells[:, water] = WATER_DENSITY * np.array([[1], [ground.water_velocity**2], [0]])
        cells[:, air] = 0
        density, bulk, rigidity = cells
        return cls(grid, density, bulk, rigidity, air.sum(0), (air | water).sum(0), earth.elastic)

    def vp(self) -> Singles:
        """Each cell's P velocity in m/s, or NaN in the air."""
        return np.sqrt((self.bulk + self.rigidity) / np.where(self.density, self.density, np.nan))

    def speeds(self) -> tuple[float, float]:
        """The slowest and the fastest wave in m/s."""
        filled = self.density > 0
        vp, vs = self.vp()[filled], np.sqrt(self.rigidity[filled] / self.density[filled])
        return slowest_wave(vp, vs), float(vp.max())

    def coefficients(self, step: float, frequency: float, duration: float = 0.0) -> Coefficients:
        """For a time step in s, with edges that absorb best from about `frequency` (Hz) up.

        The `duration` in s tells whether the sides must be kept from feeding trapped waves.
        """
        grid = self.grid
        flat = zeroed_planes(grid, stepping.MEDIUM_PLANES)
        planes = [cells_of(grid, flat, plane) for plane in range(stepping.MEDIUM_PLANES)]
        scale = stepping.NEAR * step / grid.spacing
        density = np.pad(self.density, (0, 1), "edge")
        compliance = np.pad(_reciprocal(self.rigidity, np.inf), (0, 1), "edge")
        compliance = compliance[1:] + compliance[:-1]
        planes[stepping.BUOYANCY_X][:] = 2 * scale * _reciprocal(self.density + density[:-1, 1:])
        planes[stepping.BUOYANCY_Z][:] = 2 * scale * _reciprocal(self.density + density[1:, :-1])
        planes[stepping.P_MODULUS][:] = scale * (self.bulk + self.rigidity)
        planes[stepping.LAMBDA][:] = scale * (self.bulk - self.rigidity)
        planes[stepping.RIGIDITY][:] = 4 * scale / (compliance[:, 1:] + compliance[:, :-1])
        planes[stepping.HAS_PRESSURE][:] = filled = self.density > 0
        planes[stepping.HAS_SHEAR][:] = solid = planes[stepping.RIGIDITY] > 0

        def blocks(cells: Mask) -> Mask:
            return np.asarray(cells.reshape(len(cells), -1, LANES).any(axis=2))

        fastest = self.speeds()[1]
        trapping = duration * frequency > _TRAP_PERIODS and self._traps_at_sides()
        from_side = np.arange(grid.width) + np.array([[0.5], [1.0]])
        from_top = np.arange(grid.rows) + np.array([[0.5], [1.0]]) - HALO
        from_bottom = grid.rows - 2 * HALO - from_top
        across, down = (
            _absorption(inset, fastest / grid.spacing, step, frequency, trapping)
            for inset in (
                np.minimum(from_side, grid.columns - from_side),
                from_bottom if grid.free_surface else np.minimum(from_top, from_bottom),
            )
        )
        kinds = (
            stepping.ABSORBS_X * blocks(across[1:4:2, : grid.columns] != 0).any(axis=0)
            + stepping.ABSORBS_Z * np.any(down[1:4:2], axis=0, keepdims=True).T
            + stepping.AT_SURFACE * blocks(_near_change(filled) | _near_change(solid))
            + stepping.IN_AIR * ~blocks(maximum_filter(filled, 3))
        ).astype(np.uint8)
        return Coefficients(
            flat, kinds, across.ravel(), down.T.copy(), grid.width, grid.plane, self.elastic
        )

    def _traps_at_sides(self) -> bool:
        """Whether soft rock lies on or under hard in an absorbing side."""
        sides = np.s_[:, [0, -1]]
        vs = np.sqrt(self.rigidity[sides] * _reciprocal(self.density[sides]))
        softest = minimum_filter(np.where(vs > 0, vs, np.inf), (_TRAP_ROWS, 1))
        return bool(np.any(maximum_filter(vs, (_TRAP_ROWS, 1)) > _TRAP_CONTRAST * softest))


def zeroed_planes(grid: Grid, count: int) -> Singles:
    """Planes end to end, with every block on a cache line."""
    planes = empty_lanes(count * grid.plane // LANES).ravel()
    planes[:] = 0
    return planes


def cells_of(grid: Grid, planes: Singles, plane: int) -> Singles:
    """A view of one plane by row and column."""
    rows = planes[plane * grid.plane :][: grid.rows * grid.width].reshape(grid.rows, grid.width)
    return rows[:, : grid.columns]


def _average(earth: Earth, grid: Grid, z: Doubles) -> tuple[Doubles, Doubles, Doubles]:
    sums = np.zeros((3, len(z), grid.columns))
    for right, up in _SAMPLES:
        vp, vs, density = earth.rock(
            np.clip(grid.x + right * grid.spacing, *grid.x_range),
            np.clip(z + up * grid.spacing, *grid.z_range),
        )
        sums[0] += density
        sums[1] += 1 / (density * (vp**2 - vs**2))
        sums[2] += _reciprocal(density * vs**2, np.inf)
    count = len(_SAMPLES)
    return sums[0] / count, count / sums[1], count / sums[2]


def _reciprocal(values: NDArray, of_zero: float = 0.0) -> NDArray:
    return np.divide(1, values, out=np.full_like(values, of_zero), where=values > 0)


def _near_change(mask: Mask) -> Mask:
    return maximum_filter(mask, 5) != minimum_filter(mask, 5)


def _absorption(
    inset: Doubles, cells_a_second: float, step: float, frequency: float, trapping: bool
) -> Singles:
    """A convolutional PML's decay, gain and drag, for two rows of insets in cells."""
    into = np.clip(1 - inset / ABSORBING_CELLS, 0, 1)
    damping = -2 * np.log(_ECHO) * cells_a_second / ABSORBING_CELLS * into**3
    # The shift keeps slow and evanescent fields from growing in the layer.
    shift = np.pi * frequency * (0.3 - 0.2 * into)
    decay = np.exp(-(damping + shift) * step)
    gain = damping / (damping + shift) * (decay - 1)
    # Layered solids guide waves whose energy runs against their phase. A PML feeds those, and
    # plain friction, deep in the layer where little else is left, holds them back. Trapped ones
    # need it through the whole layer, at the price of a louder echo.
    drag = np.expm1(-_DRAG * damping * (1 if trapping else into**3) * step)
    return np.array([decay[0], gain[0], decay[1], gain[1], *drag], np.float32)
