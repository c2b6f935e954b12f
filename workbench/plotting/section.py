"""A section as a description of what is to be drawn.

`plotting.render` draws it with Matplotlib and `widgets.views.section_plot` with bqplot, so that
the report and the screen agree. Lengths are in m.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from workbench.core.arrays import Bytes, Doubles, Field, Mask
from workbench.models.layered.model import LayeredModel
from workbench.plotting import style
from workbench.plotting.colors import ColorScale
from workbench.plotting.units import Unit, distance_unit
from workbench.survey.boreholes import Holes

if TYPE_CHECKING:
    import xarray


class Lines(NamedTuple):
    """`pieces` of (x, z) in one style. With no `color` they take that of the text."""

    pieces: Sequence[Doubles]
    color: str | None = None
    width: float = 1.0
    opacity: float = 1.0
    dashed: bool = False
    label: str = ""


class Markers(NamedTuple):
    """`points` of (x, z). They are drawn smaller as they get crowded."""

    points: Doubles
    shape: Literal["shot", "receiver", "square", "circle", "cross"]
    color: str
    label: str = ""


class Boundary(NamedTuple):
    """A `table` of x, z, z_low and z_high, with the `meaning` of those bounds if there are any."""

    table: pd.DataFrame
    label: str
    meaning: str = ""


@dataclass(frozen=True, eq=False)
class Section:
    """The values of a `field` between a `top` and a `bottom`, given at `x`, and what lies over it.

    Attributes
    ----------
    coverage
        1 where the data determine the field and 0 where they do not. There it is faded.
    levels
        At which the field is contoured.
    water_level
        The elevation up to which water covers the top.
    axis_names, unit
        By default the unit suits the length of the line.
    is_map
        Whether it is a plan, with y in place of z, which is drawn at true scale.
    holes
        The path of each, as rows of (x, z). `with_holes` draws them.
    """

    x: Doubles
    top: Doubles
    bottom: Doubles
    field: Field
    scale: ColorScale
    coverage: Field | None = None
    levels: Sequence[float] = ()
    water_level: float | None = None
    lines: tuple[Lines, ...] = ()
    markers: tuple[Markers, ...] = ()
    boundaries: tuple[Boundary, ...] = ()
    title: str = ""
    axis_names: tuple[str, str] = ("Distance", "Elevation")
    unit: Unit | None = None
    is_map: bool = False
    holes: tuple[Doubles, ...] = ()

    @classmethod
    def of_layers(cls, model: LayeredModel, extent: tuple[float, float] | None = None) -> Self:
        """The velocity, boundaries and floating reflectors of a layered model."""
        x = np.union1d(model.breaks, extent or model.extent)
        heights = [model.boundary(k, x) for k in range(len(model.boundaries))]
        speeds = [model.velocities(k, model.breaks) for k in range(len(model.layers))]
        scale = ColorScale.of_velocities(0.99 * np.min(speeds), 1.01 * np.max(speeds))
        floating = Lines([np.c_[each.x, each.values] for each in model.floating], "black", 3)
        lines = Lines([np.c_[x, z] for z in heights], "black"), floating
        return cls(x, heights[0], heights[-1], model.at, scale, lines=lines)

    def adding(self, *parts: Lines | Markers | Boundary) -> Self:
        """The same, with these drawn over it."""
        return replace(
            self,
            lines=(*self.lines, *(each for each in parts if isinstance(each, Lines))),
            markers=(*self.markers, *(each for each in parts if isinstance(each, Markers))),
            boundaries=(*self.boundaries, *(each for each in parts if isinstance(each, Boundary))),
        )

    def showing(self, field: Field, scale: ColorScale, title: str = "", **more: Any) -> Self:
        """The same place with another field, which is not contoured."""
        return replace(self, field=field, scale=scale, title=title, levels=(), **more)

    def with_holes(self, holes: Holes) -> Self:
        """The same with these holes drawn, from the top of the section to their lowest station."""
        paths = []
        for x, z, _ in (path.T for path in holes.paths):
            top = np.interp(x[0], self.x, self.top)
            lean = (x[0] - x[-1]) / (z[0] - z[-1])
            paths.append(np.c_[np.r_[x[0] + lean * (top - z[0]), x], np.r_[top, z]])
        drawn = self.adding(Lines(paths, "black", 1.2, label="Hole")) if paths else self
        return replace(drawn, holes=tuple(paths))

    @property
    def is_tall(self) -> bool:
        """Whether it has holes, and is too deep to be drawn as a strip. It keeps its true shape."""
        return bool(self.holes) and self.top.max() - self.bottom.min() > 0.6 * np.ptp(self.x)

    @property
    def length_unit(self) -> Unit:
        """The unit of the axes: the one that was given, or else one that suits the length."""
        return self.unit or distance_unit(float(np.ptp(self.x)))

    @property
    def axis_labels(self) -> list[str]:
        """The two axes' names, with their unit."""
        return [f"{name} ({self.length_unit.name})" for name in self.axis_names]

    @property
    def limits(self) -> tuple[float, float, float, float]:
        """The least and greatest x, and z, with room for the stations and the boundaries."""
        high = self.top.max() if self.water_level is None else max(self.water_level, *self.top)
        margin = 0 if self.is_map else 0.05 * (high - self.bottom.min())
        low = min(
            [
                self.bottom.min() - margin / 5,
                *(each.table.z.min() - margin for each in self.boundaries),
            ]
        )
        return float(self.x[0]), float(self.x[-1]), float(low), float(high + margin)

    def contains(self, x: ArrayLike, z: ArrayLike) -> Mask:
        """Whether each point lies between the top and the bottom."""
        x, z = np.asarray(x, float), np.asarray(z, float)
        top, bottom = (np.interp(x, self.x, side) for side in (self.top, self.bottom))
        return (z <= top) & (z >= bottom) & (x >= self.x[0]) & (x <= self.x[-1])

    def pixels(self, x: Doubles, z: Doubles) -> Bytes:
        """RGBA at each point. The renderer cuts away what the section does not contain."""
        pixels = self.scale.pixels(self.field(x, z))
        missed = 0 if self.coverage is None else np.clip(1 - self.coverage(x, z), 0, 1)
        pixels[..., 3] = pixels[..., 3] * np.nan_to_num(1 - style.FADE * missed)
        return pixels

    def contours(
        self, levels: Sequence[float], field: Field | None = None, rows: int = 70
    ) -> list[list[Doubles]]:
        """For each level, the pieces of (x, z) on which the section's field, or another, has it."""
        import contourpy

        columns, rows = (rows, 300) if self.is_tall else (300, rows)
        along = np.linspace(self.x[0], self.x[-1], columns)
        top, bottom = (np.interp(along, self.x, side) for side in (self.top, self.bottom))
        # Rows crowd toward the ground, where velocity changes fastest.
        shares = np.linspace(0, 1, rows)[:, None] ** (1 if self.is_map or self.is_tall else 1.6)
        x, z = np.broadcast_arrays(along, top + (bottom - top) * shares)
        values = (field or self.field)(x, z)
        if self.coverage is not None and field is None:
            values = np.where(self.coverage(x, z) > 0.5, values, np.nan)
        tracer = contourpy.contour_generator(x, z, values, line_type="Separate")
        return [[np.asarray(line) for line in tracer.lines(level)] for level in levels]


def station_markers(stations: pd.DataFrame) -> tuple[Markers, Markers]:
    """The distinct receivers and shots of a table of picks or traces."""
    receivers, shots = (
        stations[[f"{end}_x", f"{end}_z"]].drop_duplicates().to_numpy()
        for end in ("receiver", "source")
    )
    return (
        Markers(receivers, "receiver", style.RECEIVER_COLOR, "Receiver"),
        Markers(shots, "shot", style.SHOT_COLOR, "Shot"),
    )


def ray_lines(rays: Sequence[Doubles], color: str = "white", label: str = "") -> Lines:
    """Rays, thin enough for the field to show through them."""
    return Lines(rays, color, 0.6, 1.0 if label else 0.6, label=label)


def gridded_field(values: "xarray.DataArray", *, smooth: bool = True) -> Field:
    """A result's grid, on z or y and then x, as a field.

    A `smooth` one is interpolated, and continued up and down into its gaps so that it reaches the
    ground. Any other takes the nearest value.
    """
    from scipy.ndimage import map_coordinates

    axes = [values[name].to_numpy() for name in values.dims]
    table = pd.DataFrame(values.to_numpy().astype(float))
    filled = (table.bfill().ffill() if smooth else table).to_numpy()

    def field(x: Doubles, z: Doubles) -> Doubles:
        places = [(at - a[0]) / (a[1] - a[0]) for at, a in zip((z, x), axes, strict=True)]
        return map_coordinates(filled, np.broadcast_arrays(*places), None, +smooth, "nearest")

    return field
