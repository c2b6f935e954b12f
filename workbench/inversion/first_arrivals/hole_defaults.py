"""Settings for stations down holes, where the sensors and not the offsets give the scales."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from workbench.core.arrays import Doubles
from workbench.inversion.first_arrivals.settings import Stage
from workbench.survey.boreholes import Holes, holes_of
from workbench.survey.positions import ROLES, coordinate

# A survey narrower than this share of its height shows nothing sideways, nor does one shot.
_NARROW = 0.15
_MOST_SPANS_DOWN, _MOST_NODES = 128, 1400
# Spans of the last spline in each step between sensors. The sensors cannot resolve so many down,
# but a spline needs several to make one sharp edge.
_SPANS_DOWN, _SPANS_ACROSS = 4.0, 0.4


def holes_in(picks: pd.DataFrame) -> Holes | None:
    """The holes of picks whose stations are settled; None on a surface line."""
    if not any(coordinate(picks, f"{role}_depth").any() for role in ROLES):
        return None
    holes = holes_of(picks)
    return holes if holes.paths else None


@dataclass(frozen=True)
class HoleScales:
    """In m: the `step` between sensors, the stations' `width`, and their range of depth."""

    step: float
    width: float
    top: float
    bottom: float
    is_crosshole: bool
    is_column: bool

    @classmethod
    def of(cls, picks: pd.DataFrame) -> Self | None:
        """None unless the holes shape the survey; a well in a line leaves it a line."""
        holes = holes_in(picks)
        if holes is None or not shape_the_survey(holes):
            return None
        x, depth = (
            np.r_[coordinate(picks, f"source_{name}"), coordinate(picks, f"receiver_{name}")]
            for name in ("x", "depth")
        )
        width, top, bottom = float(np.ptp(x)), float(depth.min()), float(depth.max())
        is_crosshole = holes.layout == "crosshole"
        places = np.unique(x[np.r_[holes.source, holes.receiver] < 0].round())
        is_column = len(holes.paths) == 1 and (width < _NARROW * (bottom - top) or places.size < 2)
        return cls(holes.step, width, top, bottom, is_crosshole, is_column)

    @property
    def height(self) -> float:
        """In m, from the highest station to the lowest."""
        return self.bottom - self.top

    @property
    def margin(self) -> float:
        """In m, beyond the outermost stations: room for rays to bend, and for a column to show."""
        return max(0.04 * self.width, (1.5 * _NARROW * self.height - self.width) / 2)

    @property
    def below(self) -> float:
        """In m, under the lowest sensor, for rays that dive into faster rock."""
        return max(2 * self.step, 0.25 * min(self.width, self.height))

    @property
    def cover(self) -> float:
        """The thickness in m of any rock over the sensors that is too far up for rays to enter."""
        cover = self.top - self.below
        return cover if cover > 0.2 * self.height else 0.0

    @property
    def stretch(self) -> float:
        """Levels are all but even between holes, and otherwise closer under the shots."""
        return 0.1 if self.is_crosshole else 1.5

    @property
    def spacing(self) -> float:
        """Of the mesh's columns, in m."""
        length = self.width + 2 * self.margin
        return float(np.clip(self.step / 2, length / 200, length / (12 if self.is_column else 30)))

    def stages(self) -> tuple[Stage, ...]:
        """A coarse column, a coarse section, and nodes close enough to show a layer's edges."""
        thickness = self.bottom + self.below - self.cover
        down = 4 * round(np.clip(_SPANS_DOWN * thickness / self.step, 12, _MOST_SPANS_DOWN) / 4)
        if self.is_column:
            return Stage(1, down // 4 + 3), Stage(1, down + 3)
        widest = min(_MOST_NODES / (down + 3) - 3, 24)
        across = 2 * round(np.clip(_SPANS_ACROSS * self.width / self.step, 4, widest) / 2)
        return (
            Stage(1, down // 4 + 3),
            Stage(across // 2 + 3, down // 2 + 3),
            Stage(across + 3, down + 3),
        )


def shape_the_survey(holes: Holes) -> bool:
    """Whether the section rests on the rays to holes, and not on those along the surface."""
    return holes.layout != "line and well" or bool(holes.between.mean() > 0.05)


def straight_ray_ends(depth: Doubles, distance: Doubles, time: Doubles) -> Doubles:
    """The velocities in m/s along the shallowest third of the paths, and along the deepest."""
    speeds = (distance / time)[np.argsort(depth, kind="stable")]
    third = max(len(speeds) // 3, 1)
    return np.array([np.median(speeds[:third]), np.median(speeds[-third:])])
