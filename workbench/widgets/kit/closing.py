"""Timers and subscriptions that end when their owner is closed."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

from workbench.project.project import Project
from workbench.widgets.kit.debounce import Debouncer


class Closing:
    """Mixed into a widget or a state. Errors in its callbacks go to its `status`."""

    status: Any

    # Made on first use, since a widget is closed when collected even if its constructor failed.
    @cached_property
    def _closers(self) -> list[Callable[[], object]]:
        return []

    def close(self) -> None:
        """Stop following the project, and stop any work in the background."""
        for closer in self._closers:
            closer()
        if close_widget := getattr(super(), "close", None):
            close_widget()

    def _debounced(
        self, function: Callable[[], object], delay: float, patience: float
    ) -> Debouncer:
        debouncer = Debouncer(self.status.guard(function), delay, patience)
        self._closers.append(debouncer.cancel)
        return debouncer

    def _subscribe(self, project: Project, function: Callable[[], object], *topics: str) -> None:
        """Call `function` whenever one of these `topics` changes in the project."""
        guarded = self.status.guard(function)
        self._closers.append(project.subscribe(lambda topic: topic in topics and guarded()))
