"""A result's own figure in a panel."""

import io
from collections.abc import Callable

import ipywidgets
from matplotlib.figure import Figure


class FigureView(ipywidgets.Image):
    """Shows a matplotlib figure, and draws it again only for another result."""

    def __init__(self, height: str = "470px") -> None:
        layout = {
            "max_width": "100%",
            "max_height": height,
            "object_fit": "contain",
            "display": "none",
        }
        super().__init__(format="png", layout={**layout, "align_self": "flex-start"})
        self._subject: tuple[object, ...] = ()
        self.add_class("wb-figure")

    def show(self, draw: Callable[[], Figure] | None, *subject: object) -> None:
        """Show what `draw` makes of `subject`, or nothing."""
        if draw is None:
            self._subject, self.layout.display = (), "none"
        elif list(map(id, subject)) != list(map(id, self._subject)) or not subject:
            png = io.BytesIO()
            draw().savefig(png, format="png", dpi=130, pil_kwargs={"compress_level": 1})
            self.value, self._subject, self.layout.display = png.getvalue(), subject, None
