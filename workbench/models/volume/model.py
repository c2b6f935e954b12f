"""A smooth velocity in three dimensions, over one reflector."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import RegularGridInterpolator

from workbench.core.arrays import Doubles
from workbench.core.errors import InputError
from workbench.numerics.tensor_spline import TensorSpline, nodes_for

if TYPE_CHECKING:
    import xarray

Span = tuple[float, float]
# Half the width of a velocity that has no edges: more than any map coordinate.
_EVERYWHERE = 1e8
MOST_NODES = 2_000_000


@dataclass(frozen=True, eq=False)
class Velocity:
    """A smooth 3-D velocity: a B-spline in x, y and z, plus a constant vertical gradient.

    Make one with `Velocity.linear`, `Velocity.from_grid` or `read_model`.

    Attributes
    ----------
    spline : TensorSpline
        In m/s.
    gradient : float, 1/s
        This times the depth below `datum` is added to the spline.
    datum : float, m
        The elevation at which the gradient adds nothing.

    Examples
    --------
    >>> velocity = wb.multipath.Velocity.linear(1800, gradient=0.5)
    >>> print(velocity.at(0, 0, [0, -1000]).round())
    [1800. 2300.]
    """

    spline: TensorSpline
    gradient: float = 0.0
    datum: float = 0.0

    def __repr__(self) -> str:
        nodes = " x ".join(map(str, self.spline.coefficients.shape))
        return f"<Velocity: {nodes} nodes, gradient {self.gradient:g} /s>"

    @classmethod
    def linear(cls, velocity: float, gradient: float = 0.0, datum: float = 0.0) -> Self:
        """Make a velocity that changes linearly with depth, and is the same at every x and y.

        Parameters
        ----------
        velocity : float, m/s
            Its value at the datum.
        gradient : float, 1/s
            Its rise for each metre of depth.
        datum : float, m
            The elevation from which depth is counted.

        Returns
        -------
        Velocity
        """
        if not (0 < velocity < np.inf and np.isfinite(gradient) and np.isfinite(datum)):
            raise InputError(
                f"the velocity is {velocity:g} m/s with a gradient of {gradient:g} /s",
                cure="Give a positive velocity and a finite gradient.",
            )
        corner = (_EVERYWHERE,) * 3
        spline = TensorSpline(np.full((1, 1, 1), float(velocity)), (-_EVERYWHERE,) * 3, corner)
        return cls(spline, float(gradient), float(datum))

    @classmethod
    def from_grid(cls, grid: "xarray.DataArray") -> Self:
        """Fit a smooth velocity to a grid, on half as many nodes each way and at most 60.

        Parameters
        ----------
        grid : xarray.DataArray, m/s
            With the coordinates x, y and z in m, where z is elevation. It may have no gaps, even
            below the reflector.

        Returns
        -------
        Velocity
        """
        if set(grid.dims) != set("xyz") or not set("xyz") <= set(grid.coords):
            raise InputError(
                f"the velocity grid has the axes {', '.join(map(str, grid.dims))}",
                cure="It needs the coordinates x, y and z, in metres, with z up.",
            )
        grid = grid.transpose(*"xyz").sortby(list("xyz"))
        axes = [np.asarray(grid[name], float) for name in "xyz"]
        if not all(len(axis) > 1 and np.all(np.diff(axis) > 0) for axis in axes):
            raise InputError(
                "an axis of the velocity grid has one value, or repeats one",
                cure="Give each at least two different values.",
            )
        if not np.all(np.isfinite(grid.values) & (grid.values > 0)):
            raise InputError(
                "the velocity grid has gaps, or values that are not positive",
                cure="Fill it, also below the reflector.",
            )
        between = RegularGridInterpolator(axes, grid.values, bounds_error=False, fill_value=None)
        nodes = [min(max(len(axis) // 2, min(len(axis), 4)), 60) for axis in axes]
        lower, upper = ([axis[end] for axis in axes] for end in (0, -1))
        return cls(TensorSpline.fitted(lambda *place: between(place), lower, upper, nodes))

    def at(self, x: ArrayLike, y: ArrayLike, z: ArrayLike) -> Doubles:
        """The velocity at some points.

        Parameters
        ----------
        x, y, z : float or array, m
            Map position and elevation. They are broadcast together.

        Returns
        -------
        array, m/s
        """
        return self.spline.at(x, y, z) - self.gradient * (np.asarray(z) - self.datum)

    @property
    def finest_cell(self) -> float:
        """The least distance between knots, along the axes on which it varies."""
        varies = np.array(self.spline.coefficients.shape) > 2
        return float(np.min(self.spline.cells[varies], initial=np.inf))


@dataclass(frozen=True, eq=False)
class Volume:
    """A `velocity`, and the z of a `reflector` as a B-spline in x and y."""

    velocity: Velocity
    reflector: TensorSpline

    def __repr__(self) -> str:
        width, breadth = self.reflector.sizes
        nodes = " x ".join(map(str, self.reflector.coefficients.shape))
        return f"<Model: {width:.0f} x {breadth:.0f} m, {self.velocity!r}, reflector {nodes} nodes>"

    @classmethod
    def from_functions(
        cls,
        velocity: Velocity | Callable[[Doubles, Doubles, Doubles], ArrayLike],
        reflector: Callable[[Doubles, Doubles], ArrayLike],
        *,
        x: Span,
        y: Span,
        spacing: float,
        velocity_spacing: float | None = None,
        datum: float = 0.0,
    ) -> Self:
        """Make a model by fitting splines to functions of position.

        Parameters
        ----------
        velocity : Velocity or function
            A function takes arrays x, y and z in m, and gives m/s. A `Velocity` is used as it is.
        reflector : function
            Takes arrays x and y, and gives the reflector's elevation, all in m.
        x, y : (float, float), m
            The least and greatest of each. Rays that leave this area fail.
        spacing : float, m
            The distance between the reflector's knots.
        velocity_spacing : float, m, optional
            The distance between the velocity's knots; by default four times `spacing`.
        datum : float, m
            The elevation of the model's top. The reflector must lie below it.

        Returns
        -------
        Model
        """
        velocity_spacing = velocity_spacing or 4 * spacing
        lower, upper = np.transpose([x, y]).astype(float)
        sizes = upper - lower
        if not (np.all((sizes > 0) & (sizes < np.inf)) and spacing > 0 and velocity_spacing > 0):
            raise InputError(
                f"x is {x}, y is {y} and the spacing is {spacing}",
                cure="Give x and y as (least, greatest), and positive spacings.",
            )
        surface = TensorSpline.fitted(reflector, lower, upper, _nodes(sizes, spacing))
        if not np.all(surface.coefficients < datum):
            raise InputError(
                f"the reflector does not lie wholly below the datum, z = {datum:g} m",
                cure="Give its z, which is elevation: negative below sea level.",
            )
        if isinstance(velocity, Velocity):
            return cls(velocity, surface)
        depth = 1.25 * (datum - surface.coefficients.min())
        nodes = _nodes(np.r_[sizes, depth], velocity_spacing)
        volume = TensorSpline.fitted(velocity, [*lower, datum - depth], [*upper, datum], nodes)
        return cls(Velocity(volume, datum=float(datum)), surface)

    @cached_property
    def area(self) -> tuple[Span, Span]:
        """The x and the y between which both the velocity and the reflector are defined."""
        lower = np.maximum(self.reflector.lower, self.velocity.spline.lower[:2]).tolist()
        upper = np.minimum(self.reflector.upper, self.velocity.spline.upper[:2]).tolist()
        return (lower[0], upper[0]), (lower[1], upper[1])


def _nodes(sizes: Doubles, spacing: float) -> list[int]:
    if np.prod(sizes / spacing + 3) > MOST_NODES:
        raise InputError(
            f"a spacing of {spacing:g} m gives more than {MOST_NODES:,} nodes", cure="Widen it."
        )
    return [nodes_for(size, spacing) for size in sizes]
