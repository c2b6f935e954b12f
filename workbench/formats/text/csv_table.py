"""CSV that keeps every digit, and whose text a spreadsheet will not run as a formula."""

import re

import pandas as pd

from workbench.formats.files import AnyPath, write_text
from workbench.formats.text.decoding import COMMENT_MARKS

# Where a spreadsheet may start a cell: one that expects semicolons or tabs ignores our quotes.
_START = r"(?:^|(?<=[;\t\r\n]))"
# Text that already has apostrophes before such a sign gets one more, so that the reader can always
# remove exactly one.
_FORMULA = r"(?=['\"\s]*+[=+\-@＝＋－＠])"
_UNGUARDED, _GUARD = re.compile(_START + _FORMULA), re.compile(f"{_START}'{_FORMULA}")
_NEEDS_QUOTES = re.compile(r'[",;|\t\r\n]')


def unguard(cell: str) -> str:
    """The text that `write_csv` was given for this cell."""
    return _GUARD.sub("", cell) if "'" in cell else cell


def write_csv(frame: pd.DataFrame, path: AnyPath) -> None:
    """Write a table without its index, replacing `path` only once the whole is written.

    Text that starts with = + - or @ gets an apostrophe in front, which the readers take off.
    """
    columns = [
        [_cell(name), *map(_cell, column.astype(object).where(column.notna(), "").tolist())]
        for name, column in frame.items()
    ]
    text = "".join(",".join(cells) + "\n" for cells in zip(*columns, strict=True))
    # Without the mark, Excel reads anything beyond ASCII in the local code page.
    write_text(path, text, "utf-8" if text.isascii() else "utf-8-sig")


def _cell(value: object) -> str:
    if not isinstance(value, str):
        return str(value)
    value = _UNGUARDED.sub("'", value)
    if _NEEDS_QUOTES.search(value) or value.lstrip().startswith(COMMENT_MARKS):
        return '"' + value.replace('"', '""') + '"'
    return value
