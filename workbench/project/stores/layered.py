"""The layered model that a project is working on."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.errors import InputError
from workbench.core.stored import NAMES, stored, stored_fields
from workbench.formats.files import AnyPath
from workbench.inversion.layered.fit import LayerFit
from workbench.models.layered.model import LayeredModel
from workbench.project.stores.archive import kind_named
from workbench.project.stores.keeper import Keeper, Stamp, changed_elsewhere, stamp_of
from workbench.project.stores.saved_json import load_json, save_json, set_aside
from workbench.project.versions import NewerFormatError

_WHAT, _MOST_UNDOS = "the layered model", 20


@stored("LayerWork")
@dataclass(frozen=True, eq=False)
class LayerWork:
    """The `model`, its last `fit`, the `phases` as typed, and `earlier` models, latest last."""

    model: LayeredModel | None = None
    fit: LayerFit | None = None
    phases: str = ""
    earlier: tuple[LayeredModel, ...] = ()


class LayerStore:
    """The `work` of the project in `folder`, saved in layers/work.json at every change.

    A file that cannot be read gives a `fault`. A damaged one is set aside at the next change;
    one of a newer format stays, and every change is refused.
    """

    def __init__(self, folder: AnyPath, keeper: Keeper | None = None) -> None:
        self._path = Path(folder).expanduser() / "layers" / "work.json"
        self._keeper, self._work = keeper or Keeper(), LayerWork()
        self._stamp: Stamp = None
        self._fault: InputError | None = None

    @property
    def fault(self) -> InputError | None:
        """Why the file cannot be read, or None if it can."""
        self._catch_up()
        return self._fault

    @property
    def work(self) -> LayerWork:
        """As the last panel or kernel to change it left it."""
        self._catch_up()
        return self._work

    def update(self, **changes: Any) -> None:
        """Change some fields of `work`."""
        with self._keeper.turn(write=True):
            work = replace(self.work, **changes)
            if self.fault and not isinstance(self.fault, NewerFormatError) and self._path.exists():
                set_aside(self._path)
            save_json(_describe(work), self._path, _WHAT)
            self._work, self._fault, self._stamp = work, None, stamp_of(self._path)
            self._keeper.changed("layers")

    def set_model(self, model: LayeredModel, fit: LayerFit | None = None) -> None:
        """Work on another model, as one step that can be undone."""
        with self._keeper.turn(write=True):
            earlier = (*self.work.earlier, *filter(None, [self.work.model]))
            self.update(model=model, fit=fit, earlier=earlier[-_MOST_UNDOS:])

    def keeping(self, start: LayeredModel, fits: Iterator[LayerFit]) -> Iterator[LayerFit]:
        """Save each of the fits that follow from `start`, as it passes.

        If someone else sets a model meanwhile, that fit is the last. It is kept as the step before.
        """
        for fit in fits:
            with self._keeper.turn(write=True):
                if self.work.model not in (start, None):
                    self.update(earlier=(*self.work.earlier, fit.model)[-_MOST_UNDOS:])
                    cause = "another panel or kernel changed the layered model during this run"
                    raise InputError(cause, cure="Undo leads to the model that the run reached.")
                self.update(model=fit.model, fit=fit)
            start = fit.model
            yield fit

    def refuse_unseen(self) -> None:
        """Refuse to go on from work that another kernel has saved since it was last read here."""
        with self._keeper.turn():
            if self._stamp is not None and self._catch_up() and not self._fault:
                raise changed_elsewhere(_WHAT)
            self._catch_up()

    def undo(self) -> None:
        """Go back to the model before."""
        with self._keeper.turn(write=True):
            self.refuse_unseen()
            if not (earlier := self._work.earlier):
                raise InputError("there is no earlier model")
            self.update(model=earlier[-1], fit=None, earlier=earlier[:-1])

    def _catch_up(self) -> bool:
        """Read the file if it has changed, and say whether it had."""
        with self._keeper.turn():
            if (stamp := stamp_of(self._path)) == self._stamp:
                return False
            self._stamp, self._fault = stamp, None
            try:
                if stamp is not None:
                    self._work = load_json(self._path, _WHAT, lambda part: _checked(_build(part)))
            except InputError as error:
                self._fault = error
            self._keeper.changed("layers")
            return True


def _checked(work: object) -> LayerWork:
    if not isinstance(work, LayerWork):
        raise TypeError(f"it holds a {type(work).__name__}")
    return work


def _describe(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return {"array": value.tolist(), "text": value.dtype == object}
    if isinstance(value, pd.DataFrame):
        return {"table": {name: column.tolist() for name, column in value.items()}}
    if type(value) in NAMES:
        parts = {name: _describe(each) for name, each in stored_fields(value).items()}
        return {"kind": NAMES[type(value)], "fields": parts}
    if isinstance(value, dict):
        return {"mapping": {name: _describe(item) for name, item in value.items()}}
    if isinstance(value, tuple):
        return [_describe(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def _build(part: Any) -> Any:
    match part:
        case list():
            return tuple(map(_build, part))
        case {"array": values, "text": text}:
            return np.array(values, object if text else None)
        case {"table": columns}:
            return pd.DataFrame(columns)
        case {"mapping": items}:
            return {name: _build(item) for name, item in items.items()}
        case dict():
            return kind_named(part["kind"])(**_build({"mapping": part["fields"]}))
    return part
