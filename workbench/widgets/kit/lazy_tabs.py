"""Tabs whose panels are built when they are first wanted."""

import threading
from collections.abc import Callable, Mapping
from typing import Any

import ipywidgets

from workbench.widgets.kit.closing import Closing
from workbench.widgets.kit.status import StatusLine


class LazyTabs(Closing, ipywidgets.Tab):
    """`panels` maps each attribute name to its tab's title and a function that builds the panel.

    `headers` maps some of the names to a widget that stands above the panel.
    """

    def __init__(
        self,
        panels: Mapping[str, tuple[str, Callable[[], ipywidgets.Widget]]],
        headers: Mapping[str, ipywidgets.Widget] | None = None,
    ) -> None:
        self._panels, self._built = dict(panels), dict[str, ipywidgets.Widget]()
        self._building = threading.RLock()
        self._notices = [StatusLine() for _ in panels]
        holders = [
            ipywidgets.VBox([headers[name], notice] if headers and name in headers else [notice])
            for name, notice in zip(panels, self._notices, strict=True)
        ]
        titles = [title for title, _ in panels.values()]
        super().__init__(holders, titles=titles, layout={"width": "100%"})
        self.observe(self._opened, "selected_index")
        self._opened()

    def __getattr__(self, name: str) -> Any:
        if name not in self.__dict__.get("_panels", ()):
            raise AttributeError(f"{type(self).__name__} has no attribute {name!r}")
        with self._building:
            if name not in self._built:
                self._built[name] = self._panels[name][1]()
                self._closers.append(self._built[name].close)
                holder = self.children[list(self._panels).index(name)]
                holder.children = [*holder.children[:-1], self._built[name]]
            return self._built[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._panels]

    def turn_to(self, name: str) -> Any:
        """Bring a panel into view by its attribute's name, and return it."""
        panel = getattr(self, name)
        self.selected_index = list(self._panels).index(name)
        return panel

    def _opened(self, _change: object = None) -> None:
        if (index := self.selected_index) is not None:
            self._notices[index].info("Opening…")
            with self._notices[index].catching():
                getattr(self, list(self._panels)[index])
