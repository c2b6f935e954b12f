"""The mouse and the keyboard over a bqplot figure, whose own tools cannot pick and zoom at once."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import anywidget
import traitlets

_STATIC = Path(__file__).with_name("static")


@dataclass(frozen=True)
class PointerEvent:
    """Something the user did, at (`x`, `y`) in data coordinates (NaN when off the plot).

    Attributes
    ----------
    kind
        "hover", "leave", "press", "drag" (repeated while moving), "release" (ends a drag),
        "click" (ends a press that did not move), "double_click", "key", "zoom" or "pan".
    button
        "left", "middle" or "right".
    ctrl
        Control, or Command on a Mac.
    key
        As the browser names it, with "Ctrl+" before it where held: "n", "N", "Ctrl+z", "Home".
    path
        For "release", every (x, y) from the press on.
    amount
        For "zoom", the factors of the x and y spans; for "pan", the shift of the view as shares
        of them.
    """

    kind: str
    x: float = float("nan")
    y: float = float("nan")
    button: str = "left"
    shift: bool = False
    ctrl: bool = False
    alt: bool = False
    key: str = ""
    path: tuple[tuple[float, float], ...] = ()
    amount: tuple[float, float] = (0.0, 0.0)


class Pointer(anywidget.AnyWidget):
    """Invisible. Put it in a box of class "wb-plot" beside a figure, as `Plot` does.

    It also carries the style sheet of all panels.
    """

    _esm = (_STATIC / "pointer.js").read_text(encoding="utf-8")
    _css = (_STATIC / "panels.css").read_text(encoding="utf-8")

    edges = traitlets.List([0.0, 1.0, 0.0, 1.0], help="Data values: left, right, bottom, top").tag(
        sync=True
    )
    bound_keys = traitlets.List(traitlets.Unicode(), help="The keys to report").tag(sync=True)
    draws = traitlets.Bool(False, help="Report plain drags instead of panning").tag(sync=True)
    boxes = traitlets.Bool(False, help="Show a drag as a box, not as a trail").tag(sync=True)
    hovers = traitlets.Bool(False, help="Report movement with no button held").tag(sync=True)
    on_screen = traitlets.Bool(False, help="False in a hidden tab, or before it is shown").tag(
        sync=True
    )
    box_size = traitlets.List([0, 0, 1], help="CSS width, height and pixel ratio").tag(sync=True)

    def __init__(self) -> None:
        super().__init__(layout={"display": "none"})
        self._listeners: dict[str, list[Callable[[PointerEvent], object]]] = defaultdict(list)
        self.on_msg(self._receive)

    def on(self, kind: str, callback: Callable[[PointerEvent], object]) -> None:
        """Call `callback` with each event of this kind."""
        self._listeners[kind].append(callback)

    def emit(self, event: PointerEvent) -> None:
        """Act as if the browser had reported `event`."""
        for callback in self._listeners[event.kind]:
            callback(event)

    def _receive(self, _widget: object, content: dict[str, Any], _buffers: object) -> None:
        path = tuple((x, y) for x, y in content.get("path", ()))
        amount = tuple(content.get("amount", (0.0, 0.0)))
        self.emit(PointerEvent(**{**content, "path": path, "amount": amount}))
