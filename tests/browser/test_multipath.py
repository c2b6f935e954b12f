"""The 3-D panel, from tables to maps."""

import pytest
from bowls import GRADIENT, SURFACE, bowl, model_of, survey

from workbench.formats.text.csv_table import write_csv

pytestmark = pytest.mark.browser


def test_files_are_inverted_with_a_pause_and_the_section_follows_a_click(notebook, tmp_path):
    horizon, _, picks = survey(model_of(bowl, 100), 100, range(200, 1801, 200))
    write_csv(horizon, tmp_path / "horizon.csv")
    write_csv(picks, tmp_path / "picks.csv")
    lab = notebook(
        "import workbench as wb\n"
        f"panel = wb.MultipathPanel(wb.open_project({str(tmp_path)!r}))\npanel"
    )
    page = lab.page

    def press(name):
        page.get_by_role("button", name=name, exact=True).click()

    page.get_by_placeholder("CSV: branch, x, y, z").fill("horizon.csv")
    page.get_by_placeholder("CSV: branch, source_x").fill("picks.csv")
    press("Run")
    page.get_by_text("needs a velocity, an error").wait_for()
    page.get_by_placeholder("m/s at the datum").fill(str(SURFACE))
    for label, value in {"Gradient": GRADIENT, "Error (m)": 5, "Correlation": 600}.items():
        page.get_by_label(label).fill(str(value))
    lab.screenshot(tmp_path / "files.png")
    press("Run")
    press("Stop")
    page.get_by_text("Stopped in iteration").wait_for(timeout=120_000)
    press("Resume")
    page.get_by_text("Finished iteration").wait_for(timeout=120_000)
    assert lab.evaluate("panel.fit.chi2") < 1.15

    box = page.locator(".wb-multipath .plotarea_background").first.bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + 0.49 * box["height"])
    lab.wait_until("20 < panel.at.value < 120")
    lab.wait_until("sorted(panel.section.branches) == [0, 1, 2]")
    lab.screenshot(tmp_path / "result.png")
    assert page.locator(".wb-multipath").bounding_box()["height"] < 590
    press("Export")
    page.get_by_text("Wrote model.nc").wait_for()
    assert (tmp_path / "multipath-1" / "reflector.vtk").exists()
