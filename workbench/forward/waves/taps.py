"""How stations between the nodes read and drive the wavefield."""

import numpy as np

from workbench.core.arrays import Doubles, Integers
from workbench.forward.waves import stepping
from workbench.forward.waves.earth import Earth
from workbench.forward.waves.medium import Medium
from workbench.forward.waves.stepping import Coefficients, Taps

COMPONENTS = ("pressure", "vertical", "horizontal")
_NODES = np.arange(4)
# In cells: a station this near the bed is on it, whatever the rounding of its elevation.
_ON_BED = 0.05


def component_planes(component: str, elastic: bool) -> tuple[list[int], float]:
    """The planes of the state whose sum, times a factor, is this component."""
    if component == "pressure":
        return ([stepping.SXX, stepping.SZZ], -0.5) if elastic else ([stepping.SXX], -1.0)
    return ([stepping.VZ], -1.0) if component == "vertical" else ([stepping.VX], 1.0)


def receiver_taps(earth: Earth, medium: Medium, points: Doubles) -> Taps:
    """For each of `COMPONENTS` in turn, a line of taps for each point (x, z)."""
    places = np.zeros((len(COMPONENTS), len(points), 2, _NODES.size**2), np.int64)
    weights = np.zeros(places.shape, np.float32)
    for index, component in enumerate(COMPONENTS):
        nodes, shares = _interpolation(earth, medium, points, component)
        planes, factor = component_planes(component, medium.elastic)
        for slot, plane in enumerate(planes):
            places[index, :, slot] = nodes + plane * medium.grid.plane
            weights[index, :, slot] = factor * shares
    lines = len(COMPONENTS) * len(points)
    return Taps(places.reshape(lines, -1), weights.reshape(lines, -1))


def source_taps(
    earth: Earth, medium: Medium, coefficients: Coefficients, point: Doubles, kind: str, step: float
) -> tuple[Taps, int]:
    """The kernel's `source` and `source_row` for a unit moment rate or downward force."""
    grid, explosive = medium.grid, kind == "explosive"
    component = "pressure" if explosive else "vertical"
    (nodes,), (shares,) = _interpolation(earth, medium, point[None], component)
    if explosive:
        shares = -shares * step / grid.spacing**2
    else:
        buoyancy = coefficients.planes[stepping.BUOYANCY_Z * grid.plane + nodes]
        shares = shares * buoyancy / (stepping.NEAR * grid.spacing)
    planes, _ = component_planes(component, medium.elastic)
    rows = nodes // grid.width
    lines = np.tile(2 * (rows - rows.min()) + explosive, len(planes))
    places = np.concatenate([nodes + plane * grid.plane for plane in planes])
    mine = lines == np.arange(lines.max() + 1)[:, None]
    weights = (mine * np.tile(shares, len(planes))).astype(np.float32)
    return Taps(mine * places, weights), int(rows.min())


def _interpolation(
    earth: Earth, medium: Medium, points: Doubles, component: str
) -> tuple[Integers, Doubles]:
    """Bicubic weights that keep to the station's own side of the surface and of the sea bed.

    On the bed, pressure is the water's and motion is the rock's.
    """
    grid, (x, z) = medium.grid, points.T
    column = (x - grid.left) / grid.spacing - 0.5 * (component == "horizontal")
    row = (grid.top - z[:, None]) / grid.spacing - 0.5 * (component == "vertical")
    first = np.floor(column).astype(np.int64) - 1
    columns = first[:, None] + _NODES
    across = _lagrange(column - first, np.full(len(x), _NODES.size))

    surface, rock = medium.surface_row[columns], medium.rock_row[columns]
    height = (z - earth.ground.elevation(x)) / grid.spacing
    afloat = height > (-_ON_BED if component == "pressure" else _ON_BED)
    afloat = afloat[:, None] & (rock > surface)
    if component == "horizontal":
        # A node between a cell of rock and one of water or air moves with the rock.
        rock = np.minimum(rock, medium.rock_row[columns + 1])
        afloat &= rock > surface
    top = np.where(afloat, surface, rock) - (component == "vertical")
    bottom = np.where(afloat, rock - 1, grid.rows - 1)
    # Pressure is zero on a fluid's surface, so it is taken no higher than the first node.
    row = np.clip(row, top - 0.5 * (component == "horizontal"), bottom + 0.5)
    # Beyond the last node a cubic would magnify the steps of the surface.
    count = np.minimum(np.where((row < top) | (row > bottom), 3, _NODES.size), bottom - top + 1)
    start = np.clip(np.floor(row).astype(np.int64) - 1, top, bottom - count + 1)
    nodes = (start[..., None] + _NODES) * grid.width + columns[..., None]
    shares = across[..., None] * _lagrange(row - start, count)
    return nodes.reshape(len(x), -1), shares.reshape(len(x), -1)


def _lagrange(position: Doubles, count: Integers) -> Doubles:
    """The weights of nodes 0 to 3, of which the first `count` are used."""
    weights = (count[..., None] > _NODES).astype(float)
    for node in _NODES:
        for other in _NODES[node != _NODES]:
            weights[..., node] *= np.where(other < count, (position - other) / (node - other), 1)
    return weights
