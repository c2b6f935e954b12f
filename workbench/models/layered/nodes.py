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
    """A boundary or a velocity along the line: straight between its nodes, and level beyond.

    Parameters
    ----------
    x : sequence of float, m
        The nodes' distances along the line, increasing. One node makes a constant.
    values : float or sequence of float, m or m/s
        Elevations or velocities: one for all the nodes, or one for each.
    flags : int or sequence of int
        What `invert_layers` may do with the nodes. 1 frees a node and 0 fixes it. -1 keeps the
        thickness of the layer above a boundary, or the gradient above a lower velocity.

    Examples
    --------
    >>> boundary = wb.Nodes([0, 1000], [-200, -300], flags=1)
    >>> print(boundary.at([500, 2000]))
    [-250. -300.]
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
        """Interpolate between the nodes.

        Parameters
        ----------
        x : float or array, m
            Distance along the line.

        Returns
        -------
        array, m or m/s
            In the unit of `values`.
        """
        return np.interp(np.asarray(x, float), self.x, self.values)

    def weights(self, x: ArrayLike) -> Doubles:
        """The share of each node in the value at each distance, as [distance, node]."""
        wanted = np.atleast_1d(np.asarray(x, float))
        return np.column_stack([np.interp(wanted, self.x, unit) for unit in np.eye(len(self.x))])


@stored("Layer")
@dataclass(frozen=True)
class Layer:
    """One layer of a `LayeredModel`. Its base is the next layer's top.

    Parameters
    ----------
    top : Nodes
        The elevation of its top, in m.
    upper : Nodes
        The velocity at its top, in m/s. All zeros continue the layer above without a jump.
    lower : Nodes
        The velocity at its base, in m/s. All zeros mean no vertical gradient.

    Examples
    --------
    >>> top = wb.Nodes([0, 1000], 0)
    >>> layer = wb.Layer(top, upper=wb.Nodes([0], 1500), lower=wb.Nodes([0], 2500))
    >>> print(wb.LayeredModel((layer,), floor=wb.Nodes([0], -400)).at(500, -200))
    2000.0
    """

    top: Nodes
    upper: Nodes
    lower: Nodes
