"""What the figures and the panels draw alike."""

import io
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from workbench.core.arrays import Doubles, Mask
from workbench.core.errors import printable
from workbench.inversion.first_arrivals.tomogram import Tomogram
from workbench.plotting.units import Unit, distance_unit, time_unit

VELOCITY_COLORS = "viridis"
SHOT_COLOR, RECEIVER_COLOR = "#d55e00", "#0072b2"
# How opaque the veil is over rock that no ray has crossed.
VEIL = 0.7
VEIL_LABEL = "Faded: no ray coverage"
RESOLVED_LABEL = "Edge of checkerboard resolution"
REFLECTOR_COLOR, WATER_COLOR = "#e7298a", "#cfe6f5"
SIGNED_COLORS = "coolwarm_r"
REFLECTION_COLORS = {"near-vertical": "#1f8fd0", "wide-angle": "#e69f00", "on the edge": "#888888"}
# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
SERIES_COLORS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00"]


class ShownFigure(Figure):
    """A figure that a notebook displays without pyplot, which is not safe off the main thread."""

    def _repr_png_(self) -> bytes:
        png = io.BytesIO()
        self.savefig(png, format="png", dpi=100)
        return png.getvalue()


def new_figure(width: float, height: float) -> Figure:
    """An empty figure of this size in inches."""
    return ShownFigure(figsize=(width, height), layout="constrained")


@dataclass(frozen=True, eq=False)
class SectionScale:
    """The units, colour range and contour levels that suit a tomogram."""

    length: Unit
    clock: Unit
    slowest: float
    fastest: float
    contours: Doubles

    @classmethod
    def of(cls, tomogram: Tomogram) -> Self:
        """Colours span the rock that rays cross, so that guesses elsewhere take none of them."""
        light = tomogram.illumination
        velocity = tomogram.model.at(light.x, light.z)[light.hits > 0]
        low, high = np.quantile(velocity, [0.002, 0.998])
        low, high = min(low, 0.97 * high), max(high, 1.03 * low)
        steps = [1, 2, 2.5, 5, 10]
        ends = MaxNLocator(30, steps=steps).tick_values(low, high)
        contours = MaxNLocator(11, steps=steps).tick_values(low, high)
        return cls(
            distance_unit(tomogram.model.frame.length),
            time_unit(tomogram.picks.t2.max()),
            float(ends[0]),
            float(ends[-1]),
            np.array([level for level in contours if ends[0] < level < ends[-1]]),
        )


def stations_of(tomogram: Tomogram) -> tuple[Doubles, Doubles]:
    """The distinct (x, z) of the shots, and of the receivers."""
    picks = tomogram.picks
    return (
        picks[["source_x", "source_z"]].drop_duplicates().to_numpy(),
        picks[["receiver_x", "receiver_z"]].drop_duplicates().to_numpy(),
    )


def reflection_groups(points: pd.DataFrame) -> dict[str, Mask]:
    """Which rows of a table of reflection points take each of the `REFLECTION_COLORS`."""
    edge, wide = points.on_edge.to_numpy(bool), points.wide_angle.to_numpy(bool)
    return dict(zip(REFLECTION_COLORS, (~wide & ~edge, wide & ~edge, edge), strict=True))


def count_reflections(
    axes: Axes, points: pd.DataFrame, size: float, span: tuple[float, float]
) -> None:
    """A histogram of reflection points in units of `size` m, stacked and labelled by their kind."""
    x = points.reflection_x.to_numpy() / size
    groups = {name: x[rows] for name, rows in reflection_groups(points).items() if rows.any()}
    colors = [REFLECTION_COLORS[name] for name in groups]
    axes.hist(
        list(groups.values()), bins=56, range=span, stacked=True, color=colors, label=list(groups)
    )


def legend_above(axes: Axes, **options: Any) -> None:
    """In one row, over the right end of the axes."""
    place: dict[str, Any] = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0}
    axes.legend(ncols=6, frameon=False, fontsize=8, **place, **options)


def plain(text: str) -> str:
    """Users' text, kept from being read as mathematics, and without what SVG cannot hold."""
    return printable(text).replace("$", r"\$")


def marker_area(count: int) -> float:
    """In square points: smaller as the markers along a line get crowded."""
    return float(np.clip(1500 / max(count, 1), 7, 40))
