"""Curing a line's headers in the app."""

import pytest

from tests.project.numbered_line import SHOTS, write_numbered_line

pytestmark = pytest.mark.browser


def test_two_clicks_cure_a_line_and_data_gets_its_tick(notebook, tmp_path):
    records = write_numbered_line(tmp_path)
    lab = notebook(
        "import workbench as wb\n"
        f"project = wb.open_project({str(tmp_path / 'project')!r})\n"
        f"project.add_traces({str(records)!r})\n"
        "wb.App(project)"
    )
    page = lab.page
    page.get_by_text("Next: The records contradict their headers").first.wait_for()
    assert not page.get_by_text("Data ✓").count()
    page.get_by_role("button", name="Use shots.txt").click()
    lab.wait_until(f"project.geometry.shots.x.tolist() == {SHOTS.tolist()}")
    # Until the list is drawn again, the page still has the second finding's old button.
    page.get_by_role("button", name="Use shots.txt").wait_for(state="detached")
    page.get_by_role("button", name="Shift by").click()
    page.get_by_text("Data ✓").wait_for()
