import pytest

pytestmark = pytest.mark.browser

CELL = """
import numpy as np
from workbench.widgets.kit.limits import Limits
from workbench.widgets.kit.plot import Plot, set_points
from workbench.widgets.kit.status import StatusLine

plot = Plot("Distance (km)", "Elevation (m)", status=StatusLine())
plot.label_axes("Distance (km)", "Elevation (m)", x_unit=1000)
plot.set_home(Limits(0, 4000, -100, 100))
set_points(plot.add_points(), [1000], [50])
painted, clicks = [], []
plot.set_painter(lambda view, w, h: painted.append(view) or np.full((h, w, 4), 60, np.uint8))
plot.on("click", lambda event: clicks.append((event.x, event.y, event.button)))
plot
"""


def test_clicks_zoom_and_pan_are_in_data_coordinates(notebook):
    book = notebook(CELL)
    x, y = book.pixel(1000, 50)
    marker = book.page.locator(".wb-plot .dot").bounding_box()
    assert marker["x"] + marker["width"] / 2 == pytest.approx(x, abs=1)
    assert marker["y"] + marker["height"] / 2 == pytest.approx(y, abs=1)

    book.click(1000, 50, button="right")
    book.wait_until("clicks")
    assert book.evaluate("clicks") == [
        (pytest.approx(1000, abs=5), pytest.approx(50, abs=1), "right")
    ]

    book.drag([(1000, 50), (2000, 0)])
    book.wait_until("abs(plot.limits.x_min + 1000) < 10")
    assert book.evaluate("plot.limits.y_min") == pytest.approx(-50, abs=1)

    book.page.mouse.wheel(0, -200)
    book.wait_until("plot.limits.width < 3000 and painted[-1] == plot.limits")
    book.page.keyboard.press("Home")
    book.wait_until("plot.limits == plot.home")
    assert book.evaluate("len(clicks)") == 1
