"""A tall section in the Invert panel."""

import pytest

pytestmark = pytest.mark.browser


def test_a_crosshole_section_keeps_its_true_shape(notebook, shared, tmp_path):
    lab = notebook(
        "import workbench as wb\n"
        f"project = wb.open_project({str(tmp_path)!r})\n"
        f"project.import_picks({str(shared / 'inputs/boreholes/leaning.sgt')!r})\n"
        "panel = wb.InvertPanel(project)\n"
        "panel"
    )
    lab.page.get_by_role("button", name="Run", exact=True).click()
    lab.wait_until("project.runs.current is not None and project.runs.current.finished")
    lab.wait_until("panel.section.plot.size[1] > 280")
    lab.wait_until("abs(panel.section.plot.pixel[0] / panel.section.plot.pixel[1] - 1) < 0.02")
