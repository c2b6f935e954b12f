"""From a reflection on a gather to a reflector that has been checked."""

import pytest

pytestmark = pytest.mark.browser

SET_UP = """
import workbench as wb
from workbench.demos.thrust_belt import ThrustBelt
project = wb.open_demo({folder!r})
stages = [wb.Stage(12, 6), wb.Stage(24, 10, smoothing=300)]
project.runs.add(wb.invert_velocity(project.picks, topography=project.ground, stages=stages))
app = wb.App(project)
app.picker.gather = 16
traces = project.traces.table.query("receiver == 16 and 5000 < source_x < 10500")[::10]
curve = list(zip(traces.source_x.tolist(), ThrustBelt().reflections(traces).tolist()))
"""


def tab(page, name):
    page.locator(".wb-app .lm-TabBar-tab", has_text=name).click()


def press(page, panel, label):
    page.locator(panel).get_by_role("button", name=label, exact=True).click()


def test_a_reflection_is_picked_inverted_and_checked(notebook, tmp_path):
    lab = notebook(SET_UP.format(folder=str(tmp_path)), "app")
    page = lab.page
    tab(page, "Pick")
    field = page.get_by_placeholder("new phase")
    field.fill("mine")
    field.press("Enter")
    lab.wait_until("app.picker.phase == 'mine'")
    lab.drag(lab.evaluate("curve"), ".wb-gather")
    lab.wait_until("(project.picks.phase == 'mine').sum() > 80")

    tab(page, "Reflectors")
    page.locator(".wb-reflectors select").first.select_option("mine")
    lab.wait_until("app.reflectors.phase.value == 'mine'")
    press(page, ".wb-reflectors", "Run")
    page.get_by_text("Finished reflector mine").wait_for()
    miss = "project.runs.reflectors['mine'].elevation(7800) - ThrustBelt().reflector(7800)"
    assert abs(lab.evaluate(f"float({miss})")) < 150
    assert page.locator(".wb-reflectors .wb-cost path.dot").count() > 5
    page.get_by_text("leave out the error of the background").wait_for()

    tab(page, "5  Check")
    press(page, ".wb-checkerboard", "Run")
    page.get_by_text("Finished checkerboard").wait_for()
    page.locator(".wb-checkerboard .wb-figure img:visible").wait_for()

    tab(page, "Moved-out")
    press(page, ".wb-moved-out", "Show")
    page.get_by_text("The semblance at 0 s is").wait_for()
    page.locator(".wb-moved-out .wb-figure img:visible").wait_for()
    assert lab.evaluate("len(app.check.moved_out.result.table)") > 80
