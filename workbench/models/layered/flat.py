"""Layered models that do not change along the line."""

import numpy as np
from numpy.typing import ArrayLike

from workbench.core.arrays import Doubles
from workbench.core.errors import InputError
from workbench.models.layered.model import LayeredModel
from workbench.models.layered.nodes import Layer, Nodes


def flat_model(
    thicknesses: ArrayLike,
    velocities: ArrayLike,
    gradients: ArrayLike = 0.0,
    *,
    top: float = 0.0,
    water: bool = False,
    extent: tuple[float, float] = (0.0, 100_000.0),
) -> LayeredModel:
    """Make a model of level layers, listed from the top down.

    Parameters
    ----------
    thicknesses : sequence of float, m
        Of every layer, the last included.
    velocities : sequence of float, m/s
        At the top of each layer.
    gradients : float or sequence of float, 1/s
        The rise of velocity for each metre of depth, in all the layers or in each.
    top : float, m
        The elevation of the first layer's top.
    water : bool
        Whether the first layer is the sea.
    extent : (float, float), m
        The first and last x.

    Returns
    -------
    LayeredModel
        With every node fixed. Use its `freeing` before `invert_layers`.

    Examples
    --------
    >>> model = wb.flat_model([500, 2000], [1500, 2000], [0, 0.5], water=True)
    >>> print(model.at(0, [-100, -1500]))
    [1500. 2500.]
    """
    try:
        heights = np.array(thicknesses, float, ndmin=1)
        upper = np.array(velocities, float, ndmin=1)
        rates = np.broadcast_to(np.asarray(gradients, float), heights.shape)
        if upper.shape != heights.shape or heights.ndim != 1:
            raise ValueError
    except (TypeError, ValueError):
        raise InputError(
            "the thicknesses, velocities and gradients do not match",
            cure="Give one number of each for every layer, the last included.",
        ) from None
    lower = upper + rates * heights
    for name, values, cure in [
        ("thickness", heights, "Give it in m, from zero up."),
        ("velocity", upper, "Give it in m/s, above zero."),
        ("velocity at the base", lower, "Give the gradient in m/s per m, such as 0.1."),
    ]:
        usable = values >= 0 if values is heights else values > 0
        for layer in np.flatnonzero(~(np.isfinite(values) & usable)):
            place = f"layer {layer + 1}"
            raise InputError(f"the {name} is {values[layer]:g}", place=place, cure=cure)
    levels = top - np.r_[0, np.cumsum(heights)]
    rows = zip(levels[:-1], upper, lower, strict=True)
    layers = tuple(Layer(*(Nodes(extent, value) for value in row)) for row in rows)
    return LayeredModel(layers, Nodes(extent, levels[-1]), water=water)


def column_of(model: LayeredModel, x: float) -> Doubles:
    """Rows of each layer's thickness in m, top velocity in m/s and gradient in 1/s, at `x`."""
    count = len(model.layers)
    heights = -np.diff([model.boundary(k, x) for k in range(count + 1)])
    upper, lower = np.array([model.velocities(k, x) for k in range(count)]).T
    gradients = np.divide(lower - upper, heights, np.zeros(count), where=heights > 0)
    return np.array([heights, upper, gradients])
