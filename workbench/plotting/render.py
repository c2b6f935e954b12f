"""Sections as Matplotlib draws them."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Polygon

from workbench.plotting import style
from workbench.plotting.colors import ColorScale
from workbench.plotting.section import Section

_WIDTH = 10.0  # inches
_POINTS_IN_A_PIXEL = 0.7
_MARKERS = {"shot": "*", "receiver": "v", "square": "s", "circle": "o", "cross": "x"}


def section_figure(section: Section, wanted: float = 0.22) -> Figure:
    """One section, stretched by a stated whole number to about the `wanted` height over width."""
    left, right, low, high = section.limits
    shape = (high - low) / (right - left)
    stretch = max(1, round(wanted / shape))
    figure = style.new_figure(_WIDTH, min(0.8 * _WIDTH * stretch * shape, 5) + 0.9)
    axes = figure.add_subplot()
    add_key(axes, draw_section(axes, section))
    note = f"; vertical exaggeration {stretch}×" if stretch > 1 else ""
    axes.set(xlabel=axes.get_xlabel() + note, aspect=stretch)
    return figure


def stacked_figure(*sections: Section) -> Figure:
    """Sections of one line, one under another."""
    figure, keys = style.new_figure(_WIDTH, 1.65 * len(sections) + 0.7), []
    for axes, section in zip(figure.subplots(len(sections), sharex=True), sections, strict=True):
        keys += draw_section(axes, section)
        axes.label_outer()
    distinct = {key.get_label(): key for key in keys}.values()
    figure.legend(handles=distinct, loc="outside upper right", ncols=6, frameon=False, fontsize=8)
    return figure


def add_key(axes: Axes, keys: Iterable[Artist]) -> None:
    """Put what `draw_section` returned above the axes."""
    if handles := list(keys):
        style.legend_above(axes, handles=handles)


def add_color_bar(axes: Axes, scale: ColorScale, width: float = 0.018) -> None:
    """To the right of the axes. Its `width` is a share of theirs."""
    place = axes.inset_axes((1 + 0.8 * width, 0, width, 1))
    bar = axes.figure.colorbar(scale.mappable(), cax=place, label=scale.label)
    if scale.classes:
        bar.set_ticks(range(len(scale.classes)), labels=scale.classes)


def draw_section(axes: Axes, section: Section) -> list[Artist]:
    """Fill the axes with a section and its colour bar. Returns what belongs in a legend."""
    size, keys = section.length_unit.size, list[Artist]()
    _draw_field(axes, section)
    if section.water_level is not None:
        surface = np.maximum(section.top, section.water_level) / size
        axes.fill_between(section.x / size, section.top / size, surface, color=style.WATER_COLOR)
    for points, shape, color, label in section.markers:
        look: dict[str, Any] = {"marker": _MARKERS[shape], "color": color, "label": label}
        if shape != "cross":
            look |= {"edgecolors": "black", "linewidths": 0.6 * (color == "white")}
        area = style.MARKER_SIZES[shape] * style.marker_area(len(points))
        keys.append(axes.scatter(points[:, 0] / size, points[:, 1] / size, area, zorder=5, **look))
    if section.coverage is not None:
        keys.append(Patch(facecolor="0.9", edgecolor="0.6", label=style.FADE_LABEL))
    for each in sorted(section.lines, key=lambda each: each.width):
        lines = LineCollection([piece / size for piece in each.pieces], zorder=3)
        lines.set(color=each.color or "black", linewidth=_POINTS_IN_A_PIXEL * each.width)
        lines.set(alpha=each.opacity, linestyle="--" if each.dashed else "-")
        lines.set_label(style.plain(each.label))
        keys.append(axes.add_collection(lines, autolim=False))
    for table, label, _ in section.boundaries:
        table, look = table / size, {"color": style.REFLECTOR_COLOR, "zorder": 4}
        keys += axes.plot(table.x, table.z, lw=1.4, label=style.plain(label), **look)
        axes.fill_between(table.x, table.z_low, table.z_high, alpha=0.3, lw=0, **look)
    limits, labels = np.divide(section.limits, size), section.axis_labels
    axes.set(xlabel=labels[0], ylabel=labels[1], xlim=limits[:2], ylim=limits[2:])
    axes.ticklabel_format(useOffset=False)
    axes.set_title(style.plain(section.title), fontsize=9, loc="left", pad=3)
    return [key for key in keys if str(key.get_label())[:1] not in ("", "_")]


def _draw_field(axes: Axes, section: Section) -> None:
    size, x = section.length_unit.size, section.x
    extent = np.array([x[0], x[-1], section.bottom.min(), section.top.max()])
    across, down = (
        np.linspace(x[0], x[-1], 1201)[1::2],
        np.linspace(extent[3], extent[2], 481)[1::2],
    )
    pixels, aspect = section.pixels(across, down[:, None]), "equal" if section.is_map else "auto"
    image = axes.imshow(pixels, extent=tuple(extent / size), aspect=aspect)  # type: ignore[arg-type]
    corners = np.c_[np.r_[x, x[::-1]], np.r_[section.top, section.bottom[::-1]]]
    image.set_clip_path(Polygon(corners / size, transform=axes.transData))
    add_color_bar(axes, section.scale, 0.05 if section.is_map else 0.018)
    if not section.levels:
        return
    traced = zip(section.levels, section.contours(section.levels, rows=200), strict=True)
    if found := {level: [piece / size for piece in pieces] for level, pieces in traced if pieces}:
        lines = ContourSet(axes, list(found), list(found.values()), colors="k", linewidths=0.4)
        if not section.is_map and len(found) > 1:
            axes.clabel(lines, list(found)[1::2], fontsize=7, fmt="%g")
