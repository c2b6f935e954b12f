"""Layers given at nodes, as in Zelt & Smith (1992): the model of wide-angle work."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from workbench.core.arrays import Doubles, Indices, Singles
from workbench.core.errors import InputError
from workbench.core.stored import stored
from workbench.models.layered.nodes import TIED, Layer, Nodes
from workbench.models.layered.resampling import sample_layers
from workbench.models.mesh import Mesh
from workbench.survey.ground import Ground

Kind = Literal["top", "upper", "lower", "floating"]

_LEAST_ROWS = 3
# As shares of the row spacing: what is left of a layer that has pinched out, and a jump's height.
_FILM, _JUMP = 4e-3, 1e-3
# Bends closer than this share of the spacing get one column.
_LEAST_GAP = 0.25


@stored("LayeredModel")
@dataclass(frozen=True)
class LayeredModel:
    """A model of layers whose boundaries and velocities are given at nodes, as in rayinvr.

    Velocity is linear between the nodes along each layer's top and base, and linear on every
    vertical between them. A layer pinches out where its base meets its top; a boundary that would
    rise through the one above follows it instead. Methods count layers from 0, but ray codes and
    messages count from 1. `flat_model` and `read_layers` also make one.

    Parameters
    ----------
    layers : sequence of Layer
        From the top down.
    floor : Nodes
        The elevation in m of the last layer's base.
    floating : sequence of Nodes
        The elevations in m of floating reflectors, which have no jump in velocity.
    water : bool
        Whether the first layer is the sea.

    Examples
    --------
    >>> cover = wb.Layer(wb.Nodes([0], 0), wb.Nodes([0], 1800), wb.Nodes([0], 2200))
    >>> rock = wb.Layer(wb.Nodes([0, 4000], [-400, -800]), wb.Nodes([0], 5000), wb.Nodes([0], 0))
    >>> model = wb.LayeredModel((cover, rock), floor=wb.Nodes([0], -2000))
    >>> print(model.boundary(1, 2000), model.at(2000, [-300, -1000]))
    -600.0 [2000. 5000.]
    >>> print(model.freeing([0]).with_flags(0, "top", 1, between=(0, 100)).layers[1].top.flags)
    [0 1]
    """

    layers: tuple[Layer, ...]
    floor: Nodes
    floating: tuple[Nodes, ...] = ()
    water: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "layers", tuple(self.layers))
        object.__setattr__(self, "floating", tuple(self.floating))
        if len(self.layers) < 1 + self.water:
            raise InputError("the model has no layer of rock", cure="Give it at least one.")
        for kind, index, nodes in self.parts():
            if kind == "floating" and len(nodes.x) < 2:
                raise InputError(f"floating reflector {index + 1} needs two nodes or more")
            may_be_zero = (kind, index) != ("upper", 0) and not nodes.values.any()
            if kind in ("upper", "lower") and nodes.values.min() <= 0 and not may_be_zero:
                raise InputError(
                    f"the {kind} velocity is not positive at every node",
                    place=f"layer {index + 1}",
                    cure="Only a whole row may be 0, and not the first layer's upper velocity.",
                )
        if not (self.boundary(0, self.breaks) > self.floor.at(self.breaks)).any():
            raise InputError(
                "the model's floor is nowhere below its top",
                cure="Boundaries are elevations here, and depths in a v.in file.",
            )

    @classmethod
    def from_layers(cls, velocity: Any, nodes: int = 21, sublayers: int = 4) -> "LayeredModel":
        """Turn a smooth or jointly refined tomogram into layers, as a start for `invert_layers`.

        Parameters
        ----------
        velocity : Tomogram or JointModel
            Or the velocity `model` of a tomogram.
        nodes : int
            How many to put along the line in each row.
        sublayers : int
            How many layers, without jumps between them, each smooth layer becomes.

        Returns
        -------
        LayeredModel
            Its velocities and reflectors are free, and its other boundaries are fixed.
        """
        smooth = getattr(velocity, "tomogram", velocity)
        layers, floor, water = sample_layers(getattr(smooth, "model", smooth), nodes, sublayers)
        return cls(layers, floor, water=water)

    def parts(self) -> Iterator[tuple[Kind, int, Nodes]]:
        """Each row of nodes, as (kind, layer, nodes). The floor is the top after the last layer."""
        for index, layer in enumerate(self.layers):
            yield "top", index, layer.top
            yield "upper", index, layer.upper
            yield "lower", index, layer.lower
        yield "top", len(self.layers), self.floor
        for index, reflector in enumerate(self.floating):
            yield "floating", index, reflector

    def with_parts(self, rows: Sequence[Nodes]) -> Self:
        """A copy with other rows of nodes, given in the order of `parts`."""
        end = 3 * len(self.layers)
        layers = tuple(Layer(*rows[at : at + 3]) for at in range(0, end, 3))
        return replace(self, layers=layers, floor=rows[end], floating=tuple(rows[end + 1 :]))

    def with_flags(
        self, flag: int, part: Kind, k: int, between: tuple[float, float] = (-np.inf, np.inf)
    ) -> Self:
        """Choose what `invert_layers` may do with the nodes of one row.

        Parameters
        ----------
        flag : {1, 0, -1}
            1 frees the nodes and 0 fixes them. -1 keeps the thickness of the layer above a
            boundary, or the gradient above a lower velocity.
        part : {"top", "upper", "lower", "floating"}
            A layer's top, its upper or lower velocity, or a floating reflector.
        k : int
            Which layer or floating reflector, from 0. The floor is the "top" after the last layer.
        between : (float, float), m
            Change only the nodes in this range of x; by default all of them.

        Returns
        -------
        LayeredModel
            A copy with those flags.
        """
        rows = {(kind, index): nodes for kind, index, nodes in self.parts()}
        if (part, k) not in rows:
            raise InputError(f"the model has no part {part!r} with index {k}")
        nodes = rows[part, k]
        chosen = (nodes.x >= between[0]) & (nodes.x <= between[1])
        rows[part, k] = Nodes(nodes.x, nodes.values, np.where(chosen, flag, nodes.flags))
        return self.with_parts(list(rows.values()))

    def freeing(self, layers: Sequence[int]) -> Self:
        """Free the velocities and the bases of some layers for `invert_layers`, and fix the rest.

        Nodes with the flag -1, which keep a thickness or a gradient, are left as they are.

        Parameters
        ----------
        layers : sequence of int
            Counted from 0.

        Returns
        -------
        LayeredModel
            A copy with those flags.
        """
        count, rows = len(self.layers), []
        if wrong := [k + 1 for k in layers if k not in range(count)]:
            raise InputError(f"there is no layer {wrong[0]}", cure=f"The model has {count}.")
        for kind, index, nodes in self.parts():
            free = kind != "floating" and index - (kind == "top") in layers
            rows.append(Nodes(nodes.x, nodes.values, np.where(nodes.flags == TIED, TIED, free)))
        return self.with_parts(rows)

    @property
    def boundaries(self) -> tuple[Nodes, ...]:
        """The top of each layer, then the floor."""
        return (*(layer.top for layer in self.layers), self.floor)

    @cached_property
    def extent(self) -> tuple[float, float]:
        """The first and last x in m. A model of constants alone starts at 0."""
        x = np.concatenate([nodes.x for *_, nodes in self.parts()])
        start, end = float(x.min()), float(x.max())
        return (start, end) if start < end else (min(0.0, end), max(0.0, end) or 1.0)

    @cached_property
    def breaks(self) -> Doubles:
        """Every x at which a boundary or a velocity may bend."""
        x = np.unique(np.concatenate([self.extent, *(nodes.x for *_, nodes in self.parts())]))
        slack, above = 1e-9 * np.ptp(x), self.boundaries[:1]
        for nodes in self.boundaries[1:]:
            gap = np.min([each.at(x) for each in above], axis=0) - nodes.at(x)
            at = np.flatnonzero((gap[:-1] * gap[1:] < 0) & (np.minimum(*abs(_ends(gap))) > slack))
            x = np.union1d(x, x[at] + np.diff(x)[at] * gap[at] / (gap[at] - gap[at + 1]))
            above += (nodes,)
        return x

    @property
    def ground(self) -> Ground:
        """The model's top or, with `water`, the sea bed and the sea above it."""
        x = self.breaks
        if not self.water:
            return Ground(x, self.boundary(0, x))
        wet = np.argmax(self.boundary(0, x) - self.boundary(1, x))
        speed = float(np.mean(self.velocities(0, x[wet])))
        return Ground(x, self.boundary(1, x), float(self.boundary(0, x[wet])), speed)

    def boundary(self, k: int, x: ArrayLike) -> Doubles:
        """The elevation of a boundary.

        Parameters
        ----------
        k : int
            The layer whose top it is, from 0. `len(layers)` or -1 gives the floor.
        x : float or array, m
            Distance along the line.

        Returns
        -------
        array, m
        """
        count = range(len(self.boundaries))[k] + 1
        return np.min([nodes.at(x) for nodes in self.boundaries[:count]], axis=0)

    def velocities(self, k: int, x: ArrayLike) -> tuple[Doubles, Doubles]:
        """The velocities at the top and at the base of a layer.

        Parameters
        ----------
        k : int
            The layer, from 0.
        x : float or array, m
            Distance along the line.

        Returns
        -------
        upper, lower : array, m/s
            Where a `Layer` gives 0 for "no jump" or "no gradient", the velocity that this implies.
        """
        layer = self.layers[k]
        upper = layer.upper.at(x) if layer.upper.values.any() else self.velocities(k - 1, x)[1]
        return upper, layer.lower.at(x) if layer.lower.values.any() else upper

    def layer_at(self, x: ArrayLike, z: ArrayLike) -> Indices:
        """The layer that holds each point, or is nearest. A boundary belongs to the layer below."""
        x, z = np.broadcast_arrays(np.asarray(x, float), np.asarray(z, float))
        tops = np.minimum.accumulate([nodes.at(x) for nodes in self.boundaries])
        inside = np.maximum(np.minimum(z, tops[0]), np.nextafter(tops[-1], np.inf))
        return (inside <= tops[1:-1]).sum(axis=0)

    def at(self, x: ArrayLike, z: ArrayLike) -> Doubles:
        """The velocity at some points.

        Parameters
        ----------
        x, z : float or array, m
            Distance along the line and elevation. They are broadcast together.

        Returns
        -------
        array, m/s
            Outside the model, the velocity at its edge beside the point.
        """
        x, z = np.broadcast_arrays(np.asarray(x, float), np.asarray(z, float))
        holder, velocity = self.layer_at(x, z), np.empty(x.shape)
        for k in np.unique(holder):
            inside = holder == k
            top, base = self.boundary(k, x[inside]), self.boundary(k + 1, x[inside])
            upper, lower = self.velocities(k, x[inside])
            share = np.clip((top - z[inside]) / np.maximum(top - base, 1e-300), 0, 1)
            velocity[inside] = upper + share * (lower - upper)
        return velocity

    def mesh(
        self,
        spacing: float,
        row_spacing: float | None = None,
        extent: tuple[float, float] | None = None,
    ) -> tuple[Mesh, Singles]:
        """A mesh whose rows follow the boundaries, and the slowness on it in s/m.

        Columns are at most `spacing` m apart over `extent`, and rows at most `row_spacing`, by
        default the same. `mesh.layer_rows(k)` are those of `layers[k]`, water included.
        """
        row_spacing = row_spacing or spacing
        if not (spacing > 0 and row_spacing > 0):
            raise InputError("the mesh's spacing is not positive", cure="Give it in m.")
        x = _columns(self.breaks, spacing, *(extent or self.extent))
        blocks: list[Doubles] = []
        speeds: list[Doubles] = []
        top = self.boundary(0, x)
        beside = self.at(x, top)
        for k in range(len(self.layers)):
            base = self.boundary(k + 1, x)
            thickness = self.boundary(k, x) - base
            shares = np.linspace(
                0, 1, max(int(np.ceil(thickness.max() / row_spacing)) + 1, _LEAST_ROWS)
            )
            height = np.maximum(top - base, _FILM * row_spacing)
            blocks.append(top[:, None] - height[:, None] * shares)
            upper, lower = self.velocities(k, x)
            own = upper[:, None] + (lower - upper)[:, None] * shares
            # A pinched-out layer keeps a very thin row of cells. That takes the velocity above it,
            # so that the absent layer carries no wave.
            speeds.append(np.where(thickness[:, None] > 1e-6 * row_spacing, own, beside[:, None]))
            top, beside = blocks[-1][:, -1] - _JUMP * row_spacing, speeds[-1][:, -1]
        first_rows = np.cumsum([0, *(block.shape[1] for block in blocks[:-1])])
        mesh = Mesh(x, np.hstack(blocks), tuple(first_rows.tolist()))
        return mesh, (1 / np.hstack(speeds)).astype(np.float32)


def _columns(breaks: Doubles, spacing: float, start: float, end: float) -> Doubles:
    """The x of a mesh's columns, which include the `breaks` that are not too close together."""
    spacing = min(spacing, (end - start) / 4)
    pinned = [start]
    for bend in breaks:
        if min(bend - pinned[-1], end - bend) >= _LEAST_GAP * spacing:
            pinned.append(bend)
    runs = [
        np.linspace(left, right, int(np.ceil((right - left) / spacing - 1e-9)), endpoint=False)
        for left, right in pairwise([*pinned, end])
    ]
    return np.concatenate([*runs, [end]])


def _ends(values: Doubles) -> Doubles:
    return np.array([values[:-1], values[1:]])
