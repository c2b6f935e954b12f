"""The layered model that a project is working on."""

import threading
from dataclasses import dataclass, fields, is_dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.errors import InputError
from workbench.formats.files import AnyPath
from workbench.inversion.first_arrivals.tomogram import Step
from workbench.inversion.layered.fit import LayerFit
from workbench.inversion.layered.settings import LayerSettings, WellControl
from workbench.models.layered.model import Layer, LayeredModel, Nodes
from workbench.project.stores.saved_json import load_json, save_json, set_aside
from workbench.project.versions import NewerFormatError
from workbench.survey.well import Well

_WHAT, _MOST_UNDOS = "the layered model", 20


@dataclass(frozen=True, eq=False)
class LayerWork:
    """The `model`, its last `fit`, the `phases` as typed, and `earlier` models, latest last."""

    model: LayeredModel | None = None
    fit: LayerFit | None = None
    phases: str = ""
    earlier: tuple[LayeredModel, ...] = ()


# Nothing but these is ever constructed from the file. Their fields' names are part of its format.
_KINDS = {
    kind.__name__: kind
    for kind in (
        LayerWork,
        LayerFit,
        LayerSettings,
        WellControl,
        Well,
        Step,
        LayeredModel,
        Layer,
        Nodes,
    )
}


class LayerStore:
    """The `work` of the project in `folder`, saved in layers/work.json at every change.

    A file that cannot be read gives a `fault`. A damaged one is set aside at the next change;
    one of a newer format stays, and every change is refused.
    """

    def __init__(self, folder: AnyPath) -> None:
        self._path, self._lock = (
            Path(folder).expanduser() / "layers" / "work.json",
            threading.RLock(),
        )
        self.work = LayerWork()
        self.fault: InputError | None = None
        try:
            if self._path.exists():
                self.work = load_json(self._path, _WHAT, _build)
        except InputError as error:
            self.fault = error

    def update(self, **changes: Any) -> None:
        """Change some fields of `work`."""
        with self._lock:
            work = replace(self.work, **changes)
            if self.fault and not isinstance(self.fault, NewerFormatError) and self._path.exists():
                set_aside(self._path)
            save_json(_describe(work), self._path, _WHAT)
            self.work, self.fault = work, None

    def set_model(self, model: LayeredModel, fit: LayerFit | None = None) -> None:
        """Work on another model, as one step that can be undone."""
        with self._lock:
            earlier = (*self.work.earlier, *filter(None, [self.work.model]))
            self.update(model=model, fit=fit, earlier=earlier[-_MOST_UNDOS:])

    def undo(self) -> None:
        """Go back to the model before."""
        with self._lock:
            if not (earlier := self.work.earlier):
                raise InputError("there is no earlier model")
            self.update(model=earlier[-1], fit=None, earlier=earlier[:-1])


def _describe(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return {"array": value.tolist(), "text": value.dtype == object}
    if isinstance(value, pd.DataFrame):
        return {"table": {name: column.tolist() for name, column in value.items()}}
    if type(value) in _KINDS.values():
        names = [each.name for each in fields(value)] if is_dataclass(value) else value._fields
        parts = {name: _describe(getattr(value, name)) for name in names}
        return {"kind": type(value).__name__, "fields": parts}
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
            return _KINDS[part["kind"]](**_build({"mapping": part["fields"]}))
    return part
