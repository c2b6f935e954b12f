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


def test_a_cell_reads_commas_and_minus_signs_as_every_field_does(notebook, tmp_path):
    write_line(tmp_path / "raw")
    lab = notebook(
        "import workbench as wb\n"
        f"project = wb.open_project({str(tmp_path)!r})\n"
        "project.add_traces(project.folder / 'raw')\n"
        "wb.DataPanel(project)"
    )
    page = lab.page
    page.get_by_text("Geometry table").click()

    def retype_first_x(text):
        """Key by key, since a browser's number box drops the keys that it does not know."""
        page.locator(".wb-geometry .lm-DataGrid-viewport").dblclick(position={"x": 120, "y": 35})
        cell = page.locator(".lm-DataGrid-cellEditorInput")
        before = cell.input_value()
        cell.select_text()
        cell.press_sequentially(text)
        cell.press("Enter")
        return before

    retype_first_x("1,500")
    page.get_by_text("shot 1: x (m) is '1,500', which could mean 1500, or 1.5.").wait_for()
    assert lab.evaluate("project.geometry.shots.x.tolist()") == [0, 55, 110]
    assert retype_first_x("−1,5") == "0"
    lab.wait_until("project.geometry.shots.x.tolist() == [-1.5, 55, 110]")
