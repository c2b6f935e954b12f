"""Velocity and coverage sections."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from workbench.inversion.first_arrivals.tomogram import Tomogram
from workbench.inversion.reflectors.reflector import Reflector
from workbench.plotting import style
from workbench.plotting.axes import SectionAxes
from workbench.plotting.style import SectionScale

if TYPE_CHECKING:
    from workbench.appraisal.resolution.checkerboard import Checkerboard


def draw_velocity(
    tomogram: Tomogram,
    axes: Axes | None = None,
    *,
    mask: bool = True,
    scale: SectionScale | None = None,
    velocity: Any = None,
) -> SectionAxes:
    """The tomogram's velocity, or another function of x and z, with contours."""
    section, scale = SectionAxes(tomogram, axes), scale or SectionScale.of(tomogram)
    values = (velocity or tomogram.model.at)(section.x, section.z)
    colors = {"cmap": style.VELOCITY_COLORS, "vmin": scale.slowest, "vmax": scale.fastest}
    section.show(values, "Velocity (m/s)", **colors)
    if mask:
        reached = tomogram.illumination.reached(section.x, section.z)
        section.veil(reached)
        values = np.where(reached > 0.5, values, np.nan)
    section.contour(values, scale.contours, labels=True, colors="black", linewidths=0.4)
    return section


def section_figure(
    tomogram: Tomogram,
    *,
    rays: bool = False,
    mask: bool = True,
    reflectors: Sequence[Reflector] = (),
    checkerboard: "Checkerboard | None" = None,
) -> Figure:
    """Velocity with contours, the ground, the stations, and whatever else is given."""
    section = draw_velocity(tomogram, mask=mask)
    if rays:
        section.add_rays(tomogram.illumination.rays, "white")
    for reflector in reflectors:
        section.add_reflector(reflector)
    if checkerboard is not None:
        section.add_resolved_edge(checkerboard.grid.correlation)
    return section.finish()


def coverage_figure(tomogram: Tomogram) -> Figure:
    """How many rays cross each cell, with a sample of the rays."""
    section, light = SectionAxes(tomogram), tomogram.illumination
    hits = light.coverage(section.x, section.z)
    norm = LogNorm(1, max(np.quantile(hits[section.inside], 0.995), 10))
    section.show(np.where(hits > 0.2, hits, np.nan), "Rays per cell", cmap="cividis_r", norm=norm)
    section.add_rays(light.rays[::3], "black")
    return section.finish()
