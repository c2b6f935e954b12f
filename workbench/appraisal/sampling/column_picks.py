"""The picks that a column of flat layers is to explain, and their rays."""

from collections.abc import Mapping
from itertools import product
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Integers
from workbench.core.errors import InputError, unheard
from workbench.forward.flat.layers import CREEPING, HEAD, REFLECTED, TURNING
from workbench.forward.layered.codes import EARLIEST, Code, Phases, checked_phases
from workbench.models.layered.model import LayeredModel
from workbench.survey.crooked import straightened
from workbench.survey.picks import (
    CORRECTION,
    PICK_COLUMNS,
    checked_picks,
    enabled_picks,
    pick_times,
)


def choose_picks(
    picks: pd.DataFrame, phases: Phases, model: LayeredModel, x: float | None, within: float | None
) -> tuple[pd.DataFrame, Integers, float]:
    """The picks of these phases near `x`, their rays as `FlatRays` takes them, and `x`."""
    table = straightened(enabled_picks(checked_picks(picks)), unheard)
    table = table.filter([*PICK_COLUMNS, CORRECTION])
    codes = {
        name: _rays(name, words, model) for name, words in checked_phases(phases, model).items()
    }
    for phase in sorted(codes.keys() - set(table.phase)):
        cure = f"The picks' phases are {', '.join(map(repr, table.phase.unique())) or 'none'}."
        raise InputError("there are no picks", place=f"phase {phase}", cure=cure)
    table = table[table.phase.isin(list(codes))]
    middles = (table.source_x + table.receiver_x) / 2
    for name, value in {"x": x, "within": within}.items():
        if value is not None and not (isinstance(value, Real) and np.isfinite(float(value))):
            raise InputError(f"{name} is {value!r}", cure="Give a distance in m.")
    x = float(middles.mean() if x is None else x)
    if within is not None:
        table = table[(middles - x).abs() <= within]
        if table.empty:
            cure = f"Midpoints run from {middles.min():.0f} to {middles.max():.0f} m."
            raise InputError(f"no pick's midpoint is within {within:g} m of {x:g} m", cure=cure)
    rays = [(pick, *code) for pick, phase in enumerate(table.phase) for code in codes[phase]]
    return table.reset_index(drop=True), np.array(rays, np.int64), x


def with_errors(picks: pd.DataFrame, error: Any) -> pd.DataFrame:
    """The picks with windows of half-width `error` s, for all or for each phase."""
    if error is None:
        return picks
    by_phase = isinstance(error, Mapping)
    given = error if by_phase else dict.fromkeys(picks.phase.unique(), error)
    for phase, value in given.items():
        if not (isinstance(value, Real) and 0 < float(value) < np.inf):
            cure = "Give it in seconds, above zero."
            raise InputError(f"the uncertainty is {value!r}", place=f"phase {phase}", cure=cure)
    errors = picks.phase.map({str(phase): value for phase, value in given.items()}).to_numpy(float)
    times = pick_times(picks)
    kept = np.isnan(errors + times)
    return picks.assign(
        t1=np.where(kept, picks.t1, times - errors), t2=np.where(kept, picks.t2, times + errors)
    )


def _rays(phase: str, words: tuple[str, ...], model: LayeredModel) -> list[tuple[int, int]]:
    rays: list[tuple[int, int]] = []
    for code in (Code.of(word, model, phase) for word in words):
        if code.kind == EARLIEST:
            rays += product(range(len(model.layers)), (TURNING, HEAD, CREEPING))
        elif code.kind in (TURNING, REFLECTED, HEAD):
            rays.append((code.target, code.kind))
        else:
            cause = "flat layers have no floating reflectors"
            raise InputError(cause, place=f"phase {phase}", cure="Leave the phase out.")
    return list(dict.fromkeys(rays))
