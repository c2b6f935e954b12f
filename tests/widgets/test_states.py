"""The picker and the sandbox, driven through their states alone."""

import ipywidgets
import numpy as np
import pytest

import workbench as wb
from workbench.project.synthetic_survey import SyntheticSurvey
from workbench.widgets.panels.picker.state import PickerState
from workbench.widgets.panels.sandbox.state import SandboxState

FLAT = wb.Sketch.flat(100, [10, 20], [500, 2000]).move_shot(10)


@pytest.fixture(autouse=True)
def no_widget_is_made():
    made = []
    ipywidgets.Widget.on_widget_constructed(made.append)
    yield
    ipywidgets.Widget.on_widget_constructed(None)
    assert not made


@pytest.fixture
def picker(project):
    state = PickerState(project, window=0.004)
    yield state
    state.close()


@pytest.fixture
def sandbox(project):
    state = SandboxState(project, FLAT)
    yield state
    state.close()


def test_the_picker_picks_disables_deletes_and_undoes(picker, project):
    counts = []
    picker.observe(lambda change: counts.append(len(change.new.picks)), "marks")
    picker.reduction_velocity = 1000
    picker.pick([1, 2, 3], [0.0, 0.0, 0.01])
    np.testing.assert_allclose(project.picks.t2, [0.017, 0.027, 0.047])
    assert (counts[-1], picker.status.latest.text) == (3, "Saved 3 picks (first).")
    picker.toggle_enabled([1])
    picker.delete_box([20, 40], [-0.005, 0.005])
    assert project.picks.receiver_x.tolist() == [35]

    picker.step(2)
    assert (picker.gather, len(picker.marks.picks)) == (3, 0)
    picker.undo()
    assert (picker.gather, picker.selected, picker.focus.x) == (1, 2, 25)
    assert picker.next_edits == (project.next_undo, project.next_redo)


def test_the_picker_turns_a_step_back_on_with_its_last_value(picker):
    picker.toggle("bandpass")
    assert picker.bandpass == picker.suggested["bandpass"]
    picker.agc = 0.123
    picker.toggle("agc")
    assert picker.agc is None
    picker.toggle("agc")
    assert picker.agc == 0.123


def test_the_picker_computes_curves_for_its_gather(picker):
    picker.curves = {"direct": lambda rows: abs(rows.receiver_x - rows.source_x) / 1000}
    picker.step()
    picker.curves_soon.flush()
    np.testing.assert_allclose(picker.marks.curves["direct"], abs(np.arange(-50, 51, 10)) / 1000)
    assert picker.curve_labels == ("direct",)


def test_the_sandbox_draws_sets_removes_and_undoes(sandbox):
    sandbox.tool = "Layer"
    sandbox.draw(np.array([[40.0, -22.0]]))
    sandbox.set_value(4000)
    assert (sandbox.tool, sandbox.model.at(50, -25), sandbox.revision) == ("Move", 4000, 2)
    sandbox.wave = 2
    top = next(each for each in sandbox.handles() if (each.kind, each.layer) == ("top", 2))
    sandbox.remove(top, whole_layer=True)
    assert (len(sandbox.model.layers.layers), sandbox.wave) == (2, 0)
    for _ in range(3):
        sandbox.undo()
    assert sandbox.model == FLAT


def test_the_sandbox_reads_its_model_from_the_book(sandbox):
    sandbox.draft = FLAT.move_shot(20)
    sandbox.book.change(moved := FLAT.move_shot(70))
    assert sandbox.model is moved and sandbox.handles()[0].x == 70
    assert (sandbox.draft, sandbox.revision) == (None, 1)


def test_the_sandbox_shows_a_survey_in_place_of_the_projects_picks(sandbox):
    sandbox.model = truth = FLAT.lay_out(3, 8)
    sandbox.show_survey(SyntheticSurvey(truth, wb.synthetic_picks(truth, 1e-4)))
    assert sandbox.surveying and sandbox.model.shot in truth.shots
    assert sandbox.fit.picks["first"] == 24
    sandbox.surveying = False
    assert sandbox.observations is None
