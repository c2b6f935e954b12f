"""Results in files of NumPy arrays with a JSON description, and no pickle."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from workbench._version import __version__
from workbench.core.errors import InputError
from workbench.core.stored import KINDS, NAMES, import_package, stored_fields
from workbench.formats.array_archive import read_arrays
from workbench.formats.files import replacing
from workbench.project.versions import FORMAT_VERSION, check_replaceable, check_version, json_object

_CURE = "Restore the file from a backup, or delete it and compute it again."


def kind_named(name: str) -> type:
    """The class that is stored under this name, in any case. KeyError if there is none."""
    for packages in (), ("workbench.inversion", "workbench.appraisal"):
        for package in packages:
            import_package(package)
        if kind := {each.lower(): kind for each, kind in KINDS.items()}.get(str(name).lower()):
            return kind
    raise KeyError(name)


def save(result: Any, path: Path, given: object = None) -> None:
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
        if type(value) in NAMES:
            if id(value) in seen:
                return {"same": seen[id(value)]}
            number = seen[id(value)] = len(seen)
            parts = {name: describe(each) for name, each in stored_fields(value).items()}
            return {"kind": NAMES[type(value)], "number": number, "fields": parts}
        if isinstance(value, tuple | list):
            return [describe(item) for item in value]
        return value.item() if isinstance(value, np.generic) else value

    description = json.dumps(
        {"format": FORMAT_VERSION, "version": __version__, "result": describe(result)}
    )
    with replacing(path) as draft, draft.open("wb") as stream:
        np.savez(stream, description=np.frombuffer(description.encode(), np.uint8), **arrays)


def load(path: Path, given: object = None) -> Any:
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
        seen[part["number"]] = kind_named(part["kind"])(**values)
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
