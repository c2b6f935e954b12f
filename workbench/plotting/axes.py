"""The axes of a section."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Polygon

from workbench.appraisal.resolution.checkerboard import RESOLVED
from workbench.core.arrays import Doubles
from workbench.inversion.first_arrivals.tomogram import Tomogram
from workbench.inversion.reflectors.reflector import Reflector
from workbench.plotting import style
from workbench.plotting.units import distance_unit

if TYPE_CHECKING:
    import xarray

WIDTH = 10.0


def _exaggeration(tomogram: Tomogram, shape: float) -> int:
    frame = tomogram.model.frame
    return max(1, round(shape * frame.length / (frame.ceiling - frame.floor.min())))


def section_height(tomogram: Tomogram) -> float:
    """The inches that a section of the full width needs, with its labels."""
    frame = tomogram.model.frame
    shape = _exaggeration(tomogram, 0.22) * (frame.ceiling - frame.floor.min()) / frame.length
    return min(0.8 * WIDTH * shape, 5) + 0.7


class SectionAxes:
    """Axes that hold a tomogram's ground and stations, and fields that are cut to its rock.

    Alone, a section is stretched by a whole number, which its label states. Given `axes`, it fills
    them.
    """

    def __init__(self, tomogram: Tomogram, axes: Axes | None = None) -> None:
        frame = tomogram.model.frame
        self.unit = distance_unit(frame.length)
        size, top, bottom = self.unit.size, frame.ceiling, frame.floor.min()
        stretch = None if axes else _exaggeration(tomogram, 0.22)
        self.axes = axes or style.new_figure(WIDTH, section_height(tomogram) + 0.2).add_subplot()
        self.x = np.linspace(frame.x[0], frame.x[-1], 500)
        self.z = np.linspace(top, bottom, 220)[:, None]
        self.inside = frame.contains(self.x, self.z)
        self._keys: list[Artist] = []

        corners = np.c_[np.r_[frame.x, frame.x[::-1]], np.r_[frame.ground, frame.floor[::-1]]]
        self._outline = Polygon(corners / size, transform=self.axes.transData)
        self.axes.plot(frame.x / size, frame.ground / size, color="black", linewidth=0.8, zorder=4)
        if frame.is_flooded:
            level = tomogram.ground.surface(frame.x)
            self.axes.fill_between(
                frame.x / size, frame.ground / size, level / size, color=style.WATER_COLOR
            )
        shots, receivers = style.stations_of(tomogram)
        self._add_stations(receivers, "v", 0.8, style.RECEIVER_COLOR, "Receiver")
        self._add_stations(shots, "*", 2, style.SHOT_COLOR, "Shot")
        note = f"; vertical exaggeration {stretch}×" if stretch and stretch > 1 else ""
        self.axes.set(
            xlabel=f"Distance ({self.unit.name}){note}",
            ylabel=f"Elevation ({self.unit.name})",
            xlim=self.x[[0, -1]] / size,
            ylim=(bottom / size, (top + 0.05 * (top - bottom)) / size),
            aspect=stretch or "auto",
        )

    @property
    def figure(self) -> Figure:
        figure = self.axes.get_figure(root=True)
        assert figure is not None
        return figure

    def sample(self, field: "xarray.DataArray") -> Doubles:
        """A field of a result's grid on (`z`, `x`), continued a little into the air."""
        filled = pd.DataFrame(field.to_numpy(), field.z, field.x).bfill().ffill().iloc[::-1]
        rows = [np.interp(self.x, filled.columns, row) for row in filled.to_numpy()]
        return np.array(
            [np.interp(self.z[:, 0], filled.index, each) for each in np.transpose(rows)]
        ).T

    def show(self, values: Doubles, label: str | None = None, **look: Any) -> None:
        """Draw values on (`z`, `x`), with a colour bar if they have a label."""
        extent = np.r_[self.x[[0, -1]], self.z[[-1, 0], 0]] / self.unit.size
        limits = {"xlim": self.axes.get_xlim(), "ylim": self.axes.get_ylim()}
        image = self.axes.imshow(
            values, extent=tuple(extent), aspect=self.axes.get_aspect(), **look
        )
        image.set_clip_path(self._outline)
        self.axes.set(**limits)
        if label:
            self.figure.colorbar(image, cax=self.axes.inset_axes((1.015, 0, 0.018, 1)), label=label)

    def veil(self, reached: Doubles) -> None:
        """Fade the rock where `reached` is 0."""
        veil = np.ones((*reached.shape, 4))
        veil[..., 3] = style.VEIL * np.clip(1 - reached, 0, 1)
        self.show(veil)
        self._keys.append(Patch(facecolor="0.9", edgecolor="0.6", label=style.VEIL_LABEL))

    def contour(self, values: Doubles, levels: Doubles, labels: bool = False, **look: Any) -> None:
        """Draw contours of values on (`z`, `x`)."""
        size, field = self.unit.size, np.where(self.inside, values, np.nan)
        known = field[np.isfinite(field)]
        levels = levels[
            (levels > known.min(initial=np.inf)) & (levels < known.max(initial=-np.inf))
        ]
        if len(levels):
            lines = self.axes.contour(self.x / size, self.z[:, 0] / size, field, levels, **look)
            if labels:
                self.axes.clabel(lines, levels[1::2], fontsize=7, fmt="%g")

    def add_rays(self, rays: list[Doubles], color: str) -> None:
        """Draw paths of (x, z)."""
        paths = [ray / self.unit.size for ray in rays]
        lines = LineCollection(paths, colors=color, linewidths=0.4, alpha=0.5, zorder=3)
        self.axes.add_collection(lines, autolim=False)

    def add_reflector(self, reflector: Reflector) -> None:
        """Draw a reflector in the band of its bars, and make room for it."""
        table, color = reflector.interface / self.unit.size, style.REFLECTOR_COLOR
        label = style.plain(f"Reflector {reflector.phase}")
        self._keys += self.axes.plot(table.x, table.z, color=color, lw=1.4, zorder=4, label=label)
        self.axes.fill_between(
            table.x, table.z_low, table.z_high, color=color, alpha=0.3, lw=0, zorder=4
        )
        bottom, top = self.axes.get_ylim()
        self.axes.set_ylim(min(bottom, table.z.min() - 0.05 * (top - bottom)), top)

    def add_resolved_edge(self, correlation: "xarray.DataArray") -> None:
        """Outline what a checkerboard resolves."""
        look: dict[str, Any] = {"linewidths": 1.2, "linestyles": "dashed", "zorder": 4}
        self.contour(self.sample(correlation), np.array([RESOLVED]), colors="black", **look)
        self._keys.append(
            Line2D([], [], color="black", linestyle="dashed", label=style.RESOLVED_LABEL)
        )

    def finish(self) -> Figure:
        """Put the legend above the section."""
        style.legend_above(self.axes, handles=self._keys)
        return self.figure

    def _add_stations(
        self, points: Doubles, marker: str, scale: float, color: str, label: str
    ) -> None:
        x, z = points.T / self.unit.size
        area = scale * style.marker_area(len(points))
        look: dict[str, Any] = {"marker": marker, "color": color, "linewidths": 0, "label": label}
        self._keys.append(self.axes.scatter(x, z, area, zorder=5, **look))
