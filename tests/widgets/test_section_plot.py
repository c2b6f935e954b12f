"""Both renderers draw one `Section` in the same colours and places."""

import io

import numpy as np
import PIL.Image
import pytest
from matplotlib import colormaps
from matplotlib.backends.backend_agg import FigureCanvasAgg

from workbench.plotting import style
from workbench.plotting.colors import ColorScale
from workbench.plotting.render import section_figure
from workbench.plotting.section import Section
from workbench.widgets.kit.status import StatusLine
from workbench.widgets.views.color_bar import color_bar
from workbench.widgets.views.section_plot import SectionPlot

# Velocity grows by 100 m/s a metre below z = 0, and rays cover only the left half.
SECTION = Section(
    np.array([0.0, 100]),
    np.array([0.0, -10]),
    np.array([-30.0, -30]),
    lambda x, z: 0 * x - 100 * z,
    ColorScale("Velocity (m/s)", 0, 3000),
    coverage=lambda x, z: 0 * z + (x < 50),
    levels=[1000],
)


def on_paper(x, z):
    canvas = FigureCanvasAgg(figure := section_figure(SECTION))
    canvas.draw()
    column, row = figure.axes[0].transData.transform((x, z)).astype(int)
    return np.asarray(canvas.buffer_rgba())[-row, column, :3]


def on_screen(x, z):
    plot = SectionPlot(StatusLine(), "300px")
    plot.show(SECTION)
    image, view = PIL.Image.open(io.BytesIO(plot.figure.marks[0].image.value)), plot.limits
    place = (
        image.width * (x - view.x_min) / view.width,
        image.height * (view.y_max - z) / view.height,
    )
    *color, alpha = image.getpixel(tuple(map(int, place)))
    return 255 - (255 - np.array(color)) * alpha / 255


@pytest.mark.parametrize("seen", [on_paper, on_screen])
@pytest.mark.parametrize(
    ("x", "z", "opacity"), [(20, -24, 1), (80, -15, 1 - style.FADE), (90, -4, 0)]
)
def test_covered_rock_faded_rock_and_air(seen, x, z, opacity):
    color = 255 * np.array(colormaps["viridis"](-z / 30)[:3])
    assert seen(x, z) == pytest.approx(255 - opacity * (255 - color), abs=4)


def test_contours_lie_at_their_level_and_end_with_the_coverage():
    ((line,),) = SECTION.contours([1000])
    assert line[:, 1] == pytest.approx(-10)
    assert (line[:, 0].min(), line[:, 0].max()) == pytest.approx((0, 50), abs=0.5)


def test_the_bar_puts_ticks_at_their_values_and_keeps_its_label_as_text():
    html = color_bar(ColorScale("<b>", 0.01, 100, log=True))
    assert "&lt;b&gt;" in html
    assert '<span style="left: 75.0%">10</span>' in html
