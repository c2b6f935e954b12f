"""Choosing files by their path in the kernel, because uploads fail on large ones."""

import os
import re
from pathlib import Path

import ipywidgets
from natsort import natsorted, ns

from workbench.core.errors import InputError, printable
from workbench.formats.files import expand
from workbench.widgets.kit.controls import button, fold
from workbench.widgets.kit.status import StatusLine


class PathField(ipywidgets.VBox):
    """A path to type, paste or browse to, followed on its line by `controls`.

    A relative path is looked for in the working directory, then in `home`.
    """

    def __init__(
        self,
        label: str,
        placeholder: str,
        home: Path,
        status: StatusLine,
        *controls: ipywidgets.Widget,
        several: bool = False,
    ) -> None:
        self._label, self._home, self._folder = label, home, home
        self._listing = False
        self._unprintable_paths: dict[str, str | Path] = {}
        self.text = ipywidgets.Text(
            placeholder=placeholder, layout={"flex": "1 1 auto", "width": "120px"}
        )
        self._browse = button("Browse", "Show or hide the files", self.toggle_browser, status)
        self.entries = (ipywidgets.SelectMultiple if several else ipywidgets.Select)(
            rows=8,
            tooltip="Click a folder to enter it"
            + "; Shift or Ctrl chooses several files" * several,
            layout={"width": "auto", "display": "none", "margin": "0 2px 6px 90px"},
        )
        self.entries.observe(status.guard(self._chosen), "value")
        name = ipywidgets.Label(label, layout={"width": "84px", "flex": "none"})
        self._line = ipywidgets.HBox([name, self.text, self._browse, *controls])
        super().__init__([self._line, self.entries])
        self.add_class(f"wb-{label.lower().split()[0]}")

    def add_options(self, options: ipywidgets.Widget) -> None:
        """Put a row of seldom-used controls behind an Options button."""
        self.options = fold(options, "Options", "")
        options.layout.margin = "0 0 4px 88px"
        line = self._line
        line.children = [*line.children[:2], self.options, *line.children[2:]]
        self.children = [line, self.entries, options]

    def paths(self) -> list[Path]:
        """The paths or patterns in the field, which may be quoted or parted by semicolons."""
        text = self.text.value.strip()
        if not text:
            raise InputError("no file is named", place=self._label, cure="Type a path, or browse.")
        whole = self._located(text)
        if os.path.lexists(whole):
            return [whole]
        names = re.findall(r'"([^"]+)"', text) or [part.strip(" '") for part in text.split(";")]
        return [self._located(name) for name in names if name]

    def path(self) -> Path:
        """The one file that the field names."""
        found = [path for name in self.paths() for path in expand(name)]
        if len(found) != 1:
            raise InputError(f"this names {len(found)} files", place=self._label, cure="Give one.")
        return found[0]

    def optional_path(self) -> Path | None:
        """The one file that the field names, or None if the field is empty."""
        return self.path() if self.text.value.strip() else None

    def toggle_browser(self) -> None:
        if self.entries.layout.display != "none":
            self.hide_browser()
            return
        typed = self._located(self.text.value.split(";")[0].strip(' "') or self._folder).absolute()
        self._list(next((path for path in [typed, *typed.parents] if path.is_dir()), self._home))
        self.entries.layout.display, self._browse.description = None, "Hide"

    def hide_browser(self) -> None:
        self.entries.layout.display, self._browse.description = "none", "Browse"

    def _located(self, name: str | Path) -> Path:
        name = self._unprintable_paths.get(str(name), name)
        for path in Path(name), self._home / name:
            try:
                found = expand(path)
            except InputError:
                continue
            if os.path.lexists(found[0]):
                return found[0] if len(found) == 1 else path
        return Path(name)

    def _list(self, folder: Path) -> None:
        folder = folder.resolve()
        inside = [path for path in folder.iterdir() if not path.name.startswith(".")]
        inside = natsorted(inside, key=lambda path: path.name, alg=ns.IGNORECASE)
        self._folder, self._listing = folder, True
        self.entries.options = [
            (printable(f"../   (up from {folder})"), folder.parent),
            *((printable(f"{path.name}/"), path) for path in inside if path.is_dir()),
            *((printable(path.name), path) for path in inside if not path.is_dir()),
        ]
        self.entries.value = () if isinstance(self.entries, ipywidgets.SelectMultiple) else None
        self._listing = False

    def _chosen(self, _change: object) -> None:
        value = self.entries.value
        if self._listing or not value:
            return
        chosen = value if isinstance(value, tuple) else (value,)
        if len(chosen) == 1 and chosen[0].is_dir():
            self._list(chosen[0])
            self.text.value = self._as_text(f"{self._folder}{os.sep}")
        else:
            self.text.value = "; ".join(self._as_text(path) for path in chosen if not path.is_dir())

    def _as_text(self, path: str | Path) -> str:
        """As the field can show it: a name that is not UTF-8 cannot be sent to a browser."""
        text = printable(str(path))
        self._unprintable_paths[text] = path
        return text
