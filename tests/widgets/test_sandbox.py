import numpy as np
import pytest
from analytic import gradient_line, stations, windows

import workbench as wb
from workbench.project.first_sketch import first_sketch
from workbench.widgets.kit.pointer import PointerEvent

FLAT = wb.Sketch.flat(100, [10, 20], [500, 2000]).move_shot(10)
QUICK = {"stages": [wb.Stage(4, 6, smoothing=5)]}


@pytest.fixture
def sandbox():
    opened = []

    def open_sandbox(*arguments, **keywords):
        opened.append(wb.Sandbox(*arguments, **keywords))
        return opened[-1]

    yield open_sandbox
    for panel in opened:
        panel.wait()
        assert "Unexpected" not in panel.status.text + panel.survey.status.text, panel.status.value
        panel.close()


@pytest.fixture
def project(tmp_path):
    project = wb.open_project(tmp_path / "line")
    project.import_picks(gradient_line()[0])
    return project


def send(panel, kind, x, z, **more):
    panel.section.plot.pointer.emit(PointerEvent(kind, x, z, **more))


def drag(panel, *path, **more):
    send(panel, "press", *path[0], **more)
    for point in path[1:]:
        send(panel, "drag", *point, **more)
    send(panel, "release", *path[-1], path=path, **more)


def test_a_drag_is_one_call_of_the_model_and_one_step_to_undo(sandbox):
    panel = sandbox(model=FLAT)
    drag(panel, (50, -10), (52, -12), (55, -15))
    assert panel.model == FLAT.move_node("top", 1, 2, x=55, value=-15)
    panel.undo()
    assert panel.model == FLAT
    panel.redo()
    assert panel.model.layers.boundary(1, 55) == -15


def test_a_drag_that_is_abandoned_changes_nothing(sandbox):
    panel = sandbox(model=FLAT)
    curves = panel.scene.curves.plot.figure.marks[-1]
    before = curves.y.copy()
    send(panel, "press", 25, -10)
    send(panel, "drag", 25, -20)
    panel.wait()
    assert not np.array_equal(curves.y, before)
    send(panel, "hover", 25, -20)
    panel.wait()
    assert np.array_equal(curves.y, before)
    assert panel.model == FLAT


def test_velocities_are_dragged_typed_added_and_removed(sandbox):
    panel = sandbox(model=FLAT)
    drag(panel, (62.5, -20), (62.5, -16))
    assert panel.model.at(0, -20) > 2200
    panel.typed.value = "3000"
    assert panel.model == FLAT.move_node("upper", 1, 0, value=3000)
    panel.typed.value = "fast"
    assert "'fast'" in panel.status.text
    send(panel, "double_click", 30, -14)
    assert panel.model.layers.layers[1].upper.x.tolist() == [30, 62.5]
    send(panel, "click", 30, -20, button="right")
    assert panel.model.layers.layers[1].upper.x.tolist() == [62.5]


def test_refresh_shows_a_change_that_was_made_to_the_book(sandbox):
    panel = sandbox(model=FLAT)
    panel.state.book.change(FLAT.lay_out(3, 7).move_node("top", 1, 2, value=-15))
    curves = panel.scene.curves.plot.figure.marks[-1]
    before = curves.y.copy()
    panel.state.refresh()
    panel.wait()
    assert not np.array_equal(curves.y, before)
    assert panel.survey.fields["receivers"].value == "7"


def test_shift_moves_a_whole_boundary_or_removes_its_layer(sandbox):
    panel = sandbox(model=FLAT)
    drag(panel, (50, -10), (60, -14), shift=True)
    assert panel.model.layers.boundaries[1].values.tolist() == [-14] * 5
    send(panel, "click", 50, -14, button="right", shift=True)
    assert len(panel.model.layers.layers) == 1


def test_the_drawing_tools(sandbox):
    panel = sandbox(model=FLAT)
    panel.tool.value = "Layer"
    send(panel, "click", 40, -22)
    panel.typed.value = "4000"
    panel.tool.value = "Body"
    drag(panel, (10, -12), (30, -12), (30, -20), (10, -20))
    panel.typed.value = "900"
    drag(panel, (12, -18), (22, -18))
    panel.tool.value = "Ground"
    drag(panel, (60, 0), (70, 3), (80, 0))
    assert panel.model.at([50, 15, 35], [-25, -15, -15]) == pytest.approx([4000, 2000, 900])
    assert panel.model.ground.elevation(70) == 3


def test_the_fit_finds_each_phases_boundary_and_the_shot_keeps_to_the_picks(sandbox, tmp_path):
    table = stations([0, 30, 100], np.linspace(2, 98, 25))
    offset = abs(table.receiver_x - table.source_x)
    project = wb.open_project(tmp_path)
    project.import_picks(windows(table, np.hypot(offset, 20) / 500 + 0.003, 1e-4, "<b>$A$"))
    panel = sandbox(project, FLAT.add_layer(-20))
    assert panel.fit.boundary.tolist() == [1]
    assert panel.fit.rms_s.iloc[0] == pytest.approx(0.003, rel=0.03)
    drag(panel, (10, 0), (38, 0))
    panel.wait()
    assert panel.model.shot == 30
    assert "&lt;b&gt;$A$ as R1" in panel.scene.curves.key.value
    assert "shot: 3" in panel.scene.curves.key.value or "shot: 2.9" in panel.scene.curves.key.value


def test_the_project_keeps_the_model(sandbox, project):
    model = FLAT.paint([(20, -5), (40, -5), (30, -9)]).roughen(1, 0.5).lay_out(3, [7, 9])
    sandbox(project).model = model
    assert sandbox(wb.open_project(project.folder)).model == model
    other = sandbox(project, FLAT)
    other.undo()
    assert other.model == model

    (project.folder / "sandbox.json").write_text("{")
    assert "sandbox-unread-1.json" in sandbox(project).status.text
    assert (project.folder / "sandbox-unread-1.json").read_text() == "{"


def test_the_first_model_suits_the_picks_and_then_the_run_that_it_starts(sandbox, project):
    panel, latest = sandbox(project), project.picks.t2.max()
    assert panel.fit.rms_s["first"] < 0.05 * latest
    panel.run(**QUICK)
    assert panel.wait() is project.runs.current
    assert project.runs.current.chi2 < 0.5
    panel.model = first_sketch(project)
    assert panel.fit.chi2["first"] < 1.5
    light = project.runs.current.illumination
    fastest = project.runs.current.model.at(light.x, light.z)[light.hits > 0].max()
    assert panel.model.layers.layers[-1].lower.values.max() <= 1.1 * fastest + 1


def test_a_model_away_from_the_picks_says_how_to_get_one_that_suits(sandbox, project, tmp_path):
    empty = wb.open_project(tmp_path / "empty")
    panel, picks = sandbox(empty), project.picks
    empty.import_picks(
        picks.assign(source_x=picks.source_x + 900, receiver_x=picks.receiver_x + 900)
    )
    panel.state.fit_soon.flush()
    assert "From the project" in panel.status.text


def test_a_first_model_under_water_has_the_sea_on_top(sandbox, tmp_path):
    sea = FLAT.move_node("upper", 0, 0, value=1500).layers
    truth = wb.Sketch(wb.LayeredModel(sea.layers, sea.floor, water=True))
    panel = sandbox(model=truth)
    panel.survey.make_picks(1e-4)
    panel.survey.wait()
    saved = panel.survey.save(tmp_path / "sea")
    assert first_sketch(saved).at(50, -5) == 1500
    assert sandbox(saved).fit.chi2["first"] == pytest.approx(1, abs=0.3)


def test_a_survey_recovers_a_gradient_and_stays_out_of_the_project(sandbox, project):
    real = project.picks
    panel = sandbox(project, wb.Sketch.flat(100, [40], [(500, 2500)]).lay_out(5, 24))
    panel.survey.make_picks(0.0003)
    panel.survey.wait()
    assert panel.fit.picks["first"] == 120
    panel.survey.invert(**QUICK)
    recovery = panel.survey.wait().recovery
    assert recovery.rms_percent < 4
    assert f"{recovery.rms_percent:.1f} %" in recovery.plot().axes[2].get_title("left")
    assert panel.scene.picture.value == "Recovered"

    with pytest.raises(wb.InputError, match="never join other data"):
        panel.survey.save(project.folder)
    saved = panel.survey.save()
    assert (len(saved.picks), len(saved.runs)) == (120, 1)
    assert project.picks.equals(real)
    assert not project.runs
    panel.folds["Survey"].value = False
    assert panel.fit.picks["first"] == len(real)


def test_seismograms_are_picked_near_the_computed_times(sandbox, tmp_path):
    panel = sandbox(model=wb.Sketch.flat(100, [20], [1000]).lay_out(2, 24).move_shot(0, 2))
    assert len(panel.survey.plan(80, mode="acoustic").shots) == 2
    panel.survey.make_seismograms(80, mode="acoustic")
    panel.survey.stop()
    panel.survey.wait()
    panel.survey.resume()
    assert panel.survey.wait().finished
    assert panel.fit.rms_s["first"] < 0.25 / 80
    assert len(panel.survey.save(tmp_path / "records").traces) == 48


def test_the_folded_tools(sandbox, project):
    panel = sandbox(project, FLAT)

    def press(label):
        boxes = [panel.roughness, panel.model_tools]
        while getattr(boxes[0], "description", "") != label:
            boxes += getattr(boxes.pop(0), "children", ())
        boxes[0].click()

    panel.roughness.fields["rms"].value = "0.5"
    press("Apply")
    first = panel.model.roughness[1]
    press("Draw again")
    assert (first.rms, first.seed + 1) == (0.5, panel.model.roughness[1].seed)
    press("Smooth")
    press("Write")
    press("New")
    assert panel.model.layers.extent == (0, 120)
    press("Write")
    assert "already exists" in panel.status.text
    press("Open")
    assert panel.model.at(50, [-9, -11]) == pytest.approx([500, 2000])
