"""Velocity and coverage sections."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Polygon
from numpy.typing import NDArray

from workbench.figures import style
from workbench.figures.style import SectionScale
from workbench.figures.units import distance_unit
from workbench.inversion.tomogram import Tomogram

Doubles = NDArray[np.float64]
_WIDTH = 10.0


class SectionAxes:
    """Axes that hold a tomogram's ground and stations, and fields that are cut to its rock."""

    def __init__(self, tomogram: Tomogram, axes: Axes | None = None) -> None:
        frame = tomogram.model.frame
        self.unit = distance_unit(frame.length)
        size, top, bottom = self.unit.size, frame.ground.max(), min(frame.floor)
        # A flat section is stretched by a whole number, which its label states.
        stretch = max(1, round(0.22 * frame.length / (top - bottom)))
        height = min(0.82 * _WIDTH * stretch * (top - bottom) / frame.length, 6) + 1.2
        self.axes = axes or style.new_figure(_WIDTH, height).add_subplot()
        self.x = np.linspace(frame.x[0], frame.x[-1], 600)
        self.z = np.linspace(top, bottom, 260)[:, None]
        self.inside = frame.contains(self.x, self.z)

        corners = np.c_[np.r_[frame.x, frame.x[[-1, 0]]], np.r_[frame.ground, frame.floor[::-1]]]
        self._outline = Polygon(corners / size, transform=self.axes.transData)
        self.axes.plot(frame.x / size, frame.ground / size, color="black", linewidth=0.8, zorder=4)
        for points, marker, color, label in zip(
            style.stations_of(tomogram),
            "*v",
            (style.SHOT_COLOR, style.RECEIVER_COLOR),
            ("Shot", "Receiver"),
            strict=True,
        ):
            area = style.marker_area(len(points)) * (2 if marker == "*" else 0.8)
            look: dict[str, Any] = {
                "marker": marker,
                "color": color,
                "linewidths": 0,
                "label": label,
            }
            self.axes.scatter(
                points[:, 0] / size, points[:, 1] / size, area, zorder=5 + (marker == "*"), **look
            )
        note = f"; vertical exaggeration {stretch}×" if stretch > 1 else ""
        self.axes.set(
            xlabel=f"Distance ({self.unit.name}){note}",
            ylabel=f"Elevation ({self.unit.name})",
            xlim=self.x[[0, -1]] / size,
            ylim=(bottom / size, (top + 0.05 * (top - bottom)) / size),
        )
        self._stretch = stretch

    def show(self, values: Doubles, label: str | None = None, **look: Any) -> None:
        """Draw values on (`z`, `x`), with a colour bar if they have a label."""
        extent = np.r_[self.x[[0, -1]], self.z[[-1, 0], 0]] / self.unit.size
        limits = {"xlim": self.axes.get_xlim(), "ylim": self.axes.get_ylim()}
        image = self.axes.imshow(values, extent=tuple(extent), aspect=self._stretch, **look)
        image.set_clip_path(self._outline)
        self.axes.set(**limits)
        if label:
            self.figure.colorbar(image, cax=self.axes.inset_axes((1.015, 0, 0.018, 1)), label=label)

    def contour(self, values: Doubles, levels: Doubles, labels: bool = False, **look: Any) -> None:
        """Draw contours of values on (`z`, `x`)."""
        size = self.unit.size
        field = np.where(self.inside, values, np.nan)
        levels = levels[(levels > np.nanmin(field)) & (levels < np.nanmax(field))]
        if len(levels):
            lines = self.axes.contour(self.x / size, self.z[:, 0] / size, field, levels, **look)
            if labels:
                self.axes.clabel(lines, levels[1::2], fontsize=7, fmt="%g")

    def add_rays(self, rays: list[Doubles], color: str) -> None:
        """Draw paths of (x, z)."""
        paths = [ray / self.unit.size for ray in rays]
        lines = LineCollection(paths, colors=color, linewidths=0.4, alpha=0.5, zorder=3)
        self.axes.add_collection(lines, autolim=False)

    def finish(self, *keys: Patch) -> Figure:
        """Put the legend above the section."""
        handles = [*self.axes.get_legend_handles_labels()[0], *keys]
        place: dict[str, Any] = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0}
        self.axes.legend(handles=handles, ncols=6, frameon=False, fontsize=8, **place)
        return self.figure

    @property
    def figure(self) -> Figure:
        figure = self.axes.get_figure(root=True)
        assert figure is not None
        return figure


def section_figure(tomogram: Tomogram, *, rays: bool = False, mask: bool = True) -> Figure:
    """Velocity with contours, the ground and the stations."""
    section, scale = SectionAxes(tomogram), SectionScale.of(tomogram)
    velocity = tomogram.model.at(section.x, section.z)
    colors = {"cmap": style.VELOCITY_COLORS, "vmin": scale.slowest, "vmax": scale.fastest}
    section.show(velocity, "Velocity (m/s)", **colors)
    keys = []
    if mask:
        reached = tomogram.illumination.reached(section.x, section.z)
        veil = np.ones((*reached.shape, 4))
        veil[..., 3] = style.VEIL * np.clip(1 - reached, 0, 1)
        section.show(veil)
        velocity = np.where(reached > 0.5, velocity, np.nan)
        keys = [Patch(facecolor="0.9", edgecolor="0.6", label=style.VEIL_LABEL)]
    section.contour(velocity, scale.contours, labels=True, colors="black", linewidths=0.4)
    if rays:
        section.add_rays(tomogram.illumination.rays, "white")
    return section.finish(*keys)


def coverage_figure(tomogram: Tomogram) -> Figure:
    """How many rays cross each cell, with a sample of the rays."""
    section, light = SectionAxes(tomogram), tomogram.illumination
    hits = light.coverage(section.x, section.z)
    norm = LogNorm(1, max(np.quantile(hits[section.inside], 0.995), 10))
    section.show(np.where(hits > 0.2, hits, np.nan), "Rays per cell", cmap="cividis_r", norm=norm)
    section.add_rays(light.rays[::3], "black")
    return section.finish()
