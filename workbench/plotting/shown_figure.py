"""A Matplotlib figure that needs no pyplot, which is not safe off the main thread."""

import io

from matplotlib.figure import Figure


class ShownFigure(Figure):
    """A notebook displays it by itself."""

    def _repr_png_(self) -> bytes:
        png = io.BytesIO()
        self.savefig(png, format="png", dpi=100)
        return png.getvalue()
