"""The sandbox's model, the steps that led to it, and its file in a project."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

from workbench.core.errors import InputError, Warn
from workbench.models.layered.model import LayeredModel
from workbench.models.layered.nodes import Layer, Nodes
from workbench.models.outlines import Body
from workbench.models.sketch.sketch import Sketch
from workbench.numerics.von_karman import VonKarman
from workbench.project.stores.keeper import Keeper, Stamp, stamp_of
from workbench.project.stores.saved_json import load_json, save_json, set_aside
from workbench.project.versions import NewerFormatError

FILE_NAME = "sandbox.json"
_WHAT, _STEPS_KEPT = "the sandbox model", 500


class Sketchbook:
    """Holds the `current` sketch. With a `path`, every change is on the disk when it returns.

    What another kernel saves there is taken up as one more step, so Undo leads back from it.
    """

    def __init__(self, path: Path | None = None, keeper: Keeper | None = None) -> None:
        self.path, self._keeper = path, keeper or Keeper()
        self.earlier: deque[Sketch] = deque(maxlen=_STEPS_KEPT)
        self.later: deque[Sketch] = deque()
        self._current: Sketch | None = None
        # A first guess that nobody has touched is no step to go back to.
        self._is_guess = True
        self._stamp: Stamp = None
        self._remarks: list[str] = []

    def open(self, given: Sketch | None, guess: Callable[[], Sketch], warn: Warn) -> None:
        """Turn to a `given` sketch, which is saved only once it is changed.

        Without one, stay with what was drawn, or else begin from a `guess`.
        """
        with self._keeper.turn():
            self._catch_up()
            if given is not None:
                self._step(given)
            elif self._is_guess:
                self._current = guess()
                self._keeper.changed("sandbox")
            for remark in self._remarks:
                warn(remark)

    @property
    def current(self) -> Sketch:
        """As the last sandbox or kernel to change it left it."""
        with self._keeper.turn():
            self._catch_up()
            assert self._current is not None, "the book has not been opened"
            return self._current

    def change(self, sketch: Sketch) -> None:
        """Take a step that can be undone."""
        with self._changing():
            self._is_guess = self._is_guess and sketch == self._current
            self._step(sketch)

    def undo(self) -> None:
        """Take back the last step, if there is one."""
        self._move(self.earlier, self.later)

    def redo(self) -> None:
        """Take the last undone step again, if there is one."""
        self._move(self.later, self.earlier)

    def _move(self, source: deque[Sketch], pile: deque[Sketch]) -> None:
        with self._changing():
            if source:
                pile.append(self.current)
                self._current = source.pop()
                self._keeper.changed("sandbox")

    def _step(self, sketch: Sketch) -> None:
        if sketch != self._current:
            self.later.clear()
            if self._current is not None and not self._is_guess:
                self.earlier.append(self._current)
            self._current, self._is_guess = sketch, False
            self._keeper.changed("sandbox")

    @contextmanager
    def _changing(self) -> Iterator[None]:
        # The change is made first, as a disk that is full or read-only must not stop the sketching.
        with self._keeper.turn():
            before = self.current
            yield
            if (path := self.path) is None or (sketch := self._current) is None or sketch == before:
                return
            with self._keeper.turn(write=True):
                self._catch_up()
                self._step(sketch)
                write_sketch(sketch, path)
                self._stamp = stamp_of(path)

    def _catch_up(self) -> None:
        if self.path is None or (stamp := stamp_of(self.path)) == self._stamp:
            return
        self._stamp = stamp
        try:
            if stamp is not None:
                self._step(read_sketch(self.path))
        except NewerFormatError as error:
            self._remarks.append(f"{error} Until then, what you draw here is not saved.")
            self.path = None
        except InputError as error:
            name = set_aside(self.path).name
            self._remarks.append(f"{error} It is now {name}, and the sandbox starts afresh.")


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
