"""Maps and sections of a 3-D model, and its report."""

from typing import NamedTuple

import numpy as np
import xarray
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from workbench._version import __version__
from workbench.core.arrays import Doubles
from workbench.export.report import PAGES, embedded
from workbench.inversion.reflections3d.fit import Fit
from workbench.inversion.reflections3d.maps import midpoints
from workbench.inversion.reflections3d.sections import Along, Section, Sections, observed_near
from workbench.models.volume.model import Model
from workbench.plotting import style
from workbench.plotting.units import Unit, time_unit

KMAH_COLORS = {0: "#1f8fd0", 1: "#e69f00", 2: "#e7298a", 3: "#7f7f7f"}
FAILED_COLOR, SECTION_COLORS = "#00c853", "bone_r"


class Map(NamedTuple):
    """`values` on (y, x), and their colours, which span the part of the reflector that is lit."""

    label: str
    values: xarray.DataArray
    colors: str
    low: float
    high: float


def kmah_color(index: int) -> str:
    """Three or more caustics share one."""
    return KMAH_COLORS[min(index, 3)]


def map_unit(width: float) -> Unit:
    """Maps are small, so kilometres take over sooner than on a section."""
    return Unit("km", 1000.0) if width >= 3000 else Unit("m", 1.0)


def maps_of(fit: Fit) -> dict[str, Map]:
    """`depth`, `velocity` halfway down to it, `misfit`, and once it is known, `error`."""
    grid = fit.grid
    lit = grid.hits.to_numpy() > 0
    depth = fit.datum - grid.reflector
    level = grid.velocity.sel(z=fit.datum - np.median(depth) / 2, method="nearest")
    layers = {
        "depth": ("Depth below the datum (m)", depth, "cividis_r"),
        "velocity": (f"Velocity at z = {float(level.z):.0f} m (m/s)", level, style.VELOCITY_COLORS),
        "misfit": ("RMS residual (ms)", 1e3 * grid.misfit, "magma_r"),
    }
    if "depth_error" in grid:
        layers["error"] = ("Standard error of the depth (m)", grid.depth_error, "magma_r")
    maps = {}
    for name, (label, values, colors) in layers.items():
        seen = values.to_numpy()[lit] if lit.any() else [1.0]
        from_zero = name in ("misfit", "error")
        low, high = np.quantile(seen, [0, 0.99 if from_zero else 1])
        high = max(high, 1.005 * low, 1e-6)
        maps[name] = Map(label, values, colors, 0 if from_zero else min(low, high / 1.01), high)
    return maps


def plot_maps(fit: Fit) -> Figure:
    """Each of `maps_of`, faded where no pick reflects."""
    maps, grid = maps_of(fit), fit.grid
    width, height = fit.model.reflector.sizes
    unit = map_unit(width)
    x, y = grid.x / unit.size, grid.y / unit.size
    figure = style.new_figure(8.5, 1.2 + 5 * np.clip(height / width, 0.4, 1))
    lost = fit.residuals[fit.residuals.computed.isna()]
    for number, (name, layer) in enumerate(maps.items(), 1):
        axes = figure.add_subplot(2, 2, number, aspect="equal")
        axes.set(xlabel=f"x ({unit.name})", ylabel=f"y ({unit.name})")
        axes.ticklabel_format(useOffset=False)
        axes.xaxis.set_major_locator(MaxNLocator(5))
        image = axes.pcolormesh(
            x, y, layer.values, cmap=layer.colors, vmin=layer.low, vmax=layer.high, rasterized=True
        )
        figure.colorbar(image, ax=axes, label=layer.label, shrink=0.85)
        if name in ("depth", "velocity"):
            levels = MaxNLocator(12).tick_values(layer.low, layer.high)
            axes.contour(x, y, layer.values, levels, colors="black", linewidths=0.3)
        veil = np.stack(np.broadcast_arrays(1, 1, 1, style.VEIL * (grid.hits == 0)), axis=-1)
        axes.pcolormesh(x, y, veil, rasterized=True)
        if name == "misfit" and len(lost):
            places = np.divide(midpoints(lost), unit.size)
            axes.plot(*places, "x", ms=2.5, color=FAILED_COLOR, label=f"{len(lost)} not traced")
            style.legend_above(axes)
        if name == "depth" and fit.wells is not None:
            wells = fit.wells[["x", "y"]].to_numpy().T / unit.size
            axes.plot(*wells, "o", mfc="white", mec="black", label="wells")
            style.legend_above(axes)
    return figure


def _draw(section: Section, observed: Doubles | None) -> Figure:
    unit = map_unit(np.ptp(section.span))
    latest = max((p[:, 1].max() for pieces in section.branches.values() for p in pieces), default=1)
    clock, figure = time_unit(latest), style.new_figure(10, 6.2)
    times, depths = figure.subplots(2, sharex=True)
    across = "y" if section.along == "x" else "x"
    times.set_title(f"Along {across} = {unit.describe(section.at)}", loc="left", fontsize=10)
    times.set(ylabel=f"Two-way time ({clock.name})", xlim=np.divide(section.span, unit.size))
    depths.set(xlabel=f"{section.along} ({unit.name})", ylabel=f"Elevation ({unit.name})")
    depths.ticklabel_format(useOffset=False)

    position, z = np.linspace(*section.span, 400), np.linspace(section.bottom, section.datum, 200)
    floor = section.model.reflector.at(*section.place(position))
    velocity = section.model.velocity.at(*section.place(position), z[:, None])
    velocity[z[:, None] < floor] = np.nan
    image = depths.pcolormesh(
        position / unit.size,
        z / unit.size,
        velocity,
        cmap=SECTION_COLORS,
        alpha=0.5,
        rasterized=True,
    )
    figure.colorbar(image, ax=depths, label="Velocity (m/s)", pad=0.01)
    depths.plot(position / unit.size, floor / unit.size, color="black")
    if observed is not None:
        dots = (observed / [unit.size, clock.size]).T
        times.plot(*dots, ".", color="black", ms=3, label="observed")
    for index, pieces in sorted(section.branches.items()):
        lines = [piece / [unit.size, clock.size] for piece in pieces]
        times.add_collection(LineCollection(lines, color=kmah_color(index), label=f"KMAH {index}"))
    for index, pieces in sorted(section.rays.items()):
        lines = [piece / unit.size for piece in pieces]
        depths.add_collection(LineCollection(lines, color=kmah_color(index), linewidth=0.7))
    times.autoscale(axis="y")
    times.invert_yaxis()
    if section.branches:
        style.legend_above(times)
    return figure


def plot_section(
    model: Model,
    along: Along,
    at: float | None,
    offset: tuple[float, float],
    datum: float,
    fit: Fit | None = None,
) -> Figure:
    """The times above, with the data of a `fit` that lie near, and the rays below."""
    middle = float(np.mean(model.area[along == "x"]))
    section = Sections(model, datum).cut(along, middle if at is None else at, offset)
    return _draw(
        section, observed_near(section, fit.zero_offset, fit.picks, offset) if fit else None
    )


def plot_history(fit: Fit) -> Figure:
    """The cost, and the rays that failed, at each iteration."""
    figure, history = style.new_figure(10, 2.6), fit.history
    cost, failed = figure.subplots(1, 2, sharex=True)
    cost.plot(history.cost.clip(lower=1e-12), ".-")
    cost.set(xlabel="Iteration", ylabel="Cost per datum", yscale="log")
    failed.plot(history.failed, ".-", color=FAILED_COLOR)
    failed.set(xlabel="Iteration", ylabel="Rays that failed", ylim=(0, None))
    cost.xaxis.set_major_locator(MaxNLocator(integer=True))
    return figure


def multipath_report(fit: Fit, title: str) -> str:
    """One HTML page, with its figures inside it."""
    figures = {"maps": plot_maps(fit), "history": plot_history(fit)}
    figures |= {"x": fit.plot_section("x"), "y": fit.plot_section("y")}
    return PAGES.get_template("multipath.html").render(
        title=title,
        version=__version__,
        summary=fit.summary(),
        images={name: embedded(figure) for name, figure in figures.items()},
    )
