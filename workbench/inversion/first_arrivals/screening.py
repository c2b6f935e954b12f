"""Whether picks can be inverted at all, and what a user should know before they are."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from workbench.core.arrays import Doubles
from workbench.core.errors import InputError, Warn
from workbench.inversion.common.misfit import Misfit
from workbench.inversion.first_arrivals.hole_defaults import holes_in
from workbench.survey.boreholes import surround_rock
from workbench.survey.ground import Ground
from workbench.survey.picks import FIRST, pick_times
from workbench.survey.positions import coordinate

Places = NDArray[np.complex128]
"""Stations as x + iz. The `ends` of picks are their sources in row 0 and receivers in row 1."""

_FEWEST_PICKS = 6
# No ground is slower than this on average, and no rock faster, in m/s.
_SLOWEST, _FASTEST = 20.0, 15_000.0


def first_arrivals_of(picks: pd.DataFrame, warn: Warn) -> pd.DataFrame:
    """The first arrivals among checked picks, or an explanation of why they make no model."""
    is_first = (picks.phase == FIRST).to_numpy()
    first = (picks if is_first.all() else picks[is_first]).reset_index(drop=True)
    if first.empty:
        others = ", ".join(repr(phase) for phase in picks.phase.unique())
        raise InputError(
            "there are no first arrivals" + (f", only picks of {others}" if others else ""),
            cure=f"Pick or import some; their phase is called '{FIRST}'.",
        )
    sources, receivers = (
        first[f"{end}_x"].to_numpy(float) + 1j * first[f"{end}_z"].to_numpy(float)
        for end in ("source", "receiver")
    )
    ends, time = np.array([sources, receivers]), pick_times(first)
    apart = sources != receivers
    usable = apart & (time > 0)
    if usable.sum() < _FEWEST_PICKS:
        raise InputError(
            f"too few picks: of {len(first)} first arrivals, {usable.sum()} have both t1 and t2, "
            "a positive time, and a receiver away from the source",
            cure=f"A velocity model needs at least {_FEWEST_PICKS}. "
            + ("Pick more traces." if apart.any() else "The stations seem to have no positions."),
        )
    if surround_rock(first):
        raise InputError(
            "the stations surround the rock, so no ground runs through them",
            cure="A section hangs from a ground. If they are round a pillar or in galleries, give "
            "a topography that passes well above them all; the air is then taken for rock.",
        )
    holes = holes_in(first)
    if np.ptp(ends[:, usable].real) == 0 and not holes:
        raise InputError("all stations have the same x", cure="A section needs a line of stations.")
    _check_speeds(ends[:, usable], time[usable], holes is None, warn)
    _remark_on_contradictions(first, ends, warn)
    _remark_on_masts(ends, warn)
    on_top = coordinate(first, "receiver_depth") == 0
    if on_top.any():
        _remark_on_pits(sources[first.source_depth.to_numpy() == 0], receivers[on_top], warn)
    return first


def _name(ends: Places, pick: np.intp) -> str:
    def place(row: Places) -> str:
        x, z = row[pick].real, row[pick].imag
        is_stacked = np.any(np.abs(row.real - x) < 0.5 * np.abs(row.imag - z))
        return f"x = {x:g} m" + f", z = {z:g} m" * bool(is_stacked)

    return f"shot at {place(ends[0])}, receiver at {place(ends[1])}"


def _check_speeds(ends: Places, time: Doubles, is_line: bool, warn: Warn) -> None:
    distance = np.abs(ends[1] - ends[0])
    speed = distance / time
    if not _SLOWEST <= np.median(speed) <= _FASTEST:
        raise InputError(
            f"the picks imply a velocity of {np.median(speed):.3g} m/s, which no ground has",
            cure="Check the units: positions are in metres and times in seconds.",
        )
    # Among holes, a long path through rock may well be quicker than a short one through soil.
    if is_line and np.ptp(distance) > 0.2 * distance.max():
        middle = (distance.min() + distance.max()) / 2
        if np.median(time[distance > middle]) <= np.median(time[distance <= middle]):
            raise InputError(
                "the picks contradict each other: far receivers are no later than near ones",
                cure="Check the geometry (reversed channels, shot positions), and that the times "
                "are not reduced.",
            )
    if (speed > _FASTEST).any():
        warn(
            f"{np.sum(speed > _FASTEST)} picks are earlier than any rock allows, such as the one "
            f"of the {_name(ends, speed.argmax())}. Check the positions, then the picks."
        )


def _remark_on_contradictions(first: pd.DataFrame, ends: Places, warn: Warn) -> None:
    misfit, latest = Misfit(first), first.t2.to_numpy()
    if (widthless := first.t1.to_numpy() == latest).any():
        given = 1e3 * np.median(misfit.errors[widthless])
        warn(f"{widthless.sum()} picks have t1 = t2, and are given an error of {given:.2g} ms.")
    early = (latest <= 0) & (ends[0] != ends[1])
    if early.any():
        warn(
            f"{early.sum()} picks are not after the shot, such as the one of the "
            f"{_name(ends, early.argmax())}. Check the time of the first sample."
        )
    # One path, picked twice or in both directions, can have only one time.
    stations = np.unique(ends.ravel(), return_inverse=True)[1].reshape(2, -1)
    path = np.unique(stations.min(axis=0) * ends.size + stations.max(axis=0), return_inverse=True)[
        1
    ]
    after, before = np.full(len(path), -np.inf), np.full(len(path), np.inf)
    np.maximum.at(
        after, path, np.where(misfit.two_sided, misfit.observed - 3 * misfit.errors, -np.inf)
    )
    np.minimum.at(before, path, misfit.observed + 3 * misfit.errors)
    gap = (after - before)[path]
    if (gap > 0).any():
        warn(
            f"{(gap > 0).sum()} picks contradict their reciprocal or repeat by over three times "
            f"their errors; the worst is of the {_name(ends, gap.argmax())}. No model "
            "can fit both: check the positions first, then the picks and the shots' triggers."
        )


def _remark_on_masts(ends: Places, warn: Warn) -> None:
    """Warn of stations stacked high above the line: a well whose depths were read as elevations."""
    stations = np.unique(ends.round(3))
    x, counts = np.unique(stations.real, return_counts=True)
    surface = stations[np.isin(stations.real, x[counts == 1])]
    for at in x[counts >= 4] if surface.size >= 3 else ():
        z = stations.imag[stations.real == at]
        around = np.interp(at, surface.real, surface.imag)
        is_flanked = surface.real[0] < at < surface.real[-1]
        if (
            np.median(z)
            > max(around, -np.inf if is_flanked else surface.imag.max()) + np.ptp(z) / 4
        ):
            warn(
                f"{z.size} stations at x = {at:g} m stand in a column, up to "
                f"{z.max() - around:.3g} m above the line. If they are down a well, their z are "
                "depths and the section is wrong: give them as elevations, or name them depth."
            )


def _remark_on_pits(shots: Places, stations: Places, warn: Warn) -> None:
    """Warn of narrow pits in the ground: buried shots from a format that has no shot depth."""
    receivers = Ground(stations.real, stations.imag)
    shots = shots[np.sort(np.unique(shots.real, return_index=True)[1])]
    after = np.searchsorted(receivers.x, shots.real)
    between = (after > 0) & (after < len(receivers.x))
    shots, after = shots[between], after[between]
    rim = np.minimum(receivers.z[after - 1], receivers.z[after])
    sunk = (rim - shots.imag > np.diff(receivers.x)[after - 1]) & (receivers.x[after] > shots.real)
    if sunk.any():
        warn(
            f"{sunk.sum()} shots with no source_depth lie far below the receivers near them, such "
            f"as the one at x = {shots.real[sunk][0]:g} m. If they are buried, give their "
            "depths or a topography file; otherwise the ground dips down to them."
        )
