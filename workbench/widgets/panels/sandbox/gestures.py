"""What the mouse and the keys do over the sandbox's section."""

import numpy as np

from workbench.core.errors import InputError
from workbench.models.outlines import simplified
from workbench.models.sketch.sketch import Sketch
from workbench.widgets.kit.plot import Plot
from workbench.widgets.kit.pointer import PointerEvent
from workbench.widgets.panels.sandbox.handles import Handle
from workbench.widgets.panels.sandbox.state import SandboxState

_MOST_NODES, _REACH_PIXELS, _STROKE_PIXELS = 24, 14, 2.5


class Gestures:
    """Turns events into edits of the state. A drag is previewed, and is one step to undo."""

    def __init__(self, state: SandboxState, plot: Plot) -> None:
        self._state, self._plot = state, plot
        self._held: tuple[Handle, PointerEvent] | None = None
        for kind in ("press", "drag", "release", "click", "double_click"):
            plot.on(kind, getattr(self, f"_{kind}"))
        # Escape ends a drag in the browser without a release, and the next event is a hover.
        plot.on("hover", self._abandon_drag)
        self._plot.on_keys(
            {
                "Ctrl+z": lambda _: state.undo(),
                "Ctrl+y": lambda _: state.redo(),
                "Ctrl+Z": lambda _: state.redo(),
                "Delete": lambda _: state.remove(state.selected),
                "ArrowLeft": lambda _: state.step_shot(-1),
                "ArrowRight": lambda _: state.step_shot(1),
            }
        )

    def _handle_at(self, event: PointerEvent) -> Handle | None:
        if self._state.picture != "Model":
            return None
        handles = self._state.handles()
        x, z = [each.x for each in handles], [each.z for each in handles]
        # The shot is drawn over the ground's nodes, so a press close to it means the shot.
        if self._plot.nearest(event, x[:1], z[:1], _REACH_PIXELS / 2) is not None:
            return handles[0]
        found = self._plot.nearest(event, x, z, _REACH_PIXELS)
        if found is not None:
            return handles[found]
        bodies = self._state.model.bodies
        inside = [
            h for h in handles if h.kind == "body" and bodies[h.number].holds(event.x, event.y)
        ]
        return inside[-1] if inside else None

    def _press(self, event: PointerEvent) -> None:
        self._abandon_drag(event)
        moves = self._state.tool == "Move" and not (event.ctrl or event.alt)
        if moves and event.button == "left":
            self._state.select(handle := self._handle_at(event))
            self._held = (handle, event) if handle else None

    def _dragged(self, handle: Handle, press: PointerEvent, event: PointerEvent) -> Sketch:
        x, z = event.x - press.x, event.y - press.y
        pixels = z / self._plot.pixel[1]
        sketch = handle.dragged(self._state.model, x, z, pixels, press.shift)
        observed = self._state.observations
        if handle.kind == "shot" and observed is not None and not press.shift:
            return sketch.move_shot(observed.nearest_shot(sketch.shot))
        return sketch

    def _drag(self, event: PointerEvent) -> None:
        if self._held:
            self._state.draft = self._dragged(*self._held, event)

    def _release(self, event: PointerEvent) -> None:
        held, self._held = self._held, None
        if held:
            self._state.model = self._dragged(*held, event)
        elif event.button == "left" and self._state.tool != "Move":
            tolerance = _STROKE_PIXELS * np.array(self._plot.pixel)
            self._state.draw(simplified(np.array(event.path), tolerance, _MOST_NODES))

    def _click(self, event: PointerEvent) -> None:
        self._abandon_drag(event)
        if event.button == "right":
            self._state.remove(self._handle_at(event), whole_layer=event.shift)
        elif event.button == "left" and self._state.tool == "Layer":
            self._state.draw(np.array([[event.x, event.y]]))
        elif self._state.tool == "Body":
            raise InputError("a click makes no body", cure="Hold the button, and draw a loop.")

    def _double_click(self, event: PointerEvent) -> None:
        if self._state.tool != "Move" or self._handle_at(event) is not None:
            return
        sketch, x = self._state.model, event.x
        model = sketch.rough_layers
        levels = np.array([model.boundary(k, x) for k in range(len(model.boundaries))])
        gaps = np.abs(levels - event.y) / self._plot.pixel[1]
        if gaps.min() <= _REACH_PIXELS / 2:
            self._state.model = sketch.add_node("top", int(gaps.argmin()), x)
        elif levels[-1] < event.y < levels[0]:
            k = int(model.layer_at(x, event.y))
            kind = "upper" if gaps[k] <= gaps[k + 1] else "lower"
            self._state.model = sketch.add_node(kind, k, x)

    def _abandon_drag(self, _event: PointerEvent) -> None:
        if self._held:
            self._held, self._state.draft = None, None
