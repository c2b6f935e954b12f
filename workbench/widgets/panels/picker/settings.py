"""All that decides what the picker shows and what a gesture does."""

import math
from collections.abc import Mapping
from typing import Any

import traitlets

from workbench.core.checks import check_positive
from workbench.core.errors import InputError
from workbench.processing.gathers.sorting import SORTS
from workbench.processing.signal.events import FEATURES
from workbench.processing.signal.filters import check_corners
from workbench.survey.picks import FIRST

_POSITIVE = {
    "agc": "the AGC window (s)",
    "reduction_velocity": "the reduction velocity (m/s)",
    "nmo_velocity": "the NMO velocity (m/s)",
    "bin_width": "the bins' width (m)",
    "window": "the pick's width (s)",
}
MOVEOUTS = ("reduction_velocity", "nmo_velocity", "flatten")
"""Turning one of these on turns the others off."""


class PickerSettings(traitlets.HasTraits):
    """The controls and scripts both set these. Units are m, s and Hz; None turns a step off."""

    sort = traitlets.Enum(SORTS, "source", help="What the traces of a gather share")
    bin_width = traitlets.CFloat(None, allow_none=True, help="Of midpoint and offset gathers")
    gather = traitlets.CInt(None, allow_none=True, help="The number of the source, receiver or bin")
    selected = traitlets.CInt(None, allow_none=True, help="The row of a highlighted trace")

    display = traitlets.Enum(["wiggle", "density"], "wiggle")
    x_axis = traitlets.Enum(["position", "offset", "trace"], "position")
    gain = traitlets.CFloat(0.0, min=-60, max=120, help="In dB")
    normalize = traitlets.Bool(True, help="Scale each trace by its own peak")
    agc = traitlets.CFloat(None, allow_none=True, help="The AGC window")
    bandpass: Any = traitlets.Any(None, help="The four corners of the trapezoid")
    reduction_velocity = traitlets.CFloat(None, allow_none=True)
    nmo_velocity = traitlets.CFloat(None, allow_none=True)
    flatten = traitlets.Unicode(None, allow_none=True, help="The curve to draw at time zero")
    datum = traitlets.CFloat(None, allow_none=True, help="The elevation for tomo-statics")
    show_model = traitlets.Bool(True, help="Draw the current model's times")
    show_reciprocal = traitlets.Bool(True, help="Draw the other gathers' reciprocal picks")
    curves: Any = traitlets.Dict(
        traitlets.Callable(), key_trait=traitlets.Unicode(), help="By label: stations to times"
    )
    beside = traitlets.Enum(["magnifier", "spectrum", "stacks"], None, allow_none=True)

    phase = traitlets.Unicode(FIRST, help="The phase that gestures pick and delete")
    mode = traitlets.Enum(
        ["window", "t2", "follow", "delete", "box", "disable"],
        "window",
        help="What the left button does",
    )
    snap = traitlets.Enum(FEATURES, None, allow_none=True, help="Where clicks and sweeps land")
    window = traitlets.CFloat(0.01, help="The width t2 - t1 that a click or a sweep gives")

    @traitlets.validate(*_POSITIVE)
    def _positive(self, proposal: Mapping[str, Any]) -> float | None:
        check_positive(_POSITIVE[proposal["trait"].name], proposal["value"])
        return proposal["value"]

    @traitlets.validate("datum")
    def _finite(self, proposal: Mapping[str, Any]) -> float | None:
        if (value := proposal["value"]) is not None and not math.isfinite(value):
            raise InputError(f"the datum is {value:g}", cure="Give an elevation in m.")
        return value

    @traitlets.validate("bandpass")
    def _four_corners(self, proposal: Mapping[str, Any]) -> tuple[float, ...] | None:
        if proposal["value"] is None:
            return None
        corners = tuple(map(float, proposal["value"]))
        check_corners(corners)
        return corners

    @traitlets.validate("phase")
    def _named(self, proposal: Mapping[str, Any]) -> str:
        name = proposal["value"].strip()
        if not name:
            raise InputError("the phase has no name", cure=f"First arrivals are called '{FIRST}'.")
        return FIRST if name.lower() == FIRST else name
