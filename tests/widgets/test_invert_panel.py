import pytest
from analytic import gradient_line, layered_line

import workbench as wb

QUICK = wb.Settings(stages=[wb.Stage(1, 3, "simplex", 12), wb.Stage(7, 6)])


@pytest.fixture
def panel(tmp_path):
    project = wb.open_project(tmp_path / "inverted")
    project.import_picks(gradient_line()[0])
    panel = wb.InvertPanel(project)
    panel.settings = QUICK
    yield panel
    panel.close()


def stop_after(panel, steps):
    def watch(topic):
        if topic == "model" and len(panel.project.runs.current.steps) == steps:
            panel.stop()

    return panel.project.subscribe(watch)


def test_stopping_and_resuming_gives_the_unbroken_result(panel):
    stop_after(panel, 3)
    panel.run()
    assert len(panel.wait().steps) == 3 and panel.status.text.startswith("Stopped")
    panel.resume()
    unbroken = wb.invert_velocity(panel.project.picks, QUICK)
    assert (panel.wait().computed == unbroken.computed).all()
    assert list(panel.project.runs) == [1] and panel.status.text.startswith("Finished")


def test_a_stopped_run_resumes_in_a_reopened_project(panel):
    stop_after(panel, 3)
    panel.run()
    panel.wait()
    reopened = wb.InvertPanel(wb.open_project(panel.project.folder))
    reopened.resume()
    assert reopened.wait().finished and list(reopened.project.runs) == [1]
    assert (reopened.export() / "report.html").exists()
    reopened.close()


def test_a_run_made_before_the_picks_changed_says_so(panel):
    panel.run()
    panel.wait()
    assert "changed" not in panel.status.text
    panel.project.import_picks(gradient_line(shots=3)[0], replace_all=True)
    later = wb.InvertPanel(panel.project)
    assert "picks have changed" in later.status.text
    later.close()


def test_the_model_follows_edits_and_the_first_run_is_kept(panel):
    panel.run()
    before = panel.wait()
    panel.live.value = True
    for surface in (550, 600):
        panel.project.import_picks(gradient_line(surface=surface)[0], replace_all=True)
        panel._follow_soon.flush()
        assert panel.wait().velocity(50, -10) == pytest.approx(2 * surface, rel=0.02)
    assert list(panel.project.runs) == [1, 2] and panel.project.runs[1].tomogram is before


def test_reflectors_and_checks_are_kept_with_their_run(tmp_path):
    project = wb.open_project(tmp_path)
    project.import_picks(layered_line())
    app = wb.App(project)
    app.invert.settings = wb.Settings(stages=[wb.Stage(4, 4), wb.Stage(9, 8)])
    app.reflectors.nodes.value, app.check.ensemble.size.value = "2, 3", 2
    starts = [app.invert.run, app.reflectors.run, app.reflectors.refine_jointly]
    for start in [*starts, app.check.checkerboard.run, app.check.ensemble.run]:
        start()
        assert start.__self__.wait().finished
        assert start.__self__.status.text.startswith("Finished")
    assert app.check.compare.show().rms_percent > 1

    saved, run = wb.open_project(tmp_path).runs.in_use, project.runs.in_use
    assert saved.reflectors["R1"].interface.equals(run.joint.reflectors[0].interface)
    assert saved.joint.tomogram.smooth is saved.two_step["R1"].tomogram is saved.tomogram
    assert saved.checkerboard.grid.identical(run.checkerboard.grid)
    assert saved.ensemble.grid.identical(run.ensemble.grid)
    assert set(project.runs.predict(project.picks[:5])) == {"first", "R1"}

    app.reflectors.run()
    app.reflectors.wait()
    assert wb.open_project(tmp_path).runs.in_use.joint is None
    app.close()


def test_the_form_gives_back_its_settings_and_names_a_doubtful_cell(panel):
    stages = [wb.Stage(2, 3, "genetic", 5), wb.Stage(7, 6, smoothing=1 / 3)]
    panel.settings = settings = wb.Settings(stages=stages, norm="huber", seed=2**60 + 1, depth=40)
    assert panel.settings == settings
    table = panel._form.table
    table.add_stage()
    table.cells["3"][4].value = "1,500"
    table.remove_stage(0)
    with pytest.raises(wb.InputError, match="stage 2: Smoothing is '1,500', which could mean"):
        panel.run()
    table.cells["2"][4].value = "1,5"
    assert panel.settings.stages == (stages[1], wb.Stage(10, 8, smoothing=1.5))


def test_an_empty_project_explains_itself(tmp_path):
    app = wb.App(wb.open_project(tmp_path))
    with pytest.raises(wb.InputError, match="no picks"):
        app.invert.run()
    with pytest.raises(wb.InputError, match="no run"):
        app.invert.resume()
    app.close()
