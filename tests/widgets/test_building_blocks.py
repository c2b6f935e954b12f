import io
import subprocess
import sys
import threading

import numpy as np
import PIL.Image
import pytest
from matplotlib.figure import Figure

from workbench.core.errors import InputError
from workbench.core.jit.notice import COMPILING, announce_compiling
from workbench.widgets.kit.debounce import Debouncer
from workbench.widgets.kit.limits import Limits
from workbench.widgets.kit.plot import Plot
from workbench.widgets.kit.pointer import PointerEvent
from workbench.widgets.kit.status import StatusLine
from workbench.widgets.views.figure_view import FigureView


@pytest.fixture
def plot():
    plot = Plot("x (m)", "z (m)", status=StatusLine())
    plot.set_home(Limits(0, 100, 0, 10))
    return plot


def test_a_burst_of_requests_is_one_call():
    calls = []
    debouncer = Debouncer(lambda: calls.append(1), delay=600)
    for _ in range(5):
        debouncer()
    debouncer.flush()
    debouncer.flush()
    assert calls == [1]


def test_a_request_is_served_without_a_flush():
    served = threading.Event()
    Debouncer(served.set, delay=0.001)()
    assert served.wait(60)


def test_status_keeps_text_as_text_and_tells_bugs_from_bad_input():
    status = StatusLine()
    with status.catching():
        raise InputError("no such <b>", file="<img>.sgy")
    assert status.text == "<img>.sgy: no such <b>"
    assert "<img>" not in status.value
    assert "Traceback" not in status.value
    status.guard(lambda: {}["<i>"])()
    assert status.text.startswith("Unexpected KeyError")
    assert "Traceback" in status.value
    assert "<i>" not in status.value


def test_status_shows_a_wait_for_the_compiler_while_it_lasts(capsys):
    status = StatusLine()
    status.warn("Check this.")
    with status.catching(), status.catching():
        announce_compiling(cached=True)
        assert status.text == COMPILING
    assert (status.text, status.level) == ("Check this.", "warning")
    with status.catching():
        announce_compiling(cached=True)
        status.info("Done.")
    assert status.text == "Done."
    assert not capsys.readouterr().err


def test_a_figure_for_the_dark_theme_changes_only_its_margin():
    figure, view = Figure(figsize=(2, 1)), FigureView()
    figure.add_axes((0.3, 0.5, 0.6, 0.4), facecolor="0.2")
    view.show(lambda: figure)
    light, dark = (np.array(PIL.Image.open(io.BytesIO(each.value))) for each in (view, view.dark))
    assert dark[30, 150].tolist() == light[30, 150].tolist() == [51, 51, 51, 255]
    assert dark[-1, 0, 3] == 0
    assert dark[80:, :, :3].min() > 200 and dark[80:, :, 3].max() > 200


def test_zoom_keeps_the_point_under_the_pointer(plot):
    plot.pointer.emit(PointerEvent("zoom", 20, 5, amount=(0.5, 1)))
    assert plot.limits == (10, 60, 0, 10)
    plot.pan(0.1, -0.5)
    assert plot.limits == (15, 65, -5, 5)
    plot.pointer.emit(PointerEvent("double_click"))
    assert plot.limits == plot.home


def test_a_new_home_does_not_take_away_the_zoom(plot):
    plot.set_home(Limits(0, 200, 0, 10))
    assert plot.limits.x_max == 200
    plot.zoom(0.5, 0.5)
    plot.set_home(Limits(0, 300, 0, 10))
    assert plot.limits.x_max == 150


def test_axes_count_in_their_unit_while_data_do_not(plot):
    plot.label_axes("x (km)", "z (m)", x_unit=1000)
    assert (plot.x_axis.scale.max, plot.scales["x"].max) == (0.1, 100)


def test_a_small_axis_has_at_least_two_ticks(plot):
    plot.pointer.box_size = [200, 120, 1]
    plot.limits = Limits(-45, 45, 805, 995)
    assert len(plot.x_axis.tick_values) >= 2 and len(plot.y_axis.tick_values) >= 2


def test_nearest_is_measured_on_the_screen(plot):
    click = PointerEvent("click", 50, 5)
    assert plot.nearest(click, [np.nan, 50, 50.5], [5, 5.3, 5]) == 2
    assert plot.nearest(click, [0], [0]) is None
    assert plot.nearest(click, [], []) is None


def test_python_waits_at_exit_for_a_drawing_in_progress():
    script = """
import threading, time
from workbench.widgets.kit.debounce import Debouncer
begun = threading.Event()
draw = Debouncer(lambda: (begun.set(), time.sleep(0.2), print("drawn", flush=True)), delay=0)
draw()
begun.wait()
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "drawn\n"
