"""The sandbox's model, the steps that led to it, and its file in a project."""

from collections import deque
from dataclasses import asdict
from pathlib import Path
from typing import Any

from workbench.core.errors import InputError, Warn
from workbench.models.layered.model import Layer, LayeredModel, Nodes
from workbench.models.sketch.outlines import Body
from workbench.models.sketch.sketch import Sketch
from workbench.numerics.von_karman import VonKarman
from workbench.project.first_sketch import first_sketch
from workbench.project.project import Project
from workbench.project.stores.saved_json import load_json, save_json, set_aside
from workbench.project.versions import NewerFormatError

FILE_NAME = "sandbox.json"
_WHAT, _STEPS_KEPT = "the sandbox model", 500


class Sketchbook:
    """Holds the `current` sketch. With a `path`, every change is on the disk when it returns."""

    def __init__(self, first: Sketch, path: Path | None = None) -> None:
        self.current, self.path = first, path
        self.earlier: deque[Sketch] = deque(maxlen=_STEPS_KEPT)
        self.later: deque[Sketch] = deque()

    def change(self, sketch: Sketch) -> None:
        """Take a step that can be undone."""
        if sketch != self.current:
            self.later.clear()
            self._turn_to(sketch, self.earlier)

    def undo(self) -> None:
        """Take back the last step, if there is one."""
        if self.earlier:
            self._turn_to(self.earlier.pop(), self.later)

    def redo(self) -> None:
        """Take the last undone step again, if there is one."""
        if self.later:
            self._turn_to(self.later.pop(), self.earlier)

    def _turn_to(self, sketch: Sketch, pile: deque[Sketch]) -> None:
        # A disk that is full or read-only must not stop the sketching.
        pile.append(self.current)
        self.current = sketch
        if self.path is not None:
            write_sketch(sketch, self.path)


def open_sketchbook(project: Project | None, given: Sketch | None, warn: Warn) -> Sketchbook:
    """On the `given` sketch, from which Undo leads back to the one that a project kept."""
    path = None if project is None else project.folder / FILE_NAME
    kept = None
    if path is not None and path.exists():
        try:
            kept = read_sketch(path)
        except NewerFormatError as error:
            warn(f"{error} Until then, what you draw here is not saved.")
            path = None
        except InputError as error:
            warn(f"{error} It is now {set_aside(path).name}, and the sandbox starts afresh.")
    book = Sketchbook(given or kept or first_sketch(project), path)
    if kept is not None and kept != book.current:
        book.earlier.append(kept)
    return book


def write_sketch(sketch: Sketch, path: Path) -> None:
    """As JSON, with the names of its fields."""
    save_json(asdict(sketch), path, _WHAT)


def read_sketch(path: Path) -> Sketch:
    """What `write_sketch` wrote."""
    return load_json(path, _WHAT, lambda fields: _sketch(**fields))


def _sketch(layers: Any, bodies: Any, roughness: Any, **rest: Any) -> Sketch:
    return Sketch(
        _layered_model(**layers),
        tuple(Body(**body) for body in bodies),
        tuple(each and VonKarman(**each) for each in roughness),
        **rest,
    )


def _layered_model(layers: Any, floor: Any, floating: Any, **rest: Any) -> LayeredModel:
    built = [Layer(**{name: Nodes(**row) for name, row in each.items()}) for each in layers]
    return LayeredModel(tuple(built), Nodes(**floor), tuple(Nodes(**r) for r in floating), **rest)
