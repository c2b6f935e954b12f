"""Sections as Matplotlib draws them."""

import textwrap
from collections.abc import Iterable, Sequence
from itertools import pairwise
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

_WIDTH, _TALL_HEIGHT, _BAR_WIDTH = 10.0, 5.6, 0.15  # inches
_POINTS_IN_A_PIXEL = 0.7
_MARKERS = {"shot": "*", "receiver": "v", "square": "s", "circle": "o", "cross": "x"}


def section_figure(section: Section, wanted: float = 0.22) -> Figure:
    """One section, stretched by a stated whole number to about the `wanted` height over width."""
    if section.is_tall:
        return _side_by_side([section])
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
    """Sections of one line, one under another; tall ones are side by side."""
    if sections[0].is_tall:
        return _side_by_side(sections)
    figure, keys = style.new_figure(_WIDTH, 1.65 * len(sections) + 0.7), []
    for axes, section in zip(figure.subplots(len(sections), sharex=True), sections, strict=True):
        keys += draw_section(axes, section)
        axes.label_outer()
    distinct = {key.get_label(): key for key in keys}.values()
    figure.legend(handles=distinct, loc="outside upper right", ncols=6, frameon=False, fontsize=8)
    return figure


def profile_figure(section: Section) -> Figure:
    """A tall section, beside its field down the hole or midway between neighbouring holes."""
    figure = _side_by_side([section], spare=1)
    axes, holes, size = figure.axes[-1], section.holes, section.length_unit.size
    for number, pair in enumerate(list(pairwise(holes)) or [holes]):
        z = np.linspace(min(hole[0, 1] for hole in pair), max(hole[-1, 1] for hole in pair), 400)
        x = np.mean([np.interp(-z, -hole[:, 1], hole[:, 0]) for hole in pair], axis=0)
        seen = True if section.coverage is None else section.coverage(x, z) > 0.5
        place = "Down the hole" if len(holes) == 1 else f"Midway, at x = {x.mean() / size:.4g} m"
        color = style.SERIES_COLORS[number % len(style.SERIES_COLORS)]
        axes.plot(np.where(seen, section.field(x, z), np.nan), z / size, color=color, label=place)
    # The colour bar's range keeps a uniform rock from looking lively.
    low, high = axes.get_xlim()
    axes.set_xlim(min(low, section.scale.low), max(high, section.scale.high))
    axes.set_xlabel(section.scale.label)
    axes.grid(color="0.9")
    axes.legend(frameon=False, fontsize=8)
    return figure


def _side_by_side(sections: Sequence[Section], spare: int = 0) -> Figure:
    """Tall sections in their true shape, in rows of up to three, and then `spare` empty axes."""
    left, right, low, high = sections[0].limits
    shape, count = (high - low) / (right - left), len(sections) + spare
    columns = min(count, 3)
    rows = -(-count // columns)
    # Each needs room for its labels and its colour bar.
    width = min(_TALL_HEIGHT / shape, _WIDTH / columns - 1.35)
    figure = style.new_figure(_WIDTH, rows * (width * shape + 0.8) + 0.4)
    first, keys = None, []
    for number, section in enumerate(sections, 1):
        axes = figure.add_subplot(rows, columns, number, sharey=first)
        first = first or axes
        keys += draw_section(axes, section, _BAR_WIDTH / width)
        title = textwrap.fill(axes.get_title("left"), max(round(14 * width), 26))
        axes.set_title(title, fontsize=9, loc="left", pad=3)
        axes.set_aspect("equal")
        if (number - 1) % columns:
            axes.set_ylabel("")
            axes.tick_params(labelleft=False)
    for number in range(len(sections) + 1, count + 1):
        figure.add_subplot(rows, columns, number, sharey=first, box_aspect=width * shape / 3.2)
    distinct = {key.get_label(): key for key in keys}.values()
    figure.legend(handles=distinct, loc="outside upper center", ncols=6, frameon=False, fontsize=8)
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


def draw_section(axes: Axes, section: Section, bar_width: float | None = None) -> list[Artist]:
    """Fill the axes with a section and its colour bar. Returns what belongs in a legend."""
    size, keys = section.length_unit.size, list[Artist]()
    _draw_field(axes, section)
    add_color_bar(axes, section.scale, bar_width or (0.05 if section.is_map else 0.018))
    if section.water_level is not None:
        surface = np.maximum(section.top, section.water_level) / size
        axes.fill_between(section.x / size, section.top / size, surface, color=style.WATER_COLOR)
    for points, shape, color, label in section.markers:
        look: dict[str, Any] = {"marker": _MARKERS[shape], "color": color, "label": label}
        if shape != "cross":
            look |= {"edgecolors": "black", "linewidths": 0.6 * (color == "white")}
        area = style.MARKER_SIZES[shape] * style.marker_area(len(points))
        if section.holes and color != "white":
            # Stations in holes lie on the colours, and at the section's very edge.
            look |= {"edgecolors": "white", "linewidths": 0.4, "clip_on": False}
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
    columns, rows = (240, 600) if section.is_tall else (600, 240)
    across, down = (
        np.linspace(x[0], x[-1], 2 * columns + 1)[1::2],
        np.linspace(extent[3], extent[2], 2 * rows + 1)[1::2],
    )
    pixels, aspect = section.pixels(across, down[:, None]), "equal" if section.is_map else "auto"
    image = axes.imshow(pixels, extent=tuple(extent / size), aspect=aspect)  # type: ignore[arg-type]
    corners = np.c_[np.r_[x, x[::-1]], np.r_[section.top, section.bottom[::-1]]]
    image.set_clip_path(Polygon(corners / size, transform=axes.transData))
    if not section.levels:
        return
    traced = zip(section.levels, section.contours(section.levels, rows=200), strict=True)
    if found := {level: [piece / size for piece in pieces] for level, pieces in traced if pieces}:
        lines = ContourSet(axes, list(found), list(found.values()), colors="k", linewidths=0.4)
        if not section.is_map and len(found) > 1:
            axes.clabel(lines, list(found)[1::2], fontsize=7, fmt="%g")
