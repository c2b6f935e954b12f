import pytest

pytestmark = pytest.mark.browser

CELL = """
import workbench as wb
from workbench.demos.sub_basalt import SubBasalt
study, project = SubBasalt(), wb.open_project({folder!r})
model = study.column("thick")
project.import_picks(study.ray_picks(model))
panel = wb.SamplingPanel(project, model, study.phases)
panel.steps.value = 100_000
"""


def test_a_chain_is_run_stopped_and_resumed(notebook, tmp_path):
    lab = notebook(CELL.format(folder=str(tmp_path)), "panel")
    panel = lab.page.locator(".wb-sampling")

    def press(label):
        panel.get_by_role("button", name=label, exact=True).click()

    panel.locator(".widget-gridbox input").nth(7).fill("2")
    lab.wait_until("panel.layers.layers.rows['2'][3] == '2'")
    steps = panel.get_by_label("Steps")
    steps.select_text()
    steps.press_sequentially("200,000")
    press("Run")
    panel.get_by_text("Steps is '200,000', which could mean 200000, or 200.").wait_for()
    assert lab.evaluate("(panel.steps.value, panel.running)") == (100_000, False)
    steps.fill("100 000")
    press("Run")
    panel.get_by_text("Running step").wait_for()
    panel.locator(".dot").nth(50).wait_for(state="attached")
    press("Stop")
    panel.get_by_text("Stopped in step").wait_for()
    taken = lab.evaluate("panel.posterior.chains.taken")
    assert 0 < taken < 100_000 and not lab.evaluate("panel.running")
    assert lab.evaluate("panel.posterior.problem.parameters[0].high") == pytest.approx(816)
    assert panel.get_by_text("do not trust these intervals").is_visible()

    press("Resume")
    lab.wait_until(f"panel.posterior.chains.taken > {taken}")
    press("Stop")
    panel.get_by_text("Stopped in step").wait_for()
    lab.screenshot(tmp_path / "sampling.png")
    assert panel.bounding_box()["height"] < 560
