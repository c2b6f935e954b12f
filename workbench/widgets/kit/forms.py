"""Fields that are read together: by name in a form, or by row in a table."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import ipywidgets

from workbench.widgets.kit.controls import row, text_html
from workbench.widgets.kit.fields import NumberField, TextField

Column = tuple[str, Callable[..., Any]]
"""A column's tooltip, and the class of its fields."""


class Form(ipywidgets.VBox):
    """Named `fields`, laid out as `children` or else in one row.

    A field is one of the kit's, or any widget with a `value`.
    """

    def __init__(self, fields: Mapping[str, Any], *children: ipywidgets.Widget) -> None:
        self.fields = dict(fields)
        super().__init__(children or [row(*fields.values())])
        self._followed: object = None
        self.settle()

    @property
    def entries(self) -> dict[str, Any]:
        """The fields as they are typed, for JSON. Setting it leaves alone those that it lacks."""
        return {name: field.value for name, field in self.fields.items()}

    @entries.setter
    def entries(self, entries: Mapping[str, Any]) -> None:
        for name in self.fields.keys() & entries.keys():
            self.fields[name].value = entries[name]

    @property
    def edited(self) -> bool:
        """Whether something has been typed since `settle`."""
        return self.entries != self._settled

    def settle(self) -> None:
        """Note that the entries are not a user's unsaved work, so `follow` may replace them."""
        self._settled = self.entries

    def follow(self, source: Any, show: Callable[[], object] | None = None) -> None:
        """Keep up with something that another panel can change, unless the form is `edited`.

        When the `source` differs from the last, `show` fills the form. Without `show`, the source
        is the entries themselves.
        """
        is_new, self._followed = source != self._followed, source
        if self.entries == source:
            self.settle()
        elif is_new and not self.edited:
            if show is None:
                self.entries = source
            else:
                show()
            self.settle()

    def given(self) -> dict[str, Any]:
        """The values of the fields that are not empty, to pass on as keyword arguments."""
        values = {
            name: field.read() if isinstance(field, TextField) else field.value
            for name, field in self.fields.items()
        }
        return {name: value for name, value in values.items() if value not in (None, "")}

    def fill(self, values: Mapping[str, Any]) -> None:
        """Show those of the `values` that have a field."""
        for name in self.fields.keys() & values.keys():
            if isinstance(field := self.fields[name], NumberField):
                field.write(values[name])
            else:
                field.value = values[name]


class FieldTable(ipywidgets.GridBox):
    """Named rows of `cells`, under `columns` by heading. `widths` is a CSS grid template.

    `corner` heads the rows' names, and `further` heads what a subclass puts after their cells.
    """

    children: Any

    def __init__(
        self, corner: str, columns: Mapping[str, Column], widths: str, *further: str
    ) -> None:
        layout = {"grid_template_columns": widths, "flex": "none", "overflow": "hidden"}
        self._corner, self._columns = corner, columns
        self._headings = [
            _caption(heading, columns[heading][0] if heading in columns else "")
            for heading in (corner, *columns, *further)
        ]
        self.cells: dict[str, list[Any]] = {}
        super().__init__(self._headings, layout=layout)
        self.add_class("wb-row")

    @property
    def rows(self) -> dict[str, list[str]]:
        """The cells as they are typed, which JSON can hold."""
        return {name: [cell.value for cell in cells] for name, cells in self.cells.items()}

    @rows.setter
    def rows(self, rows: Mapping[str, Sequence[str]]) -> None:
        old = self.children[len(self._headings) :]
        self.cells = {
            name: [self._cell(name, *each) for each in zip(self._columns, texts, strict=True)]
            for name, texts in rows.items()
        }
        lines = [widget for name in rows for widget in self._line(name)]
        self.children = [*self._headings, *lines]
        for child in old:
            child.close()

    value = rows  # So that a `Form` keeps a table among its entries like any other field.

    def number_rows(self, rows: Iterable[Sequence[str]]) -> None:
        """Replace the rows with these, named 1, 2, 3 and so on."""
        self.rows = {str(number): texts for number, texts in enumerate(rows, 1)}

    def _cell(self, name: str, heading: str, text: str) -> ipywidgets.Widget:
        tooltip, kind = self._columns[heading]
        cell = kind("", tooltip, None)
        cell.value, cell.name = text, f"{self._corner.lower()} {name}: {heading}"
        return cell

    def _line(self, name: str) -> list[ipywidgets.Widget]:
        return [_caption(name, name, "28px"), *self.cells[name]]


def _caption(text: str, tooltip: str, height: str = "16px") -> ipywidgets.HTML:
    style = f"font-size: 11px; line-height: {height}; white-space: nowrap"
    html = f'<div style="{style}">{text_html(text)}</div>'
    return ipywidgets.HTML(html, tooltip=tooltip, layout={"overflow": "hidden", "margin": "0 2px"})
