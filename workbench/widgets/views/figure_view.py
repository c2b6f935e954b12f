"""A result's own figure in a panel."""

from collections.abc import Callable

import ipywidgets
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from workbench.core.arrays import Bytes
from workbench.widgets.kit.plot import png_of

_DPI = 130
_LIGHT_INK = 225
# Its own, because the panels' style sheet comes only with a Plot.
_STYLE = """<style>
body[data-jp-theme-light="false"] .wb-figure > .wb-light { display: none; }
body[data-jp-theme-light="false"] .wb-figure > .wb-dark { display: block !important; }
</style>"""


class FigureView(ipywidgets.Box):
    """Shows a matplotlib figure, and draws it again only for another result.

    The kernel does not know the theme, so it sends `light` and `dark`, and the style sheet chooses.
    """

    def __init__(self, height: str = "470px") -> None:
        size = {"max_width": "100%", "max_height": height, "object_fit": "contain", "margin": "0"}
        self.light = ipywidgets.Image(format="png", layout=size).add_class("wb-light")
        self.dark = ipywidgets.Image(format="png", layout={**size, "display": "none"})
        self.dark.add_class("wb-dark")
        layout = {"display": "none", "align_items": "flex-start"}
        style = ipywidgets.HTML(_STYLE, layout={"display": "none"})
        super().__init__([style, self.light, self.dark], layout=layout)
        self._subject: tuple[object, ...] = ()
        self.add_class("wb-figure")

    @property
    def value(self) -> bytes:
        """The figure as a PNG."""
        return bytes(self.light.value)

    def show(self, draw: Callable[[], Figure] | None, *subject: object) -> None:
        """Show what `draw` makes of `subject`, or nothing."""
        if draw is None:
            self._subject, self.layout.display = (), "none"
        elif list(map(id, subject)) != list(map(id, self._subject)) or not subject:
            figure = draw()
            figure.set_dpi(_DPI)
            canvas = FigureCanvasAgg(figure)
            canvas.draw()
            pixels = np.asarray(canvas.buffer_rgba())
            self.light.value, self.dark.value = png_of(pixels), png_of(_on_dark(pixels, figure))
            self._subject, self.layout.display = subject, None


def _on_dark(pixels: Bytes, figure: Figure) -> Bytes:
    """Light lettering on a clear margin. Inside the axes colours are values, so they stay."""
    red, green, blue = np.moveaxis(pixels[..., :3], -1, 0)
    margin = (red == green) & (green == blue)
    for axes in figure.findobj(Axes):
        if axes.axison:
            left, bottom, right, top = np.maximum(np.rint(axes.bbox.extents).astype(int), 0)
            margin[::-1][bottom:top, left:right] = False
    dark = pixels.copy()
    dark[margin, :3], dark[margin, 3] = _LIGHT_INK, 255 - red[margin]
    return dark
