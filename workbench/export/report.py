"""A result as one self-contained HTML page."""

import base64
import io
from collections.abc import Sequence
from pathlib import Path

import jinja2
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from workbench._version import __version__
from workbench.inversion.common.result import Page, Plate

_PAGES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def report_html(page: Page, plates: Sequence[Plate], title: str) -> str:
    """The page, with its figures inside it."""
    figures = [(plate.part, _embedded(plate.figure), plate.caption) for plate in plates]
    template = _PAGES.from_string(page.template.read_text("utf-8"))
    return template.render(title=title, version=__version__, figures=figures, **page.values)


def _embedded(figure: Figure) -> str:
    """As a PNG in a data address. It is drawn once, where `savefig` would draw it twice."""
    png, dpi = io.BytesIO(), figure.dpi
    figure.set_dpi(120)
    FigureCanvasAgg(figure).print_png(png, pil_kwargs={"compress_level": 3})
    figure.set_dpi(dpi)
    return "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()
