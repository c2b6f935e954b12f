"""How the package tells a user about their input."""

import warnings
from collections.abc import Callable
from os import PathLike

Warn = Callable[[str], None]
"""Receives a remark on input that was usable: a guessed unit, a default that was filled in."""


class InputError(ValueError):
    """Input that cannot be used. The message reads ``file, place: cause. Cure.``"""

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
        message = f"{where}: {cause}" if where else cause
        super().__init__(f"{message.rstrip('.')}. {cure}" if cure else message)


class InputWarning(UserWarning):
    """Input that was usable, but only with a guess or a default that the user should know of."""


def issue_warning(message: str) -> None:
    """The default `Warn`. Panels pass their own, as Python's warnings are lost in threads."""
    warnings.warn(message, InputWarning, stacklevel=3)
