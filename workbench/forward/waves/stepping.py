"""The leapfrog step on a staggered grid, second order in time and fourth in space.

Normal stresses lie at the cells' centres, `VX` half a cell to the right, `VZ` (positive down) half
a cell below, and the shear stress at both. Every array is a stack of flat planes, whose rows are
cut into blocks of 16 cells. Acoustic waves use `SXX` as minus the pressure.
"""

from typing import NamedTuple

import numpy as np

from workbench.core.arrays import Bytes, Integers, Singles
from workbench.core.jit.kernels import inlined, kernel
from workbench.core.jit.lanes import (
    FLUSH_DENORMALS,
    LANES,
    Lanes,
    float_mode,
    load_at,
    set_float_mode,
    store_at,
)

# Planes of the state. Eight more hold the absorbing layers' memory of each derivative.
VX, VZ, SXX, SZZ, SXZ = range(5)
_MEMORY = 5
STATE_PLANES = 13
# Planes of the medium. The first five include NEAR * step / spacing; the last two are 0 or 1.
BUOYANCY_X, BUOYANCY_Z, P_MODULUS, LAMBDA, RIGIDITY, HAS_PRESSURE, HAS_SHEAR = range(7)
MEDIUM_PLANES = 7
# What a block needs beyond the plain update.
ABSORBS_X, ABSORBS_Z, AT_SURFACE, IN_AIR = 1, 2, 4, 8
# Flags that choose among the four updates.
_STRESSES, _ELASTIC = 1, 2

NEAR = 9 / 8
_FAR = 1 / 27
COURANT_LIMIT = 6 / 7 / np.sqrt(2)


class Coefficients(NamedTuple):
    """The medium as the kernel reads it.

    `across` and `down` are the absorbing layers' decay and gain at the cells' centres, then at
    their edges, and then their drag, for each column and each row.
    `kinds` is by row and block.
    """

    planes: Singles
    kinds: Bytes
    across: Singles
    down: Singles
    width: int
    plane: int
    elastic: bool


class Taps(NamedTuple):
    """Places in the state and their weights, one row for each signal."""

    places: Integers
    weights: Singles


@inlined
def _add(array: Singles, at: int, change: Lanes) -> None:
    store_at(array, at, load_at(array, at) + change)


@inlined
def _difference(state: Singles, at: int, stride: int) -> Lanes:
    """Midway between `at` and the next node."""
    near = load_at(state, at + stride) - load_at(state, at)
    return near - _FAR * (load_at(state, at + 2 * stride) - load_at(state, at - stride))


@inlined
def _strain_at_surface(
    state: Singles, at: int, stride: int, planes: Singles, mask: int, mirror: float
) -> Lanes:
    """`_difference` of a velocity, without reaching across a node that bears no stress.

    The fourth-order difference is the second-order one less a 24th of its own curvature, in which
    such nodes count as zero or, with `mirror` 1, as the image of their neighbour.
    """
    before, after = load_at(planes, mask - stride), load_at(planes, mask + stride)
    left, right = load_at(state, at), load_at(state, at + stride)
    sides = before * (left - load_at(state, at - stride))
    sides = sides + after * (load_at(state, at + 2 * stride) - right)
    return (right - left) * (26 + mirror * (2 - before - after)) * _FAR - sides * _FAR


@inlined
def _sharpened(
    state: Singles, at: int, stride: int, planes: Singles, mask: int, mirror: float
) -> Lanes:
    missing = 2 - load_at(planes, mask - stride) - load_at(planes, mask + stride)
    sides = load_at(state, at - stride) + load_at(state, at + stride)
    return load_at(planes, mask) * (load_at(state, at) * (26 + mirror * missing) - sides) * _FAR


@inlined
def _force_at_surface(
    state: Singles, at: int, stride: int, planes: Singles, mask: int, mirror: float
) -> Lanes:
    """Minus the transpose of `_strain_at_surface`, so that energy is kept on any ground."""
    ahead = _sharpened(state, at + stride, stride, planes, mask + stride, mirror)
    return ahead - _sharpened(state, at, stride, planes, mask, mirror)


@inlined
def _absorb_x(
    slope: Lanes, state: Singles, at: int, medium: Coefficients, column: int, edge: int
) -> Lanes:
    profile = 2 * edge * medium.width + column
    decay, gain = load_at(medium.across, profile), load_at(medium.across, profile + medium.width)
    memory = decay * load_at(state, at) + gain * slope
    store_at(state, at, memory)
    return slope + memory


@inlined
def _absorb_z(
    slope: Lanes, state: Singles, at: int, medium: Coefficients, row: int, edge: int
) -> Lanes:
    decay, gain = medium.down[row, 2 * edge], medium.down[row, 2 * edge + 1]
    memory = decay * load_at(state, at) + gain * slope
    store_at(state, at, memory)
    return slope + memory


@inlined
def _drag(state: Singles, at: int, medium: Coefficients, column: int, edge: int) -> None:
    """Velocities and stresses are slowed alike, which leaves the impedance as it was."""
    _add(state, at, load_at(medium.across, (4 + edge) * medium.width + column) * load_at(state, at))


@inlined
def _elastic_velocities(
    state: Singles, medium: Coefficients, row: int, column: int, kind: int
) -> None:
    planes, width, plane = medium.planes, medium.width, medium.plane
    at = row * width + column
    xx, zz, xz = at + SXX * plane, at + SZZ * plane, at + SXZ * plane
    if kind & AT_SURFACE:
        normal, shear = at + HAS_PRESSURE * plane, at + HAS_SHEAR * plane
        xx_x = _force_at_surface(state, xx, 1, planes, normal, 1.0)
        zz_z = _force_at_surface(state, zz, width, planes, normal, 1.0)
        xz_x = _force_at_surface(state, xz - 1, 1, planes, shear - 1, 0.0)
        xz_z = _force_at_surface(state, xz - width, width, planes, shear - width, 0.0)
    else:
        xx_x, zz_z = _difference(state, xx, 1), _difference(state, zz, width)
        xz_x, xz_z = _difference(state, xz - 1, 1), _difference(state, xz - width, width)
    if kind & ABSORBS_X:
        xx_x = _absorb_x(xx_x, state, at + _MEMORY * plane, medium, column, 1)
        xz_x = _absorb_x(xz_x, state, at + (_MEMORY + 4) * plane, medium, column, 0)
        _drag(state, at + VX * plane, medium, column, 1)
        _drag(state, at + VZ * plane, medium, column, 0)
    if kind & ABSORBS_Z:
        zz_z = _absorb_z(zz_z, state, at + (_MEMORY + 1) * plane, medium, row, 1)
        xz_z = _absorb_z(xz_z, state, at + (_MEMORY + 5) * plane, medium, row, 0)
    _add(state, at + VX * plane, load_at(planes, at + BUOYANCY_X * plane) * (xx_x + xz_z))
    _add(state, at + VZ * plane, load_at(planes, at + BUOYANCY_Z * plane) * (xz_x + zz_z))


@inlined
def _elastic_stresses(
    state: Singles, medium: Coefficients, row: int, column: int, kind: int
) -> None:
    planes, width, plane = medium.planes, medium.width, medium.plane
    at = row * width + column
    vx, vz = at + VX * plane, at + VZ * plane
    if kind & AT_SURFACE:
        normal, shear = at + HAS_PRESSURE * plane, at + HAS_SHEAR * plane
        x_x = _strain_at_surface(state, vx - 1, 1, planes, normal, 1.0)
        z_z = _strain_at_surface(state, vz - width, width, planes, normal, 1.0)
        z_x = _strain_at_surface(state, vz, 1, planes, shear, 0.0)
        x_z = _strain_at_surface(state, vx, width, planes, shear, 0.0)
    else:
        x_x, z_z = _difference(state, vx - 1, 1), _difference(state, vz - width, width)
        z_x, x_z = _difference(state, vz, 1), _difference(state, vx, width)
    if kind & ABSORBS_X:
        x_x = _absorb_x(x_x, state, at + (_MEMORY + 2) * plane, medium, column, 0)
        z_x = _absorb_x(z_x, state, at + (_MEMORY + 6) * plane, medium, column, 1)
        _drag(state, at + SXX * plane, medium, column, 0)
        _drag(state, at + SZZ * plane, medium, column, 0)
        _drag(state, at + SXZ * plane, medium, column, 1)
    if kind & ABSORBS_Z:
        z_z = _absorb_z(z_z, state, at + (_MEMORY + 3) * plane, medium, row, 0)
        x_z = _absorb_z(x_z, state, at + (_MEMORY + 7) * plane, medium, row, 1)
    modulus, lame = load_at(planes, at + P_MODULUS * plane), load_at(planes, at + LAMBDA * plane)
    _add(state, at + SXX * plane, modulus * x_x + lame * z_z)
    _add(state, at + SZZ * plane, lame * x_x + modulus * z_z)
    _add(state, at + SXZ * plane, load_at(planes, at + RIGIDITY * plane) * (x_z + z_x))


@inlined
def _acoustic_velocities(
    state: Singles, medium: Coefficients, row: int, column: int, kind: int
) -> None:
    planes, width, plane = medium.planes, medium.width, medium.plane
    at = row * width + column
    stress = at + SXX * plane
    if kind & AT_SURFACE:
        along = _force_at_surface(state, stress, 1, planes, at + HAS_PRESSURE * plane, 1.0)
        down = _force_at_surface(state, stress, width, planes, at + HAS_PRESSURE * plane, 1.0)
    else:
        along, down = _difference(state, stress, 1), _difference(state, stress, width)
    if kind & ABSORBS_X:
        along = _absorb_x(along, state, at + _MEMORY * plane, medium, column, 1)
    if kind & ABSORBS_Z:
        down = _absorb_z(down, state, at + (_MEMORY + 1) * plane, medium, row, 1)
    _add(state, at + VX * plane, load_at(planes, at + BUOYANCY_X * plane) * along)
    _add(state, at + VZ * plane, load_at(planes, at + BUOYANCY_Z * plane) * down)


@inlined
def _acoustic_stresses(
    state: Singles, medium: Coefficients, row: int, column: int, kind: int
) -> None:
    planes, width, plane = medium.planes, medium.width, medium.plane
    at = row * width + column
    vx, vz = at + VX * plane - 1, at + VZ * plane - width
    if kind & AT_SURFACE:
        along = _strain_at_surface(state, vx, 1, planes, at + HAS_PRESSURE * plane, 1.0)
        down = _strain_at_surface(state, vz, width, planes, at + HAS_PRESSURE * plane, 1.0)
    else:
        along, down = _difference(state, vx, 1), _difference(state, vz, width)
    if kind & ABSORBS_X:
        along = _absorb_x(along, state, at + (_MEMORY + 2) * plane, medium, column, 0)
    if kind & ABSORBS_Z:
        down = _absorb_z(down, state, at + (_MEMORY + 3) * plane, medium, row, 0)
    _add(state, at + SXX * plane, load_at(planes, at + P_MODULUS * plane) * (along + down))


@inlined
def _update_block(
    state: Singles, medium: Coefficients, row: int, block: int, kind: int, update: int
) -> None:
    if update == _ELASTIC + _STRESSES:
        _elastic_stresses(state, medium, row, block * LANES, kind)
    elif update == _ELASTIC:
        _elastic_velocities(state, medium, row, block * LANES, kind)
    elif update == _STRESSES:
        _acoustic_stresses(state, medium, row, block * LANES, kind)
    else:
        _acoustic_velocities(state, medium, row, block * LANES, kind)


@inlined
def _update_row(state: Singles, medium: Coefficients, row: int, box: Integers, update: int) -> None:
    block, end = box[2], box[3]
    while block < end:
        # A loop of their own lets plain blocks keep their addresses in registers.
        while block < end and medium.kinds[row, block] == 0:
            _update_block(state, medium, row, block, 0, update)
            block += 1
        while block < end and medium.kinds[row, block] != 0:
            kind = medium.kinds[row, block]
            if not kind & IN_AIR:
                _update_block(state, medium, row, block, kind, update)
            block += 1


@inlined
def _inject(state: Singles, source: Taps, line: int, strength: float) -> None:
    for tap in range(source.places.shape[1]):
        state[source.places[line, tap]] += source.weights[line, tap] * strength


@kernel
def advance(
    state: Singles,
    medium: Coefficients,
    boxes: Integers,
    source: Taps,
    source_row: int,
    signal: Singles,
    receivers: Taps,
    records: Singles,
) -> None:
    """Make one sweep for each row of `boxes`, `signal` and `records`, and record after each.

    A sweep goes down its box (rows from and to, blocks from and to) and takes as many steps as
    `signal` has columns. Each half-step trails the one before by the stencil's two rows, so that
    all of them work on rows that are still in the cache. `source` has a line of taps for the
    velocities and then one for the stresses of each row from `source_row` on.
    """
    mode = float_mode()
    set_float_mode(mode | FLUSH_DENORMALS)
    halves = 2 * signal.shape[1]
    for sweep in range(len(boxes)):
        box = boxes[sweep]
        for front in range(box[0], box[1] + 2 * halves):
            for half in range(halves):
                row = front - 2 * half
                if row < box[0] or row >= box[1]:
                    continue
                # Each call has a constant update, and so compiles to loops without that choice.
                if medium.elastic and half % 2:
                    _update_row(state, medium, row, box, _ELASTIC + _STRESSES)
                elif medium.elastic:
                    _update_row(state, medium, row, box, _ELASTIC)
                elif half % 2:
                    _update_row(state, medium, row, box, _STRESSES)
                else:
                    _update_row(state, medium, row, box, 0)
                line = 2 * (row - source_row) + half % 2
                if 0 <= line < len(source.places):
                    _inject(state, source, line, signal[sweep, half // 2])
        for channel in range(len(receivers.places)):
            total = 0.0
            for tap in range(receivers.places.shape[1]):
                total += receivers.weights[channel, tap] * state[receivers.places[channel, tap]]
            records[sweep, channel] = total
    set_float_mode(mode)
