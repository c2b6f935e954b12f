"""Changes to a layered model, as a hand would make them. Each gives a new model."""

from dataclasses import replace
from numbers import Integral

import numpy as np

from workbench.core.arrays import Doubles
from workbench.core.errors import InputError
from workbench.models.layered.model import LayeredModel
from workbench.models.layered.nodes import FREE, Layer, Nodes
from workbench.models.outlines import checked_number

# Nodes stay this share of the line apart.
_LEAST_GAP = 1e-3
_NEW_LAYER_JUMP = 1.3


def check_index(name: str, index: object, count: int, first: int = 0) -> None:
    """Refuse anything but a whole number from `first` to under `count`."""
    if not (isinstance(index, Integral) and first <= int(index) < count):
        cure = f"Give {first} to {count - 1}." if count > first else "Add one first."
        raise InputError(f"there is no {name} {index!r}", cure=cure)


def row_of(model: LayeredModel, kind: str, layer: int) -> Nodes:
    """A layer's "top", "upper" or "lower" nodes. The floor is the top after the last layer."""
    if kind not in ("top", "upper", "lower"):
        raise InputError(f"there are no {kind!r} nodes", cure="Use 'top', 'upper' or 'lower'.")
    check_index("layer", layer, len(model.layers) + (kind == "top"))
    return model.boundaries[layer] if kind == "top" else getattr(model.layers[layer], kind)


def with_row(model: LayeredModel, kind: str, layer: int, row: Nodes) -> LayeredModel:
    """With one row of nodes replaced."""
    rows = [row if part[:2] == (kind, layer) else part[2] for part in model.parts()]
    return model.with_parts(rows)


def spanning(model: LayeredModel, extent: tuple[float, float]) -> LayeredModel:
    """With floor nodes at both ends, so that no edit of another row can shorten the line."""
    floor, x = model.floor, np.union1d(model.floor.x, extent)
    if len(x) == len(floor.x):
        return model
    flags = floor.flags[np.minimum(np.searchsorted(floor.x, x), len(floor.x) - 1)]
    return replace(model, floor=Nodes(x, floor.at(x), flags))


def move_node(
    model: LayeredModel, kind: str, layer: int, node: int, x: float | None, value: float | None
) -> LayeredModel:
    """See `Sketch.move_node`."""
    row = row_of(model, kind, layer)
    check_index("node", node, len(row.x))
    places, values = row.x.copy(), row.values.copy()
    if x is not None and not _holds_an_end(model, row, node):
        (start, end), gap = model.extent, _LEAST_GAP * np.ptp(model.extent)
        left, right = np.r_[start - gap, row.x, end + gap][[node, node + 2]] + [gap, -gap]
        if left <= right:
            places[node] = np.clip(checked_number("x", x, "m"), max(left, start), min(right, end))
    if value is not None:
        values[node] = _allowed(model, kind, layer, places[node], value)
    return with_row(model, kind, layer, Nodes(places, values, row.flags))


def add_node(
    model: LayeredModel, kind: str, layer: int, x: float, value: float | None
) -> LayeredModel:
    """See `Sketch.add_node`."""
    row, x = row_of(model, kind, layer), float(np.clip(checked_number("x", x, "m"), *model.extent))
    unset = kind != "top" and not row.values.any()
    if value is None:
        value = float(model.velocities(layer, x)[kind == "lower"] if unset else row.at(x))
    value = _allowed(model, kind, layer, x, value)
    if unset:
        return with_row(model, kind, layer, Nodes(x, value, FREE))
    if np.abs(row.x - x).min() < _LEAST_GAP * np.ptp(model.extent):
        raise InputError(f"there is already a node at x = {x:g} m", cure="Move that one.")
    at = np.searchsorted(row.x, x)
    parts = zip((row.x, row.values, row.flags), (x, value, FREE), strict=True)
    return with_row(model, kind, layer, Nodes(*(np.insert(old, at, new) for old, new in parts)))


def remove_node(model: LayeredModel, kind: str, layer: int, node: int) -> LayeredModel:
    """See `Sketch.remove_node`."""
    row = row_of(model, kind, layer)
    check_index("node", node, len(row.x))
    if _holds_an_end(model, row, node):
        raise InputError("the floor's end nodes hold the line's length", cure="Move them instead.")
    if len(row.x) > 1:
        rest = Nodes(*(np.delete(each, node) for each in (row.x, row.values, row.flags)))
    elif kind == "top" or (kind, layer) == ("upper", 0):
        raise InputError("this is the last node of its row", cure="Add another first.")
    else:
        rest = Nodes(row.x, 0)
    return with_row(model, kind, layer, rest)


def redraw(model: LayeredModel, boundary: int, points: Doubles) -> LayeredModel:
    """See `Sketch.draw_boundary`."""
    row, new = row_of(model, "top", boundary), line_through(model, points)
    gap = _LEAST_GAP * np.ptp(model.extent)
    kept = (row.x < new.x[0] - gap) | (row.x > new.x[-1] + gap)
    x = np.r_[row.x[kept], new.x]
    values, flags = np.r_[row.values[kept], new.values], np.r_[row.flags[kept], new.flags]
    order = np.argsort(x)
    drawn = with_row(model, "top", boundary, Nodes(x[order], values[order], flags[order]))
    return spanning(drawn, model.extent)


def line_through(model: LayeredModel, points: Doubles) -> Nodes:
    """Nodes at those of some (x, z) that are apart along the line."""
    x, first = np.unique(np.clip(points[:, 0], *model.extent), return_index=True)
    return Nodes(x, points[first, 1], FREE)


def add_layer(model: LayeredModel, top: Nodes, velocity: float | None) -> tuple[LayeredModel, int]:
    """Split the layer that holds the middle of `top`. Also gives the new layer's index."""
    x = float(top.x[[0, -1]].mean())
    z = float(top.at(x))
    if not model.boundary(-1, x) < z < model.boundary(int(model.water), x):
        raise InputError(
            f"the new boundary is outside the rock at x = {x:g} m, z = {z:g} m",
            cure="Put it between the ground and the floor. z is elevation.",
        )
    k = int(model.layer_at(x, z))
    old, here = model.layers[k], float(model.at(x, z))
    upper, lower = model.velocities(k, x)
    if velocity is None:
        velocity = float(f"{_NEW_LAYER_JUMP * here:.3g}")
    speed = Nodes(x, checked_number("the velocity", velocity, "m/s", positive=True), FREE)
    if old.lower.values.any():
        # The rock above keeps its gradient.
        share = (here - upper) / (lower - upper) if lower != upper else 1
        tops, bases = model.velocities(k, old.lower.x)
        old = replace(old, lower=Nodes(old.lower.x, tops + share * (bases - tops), old.lower.flags))
    new = Layer(top, speed, Nodes(x, lower, FREE) if lower > speed.values[0] else Nodes(x, 0))
    return replace(model, layers=(*model.layers[:k], old, new, *model.layers[k + 1 :])), k + 1


def remove_layer(model: LayeredModel, layer: int) -> LayeredModel:
    """See `Sketch.remove_layer`."""
    check_index("removable layer", layer, len(model.layers), first=1 + model.water)
    return replace(model, layers=model.layers[:layer] + model.layers[layer + 1 :])


def _holds_an_end(model: LayeredModel, row: Nodes, node: int) -> bool:
    return row is model.floor and node in (0, len(row.x) - 1)


def _allowed(model: LayeredModel, kind: str, layer: int, x: float, value: float) -> float:
    """The nearest value that a node may take.

    A boundary stays below the one above it and above the floor, and the floor stays below all the
    others. A velocity is only checked to be positive.
    """
    if kind != "top":
        return checked_number("the velocity", value, "m/s", positive=True)
    z, floor = checked_number("the elevation", value, "m"), float(model.floor.at(x))
    thinnest = 0.02 * float(model.boundary(0, x) - floor)
    if layer == len(model.layers):
        return min(z, float(model.boundary(layer - 1, x)) - thinnest)
    ceiling = float(model.boundary(layer - 1, x)) if layer else np.inf
    return min(max(z, floor + thinnest), ceiling)
