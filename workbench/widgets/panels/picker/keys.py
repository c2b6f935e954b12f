"""The picker's keys, and the list of them that it shows."""

from collections.abc import Callable
from functools import partial

from workbench.processing.signal.character import round_roughly
from workbench.processing.signal.events import FEATURES
from workbench.widgets.kit.pointer import PointerEvent
from workbench.widgets.panels.picker.state import PickerState
from workbench.widgets.views.gather_view import GatherView

Action = Callable[[PointerEvent], object]

_MODES = {"w": "window", "t": "t2", "d": "delete", "c": "follow", "b": "box", "e": "disable"}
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


def actions(state: PickerState, plot: GatherView) -> dict[str, Action]:
    """What each key does."""

    def on_trace(act: Callable[[list[int]], object]) -> Action:
        """Act on the trace under the pointer, if there is one."""
        return lambda event: (column := plot.column_at(event.x)) is not None and act([column])

    def swap_sort(event: PointerEvent) -> None:
        if (column := plot.column_at(event.x)) is not None:
            state.selected = state.picture.spread.rows[column]
        state.sort = "receiver" if state.sort == "source" else "source"

    def next_snap() -> str | None:
        order = [None, *FEATURES, None]
        return order[order.index(state.snap) + 1]

    def setter(name: str, new: Callable[[], object]) -> Action:
        return lambda _: setattr(state, name, new())

    bound: dict[str, Action] = {
        "ArrowRight PageDown n": lambda _: state.step(1),
        "ArrowLeft PageUp p": lambda _: state.step(-1),
        "s": swap_sort,
        "0": lambda _: plot.reset(),
        "ArrowUp + =": setter("gain", lambda: min(state.gain + 3, 120)),
        "ArrowDown -": setter("gain", lambda: max(state.gain - 3, -60)),
        **{key: setter("mode", partial(_MODES.get, key)) for key in _MODES},
        "o": setter("snap", next_snap),
        "g": setter("beside", lambda: None if state.beside == "magnifier" else "magnifier"),
        "x": on_trace(state.toggle_enabled),
        "[": setter("window", lambda: round_roughly(state.window / 1.25)),
        "]": setter("window", lambda: round_roughly(state.window * 1.25)),
        "Delete Backspace": on_trace(state.delete),
        "z Ctrl+z": lambda _: state.undo(),
        "y Ctrl+y Ctrl+Z": lambda _: state.redo(),
        "v": setter("display", lambda: "density" if state.display == "wiggle" else "wiggle"),
        "a": lambda _: state.toggle("agc"),
        "f": lambda _: state.toggle("bandpass"),
        "r": lambda _: state.toggle("reduction_velocity"),
        "m": setter("show_model", lambda: not state.show_model),
    }
    return {key: action for keys, action in bound.items() for key in keys.split()}
