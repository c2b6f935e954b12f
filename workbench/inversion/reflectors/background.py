"""The velocity in which a reflector is sought."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from workbench.core.arrays import Doubles
from workbench.forward.reflections import ReflectionTables
from workbench.inversion.first_arrivals.tomogram import Tomogram
from workbench.models.frame import Frame
from workbench.survey.picks import distances, receiver_positions, source_positions

# A reflector may lie this many times as deep as the tomogram's floor, where velocity is a guess.
DEEPEST = 2.0
_MOST_ROWS = 120


@dataclass(frozen=True, eq=False)
class Background:
    """`velocity(x, z)` in m/s over a frame that is wide and deep enough for the reflections.

    For a wave that comes up as S, `shear` is the velocity of that leg.
    """

    frame: Frame
    velocity: Callable[[Doubles, Doubles], Doubles]
    spacing: float
    shear: Callable[[Doubles, Doubles], Doubles] | None = None

    @classmethod
    def of(
        cls, tomogram: Tomogram, picks: pd.DataFrame, converted: float | Tomogram | None = None
    ) -> Self:
        """Continue a tomogram sideways, for rays off a dipping reflector, and down if need be."""
        frame, light = tomogram.model.frame, tomogram.illumination
        fastest = np.quantile(tomogram.model.at(light.x, light.z), 0.95)
        # No reflection can come from deeper than this, even through the fastest rock.
        reach = np.sqrt(np.maximum((fastest * picks.t2) ** 2 - distances(picks) ** 2, 0)) / 2
        depth = np.clip(1.2 * np.quantile(reach, 0.3), frame.depth, DEEPEST * frame.depth)
        margin = min(0.15 * depth, 0.1 * frame.length)
        x = np.r_[picks.source_x, picks.receiver_x]
        wider = frame.widened(x.min() - margin, x.max() + margin)
        deeper = replace(wider, floor=wider.floor - (depth - frame.depth), stretch=frame.stretch)
        background = cls(deeper, tomogram.model.at, tomogram.spacing)
        if isinstance(converted, Tomogram):
            return replace(background, shear=converted.model.at)
        if converted is not None:
            return replace(background, shear=lambda x, z: tomogram.model.at(x, z) / converted)
        return background

    def tables(self, stations: pd.DataFrame, threads: int | None = None) -> ReflectionTables:
        """One-way times from the stations of a table of picks or traces."""
        rows = int(np.clip(1.3 * self.frame.middle_scale / self.spacing, 48, _MOST_ROWS))
        mesh = self.frame.mesh(self.spacing, rows)
        water = mesh.first_rows[0]
        rock = mesh.x[:, None], mesh.z[:, water:]
        slowness, rising = (
            self.frame.with_water(mesh, np.reciprocal(self.velocity(*rock), dtype=np.float32)),
            None,
        )
        if self.shear is not None:
            rising = np.pad(
                np.reciprocal(self.shear(*rock), dtype=np.float32), [(0, 0), (water, 0)], "edge"
            )
            # Water carries no S wave, and must not offer one a short cut.
            rising[:, :water] *= 3
        ends = source_positions(stations), receiver_positions(stations)
        return ReflectionTables(mesh, slowness, *ends, threads, rising)
