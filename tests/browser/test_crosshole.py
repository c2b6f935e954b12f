"""A synthetic crosshole survey from records to a section, as a user does it."""

import numpy as np
import pytest

import workbench as wb
from tests.browser.test_journey import enter_path, press, tab
from tests.processing.borehole_records import Layers, hole, records, stations

pytestmark = pytest.mark.browser

GATHER = ".wb-gather"
TRUTH = Layers(np.array([0, 10.5, 16.5]), np.array([2000.0, 1600, 2200]))


def test_from_records_to_a_section_with_its_slow_layer(notebook, tmp_path):
    table = stations(hole(0, np.arange(2.0, 27, 2)), hole(15, np.arange(2.0, 27)))
    traces, first = records(table, TRUTH, 0.0012, np.random.default_rng(0))
    for shot in table.source.unique():
        wb.write_segy(traces.read(table.source == shot), tmp_path / f"shot{shot:02}.sgy")
    lab = notebook(
        f"import workbench as wb\nproject = wb.open_project({str(tmp_path / 'holes')!r})",
        "app = wb.App(project)\napp",
    )
    page = lab.page
    enter_path(page, "records", tmp_path / "*.sgy")
    lab.wait_until(f"len(project.traces) == {len(table)}")

    tab(page, "Pick")
    page.locator(GATHER).get_by_text("Receiver depth (m)").wait_for()
    page.get_by_text("shot at 0 m, 2 m deep").wait_for()
    time = first[(table.source == 1) & (table.receiver_depth == 20)].item()
    lab.drag([(20, time - 3e-4), (20, time + 3e-4)], GATHER)
    lab.wait_until("len(project.picks) == 1")
    own = "project.picks.query('source == 1 and receiver_z == -20')[['t1', 't2']].values.tolist()"
    (window,) = lab.evaluate(own)
    assert window == pytest.approx([time - 3e-4, time + 3e-4], abs=1e-4)

    page.get_by_role("button", name="Automatic").click()
    page.locator(".wb-scope select").select_option(label="Whole line")
    press(page, "Pick")
    page.get_by_text(f"Saved {len(table) - 1} automatic picks").wait_for()
    assert lab.evaluate(own) == [window]

    tab(page, "Invert")
    press(page, "Run")
    page.get_by_text("Finished stage").wait_for()
    x, z = (axis.ravel() for axis in np.meshgrid(np.arange(1.0, 15), -np.arange(3.0, 26)))
    found = lab.evaluate(f"project.runs.current.velocity({x.tolist()}, {z.tolist()}).tolist()")
    errors = found / TRUTH.at(x, z) - 1
    assert np.sqrt(np.mean(errors**2)) < 0.04
    assert abs(errors[(z < -12) & (z > -15)].mean()) < 0.04

    # The largest residual stands alone, so a click on it cannot mean another.
    shot, receiver, residual = lab.evaluate(
        "(lambda table: table.loc[table.residual.abs().idxmax(),"
        " ['source_z', 'receiver_z', 'residual']].tolist())(project.runs.current.residuals)"
    )
    lab.click(-(shot + receiver) / 2, residual, ".wb-residuals")
    lab.wait_until("app.selected_index == 1")
    opened = "project.traces.table.loc[app.picker.selected, ['source_z', 'receiver_z']].tolist()"
    assert lab.evaluate(opened) == [shot, receiver]
