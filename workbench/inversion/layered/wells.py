"""Wells as linear conditions on a layered model."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from workbench.core.errors import Warn
from workbench.forward.layered.codes import Code
from workbench.forward.layered.shooting import FLOATING, HEAD, REFLECTED
from workbench.inversion.layered.settings import WellControl
from workbench.models.layered.model import LayeredModel

_DEPTH_SHARE, _VELOCITY_SHARE = 0.01, 0.03


class Condition(NamedTuple):
    """The sum of `shares` of a model's rows at `x` is `wanted`, give or take `error`."""

    what: str
    x: float
    shares: Mapping[int, float]
    wanted: float
    error: float

    def miss(self, model: LayeredModel) -> float:
        """What is wanted minus what the model has."""
        rows, total = list(model.parts()), 0.0
        for row, share in self.shares.items():
            kind, index, nodes = rows[row]
            if kind in ("upper", "lower"):
                total += share * float(model.velocities(index, self.x)[kind == "lower"])
            else:
                value = model.boundary(index, self.x) if kind == "top" else nodes.at(self.x)
                total += share * float(value)
        return self.wanted - total


def reflector_row(model: LayeredModel, codes: Sequence[str]) -> int | None:
    """The row of the one boundary or floating reflector that these rays follow or bounce off."""
    rows: set[int | None] = set()
    for kind, target in (Code.of(text, model) for text in codes):
        base = 3 * target + 3 if kind in (REFLECTED, HEAD) else None
        rows.add(3 * len(model.layers) + 1 + target if kind == FLOATING else base)
    return rows.pop() if len(rows) == 1 else None


def conditions_of(
    control: WellControl, model: LayeredModel, phases: Mapping[str, Sequence[str]], warn: Warn
) -> Iterator[Condition]:
    """The constraints that one well puts on a model's boundaries and velocities.

    The log is divided into layers at the well's own tops and, where it has none, at the model's
    boundaries.
    """
    well, count = control.well, len(model.layers)
    if not model.extent[0] <= well.x <= model.extent[1]:
        warn(f"Well {well.name} lies beyond the model's ends, and holds nothing.")
        return
    datum = well.datum_on(model.ground)
    depths = [datum - float(model.boundary(k, well.x)) for k in range(count + 1)]
    for name, depth in well.tops.items():
        row = reflector_row(model, phases[name]) if name in phases else None
        if (found := re.fullmatch(r"boundary\s*([0-9]+)", name.strip().lower())) and (
            2 <= int(found[1]) <= count + 1
        ):
            row = 3 * int(found[1]) - 3
        if row is None:
            warn(
                f"Top {name} of well {well.name} holds nothing. Name it like a reflected phase, "
                "or as in 'boundary 2'."
            )
            continue
        if row <= 3 * count:
            depths[row // 3] = depth
        error = control.depth_error
        error = _DEPTH_SHARE * max(abs(depth), 1.0) if error is None else error
        if np.isfinite(error):
            yield Condition(
                f"top {name} of well {well.name}", well.x, {row: 1}, datum - depth, error
            )

    shares = (np.arange(2000) + 0.5) / 2000
    for k in range(count):
        log = well.velocity_at(depths[k] + shares * (depths[k + 1] - depths[k]))
        logged = np.isfinite(log)
        if depths[k + 1] <= depths[k] or logged.mean() < 0.5 or control.velocity_error == np.inf:
            continue
        speed, middle = 1 / np.mean(1 / log[logged]), shares[logged].mean()
        error = (
            _VELOCITY_SHARE * speed if control.velocity_error is None else control.velocity_error
        )
        what = f"the velocity of well {well.name} in layer {k + 1}"
        yield Condition(what, well.x, {3 * k + 1: 1 - middle, 3 * k + 2: middle}, speed, error)
