"""The positions in a table of picks: the names of their columns, and what they may stand for."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from workbench.core.arrays import Doubles, Integers, Mask
from workbench.core.errors import Warn, in_file, unheard
from workbench.formats.positions.line import ALONG_X, Line, is_on_globe
from workbench.formats.positions.placing import about, by_role, fitted_line, in_pairs, place
from workbench.formats.positions.readings import Coordinates, Links, with_unit_decided
from workbench.formats.text.table import TextTable
from workbench.formats.units import METRES_PER
from workbench.survey.positions import MAP_COLUMNS, ROLES, coordinate

_WORDS = {"source": "source shot src", "receiver": "receiver geophone rec"}
_LETTERS = {"source": "s", "receiver": "rg"}
_AXES = {
    "x": "x position location",
    "y": "y",
    "z": "z elevation elev",
    "depth": "depth",
    "east": "east easting",
    "north": "north northing",
    "longitude": "longitude lon long lng",
    "latitude": "latitude lat",
}


def _spellings(role: str, axis: str) -> str:
    pairs = [(word, end) for word in _WORDS[role].split() for end in _AXES[axis].split()]
    if axis in "xyz":
        pairs += [(letter, axis) for letter in _LETTERS[role]]
    return " ".join(f"{word}_{end} {end}_{word}" for word, end in pairs)


POSITION_NAMES = {f"{role}_{axis}": _spellings(role, axis) for role in ROLES for axis in _AXES}
"""The columns of positions that a table may have, each with its other spellings."""


def map_axes(columns: Mapping[str, int]) -> tuple[str, str] | None:
    """The pair of map coordinates that a table gives for both its stations, if any."""
    for axes in ("east", "north"), ("longitude", "latitude"):
        if all(f"{role}_{axis}" in columns for role in ROLES for axis in axes):
            return axes
    return None


def with_plan_paired(columns: dict[str, int]) -> dict[str, int]:
    """The columns, with a northing beside x as y, and an easting beside y as x."""
    axes = {name.split("_")[-1] for name in columns if name in POSITION_NAMES}
    for lone, axis, partner in ("north", "y", "x"), ("east", "x", "y"):
        if axes & {"x", "y", "east", "north"} == {lone, partner}:
            return {name.replace(f"_{lone}", f"_{axis}"): at for name, at in columns.items()}
    return columns


def read_positions(
    table: TextTable, columns: Mapping[str, int], times: Doubles | None, warn: Warn
) -> pd.DataFrame:
    """The position columns of a table's picks, indexed by line. An x that it lacks is NaN."""
    warn, links, axes = about(table.path, warn), in_pairs(len(table), times), map_axes(columns)

    def both(axis: str, absent: float = 0.0, *, gaps: bool = False) -> Doubles:
        def of(name: str) -> Doubles:
            if name not in columns:
                return np.full(len(table), absent)
            unit = None if axis.endswith("itude") else table.unit(columns[name], METRES_PER)
            return table.numbers(columns[name], gaps=gaps) * (unit or 1.0)

        return np.concatenate([of(f"{role}_{axis}") for role in ROLES])

    def has(axis: str) -> list[bool]:
        return [f"{role}_{axis}" in columns for role in ROLES]

    def is_spelt_so(axis: str) -> bool:
        """Under our own name, a column has our own meaning."""
        return any(heading.text == f"receiver_{axis}" for heading in table.headings)

    x, y, depth = both("x", np.nan), both("y"), both("depth")
    z = both("z") if any(has("z")) else 0.0 - depth
    placed = pd.DataFrame({"x": x, "y": y, "z": z, "depth": depth})
    if any(has("y")) and not all(has("y")):
        warn(f"for want of such a column, {ROLES[has('y').index(False)]}_y is 0 throughout.")
    with in_file(table.path):
        if axes and not all(has("x")):
            given = Coordinates(
                both(axes[0]), both(axes[1]), degrees=axes[0] == "longitude" or None
            )
            if given.degrees and not is_on_globe(given.plan):
                raise table.header_fault(
                    "the positions are not on the globe", "Give decimal degrees."
                )
            placed = place(given, links, warn)[0].assign(z=z, depth=depth)
        elif y.any() and all(has("x")) and not (axes and is_spelt_so("east")):
            if not any(has("z")) and not depth.any():
                warn("y is taken to lie on the map. If it is the elevation, call it z.")
            given = with_unit_decided(Coordinates(x, y), links, warn)
            line = ALONG_X if _lie_along_x(given, links) else None
            placed = place(given, links, warn, line)[0].assign(z=z, depth=depth)
    if axes and all(has("x")):
        east, north = (both(axis, gaps=True) for axis in axes)
        if not np.array_equal([east, north], [placed.x, placed.y]):
            placed = placed.assign(east=east, north=north)
            _compare_with_map(placed, links, warn)
    if (at_collar := _at_collars(placed, links)).any():
        warn("its elevations stay the same down a hole, and are taken as the ground's.")
        placed["z"] -= placed.depth * at_collar
    return pd.DataFrame(by_role(placed, links), pd.Index(table.lines, name="line"))


def _at_collars(placed: pd.DataFrame, links: Links) -> Mask:
    """The rows whose z is the ground's: it stays the same as the depth grows down a hole."""

    def is_so(rows: Integers) -> bool:
        stations = placed.iloc[rows].query("depth > 0")[["x", "y", "z", "depth"]].dropna()
        steps = np.abs(np.diff(np.unique(stations.to_numpy(), axis=0), axis=0))
        down = np.hypot(steps[:, 0], steps[:, 1]) < 0.5 * steps[:, 3]
        return bool(down.sum() >= 2 and not steps[down, 2].any())

    found, z, depth = np.zeros(len(placed), bool), placed.z.to_numpy(), placed.depth.to_numpy()
    for rows, others in (links.sources, links.receivers), (links.receivers, links.sources):
        if is_so(rows):
            found[rows] = True
            # The other kind of station is read in the way that gives the more level ground.
            gaps = z[others] - np.median(z[rows])
            found[others] |= np.abs(gaps).mean() < np.abs(gaps + depth[others]).mean()
    return found


def _lie_along_x(given: Coordinates, links: Links) -> bool:
    """Whether x and y are along the line and to its left already."""
    plan = given.plan
    if given.degrees or abs(plan[:, 1]).min() > np.ptp(plan[:, 0]):
        return False
    on_axis = (plan[rows] for rows in (links.sources, links.receivers))
    if any(np.ptp(each[:, 0]) and not each[:, 1].any() for each in on_axis):
        return True
    return fitted_line(given, links).keeps_x


def with_frame_stated(picks: pd.DataFrame) -> pd.DataFrame:
    """`picks` for a table from which they will be read back as they are.

    An x and a y that would be taken for map coordinates are stated to be those as well.
    """
    x, y = (np.concatenate([coordinate(picks, f"{r}_{axis}") for r in ROLES]) for axis in "xy")
    if any(name in picks for name in MAP_COLUMNS):
        return picks.assign(**{name: coordinate(picks, name) for name in MAP_COLUMNS})
    links = in_pairs(len(picks))
    if not y.any() or _lie_along_x(with_unit_decided(Coordinates(x, y), None, unheard), links):
        return picks
    same = [coordinate(picks, f"{role}_{axis}") for role in ROLES for axis in "xy"]
    return picks.assign(**dict(zip(MAP_COLUMNS, same, strict=True)))


def _compare_with_map(placed: pd.DataFrame, links: Links, warn: Warn) -> None:
    """Say so if the distances on the line are not those on the map."""
    mapped, own = placed[["east", "north"]].to_numpy(), placed[["x", "y"]].to_numpy()
    known = np.isfinite(mapped).all(axis=1)
    both = known[links.sources] & known[links.receivers]
    if not both.any():
        return
    on_map = np.full_like(own, np.nan)
    line = Line.that_gave(own[known], mapped[known])
    on_map[known] = np.column_stack(line.project(mapped[known]))
    true, used = (
        np.linalg.norm(each[links.sources] - each[links.receivers], axis=1)[both]
        for each in (on_map, own)
    )
    if np.mean(abs(true - used) > 0.02 * true + 0.1) > 0.1:
        warn(
            "its x are used, but give other distances than its map coordinates do: the line may be "
            "crooked. To use the map coordinates, remove the two columns of x."
        )


def look_like_numbers(picks: pd.DataFrame, times: Doubles, *, are_named_so: bool) -> bool:
    """Whether the x of picks are more likely station numbers than metres.

    Numbers are whole and go up by 1. So do the metres of a 1 m spread, but those seldom start at 1,
    and their earliest arrival is beside the shot.
    """
    source, receiver = picks.source_x.to_numpy(), picks.receiver_x.to_numpy()
    every, pegs = np.r_[source, receiver], np.unique(receiver)
    if pegs.size < 4 or np.any(every % 1) or every.min() < 0 or np.median(np.diff(pegs)) != 1:
        return False
    if are_named_so or (every.min() >= 1 and 1 in (every.min() % 100, pegs[0] % 100)):
        return True
    timed = pd.DataFrame({"source": source, "receiver": receiver, "time": times})[times > 0]
    apexes = timed.sort_values("time").groupby("source").receiver.first()
    counts_up = apexes.size > 1 and np.all(np.diff(apexes.index) == 1)
    return bool(
        counts_up and np.median(abs(apexes - apexes.index.to_numpy().clip(*pegs[[0, -1]]))) > 3
    )
