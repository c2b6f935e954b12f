"""Small controls and rows that all panels lay out alike."""

from collections.abc import Callable, Mapping
from html import escape
from typing import Any

import ipywidgets

from workbench.core.errors import printable
from workbench.widgets.kit.status import StatusLine


def row(*children: ipywidgets.Widget) -> ipywidgets.HBox:
    """Controls side by side, wrapping on a narrow screen."""
    layout = {"flex_flow": "row wrap", "align_items": "center", "grid_gap": "0 10px"}
    return ipywidgets.HBox(children, layout=layout).add_class("wb-row")


def group(*children: ipywidgets.Widget) -> ipywidgets.HBox:
    """Controls that stay together when their row wraps."""
    return ipywidgets.HBox(children, layout={"align_items": "center", "flex": "none"})


def button(
    label: str, tooltip: str, action: Callable[[], object], status: StatusLine, **options: object
) -> ipywidgets.Button:
    """A button as wide as its label, whose errors go to `status`."""
    made = ipywidgets.Button(
        description=label, tooltip=tooltip, layout={"width": "auto", "flex": "none"}, **options
    )
    made.on_click(status.guard(lambda _: action()))
    return made


def checkbox(label: str, tooltip: str, value: bool = False) -> ipywidgets.Checkbox:
    return ipywidgets.Checkbox(
        value, description=label, tooltip=tooltip, indent=False, layout={"width": "auto"}
    )


def show_if(wanted: object, *widgets: ipywidgets.Widget) -> None:
    """Show or hide widgets. A hidden one takes no room."""
    for widget in widgets:
        widget.layout.display = None if wanted else "none"


def fold(
    form: ipywidgets.Box, label: str, tooltip: str, *, shown: bool = False
) -> ipywidgets.ToggleButton:
    """A button that shows and hides `form`."""
    toggle = ipywidgets.ToggleButton(
        shown, description=label, tooltip=tooltip, layout={"width": "auto", "flex": "none"}
    )
    ipywidgets.dlink((toggle, "value"), (form.layout, "display"), lambda on: None if on else "none")
    return toggle


def one_at_a_time(*folds: ipywidgets.ToggleButton) -> ipywidgets.HBox:
    """A group of folds in which opening one closes the others."""

    def close_others(change: Mapping[str, Any]) -> None:
        for other in folds:
            if change["new"] and other is not change["owner"]:
                other.value = False

    for each in folds:
        each.observe(close_others, "value")
    return group(*folds)


def text_html(text: str) -> str:
    """Text made safe for an HTML widget, in which JupyterLab would also typeset $...$."""
    return f'<span class="mathjax_ignore">{escape(printable(text))}</span>'


def legend_html(colors: Mapping[str, str]) -> str:
    """A coloured square before each label."""
    return " &nbsp; ".join(
        f'<span style="color: {color}">■</span>&nbsp;{text_html(label)}'
        for label, color in colors.items()
    )
