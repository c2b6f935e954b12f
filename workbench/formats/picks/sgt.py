"""pyGIMLi's traveltime files: a block of sensors, a block of picks, and perhaps one of ground."""

import numpy as np
import pandas as pd

from workbench.core.errors import InputError, Warn
from workbench.formats.files import AnyPath, write_text
from workbench.formats.picks.pick_times import (
    PickOptions,
    as_lines,
    time_unit,
    timed_picks,
    with_windows,
)
from workbench.formats.positions.placing import by_role
from workbench.formats.positions.sensor_lists import (
    ON_THE_LINE,
    counted_blocks,
    placed_sensors,
    required,
    sensor_links,
)
from workbench.formats.text.decoding import Text
from workbench.survey.footprint import shortening
from workbench.survey.picks import FIRST
from workbench.survey.positions import ROLES, points
from workbench.survey.stations import number_stations

_NEGLIGIBLE_SHORTENING = 0.005


def read_sgt(text: Text, options: PickOptions) -> pd.DataFrame:
    """The picks of an .sgt file, indexed by line."""
    blocks = counted_blocks(text, options.warn)
    sensors, table = next(blocks), next(blocks, None)
    if table is None:
        raise InputError(
            "the file ends after its sensors", file=text.path, cure="Add the count and the picks."
        )
    if ground := next(blocks, None):
        options.warn(
            f"{text.path}: its {len(ground)} topography points are used only if the file is "
            "also given as the topography."
        )
    if not len(table):
        return pd.DataFrame()
    links = sensor_links(sensors, table, options.time_unit, options.warn)
    placed, _ = placed_sensors(text, sensors, links, options.positions_warn)
    picks = pd.DataFrame(by_role(placed, links), pd.Index(table.lines, name="line"))
    labels = {
        "source": links.sources.astype(float) + 1,
        "receiver": links.receivers.astype(float) + 1,
    }
    picks, time = options.locate(picks.assign(phase=FIRST), labels), required(table, "t")
    unit = time_unit(table, time, picks, options, guess=False)
    picks = with_windows(picks, table, time, table.find("err"), unit, options)
    if (valid := table.find("valid")) is not None:
        disabled = np.array(table.lines)[table.numbers(valid) == 0]
        picks["enabled"] = ~picks.index.isin(disabled)
    return number_stations(picks)


def write_sgt(picks: pd.DataFrame, path: AnyPath, warn: Warn) -> int:
    """Write the first arrivals as times and errors."""
    # With three coordinates pyGIMLi takes a survey as 3-D, so y is given only where it matters.
    has_y = bool(np.any(shortening(picks) > _NEGLIGIBLE_SHORTENING))
    kept = timed_picks(picks, path, warn, holds_elevations=True, holds_y=has_y, phases=[FIRST])
    stations = np.vstack([points(kept, role) for role in ROLES])[:, :: 1 if has_y else 2]
    sensors, rows = np.unique(stations, axis=0, return_inverse=True)
    source, receiver = rows.reshape(2, -1) + 1
    write_text(
        path,
        f"{len(sensors)} # shot/geophone points {ON_THE_LINE}\n#x y{' z' * has_y}\n"
        f"{as_lines(list(sensors.T))}{len(kept)} # measurements\n#s g t err\n"
        + as_lines([source, receiver, kept.time.to_numpy(), kept.error.to_numpy()]),
    )
    return len(kept)
