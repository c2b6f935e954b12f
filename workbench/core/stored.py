"""The names under which classes are stored in a project. Nothing else is ever built from a file.

A stored name and the names of its class's fields are part of the project format. The class may
be renamed or moved, and a field may be added with a default. Anything else needs a migration.
"""

import pkgutil
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from importlib import import_module
from typing import Any, TypeVar

Kind = TypeVar("Kind", bound=type)

KINDS: dict[str, type] = {}
NAMES: dict[type, str] = {}
NOT_STORED = {"stored": False}
"""The metadata of a dataclass's field that is left out of files."""


def stored(name: str) -> Callable[[Kind], Kind]:
    """Let a dataclass or a named tuple be stored under this name."""

    def register(kind: Kind) -> Kind:
        # A module that is reloaded registers its classes again.
        if KINDS.setdefault(name, kind).__module__ != kind.__module__:
            raise TypeError(f"{KINDS[name]} is already stored as {name!r}")
        KINDS[name], NAMES[kind] = kind, name
        return kind

    return register


def stored_fields(value: Any) -> dict[str, Any]:
    """What is stored of a value, by the name of each field."""
    if not is_dataclass(value):
        return dict(value._asdict())
    kept = [each.name for each in fields(value) if each.metadata.get("stored", True)]
    return {name: getattr(value, name) for name in kept}


def import_package(name: str) -> None:
    """Import a package's modules, other than figures, so that whatever they register is known."""
    for module in pkgutil.walk_packages(import_module(name).__path__, f"{name}."):
        if "figure" not in module.name:
            import_module(module.name)
