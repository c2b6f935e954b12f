"""Ray codes, and the phases that are made of them."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from workbench.core.errors import InputError
from workbench.forward.layered.shooting import FLOATING, HEAD
from workbench.models.layered.model import LayeredModel
from workbench.survey.picks import FIRST

Phases = Mapping[str, str | Iterable[str]]
EARLIEST = 0
_CODES = (
    "L.1 turns in layer L, L.2 reflects off its base, L.3 is the head wave along its base, "
    f"F1 reflects off floating reflector 1, and {FIRST} is the first arrival."
)


class Code(NamedTuple):
    """A `kind` of ray, and its layer or floating reflector counted from 0."""

    kind: int
    target: int

    @classmethod
    def of(cls, text: str, model: LayeredModel, phase: str = "") -> "Code":
        """Read a code, and refuse one that the model cannot have."""

        def refuse(cause: str) -> InputError:
            return InputError(cause, place=f"phase {phase}" if phase else None, cure=_CODES)

        if text == FIRST:
            return cls(EARLIEST, 0)
        if found := re.fullmatch(r"F([0-9]{1,4})", text):
            if not 1 <= int(found[1]) <= len(model.floating):
                count = len(model.floating)
                raise refuse(f"there is no {text}: the model has {count} floating reflectors")
            return cls(FLOATING, int(found[1]) - 1)
        if not (found := re.fullmatch(r"([0-9]{1,4})\.([123])", text)):
            raise refuse(f"{text!r} is no ray code")
        layer, kind, count = int(found[1]), int(found[2]), len(model.layers)
        if not 1 <= layer <= count:
            raise refuse(f"there is no ray {text}: the model has {count} layers")
        if kind == HEAD and layer == count:
            raise refuse(f"there is no head wave {text}: no layer lies under layer {count}")
        return cls(kind, layer - 1)


def checked_phases(phases: Phases, model: LayeredModel) -> dict[str, tuple[str, ...]]:
    """Each phase's name and its codes, in their plain spelling."""
    if not isinstance(phases, Mapping) or not phases:
        raise InputError(
            "no phase is mapped to ray codes",
            cure=f"Give such as {{'1': ['1.1', '2.1']}}. {_CODES}",
        )
    checked = {}
    for name, codes in phases.items():
        listed = codes if isinstance(codes, Iterable) and not isinstance(codes, str) else [codes]
        words = " ".join(map(str, listed)).replace(",", " ").split()
        words = [FIRST if word.lower() == FIRST else word.upper() for word in words]
        if not words:
            raise InputError("no ray code is given", place=f"phase {name}", cure=_CODES)
        for word in words:
            Code.of(word, model, str(name))
        checked[str(name)] = tuple(dict.fromkeys(words))
    return checked


def parse_phases(entries: Iterable[str]) -> dict[str, list[str]]:
    """From entries such as 1=1.1,2.1. A phase that is named twice gets the codes of both."""
    phases: dict[str, list[str]] = {}
    for entry in entries:
        name, _, codes = (part.strip() for part in entry.rpartition("="))
        if not name:
            cure = "Write the picks' phase, =, and its ray codes, as in 1=1.1,2.1."
            raise InputError(f"{entry!r} maps no phase", cure=cure)
        phases.setdefault(name, []).append(codes)
    return phases
