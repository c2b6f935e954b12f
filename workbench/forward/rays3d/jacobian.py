"""Derivatives of times and emergence points by the coefficients: the reflector's, then velocity's.

By Fermat's principle, a change of the model changes the time between fixed ends by

    F = kick x dz(impact) - integral of dv / v over time.

The ray equations are Hamiltonian, so their adjoint state is itself a paraxial ray: that of a point
source at the emergence point, traced back. The emergence point of a ray with a fixed take-off
therefore moves by the derivative of F with respect to the take-off slowness of the reversed ray.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from workbench.core.arrays import Doubles, Integers
from workbench.core.jit.kernels import kernel
from workbench.forward.rays3d.ray_kernels import TRACED, Medium
from workbench.forward.rays3d.rays import Rays, aimed, paths, shoot
from workbench.forward.rays3d.spline_tables import basis, evaluate, locate
from workbench.models.volume.model import Volume


def two_point_rows(model: Volume, medium: Medium, rays: Rays) -> sparse.csr_array:
    """The derivatives of the times of rays with fixed ends. A failed ray's row is empty."""
    traced = rays["status"] == TRACED
    of_depth = _scaled(model.reflector.design(rays["impact"]), np.where(traced, rays["kick"], 0))
    (of_velocity,) = _velocity_rows(model, medium, rays, np.zeros((len(rays), 0)))
    return sparse.hstack([of_depth, of_velocity], "csr")


def shot_rows(model: Volume, medium: Medium, rays: Rays) -> list[sparse.csr_array]:
    """The derivatives of the time and of the emergence x and y, for rays with a fixed take-off."""
    back = aimed(rays["end"], -rays["end_slowness"][:, :2], rays["source"][:, 2])
    shoot(medium, back, threads=1)
    back["status"] = np.where(rays["status"] == TRACED, back["status"], rays["status"])
    for name in ("kick", "kick_shift", "end_shift", "impact_shift"):
        back[name][back["status"] != TRACED] = 0
    delays = np.einsum("nqa,na->nq", back["end_shift"][:, :2], back["end_slowness"][:, :2])

    level, *slopes = (model.reflector.design(back["impact"], axis) for axis in (None, 0, 1))
    of_depth = [_scaled(level, back["kick"])]
    for which in range(2):
        slides = back["kick"][:, None] * back["impact_shift"][:, which]
        tilting = _scaled(slopes[0], slides[:, 0]) + _scaled(slopes[1], slides[:, 1])
        of_depth.append(_scaled(level, back["kick_shift"][:, which]) + tilting)
    parts = zip(of_depth, _velocity_rows(model, medium, back, delays), strict=True)
    fermat, x, y = (sparse.hstack(part, "csr") for part in parts)
    px, py = rays["end_slowness"][:, :2].T
    return [fermat + _scaled(x, px) + _scaled(y, py), x, y]


def _scaled(rows: sparse.csr_array, factors: Doubles) -> sparse.csr_array:
    return sparse.diags_array(factors, format="csr") @ rows


def _velocity_rows(
    model: Volume, medium: Medium, rays: Rays, delays: Doubles
) -> list[sparse.csr_array]:
    samples, starts = paths(medium, rays)
    shape = model.velocity.spline.coefficients.shape
    size = int(np.prod(shape))
    room = int(np.minimum(np.diff(starts) * np.prod(np.minimum(shape, 4)), size).sum())
    values, columns = np.empty((1 + delays.shape[1], room)), np.empty(room, np.int32)
    rows = np.zeros(len(rays) + 1, np.int32)
    _integrate(medium, shape, samples, starts, delays, values, columns, rows)
    used = rows[-1]
    return [
        sparse.csr_array((each[:used], columns[:used].copy(), rows), shape=(len(rays), size))
        for each in values
    ]


@kernel
def _integrate(
    medium: Medium,
    shape: tuple[int, int, int],
    samples: Doubles,
    starts: Integers,
    delays: Doubles,
    values: Doubles,
    columns: NDArray[np.int32],
    rows: NDArray[np.int32],
) -> None:
    """Fill compressed rows of F, and of its derivatives by px and py if `values` has room.

    `delays` are the derivatives of each ray's time by px and py, which move the integral's end.
    """
    tables, adjoints = medium.velocity, len(values) - 1
    slots, used = np.full(shape[0] * shape[1] * shape[2], -1, np.int64), 0
    # Of a basis function and of its gradient, for each of the two adjoint states.
    factors = np.zeros((2, 4))
    for ray in range(len(starts) - 1):
        for sample in range(starts[ray], starts[ray + 1]):
            x, y, z = samples[sample, 0], samples[sample, 1], samples[sample, 2]
            v, vx, vy, vz = evaluate(tables, x, y, z)[:4]
            v, vz = v - medium.gradient * (z - medium.datum), vz - medium.gradient
            weight = -samples[sample, 3] / v
            for which in range(adjoints):
                factors[which, 0] = -delays[ray, which] / v if sample == starts[ray + 1] - 1 else 0
                for axis in range(3):
                    shift = weight * samples[sample, 4 + 3 * which + axis]
                    factors[which, 1 + axis] = shift
                    factors[which, 0] -= shift * (vx, vy, vz)[axis] / v
            (i, at_x), (j, at_y) = locate(tables, 0, x), locate(tables, 1, y)
            k, at_z = locate(tables, 2, z)
            for c in range(min(shape[2], 4)):
                bz, dz, _ = basis(tables, 2, k, c, at_z)
                for a in range(min(shape[0], 4)):
                    bx, dx, _ = basis(tables, 0, i, a, at_x)
                    for b in range(min(shape[1], 4)):
                        by, dy, _ = basis(tables, 1, j, b, at_y)
                        column = ((i + a) * shape[1] + j + b) * shape[2] + k + c
                        if slots[column] < rows[ray]:
                            slots[column], columns[used] = used, column
                            for kind in range(len(values)):
                                values[kind, used] = 0
                            used += 1
                        slot = slots[column]
                        values[0, slot] += weight * bx * by * bz
                        for which in range(adjoints):
                            values[1 + which, slot] += (
                                (factors[which, 0] * bx + factors[which, 1] * dx) * by * bz
                                + factors[which, 2] * bx * dy * bz
                                + factors[which, 3] * bx * by * dz
                            )
        rows[ray + 1] = used
