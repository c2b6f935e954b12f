"""Distances that were measured along the ground, made horizontal."""

from dataclasses import replace

import numpy as np
import pandas as pd

from workbench.core.arrays import Doubles
from workbench.core.errors import InputError, Warn
from workbench.survey.ground import Ground, has_elevations
from workbench.survey.notes import notes_of
from workbench.survey.positions import ROLES, coordinate, ground_above

_CONVERTED = "Distances along the ground"
_LEVELLED_TO = 0.02  # m


def from_tape(
    stations: pd.DataFrame, topography: Ground | None, warn: Warn, *, horizontal: bool = False
) -> tuple[pd.DataFrame, Ground | None]:
    """Picks or traces whose x were read off a tape, and their topography, with horizontal x.

    The slopes are the topography's, or else the stations' own. The topography's distances may be
    the tape's too, unless they are known to be `horizontal`. The tape's zero stays where it is.
    """
    _refuse_map_positions(stations)
    if any(_CONVERTED in note for note in notes_of(stations)):
        warn("The picks' notes show that their x are horizontal already, so they are unchanged.")
        if topography is not None and not horizontal:
            topography = ground_of_level(stations, topography, warn) or topography
        return stations, topography
    taped = np.unique(stations[["source_x", "receiver_x"]].to_numpy(float))
    if topography is None:
        if not has_elevations(stations):
            warn(
                "The positions are along the ground, but without elevations they cannot be made "
                "horizontal, and are unchanged. Give the topography."
            )
            return stations, None
        own = Ground.through_stations(stations)
        tape, x, slopes = own.x, _horizontal(own), "the stations' elevations"
    elif not horizontal and (level_ground := ground_of_level(stations, topography, warn)):
        return stations, level_ground
    elif horizontal or _is_horizontal(topography, stations, taped):
        tape, x = _along_ground(topography), topography.x
        slopes = "the topography, whose own distances are taken as horizontal"
    else:
        tape, x = topography.x, _horizontal(topography)
        slopes = "the topography, whose own distances are taken as the tape's"
        topography = replace(topography, x=x.round(6))

    def level(distances: Doubles) -> Doubles:
        # Beyond the known ground, it is level.
        return (distances + np.interp(distances, tape, x - tape)).round(6) + 0.0

    ends = level(taped[[0, -1]])
    warn(
        f"{_CONVERTED}, {taped[0]:g} to {taped[-1]:g} m, became x = {ends[0]:.2f} to "
        f"{ends[1]:.2f} m, by {slopes}."
    )
    moved = {f"{role}_x": level(coordinate(stations, f"{role}_x")) for role in ROLES}
    return stations.assign(**moved), topography


def ground_of_level(stations: pd.DataFrame, topography: Ground, warn: Warn) -> Ground | None:
    """The topography with horizontal x, if it was taped and the stations' x are horizontal already.

    Their elevations show that, as when they were picked with this tape and this topography.
    """
    if not has_elevations(stations) or _too_steep(topography).any():
        return None
    x, z = coordinate(stations, "receiver_x"), ground_above(stations, "receiver")
    level = replace(topography, x=_horizontal(topography).round(6))
    as_tape, as_given = (np.abs(z - each.elevation(x)).max() for each in (level, topography))
    if np.unique(x).size < 4 or as_tape > _LEVELLED_TO or as_given < 5 * _LEVELLED_TO:
        return None
    warn(
        "The stations' elevations show that their x are horizontal, and that the topography's "
        "distances are along the ground. Only the topography's were converted."
    )
    return level


def _refuse_map_positions(stations: pd.DataFrame) -> None:
    for role in ROLES:
        east, x = (coordinate(stations, f"{role}_{axis}") for axis in ("east", "x"))
        if np.any(abs(east - x) > 1e-6):
            raise InputError(
                "the positions are map coordinates, which are horizontal already",
                cure="Leave out --tape (tape=True in Python).",
            )


def _horizontal(taped: Ground) -> Doubles:
    """The x of the points of a ground whose distances are the tape's."""
    steps, rises = np.diff(taped.x), abs(np.diff(taped.z))
    if (steep := _too_steep(taped)).any():
        at = int(steep.argmax())
        raise InputError(
            f"the ground rises or falls {rises[at]:g} m in {steps[at]:g} m of tape",
            place=f"from {taped.x[at]:g} to {taped.x[at + 1]:g} m",
            cure="Correct the elevations, or leave out --tape if the distances are horizontal.",
        )
    return _summed(taped.x, np.sqrt(np.where(rises < steps, steps**2 - rises**2, steps**2)))


def _too_steep(taped: Ground) -> np.ndarray:
    """Which steps rise by more than their length. Between close points that is only scatter."""
    steps = np.diff(taped.x)
    usual = np.median(steps) if steps.size else 0.0
    return (abs(np.diff(taped.z)) >= steps) & (steps >= 0.5 * usual)


def _along_ground(ground: Ground) -> Doubles:
    """What a tape reads at the points of a ground whose distances are horizontal."""
    return _summed(ground.x, np.hypot(np.diff(ground.x), np.diff(ground.z)))


def _summed(distances: Doubles, steps: Doubles) -> Doubles:
    """`distances` with other steps between them, and the same at the place nearest to zero."""
    total = np.r_[0.0, np.cumsum(steps)]
    fixed = np.clip(0.0, distances[0], distances[-1])
    return total - np.interp(fixed, distances, total) + fixed


def _is_horizontal(topography: Ground, stations: pd.DataFrame, taped: Doubles) -> bool:
    """Whether a topography fits the stations clearly better if its distances are horizontal."""
    if _too_steep(topography).any():
        return True

    def misfits(tape: Doubles) -> list[float]:
        """In m: of the elevations, of the ends, and of the stations from the surveyed points."""
        x, z = coordinate(stations, "receiver_x"), ground_above(stations, "receiver")
        heights = np.std(z - np.interp(x, tape, topography.z)) if has_elevations(stations) else 0
        ends = min(np.abs(tape[[0, -1]] - [at.min(), at.max()]).sum() for at in (taped, x))
        apart = abs(tape[:, None] - taped[:: taped.size // 200 + 1]).min(axis=0)
        return [float(heights), float(ends), float(np.median(apart))]

    for as_tape, as_x in zip(
        misfits(topography.x), misfits(_along_ground(topography)), strict=True
    ):
        # Only a close fit is evidence: two poor ones differ by chance.
        if abs(as_tape - as_x) > 0.01 and min(as_tape, as_x) < 0.1 * max(as_tape, as_x):
            return as_x < as_tape
    return False
