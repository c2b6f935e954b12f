"""Results in files of NumPy arrays with a JSON description, and no pickle.

A result is stored as its class's name and its fields' names, so these are part of the project
format: a field may be added with a default, but not renamed or removed without a migration.
"""

import json
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from workbench._version import __version__
from workbench.appraisal.bounds.ensemble import Ensemble
from workbench.appraisal.resolution.checkerboard import Checkerboard, Pattern
from workbench.core.errors import InputError
from workbench.formats.array_archive import read_arrays
from workbench.formats.files import replacing
from workbench.forward.reflections import Reflections
from workbench.inversion.first_arrivals.settings import Settings, Stage
from workbench.inversion.first_arrivals.tomogram import Step, Tomogram
from workbench.inversion.joint.inversion import JointModel
from workbench.inversion.reflectors.reflector import Reflector, ReflectorSettings, StageScore
from workbench.models.frame import Frame
from workbench.models.interface import Interface
from workbench.models.smooth.layers import LayeredVelocity
from workbench.models.smooth.velocity import SplineVelocity
from workbench.numerics.spline import Basis
from workbench.project.versions import FORMAT_VERSION, check_replaceable, check_version, json_object

_MODELS = (Frame, Basis, SplineVelocity, LayeredVelocity, Interface)
_SETTINGS = (Settings, Stage, ReflectorSettings, Pattern)
_RESULTS = (Step, StageScore, Tomogram, Reflections, Reflector, JointModel, Checkerboard, Ensemble)
# Nothing but these is ever constructed from a file.
_KINDS = {kind.__name__: kind for kind in (*_MODELS, *_SETTINGS, *_RESULTS)}
_CURE = "Restore the file from a backup, or delete it and compute it again."


def save(result: Any, path: Path, given: Tomogram | None = None) -> None:
    """Replace `path` with a result, or leave it as it was. `given` is referred to, not stored."""
    check_replaceable(lambda: _description(path))
    arrays: dict[str, Any] = {}
    seen = {id(given): 0}

    def describe(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            name = f"array{len(arrays)}"
            arrays[name] = value.astype(str) if value.dtype == object else value
            return {"array": name}
        if isinstance(value, pd.DataFrame):
            return {"table": {str(name): describe(value[name].to_numpy()) for name in value}}
        if type(value) in _KINDS.values():
            if id(value) in seen:
                return {"same": seen[id(value)]}
            number = seen[id(value)] = len(seen)
            names = (
                [field.name for field in fields(value)] if is_dataclass(value) else value._fields
            )
            parts = {name: describe(getattr(value, name)) for name in names}
            return {"kind": type(value).__name__, "number": number, "fields": parts}
        if isinstance(value, tuple | list):
            return [describe(item) for item in value]
        return value.item() if isinstance(value, np.generic) else value

    description = json.dumps(
        {"format": FORMAT_VERSION, "version": __version__, "result": describe(result)}
    )
    with replacing(path) as draft, draft.open("wb") as stream:
        np.savez(stream, description=np.frombuffer(description.encode(), np.uint8), **arrays)


def load(path: Path, given: Tomogram | None = None) -> Any:
    """What `save` wrote, with the same `given`."""
    seen: dict[int, Any] = {0: given}

    def build(part: Any) -> Any:
        if isinstance(part, list):
            return tuple(map(build, part))
        if not isinstance(part, dict):
            return part
        if "array" in part:
            return arrays[part["array"]]
        if "table" in part:
            return pd.DataFrame({name: build(column) for name, column in part["table"].items()})
        if "same" in part:
            return seen[part["same"]]
        values = {name: build(value) for name, value in part["fields"].items()}
        seen[part["number"]] = _KINDS[part["kind"]](**values)
        return seen[part["number"]]

    description, arrays = _description(path), read_arrays(path, _CURE)
    try:
        return build(description["result"])
    except (LookupError, TypeError, ValueError) as error:
        raise InputError(f"this result cannot be read ({error})", file=path, cure=_CURE) from error


def _description(path: Path) -> dict[str, Any]:
    description = json_object(read_arrays(path, _CURE, ["description"])["description"].tobytes())
    check_version(description.get("format"), path, "this result")
    return description
