"""A model made by hand: layers, painted bodies, roughness and stations."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike

from workbench.core.arrays import Doubles, Singles
from workbench.core.errors import InputError
from workbench.models.layered import edits as layer_edits
from workbench.models.layered.edits import check_index
from workbench.models.layered.model import LayeredModel
from workbench.models.layered.nodes import FREE, Layer, Nodes
from workbench.models.mesh import Mesh
from workbench.models.outlines import Body, checked_number, checked_points
from workbench.numerics.von_karman import VonKarman

if TYPE_CHECKING:
    from workbench.survey.ground import Ground

# Of the mesh that follows the mouse. Roughness is drawn at its columns.
COLUMNS, ROWS = 200, 50
_MOST_STATIONS = 2000


@dataclass(frozen=True, repr=False)
class Sketch:
    """The sandbox's model. It never changes: each method gives a new one.

    Layers count from 0. Boundary k is the top of layer k, so boundary 0 is the surface and the
    last is the floor. Units are m and m/s, and z is elevation.

    Attributes
    ----------
    layers : LayeredModel
        Without its roughness.
    bodies : tuple of Body
        Painted over the layers, and each over those before it.
    roughness : tuple of VonKarman or None
        For the top of each layer.
    shots, receivers : tuple of float
        The x of the stations of a synthetic survey.
    shot, shot_depth : float
        The x of the shot whose waves are shown, and the depth of all shots below the surface.
    """

    layers: LayeredModel
    bodies: tuple[Body, ...] = ()
    roughness: tuple[VonKarman | None, ...] = ()
    shots: tuple[float, ...] = ()
    receivers: tuple[float, ...] = ()
    shot: float = -np.inf
    shot_depth: float = 0.0

    def __post_init__(self) -> None:
        if not isinstance(self.layers, LayeredModel):
            cure = "Give a LayeredModel, or use Sketch.flat()."
            raise InputError(f"a {type(self.layers).__name__} is not a layered model", cure=cure)
        extent, count = self.layers.extent, len(self.layers.layers)
        if checked_number("the shot depth", self.shot_depth, "m") < 0:
            raise InputError("the shot depth is negative", cure="Give it below the surface, in m.")
        filled = {
            "layers": layer_edits.spanning(self.layers, extent),
            "bodies": tuple(self.bodies),
            "roughness": (*self.roughness, *[None] * count)[:count],
            "shots": _stations("shots", self.shots if len(self.shots) else 9, extent),
            "receivers": _stations(
                "receivers", self.receivers if len(self.receivers) else 48, extent
            ),
            "shot": float(np.clip(self.shot, *extent)),
        }
        for name, value in filled.items():
            object.__setattr__(self, name, value)

    def __repr__(self) -> str:
        start, end = self.layers.extent
        parts = f"{len(self.layers.layers)} layers and {len(self.bodies)} bodies"
        return f"<Sketch: {parts}, x = {start:g} to {end:g} m>"

    @classmethod
    def flat(
        cls,
        length: float,
        thicknesses: Sequence[float],
        velocities: Sequence[float | tuple[float, float]],
    ) -> Self:
        """Level layers under ground at z = 0. A pair of velocities makes a vertical gradient."""
        length = checked_number("the length", length, "m", positive=True)
        if np.ndim(thicknesses) != 1 or not 0 < len(thicknesses) == len(velocities):
            raise InputError("the layers do not match", cure="List a velocity for each thickness.")
        x, layers, z = np.linspace(0, length, 5), [], 0.0
        for number, (thickness, speeds) in enumerate(zip(thicknesses, velocities, strict=True), 1):
            pair = np.atleast_1d(np.asarray(speeds, object))
            name = f"the velocity of layer {number}"
            upper, *lower = (checked_number(name, each, "m/s", positive=True) for each in pair)
            rows = (Nodes(0.625 * length, each, FREE) for each in (upper, *(lower or [0])[-1:]))
            layers.append(Layer(Nodes(x, z, FREE), *rows))
            z -= checked_number(f"the thickness of layer {number}", thickness, "m", positive=True)
        return cls(LayeredModel(tuple(layers), Nodes([0, length], z)))

    @cached_property
    def rough_layers(self) -> LayeredModel:
        """The layers with their roughness."""
        model, x = self.layers, np.linspace(*self.layers.extent, COLUMNS + 1)
        for k, roughness in enumerate(self.roughness):
            if roughness is not None:
                z = model.boundaries[k].at(x) + roughness.heights(len(x), x[1] - x[0])
                model = layer_edits.with_row(model, "top", k, Nodes(x, z))
        return model

    @property
    def ground(self) -> "Ground":
        """With any water above it."""
        return self.rough_layers.ground

    @property
    def reflectors(self) -> list[int]:
        """The boundaries below the surface at which a layer has an upper velocity of its own."""
        return [k for k, layer in enumerate(self.layers.layers) if k and layer.upper.values.any()]

    def at(self, x: ArrayLike, z: ArrayLike) -> Doubles:
        """Velocity in m/s. Outside the model it is that of the edge beside the point."""
        model = self.rough_layers
        velocity = model.at(x, z)
        for body in self.bodies:
            inside = body.holds(x, np.minimum(z, model.boundary(0, x)))
            velocity = np.where(inside, body.velocity, velocity)
        return velocity

    def mesh(self, fineness: float = 1) -> tuple[Mesh, Singles]:
        """About 200 x 50 cells, times `fineness` each way, and the slowness on them in s/m."""
        model = self.rough_layers
        depth = np.max(model.boundary(0, model.breaks) - model.floor.at(model.breaks))
        spacing = np.ptp(model.extent) / COLUMNS
        mesh, slowness = model.mesh(spacing / fineness, depth / ROWS / fineness)
        for body in self.bodies:
            slowness[body.holds(mesh.x[:, None], mesh.z)] = 1 / body.velocity
        return mesh, slowness

    def move_node(
        self,
        kind: str,
        layer: int,
        node: int,
        *,
        x: float | None = None,
        value: float | None = None,
    ) -> Self:
        """Give a node of a layer's "top", or of its "upper" or "lower" velocity, a new x or value.

        It stops short of its neighbours, and a boundary stops at the one above it.
        """
        return replace(self, layers=layer_edits.move_node(self.layers, kind, layer, node, x, value))

    def add_node(self, kind: str, layer: int, x: float, value: float | None = None) -> Self:
        """Add a node, by default with the value that the model has there."""
        return replace(self, layers=layer_edits.add_node(self.layers, kind, layer, x, value))

    def remove_node(self, kind: str, layer: int, node: int) -> Self:
        """With no "lower" node left a layer has no gradient, and with no "upper" one no jump."""
        return replace(self, layers=layer_edits.remove_node(self.layers, kind, layer, node))

    def draw_boundary(self, boundary: int, points: ArrayLike) -> Self:
        """Put (x, z) in place of a boundary's nodes, over their span. Boundary 0 is the ground."""
        line = checked_points(points, "the boundary", 1)
        return replace(self, layers=layer_edits.redraw(self.layers, boundary, line))

    def add_layer(self, top: ArrayLike, velocity: float | None = None) -> Self:
        """Add a layer under an elevation or a line of (x, z). By default it is 30 % faster."""
        if np.isscalar(top):
            z = checked_number("the layer's top", top, "m")
            top = [(x, z) for x in np.linspace(*self.layers.extent, 5)]
        line = layer_edits.line_through(self.layers, checked_points(top, "the layer's top", 1))
        layers, k = layer_edits.add_layer(self.layers, line, velocity)
        roughness = (*self.roughness[:k], None, *self.roughness[k:])
        return replace(self, layers=layers, roughness=roughness)

    def remove_layer(self, layer: int) -> Self:
        """Let the layer above take its place."""
        layers = layer_edits.remove_layer(self.layers, layer)
        return replace(self, layers=layers, roughness=_without(self.roughness, layer))

    def paint(self, outline: ArrayLike, velocity: float | None = None) -> Self:
        """Fill an outline of (x, z) with one velocity: by default, 1.5 times that at its centre."""
        corners = tuple((x, z) for x, z in checked_points(outline, "a body's outline", 3))
        if velocity is None:
            velocity = float(f"{1.5 * self.at(*Body(corners, 1).centre):.3g}")
        return replace(self, bodies=(*self.bodies, Body(corners, velocity)))

    def change_body(
        self, body: int, *, shift: tuple[float, float] = (0, 0), velocity: float | None = None
    ) -> Self:
        """Move a body by (x, z), or give it another velocity."""
        check_index("body", body, len(self.bodies))
        old, (step,) = self.bodies[body], checked_points([shift], "the shift", 1)
        outline = tuple((x + step[0], z + step[1]) for x, z in old.outline)
        new = Body(outline, old.velocity if velocity is None else velocity)
        return replace(self, bodies=(*self.bodies[:body], new, *self.bodies[body + 1 :]))

    def remove_body(self, body: int) -> Self:
        """Uncover the rock that it was painted over."""
        check_index("body", body, len(self.bodies))
        return replace(self, bodies=_without(self.bodies, body))

    def roughen(
        self,
        boundary: int,
        rms: float,
        length: float | None = None,
        hurst: float = VonKarman.hurst,
        seed: int = 0,
    ) -> Self:
        """Give a boundary von Karman roughness of `rms` m, or with 0 make it smooth again.

        `length` is the correlation length, by default a twentieth of the line.
        """
        check_index("boundary", boundary, len(self.roughness))
        length = float(np.ptp(self.layers.extent)) / 20 if length is None else length
        roughness = list(self.roughness)
        roughness[boundary] = None if rms == 0 else VonKarman(rms, length, hurst, seed)
        return replace(self, roughness=tuple(roughness))

    def move_shot(self, x: float, depth: float | None = None) -> Self:
        """Show the waves of a shot at `x`. A `depth` below the surface holds for all shots."""
        shot_depth = self.shot_depth if depth is None else depth
        return replace(self, shot=checked_number("the shot's x", x, "m"), shot_depth=shot_depth)

    def lay_out(self, shots: int | Sequence[float], receivers: int | Sequence[float]) -> Self:
        """Place a survey's stations: so many, evenly along the line, or one at each x."""
        extent = self.layers.extent
        return replace(
            self,
            shots=_stations("shots", shots, extent),
            receivers=_stations("receivers", receivers, extent),
        )


def _without(items: tuple, index: int) -> tuple:
    return items[:index] + items[index + 1 :]


def _stations(
    name: str, wanted: int | Sequence[float], extent: tuple[float, float]
) -> tuple[float, ...]:
    """So many shots run from end to end, and receivers stand in the middles of equal parts."""
    start, end = extent
    count = wanted if np.ndim(wanted) == 0 else np.size(wanted)
    if not (isinstance(count, int | np.integer) and 0 < count <= _MOST_STATIONS):
        cure = f"Give a whole number from 1 to {_MOST_STATIONS}, or a list of x."
        raise InputError(f"the number of {name} is {count!r}", cure=cure)
    if np.ndim(wanted) == 0:
        middles = start + (np.arange(count) + 0.5) * (end - start) / count
        return tuple((np.linspace(start, end, count) if name == "shots" else middles).tolist())
    places = {checked_number(f"an x of the {name}", x, "m") for x in np.ravel(wanted).tolist()}
    if outside := [x for x in places if not start <= x <= end]:
        cure = f"Keep them within x = {start:g} to {end:g} m."
        raise InputError(f"one of the {name} is at x = {outside[0]:g} m, off the model", cure=cure)
    return tuple(sorted(places))
