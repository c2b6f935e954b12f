"""What the pick formats share that list a shot, and then its picks."""

import numpy as np
import pandas as pd

from workbench.core.errors import InputError, Warn
from workbench.formats.files import AnyPath
from workbench.formats.picks.pick_times import PickOptions
from workbench.formats.text.column_names import Heading
from workbench.formats.text.decoding import Text
from workbench.formats.text.rows import Row, split_rows
from workbench.formats.text.table import TextTable
from workbench.survey.stations import number_stations


def data_rows(text: Text, lines: slice = slice(None)) -> list[Row]:
    """The rows below any title, without comments and empty cells."""
    rows = [
        row._replace(cells=[cell for cell in row.cells if cell])
        for row in split_rows(text.with_lines(text.lines[lines]))[0]
        if not row.is_comment
    ]
    start = next((at for at, row in enumerate(rows) if 2 * row.numbers > len(row.cells)), len(rows))
    return rows[start:]


def first_rows(text: Text) -> list[Row]:
    """Enough of `data_rows` to tell a format by."""
    try:
        return data_rows(text, slice(100))
    except InputError:  # A quoted cell runs on beyond them.
        return []


def as_table(text: Text, rows: list[Row], names: str, warn: Warn) -> TextTable:
    """Rows under the blank-separated `names` that the format gives its columns."""
    return TextTable(text, [Heading(name, name) for name in names.split()], rows, warn)


def stations_of(table: TextTable, options: PickOptions, **columns: object) -> pd.DataFrame:
    """A numbered station for each row of `table`, indexed by line. Heights not given are 0."""
    heights = dict.fromkeys(["source_z", "source_depth", "receiver_z"], 0.0)
    stations = pd.DataFrame(heights | columns, pd.Index(table.lines, name="line"))
    return number_stations(options.locate(stations))


def by_shot(picks: pd.DataFrame) -> list[pd.DataFrame]:
    """The picks of each shot position, in order of x."""
    ordered = picks.sort_values("receiver_x", kind="stable")
    return [gather for _, gather in ordered.groupby(["source_x", "source_z"])]


def mention_rounding(path: AnyPath, lengths: float, times: float, warn: Warn) -> None:
    """Say so if a format's digits cost more than 1 mm or 1 µs."""
    if np.any(np.array([lengths, times]) > [1.001e-3, 1.001e-6]):
        warn(
            f"{path}: this format holds no more digits; positions were rounded by up to "
            f"{lengths:.2g} m and times by up to {times * 1e3:.2g} ms."
        )
