import pytest

from tests.project.small_line import write_line

pytestmark = pytest.mark.browser

GATHER = ".wb-gather"


@pytest.fixture
def book(notebook, tmp_path):
    write_line(tmp_path)
    return notebook(
        f"import workbench as wb; project = wb.open_project({str(tmp_path)!r})\n"
        "project.add_traces(project.folder / '*.sgy')\n"
        "picker = wb.Picker(project, window=0.004); picker"
    )


def test_picking_with_the_mouse(book):
    def pick_on(x):
        return book.evaluate(f"project.picks.query('receiver_x == {x}').fillna(-1).to_dict('list')")

    book.drag([(15, 0.01), (15, 0.03)], GATHER)
    book.click(25, 0.025, GATHER)
    book.drag([(43, 0.043), (77, 0.077)], GATHER)
    book.page.get_by_role("button", name="t2 only").click()
    book.wait_until("picker.mode == 't2'")
    book.click(95, 0.1, GATHER)
    book.page.get_by_text("first 7/11").wait_for()
    for x, t1, t2 in [(15, 0.01, 0.03), (25, 0.023, 0.027), (65, 0.063, 0.067), (95, -1, 0.1)]:
        assert pick_on(x)["t1"] + pick_on(x)["t2"] == pytest.approx([t1, t2], abs=6e-4)

    book.click(25, 0.05, GATHER, button="right")
    book.page.get_by_text("first 6/11").wait_for()
    assert book.page.locator(".lm-Menu").count() == 0
    book.page.keyboard.press("Control+z")
    book.page.get_by_text("first 7/11").wait_for()
    book.page.get_by_role("button", name="Redo").click()
    book.page.get_by_text("first 6/11").wait_for()


def test_keys_zoom_and_pan_make_no_picks_and_leave_the_notebook_alone(book):
    cells = book.page.locator(".jp-Cell").count()
    book.page.locator(".wb-gain input").fill("9")
    book.page.keyboard.press("Enter")
    book.page.mouse.move(*book.pixel(55, 0.05, GATHER), steps=2)
    for key in ["ArrowRight", "a", "b", "d", "d"]:
        book.page.keyboard.press(key)
    book.wait_until("(picker.gain, picker.gather, picker.mode) == (9, 2, 'delete') and picker.agc")
    book.page.keyboard.press("w")
    assert book.page.locator(".jp-Cell").count() == cells

    book.page.mouse.wheel(0, -200)
    book.wait_until("picker.plot.limits.width < picker.plot.home.width")
    left = book.evaluate("picker.plot.limits.x_min")
    book.page.wait_for_selector(f"{GATHER}[data-edges^='[{left}']")
    book.drag([(60, 0.05), (50, 0.05)], GATHER, button="middle")
    book.wait_until(f"abs(picker.plot.limits.x_min - {left} - 10) < 0.5")
    assert book.evaluate("len(project.picks)") == 0

    book.page.wait_for_selector(
        f"{GATHER}[data-edges^='[{book.evaluate('picker.plot.limits.x_min')}']"
    )
    book.click(65, 0.04, GATHER)
    book.wait_until("len(project.picks)")
    assert book.evaluate("project.picks[['receiver_x', 't2']].values.tolist()") == [
        [65, pytest.approx(0.042, abs=6e-4)]
    ]


def test_snapping_then_automatic_picking_around_it(book):
    page = book.page
    page.locator(".wb-snap select").select_option(label="Snap: onset")
    book.wait_until("picker.snap == 'onset'")
    book.click(45, 0.051, GATHER)
    page.get_by_text("first 1/11").wait_for()
    snapped = book.evaluate("project.picks[['t1', 't2']].values[0].tolist()")
    assert snapped == pytest.approx([0.043, 0.047], abs=1e-3)

    page.get_by_role("button", name="Automatic").click()
    page.locator(".wb-scope select").select_option(label="Whole line")
    page.get_by_role("button", name="Pick", exact=True).click()
    page.get_by_text("Saved 32 automatic picks").wait_for()
    page.get_by_text("automatic 10", exact=True).wait_for()
    assert book.evaluate("project.picks_on([4])[['t1', 't2']].values[0].tolist()") == snapped
    page.locator(".wb-scope select").select_option(label="This gather")
    page.get_by_role("button", name="Accept").click()
    page.get_by_text("Accepted 10").wait_for()
    page.locator(".wb-scope select").select_option(label="Whole line")
    page.get_by_role("button", name="Drop").click()
    page.get_by_text("Dropped 22").wait_for()

    page.get_by_role("button", name="Box").click()
    book.wait_until("picker.mode == 'box'")
    book.drag([(20, 0.01), (70, 0.05)], GATHER)
    page.get_by_text("first 8/11").wait_for()
    # No row of controls wraps on a laptop's screen.
    assert page.locator(".wb-picker > .widget-vbox").bounding_box()["height"] < 110
