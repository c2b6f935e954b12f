"""An editable grid."""

from collections.abc import Callable
from typing import Any

import ipywidgets
import pandas as pd
from ipydatagrid import DataGrid, TextRenderer

_ROW_HEIGHT = 22


class Grid(ipywidgets.Box):
    """Shows a table, and reports what a user types: `on_edit(label, column, value)`.

    Cells are painted on a canvas, so that text from users' files is never taken for markup.
    """

    def __init__(
        self, on_edit: Callable[[Any, str, Any], object], on_click: Callable[[Any], object]
    ) -> None:
        super().__init__(layout={"width": "100%"})
        self._on_edit, self._on_click = on_edit, on_click
        self._grid: DataGrid | None = None
        self.table = pd.DataFrame()

    def show(self, table: pd.DataFrame) -> None:
        old, self.table = self.table, table.copy()
        if self._grid is None or not old.columns.equals(table.columns):
            self._replace_grid(table)
        elif not old.astype(object).equals(table.astype(object)):
            # Not cell by cell: the grid would report those as typed.
            self._grid.data = table

    def edit(self, label: Any, column: str, value: Any) -> None:
        """Do as if `value` had been typed into a cell."""
        self.table[column] = self.table[column].astype(object)
        self.table.loc[label, column] = value
        self._on_edit(label, column, value)

    def _replace_grid(self, table: pd.DataFrame) -> None:
        if self._grid is not None:
            self._grid.close()
        numbers = TextRenderer(horizontal_alignment="right", format=".10~r", missing="")
        self._grid = DataGrid(
            table,
            editable=True,
            selection_mode="cell",
            base_row_size=_ROW_HEIGHT,
            base_column_header_size=_ROW_HEIGHT + 2,
            base_row_header_size=84,
            column_widths={name: max(76, 7 * len(name) + 32) for name in table} | {"file": 180},
            renderers=dict.fromkeys(table.select_dtypes("number"), numbers),
            layout={"height": "250px", "width": "100%"},
        )
        self._grid.on_cell_change(self._changed)
        self._grid.on_cell_click(self._clicked)
        self.children = [self._grid]

    def _changed(self, cell: dict[str, Any]) -> None:
        self.edit(self.table.index[cell["row"]], cell["column"], cell["value"])

    def _clicked(self, cell: dict[str, Any]) -> None:
        if cell["region"] == "row-header":
            self._on_click(cell["cell_value"])
