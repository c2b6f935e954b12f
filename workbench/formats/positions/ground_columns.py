"""Which columns of a topography are what: by their names, or by what their numbers can be."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from workbench.core.arrays import Doubles
from workbench.core.errors import InputError, Warn
from workbench.formats.positions.line import Line, look_like_degrees
from workbench.formats.positions.readings import can_be_elevations, two_readings, typical_slope
from workbench.formats.text.column_names import vocabulary
from workbench.formats.text.table import TextTable
from workbench.formats.units import METRES_PER
from workbench.survey.ground import Ground

NAMES = vocabulary(
    distance="dist position chainage offset",
    horizontal="horizontal_distance horizontal_x",
    tape="tape_distance slope_distance",
    x="",
    y="",
    z="elevation elev height altitude alt h topography topo ground surface",
    easting="east longitude lon long lng",
    northing="north latitude lat",
    station="number id name point",
    depth="",
)
NAME_THEM = "Add a header that names the distance along the line x and the elevation z."
# Two columns that both count distance make a slope of about 45°.
_STEEP, _SHEER = 42.0, 70.0


@dataclass(frozen=True)
class Layout:
    """The columns of x and z. With a `y`, x and y are on the map, and are to be projected."""

    x: int
    z: int
    y: int | None = None
    is_horizontal: bool = False


def ground_layout(table: TextTable, line: Line | None, warn: Warn) -> Layout:
    """The layout of a topography. `line` is that of the stations, if they are on a map."""
    width = len(table.headings)
    layout = _by_names(table, line)
    if layout is None and width == 2:
        layout = _of_two(table, warn)
    elif layout is None:
        x, z = table.find("x"), table.find("z")
        if width > 4 or x not in (None, 0) or z not in (None, width - 1):
            cause = f"it is not clear which of the {width} columns are x and z"
            raise InputError(cause, cure=NAME_THEM)
        layout = _by_numbers(table, line)
    x_values, z_values = (table.quantity(at, METRES_PER) for at in (layout.x, layout.z))
    if not can_be_elevations(z_values):
        raise InputError(
            f"{table.title(layout.z)}, at {np.median(z_values):g} m, is no elevation on Earth",
            cure=NAME_THEM,
        )
    if layout.y is not None:
        warn(f"took {_described(table, layout)}, and projected them onto the stations' line.")
    elif width > 2:
        warn(f"took {_described(table, layout)}.")
    ground = Ground(x_values, z_values)
    if layout.y is None and (slope := typical_slope(ground.x, ground.z)) > _STEEP:
        warn(f"the ground slopes at {slope:.0f}° or more over half its length. Check the columns.")
    return layout


def plan_of(table: TextTable, east: int, north: int) -> Doubles:
    """Two columns as points on the map: in m if they state a length's unit, else as they are."""
    factors = [METRES_PER.get(table.headings[at].unit or "", 1.0) for at in (east, north)]
    return np.c_[table.numbers(east), table.numbers(north)] * factors


def _described(table: TextTable, layout: Layout) -> str:
    x = f"{table.title(layout.x)} as x"
    if layout.y is not None:
        x = f"{table.title(layout.x)} and {table.title(layout.y)} as map coordinates"
    return f"{x} and {table.title(layout.z)} as the elevation"


def _by_names(table: TextTable, line: Line | None) -> Layout | None:
    def first_of(*names: str) -> int | None:
        return next((column for name in names if (column := table.find(name)) is not None), None)

    x, y, z = first_of("horizontal", "distance", "x", "tape"), table.find("y"), table.find("z")
    if z is None and y is None and table.find("depth") is not None:
        raise table.header_fault(
            "the table gives depth, but the ground is an elevation", "Give z, positive upward."
        )
    east, north = table.find("easting"), table.find("northing")
    if x is not None and y is not None and z is not None:
        plan = plan_of(table, x, y)
        if not table.numbers(z).any() and np.ptp(plan[:, 1]) and can_be_elevations(plan[:, 1]):
            z = y
        elif table.headings[x].name == "x" and (_lies_on(plan, line) or not _runs_along_x(plan)):
            x, east, north = None, x, y
    if x is None and east is not None and north is not None and z is not None:
        if not _lies_on(plan_of(table, east, north), line):
            raise _no_distance(table, line)
        return Layout(east, z, north, is_horizontal=True)
    if x is None and (east is not None or north is not None) and len(table.headings) < 4:
        raise _no_distance(table, line)
    z = y if z is None else z
    if x is None or z is None:
        return None
    beside_tape = table.find("tape") not in (None, x)
    return Layout(x, z, is_horizontal=beside_tape or table.headings[x].name == "horizontal")


def _no_distance(table: TextTable, line: Line | None) -> InputError:
    why = "the stations have none" if line is None else "they are not near the stations'"
    return table.header_fault(
        f"the table has map coordinates but no distance along the line, and {why}",
        "Add a column 'distance' with the distances that the picks and traces use.",
    )


def _runs_along_x(plan: Doubles) -> bool:
    """Whether x can stand for the distance, to within 2 %."""
    return not look_like_degrees(plan) and Line.through(plan).direction[0] > 0.98


def _lies_on(plan: Doubles, line: Line | None) -> bool:
    """Whether these are map points near the line, and run along it."""
    if line is None or not plan[:, 1].any() or not line.passes(plan):
        return False
    along, aside = line.project(plan)
    return bool(np.ptp(aside) <= 0.6 * np.ptp(along))


def _of_two(table: TextTable, warn: Warn) -> Layout:
    names = [heading.name for heading in table.headings]
    if names[0] in ("z", "y") or names[1] in ("horizontal", "distance", "x", "tape"):
        return Layout(1, 0, is_horizontal=names[1] == "horizontal")
    first, second = table.numbers(0), table.numbers(1)
    may_be_reversed = not any(names) and np.ptp(first) and _is_in_order(second)
    if may_be_reversed and can_be_elevations(second) and typical_slope(first, second) > _SHEER:
        warn("took column 2 as x and column 1 as the elevation, or the ground would be sheer.")
        return Layout(1, 0)
    return Layout(0, 1, is_horizontal=names[0] == "horizontal")


def _by_numbers(table: TextTable, line: Line | None) -> Layout:
    """The one plausible layout of three or four columns without names."""
    columns = {
        at: table.quantity(at, METRES_PER)
        for at in range(len(table.headings))
        if at or not table.is_labels(0)
    }
    layouts = list(_explained(columns, line))
    if 0 in columns and _counts_up(columns[0]):
        layouts += _explained({at: columns[at] for at in list(columns)[1:]}, line)
    layouts = [each for each in layouts if can_be_elevations(columns[each.z])]

    def prefer(test: Callable[[Layout], object]) -> None:
        layouts[:] = [each for each in layouts if test(each)] or layouts

    # Small map coordinates look like anything, and are the last resort.
    is_far = any(_is_far_off(np.c_[columns[at.x], columns[at.y]]) for at in layouts if at.y)
    prefer(lambda each: (each.y is not None) == is_far)
    prefer(lambda each: typical_slope(columns[each.x], columns[each.z]) <= _STEEP)
    prefer(lambda each: columns[each.z].any())
    prefer(lambda each: each.is_horizontal)
    if not layouts:
        raise InputError("no column is clearly the distance along the line", cure=NAME_THEM)
    best = layouts[0]
    for other in layouts[1:]:
        length = np.ptp(columns[best.x])
        apart = [
            abs(columns[one] - columns[two]).max()
            for one, two in [(best.x, other.x), (best.z, other.z)]
        ]
        if apart[0] > 0.01 * length or apart[1] > 0.001 * length:
            raise two_readings(_described(table, best), _described(table, other), NAME_THEM)
    return best


def _explained(columns: dict[int, Doubles], line: Line | None) -> Iterator[Layout]:
    """The layouts that account for every one of these columns."""
    at = list(columns)
    if len(at) == 2:
        yield Layout(at[0], at[1])
    elif len(at) == 4:
        for x, east, north, z in at, [at[3], *at[:3]]:
            plan = np.c_[columns[east], columns[north]]
            if _follows(columns[x], plan) and (x == at[0] or not _counts_up(columns[at[0]])):
                yield Layout(x, z)
    else:
        first, second, third = columns.values()
        if _lies_on(np.c_[first, second], line):
            yield Layout(at[0], at[2], at[1], is_horizontal=True)
        yield from _with_tape(columns)
        # A y that is given for form's sake is constant, or is the few metres to the line's side.
        length = np.ptp(first)
        is_beside = abs(second).max() <= 0.05 * length or not can_be_elevations(second)
        if np.ptp(second) < 0.05 * length and (np.ptp(third) or not np.ptp(second) or is_beside):
            yield Layout(at[0], at[2])
        if np.ptp(third):
            if abs(third).max() <= 0.01 * length and np.ptp(second) and not is_beside:
                yield Layout(at[0], at[1])
        elif np.ptp(second) and not (is_beside and third.any()):
            yield Layout(at[0], at[1])


def _with_tape(columns: dict[int, Doubles]) -> Iterator[Layout]:
    """The layout, if any, in which one of three columns is the distance along the ground."""
    misfits = {}
    for order in (0, 1, 2), (1, 2, 0), (0, 2, 1), (2, 1, 0):
        at = [list(columns)[each] for each in order]
        x, z, tape = (columns[each] for each in at)
        if _is_in_order(x) and _is_in_order(tape) and (order[1] == 1 or x[0] == tape[0]):
            walked = np.hypot(np.diff(x), np.diff(z)).cumsum()
            misfits[Layout(at[0], at[1])] = abs(walked - abs(tape[1:] - tape[0])).max() / walked[-1]
    if misfits and min(misfits.values()) < 0.01:
        yield replace(min(misfits, key=misfits.__getitem__), is_horizontal=True)


def _follows(distances: Doubles, plan: Doubles) -> bool:
    """Whether these can be the distances walked from one of these map points to the next."""
    steps, walked = abs(np.diff(distances)), np.linalg.norm(np.diff(plan, axis=0), axis=1)
    if not walked.any():
        return not _counts_up(distances)
    if abs(steps.sum() - walked.sum()) <= 0.25 * walked.sum():
        return True
    # In degrees or in feet they cannot be compared.
    return _is_far_off(plan) and not _counts_up(distances)


def _is_far_off(plan: Doubles) -> bool:
    """Whether two columns can only be map coordinates."""
    in_degrees = look_like_degrees(plan) or look_like_degrees(plan[:, ::-1])
    return in_degrees or not can_be_elevations(plan[:, 1])


def _counts_up(values: Doubles) -> bool:
    return bool(np.all(np.diff(values) == 1))


def _is_in_order(values: Doubles) -> bool:
    return bool(np.all(np.diff(values) > 0) or np.all(np.diff(values) < 0))
