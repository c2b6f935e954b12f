"""Reading a table's header: which quantity each heading names, and in what unit."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from workbench.formats.units import METRES_PER, SECONDS_PER, SLOWNESSES, SPEEDS

Vocabulary = Mapping[str, str]
"""From a heading, as `key` reduces it, to the name that a reader knows it by."""

UNITS = METRES_PER | SECONDS_PER | SPEEDS | SLOWNESSES
# Anything longer is prose or damage, on which these patterns would take very long.
LONGEST_HEADING = 120
_BRACKETED_UNIT = re.compile(r"(.+?)\s*[(\[]\s*(?:in )?(.*?)\s*[)\]]")
_TRAILING_RATE = re.compile(r"(.+?)(?:\s+in\s+|[_,\s]+)([^\W_]+/\w+)")
_TRAILING_UNIT = re.compile(r"(.+?)(?:\s+in\s+|\s*[/_,\s]\s*)(\w+)")


@dataclass(frozen=True)
class Heading:
    """A heading as written, its name in the vocabulary if it has one, and its stated unit."""

    text: str
    name: str | None = None
    unit: str | None = None


def key(text: str) -> str:
    """What is left of a heading without its case, blanks and punctuation."""
    return re.sub(r"[\W_]", "", text.lower())


def vocabulary(**spellings: str) -> Vocabulary:
    """Build a vocabulary from each name and its other spellings, which blanks separate."""
    return {
        key(spelling): name
        for name, others in spellings.items()
        for spelling in [name, *others.split()]
    }


def read_heading(text: str, names: Vocabulary) -> Heading:
    """Understand `Time (ms)`, `t/ms`, `time_ms` and the like."""
    if len(text) > LONGEST_HEADING:
        return Heading(text)
    lower = text.lower()
    if match := _BRACKETED_UNIT.fullmatch(lower):
        return Heading(text, names.get(key(match[1])), match[2] or None)
    if key(lower) in names:
        return Heading(text, names[key(lower)])
    if (match := _TRAILING_RATE.fullmatch(lower)) and match[2] in UNITS:
        return Heading(text, names.get(key(match[1])), match[2])
    if (match := _TRAILING_UNIT.fullmatch(lower)) and (match[2] in UNITS or "/" in lower):
        return Heading(text, names.get(key(match[1])), match[2])
    return Heading(text)


def join_words(words: list[str], width: int, names: Vocabulary) -> list[str]:
    """Regroup a blank-separated header, such as `shot x (m) time (s)`, into `width` headings."""
    headings: list[str] = []
    spare = len(words) - width
    for word in words:
        has_room = spare > 0 and bool(headings) and len(headings[-1]) <= LONGEST_HEADING
        continues = has_room and (
            word[:1] in "([/"
            or word.lower() in UNITS
            or word.lower() == "in"
            or key(headings[-1] + word) in names
            or headings[-1].count("(") > headings[-1].count(")")
        )
        if continues:
            headings[-1] += f" {word}"
            spare -= 1
        else:
            headings.append(word)
    return headings
