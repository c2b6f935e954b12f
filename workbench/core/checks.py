"""Checks of single arguments, which any layer may use."""

import math
from collections.abc import Mapping
from dataclasses import fields, replace
from numbers import Integral, Real
from typing import Any, TypeVar, get_args

from workbench.core.errors import InputError

Choices = TypeVar("Choices", bound=Any)


def check_type(name: str, value: object, kind: type, cure: str) -> None:
    """Refuse anything but an instance of this `kind`."""
    if not isinstance(value, kind):
        raise InputError(f"{name} is a {type(value).__name__}, not a {kind.__name__}", cure=cure)


def check_choice(name: str, value: object, choices: Any) -> None:
    """Refuse anything but one of the `choices`: some strings, or a `Literal` of them."""
    allowed = get_args(choices) or tuple(choices)
    if not (isinstance(value, str) and value in allowed):
        raise InputError(f"{name} is {value!r}", cure=f"Give {' or '.join(map(repr, allowed))}.")


def check_positive(
    name: str, value: object, what: str = "a number", *, required: bool = False
) -> None:
    """Refuse anything but a finite number above zero or, unless it is `required`, None."""
    if value is None and not required:
        return
    if not (isinstance(value, Real) and 0 < float(value) < math.inf):
        raise InputError(f"{name} is {value!r}", cure=f"Give {what} above zero.")


def check_count(name: str, value: object, least: int, most: float = math.inf) -> int:
    """Refuse anything but a whole number from `least` to `most`, and return it as Python's own."""
    if isinstance(value, bool) or not (isinstance(value, Integral) and int(value) >= least):
        raise InputError(f"{name} is {value!r}", cure=f"Give a whole number from {least} up.")
    if int(value) > most:
        raise InputError(f"{name} is {int(value):,}", cure=f"The limit is {most:,}.")
    return int(value)


def changed(settings: Choices, changes: Mapping[str, Any]) -> Choices:
    """A dataclass of settings with these changes, which must all be of its own fields."""
    known = [field.name for field in fields(settings)]
    if unknown := sorted(set(changes) - set(known)):
        raise InputError(f"there is no setting {unknown[0]!r}", cure=f"Use {', '.join(known)}.")
    return replace(settings, **changes)
