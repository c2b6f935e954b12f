"""The things in a sketch that can be taken hold of, and what moving them does."""

from dataclasses import dataclass

import numpy as np

from workbench.models.layered.edits import row_of
from workbench.models.sketch.sketch import Sketch

# With more nodes than this, the ground's are shown only under its own tool.
_CROWDED = 25
# Dragging a velocity node up by so many pixels doubles it.
_PIXELS_TO_DOUBLE = 150


@dataclass(frozen=True)
class Handle:
    """Node `number` of a layer's "top", "upper" or "lower" row; or a "body"; or the "shot".

    It is drawn at (`x`, `z`). Its `value` is an elevation, a velocity or the shot's x.
    """

    kind: str
    layer: int
    number: int
    x: float
    z: float
    value: float

    @property
    def key(self) -> tuple[str, int, int]:
        """What stays the same while it moves."""
        return self.kind, self.layer, self.number

    @property
    def is_velocity(self) -> bool:
        return self.kind in ("upper", "lower", "body")

    @property
    def label(self) -> str:
        """What its value is, with the unit."""
        if self.is_velocity:
            return "Velocity (m/s)"
        return "Shot x (m)" if self.kind == "shot" else "Elevation (m)"

    def with_value(self, sketch: Sketch, value: float) -> Sketch:
        if self.kind == "shot":
            return sketch.move_shot(value)
        if self.kind == "body":
            return sketch.change_body(self.number, velocity=value)
        return sketch.move_node(*self.key, value=value)

    def dragged(self, sketch: Sketch, x: float, z: float, pixels: float, shift: bool) -> Sketch:
        """After a drag by (x, z) in m, which is so many `pixels` up."""
        faster = float(f"{self.value * 2 ** (pixels / _PIXELS_TO_DOUBLE):.3g}")
        if self.kind == "shot":
            depth = max(float(sketch.rough_layers.boundary(0, self.x + x)) - self.z - z, 0)
            return sketch.move_shot(self.x + x, depth if shift else None)
        if self.kind == "body":
            if shift:
                return self.with_value(sketch, faster)
            return sketch.change_body(self.number, shift=(x, z))
        start = row_of(sketch.layers, self.kind, self.layer).x[self.number]
        value = self.value + z if self.kind == "top" else faster if pixels else self.value
        moved = sketch.move_node(*self.key, x=None if shift else start + x, value=value)
        return self._with_whole_row(moved, value) if shift else moved

    def removed(self, sketch: Sketch) -> Sketch:
        """A boundary's last node takes its layer with it."""
        if self.kind == "shot":
            return sketch
        if self.kind == "body":
            return sketch.remove_body(self.number)
        if self.kind == "top" and self.layer and len(sketch.layers.boundaries[self.layer].x) == 1:
            return sketch.remove_layer(self.layer)
        return sketch.remove_node(*self.key)

    def _with_whole_row(self, sketch: Sketch, value: float) -> Sketch:
        for number, old in enumerate(row_of(sketch.layers, self.kind, self.layer).values):
            if number != self.number:
                new = old * value / self.value if self.is_velocity else old + value - self.value
                sketch = sketch.move_node(self.kind, self.layer, number, value=new)
        return sketch


def handles_of(sketch: Sketch, shot_z: float, whole_ground: bool) -> list[Handle]:
    """The shot first, so that it wins where handles overlap."""
    model = sketch.layers
    handles = [Handle("shot", 0, 0, sketch.shot, shot_z, sketch.shot)]
    margin = 0.04 * np.ptp(model.extent) * np.array([1, -1])
    for kind, k, row in model.parts():
        if kind == "top" and (whole_ground or k > model.water or len(row.x) <= _CROWDED):
            x, z = row.x, model.boundary(k, row.x)
        elif kind in ("upper", "lower") and row.values.any():
            x = np.clip(row.x, *(model.extent + margin))
            graded = model.layers[k].lower.values.any()
            share = 0.5 if not graded else 0.25 if kind == "upper" else 0.75
            z = (1 - share) * model.boundary(k, x) + share * model.boundary(k + 1, x)
        else:
            continue
        places = enumerate(zip(x.tolist(), z.tolist(), row.values.tolist(), strict=True))
        handles += [Handle(kind, k, number, *place) for number, place in places]
    for number, body in enumerate(sketch.bodies):
        across, up = body.centre.tolist()
        handles.append(Handle("body", 0, number, across, up, body.velocity))
    return handles
