"""Reading a deviation table: which rows are of which hole, and the path that they give."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from workbench.core.arrays import Doubles, Indices
from workbench.core.errors import InputError, Warn
from workbench.formats.files import AnyPath
from workbench.formats.positions.placing import about
from workbench.formats.text.column_names import vocabulary
from workbench.formats.text.decoding import Text
from workbench.formats.text.table import TextTable, read_table
from workbench.formats.units import METRES_PER
from workbench.survey.hole_path import HolePath


def _in_degrees(spellings: str) -> str:
    return " ".join(f"{word} {word}_deg {word}_degrees" for word in spellings.split())


_NAMES = vocabulary(
    hole="name id well borehole bh hole_id hole_name bhid well_name well_id borehole_id",
    x="collar collar_x x_collar hole_x distance chainage",
    depth="md measured_depth length along_hole dept",
    tvd="vertical_depth true_depth true_vertical_depth",
    inclination=_in_degrees("inclination inc incl tilt deviation devi drift zenith"),
    dip=_in_degrees("dip plunge"),
    azimuth=_in_degrees("azimuth az azi azim hazi direction"),
    bearing=_in_degrees("bearing line_bearing line_azimuth"),
    along="dx x_offset offset_x offset inline",
    across="dy y_offset offset_y crossline y",
    east="easting e de ew east_offset offset_east",
    north="northing n dn ns north_offset offset_north",
)
_LENGTHS = ("x", "depth", "tvd", "along", "across", "east", "north")
_ANGLES = ("inclination", "dip", "azimuth", "bearing")
_DEGREES_PER = dict.fromkeys(["deg", "degree", "degrees", "°", "º"], 1.0) | {
    "gon": 0.9,
    "rad": 180 / np.pi,
}
_HOW = (
    "Name the columns in a header: x (of the collar), depth, and either inclination and azimuth, "
    "or along and across, or east and north."
)
Columns = dict[str, Doubles]


@dataclass(frozen=True, eq=False)
class HoleSurvey:
    """One hole of a table. Its `path` is east and north if `on_map`, else along and across."""

    name: str
    path: HolePath
    on_map: bool
    collar_x: float | None
    collar_on_map: Doubles | None
    bearing: float | None

    @property
    def title(self) -> str:
        """How messages refer to it."""
        return f"hole '{self.name}'" if self.name else "a hole"

    def offsets(self, lengths: Doubles) -> tuple[NDArray[np.complex128], Doubles]:
        """In m from the collar: along the line + i to its left, and down."""
        offsets = self.path.offsets(lengths)
        level = offsets[:, 0] + 1j * offsets[:, 1]
        if self.on_map:
            assert self.bearing is not None
            level *= np.exp(1j * np.radians(self.bearing - 90))
        return level.round(9), offsets[:, 2].round(9)


def read_hole_surveys(path: AnyPath, warn: Warn) -> list[HoleSurvey]:
    """The holes of a deviation table, in the order listed."""
    table, tell = read_table(Text(path), _NAMES, warn), about(path, warn)
    columns = _columns(table, tell)
    hole = table.find("hole")
    names = np.array([""] * len(table) if hole is None else table.texts(hole), object)
    # Spreadsheets often name a hole on its first row alone.
    names = pd.Series(names).where(names != "").ffill().fillna("").to_numpy()
    if hole is not None:
        groups = pd.factorize(names)[0]
    elif "x" in columns and columns.keys() & {"inclination", "along", "east"}:
        groups = pd.factorize(columns["x"])[0]
    else:
        steps = np.sign(np.diff(columns["depth"]))
        groups = np.r_[0, np.cumsum(steps == (-1 if steps.sum() >= 0 else 1))]
    surveys = []
    for group in range(groups.max() + 1):
        rows = _rows_in_order(table, columns, np.flatnonzero(groups == group))
        own = {name: values[rows] for name, values in columns.items()}
        surveys.append(_survey(names[rows[0]], own, table, rows))
    return surveys


def _columns(table: TextTable, tell: Warn) -> Columns:
    """Lengths in m and angles in degrees, with any inclination from the vertical."""
    columns = {}
    for name in (*_LENGTHS, *_ANGLES):
        if (column := table.find(name)) is not None:
            unit = table.unit(column, _DEGREES_PER if name in _ANGLES else METRES_PER) or 1.0
            values = table.numbers(column, gaps=name in ("x", "bearing")) * unit
            columns[name] = pd.Series(values).ffill().to_numpy()
            if np.isnan(columns[name][:1]).any():
                raise table.fault(0, f"{table.title(column)} is empty", "Fill it in.")
    if "depth" not in columns:
        raise table.header_fault("no column is the depth along the hole", _HOW)
    if not len(table):
        raise InputError("the table has no rows", file=table.path, cure="Add the hole's readings.")
    if np.all(columns["depth"] <= 0) and columns["depth"].any():
        tell("the depths are negative, and are taken without their sign.")
        columns["depth"] = -columns["depth"]
    if (above := columns["depth"] < 0).any():
        raise table.fault(int(above.argmax()), "the depth is negative", "It is 0 at the collar.")
    if "dip" in columns or "inclination" in columns:
        if "azimuth" not in columns and len(set(columns.get("bearing", ()))) > 1:
            columns["azimuth"] = columns.pop("bearing")
        columns["inclination"] = _from_vertical(table, columns, tell)
        if "azimuth" not in columns and "bearing" in columns:
            raise table.header_fault(
                "the bearing may be the hole's or the line's",
                "Call the hole's azimuth; a column bearing is the line's.",
            )
        if "azimuth" not in columns:
            tell("there is no azimuth, so a positive inclination is taken to be toward greater x.")
    elif ("east" in columns) != ("north" in columns):
        raise table.header_fault("east and north go together", _HOW)
    elif not columns.keys() & {"along", "east"} and not np.ptp(columns.get("x", 0)):
        raise table.header_fault("no column says where the hole goes", _HOW)
    if unknown := [each.text for each in table.headings if each.text and not each.name]:
        tell(f"the columns {', '.join(map(repr, unknown))} are not used.")
    return columns


def _from_vertical(table: TextTable, columns: Columns, tell: Warn) -> Doubles:
    """Drillers measure from the vertical and miners from the level, under either word."""
    name = "inclination" if "inclination" in columns else "dip"
    angles = columns[name]
    if (wild := np.abs(angles) > 90).any():
        cause = f"the {name} is {angles[wild][0]:g}°"
        raise table.fault(int(wild.argmax()), cause, "Give it from 0° for a hole straight down.")
    from_level = np.abs(angles).min() > 60 if name == "inclination" else np.abs(angles).max() > 30
    if from_level != (name == "dip"):
        tell(f"the {name} is taken as the angle from the {'level' if from_level else 'vertical'}.")
    return 90 - np.abs(angles) if from_level else angles


def _rows_in_order(table: TextTable, columns: Columns, rows: Indices) -> Indices:
    """One hole's rows from the top down, each reading once."""
    rows = rows[np.argsort(columns["depth"][rows], kind="stable")]
    changes = np.diff([values[rows] for values in columns.values()]).any(axis=0)
    same_depth = np.diff(columns["depth"][rows]) == 0
    if (conflict := same_depth & changes).any():
        row = int(rows[conflict.argmax() + 1])
        cause = f"the hole has two readings at {columns['depth'][row]:g} m"
        raise table.fault(row, cause, "Remove one, or tell the holes apart by a column x.")
    return rows[np.r_[True, ~same_depth]]


def _survey(name: str, own: Columns, table: TextTable, rows: Indices) -> HoleSurvey:
    lengths, zeros = own["depth"], np.zeros(len(rows))
    bearing = float(own["bearing"][0]) if "bearing" in own else None
    collar_x = float(own["x"][0]) if "x" in own else None
    if "inclination" in own:
        tilt, azimuth = np.radians([own["inclination"], own.get("azimuth", zeros + 90)])
        values = np.c_[np.sin(tilt) * np.sin(azimuth), np.sin(tilt) * np.cos(azimuth), np.cos(tilt)]
        if lengths[0] > 0:
            lengths, values = np.r_[0, lengths], np.vstack([values[0], values])
        path = HolePath(lengths, values, by_direction=True)
        return HoleSurvey(name, path, "azimuth" in own, collar_x, None, bearing)

    on_map = "east" in own and "along" not in own
    # With no offsets, x is where the hole is at each depth.
    is_x = not on_map and "along" not in own
    first, second = ("east", "north") if on_map else ("x" if is_x else "along", "across")
    level, collar = np.c_[own[first], own.get(second, zeros)], np.zeros(2)
    if lengths[-1] == 0:
        raise table.fault(int(rows[0]), "the hole has no reading below its collar", "Add one.")
    if lengths[0] == 0:
        collar = level[0]
    elif is_x or (len(rows) > 1 and np.hypot(*level[0]) > lengths[0]):
        # These are positions, not offsets.
        slope = (level[1] - level[0]) / (lengths[1] - lengths[0]) if len(rows) > 1 else 0
        collar = level[0] - lengths[0] * slope
    below = lengths > 0
    lengths, level = np.r_[0, lengths[below]], np.vstack([[0, 0], level[below] - collar])
    falls = np.diff(lengths) ** 2 - np.sum(np.diff(level, axis=0) ** 2, axis=1)
    if (falls <= 0).any():
        raise table.fault(
            int(rows[below][np.argmax(falls <= 0)]),
            "the hole moves sideways by more than its length",
            "Give the offsets in m, or their unit in the header.",
        )
    down = np.r_[0, own["tvd"][below] if "tvd" in own else np.cumsum(np.sqrt(falls))]
    path = HolePath(lengths, np.c_[level, np.abs(down)], by_direction=False)
    mapped = collar if on_map and collar.any() else None
    return HoleSurvey(name, path, on_map, float(collar[0]) if is_x else collar_x, mapped, bearing)
