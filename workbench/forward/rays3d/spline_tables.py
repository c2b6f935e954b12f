"""A tensor spline in the form that compiled code evaluates."""

from typing import NamedTuple

import numpy as np

from workbench.core.arrays import Doubles
from workbench.core.jit.kernels import inlined
from workbench.numerics.tensor_spline import TensorSpline

Triple = tuple[float, float, float]


class Tables(NamedTuple):
    """`coefficients` is [x, y, z], padded to four along x and y; a surface has one along z.

    `polynomials` is [axis, cell, basis function, power]. A row of `axes` holds an axis's start,
    its cell size, the inverse of that, its last cell and its end.
    """

    coefficients: Doubles
    polynomials: Doubles
    axes: Doubles

    @classmethod
    def of(cls, spline: TensorSpline) -> "Tables":
        """Of a surface or a volume."""
        values = np.atleast_3d(spline.coefficients)
        padding = [(0, max(4 - size, 0)) for size in values.shape[:2]] + [(0, 0)]
        polynomials = np.zeros((3, max(map(len, spline.polynomials)), 4, 4))
        polynomials[2, 0, 0, 0] = 1
        axes = np.tile([0.0, 1, 1, 0, 1], (3, 1))
        for axis, (table, cell) in enumerate(zip(spline.polynomials, spline.cells, strict=True)):
            polynomials[axis, : len(table)] = table
            axes[axis] = spline.lower[axis], cell, 1 / cell, len(table) - 1, spline.upper[axis]
        return cls(np.ascontiguousarray(np.pad(values, padding), float), polynomials, axes)


@inlined
def locate(tables: Tables, axis: int, position: float) -> tuple[int, float]:
    """The cell, and the distance from its start. The outermost cells go on beyond the ends."""
    along = position - tables.axes[axis, 0]
    share = along * tables.axes[axis, 2]
    cell = int(min(share, tables.axes[axis, 3])) if share > 0 else 0
    return cell, along - cell * tables.axes[axis, 1]


@inlined
def basis(tables: Tables, axis: int, cell: int, which: int, at: float) -> Triple:
    """The value, slope and curvature of one of a cell's four basis functions."""
    powers, here = tables.polynomials, np.uint64(cell)
    square, cube = powers[axis, here, which, 2], powers[axis, here, which, 3] * at
    linear = powers[axis, here, which, 1]
    return (
        powers[axis, here, which, 0] + at * (linear + at * (square + cube)),
        linear + at * (2 * square + 3 * cube),
        2 * square + 6 * cube,
    )


@inlined
def evaluate(tables: Tables, x: float, y: float, z: float) -> tuple[float, ...]:
    """The value, then the derivatives x, y, z, xx, xy, xz, yy, yz and zz."""
    values = tables.coefficients
    (i, at_x), (j, at_y) = locate(tables, 0, x), locate(tables, 1, y)
    k, at_z = locate(tables, 2, z)
    f = fx = fy = fz = fxx = fxy = fxz = fyy = fyz = fzz = 0.0
    for c in range(min(values.shape[2], 4)):
        g = gx = gy = gxx = gxy = gyy = 0.0
        for a in range(4):
            h = hy = hyy = 0.0
            for b in range(4):
                value = values[np.uint64(i + a), np.uint64(j + b), np.uint64(k + c)]
                level, slope, bend = basis(tables, 1, j, b, at_y)
                h, hy, hyy = h + value * level, hy + value * slope, hyy + value * bend
            level, slope, bend = basis(tables, 0, i, a, at_x)
            g, gy, gyy = g + h * level, gy + hy * level, gyy + hyy * level
            gx, gxy, gxx = gx + h * slope, gxy + hy * slope, gxx + h * bend
        level, slope, bend = basis(tables, 2, k, c, at_z)
        f, fx, fy = f + g * level, fx + gx * level, fy + gy * level
        fxx, fxy, fyy = fxx + gxx * level, fxy + gxy * level, fyy + gyy * level
        fz, fxz, fyz, fzz = fz + g * slope, fxz + gx * slope, fyz + gy * slope, fzz + g * bend
    return f, fx, fy, fz, fxx, fxy, fxz, fyy, fyz, fzz
