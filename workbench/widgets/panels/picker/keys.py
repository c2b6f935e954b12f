"""The picker's keys, and the list of them that it shows."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from workbench.processing.signal.character import round_roughly
from workbench.processing.signal.events import FEATURES
from workbench.widgets.kit.pointer import PointerEvent
from workbench.widgets.panels.picker.gestures import PickGestures

if TYPE_CHECKING:
    from workbench.widgets.panels.picker.panel import Picker

Action = Callable[[PointerEvent], object]

_HELP = {
    "drag along a trace": "window t1–t2",
    "click": "window of the set width",
    "drag across traces": "sweep",
    "Shift + any of these": "t2 only",
    "right click or drag": "delete",
    "Shift + right drag": "delete in a box",
    "Esc": "give up a drag",
    "wheel": "zoom",
    "Shift / Alt + wheel": "zoom distance / time",
    "middle or Ctrl + drag": "pan",
    "Home or 0": "reset the view",
    "← → or P N": "previous, next gather",
    "S": "this trace's other gather",
    "↑ ↓ or + −": "gain",
    "W, T, D": "window, t2 only, delete",
    "C, B, E": "follow, box, disable",
    "O": "snap: onset, peak, trough, off",
    "[ ]": "narrower, wider window",
    "Delete": "delete this trace's pick",
    "X": "disable or enable this trace's pick",
    "G": "magnifier",
    "Z, Y": "undo, redo (also with Ctrl)",
    "V": "wiggles or density",
    "A, F, R, M": "AGC, filter, reduce, model",
}
HELP = (
    '<details class="wb-help"><summary>Mouse and keys (keys act while the pointer is on the gather)'
    "</summary><div>"
    + "".join(f"<span><b>{keys}</b>: {action}</span>" for keys, action in _HELP.items())
    + "</div></details>"
)


def actions(picker: "Picker", gestures: PickGestures) -> dict[str, Action]:
    """What each key does."""

    def swap_sort(event: PointerEvent) -> None:
        picture, column = picker.plot.picture, picker.plot.column_at(event.x)
        if picture is not None and column is not None:
            picker.selected = picture.spread.rows[column]
        picker.sort = "receiver" if picker.sort == "source" else "source"

    def next_snap() -> str | None:
        order = [None, *FEATURES, None]
        return order[order.index(picker.snap) + 1]

    def setter(name: str, new: Callable[[], object]) -> Action:
        return lambda _: setattr(picker, name, new())

    bound: dict[str, Action] = {
        "ArrowRight PageDown n": lambda _: picker.step(1),
        "ArrowLeft PageUp p": lambda _: picker.step(-1),
        "s": swap_sort,
        "0": lambda _: picker.plot.reset(),
        "ArrowUp + =": setter("gain", lambda: min(picker.gain + 3, 120)),
        "ArrowDown -": setter("gain", lambda: max(picker.gain - 3, -60)),
        "w": setter("mode", lambda: "window"),
        "t": setter("mode", lambda: "t2"),
        "d": setter("mode", lambda: "delete"),
        "c": setter("mode", lambda: "follow"),
        "b": setter("mode", lambda: "box"),
        "e": setter("mode", lambda: "disable"),
        "o": setter("snap", next_snap),
        "g": setter("beside", lambda: None if picker.beside == "magnifier" else "magnifier"),
        "x": gestures.disable,
        "[": setter("window", lambda: round_roughly(picker.window / 1.25)),
        "]": setter("window", lambda: round_roughly(picker.window * 1.25)),
        "Delete Backspace": gestures.delete,
        "z Ctrl+z": lambda _: picker.undo(),
        "y Ctrl+y Ctrl+Z": lambda _: picker.redo(),
        "v": setter("display", lambda: "density" if picker.display == "wiggle" else "wiggle"),
        "a": lambda _: picker.controls.agc.toggle(),
        "f": lambda _: picker.controls.bandpass.toggle(),
        "r": lambda _: picker.controls.reduction.toggle(),
        "m": setter("show_model", lambda: not picker.show_model),
    }
    return {key: action for keys, action in bound.items() for key in keys.split()}
