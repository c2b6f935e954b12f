"""A model made by hand: layers, painted bodies, roughness and stations."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike

from workbench.core.arrays import Doubles, Singles
from workbench.core.checks import check_type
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
    """A model for synthetic surveys: layers, painted bodies, rough boundaries and stations.

    It is what the sandbox edits, and what `synthetic_picks` takes. `Sketch.flat` is the easiest
    start. A sketch never changes: each method gives a new one. Layers count from 0. Boundary k is
    the top of layer k, so boundary 0 is the surface and the last is the floor.

    Parameters
    ----------
    layers : LayeredModel
        The layers, without their roughness.
    bodies : tuple of Body
        Areas of one velocity, each painted over the layers and the bodies before it. Add them with
        `paint`.
    roughness : tuple of VonKarman or None
        For the top of each layer. Set it with `roughen`.
    shots, receivers : sequence of float, m
        The x of the survey's stations. By default 9 shots and 48 receivers are spread evenly.
    shot : float, m
        The x of the shot whose waves the sandbox shows; by default the start of the line.
    shot_depth : float, m
        The depth of all the shots below the surface.

    Examples
    --------
    >>> sketch = wb.Sketch.flat(100, [10, 30], [600, (1500, 2100)])
    >>> sketch = sketch.draw_boundary(1, [(0, -8), (100, -16)]).add_layer(-30, velocity=4000)
    >>> sketch = sketch.paint([(40, -2), (60, -2), (50, -8)], velocity=300)
    >>> print(sketch.at([10, 50, 50], [-4, -4, -35]))
    [ 600.  300. 4000.]
    >>> wb.synthetic_picks(sketch.lay_out(shots=3, receivers=12)).phase.unique().tolist()
    ['first', 'R1', 'R2']
    """

    layers: LayeredModel
    bodies: tuple[Body, ...] = ()
    roughness: tuple[VonKarman | None, ...] = ()
    shots: tuple[float, ...] = ()
    receivers: tuple[float, ...] = ()
    shot: float = -np.inf
    shot_depth: float = 0.0

    def __post_init__(self) -> None:
        cure = "Give a LayeredModel, or use Sketch.flat()."
        check_type("the model", self.layers, LayeredModel, cure)
        extent, count = self.layers.extent, len(self.layers.layers)
        if checked_number("the shot depth", self.shot_depth, "m") < 0:
            raise InputError("the shot depth is negative", cure="Give it below the surface, in m.")
        filled = {
            "layers": layer_edits.spanning(self.layers, extent),
            "bodies": tuple(self.bodies),
            "roughness": (*self.roughness, *[None] * count)[:count],
            "shots": _stations("shots", self.shots if np.size(self.shots) else 9, extent),
            "receivers": _stations(
                "receivers", self.receivers if np.size(self.receivers) else 48, extent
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
        """Make a sketch of level layers, under ground at z = 0.

        Parameters
        ----------
        length : float, m
            The line runs from x = 0 to this.
        thicknesses : sequence of float, m
            Of every layer from the top down, the last included.
        velocities : sequence of float or of (float, float), m/s
            For each layer, one velocity, or those at its top and at its base.

        Returns
        -------
        Sketch
        """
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
        """The ground surface, with its roughness and any water above it."""
        return self.rough_layers.ground

    @property
    def reflectors(self) -> list[int]:
        """The boundaries below the surface at which a layer has an upper velocity of its own."""
        return [k for k, layer in enumerate(self.layers.layers) if k and layer.upper.values.any()]

    def at(self, x: ArrayLike, z: ArrayLike) -> Doubles:
        """The velocity at some points, with the bodies and the roughness.

        Parameters
        ----------
        x, z : float or array, m
            Distance along the line and elevation. They are broadcast together.

        Returns
        -------
        array, m/s
            Outside the model, the velocity at its edge beside the point.
        """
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
        """Move one node of a boundary, or change one node of a velocity.

        A node stops short of its neighbours, and a boundary stops at the one above it.

        Parameters
        ----------
        kind : {"top", "upper", "lower"}
            The layer's top, or the velocity at its top or at its base.
        layer : int
            Counted from 0. The floor is the "top" after the last layer.
        node : int
            Counted from 0 along the line.
        x : float, m, optional
            Its new distance along the line. By default it stays.
        value : float, m or m/s, optional
            Its new elevation or velocity. By default it stays.

        Returns
        -------
        Sketch
            A copy with that change.
        """
        return replace(self, layers=layer_edits.move_node(self.layers, kind, layer, node, x, value))

    def add_node(self, kind: str, layer: int, x: float, value: float | None = None) -> Self:
        """Add a node to a boundary or to a velocity.

        Parameters
        ----------
        kind : {"top", "upper", "lower"}
            The layer's top, or the velocity at its top or at its base.
        layer : int
            Counted from 0. The floor is the "top" after the last layer.
        x : float, m
            Its distance along the line.
        value : float, m or m/s, optional
            Its elevation or velocity; by default what the model has there.

        Returns
        -------
        Sketch
            A copy with that change.
        """
        return replace(self, layers=layer_edits.add_node(self.layers, kind, layer, x, value))

    def remove_node(self, kind: str, layer: int, node: int) -> Self:
        """Remove a node from a boundary or from a velocity.

        A layer with no "lower" node left has no gradient, and one with no "upper" node has no jump
        in velocity at its top.

        Parameters
        ----------
        kind : {"top", "upper", "lower"}
            The layer's top, or the velocity at its top or at its base.
        layer : int
            Counted from 0. The floor is the "top" after the last layer.
        node : int
            Counted from 0 along the line.

        Returns
        -------
        Sketch
            A copy with that change.
        """
        return replace(self, layers=layer_edits.remove_node(self.layers, kind, layer, node))

    def draw_boundary(self, boundary: int, points: ArrayLike) -> Self:
        """Redraw part or all of a boundary.

        Parameters
        ----------
        boundary : int
            The layer whose top it is. Boundary 0 is the surface.
        points : array, m
            Rows of (x, z). They replace the boundary's nodes over the range of x that they span.

        Returns
        -------
        Sketch
            A copy with that change.
        """
        line = checked_points(points, "the boundary", 1)
        return replace(self, layers=layer_edits.redraw(self.layers, boundary, line))

    def add_layer(self, top: ArrayLike, velocity: float | None = None) -> Self:
        """Split a layer in two, with a new boundary.

        Parameters
        ----------
        top : float or array, m
            The new boundary: one elevation, or rows of (x, z).
        velocity : float, m/s, optional
            At the top of the new layer, which is the lower part. By default it is 30 % faster than
            the rock that was there.

        Returns
        -------
        Sketch
            A copy with that change.
        """
        if np.isscalar(top):
            z = checked_number("the layer's top", top, "m")
            top = [(x, z) for x in np.linspace(*self.layers.extent, 5)]
        line = layer_edits.line_through(self.layers, checked_points(top, "the layer's top", 1))
        layers, k = layer_edits.add_layer(self.layers, line, velocity)
        roughness = (*self.roughness[:k], None, *self.roughness[k:])
        return replace(self, layers=layers, roughness=roughness)

    def remove_layer(self, layer: int) -> Self:
        """Remove a layer, and extend the one above it down into its place.

        Parameters
        ----------
        layer : int
            Counted from 0. The water and the first layer of rock cannot be removed.

        Returns
        -------
        Sketch
            A copy with that change.
        """
        layers = layer_edits.remove_layer(self.layers, layer)
        return replace(self, layers=layers, roughness=_without(self.roughness, layer))

    def paint(self, outline: ArrayLike, velocity: float | None = None) -> Self:
        """Add a body of one velocity, on top of the layers and any other bodies.

        Parameters
        ----------
        outline : array, m
            Three or more rows of (x, z): the corners of a polygon.
        velocity : float, m/s, optional
            By default 1.5 times the velocity at the outline's centre.

        Returns
        -------
        Sketch
            A copy with that change.
        """
        corners = tuple((x, z) for x, z in checked_points(outline, "a body's outline", 3))
        if velocity is None:
            velocity = float(f"{1.5 * self.at(*Body(corners, 1).centre):.3g}")
        return replace(self, bodies=(*self.bodies, Body(corners, velocity)))

    def change_body(
        self, body: int, *, shift: tuple[float, float] = (0, 0), velocity: float | None = None
    ) -> Self:
        """Move a painted body, or give it another velocity.

        Parameters
        ----------
        body : int
            Its place in `bodies`, from 0.
        shift : (float, float), m
            How far to move it along the line, and up.
        velocity : float, m/s, optional
            By default it keeps its own.

        Returns
        -------
        Sketch
            A copy with that change.
        """
        check_index("body", body, len(self.bodies))
        old, (step,) = self.bodies[body], checked_points([shift], "the shift", 1)
        outline = tuple((x + step[0], z + step[1]) for x, z in old.outline)
        new = Body(outline, old.velocity if velocity is None else velocity)
        return replace(self, bodies=(*self.bodies[:body], new, *self.bodies[body + 1 :]))

    def remove_body(self, body: int) -> Self:
        """Remove a painted body, uncovering the rock that it was painted over.

        Parameters
        ----------
        body : int
            Its place in `bodies`, from 0.

        Returns
        -------
        Sketch
            A copy with that change.
        """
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
        """Give a boundary random roughness with von Karman's spectrum.

        Parameters
        ----------
        boundary : int
            The layer whose top it is. Boundary 0 is the surface.
        rms : float, m
            The RMS height of the roughness. 0 makes the boundary smooth again.
        length : float, m, optional
            The correlation length; by default a twentieth of the line.
        hurst : float, dimensionless
            The Hurst exponent: above 0 (jagged), and up to 1 (smooth).
        seed : int
            Of the random shape.

        Returns
        -------
        Sketch
            A copy with that change.
        """
        check_index("boundary", boundary, len(self.roughness))
        length = float(np.ptp(self.layers.extent)) / 20 if length is None else length
        roughness = list(self.roughness)
        roughness[boundary] = None if rms == 0 else VonKarman(rms, length, hurst, seed)
        return replace(self, roughness=tuple(roughness))

    def move_shot(self, x: float, depth: float | None = None) -> Self:
        """Choose the shot whose waves the sandbox shows.

        Parameters
        ----------
        x : float, m
            Its distance along the line.
        depth : float, m, optional
            A new depth below the surface, which holds for all the survey's shots too.

        Returns
        -------
        Sketch
            A copy with that change.
        """
        shot_depth = self.shot_depth if depth is None else depth
        return replace(self, shot=checked_number("the shot's x", x, "m"), shot_depth=shot_depth)

    def lay_out(self, shots: int | Sequence[float], receivers: int | Sequence[float]) -> Self:
        """Place the stations of the synthetic survey.

        Parameters
        ----------
        shots, receivers : int, or sequence of float, m
            How many to spread evenly, or the x of each. Evenly spread shots run from end to end of
            the line, and receivers stand in the middles of equal parts of it.

        Returns
        -------
        Sketch
            A copy with that change.
        """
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
    """The sorted x of the stations, from a count or a list, as `Sketch.lay_out` describes."""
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
