"""A reflector's depth against what a well met there."""

from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd

from workbench.survey.picks import FIRST
from workbench.survey.well import Well

# The least change in log velocity that counts as a step.
_WEAKEST_STEP = 0.03


class AnyReflector(Protocol):
    @property
    def phase(self) -> str:
        """The reflection's name in the picks."""

    @property
    def interface(self) -> pd.DataFrame:
        """A table of `x`, `z`, `z_low` and `z_high` in m."""


class DepthTie(NamedTuple):
    """A reflector at the well: its `depth`, with a bar from `shallowest` to `deepest`, in m.

    `marker` says what in the well it is compared with, at `well_depth`. What is unknown is NaN.
    """

    phase: str
    depth: float
    shallowest: float
    deepest: float
    marker: str
    well_depth: float

    @property
    def miss(self) -> float:
        """The reflector's depth minus the well's, in m: positive if the reflector is too deep."""
        return self.depth - self.well_depth

    def describe(self) -> str:
        """The reflector's depth and its distance from the well's marker, in a sentence."""
        if np.isnan(self.depth):
            return f"Reflector {self.phase} does not reach the well."
        text = f"Reflector {self.phase} is at {in_metres(self.depth)} m"
        if np.isfinite([self.shallowest, self.deepest]).all():
            text += f" ({in_metres(self.shallowest)} to {in_metres(self.deepest)} m)"
        if np.isnan(self.well_depth):
            return f"{text}; the log has no clear velocity step near it."
        side = "below" if self.miss > 0 else "above"
        marker = f"the {self.marker} at {in_metres(self.well_depth)} m"
        return f"{text}, {in_metres(abs(self.miss))} m {side} {marker}."


def tie_depth(well: Well, datum: float, reflector: AnyReflector, wavelength: float) -> DepthTie:
    phase, interface = reflector.phase, reflector.interface.sort_values("x")
    depth, shallowest, deepest = (
        datum - float(np.interp(well.x, interface.x, interface[name], np.nan, np.nan))
        for name in ("z", "z_high", "z_low")
    )
    for name, top in well.tops.items():
        if name.casefold() == phase.casefold():
            return DepthTie(phase, depth, shallowest, deepest, f"top {name}", top)
    ends = np.fmin(depth, shallowest) - wavelength / 2, np.fmax(depth, deepest) + wavelength / 2
    step = strongest_step(well, *ends, wavelength / 10)
    return DepthTie(phase, depth, shallowest, deepest, "strongest velocity step", step)


def strongest_step(well: Well, top: float, bottom: float, span: float) -> float:
    """The boundary in a range across which the mean velocities of `span` m differ most, or NaN."""
    at = well.depth[1:-1]
    at = at[(at >= top) & (at <= bottom) & np.isfinite(well.velocity_at(at))]
    upper, lower = np.maximum(at - span, well.depth[0]), np.minimum(at + span, well.depth[-1])
    above = (well.time_to(at) - well.time_to(upper)) / (at - upper)
    below = (well.time_to(lower) - well.time_to(at)) / (lower - at)
    contrast = abs(np.log(above / below))
    return float(at[contrast.argmax()]) if np.any(contrast > _WEAKEST_STEP) else np.nan


def in_metres(length: float) -> str:
    return f"{length:.0f}" if abs(length) >= 20 else f"{round(length, 1) + 0:g}"


def reflections_near(well: Well, picks: pd.DataFrame, count: int) -> pd.DataFrame:
    """Up to `count` later picks with midpoints nearest the well, with their `offset` and `time`."""
    later = picks[picks.phase != FIRST]
    away = abs((later.source_x + later.receiver_x) / 2 - well.x).to_numpy()
    near = later.iloc[np.argsort(away, kind="stable")[:count]]
    return near.assign(
        offset=abs(near.receiver_x - near.source_x), time=near[["t1", "t2"]].mean(axis=1)
    )
