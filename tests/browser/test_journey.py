"""From field records to a section, as a user does it."""

import pytest

pytestmark = pytest.mark.browser

COST_MARKERS = "document.querySelectorAll('.wb-cost path.dot').length"


def tab(page, name):
    page.locator(".wb-app .lm-TabBar-tab", has_text=name).click()


def press(page, label):
    page.get_by_role("button", name=label, exact=True).locator("visible=true").first.click()


def enter_path(page, kind, path):
    field = page.locator(f".wb-{kind} input").first
    field.fill(str(path))
    press(page, "Add records" if kind == "records" else "Import picks")


def test_a_field_line_from_records_to_a_section_and_through_a_restart(notebook, shared, tmp_path):
    shear = shared / "field" / "shear"
    lab = notebook(
        f"import workbench as wb\nproject = wb.open_project({str(tmp_path / 'shear')!r})",
        "app = wb.App(project)\napp",
    )
    page = lab.page
    enter_path(page, "records", shear / "*.sgy")
    lab.wait_until("len(project.traces) == 32 * 96")

    tab(page, "Pick")
    lab.drag([(20, 0.05), (20, 0.06)], ".wb-gather")
    lab.wait_until("len(project.picks) == 1")
    window = lab.evaluate("project.picks[['receiver_x', 't1', 't2']].values.tolist()[0]")
    assert window == pytest.approx([20, 0.05, 0.06], abs=0.002)
    press(page, "Undo")
    lab.wait_until("project.picks.empty")

    tab(page, "Data")
    enter_path(page, "picks", shear / "picks.txt")
    lab.wait_until("len(project.picks) == 1547")

    tab(page, "Invert")
    press(page, "Run")
    page.wait_for_function(f"{COST_MARKERS} > 0")
    press(page, "Stop")
    page.get_by_text("Stopped in stage").wait_for()
    stopped_at = lab.evaluate("len(project.runs.current.steps)")
    page.wait_for_function(f"{COST_MARKERS} == {stopped_at}")
    assert not lab.evaluate("project.runs.current.finished")

    press(page, "Resume")
    page.wait_for_function(f"{COST_MARKERS} > {stopped_at}")
    page.get_by_text("Finished stage 4 of 4").wait_for()
    rms, steps = lab.evaluate("(project.runs.current.rms_s, len(project.runs.current.steps))")
    assert rms < 2.4e-3

    # The largest residual stands alone, so a click on it cannot mean another.
    source, receiver, residual = lab.evaluate(
        "(lambda table: table.loc[table.residual.abs().idxmax(),"
        " ['source_x', 'receiver_x', 'residual']].tolist())(project.runs.current.residuals)"
    )
    lab.click(receiver - source, residual, ".wb-residuals")
    lab.wait_until("app.selected_index == 1")
    opened = "project.traces.table.loc[app.picker.selected, ['source_x', 'receiver_x']].tolist()"
    assert lab.evaluate(opened) == [source, receiver]

    lab.restart()
    lab.run_all()
    tab(page, "Invert")
    page.wait_for_function(f"{COST_MARKERS} == {steps}")
    page.get_by_text("Finished stage 4 of 4").wait_for()
    assert lab.evaluate("(len(project.traces), len(project.picks))") == (32 * 96, 1547)
    assert lab.evaluate("project.runs.current.rms_s") == rms
