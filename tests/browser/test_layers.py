"""The Layers panel, from a v.in file to a fitted model."""

import pytest
from layered import PHASES, basin, basin_picks

import workbench as wb

pytestmark = pytest.mark.browser


def test_a_model_is_loaded_traced_and_inverted_and_outlives_the_kernel(notebook, tmp_path):
    wb.open_project(tmp_path).import_picks(basin_picks())
    wb.write_layers(basin(False), tmp_path / "v.in")
    lab = notebook(
        f"import workbench as wb\npanel = wb.LayersPanel(wb.open_project({str(tmp_path)!r}))\npanel"
    )
    page = lab.page

    def press(name):
        page.get_by_role("button", name=name, exact=True).click()

    page.get_by_placeholder("a v.in file").fill("v.in")
    press("Load")
    page.get_by_text("then press Trace or Run").wait_for()
    page.get_by_label("Phases").fill("; ".join("=".join(each) for each in PHASES.items()))
    press("Trace")
    page.get_by_text("Finished tracing").wait_for()
    assert lab.evaluate("panel.fit.chi2") > 10
    press("Run")
    page.get_by_text("Finished stage 1 of 1").wait_for()
    assert page.locator(".wb-layers").bounding_box()["height"] < 570

    lab.restart()
    lab.run_all()
    page.get_by_text("Finished stage 1 of 1").wait_for()
    assert lab.evaluate("panel.fit.chi2") < 1.15
