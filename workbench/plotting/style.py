"""What the figures and the panels draw alike. Matplotlib is loaded only for a figure."""

from collections.abc import Iterable
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Mask
from workbench.core.errors import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

SHOT_COLOR, RECEIVER_COLOR = "#d55e00", "#0072b2"
# The share of its colour that rock loses where no ray has crossed it.
FADE = 0.7
FADE_LABEL = "Faded: no ray coverage"
# As shares of `marker_area`. Larger ones are drawn over smaller ones, as thick lines are over thin.
MARKER_SIZES = {"shot": 2.0, "receiver": 0.8, "circle": 0.8, "square": 0.5, "cross": 0.3}
REFLECTOR_COLOR, WATER_COLOR = "#e7298a", "#cfe6f5"
REFLECTION_COLORS = {"near-vertical": "#1f8fd0", "wide-angle": "#e69f00", "on the edge": "#888888"}
# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
SERIES_COLORS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00"]


# They stand out on the velocities' colours, and on white.
PHASE_COLORS = ["#d55e00", "#56b4e9", "#cc79a7", "#e69f00", "#8c8c8c", "#882255", "#009e73"]


def phase_colors(phases: Iterable[str]) -> dict[str, str]:
    """The colour of each phase."""
    return dict(zip(phases, cycle(PHASE_COLORS)))


def new_figure(width: float, height: float) -> "Figure":
    """An empty figure of this size in inches."""
    from workbench.plotting.shown_figure import ShownFigure

    return ShownFigure(figsize=(width, height), layout="constrained")


def reflection_groups(points: pd.DataFrame) -> dict[str, Mask]:
    """Which rows of a table of reflection points take each of the `REFLECTION_COLORS`."""
    edge, wide = points.on_edge.to_numpy(bool), points.wide_angle.to_numpy(bool)
    return dict(zip(REFLECTION_COLORS, (~wide & ~edge, wide & ~edge, edge), strict=True))


def count_reflections(
    axes: "Axes", points: pd.DataFrame, size: float, span: tuple[float, float]
) -> None:
    """A histogram of reflection points in units of `size` m, stacked and labelled by their kind."""
    x = points.reflection_x.to_numpy() / size
    groups = {name: x[rows] for name, rows in reflection_groups(points).items() if rows.any()}
    colors = [REFLECTION_COLORS[name] for name in groups]
    axes.hist(
        list(groups.values()), bins=56, range=span, stacked=True, color=colors, label=list(groups)
    )


def legend_above(axes: "Axes", **options: Any) -> None:
    """In one row, over the right end of the axes."""
    place: dict[str, Any] = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0}
    axes.legend(ncols=6, frameon=False, fontsize=8, **place, **options)


def plain(text: str) -> str:
    """Users' text, kept from being read as mathematics, and without what SVG cannot hold."""
    return printable(text).replace("$", r"\$")


def marker_area(count: int) -> float:
    """In square points: smaller as the markers along a line get crowded."""
    return float(np.clip(1500 / max(count, 1), 7, 40))
