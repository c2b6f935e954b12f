"""All that decides what the picker shows and what a gesture does."""

import math
from collections.abc import Mapping
from typing import Any

import traitlets

from workbench.errors import InputError
from workbench.processing.filters import check_corners
from workbench.survey.picks import FIRST

_UNITS = {"agc": "s", "reduction_velocity": "m/s", "window": "s"}
_NAMES = {"agc": "AGC window", "reduction_velocity": "reduction velocity", "window": "pick's width"}


class PickerSettings(traitlets.HasTraits):
    """The controls and scripts both set these. Units are m, s and Hz; None turns a step off."""

    sort = traitlets.Enum(["source", "receiver"], "source", help="Shot or receiver gathers")
    gather = traitlets.CInt(None, allow_none=True, help="The source's or receiver's number")
    selected = traitlets.CInt(None, allow_none=True, help="The row of a highlighted trace")

    display = traitlets.Enum(["wiggle", "density"], "wiggle")
    x_axis = traitlets.Enum(["position", "offset", "trace"], "position")
    gain = traitlets.CFloat(0.0, min=-60, max=120, help="In dB")
    normalize = traitlets.Bool(True, help="Scale each trace by its own peak")
    agc = traitlets.CFloat(None, allow_none=True, help="The AGC window")
    bandpass: Any = traitlets.Any(None, help="The four corners of the trapezoid")
    reduction_velocity = traitlets.CFloat(None, allow_none=True)
    show_model = traitlets.Bool(True, help="Draw the current model's first arrivals")

    phase = traitlets.Unicode(FIRST, help="The phase that gestures pick and delete")
    mode = traitlets.Enum(["window", "t2", "delete"], "window", help="What the left button does")
    window = traitlets.CFloat(0.01, help="The width t2 - t1 that a click or a sweep gives")

    @traitlets.validate("agc", "reduction_velocity", "window")
    def _positive(self, proposal: Mapping[str, Any]) -> float | None:
        name, value = proposal["trait"].name, proposal["value"]
        if value is not None and not 0 < value < math.inf:
            raise InputError(
                f"the {_NAMES[name]} is {value:g} {_UNITS[name]}", cure="Give a positive number."
            )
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
