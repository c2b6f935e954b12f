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
from workbench.project.stores.keeper import Keeper, Stamp, changed_elsewhere, stamp_of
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
        self._fault: InputError | None = None
        self._warned_of: InputError | None = None

    def open(self, given: Sketch | None, guess: Callable[[], Sketch], warn: Warn) -> "Sketchbook":
        """The book for one more sandbox: this one, on what was drawn or else on a `guess`.

        A `given` sketch gets a book of its own, so that it replaces nothing until it is changed.
        """
        book, remark = self if given is None else Sketchbook(self.path, self._keeper), ""
        with self._keeper.turn():
            book._catch_up()
            if isinstance(fault := book._fault, NewerFormatError):
                remark, book._warned_of = "Until then, what you draw here is not saved.", fault
            elif fault and self.path:
                remark = f"It is now {set_aside(self.path).name}, and the sandbox starts afresh."
        first = given or (guess() if book._is_guess else None)
        with self._keeper.turn():
            if given is not None:
                book._step(given)
            elif first is not None and book._is_guess:
                book._current = first
                self._keeper.changed("sandbox")
        if remark:
            warn(f"{fault} {remark}")
        return book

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
        with self._changing() as unseen:
            if unseen:
                raise changed_elsewhere(_WHAT)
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
    def _changing(self) -> Iterator[bool]:
        """Save what the block changes. It is told whether the file held something new."""
        with self._keeper.turn(write=True):
            unseen, before = self._catch_up(), self._current
            # The change comes first, as a full or read-only disk must not stop the sketching.
            yield unseen
            if self.path is None or self._current is None or self._current == before:
                return
            if self._fault and self._fault is self._warned_of:
                return
            if self._fault and not isinstance(self._fault, NewerFormatError):
                set_aside(self.path)
            write_sketch(self._current, self.path)
            self._stamp, self._fault = stamp_of(self.path), None

    def _catch_up(self) -> bool:
        """Take up the file if it has changed, and say whether it held another sketch."""
        if self.path is None or (stamp := stamp_of(self.path)) == self._stamp:
            return False
        self._stamp, self._fault, before = stamp, None, self._current
        try:
            if stamp is not None:
                self._step(read_sketch(self.path))
        except InputError as error:
            self._fault = error  # It may only be half copied, so it is left where it is.
        return self._current is not before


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
