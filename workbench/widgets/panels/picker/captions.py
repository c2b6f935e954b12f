"""The words around the gather: the names of the axes, and the readout under the pointer."""

import numpy as np

from workbench.processing.gathers.spread import Spread
from workbench.widgets.kit.controls import text_html
from workbench.widgets.panels.picker.state import PickerState

HINT = "Click, drag along a trace, or sweep across. Right-click deletes."


def x_label(state: PickerState) -> str:
    if state.x_axis == "trace":
        return "Trace number"
    by_position = state.x_axis == "position"
    return {
        "source": "Receiver position" if by_position else "Offset from the shot",
        "receiver": "Shot position" if by_position else "Offset from the receiver",
        "midpoint": "Offset",
        "offset": "Midpoint",
    }[state.sort]


def time_label(state: PickerState) -> str:
    name = "Time"
    if state.flatten is not None:
        return f"Time − {state.flatten}"
    if state.reduction_velocity is not None:
        name = f"Time − |offset| / {state.reduction_velocity:g} m/s"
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
    parts += [
        f"offset {length.describe(trace.receiver_x - trace.source_x)}",
        f"shot {trace.source:.0f} at {length.describe(trace.source_x)}",
        f"receiver {trace.receiver:.0f} at {length.describe(trace.receiver_x)}",
    ]
    return text_html(" · ".join(parts))
