"""The sandbox, edited with the mouse and the keyboard."""

import pytest

pytestmark = pytest.mark.browser

SECTION = ".wb-sketch"


def test_a_node_is_dragged_then_typed_and_both_are_undone(notebook):
    lab = notebook(
        "import workbench as wb\n"
        "flat = wb.Sketch.flat(100, [10, 20], [500, 2000]).move_shot(10)\n"
        "sandbox = wb.Sandbox(model=flat)\n"
        "sandbox"
    )
    page, elevation = lab.page, "float(sandbox.selected.value)"
    lab.drag([(50, -10), (50, -15)], SECTION)
    lab.wait_until("sandbox.model != flat")
    dragged = lab.evaluate(elevation)
    assert dragged == pytest.approx(-15, abs=0.5)

    field = page.get_by_label("Elevation (m)")
    field.fill("-12,500")
    field.press("Enter")
    page.get_by_text("could mean -12500, or -12.5").wait_for()
    assert lab.evaluate(elevation) == dragged
    field.fill("−12,5")
    field.press("Enter")
    lab.wait_until(f"{elevation} == -12.5")

    for _ in range(2):
        page.get_by_role("button", name="Undo", exact=True).click()
    lab.wait_until("sandbox.model == flat")
