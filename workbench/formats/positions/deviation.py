"""Deviation tables, and moving stations from where a plumb hole would have them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from workbench.core.arrays import Doubles
from workbench.core.checks import check_type
from workbench.core.errors import InputError, Warn, in_file, issue_warning
from workbench.formats.files import AnyPath
from workbench.formats.positions.deviation_tables import HoleSurvey, read_hole_surveys
from workbench.formats.positions.line import Line
from workbench.formats.positions.placing import about, line_of
from workbench.survey.boreholes import Holes, holes_of
from workbench.survey.ground import Ground, settle_stations
from workbench.survey.notes import with_notes
from workbench.survey.positions import ROLES, coordinate, without_idle_positions

# A collar is this near to its hole, and a plumb hole's stations to each other, in m.
_NEAR, _PLUMB = 0.5, 0.011
_ROLE_NAMES = {
    "source": ("source", "sources", "shot", "shots", "tx", "transmitter"),
    "receiver": ("receiver", "receivers", "geophones", "hydrophones", "rx"),
}


def apply_deviation(
    stations: pd.DataFrame,
    path: AnyPath,
    *,
    topography: Ground | None = None,
    warn: Warn = issue_warning,
) -> pd.DataFrame:
    r"""Move stations that were given straight below their collars to where the holes really go.

    Parameters
    ----------
    stations : pandas.DataFrame
        A table of picks or traces. Each station's depth is taken as its length along the hole.
    path : str or Path
        A text table with a header. It has `depth` along the hole in m, and either `inclination`
        from the vertical and `azimuth` in degrees, or offsets in m, `along` and `across` the line
        or `east` and `north`. With several holes, `x` is each one's collar in m. `bearing` is the
        azimuth of the line, which is needed if the stations have no map coordinates.
    topography : Ground, optional
        The ground. By default it runs through the collars and any stations at the surface.
    warn : function of a message, optional
        Is told how far each hole's stations moved, and what was assumed. By default it issues an
        `InputWarning`.

    Returns
    -------
    pandas.DataFrame
        The same rows, with the true x, y, z and depth of each station.

    Examples
    --------
    >>> from pathlib import Path
    >>> rows = "".join(f"0,-{z},{z},10,-{z},0.005\n" for z in (5, 10, 15, 20))
    >>> header = "source_x,source_z,source_depth,receiver_x,receiver_z,time\n"
    >>> _ = Path("synthetic.csv").write_text(header + rows)
    >>> _ = Path("holes.csv").write_text("x,depth,along\n10,0,0\n10,20,1\n")
    >>> picks = wb.read_picks("synthetic.csv", warn=lambda note: None)
    >>> wb.apply_deviation(picks, "holes.csv", warn=lambda note: None).receiver_x.tolist()
    [10.25, 10.5, 10.75, 11.0]
    """
    check_type("stations", stations, pd.DataFrame, "Read a file with read_picks().")
    notes: list[str] = []
    surveys, tell = read_hole_surveys(path, notes.append), about(path, notes.append)
    stations, ground = settle_stations(stations, topography, notes.append)
    holes, line = holes_of(stations), line_of(stations)
    with in_file(path):
        numbers = _hole_numbers(surveys, holes, line, tell)
        for number, survey in zip(numbers, surveys, strict=True):
            if survey.on_map:
                survey = replace(survey, bearing=_bearing(survey, line, tell))
            stations = _moved(stations, holes, number, survey, ground, line, tell)
    for number in sorted(set(range(len(holes.paths))) - set(numbers)):
        tell(f"the hole at x = {holes.paths[number][0, 0]:g} m is not listed, and stays as it is.")
    for note in dict.fromkeys(notes):
        warn(note)
    return with_notes(without_idle_positions(stations), notes)


def _hole_numbers(
    surveys: list[HoleSurvey], holes: Holes, line: Line | None, tell: Warn
) -> list[int]:
    """Which of the stations' holes each survey is of."""
    if not holes.paths:
        raise InputError(
            "none of the stations is down a hole",
            cure="Give their depths, three or more to a hole, under the x of its collar.",
        )
    collars = np.array([path[0, 0] for path in holes.paths])
    places = f"x = {', '.join(f'{x:g}' for x in collars)} m"
    numbers = []
    for survey in surveys:
        x = survey.collar_x
        if x is None and survey.collar_on_map is not None and line and not line.centre:
            x = float(line.project(survey.collar_on_map[None])[0][0])
        if x is not None and np.abs(collars - x).min() > _NEAR:
            raise InputError(
                f"{survey.title} is at x = {x:g} m, but the stations' holes are at {places}",
                cure="Give each collar's distance along the line, and leave out unused holes.",
            )
        numbers.append(_by_role(survey, holes) if x is None else int(np.abs(collars - x).argmin()))
    if set(numbers) == {-1} and len(surveys) == len(collars):
        if len(surveys) > 1:
            pairs = zip(surveys, collars, strict=True)
            order = ", ".join(f"{survey.title} at x = {x:g} m" for survey, x in pairs)
            tell(f"the holes are taken in the order listed: {order}. If not, add a column x.")
        return list(range(len(collars)))
    if -1 in numbers or len(set(numbers)) < len(numbers):
        raise InputError(
            f"it is not clear which of the stations' holes, at {places}, each row is of",
            cure="Add a column x with the collar's distance along the line.",
        )
    return numbers


def _by_role(survey: HoleSurvey, holes: Holes) -> int:
    """The one hole of the sources or of the receivers, if the survey is named so; else -1."""
    for role, ends in zip(ROLES, (holes.source, holes.receiver), strict=True):
        used = np.unique(ends[ends >= 0])
        if survey.name.lower() in _ROLE_NAMES[role] and used.size == 1:
            return int(used[0])
    return -1


def _bearing(survey: HoleSurvey, line: Line | None, tell: Warn) -> float:
    """In degrees clockwise from north."""
    if line is not None and not line.keeps_x:
        bearing = float((90 - np.angle(complex(*line.direction), deg=True)) % 360)
        if survey.bearing is not None and abs((survey.bearing - bearing + 180) % 360 - 180) > 2:
            tell(
                f"the bearing is {survey.bearing:g}°, but on the map x grows toward "
                f"{bearing:.0f}°, which is used."
            )
        return bearing
    if survey.bearing is None:
        tell(
            "the line's bearing is not known, so x is taken to grow eastward (azimuth 90°). If it "
            "does not, add a column bearing."
        )
    return 90.0 if survey.bearing is None else survey.bearing


def _moved(
    stations: pd.DataFrame,
    holes: Holes,
    number: int,
    survey: HoleSurvey,
    ground: Ground,
    line: Line | None,
    tell: Warn,
) -> pd.DataFrame:
    """The stations, with those of one hole on its path."""
    x, _, depths = holes.paths[number].T
    where = f"the hole at x = {x[0]:g} m"
    if np.ptp(x) > _PLUMB:
        raise InputError(
            f"the stations of {where} already lean, by {np.ptp(x):.2g} m",
            cure="Give them all the x of the collar, or leave this hole out of the table.",
        )
    if depths.max() > 1.01 * survey.path.lengths[-1]:
        tell(
            f"{where} is surveyed to {survey.path.lengths[-1]:g} m, and is taken to go straight "
            f"on to its station at {depths.max():g} m."
        )
    moved: dict[str, Doubles] = {}
    for role, ends in zip(ROLES, (holes.source, holes.receiver), strict=True):
        own, old = ends == number, {a: coordinate(stations, f"{role}_{a}") for a in "xyz"}
        length = np.where(own, coordinate(stations, f"{role}_depth"), 0)
        aside, down = survey.offsets(length)
        new = {"x": old["x"] + aside.real, "y": old["y"] + aside.imag}
        new["z"] = old["z"] + length - down
        below = np.maximum(ground.surface(new["x"]) - new["z"], 0)
        new["depth"] = np.where(own, below, coordinate(stations, f"{role}_depth"))
        if line is not None and f"{role}_east" in stations:
            on_map = np.column_stack(
                [coordinate(stations, f"{role}_{n}") for n in ("east", "north")]
            )
            new["east"], new["north"] = line.moved(on_map, np.c_[aside.real, aside.imag]).T
        moved |= {f"{role}_{name}": values for name, values in new.items()}
    aside = survey.offsets(depths)[0]
    tell(
        f"the stations of {where} were moved by up to {np.abs(aside.real).max():.2f} m along the "
        f"line and {np.abs(aside.imag).max():.2f} m across it."
    )
    return stations.assign(**moved)
