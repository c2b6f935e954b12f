"""The words around the gather: the legend, and the readout under the pointer."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from workbench.figures.units import Unit
from workbench.widgets.controls import legend_html, text_html
from workbench.widgets.gather_view import MODEL_COLOR

HINT = "Drag along a trace for t1–t2. Click for a set width. Sweep across. Right-click to delete."


def legend(
    picks: pd.DataFrame, colors: Mapping[str, str], traces: int, stride: int, has_model: bool
) -> str:
    """HTML with each phase's colour and its count in this gather."""
    counts = picks.phase.value_counts()
    entries = {f"{phase} {counts.get(phase, 0)}/{traces}": color for phase, color in colors.items()}
    if has_model:
        entries["model"] = MODEL_COLOR
    return legend_html(entries) + (
        f" &nbsp; <i>1 trace in {stride} drawn</i>" if stride > 1 else ""
    )


def readout(
    trace: pd.Series, time: float, pick: pd.DataFrame, computed: float, length: Unit, clock: Unit
) -> str:
    """HTML about one trace, at the true `time` of the pointer."""
    parts = [f"t = {clock.describe(time)}"]
    for t1, t2 in zip(pick.t1, pick.t2, strict=True):
        start = "≤ " if np.isnan(t1) else f"{clock.format(t1)}–"
        parts.append(f"pick {start}{clock.describe(t2)}")
    if np.isfinite(computed):
        parts.append(f"model {clock.describe(computed)}")
    parts += [
        f"offset {length.describe(trace.receiver_x - trace.source_x)}",
        f"shot {trace.source:.0f} at {length.describe(trace.source_x)}",
        f"receiver {trace.receiver:.0f} at {length.describe(trace.receiver_x)}",
    ]
    return text_html(" · ".join(parts))
