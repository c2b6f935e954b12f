"""Kinematic and paraxial rays in a smooth velocity, reflected once: shooting and continuation.

A ray's state is five rows of position and slowness. Row 0 is the ray. The others are its
derivatives, at a fixed time, by the take-off slowness px and py and by the source's x and y.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from workbench.core.arrays import Doubles, Integers
from workbench.core.jit.kernels import inlined, kernel
from workbench.forward.rays3d.spline_tables import Tables, evaluate

TRACED, EVANESCENT, LEFT_MODEL, TURNED, BLOCKED, BRANCH_ENDS, NO_ROOT = range(7)
RAY = np.dtype(
    [
        ("source", "f8", 3),
        ("slowness", "f8", 2),
        ("end", "f8", 3),
        ("end_slowness", "f8", 3),
        ("impact", "f8", 3),
        ("time", "f8"),
        # The fall of the vertical slowness at the reflection: the time's derivative by its z.
        ("kick", "f8"),
        # Derivatives by px, py and the source's x and y.
        ("end_shift", "f8", (4, 2)),
        ("impact_shift", "f8", (4, 2)),
        ("kick_shift", "f8", 4),
        ("status", "i4"),
        ("kmah", "i4"),
        ("samples", "i4"),
        ("shots", "i4"),
    ]
)
SAMPLE_WIDTH = 10
"""A sample of a path: x, y, z, its share of the time, and its derivatives by px and by py."""

_DOWN, _UP, _FOR_A_TIME = range(3)
_MOST_STEPS, _MOST_REFUSALS, _MOST_SHOTS = 4000, 24, 400
# A ray has landed, or has reached its receiver, within these shares of a step.
_LANDED, _REACHED = 3e-4, 2e-3


class Medium(NamedTuple):
    """The velocity is its spline minus `gradient` x (z - `datum`).

    `step` is the longest in m. The reflector lies wholly below `crest`.
    """

    velocity: Tables
    reflector: Tables
    gradient: float
    datum: float
    step: float
    crest: float


@inlined
def _rates(medium: Medium, work: Doubles, state: int, out: int) -> float:
    """Put the time derivative of one of `work`'s states into another, and return the velocity."""
    x, y, z = work[state, 0, 0], work[state, 0, 1], work[state, 0, 2]
    px, py, pz = work[state, 0, 3], work[state, 0, 4], work[state, 0, 5]
    v, vx, vy, vz, vxx, vxy, vxz, vyy, vyz, vzz = evaluate(medium.velocity, x, y, z)
    v, vz = v - medium.gradient * (z - medium.datum), vz - medium.gradient
    square, slowness = v * v, 1 / v
    work[out, 0, 0], work[out, 0, 1], work[out, 0, 2] = square * px, square * py, square * pz
    work[out, 0, 3], work[out, 0, 4] = -vx * slowness, -vy * slowness
    work[out, 0, 5] = -vz * slowness
    for row in range(1, 5):
        dx, dy, dz = work[state, row, 0], work[state, row, 1], work[state, row, 2]
        relative = (vx * dx + vy * dy + vz * dz) * slowness
        work[out, row, 0] = square * (2 * relative * px + work[state, row, 3])
        work[out, row, 1] = square * (2 * relative * py + work[state, row, 4])
        work[out, row, 2] = square * (2 * relative * pz + work[state, row, 5])
        work[out, row, 3] = slowness * (vx * relative - vxx * dx - vxy * dy - vxz * dz)
        work[out, row, 4] = slowness * (vy * relative - vxy * dx - vyy * dy - vyz * dz)
        work[out, row, 5] = slowness * (vz * relative - vxz * dx - vyz * dy - vzz * dz)
    return v


# The states in `work`: the ray's, the one before, a Runge-Kutta stage, its rates, and a mean.
_NOW, _BEFORE, _STAGE, _RATE, _MIDDLE = range(5)


@inlined
def _add(work: Doubles, out: int, start: int, factor: float, change: int) -> None:
    for row in range(5):
        for column in range(6):
            work[out, row, column] = work[start, row, column] + factor * work[change, row, column]


@inlined
def _tube(work: Doubles, first: int, second: int) -> float:
    """The signed area, across the ray, between one state's px ray and another's py ray."""
    area = 0.0
    for a, b, c in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        cross = work[first, 1, a] * work[second, 2, b] - work[first, 1, b] * work[second, 2, a]
        area += cross * (work[_BEFORE, 0, 3 + c] + work[_NOW, 0, 3 + c])
    return area


@inlined
def _caustics_in_step(work: Doubles) -> int:
    """One if the ray tube turned inside out; two if it did so both ways, as through a focus."""
    before = _tube(work, _BEFORE, _BEFORE)
    if before * _tube(work, _NOW, _NOW) < 0:
        return 1
    return 2 if before * (_tube(work, _BEFORE, _NOW) + _tube(work, _NOW, _BEFORE)) < 0 else 0


@inlined
def _record(path: Doubles, sample: int, work: Doubles, state: int, seconds: float) -> None:
    if sample < len(path):
        path[sample, 3] += seconds
        for axis in range(3):
            path[sample, axis] = work[state, 0, axis]
            path[sample, 4 + axis] = work[state, 1, axis]
            path[sample, 7 + axis] = work[state, 2, axis]


@kernel
def _leg(medium: Medium, work: Doubles, ray: Any, goal: int, until: float, path: Doubles) -> int:
    """Trace down to the reflector, up to the level `until`, or to that time. Returns a status.

    The last steps are those of Newton's method, and may go backward.
    """
    axes, seconds = medium.velocity.axes, 0.0
    _add(work, _STAGE, _NOW, 0.0, _NOW)
    for _ in range(_MOST_STEPS):
        for stage in range(4):
            velocity = _rates(medium, work, _STAGE, _RATE)
            if stage == 0:
                x, y, z = work[_NOW, 0, 0], work[_NOW, 0, 1], work[_NOW, 0, 2]
                # A step may overshoot its goal, so only the goal itself must be inside.
                outside = max(axes[0, 0] - x, x - axes[0, 4], axes[1, 0] - y, y - axes[1, 4])
                if not (velocity > 0 and outside < medium.step):
                    return LEFT_MODEL
                height, sinking = 2 * medium.step, 0.0
                if z - medium.crest < medium.step:
                    level, slope_x, slope_y = evaluate(medium.reflector, x, y, 0.0)[:3]
                    height = z - level
                    sinking = slope_x * work[_RATE, 0, 0] + slope_y * work[_RATE, 0, 1]
                    sinking -= work[_RATE, 0, 2]
                if goal == _DOWN:
                    if z > until + medium.step:
                        return TURNED
                    gap, closing = height, sinking
                elif goal == _UP:
                    if height < -0.01 * medium.step:
                        return BLOCKED
                    gap, closing = until - z, work[_RATE, 0, 2]
                else:
                    gap, closing = (until - ray.time) * velocity, velocity
                if closing > 0 and abs(gap) < _LANDED * medium.step * closing / velocity:
                    _add(work, _NOW, _NOW, gap / closing, _RATE)
                    ray.time += gap / closing
                    _record(path, ray.samples, work, _NOW, gap / closing)
                    return TRACED if outside <= 0 else LEFT_MODEL
                bending = abs(work[_RATE, 0, 3]) + abs(work[_RATE, 0, 4]) + abs(work[_RATE, 0, 5])
                longest = min(medium.step, 0.1 / (bending + 1e-30)) / velocity
                if closing > 0:
                    seconds = max(min(gap / closing, longest), -longest / 2)
                else:
                    seconds = longest if gap > 0 else -abs(seconds) / 2
                _record(path, ray.samples, work, _NOW, seconds / 6)
                _add(work, _BEFORE, _NOW, 0.0, _NOW)
            _add(work, _NOW, _NOW, seconds / (3 if 0 < stage < 3 else 6), _RATE)
            if stage < 3:
                _add(work, _STAGE, _BEFORE, seconds / 2 if stage < 2 else seconds, _RATE)
            if stage < 2 and len(path):
                _add(work, _MIDDLE, _MIDDLE if stage else _BEFORE, seconds / 4, _RATE)
        _add(work, _STAGE, _NOW, 0.0, _NOW)
        _record(path, ray.samples + 1, work, _MIDDLE, 2 * seconds / 3)
        _record(path, ray.samples + 2, work, _NOW, seconds / 6)
        ray.samples += 2
        ray.time += seconds
        ray.kmah += _caustics_in_step(work) * (1 if seconds > 0 else -1)
    return TURNED


@inlined
def _reflect(medium: Medium, work: Doubles, ray: Any) -> None:
    """Mirror the ray, and its neighbours where and when each of them meets the reflector."""
    x, y, z = work[_NOW, 0, 0], work[_NOW, 0, 1], work[_NOW, 0, 2]
    px, py, pz = work[_NOW, 0, 3], work[_NOW, 0, 4], work[_NOW, 0, 5]
    _, zx, zy, _, zxx, zxy, _, zyy, _, _ = evaluate(medium.reflector, x, y, 0.0)
    normal, norm = (-zx, -zy, 1.0), 1 + zx * zx + zy * zy
    square = 1 / (px * px + py * py + pz * pz)
    across = pz - px * zx - py * zy
    kick = 2 * across / norm
    for row in range(1, 5):
        ahead = work[_NOW, row, 2] - zx * work[_NOW, row, 0] - zy * work[_NOW, row, 1]
        delay = -ahead / (square * across)
        dx, dy = work[_NOW, row, 0] + delay * square * px, work[_NOW, row, 1] + delay * square * py
        tilt = (-zxx * dx - zxy * dy, -zxy * dx - zyy * dy, 0.0)
        change = 0.0
        for axis in range(3):
            change += (work[_NOW, row, 3 + axis] + delay * work[_RATE, 0, 3 + axis]) * normal[axis]
            change += (work[_NOW, 0, 3 + axis] - kick * normal[axis]) * tilt[axis]
        change *= 2 / norm
        for axis in range(3):
            work[_NOW, row, axis] += delay * square * kick * normal[axis]
            work[_NOW, row, 3 + axis] -= change * normal[axis] + kick * tilt[axis]
        ray.impact_shift[row - 1, 0], ray.impact_shift[row - 1, 1] = dx, dy
        ray.kick_shift[row - 1] = change
    for axis in range(3):
        work[_NOW, 0, 3 + axis] -= kick * normal[axis]
    ray.impact[0], ray.impact[1], ray.impact[2], ray.kick = x, y, z, kick


@inlined
def _take_off(medium: Medium, work: Doubles, ray: Any, upward: bool) -> bool:
    """Start from the ray's source and slowness, unless no ray has so large a slowness there."""
    x, y, z, px, py = ray.source[0], ray.source[1], ray.source[2], ray.slowness[0], ray.slowness[1]
    v, vx, vy = evaluate(medium.velocity, x, y, z)[:3]
    v -= medium.gradient * (z - medium.datum)
    ray.time, ray.kmah, ray.samples = 0.0, 0, 0
    cosine_squared = 1 - v * v * (px * px + py * py)
    if not cosine_squared > 1e-6:
        return False
    pz = np.sqrt(cosine_squared) / (v if upward else -v)
    for row in range(5):
        for column in range(6):
            work[_NOW, row, column] = (x, y, z, px, py, pz)[column] if row == 0 else 0.0
    work[_NOW, 1, 3] = work[_NOW, 2, 4] = work[_NOW, 3, 0] = work[_NOW, 4, 1] = 1.0
    work[_NOW, 1, 5], work[_NOW, 2, 5] = -px / pz, -py / pz
    work[_NOW, 3, 5], work[_NOW, 4, 5] = -vx / (v**3 * pz), -vy / (v**3 * pz)
    return True


@inlined
def _emerge(work: Doubles, ray: Any) -> None:
    for axis in range(3):
        ray.end[axis], ray.end_slowness[axis] = work[_NOW, 0, axis], work[_NOW, 0, 3 + axis]
    for row in range(1, 5):
        late = work[_NOW, row, 2] / work[_NOW, 0, 5]
        for axis in range(2):
            ray.end_shift[row - 1, axis] = work[_NOW, row, axis] - late * work[_NOW, 0, 3 + axis]


@kernel
def _shoot(medium: Medium, work: Doubles, ray: Any, path: Doubles) -> None:
    """Fill in a ray from its source, its slowness and the z of its end."""
    level = ray.end[2]
    ray.status = TRACED if _take_off(medium, work, ray, False) else EVANESCENT
    for goal in range(_DOWN, _UP + 1):
        if ray.status == TRACED:
            ray.status = _leg(medium, work, ray, goal, level if goal else ray.source[2], path)
        if ray.status == TRACED and goal == _DOWN:
            _reflect(medium, work, ray)
    if ray.status == TRACED:
        _emerge(work, ray)


@kernel
def shoot(medium: Medium, rays: NDArray[Any], paths: Doubles, starts: Integers) -> None:
    """Shoot each ray, and add its samples to `paths` from its entry in `starts` to the next."""
    work = np.zeros((5, 5, 6))
    for index in range(len(rays)):
        _shoot(medium, work, rays[index], paths[starts[index] : starts[index + 1]])


@kernel
def shoot_one_way(
    medium: Medium, rays: NDArray[Any], upward: bool, until: Doubles, states: Doubles
) -> None:
    """Trace up to the levels `until`, or down for these times, and keep the last `states`."""
    work, no_path = np.zeros((5, 5, 6)), np.zeros((0, SAMPLE_WIDTH))
    for index in range(len(rays)):
        ray = rays[index]
        ray.status = EVANESCENT
        if _take_off(medium, work, ray, upward):
            goal = _UP if upward else _FOR_A_TIME
            ray.status = _leg(medium, work, ray, goal, until[index], no_path)
            _emerge(work, ray)
            for row in range(5):
                for column in range(6):
                    states[index, row, column] = work[_NOW, row, column]


@inlined
def _aim(ray: Any, ends: Doubles, index: int) -> tuple[float, float, float, float]:
    """To first order: the change of slowness that joins two ends, and how far that moves the
    reflection point and the ends."""
    dx, dy, dz = ends[index, 0], ends[index, 1], ends[index, 2]
    dx, dy, dz = dx - ray.source[0], dy - ray.source[1], dz - ray.source[2]
    ex, ey, ez = ends[index, 3] - ray.end[0], ends[index, 4] - ray.end[1], ends[index, 5]
    ez -= ray.end[2]
    distance = np.sqrt(dx * dx + dy * dy + dz * dz) + np.sqrt(ex * ex + ey * ey + ez * ez)
    # An end that only rises slides along the ray, which then needs no other change.
    rise = dz / (ray.source[2] - ray.impact[2])
    dx -= rise * (ray.source[0] - ray.impact[0])
    dy -= rise * (ray.source[1] - ray.impact[1])
    shift, rise = ray.end_shift, ez / ray.end_slowness[2]
    ex -= rise * ray.end_slowness[0] + shift[2, 0] * dx + shift[3, 0] * dy
    ey -= rise * ray.end_slowness[1] + shift[2, 1] * dx + shift[3, 1] * dy
    determinant = shift[0, 0] * shift[1, 1] - shift[1, 0] * shift[0, 1]
    dpx = (shift[1, 1] * ex - shift[1, 0] * ey) / determinant
    dpy = (shift[0, 0] * ey - shift[0, 1] * ex) / determinant
    shift = ray.impact_shift
    along_x = shift[0, 0] * dpx + shift[1, 0] * dpy + shift[2, 0] * dx + shift[3, 0] * dy
    along_y = shift[0, 1] * dpx + shift[1, 1] * dpy + shift[2, 1] * dx + shift[3, 1] * dy
    return dpx, dpy, np.sqrt(along_x * along_x + along_y * along_y), distance


@kernel
def continue_rays(
    medium: Medium,
    zero_offset_rays: NDArray[Any],
    parents: Integers,
    ends: Doubles,
    rays: NDArray[Any],
) -> None:
    """Find the ray between each pair of `ends` by continuation, without leaving its branch.

    A ray starts from its parent, an earlier one of `rays`, or if the parent is negative from
    `zero_offset_rays[-1 - parent]`. A step is refused if the KMAH index changes, or if the ray
    does not go where the paraxial rays said.
    """
    work, no_path = np.zeros((5, 5, 6)), np.zeros((0, SAMPLE_WIDTH))
    trials = np.empty(1, RAY)
    trial, tolerance = trials[0], _REACHED * medium.step
    for index in range(len(rays)):
        parent = parents[index]
        while parent >= 0 and rays[parent].status != TRACED:
            parent = parents[parent]
        rays[index] = rays[parent] if parent >= 0 else zero_offset_rays[-1 - parent]
        ray, shots, refusals, boldness = rays[index], 0, 0, 1.0
        status, obstacle = TRACED if ray.status == TRACED else NO_ROOT, BRANCH_ENDS
        at_source = False
        while status == TRACED:
            dpx, dpy, slide, distance = _aim(ray, ends, index)
            if at_source and max(slide, distance) < tolerance:
                for axis in range(2):
                    ray.time += ray.end_slowness[axis] * (ends[index, 3 + axis] - ray.end[axis])
                break
            if refusals > _MOST_REFUSALS or shots > _MOST_SHOTS or not slide < np.inf:
                status = obstacle
                break
            share = boldness * min(1.0, medium.step / slide)
            for axis in range(3):
                trial.source[axis] = ray.source[axis] * (1 - share) + share * ends[index, axis]
            trial.slowness[0] = ray.slowness[0] + share * dpx
            trial.slowness[1] = ray.slowness[1] + share * dpy
            trial.end[2] = ray.end[2] * (1 - share) + share * ends[index, 5]
            _shoot(medium, work, trial, no_path)
            shots += 1
            miss = slid = 0.0
            for axis in range(2):
                wanted = ray.end[axis] * (1 - share) + share * ends[index, 3 + axis]
                miss += (trial.end[axis] - wanted) ** 2
                slid += (trial.impact[axis] - ray.impact[axis]) ** 2
            on_course = np.sqrt(miss) < 0.7 * share * distance + 0.1 * tolerance
            # A neighbouring branch may have the same index, but not the same point of impact.
            on_course &= np.sqrt(slid) < 1.5 * share * slide + 0.25 * medium.step
            if trial.status == TRACED and trial.kmah == ray.kmah and on_course:
                rays[index] = trial
                at_source, boldness = at_source or share == 1, min(2 * boldness, 1.0)
            else:
                obstacle = BRANCH_ENDS if trial.status == TRACED else trial.status
                refusals, boldness = refusals + 1, boldness / 3
        ray.status, ray.shots = status, shots
