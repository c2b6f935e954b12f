"""Synthetic nodal records, from the Data panel to gathers."""

import pytest

from tests.formats.test_nodes import NODES, TABLE, write_nodes

pytestmark = pytest.mark.browser


def test_shot_times_cut_a_component_into_gathers(notebook, tmp_path):
    write_nodes(tmp_path / "raw")
    (tmp_path / "shots.csv").write_text(TABLE)
    (tmp_path / "nodes.txt").write_text(NODES)
    lab = notebook(
        "import workbench as wb\n"
        f"project = wb.open_project({str(tmp_path)!r})\n"
        "wb.DataPanel(project)"
    )
    records = lab.page.locator(".wb-records")
    records.locator("input").first.fill("raw")
    records.get_by_role("button", name="Options").click()
    records.get_by_label("Component").select_option("transverse")
    records.get_by_placeholder("To cut miniSEED").fill("shots.csv")
    records.locator(".wb-geophones input").fill("nodes.txt")
    records.get_by_role("button", name="Add records").click()
    lab.page.get_by_text("Cut the gathers. The project has 8 traces.").wait_for()
    assert lab.evaluate("int(project.traces.table.receiver_x.max())") == 6
