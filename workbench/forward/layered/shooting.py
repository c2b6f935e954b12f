"""Shooting rays of one phase through trapezoids, and aiming them at stations.

A family of rays has one parameter: the angle at a station or, for a head wave, the x at which
they leave the refractor. It is sampled more finely wherever neighbouring rays part.
"""

from typing import Any, NamedTuple

import numpy as np

from workbench.core.arrays import Doubles, Indices, Mask
from workbench.core.jit.kernels import inlined, kernel

TURNING, REFLECTED, HEAD, FLOATING = 1, 2, 3, 4
# How a ray ends. Failures also count the deepest layer, so that unlike ones are told apart.
_LANDED, _SURFACED, _TOO_DEEP, _TURNED_BACK, _LOST, _PASSED_LEFT, _PASSED_RIGHT = range(7)
_MOST_STEPS, _MOST_RAYS = 4000, 30_000
# In one step a ray turns by at most this angle, and its layer's thickness changes by this share.
_TURN, _WEDGE = 0.03, 0.2
# Corners of boundaries are rounded over this many times the grid's `slack` (its tolerance of
# distance), so that they diffract.
_ROUNDING = 300.0


class Family(NamedTuple):
    """Rays of a `kind` for `target`: a layer, or the row of a floating reflector.

    They start at (`start_x`, `start_z`), or leave a refractor with the sign of `start_x` as their
    way along the line. They end on rising through `landing`, which has an elevation per column.
    """

    x: Doubles
    rows: Doubles
    present: Mask
    landing: Doubles
    slack: float
    kind: int
    target: int
    start_x: float
    start_z: float
    mirror_from: float
    mirror_to: float


@inlined
def _cell(x: Doubles, cell: int, at: float) -> int:
    while cell > 0 and at < x[cell]:
        cell -= 1
    while cell < len(x) - 2 and at > x[cell + 1]:
        cell += 1
    return cell


@inlined
def _line(x: Doubles, values: Doubles, cell: int, at: float) -> tuple[float, float]:
    slope = (values[cell + 1] - values[cell]) / (x[cell + 1] - x[cell])
    return values[cell] + slope * (at - x[cell]), slope


@inlined
def _tangent(f: Any, row: int, cell: int, at: float) -> tuple[float, float]:
    reach = _ROUNDING * f.slack
    left = _line(f.x, f.rows[row], _cell(f.x, cell, at - reach), at - reach)[0]
    right = _line(f.x, f.rows[row], _cell(f.x, cell, at + reach), at + reach)[0]
    length = np.sqrt(4 * reach * reach + (right - left) ** 2)
    return 2 * reach / length, (right - left) / length


@inlined
def _velocity(f: Any, layer: int, cell: int, x: float, z: float) -> tuple[float, float, float]:
    """With its gradient."""
    top, top_slope = _line(f.x, f.rows[3 * layer], cell, x)
    upper, upper_slope = _line(f.x, f.rows[3 * layer + 1], cell, x)
    lower, lower_slope = _line(f.x, f.rows[3 * layer + 2], cell, x)
    base, base_slope = _line(f.x, f.rows[3 * layer + 3], cell, x)
    per_height = 1 / max(top - base, f.slack)
    share = min(max((top - z) * per_height, -0.1), 1.1)
    downward = (lower - upper) * per_height
    sideways = upper_slope + share * (lower_slope - upper_slope)
    sideways += downward * (top_slope + share * (base_slope - top_slope))
    return max(upper + share * (lower - upper), 0.5 * min(upper, lower)), sideways, -downward


@inlined
def _next_layer(f: Any, layer: int, cell: int, way: int) -> int:
    """The first that is present from `layer` on, going down for `way` 1; else one out of range."""
    while 0 <= layer < len(f.present) and not f.present[layer, cell]:
        layer += way
    return layer


@inlined
def _exit(room: float, rate: float, bend: float) -> float:
    """The first s at which room + rate s + bend s² turns negative."""
    square = rate * rate - 4 * bend * room
    if square < 0:
        return np.inf
    if rate < 0:
        return 2 * room / (np.sqrt(square) - rate) if room >= 0 else np.inf
    return (rate + np.sqrt(square)) / (-2 * bend) if bend < 0 else np.inf


@inlined
def _crossing(f: Any, values: Doubles, cell: int, ray: Any, side: int, inside: bool) -> float:
    """How far a ray goes until it rises (`side` 1) or sinks (-1) through a line."""
    x, z, tx, tz, curvature = ray
    height, slope = _line(f.x, values, cell, x)
    room = side * (height - z)
    if inside or room > -f.slack:
        room = max(room, 0.0)
    return _exit(room, side * (slope * tx - tz), -0.5 * side * curvature * (slope * tz + tx))


_ONWARD, _TOP, _BASE, _MIRROR, _LANDING = range(5)


@inlined
def _event(f: Any, layer: int, cell: int, ray: Any, armed: bool, most: float) -> tuple[float, int]:
    x, _, tx, tz, curvature = ray
    # Overshooting a wall keeps a ray that runs along it from crossing without end.
    step = min(most, _exit(f.x[cell + 1] + f.slack - x, -tx, 0.5 * curvature * tz))
    step, event = min(step, _exit(x - f.x[cell] + f.slack, tx, -0.5 * curvature * tz)), _ONWARD
    reach = _crossing(f, f.rows[3 * layer], cell, ray, 1, True)
    if reach <= step:
        step, event = reach, _TOP
    reach = _crossing(f, f.rows[3 * layer + 3], cell, ray, -1, True)
    if reach <= step:
        step, event = reach, _BASE
    if armed:
        reach = _crossing(f, f.landing, cell, ray, 1, False)
        if reach <= step + f.slack:
            step, event = reach, _LANDING
    elif f.kind == FLOATING:
        reach = _crossing(f, f.rows[f.target], cell, ray, -1, False)
        if reach <= step + f.slack:
            step, event = reach, _MIRROR
    return step, event


@inlined
def _launch(f: Any, u: float) -> tuple[int, int, float, float, float, float]:
    """Layer, cell, position and direction. The layer is -1 if there is no such ray."""
    x = u if f.kind == HEAD else f.start_x
    cell = _cell(f.x, min(int((x - f.x[0]) / (f.x[-1] - f.x[0]) * len(f.x)), len(f.x) - 2), x)
    if f.kind == HEAD:
        above, below = _next_layer(f, f.target, cell, -1), _next_layer(f, f.target + 1, cell, 1)
        z = _line(f.x, f.rows[3 * f.target + 3], cell, x)[0]
        if above < 0 or below == len(f.present):
            return -1, cell, x, z, 0.0, 0.0
        sine = _velocity(f, above, cell, x, z)[0] / _velocity(f, below, cell, x, z)[0]
        # Along a stretch where the refractor is the slower, its wave leaves at a graze.
        sine = min(sine, 1 - 1e-6)
        ax, az = _tangent(f, 3 * f.target + 3, cell, x)
        along, up = sine * f.start_x, np.sqrt(1 - sine * sine)
        return above, cell, x, z, along * ax - up * az, along * az + up * ax
    tx, tz = np.sin(u), -np.cos(u)
    cell = _cell(f.x, cell, x + np.sign(tx) * f.slack)
    # A station on a boundary sends its ray into the layer that the ray points to.
    for layer in range(len(f.present)):
        base, slope = _line(f.x, f.rows[3 * layer + 3], cell, x)
        if f.present[layer, cell] and f.start_z - base > (-f.slack if tz > slope * tx else f.slack):
            return layer, cell, x, f.start_z, tx, tz
    return -1, cell, x, f.start_z, tx, tz


@inlined
def _longest_step(f: Any, layer: int, cell: int, x: float, tx: float, speed: Any) -> float:
    most = min(3e5 * f.slack, _TURN * speed[0] / np.sqrt(speed[1] ** 2 + speed[2] ** 2 + 1e-60))
    if speed[2] != 0:
        top, top_slope = _line(f.x, f.rows[3 * layer], cell, x)
        base, base_slope = _line(f.x, f.rows[3 * layer + 3], cell, x)
        most = min(most, _WEDGE * (top - base) / (abs((top_slope - base_slope) * tx) + 1e-30))
    return max(most, 10 * f.slack)


@inlined
def _record(path: Doubles, count: int, x: float, z: float, layer: int, level: float) -> int:
    if len(path):
        path[count, 0], path[count, 1], path[count, 2], path[count, 3] = x, z, layer, level
    return count + 1


@kernel
def _trace(f: Any, u: float, path: Doubles) -> tuple[int, float, float, int]:
    """How a ray ends, at what x and time, and how many vertices it has put in `path`, if any."""
    layer, cell, x, z, tx, tz = _launch(f, u)
    layers = len(f.present)
    last = layers - 1 if f.kind == FLOATING else f.target
    if layer < 0 or layer > last:
        return _LOST, x, 0.0, 0
    count = _record(path, 0, x, z, layer, last + 1 if f.kind == HEAD else -1)
    armed, deepest, time, fate = f.kind == HEAD, layer, 0.0, _LOST
    while count < _MOST_STEPS:
        armed |= f.kind == TURNING and layer == last
        here = _velocity(f, layer, cell, x, z)
        most = _longest_step(f, layer, cell, x, tx, here)
        bend = (here[1] * tz - here[2] * tx) / here[0]
        # The step is a parabola with the curvature found at its middle, and ends on what it meets.
        half = 0.5 * _event(f, layer, cell, (x, z, tx, tz, bend), armed, most)[0]
        off = 0.5 * bend * half * half
        mid = _velocity(f, layer, cell, x + tx * half - tz * off, z + tz * half + tx * off)
        turn = bend * half
        bend = (mid[1] * (tz + tx * turn) - mid[2] * (tx - tz * turn)) / mid[0]
        step, event = _event(f, layer, cell, (x, z, tx, tz, bend), armed, most)
        turn = bend * step
        dx, dz, off = tx * step, tz * step, 0.5 * turn * step
        middle = _velocity(f, layer, cell, x + dx / 2 - tz * off / 4, z + dz / 2 + tx * off / 4)[0]
        x, z = x + dx - tz * off, z + dz + tx * off
        speed, stretch = _velocity(f, layer, cell, x, z)[0], np.sqrt(1 + turn * turn)
        time += step / 6 * (1 / here[0] + 4 * np.sqrt(1 + turn**2 / 4) / middle + stretch / speed)
        tx, tz = (tx - tz * turn) / stretch, (tz + tx * turn) / stretch

        if event == _LANDING:
            return _LANDED, x, time, _record(path, count, x, z, layer, -1)
        if event == _ONWARD:
            top = _line(f.x, f.rows[3 * layer], cell, x)[0]
            height = max(top - _line(f.x, f.rows[3 * layer + 3], cell, x)[0], f.slack)
            count = _record(path, count, x, z, layer, layer + min(max((top - z) / height, 0), 1))
            cell = _cell(f.x, cell, x)
            if not (f.x[0] < x < f.x[-1] and f.present[layer, cell]):
                break
            continue

        way = -1 if event == _TOP else 1
        beyond = _next_layer(f, layer + way, cell, way)
        level = beyond + 1 if event == _TOP else layer + 1
        row = f.target if event == _MIRROR else 3 * level
        count = _record(
            path, count, x, z, layer, 3 * layers - 1 - row if event == _MIRROR else level
        )
        ax, az = _tangent(f, row, cell, x)
        along, up = tx * ax + tz * az, tz * ax - tx * az
        if event == _MIRROR and not f.mirror_from <= x <= f.mirror_to:
            fate = _PASSED_LEFT if x < f.mirror_from else _PASSED_RIGHT
            break
        if event == _MIRROR or (beyond > last and f.kind == REFLECTED and not armed):
            up, armed = abs(up), True
        elif beyond < 0 or beyond > last:
            fate = _SURFACED if beyond < 0 else _TOO_DEEP
            break
        else:
            along *= _velocity(f, beyond, cell, x, z)[0] / speed
            if abs(along) >= 1:
                fate = _TURNED_BACK
                break
            up, layer, deepest = -way * np.sqrt(1 - along * along), beyond, max(deepest, beyond)
        tx, tz = along * ax - up * az, along * az + up * ax
    return fate + 8 * (2 * deepest + armed), x, time, count


@kernel
def _fan(f: Any, seeds: Doubles, low: float, high: float, gap: float) -> Doubles:
    """Rows of parameter, fate, x and time, in order. Rays that land in range are `gap` apart."""
    nowhere = np.empty((0, 4))
    rays, waiting = np.empty((_MOST_RAYS + len(seeds) + 64, 4)), np.empty((64, 4))
    span, count = seeds[-1] - seeds[0], 0
    for seed in seeds:
        u, depth = seed, 0
        while True:
            fate, x, time, _ = _trace(f, u, nowhere)
            waiting[depth, 0], waiting[depth, 1] = u, fate
            waiting[depth, 2], waiting[depth, 3] = x, time
            while depth >= 0:
                if 0 < count < _MOST_RAYS:
                    left, right = rays[count - 1], waiting[depth]
                    width, apart = (right[0] - left[0]) / span, abs(right[2] - left[2])
                    if left[1] != right[1]:
                        split = width > 1e-11
                    elif left[1] == _LANDED:
                        near = max(left[2], right[2]) > low and min(left[2], right[2]) < high
                        split = near and apart > gap and width > 1e-11
                    else:
                        split = apart > 4 * gap and width > 1e-4
                    if split:
                        break
                rays[count] = waiting[depth]
                count, depth = count + 1, depth - 1
            if depth < 0:
                break
            u, depth = 0.5 * (rays[count - 1, 0] + waiting[depth, 0]), depth + 1
    return rays[:count]


@kernel
def aim(f: Any, seeds: Doubles, stations: Doubles, gap: float) -> Doubles:
    """Every arrival at `stations`, whose x increase, as rows of station, parameter and time.

    Where the family grazes something and jumps by less than `gap`, the time is interpolated.
    """
    rays, nowhere = _fan(f, seeds, stations[0] - gap, stations[-1] + gap, gap), np.empty((0, 4))
    found, count, close = np.empty((4 * len(stations), 3)), 0, 20 * f.slack
    for at in range(len(rays) - 1):
        if rays[at, 1] != _LANDED or rays[at + 1, 1] != _LANDED:
            continue
        first = np.searchsorted(stations, min(rays[at, 2], rays[at + 1, 2]) - f.slack)
        end = np.searchsorted(stations, max(rays[at, 2], rays[at + 1, 2]) + f.slack)
        for station in range(first, end):
            ua, miss_a, time_a = rays[at, 0], rays[at, 2] - stations[station], rays[at, 3]
            ub, miss_b, time_b = (
                rays[at + 1, 0],
                rays[at + 1, 2] - stations[station],
                rays[at + 1, 3],
            )
            fate = _LANDED
            for attempt in range(40):
                if min(abs(miss_a), abs(miss_b)) < close or ub - ua < 1e-11 * (
                    seeds[-1] - seeds[0]
                ):
                    break
                # Halving now and then makes sure of progress where the secant creeps.
                u = ua + (ub - ua) * (0.5 if attempt % 3 == 2 else miss_a / (miss_a - miss_b))
                fate, x, time, _ = _trace(f, u, nowhere)
                if fate != _LANDED:
                    break
                if (x - stations[station]) * miss_a > 0:
                    ua, miss_a, time_a = u, x - stations[station], time
                else:
                    ub, miss_b, time_b = u, x - stations[station], time
            close_enough = min(abs(miss_a), abs(miss_b)) < close or abs(miss_a - miss_b) < gap
            if fate != _LANDED or not close_enough:
                continue
            if count == len(found):
                found = np.concatenate((found, found))
            share = abs(miss_a) / (abs(miss_a) + abs(miss_b) + 1e-300)
            found[count, 0], found[count, 1] = station, ua if share < 0.5 else ub
            found[count, 2] = time_a + share * (time_b - time_a)
            count += 1
    return found[:count]


@kernel
def retrace(f: Any, parameters: Doubles) -> tuple[Doubles, Indices]:
    """The vertices of these rays, and where each ray's begin."""
    vertices, starts = np.empty((2 * _MOST_STEPS, 4)), np.zeros(len(parameters) + 1, np.intp)
    for ray in range(len(parameters)):
        if starts[ray] + _MOST_STEPS + 1 > len(vertices):
            vertices = np.concatenate((vertices, vertices))
        starts[ray + 1] = starts[ray] + _trace(f, parameters[ray], vertices[starts[ray] :])[3]
    return vertices[: starts[-1]].copy(), starts
