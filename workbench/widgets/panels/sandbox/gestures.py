"""What the mouse and the keys do over the sandbox's section."""

from typing import TYPE_CHECKING

import numpy as np

from workbench.core.errors import InputError
from workbench.models.outlines import simplified
from workbench.models.sketch.sketch import Sketch
from workbench.widgets.kit.pointer import PointerEvent
from workbench.widgets.panels.sandbox.handles import Handle

if TYPE_CHECKING:
    from workbench.widgets.panels.sandbox.panel import Sandbox

HINTS = {
    "Move": "Drag a node or the shot; drag a velocity up for faster. Shift moves a whole row. "
    "Double-click adds a node, and right-click removes one.",
    "Ground": "Draw the ground's new shape, over all of the line or a part.",
    "Layer": "Draw the top of a new layer, or click for a level one.",
    "Body": "Draw a loop around a new body.",
}
_MOST_NODES, _REACH_PIXELS, _STROKE_PIXELS = 24, 14, 2.5


class Gestures:
    """Turns events into calls of `Sketch` methods. A drag is previewed, and is one step to undo."""

    def __init__(self, panel: "Sandbox") -> None:
        self._panel, self._plot = panel, panel.section.plot
        self._held: tuple[Handle, PointerEvent] | None = None
        for kind in ("press", "drag", "release", "click", "double_click", "hover"):
            self._plot.on(kind, getattr(self, f"_{kind}"))
        self._plot.on_keys(
            {
                "Ctrl+z": lambda _: panel.undo(),
                "Ctrl+y": lambda _: panel.redo(),
                "Ctrl+Z": lambda _: panel.redo(),
                "Delete": lambda _: self._remove(panel.selected),
                "ArrowLeft": lambda _: panel.step_shot(-1),
                "ArrowRight": lambda _: panel.step_shot(1),
            }
        )

    def _pixels_a_metre(self) -> np.ndarray:
        view = self._plot.limits
        return np.array(self._plot.size) / [view.width, view.height]

    def _under(self, event: PointerEvent) -> Handle | None:
        if self._panel.scene.picture.value != "Model":
            return None
        handles = self._panel.handles()
        x, z = [each.x for each in handles], [each.z for each in handles]
        # The shot is drawn over the nodes of the ground.
        if self._plot.nearest(event, x[:1], z[:1], _REACH_PIXELS / 2) is not None:
            return handles[0]
        found = self._plot.nearest(event, x, z, _REACH_PIXELS)
        if found is not None:
            return handles[found]
        bodies = self._panel.model.bodies
        inside = [
            h for h in handles if h.kind == "body" and bodies[h.number].holds(event.x, event.y)
        ]
        return inside[-1] if inside else None

    def _press(self, event: PointerEvent) -> None:
        self._let_go()
        moves = self._panel.tool.value == "Move" and not (event.ctrl or event.alt)
        if moves and event.button == "left":
            self._panel.select(handle := self._under(event))
            self._held = (handle, event) if handle else None

    def _dragged(self, handle: Handle, press: PointerEvent, event: PointerEvent) -> Sketch:
        x, z = event.x - press.x, event.y - press.y
        pixels = z * self._pixels_a_metre()[1]
        sketch = handle.dragged(self._panel.model, x, z, pixels, press.shift)
        observed = self._panel.observations
        if handle.kind == "shot" and observed is not None and not press.shift:
            return sketch.move_shot(observed.nearest_shot(sketch.shot))
        return sketch

    def _drag(self, event: PointerEvent) -> None:
        if self._held:
            self._panel.preview(self._dragged(*self._held, event))

    def _release(self, event: PointerEvent) -> None:
        held, self._held = self._held, None
        if held:
            self._panel.model = self._dragged(*held, event)
        elif event.button == "left" and self._panel.tool.value != "Move":
            tolerance = _STROKE_PIXELS / self._pixels_a_metre()
            self._draw(simplified(np.array(event.path), tolerance, _MOST_NODES))

    def _draw(self, stroke: np.ndarray) -> None:
        panel, sketch = self._panel, self._panel.model
        if panel.tool.value == "Ground":
            panel.model = sketch.draw_boundary(int(sketch.layers.water), stroke)
            return
        if panel.tool.value == "Body":
            panel.model = sketch.paint(stroke)
        else:
            panel.model = sketch.add_layer(stroke if len(stroke) > 1 else stroke[0, 1])
        # What was just made is selected, so that its velocity can be typed.
        old = {(each.x, each.value) for each in panel.handles(sketch) if each.is_velocity}
        new = [h for h in panel.handles() if h.kind in ("upper", "body")]
        panel.tool.value = "Move"
        panel.select(next((each for each in new if (each.x, each.value) not in old), None))

    def _click(self, event: PointerEvent) -> None:
        self._let_go()
        if event.button == "right":
            self._remove(self._under(event), whole_layer=event.shift)
        elif event.button == "left" and self._panel.tool.value == "Layer":
            self._draw(np.array([[event.x, event.y]]))
        elif self._panel.tool.value == "Body":
            raise InputError("a click makes no body", cure="Hold the button, and draw a loop.")

    def _double_click(self, event: PointerEvent) -> None:
        if self._panel.tool.value != "Move" or self._under(event) is not None:
            return
        sketch, x = self._panel.model, event.x
        model = sketch.rough_layers
        levels = np.array([model.boundary(k, x) for k in range(len(model.boundaries))])
        gaps = np.abs(levels - event.y) * self._pixels_a_metre()[1]
        if gaps.min() <= _REACH_PIXELS / 2:
            self._panel.model = sketch.add_node("top", int(gaps.argmin()), x)
        elif levels[-1] < event.y < levels[0]:
            k = int(model.layer_at(x, event.y))
            kind = "upper" if gaps[k] <= gaps[k + 1] else "lower"
            self._panel.model = sketch.add_node(kind, k, x)

    def _remove(self, handle: Handle | None, whole_layer: bool = False) -> None:
        if handle is not None:
            sketch, whole = self._panel.model, whole_layer and handle.kind == "top"
            self._panel.model = (
                sketch.remove_layer(handle.layer) if whole else handle.removed(sketch)
            )
            self._panel.select(None)

    def _hover(self, _event: PointerEvent) -> None:
        # Escape ends a drag in the browser without a release.
        self._let_go()

    def _let_go(self) -> None:
        if self._held:
            self._held = None
            self._panel.preview(None)
