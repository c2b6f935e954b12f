"""The words around the gather: the names of the axes, and the readout under the pointer."""

import numpy as np
import pandas as pd

from workbench.plotting.units import Unit
from workbench.widgets.kit.controls import text_html
from workbench.widgets.panels.picker.settings import PickerSettings

HINT = "Click, drag along a trace, or sweep across. Right-click deletes."


def x_label(settings: PickerSettings, length: Unit) -> str:
    if settings.x_axis == "trace":
        return "Trace number"
    by_position = settings.x_axis == "position"
    name = {
        "source": "Receiver position" if by_position else "Offset from the shot",
        "receiver": "Shot position" if by_position else "Offset from the receiver",
        "midpoint": "Offset",
        "offset": "Midpoint",
    }[settings.sort]
    return f"{name} ({length.name})"


def time_label(settings: PickerSettings, clock: Unit) -> str:
    name = "Time"
    if settings.flatten is not None:
        return f"Time − {settings.flatten} ({clock.name})"
    if settings.reduction_velocity is not None:
        name = f"Time − |offset| / {settings.reduction_velocity:g} m/s"
    elif settings.nmo_velocity is not None:
        name = f"NMO time at {settings.nmo_velocity:g} m/s"
    if settings.datum is not None:
        name += f", datum {settings.datum:g} m"
    return f"{name} ({clock.name})"


def readout(
    trace: pd.Series, time: float, pick: pd.DataFrame, computed: float, length: Unit, clock: Unit
) -> str:
    """HTML about one trace, at the true `time` of the pointer."""
    parts = [f"t = {clock.describe(time)}"]
    for one in pick.itertuples():
        start = "≤ " if np.isnan(one.t1) else f"{clock.format(one.t1)}–"
        kind = "disabled " if not one.enabled else "automatic " if one.automatic else ""
        parts.append(f"{kind}pick {start}{clock.describe(one.t2)}")
    if np.isfinite(computed):
        parts.append(f"model {clock.describe(computed)}")
    parts += [
        f"offset {length.describe(trace.receiver_x - trace.source_x)}",
        f"shot {trace.source:.0f} at {length.describe(trace.source_x)}",
        f"receiver {trace.receiver:.0f} at {length.describe(trace.receiver_x)}",
    ]
    return text_html(" · ".join(parts))
