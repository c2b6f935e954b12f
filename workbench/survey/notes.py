"""What was guessed or warned of as picks were read, kept with their table."""

import re
from collections.abc import Iterable

import pandas as pd

from workbench.core.errors import Warn

# pandas carries `attrs` through selections and copies.
_KEY = "notes"
_FOLDER = re.compile(r"^(?:[A-Za-z]:)?[^:]*[/\\](?=[^:/\\]+\.(?=\d*[A-Za-z])\w{1,8}(?:, [^:]*)?: )")


def notes_of(picks: pd.DataFrame) -> tuple[str, ...]:
    """The notes that a table carries."""
    return tuple(picks.attrs.get(_KEY, ()))


def as_notes(remarks: Iterable[str]) -> tuple[str, ...]:
    """Remarks as picks and runs carry them: each once, and with no folder before a file's name."""
    return tuple(dict.fromkeys(_FOLDER.sub("", remark) for remark in remarks))


def with_notes(picks: pd.DataFrame, notes: Iterable[str]) -> pd.DataFrame:
    """The same picks, carrying these notes after their own, each once."""
    noted = picks.copy(deep=False)
    if every := tuple(dict.fromkeys(notes_of(picks) + as_notes(notes))):
        noted.attrs = {**picks.attrs, _KEY: every}
    return noted


def without_notes(picks: pd.DataFrame) -> pd.DataFrame:
    """The same picks with no notes, which pandas would copy in every operation."""
    bare = picks.copy(deep=False)
    bare.attrs = {}
    return bare


def warn_anew(picks: pd.DataFrame, warn: Warn) -> Warn:
    """A `Warn` that passes over the table's own notes, which were said as it was read."""
    said = set(notes_of(picks))
    return lambda note: None if note in said else warn(note)
