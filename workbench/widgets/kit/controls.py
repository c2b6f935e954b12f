"""Small controls and rows that all panels lay out alike."""

from collections.abc import Callable, Mapping
from html import escape

import ipywidgets

from workbench.core.errors import InputError, printable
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


def checkbox(label: str, tooltip: str) -> ipywidgets.Checkbox:
    return ipywidgets.Checkbox(
        description=label, tooltip=tooltip, indent=False, layout={"width": "auto"}
    )


def fold(
    form: ipywidgets.Box, label: str, tooltip: str, *, shown: bool = False
) -> ipywidgets.ToggleButton:
    """A button that shows and hides `form`."""
    toggle = ipywidgets.ToggleButton(
        shown, description=label, tooltip=tooltip, layout={"width": "auto", "flex": "none"}
    )
    ipywidgets.dlink((toggle, "value"), (form.layout, "display"), lambda on: None if on else "none")
    return toggle


def text_html(text: str) -> str:
    """Text made safe for an HTML widget, in which JupyterLab would also typeset $...$."""
    return f'<span class="mathjax_ignore">{escape(printable(text))}</span>'


def legend_html(colors: Mapping[str, str]) -> str:
    """A coloured square before each label."""
    return " &nbsp; ".join(
        f'<span style="color: {color}">■</span>&nbsp;{text_html(label)}'
        for label, color in colors.items()
    )


def optional_number(text: str, name: str) -> float | None:
    """The number typed into a field, or None if it is empty."""
    try:
        return float(text) if text.strip() else None
    except ValueError:
        cure = "Type a number with a decimal point, or leave it empty."
        raise InputError(f"{name} is {text!r}", cure=cure) from None
