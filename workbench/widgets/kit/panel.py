"""What every panel has in common."""

from collections.abc import Callable

import ipywidgets

from workbench.widgets.kit.debounce import Debouncer
from workbench.widgets.kit.messages import Messages
from workbench.widgets.kit.status import StatusLine


class Panel(ipywidgets.VBox):
    """A panel with a `status` line. When it is closed, it calls each function in `_closers`."""

    def __init__(self, messages: Messages | None = None) -> None:
        super().__init__(layout={"width": "100%"})
        self.status = StatusLine(messages)
        self._closers: list[Callable[[], object]] = []

    def close(self) -> None:
        """Stop following the project."""
        # A widget is also closed when it is collected, even if its constructor failed.
        for closer in getattr(self, "_closers", ()):
            closer()
        super().close()

    def _debounced(
        self, function: Callable[[], object], delay: float, patience: float
    ) -> Debouncer:
        """A `Debouncer` whose errors go to the status line, and which ends with the panel."""
        debouncer = Debouncer(self.status.guard(function), delay, patience)
        self._closers.append(debouncer.cancel)
        return debouncer
