"""Exact times of turning, reflected and head waves in flat layers with linear gradients.

In such a layer a ray is an arc of a circle, so its reach and time have closed forms, and only the
ray parameter is solved for. A ray is a list of slabs that it crosses once, between its stations'
depths, or twice, below both.
"""

import math

import numpy as np

from workbench.core.arrays import Doubles, Integers
from workbench.core.jit.kernels import helper, kernel

# A creeping wave runs on along the fastest rock above a boundary, into the shadow of a slow layer.
CREEPING, TURNING, REFLECTED, HEAD = 0, 1, 2, 3
# The rows of a column, and the columns of a table of slabs. A ratio is a velocity over the ray's
# fastest, and a bend is 1 - ratio^2.
THICKNESS, VELOCITY, GRADIENT = 0, 1, 2
_HEIGHT, _UPPER, _LOWER, _CROSSINGS, _RATIOS, _UPPER_BEND, _LOWER_BEND = range(7)
# Time is stationary in the ray parameter, so its error is about the square of this share of reach.
_TOLERANCE = 1e-5
# Turning rays may fold back, so their reach is first surveyed at this many angles.
_FAN = 12
# A station so few metres under a boundary is on it, as one on the sea bed is meant to be.
_ON_BOUNDARY = 1e-3
_GRAZING = 1e-12


class FlatRays:
    """Rays to be timed in many columns.

    Parameters
    ----------
    offsets : array [pick], m
    depths : array [pick, 2], m
        Of both stations, below the column's top. Above it the velocity is that at the top.
    codes : array [ray, 3]
        Rows of a pick's index, a layer from 0, and a kind of ray. A pick that has several rays
        takes the earliest that reaches it.
    """

    def __init__(self, offsets: Doubles, depths: Doubles, codes: Integers) -> None:
        places = np.c_[np.sort(depths, axis=1), offsets][codes[:, 0]]
        # Neighbours then share their slabs, and each starts from the angle of the last.
        order = np.lexsort([*places.T[::-1], codes[:, 2], codes[:, 1]])
        self._codes = np.ascontiguousarray(codes[order], np.int64)
        self._places, self._count = np.ascontiguousarray(places[order], float), len(offsets)

    def times(self, column: Doubles) -> Doubles:
        """In s, for rows of thickness, top velocity and gradient; NaN where no ray arrives."""
        return trace_flat(column, self._codes, self._places, self._count, False)[0]

    def continued(self, column: Doubles) -> Doubles:
        """Times with each branch continued along its tangent, and by how many m it falls short.

        It leads a search toward columns that reach every pick. Both are infinite where the branch
        does not exist at all.
        """
        return trace_flat(column, self._codes, self._places, self._count, True)


@kernel
def trace_flat(
    column: Doubles, codes: Integers, places: Doubles, picks: int, continued: bool
) -> Doubles:
    """Rows of times and shortfalls. See `FlatRays`."""
    found = np.full((2, picks), np.inf)
    slabs, fan = np.empty((column.shape[1] + 3, 7)), np.empty((2, _FAN))
    first = 0
    while first < len(codes):
        layer, kind, last = codes[first, 1], codes[first, 2], first + 1
        shallow, deep = places[first, 0], places[first, 1]
        while last < len(codes) and (
            codes[last, 1] == layer
            and codes[last, 2] == kind
            and places[last, 0] == shallow
            and places[last, 1] == deep
        ):
            last += 1
        group = codes[first:last, 0], places[first:last, 2], found
        _branch(column, layer, kind, shallow, deep, slabs, fan, group)
        first = last
    if not continued:
        for pick in range(picks):
            if found[1, pick] > 0:
                found[0, pick] = np.nan
    return found


Group = tuple[Integers, Doubles, Doubles]
"""Picks that share a branch, their rising offsets, and where their results go."""


@helper
def _branch(
    column: Doubles,
    layer: int,
    kind: int,
    shallow: float,
    deep: float,
    slabs: Doubles,
    fan: Doubles,
    group: Group,
) -> None:
    top = 0.0
    for above in range(layer):
        top += column[THICKNESS, above]
    base = top + column[THICKNESS, layer]
    if deep > base + _ON_BOUNDARY:
        return
    shallow, deep = min(shallow, base), min(deep, base)
    once = _cut(column, shallow, deep, 1.0, slabs, 0)
    if kind != TURNING:
        crossed = slabs[: _cut(column, deep, base, 2.0, slabs, once)]
        if kind == HEAD:
            _head_waves(column, layer, crossed, group)
        elif kind == REFLECTED and len(crossed):
            _through(crossed, group)
        elif len(crossed):
            slowness = 1 / _scale(crossed, 0.0)
            _along(
                _reach(crossed, 1.0, _GRAZING)[0], _time(crossed, 1.0, _GRAZING), slowness, group
            )
        return

    entry, gradient = max(deep, top), column[GRADIENT, layer]
    entering = column[VELOCITY, layer] + gradient * (entry - top)
    if layer == 0 or deep > top + _ON_BOUNDARY:
        if once:
            _through(slabs[:once], group)
        elif gradient == 0:
            _along(0.0, 0.0, 1 / entering, group)
    crossed = slabs[: _cut(column, deep, entry, 2.0, slabs, once)]
    if gradient > 0:
        _turning(crossed, entering, entering + gradient * (base - entry), gradient, fan, group)


@helper
def _cut(
    column: Doubles, start: float, end: float, crossings: float, slabs: Doubles, count: int
) -> int:
    """Append the slabs between two depths to the first `count`, and return the new count."""
    top, base = -math.inf, 0.0
    for layer in range(-1, column.shape[1]):
        if layer >= 0:
            top, base = base, base + column[THICKNESS, layer]
        upper, lower = max(top, start), min(base, end)
        if lower > upper:
            velocity, gradient = column[VELOCITY, max(layer, 0)], column[GRADIENT, max(layer, 0)]
            slabs[count, _HEIGHT], slabs[count, _CROSSINGS] = lower - upper, crossings
            slabs[count, _UPPER] = velocity + (gradient * (upper - top) if layer >= 0 else 0.0)
            slabs[count, _LOWER] = velocity + (gradient * (lower - top) if layer >= 0 else 0.0)
            count += 1
    return count


@helper
def _scale(slabs: Doubles, fastest: float) -> float:
    """Fill in ratios and bends against the greatest velocity met, or `fastest`, and return it."""
    for n in range(len(slabs)):
        fastest = max(fastest, slabs[n, _UPPER], slabs[n, _LOWER])
    for n in range(len(slabs)):
        slabs[n, _RATIOS] = (slabs[n, _UPPER] + slabs[n, _LOWER]) / fastest
        slabs[n, _UPPER_BEND] = _bend(slabs[n, _UPPER], fastest)
        slabs[n, _LOWER_BEND] = _bend(slabs[n, _LOWER], fastest)
    return fastest


@helper
def _bend(velocity: float, fastest: float) -> float:
    return (fastest - velocity) * (fastest + velocity) / fastest**2


@helper
def _cosines(slabs: Doubles, n: int, sine: float, cosine: float) -> tuple[float, float]:
    """At a slab's top and bottom, for a ray at this angle in the fastest rock."""
    return (
        math.sqrt(cosine**2 + slabs[n, _UPPER_BEND] * sine**2),
        math.sqrt(cosine**2 + slabs[n, _LOWER_BEND] * sine**2),
    )


@helper
def _reach(slabs: Doubles, sine: float, cosine: float) -> tuple[float, float]:
    """The distance that a ray covers in the slabs, and its derivative by the sine."""
    reach, slope = 0.0, 0.0
    for n in range(len(slabs)):
        upper, lower = _cosines(slabs, n, sine, cosine)
        width = slabs[n, _CROSSINGS] * slabs[n, _HEIGHT] * slabs[n, _RATIOS]
        rate = width / ((upper + lower) * upper * lower)
        reach, slope = reach + rate * upper * lower, slope + rate
    return reach * sine, slope


@helper
def _arc_time(chord: float, start: float, end: float, gradient: float) -> float:
    """Between points `chord` m apart that have these velocities."""
    straight = chord / math.sqrt(start * end)
    half = abs(gradient) * straight / 2
    if half > 0.05:
        return straight * math.log(half + math.sqrt(1 + half**2)) / half
    square = half**2  # The series of asinh(u) / u, which holds at zero gradient too.
    return straight * (1 - square * (1 / 6 - square * (3 / 40 - square * 5 / 112)))


@helper
def _time(slabs: Doubles, sine: float, cosine: float) -> float:
    time = 0.0
    for n in range(len(slabs)):
        upper, lower = _cosines(slabs, n, sine, cosine)
        height, start, end = slabs[n, _HEIGHT], slabs[n, _UPPER], slabs[n, _LOWER]
        chord = height * math.sqrt(1 + (sine * slabs[n, _RATIOS] / (upper + lower)) ** 2)
        time += slabs[n, _CROSSINGS] * _arc_time(chord, start, end, (end - start) / height)
    return time


@helper
def _offer(group: Group, ray: int, time: float, shortfall: float) -> None:
    found, pick = group[2], group[0][ray]
    if shortfall < found[1, pick] or (shortfall == found[1, pick] and time < found[0, pick]):
        found[0, pick], found[1, pick] = time, shortfall


@helper
def _along(reach: float, time: float, slowness: float, group: Group) -> None:
    """A straight branch that begins at this `reach` and `time`."""
    for ray in range(len(group[1])):
        beyond = group[1][ray] - reach
        _offer(group, ray, time + beyond * slowness, max(-beyond, 0.0))


@helper
def _head_waves(column: Doubles, layer: int, slabs: Doubles, group: Group) -> None:
    below = layer + 1
    while below < column.shape[1] and column[THICKNESS, below] <= 0:
        below += 1
    if below < column.shape[1] and _scale(slabs, 0.0) < column[VELOCITY, below]:
        velocity = _scale(slabs, column[VELOCITY, below])
        _along(_reach(slabs, 1.0, 0.0)[0], _time(slabs, 1.0, 0.0), 1 / velocity, group)


@helper
def _through(slabs: Doubles, group: Group) -> None:
    """Rays that cross all the slabs without turning.

    Reach is concave in the angle's tangent, so Newton's steps from below never overshoot.
    """
    fastest, tangent, sine, cosine = _scale(slabs, 0.0), 0.0, 0.0, 1.0
    farthest = _reach(slabs, 1.0, _GRAZING)[0]
    reach, slope = _reach(slabs, sine, cosine)
    for ray in range(len(group[1])):
        offset = group[1][ray]
        if offset > farthest:
            beyond = offset - farthest
            _offer(group, ray, _time(slabs, 1.0, _GRAZING) + beyond / fastest, beyond)
            continue
        for _ in range(100):
            if offset - reach <= _TOLERANCE * offset:
                break
            tangent += (offset - reach) / (slope * cosine**3)
            cosine = 1 / math.sqrt(1 + tangent**2)
            sine = tangent * cosine
            reach, slope = _reach(slabs, sine, cosine)
        _offer(group, ray, _time(slabs, sine, cosine) + (offset - reach) * sine / fastest, 0.0)


@helper
def _dive(slabs: Doubles, bend: float, radius: float, cosine: float) -> tuple[float, float, float]:
    """A turning ray's whole reach, its derivative by the cosine, and the chord of its last arc."""
    sine = math.sqrt(1 - cosine**2)
    reach, slope = _reach(slabs, sine, cosine)
    entering = math.sqrt(cosine**2 + bend * sine**2)
    chord = 2 * radius * entering / sine
    return reach + chord, (chord / (sine * entering**2) - slope) * cosine / sine, chord


@helper
def _survey(slabs: Doubles, bend: float, radius: float, steepest: float, fan: Doubles) -> None:
    """Fill `fan` with cosines and reaches, such that reach does not turn back between them."""
    rising = False
    for n in range(_FAN):
        cosine = steepest * max((n / (_FAN - 1)) ** 2, 1e-9)
        reach, slope, _ = _dive(slabs, bend, radius, cosine)
        fan[0, n], fan[1, n] = cosine, reach
        if n and (slope > 0) != rising:
            low, high = fan[0, n - 1], cosine
            for _ in range(16):
                middle = (low + high) / 2
                reach, inner, _ = _dive(slabs, bend, radius, middle)
                low, high = (middle, high) if (inner > 0) == rising else (low, middle)
            # The caustic takes the place of a neighbour, but the fan keeps its ends.
            place = n if n < _FAN - 1 else n - 1
            fan[0, place], fan[1, place] = middle, reach
        rising = slope > 0


@helper
def _turning(
    slabs: Doubles, entering: float, deepest: float, gradient: float, fan: Doubles, group: Group
) -> None:
    """Rays that cross the slabs and turn where velocity grows from `entering` to `deepest`."""
    fastest = _scale(slabs, entering)
    if deepest <= fastest:
        return
    bend, radius = _bend(entering, fastest), fastest / gradient
    _survey(slabs, bend, radius, math.sqrt(_bend(fastest, deepest)), fan)
    nearest, farthest = 0, 0
    for n in range(_FAN):
        nearest = n if fan[1, n] < fan[1, nearest] else nearest
        farthest = n if fan[1, n] > fan[1, farthest] else farthest
    for ray in range(len(group[1])):
        offset = group[1][ray]
        # Between stations at one depth, the flattest ray of the fan stands for no ray at all.
        early = fan[1, nearest] - offset if len(slabs) else 0.0
        shortfall = max(early, offset - fan[1, farthest], 0.0)
        end = nearest if offset < fan[1, nearest] else farthest if offset > fan[1, farthest] else -1
        for n in range(_FAN):
            if n == end:
                cosine = fan[0, n]
                reach, _, chord = _dive(slabs, bend, radius, cosine)
            elif n and (fan[1, n - 1] - offset) * (fan[1, n] - offset) <= 0:
                cosine, reach, chord = _aim(slabs, bend, radius, fan, n, offset)
            else:
                continue
            sine = math.sqrt(1 - cosine**2)
            time = _time(slabs, sine, cosine) + _arc_time(chord, entering, entering, gradient)
            _offer(group, ray, time + (offset - reach) * sine / fastest, shortfall)


@helper
def _aim(
    slabs: Doubles, bend: float, radius: float, fan: Doubles, n: int, offset: float
) -> tuple[float, float, float]:
    """The cosine, reach and last chord of the ray to `offset`, between the fan's n - 1 and n."""
    low, high, span = fan[0, n - 1], fan[0, n], fan[1, n] - fan[1, n - 1]
    cosine = low + (high - low) * (offset - fan[1, n - 1]) / span if span else low
    reach, slope, chord = _dive(slabs, bend, radius, cosine)
    for _ in range(100):
        if abs(offset - reach) <= _TOLERANCE * offset:
            break
        low, high = (cosine, high) if (reach < offset) == (span > 0) else (low, cosine)
        cosine += (offset - reach) / slope
        if not low < cosine < high:
            cosine = (low + high) / 2
        reach, slope, chord = _dive(slabs, bend, radius, cosine)
    return cosine, reach, chord
