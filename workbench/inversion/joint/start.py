"""The layered model from which a joint refinement starts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from workbench.inversion.first_arrivals.defaults import default_stages
from workbench.inversion.joint.problem import with_boundaries
from workbench.inversion.reflectors.background import Background
from workbench.inversion.reflectors.reflector import Reflector
from workbench.models.frame import Frame
from workbench.models.interface import Interface
from workbench.models.smooth.layers import LayeredVelocity
from workbench.models.smooth.velocity import SplineVelocity
from workbench.numerics.spline import Basis

_INTERFACE_NODES = 33
# Nodes across and down, in a layer between two reflectors and in the rock under the last.
_MIDDLE_NODES, _BOTTOM_NODES = (15, 5), (11, 4)


def _whole_frame(reflectors: Sequence[Reflector]) -> Frame:
    """As wide as the reflections need, with room under the deepest reflector."""
    tomogram = reflectors[0].tomogram
    frame = tomogram.model.frame
    for reflector in reflectors:
        frame = frame.widened(*Background.of(tomogram, reflector.picks).frame.x[[0, -1]])
    # Boundaries are straight between the frame's points, so it needs enough of them.
    x = np.union1d(frame.x, frame.mesh(tomogram.spacing, 2).x)
    deepest = reflectors[-1].interface
    room = np.min(deepest.z - frame.bottom(deepest.x)) - 0.2 * frame.depth
    return replace(frame, x=x, ground=frame.top(x), floor=frame.bottom(x) + min(room, 0))


def layered_start(reflectors: Sequence[Reflector]) -> tuple[LayeredVelocity, list[Interface]]:
    """Cut a tomogram along its reflectors, which are given from the top down."""
    tomogram, whole = reflectors[0].tomogram, _whole_frame(reflectors)
    x = np.linspace(whole.x[0], whole.x[-1], _INTERFACE_NODES)
    interfaces = []
    for reflector in reflectors:
        # Where nothing reflects, the spline's shape means nothing.
        seen = np.quantile(reflector.reflections.x, [0.005, 0.995])
        interfaces.append(Interface(x, reflector.elevation(np.clip(x, *seen))))

    finest = default_stages(tomogram.picks, "auto")[-1]
    nodes = [(finest.across, finest.down), *[_MIDDLE_NODES] * (len(reflectors) - 1), _BOTTOM_NODES]
    share = np.mean(whole.ground - interfaces[0].elevation(whole.x)) / tomogram.model.frame.depth
    top = replace(whole, stretch=max(whole.stretch * share, 1.0))
    frames = [top, *[replace(whole, stretch=1.0, water_level=None)] * len(reflectors)]
    blank = tuple(
        SplineVelocity(frame, Basis.uniform(across), Basis.uniform(down), np.zeros((across, down)))
        for frame, (across, down) in zip(frames, nodes, strict=True)
    )
    layers = with_boundaries(LayeredVelocity(blank), interfaces).layers
    return LayeredVelocity(
        tuple(layer.fitted_to(tomogram.model.at) for layer in layers)
    ), interfaces
