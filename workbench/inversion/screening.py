"""Whether picks can be inverted at all, and what a user should know before they are."""

import numpy as np
import pandas as pd

from workbench.errors import InputError, Warn
from workbench.inversion.misfit import Misfit
from workbench.survey.ground import Ground
from workbench.survey.picks import FIRST, distances, pick_times

_FEWEST_PICKS = 6
# No ground is slower than this on average, and no rock faster, in m/s.
_SLOWEST, _FASTEST = 20.0, 15_000.0


def first_arrivals_of(picks: pd.DataFrame, warn: Warn) -> pd.DataFrame:
    """The first arrivals among checked picks, or an explanation of why they make no model."""
    first = picks[picks.phase == FIRST].reset_index(drop=True)
    others = ", ".join(repr(phase) for phase in picks.phase.unique() if phase != FIRST)
    if first.empty:
        raise InputError(
            "there are no first arrivals" + (f", only picks of {others}" if others else ""),
            cure=f"Pick or import some; their phase is called '{FIRST}'.",
        )
    apart = distances(first) > 0
    usable = first[apart & (pick_times(first) > 0)]
    if len(usable) < _FEWEST_PICKS:
        raise InputError(
            f"too few picks: of {len(first)} first arrivals, {len(usable)} have both t1 and t2, "
            "a positive time, and a receiver away from the source",
            cure=f"A velocity model needs at least {_FEWEST_PICKS}. "
            + ("Pick more traces." if apart.any() else "The stations seem to have no positions."),
        )
    if np.ptp(np.r_[usable.source_x, usable.receiver_x]) == 0:
        raise InputError("all stations have the same x", cure="A section needs a line of stations.")
    _check_speeds(usable, warn)
    _remark_on_contradictions(first, warn)
    _remark_on_pits(first, warn)
    return first


def _name(pick: pd.Series) -> str:
    return f"shot at x = {pick.source_x:g} m, receiver at x = {pick.receiver_x:g} m"


def _check_speeds(usable: pd.DataFrame, warn: Warn) -> None:
    distance, time = distances(usable), pick_times(usable)
    speed = distance / time
    if not _SLOWEST <= np.median(speed) <= _FASTEST:
        raise InputError(
            f"the picks imply a velocity of {np.median(speed):.3g} m/s, which no ground has",
            cure="Check the units: positions are in metres and times in seconds.",
        )
    if np.ptp(distance) > 0.2 * distance.max():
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
            f"of the {_name(usable.iloc[speed.argmax()])}. Check them, or use the Huber norm."
        )


def _remark_on_contradictions(first: pd.DataFrame, warn: Warn) -> None:
    misfit = Misfit(first)
    if widthless := int((first.t1 == first.t2).sum()):
        given = np.median(misfit.errors[(first.t1 == first.t2).to_numpy()])
        warn(f"{widthless} picks have t1 = t2, and are given an error of {1e3 * given:.2g} ms.")
    early = (first.t2.to_numpy() <= 0) & (distances(first) > 0)
    if early.any():
        warn(
            f"{early.sum()} picks are not after the shot, such as the one of the "
            f"{_name(first.iloc[early.argmax()])}. Check the time of the first sample."
        )
    # One path, picked twice or in both directions, can have only one time.
    ends = np.sort(
        [first.source_x + 1j * first.source_z, first.receiver_x + 1j * first.receiver_z], axis=0
    )
    paths = pd.DataFrame(
        {
            "earliest": np.where(misfit.two_sided, misfit.observed - 3 * misfit.errors, -np.inf),
            "latest": misfit.observed + 3 * misfit.errors,
        }
    ).groupby([ends[0].real, ends[0].imag, ends[1].real, ends[1].imag])
    gap = paths.earliest.transform("max") - paths.latest.transform("min")
    if (gap > 0).any():
        warn(
            f"{(gap > 0).sum()} picks contradict their reciprocal or repeat by over three times "
            f"their errors; the worst is of the {_name(first.iloc[int(gap.argmax())])}. No model "
            "can fit both: check the picks and the shots' triggers."
        )


def _remark_on_pits(first: pd.DataFrame, warn: Warn) -> None:
    """Formats with no shot depth put a buried shot at the bottom of a cleft in the ground."""
    receivers = Ground(first.receiver_x, first.receiver_z)
    shots = first[first.source_depth == 0].drop_duplicates("source_x")
    after = np.searchsorted(receivers.x, shots.source_x)
    between = (after > 0) & (after < len(receivers.x))
    shots, after = shots[between], after[between]
    rim = np.minimum(receivers.z[after - 1], receivers.z[after])
    sunk = (rim - shots.source_z > np.diff(receivers.x)[after - 1]) & (
        receivers.x[after] > shots.source_x
    )
    if sunk.any():
        warn(
            f"{sunk.sum()} shots with no source_depth lie far below the receivers near them, such "
            f"as the one at x = {shots.source_x[sunk].iloc[0]:g} m. If they are buried, give their "
            "depths or a topography file; otherwise the ground dips down to them."
        )
