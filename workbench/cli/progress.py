"""Progress bars for long computations."""

import sys
from collections.abc import Callable, Iterator
from operator import methodcaller
from typing import TypeVar

from workbench.cli.messages import print_warning
from workbench.core.errors import printable

Snapshot = TypeVar("Snapshot")


def print_above_bar(text: str) -> None:
    """Print a line on stderr without breaking a bar that is being drawn there."""
    from tqdm import tqdm

    tqdm.write(text, file=sys.stderr)


_STATUS = methodcaller("status")


class Follower:
    """Runs generators of snapshots to their ends. Pass `warn` to them, to keep it off the bar.

    After Ctrl-C the result so far is returned, and `interrupted` is set.
    """

    def __init__(self, quiet: bool) -> None:
        self.quiet, self.interrupted = quiet, False
        self._notes: list[str] = []
        self.warn = self._notes.append

    def __call__(
        self,
        snapshots: Iterator[Snapshot],
        progress: Callable[[Snapshot], tuple[float, str]] = _STATUS,
    ) -> Snapshot:
        from tqdm import tqdm

        self._tell()
        latest, look = None, "{percentage:3.0f}%|{bar:20}| {elapsed} {desc}"
        pause = 0.1 if sys.stderr.isatty() else 2
        with tqdm(
            total=1, bar_format=look, disable=self.quiet, mininterval=pause, miniters=0
        ) as bar:
            try:
                for latest in snapshots:
                    share, text = progress(latest)
                    bar.set_description_str(printable(text), refresh=False)
                    bar.update(share - bar.n)
            except KeyboardInterrupt:
                self.interrupted = True
                if latest is None:
                    raise
        self._tell()
        assert latest is not None
        return latest

    def _tell(self) -> None:
        while self._notes:
            print_warning(self._notes.pop(0))
