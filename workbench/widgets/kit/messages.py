"""What a panel or its state has to tell the user. `StatusLine` shows it."""

import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import wraps
from typing import NamedTuple, ParamSpec, TypeVar

import traitlets

from workbench.core.errors import InputError, printable
from workbench.core.jit.notice import compiling_told_to

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class Message(NamedTuple):
    """`level` is "info", "warning" or "error". `details` is the traceback of a bug."""

    text: str = ""
    level: str = "info"
    details: str = ""


class Messages(traitlets.HasTraits):
    """Takes messages from any thread, and holds the `latest`, which can be observed."""

    latest = traitlets.Any(Message())
    lasting = traitlets.Unicode(help="A warning that later messages do not replace")

    def info(self, text: str) -> None:
        """Show the outcome of an action."""
        self._show(text, "info")

    def warn(self, text: str) -> None:
        """Show something that the user should check. Fits `errors.Warn`."""
        self._show(text, "warning")

    def warn_lastingly(self, text: str) -> None:
        """Show something that holds for as long as the kernel runs."""
        self.lasting = printable(text)

    def report(self, outcome: str, remarks: Sequence[str]) -> None:
        """Show the outcome of an action, as a warning if there are remarks on it."""
        self._show(" ".join([outcome, *remarks]).strip(), "warning" if remarks else "info")

    def error(self, error: BaseException | str) -> None:
        """Show a failure: bad input in its own words, anything else with a folded traceback."""
        if isinstance(error, str | InputError | OSError):
            self._show(str(error), "error")
            return
        details = "".join(traceback.format_exception(error))
        self._show(f"Unexpected {type(error).__name__}: {error}", "error", details)

    @contextmanager
    def catching(self) -> Iterator[None]:
        """Show an exception raised in the block, instead of letting it vanish in a callback.

        A wait for the compiler is shown too, for as long as the block lasts.
        """
        covered: list[tuple[str, Message]] = []

        def cover(notice: str) -> None:
            if self.latest.text != notice:
                covered.append((notice, self.latest))
                self.info(notice)

        try:
            with compiling_told_to(cover, self.warn_lastingly):
                yield
        except Exception as error:
            self.error(error)
        for notice, message in covered:
            if self.latest.text == notice:
                self.latest = message

    def guard(self, function: Callable[Arguments, Result]) -> Callable[Arguments, Result | None]:
        """Wrap a callback in `catching`."""

        @wraps(function)
        def guarded(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result | None:
            with self.catching():
                return function(*args, **kwargs)
            return None

        return guarded

    def _show(self, text: str, level: str, details: str = "") -> None:
        self.latest = Message("\n".join(map(printable, text.split("\n"))), level, details)
