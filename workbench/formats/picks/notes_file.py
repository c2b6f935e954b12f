"""The notes of a table of picks, in a text file beside the picks' own, which so stays plain."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from workbench.core.errors import InputError, Warn, printable
from workbench.formats.files import AnyPath, write_text
from workbench.formats.text.decoding import Text

_TITLE = "# Notes on the picks beside this file, which workbench reads with them."


def _beside(path: AnyPath) -> Path:
    return Path(f"{Path(path).expanduser()}.notes.txt")


def read_notes(path: AnyPath) -> list[str] | None:
    """The notes beside a file of picks; None if there is no such file of ours."""
    with suppress(InputError):
        title, *lines = Text(_beside(path)).lines
        if title == _TITLE:
            return [line.strip() for line in lines if line.strip()]
    return None


def write_notes(notes: Sequence[str], path: AnyPath, warn: Warn) -> None:
    """Put `notes` beside a file of picks, in place of any that an earlier one left there."""
    beside, is_ours = _beside(path), read_notes(path) is not None
    try:
        if notes and (is_ours or not beside.exists()):
            write_text(beside, "".join(f"{line}\n" for line in [_TITLE, *map(printable, notes)]))
        elif notes:
            warn(f"{beside} is not the workbench's own, so the notes on the picks were not saved.")
        elif is_ours:
            beside.unlink()
    except (InputError, OSError):
        warn(f"{beside} cannot be written, so the notes on the picks were not brought up to date.")
