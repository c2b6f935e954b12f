"""The line in which a panel says what happened."""

import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from html import escape
from typing import ParamSpec, TypeVar

import ipywidgets

from workbench.core.errors import InputError, printable
from workbench.core.jit.notice import compiling_told_to

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_BARS = {
    "info": "transparent",
    "warning": "var(--jp-warn-color1, orange)",
    "error": "var(--jp-error-color1, red)",
}


class StatusLine(ipywidgets.HTML):
    """Shows plain text, from any thread. `text` and `level` hold what is shown."""

    def __init__(self) -> None:
        super().__init__(layout={"min_width": "0"})
        self.info("")

    def info(self, text: str) -> None:
        """Show the outcome of an action."""
        self._show(text, "info")

    def warn(self, text: str) -> None:
        """Show something that the user should check. Fits `errors.Warn`."""
        self._show(text, "warning")

    def error(self, error: BaseException | str) -> None:
        """Show a failure: bad input in its own words, anything else with a folded traceback."""
        if isinstance(error, str | InputError | OSError):
            self._show(str(error), "error")
            return
        details = escape("".join(traceback.format_exception(error)))
        self._show(
            f"Unexpected {type(error).__name__}: {error}",
            "error",
            f"<details><summary>Details for a bug report</summary><pre>{details}</pre></details>",
        )

    @contextmanager
    def catching(self) -> Iterator[None]:
        """Show an exception raised in the block, instead of letting it vanish in a callback.

        A wait for the compiler is shown too, for as long as the block lasts.
        """
        covered: list[tuple[str, str, str]] = []

        def cover(notice: str) -> None:
            if self.text != notice:
                covered.append((notice, self.text, self.level))
                self.info(notice)

        try:
            with compiling_told_to(cover):
                yield
        except Exception as error:
            self.error(error)
        for notice, text, level in covered:
            if self.text == notice:
                self._show(text, level)

    def guard(self, function: Callable[Arguments, Result]) -> Callable[Arguments, Result | None]:
        """Wrap a callback in `catching`."""

        @wraps(function)
        def guarded(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result | None:
            with self.catching():
                return function(*args, **kwargs)
            return None

        return guarded

    def _show(self, text: str, level: str, folded: str = "") -> None:
        text = "\n".join(map(printable, text.split("\n")))
        self.text, self.level = text, level
        self.value = (
            f'<div class="wb-status wb-{level} mathjax_ignore" style="min-height: 18px; '
            f"border-left: 4px solid {_BARS[level]}; padding: 2px 6px; line-height: 18px; "
            f'white-space: pre-wrap; overflow-wrap: anywhere">{escape(text)}{folded}</div>'
        )
