import ipywidgets
from matplotlib.figure import Figure

import workbench as wb


def test_the_figure_follows_a_control_and_outlasts_an_error():
    def draw(width):
        return Figure(figsize=(6 / width, 1))

    slider = ipywidgets.IntSlider(2)
    explorer = wb.Explorer(draw, width=slider)
    first = explorer.figure.value
    slider.value = 3
    explorer.wait()
    second = explorer.figure.value
    assert second != first
    slider.value = 0
    explorer.wait()
    assert "ZeroDivisionError" in explorer.status.text
    assert explorer.figure.value == second
