"""How commands speak on a terminal."""

import io
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Any, TextIO

from workbench.core.errors import InputWarning, printable


def print_warning(message: str) -> None:
    print(f"warning: {printable(message)}", file=sys.stderr)


class _PrintableStream:
    """Keeps any command from passing on a control character in a file's or a phase's name."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        self._stream.write("\n".join(map(printable, text.split("\n"))))
        return len(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Show each `InputWarning` once, as a line with no source location, and print only text."""
    said: set[str] = set()
    show_other = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if not issubclass(category, InputWarning):
            show_other(message, category, *place, **more)
        elif str(message) not in said:
            said.add(str(message))
            print_warning(str(message))

    # A redirected Windows console cannot encode every file name or unit.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings(), redirect_stdout(_PrintableStream(sys.stdout)):
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = show
        yield
