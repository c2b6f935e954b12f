"""Smooth models carried onto the nodes of a layered one."""

from typing import Any

import numpy as np

from workbench.core.errors import InputError
from workbench.models.layered.nodes import FIXED, FREE, Layer, Nodes
from workbench.models.smooth.layers import VelocityModel


def sample_layers(smooth: Any, nodes: int, sublayers: int) -> tuple[tuple[Layer, ...], Nodes, bool]:
    """The layers and floor of `LayeredModel.from_layers`, and whether the first is water."""
    if not isinstance(smooth, VelocityModel):
        raise InputError(
            f"a {type(smooth).__name__} cannot be sampled onto layers",
            cure="Give a tomogram or a jointly refined model.",
        )
    if nodes < 2 or sublayers < 1:
        raise InputError("sampling needs at least 2 nodes and 1 sublayer")
    whole = smooth.frame
    x = np.linspace(whole.x[0], whole.x[-1], nodes)
    zero, layers = Nodes(x[-1], 0), []
    if whole.is_flooded:
        assert whole.water_level is not None
        surface = Nodes(whole.x, np.maximum(whole.ground, whole.water_level))
        layers.append(Layer(surface, Nodes(x[-1], whole.water_velocity), zero))
    for number, layer in enumerate(smooth.layers):
        frame, levels = layer.frame, np.linspace(0, 1, sublayers + 1)
        speeds = [Nodes(x, layer.at(x, frame.elevation(x, level)), FREE) for level in levels]
        for at, level in enumerate(levels[:-1]):
            # The ground keeps its every bend, and so do the thin layers that hang from it.
            along = x if number else frame.x
            flag = FREE if number and not at else FIXED
            top = Nodes(along, frame.elevation(along, level), flag)
            layers.append(Layer(top, zero if at else speeds[0], speeds[at + 1]))
    return tuple(layers), Nodes(x, whole.bottom(x)), whole.is_flooded
