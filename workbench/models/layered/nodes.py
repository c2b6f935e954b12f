"""The rows of nodes that a layered model is made of."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from workbench.core.arrays import Doubles, Integers
from workbench.core.errors import InputError
from workbench.core.stored import stored

FREE, FIXED, TIED = 1, 0, -1


@stored("Nodes")
@dataclass(frozen=True, eq=False, init=False)
class Nodes:
    """`values` at distances `x` in m: straight between the nodes and level beyond them.

    One node means a constant. A flag tells an inversion what to do with a node: 1 frees it, 0
    fixes it, and -1 keeps the thickness of the layer above a boundary, or the gradient above a
    lower velocity. One value or flag serves for all nodes.
    """

    x: Doubles
    values: Doubles
    flags: Integers

    def __init__(self, x: ArrayLike, values: ArrayLike, flags: ArrayLike = FIXED) -> None:
        places = np.array(x, float).ravel()
        try:
            numbers = np.broadcast_to(np.asarray(values, float), places.shape).copy()
            marks = np.broadcast_to(flags, places.shape)
        except ValueError:
            raise InputError("nodes need a value and a flag for each distance") from None
        if not places.size or not np.isfinite([places, numbers]).all():
            raise InputError("nodes need finite distances and values")
        if (np.diff(places) <= 0).any():
            raise InputError("the nodes' distances do not increase", cure="List them left first.")
        if not np.isin(marks, [FREE, FIXED, TIED]).all():
            raise InputError("a flag is not 1, 0 or -1", cure="Use 1 to free a node, 0 to fix it.")
        for name, array in ("x", places), ("values", numbers), ("flags", marks.astype(np.int64)):
            array.flags.writeable = False
            object.__setattr__(self, name, array)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Nodes) and all(
            np.array_equal(mine, getattr(other, name)) for name, mine in vars(self).items()
        )

    def at(self, x: ArrayLike) -> Doubles:
        """The value at each distance."""
        return np.interp(np.asarray(x, float), self.x, self.values)

    def weights(self, x: ArrayLike) -> Doubles:
        """The share of each node in the value at each distance, as [distance, node]."""
        wanted = np.atleast_1d(np.asarray(x, float))
        return np.column_stack([np.interp(wanted, self.x, unit) for unit in np.eye(len(self.x))])


@stored("Layer")
@dataclass(frozen=True)
class Layer:
    """The elevation of a layer's `top` in m, and its `upper` and `lower` velocities in m/s.

    An upper velocity of 0 continues the layer above without a jump. A lower one of 0 means no
    vertical gradient.
    """

    top: Nodes
    upper: Nodes
    lower: Nodes
