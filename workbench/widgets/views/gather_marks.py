"""The colours and outlines of what is drawn over a gather."""

from collections.abc import Iterable
from itertools import cycle
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from workbench.processing.gathers.spread import Spread
from workbench.survey.picks import FIRST
from workbench.widgets.kit.limits import Limits

# Chosen to stand out on white, grey and black alike.
AUTOMATIC_COLOR, DISABLED_COLOR, RECIPROCAL_COLOR = "#00b8d9", "#b08968", "#7048e8"
STATION_COLOR = "#0ca678"
CURVE_COLORS = ["#ff7f0e", "#12b886", "#f06595", "#5c7cfa"]
_FIRST_COLOR = "#ff3b1f"
_PHASE_COLORS = ["#2fbf2f", "#e040fb", "#f5a800", "#4d7cff", "#ff7eb6", "#a1a800"]
CLOSEST_STEMS = 10  # pixels
# In pixels, across and down from the top edge: a wedge that points down, and an arrow to the right.
_WEDGE = np.array([[0, -7, 7, 0, -3, 3, 0, np.nan], [14, 2, 2, 14, 5, 5, 14, np.nan]])
_ARROW = np.array([[-34, -3, -13, -13, -3, np.nan], [10, 10, 4, 16, 10, np.nan]])


class Stroke(NamedTuple):
    """A line in data coordinates, which NaN breaks into pieces."""

    x: ArrayLike
    y: ArrayLike
    color: str
    width: float = 1.5
    style: str = "solid"


def pick_colors(phases: Iterable[str]) -> dict[str, str]:
    """By phase. They are brighter than the figures' colours, so as to show over traces."""
    later = [phase for phase in phases if phase != FIRST]
    return {FIRST: _FIRST_COLOR, **dict(zip(later, cycle(_PHASE_COLORS)))}


def pick_outlines(
    picks: pd.DataFrame, spread: Spread, view: Limits, pixel: tuple[float, float]
) -> tuple[ArrayLike, ArrayLike]:
    """Windows as I-beams, and upper bounds as triangles that stand on t2."""
    across, down = pixel
    columns = spread.table.index.get_indexer(picks.index)
    x, bound = spread.positions[columns], np.isnan(picks.t1.to_numpy())
    t1, t2 = (spread.drawn_times(columns, picks[name].to_numpy()) for name in ("t1", "t2"))
    # The browser is spared those far out of view, and those that another would cover.
    cells = pd.DataFrame(np.c_[x / (4 * across), t1 / (3 * down), t2 / (3 * down)] // 1)
    shown = (np.abs(x - view.x_min - view.width / 2) < view.width) & np.isfinite(t2)
    shown &= ~cells.duplicated().to_numpy() | (spread.spacing > 4 * across)
    x, t1, t2, bound = x[shown], np.nan_to_num(t1[shown]), t2[shown], bound[shown, None]

    half = np.clip(0.35 * spread.spacing, 2 * across, 7 * across)
    gap = np.full_like(t2, np.nan)
    sideways = np.where(bound, [-1, 1, 0, -1, 0, 0, 0], [-1, 1, 0, 0, -1, 1, 0])
    triangle = np.column_stack([t2, t2, t2 - 9 * down, t2, gap, gap, gap])
    y = np.where(bound, triangle, np.column_stack([t1, t1, t1, t2, t2, t2, gap]))
    # Crowded stems would merge into a band that hides the very onset.
    y[pd.Index(x // (CLOSEST_STEMS * across)).duplicated() & ~bound[:, 0], 2:4] = np.nan
    return (x[:, None] + half * sideways).ravel(), y.ravel()


def diamonds(x: ArrayLike, y: ArrayLike, pixel: tuple[float, float]) -> tuple[ArrayLike, ArrayLike]:
    """Hollow, so that a pick shows through."""
    corners = 6 * np.array([[-1, 0, 1, 0, -1, 0], [0, 1, 0, -1, 0, np.nan]])
    return (
        np.add.outer(x, corners[0] * pixel[0]).ravel(),
        np.add.outer(y, corners[1] * pixel[1]).ravel(),
    )


def uprights(x: ArrayLike, view: Limits) -> tuple[ArrayLike, ArrayLike]:
    """Lines from the top of the view to the bottom."""
    return np.repeat(x, 3), np.tile([view.y_min, view.y_max, np.nan], np.size(x))


def station_marks(
    spread: Spread, view: Limits, pixel: tuple[float, float]
) -> tuple[tuple[ArrayLike, ArrayLike], tuple[ArrayLike, ArrayLike]]:
    """A line through the gather's own shot or receiver on each leg, and a wedge at its top.

    Where that is out of view, or beyond its leg, an arrow at the edge points the way.
    """
    lines, symbols = [], [np.empty((2, 0))]
    for leg, (left, right) in zip(spread.legs, spread.leg_ranges(*view[:2]), strict=True):
        if np.isnan(leg.station) or left == right:
            continue
        x, shape = np.clip(leg.station, left, right), _WEDGE
        if x == leg.station:
            lines.append(x)
        else:
            shape = _ARROW * [[np.sign(leg.station - x)], [1]]
        symbols.append(np.array([[x], [view.y_min]]) + shape * np.array(pixel)[:, None])
    across, down = np.hstack(symbols)
    return uprights(lines, view), (across, down)
