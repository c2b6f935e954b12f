"""An editable grid that keeps its place when a few cells change."""

import time
from collections.abc import Callable
from typing import Any

import ipywidgets
import numpy as np
import pandas as pd
from ipydatagrid import DataGrid, TextRenderer, VegaExpr

_ROW_HEIGHT = 22
# When more cells than this change, the whole table is sent again.
_MOST_CELLS = 60
_ECHO_SECONDS = 60


class _TextEntryGrid(DataGrid):
    """Reports what is typed over a float as text, where DataGrid would read ``1,5`` as 15."""

    @staticmethod
    def generate_data_object(dataframe: pd.DataFrame, *names: str) -> dict[str, Any]:
        made = DataGrid.generate_data_object(dataframe, *names)
        floats = dataframe.select_dtypes(float).columns
        made["data"] = made["data"].astype(dict.fromkeys(floats, object))
        # The type "any" gets a text editor and, unlike "string", still sorts numbers by their size.
        for field in made["schema"]["fields"]:
            if field["name"] in floats:
                field["type"] = "any"
        return made


class Grid(ipywidgets.Box):
    """Shows a table, and reports what a user types: `on_edit(label, column, entry, shown)`.

    Cells are painted on a canvas, so that text from users' files is never taken for markup.
    """

    def __init__(
        self, on_edit: Callable[[Any, str, Any, Any], object], on_click: Callable[[Any], object]
    ) -> None:
        super().__init__(layout={"width": "100%"})
        self._on_edit, self._on_click = on_edit, on_click
        self._grid: DataGrid | None = None
        self._echoes: list[tuple[int, str, Any, float]] = []
        self.table = pd.DataFrame()

    def show(self, table: pd.DataFrame) -> None:
        old, self.table = self.table, table.copy()
        if self._grid is None or not old.columns.equals(table.columns):
            self._replace_grid(table)
            return
        if old.index.equals(table.index):
            differs = ((old != table) & ~(old.isna() & table.isna())).to_numpy()
            if differs.sum() <= _MOST_CELLS and not table.isna().to_numpy()[differs].any():
                for row, column in np.argwhere(differs).tolist():
                    self._write(row, table.columns[column])
                return
        self._grid.data = table

    def edit(self, label: Any, column: str, value: Any) -> None:
        """Do as if `value` had been typed into a cell."""
        shown = self.table.loc[label, column]
        if value != shown:
            # The next `show` then finds this cell changed, and writes the value that is in force.
            self.table[column] = self.table[column].astype(object)
            self.table.loc[label, column] = value
            self._on_edit(label, column, value, shown)

    def _write(self, row: int, column: str) -> None:
        """New data would scroll the grid to its top and drop its cursor; single cells do not."""
        assert self._grid is not None
        (value,) = self.table[column].iloc[[row]].tolist()
        # The grid reports a written cell twice as if it had been typed, first here and then from
        # the browser. Both reports are expected here, so that `_changed` can ignore them.
        self._echoes += [(row, column, value, time.monotonic() + _ECHO_SECONDS)] * 2
        self._grid.set_cell_value_by_index(column, row, value)

    def _replace_grid(self, table: pd.DataFrame) -> None:
        if self._grid is not None:
            self._grid.close()
        numbers = TextRenderer(
            horizontal_alignment="right",
            text_value=VegaExpr("isValid(cell.value) ? format(cell.value, '.10~r') : '–'"),
        )
        switches = TextRenderer(
            horizontal_alignment="center", text_value=VegaExpr("cell.value ? 'yes' : '·'")
        )
        self._grid = _TextEntryGrid(
            table,
            editable=True,
            selection_mode="cell",
            base_row_size=_ROW_HEIGHT,
            base_column_header_size=_ROW_HEIGHT + 2,
            base_row_header_size=84,
            column_widths={name: max(70, 6 * len(name) + 36) for name in table} | {"file": 140},
            renderers=dict.fromkeys(table.select_dtypes("number"), numbers)
            | dict.fromkeys(table.select_dtypes(bool), switches),
            layout={"height": "250px", "width": "100%"},
        )
        self._grid.on_cell_change(self._changed)
        self._grid.on_cell_click(self._clicked)
        self.children = [self._grid]

    def _changed(self, cell: dict[str, Any]) -> None:
        self._echoes = [echo for echo in self._echoes if echo[3] > time.monotonic()]
        for echo in self._echoes:
            if echo[:3] == (cell["row"], cell["column"], cell["value"]):
                self._echoes.remove(echo)
                return
        self.edit(self.table.index[cell["row"]], cell["column"], cell["value"])

    def _clicked(self, cell: dict[str, Any]) -> None:
        if cell["region"] == "row-header":
            self._on_click(cell["cell_value"])
