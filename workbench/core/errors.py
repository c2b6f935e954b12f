"""How the package tells a user about their input."""

import inspect
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from os import PathLike

Warn = Callable[[str], None]
"""Receives a remark on input that was usable: a guessed unit, a default that was filled in."""

# Control characters, the marks that reverse the order of text, and a file name's undecodable bytes.
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_LONGEST_CAUSE = 600


def printable(text: str) -> str:
    r"""The text with control characters spelt out, as in ``\x1b``, so it is safe to print."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


class InputError(ValueError):
    """Input that cannot be used. The message reads ``file, place: cause. Cure.``

    It is a `ValueError`, and keeps each argument as an attribute of the same name.

    Parameters
    ----------
    cause : str
        What is wrong.
    file : str or Path, optional
        The file that it is in.
    place : str, optional
        Where it is, such as "line 12" or "layer 2".
    cure : str, optional
        What to do about it.

    Examples
    --------
    >>> try:
    ...     wb.flat_model([20, 10], [1000, -2500])
    ... except wb.InputError as error:
    ...     print(error.place, "|", error.cause, "|", error.cure)
    layer 2 | the velocity is -2500 | Give it in m/s, above zero.
    """

    def __init__(
        self,
        cause: str,
        *,
        file: str | PathLike[str] | None = None,
        place: str | None = None,
        cure: str | None = None,
    ) -> None:
        self.cause, self.file, self.place, self.cure = cause, file, place, cure
        where = ", ".join(str(part) for part in (file, place) if part is not None)
        if len(cause) > _LONGEST_CAUSE:  # It quotes a damaged file.
            cause = f"{cause[: _LONGEST_CAUSE // 2]} … {cause[-_LONGEST_CAUSE // 2 :]}"
        message = f"{where}: {cause}" if where else cause
        super().__init__(printable(f"{message.rstrip('.')}. {cure}" if cure else message))


@contextmanager
def in_file(
    file: str | PathLike[str] | None, kind: type[InputError] = InputError
) -> Iterator[None]:
    """Name `file` in any error of this `kind` that the block raises and that names no file."""
    try:
        yield
    except kind as error:
        raise InputError(
            error.cause, file=error.file or file, place=error.place, cure=error.cure
        ) from None


class InputWarning(UserWarning):
    """Input that was usable, but only with a guess or a default that the user should know of."""


def issue_warning(message: str) -> None:
    """The default `Warn`. Panels pass their own, as Python's warnings are lost in threads."""
    # Point at the user's own line, however deep in the package the remark arose.
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("workbench."):
        frame, level = frame.f_back, level + 1
    warnings.warn(printable(message), InputWarning, stacklevel=level)


def unheard(_remark: str) -> None:
    """A `Warn` for remarks that are unwanted, or are read from the result instead."""
