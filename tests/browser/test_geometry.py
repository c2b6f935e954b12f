"""The geometry table, as a user edits it."""

import pytest

from tests.project.small_line import write_line

pytestmark = pytest.mark.browser


def test_a_typed_position_carries_its_picks_and_is_undone(notebook, tmp_path):
    first, *_ = write_line(tmp_path / "raw")
    first.rename(first.with_name("<b>$1$&.sgy"))
    lab = notebook(
        "import workbench as wb\n"
        f"project = wb.open_project({str(tmp_path)!r})\n"
        "project.add_traces(project.folder / 'raw')\n"
        "project.set_picks(project.traces.table.source == 2, 0.02, 0.022)\n"
        "panel = wb.DataPanel(project)\n"
        "panel"
    )
    page = lab.page
    page.get_by_text("Geometry table").click()
    grid = page.locator(".wb-geometry .lm-DataGrid-viewport")
    grid.dblclick(position={"x": 120, "y": 24 + 1.5 * 22})  # shot 2, x
    cell = page.locator(".lm-DataGrid-cellEditorInput")
    cell.fill("57.5")
    cell.press("Enter")
    lab.wait_until("set(project.picks.source_x) == {57.5}")
    page.get_by_text("Made the edit of shot 2.").wait_for()

    page.get_by_role("button", name="Undo", exact=True).click()
    lab.wait_until("set(project.picks.source_x) == {55.0}")
    page.get_by_text("Undid edit of shot 2.").wait_for()
    grid.dblclick(position={"x": 120, "y": 24 + 1.5 * 22})
    assert cell.input_value() == "55"
    assert lab.evaluate("len(project.picks)") == 11
