"""Whether reflection picks can be inverted, and what a reader of the result should know."""

from numbers import Real

import numpy as np
import pandas as pd

from workbench.core.errors import InputError, Warn
from workbench.inversion.first_arrivals.given import GIVEN
from workbench.inversion.first_arrivals.tomogram import Tomogram
from workbench.inversion.reflectors.background import DEEPEST
from workbench.inversion.reflectors.problem import InterfaceProblem
from workbench.inversion.reflectors.reflector import Reflector
from workbench.survey.crooked import straightened
from workbench.survey.ground import has_elevations
from workbench.survey.notes import without_notes
from workbench.survey.picks import FIRST, as_picked, checked_picks, distances, enabled_picks

_FEWEST_PICKS = 3
STALE = (
    "The first arrivals have changed since the velocity model was made, or their stations or the "
    "ground have. Invert them again."
)


def picks_of_phase(picks: pd.DataFrame, phase: str) -> pd.DataFrame:
    """The picks of one reflection among checked picks, or why there are too few."""
    if phase == FIRST:
        raise InputError(f"'{FIRST}' is the first arrival", cure="Name a reflection's phase.")
    chosen = picks[picks.phase == phase].reset_index(drop=True)
    if chosen.empty:
        others = ", ".join(repr(name) for name in picks.phase.unique() if name != FIRST)
        cure = f"The reflections are {others}." if others else "Pick a reflection under that name."
        raise InputError(f"there are no picks of phase {phase!r}", cure=cure)
    if chosen.t1.count() < _FEWEST_PICKS:
        raise InputError(
            f"phase {phase!r} has only {chosen.t1.count()} picks with both t1 and t2",
            cure=f"A reflector needs at least {_FEWEST_PICKS}.",
        )
    return chosen


def reflections_of(picks: pd.DataFrame, phase: str, tomogram: Tomogram, warn: Warn) -> pd.DataFrame:
    """The picks of one reflection, standing on the tomogram's ground."""
    picks, ground = enabled_picks(checked_picks(picks)), tomogram.ground
    chosen = picks_of_phase(picks if has_elevations(picks) else ground.drape(picks), phase)
    if (picks.phase == FIRST).any() and not tomogram.is_up_to_date(picks):
        warn(STALE)
    x = np.r_[chosen.source_x, chosen.receiver_x]
    if x.min() < ground.x[0] or x.max() > ground.x[-1]:
        warn(
            f"Some stations of phase {phase!r} lie beyond the velocity model, which is continued "
            "to them with level ground."
        )
    return straightened(without_notes(chosen), warn)


def check_converted(
    converted: float | Tomogram | None, picks: pd.DataFrame, tomogram: Tomogram
) -> None:
    """Refuse a converted wave that cannot be computed."""
    if converted is None:
        return
    if not isinstance(converted, Tomogram) and not (
        isinstance(converted, Real) and 1 < converted < 100
    ):
        raise InputError(
            f"converted is {converted!r}", cure="Give a Vp/Vs above 1, or a model of Vs."
        )
    ground = tomogram.ground
    afloat = picks.receiver_z - ground.elevation(picks.receiver_x) > tomogram.spacing / 2
    if ground.water_level is not None and afloat.any():
        cure = "Water carries no S wave: use receivers on the bed."
        raise InputError(
            f"{afloat.sum()} picks of a converted wave have receivers in the water", cure=cure
        )


def remarks_on_reflector(reflector: Reflector, problem: InterfaceProblem) -> tuple[str, ...]:
    """Refuse a reflector that would leave the model, and point out what is doubtful in another."""
    found, tomogram, name = reflector.reflections, reflector.tomogram, repr(reflector.phase)
    frame = tomogram.model.frame
    top, bottom = (np.interp(found.x, problem.x, side) for side in (problem.top, problem.bottom))
    share = (top - found.z) / (top - bottom)
    residuals = reflector.misfit.residuals(found.times) / reflector.misfit.errors
    if np.mean(share > 0.99) > 0.5:
        raise InputError(
            f"reflector {name} would leave the model: its picks are too late for anything down to "
            f"{np.mean(top - bottom):.3g} m, and the velocity model ends at {frame.depth:.3g} m",
            cure=f"Check the picks. A reflector may lie {DEEPEST:g} times as deep as the velocity "
            "model, so invert the first arrivals with a greater depth.",
        )
    early = tomogram.first_arrivals(reflector.picks) > as_picked(reflector.picks).t2.to_numpy()
    if np.mean(share < 0.01) > 0.5 or (np.mean(early) > 0.5 and np.median(residuals) < -1):
        raise InputError(
            f"reflector {name} would leave the model: its picks are earlier than the first "
            "arrivals, or than anything below the ground could make",
            cure="Check the picks and the name of their phase.",
        )
    remarks = list(remarks_on_points(reflector))
    if (
        reflector.drift * np.quantile(distances(reflector.picks), 0.9)
        > 2 * reflector.misfit.errors.mean()
    ):
        remarks.append(
            f"The long offsets of {name} fit worse than their windows allow, and were given less "
            "weight. A smooth background is too fast just above a reflector, which then comes out "
            "too deep; a joint refinement cures that."
        )
    unseen = np.mean(tomogram.illumination.reached(found.x, found.z) < 0.5)
    if unseen > 0.5 and GIVEN not in tomogram.notes:
        remarks.append(
            f"{unseen:.0%} of the reflection points of {name} lie below the first arrivals' rays, "
            "where the velocity is only a continuation."
        )
    return tuple(remarks)


def remarks_on_points(reflector: Reflector) -> tuple[str, ...]:
    """The picks whose reflection points cannot be trusted."""
    if count := int(reflector.reflections.on_edge.sum()):
        return (
            f"{count} picks of {reflector.phase!r} reflect at the model's edge. They are flagged "
            "`on_edge`: their true reflection points may lie beyond it.",
        )
    return ()
