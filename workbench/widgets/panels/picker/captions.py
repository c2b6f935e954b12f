"""The words around the gather: the names of the axes, and the readout under the pointer."""

import numpy as np

from workbench.plotting.units import Unit
from workbench.processing.gathers import legs
from workbench.processing.gathers.sorting import places
from workbench.processing.gathers.spread import Spread
from workbench.widgets.kit.controls import text_html
from workbench.widgets.panels.picker.state import PickerState

HINT = "Click, drag along a trace, or sweep across. Right-click deletes."
_AT_SURFACE = {
    "source": ("Receiver position", "Offset from the shot"),
    "receiver": ("Shot position", "Offset from the receiver"),
    "midpoint": ("Offset", "Offset"),
    "offset": ("Midpoint", "Midpoint"),
}
_IN_HOLE = {
    "source": ("Receiver depth", "Depth below the shot"),
    "receiver": ("Shot depth", "Depth below the receiver"),
    "midpoint": ("Receiver depth − shot depth", "Receiver depth − shot depth"),
    "offset": ("Midpoint depth", "Midpoint depth"),
}


def x_label(state: PickerState) -> str:
    """With its unit. A gather of several legs has a name for each, from left to right."""
    if state.x_axis == "trace":
        return "Trace number"
    length, names = state.length, []
    every = [leg.holes for leg in state.spread.legs] if state.spread else [()]
    for holes in every:
        name = (_IN_HOLE if holes else _AT_SURFACE)[state.sort][state.x_axis == "offset"]
        name += f" ({length.name})"
        if holes and len(every) > 1:
            at = " to ".join(length.format(round(x, 1)) for x in holes)
            name += f", hole{'s' * (len(holes) > 1)} at {at} {length.name}"
        names.append(name)
    return "  │  ".join(names)


def gather_names(state: PickerState) -> list[tuple[str, int]]:
    """Each gather of the chosen sort in words, and its number."""
    gathers = state.source.sorting.places.to_dict()
    return [(f"{n} at {_place(state.length, at)}", n) for n, at in gathers.items()]


def station_name(state: PickerState, spread: Spread) -> str:
    """The shot or the receiver that a gather's traces share, and where it is."""
    name = "shot" if state.sort == "source" else "receiver"
    return f"{name} at {_place(state.length, places(spread.table, state.sort)[0])}"


def time_label(state: PickerState) -> str:
    name = "Time"
    if state.flatten is not None:
        return f"Time − {state.flatten}"
    if state.reduction_velocity is not None:
        in_holes = state.spread is not None and legs.has_holes(state.spread.table)
        name = f"Time − {'distance' if in_holes else '|offset|'} / {state.reduction_velocity:g} m/s"
    elif state.nmo_velocity is not None:
        name = f"NMO time at {state.nmo_velocity:g} m/s"
    if state.datum is not None:
        name += f", datum {state.datum:g} m"
    return name


def readout(state: PickerState, spread: Spread, column: int, drawn_time: float) -> str:
    """HTML about the trace in a column, and the true time of the pointer on it."""
    trace, picks = spread.table.iloc[column], state.marks.picks
    length, clock, computed = state.length, state.clock, state.marks.curves.get(state.phase)
    parts = [f"t = {clock.describe(float(spread.true_times(column, drawn_time)))}"]
    for one in picks[(picks.index == trace.name) & (picks.phase == state.phase)].itertuples():
        start = "≤ " if np.isnan(one.t1) else f"{clock.format(one.t1)}–"
        kind = "disabled " if not one.enabled else "automatic " if one.automatic else ""
        parts.append(f"{kind}pick {start}{clock.describe(one.t2)}")
    if computed is not None and np.isfinite(computed[column]):
        parts.append(f"model {clock.describe(computed[column])}")
    row = spread.table.iloc[[column]]
    offset = legs.offsets(row)[0]
    parts += [
        f"distance {length.describe(abs(offset))}"
        if legs.has_holes(row)
        else f"offset {length.describe(offset)}",
        f"shot {trace.source:.0f} at {_place(length, places(row, 'source')[0])}",
        f"receiver {trace.receiver:.0f} at {_place(length, places(row, 'receiver')[0])}",
    ]
    return text_html(" · ".join(parts))


def _place(length: Unit, place: complex) -> str:
    return length.describe(place.real) + f", {length.describe(place.imag)} deep" * bool(place.imag)
