import numpy as np
import pytest
from analytic import layered_line

import workbench as wb
from tests.processing import borehole_records
from workbench.project.stores.keeper import Recorder

MODEL = wb.flat_model([42, 60], [1030, 2400])
PHASES = {"first": "first", "R1": "1.2"}


@pytest.fixture
def line(tmp_path):
    project = wb.open_project(tmp_path / "line")
    project.import_picks(layered_line())
    return project


@pytest.fixture
def opened():
    panels = []
    yield lambda *arguments: panels.append(wb.SamplingPanel(*arguments)) or panels[-1]
    for panel in panels:
        panel.close()


def stop_at_once(panel, monkeypatch):
    record = Recorder.__call__
    with monkeypatch.context() as patch:
        patch.setattr(Recorder, "__call__", lambda *given: (record(*given), panel.stop()))
        panel.run()
        return panel.wait()


def test_chains_resume_in_a_new_kernel_to_the_unbroken_result(line, opened, monkeypatch):
    panel = opened(line, MODEL, PHASES)
    panel.steps.value, panel.seed.value = 1500, 7
    panel.layers.phases.cells["R1"][1].value = "2"
    assert not stop_at_once(panel, monkeypatch).finished
    assert panel.status.text.startswith("Stopped") and "do not trust" in panel.status.text

    again = opened(wb.open_project(line.folder))
    assert again.layers.entries == panel.layers.entries and again.seed.value == 7
    again.resume()
    posterior = again.wait()
    problem = wb.column_problem(MODEL, line.picks, PHASES, error={"R1": 0.002})
    unbroken = wb.sample(problem, 1500, seed=7)
    assert np.array_equal(posterior.chains.points, unbroken.chains.points)
    assert posterior.samples.mean().tolist() == pytest.approx([40, 1000, 2500], rel=0.003)
    assert "have mixed" in again.status.text
    assert again.views.pair.y_axis.label == "Thickness 1 (m)"

    again.project.import_picks(layered_line(depths=(45.0,)))
    again.wait()
    assert "picks have changed" in again.status.text


@pytest.mark.parametrize("subject", ["reflector R1", "velocity"])
def test_the_other_subjects_resume_too(line, opened, monkeypatch, subject):
    tomogram = wb.invert_velocity(line.picks, stages=[wb.Stage(1, 5)], warn=lambda _: None)
    line.runs.add(tomogram)
    line.runs.add(wb.invert_reflector(tomogram, line.picks, "R1", nodes=[2], warn=lambda _: None))
    panel = opened(line)
    panel.subject.value, panel.steps.value, panel.chains.value = subject, 200, 2
    panel.form.fields["nodes"].value = "2, 3" if subject == "velocity" else "3"
    stopped = stop_at_once(panel, monkeypatch)
    assert not stopped.finished

    again = opened(wb.open_project(line.folder))
    again.subject.value = subject
    again.resume()
    *_, unbroken = wb.iterate_sampling(stopped.problem, 200, chains=2)
    assert np.array_equal(again.wait().chains.points, unbroken.chains.points)
    assert again.status.text.startswith("Finished")


def test_without_a_model_it_starts_from_a_guess_that_runs(line, opened):
    panel = opened(line)
    panel.steps.value, panel.layers.within.value = 100, "10"
    panel.run()
    assert panel.wait().finished and "have not mixed" in panel.status.text


def test_mistakes_are_named(line, opened, tmp_path):
    panel = opened(line, MODEL, PHASES)
    panel.layers.layers.cells["2"][1].value = "<b>fast"
    panel._run.click()
    assert "layer 2: Velocity (m/s) is '<b>fast'" in panel.status.text
    assert "<b>" not in panel.status.value
    panel.layers.remove_layer()
    panel.layers.phases.cells["R1"][0].value = "2.2"
    panel.run()
    panel.wait()
    assert "the model has 1 layers" in panel.status.text

    empty = opened(wb.open_project(tmp_path / "empty"))
    empty._run.click()
    assert "there are no layers" in empty.status.text


def test_entries_load_as_the_first_release_stored_them(line, opened):
    panel = opened(line, MODEL, PHASES)
    panel.layers.entries = entries = {
        "layers": {"1": ["42", "1030", "0", "10"], "2": ["6e1", "2400.", "", "5"]},
        "phases": {"R1": ["1.2", "2"], "first": ["first, 1.1", ""]},
        **{"x": "", "within": "10", "top": "0", "water": False},
    }
    assert panel.layers.entries == entries
    assert len(panel.layers.problem(line.picks)().parameters) > 2


def test_damaged_chains_are_reported_and_replaced(line, opened):
    (line.folder / "sampling").mkdir()
    (line.folder / "sampling" / "layers.npz").write_bytes(b"not an archive")
    panel = opened(line, MODEL, PHASES)
    assert "layers.npz" in panel.status.text
    panel.steps.value = 100
    panel.run()
    assert panel.wait().finished and opened(line).posterior.finished


def test_the_first_guess_among_holes_reaches_every_station(tmp_path):
    table = borehole_records.layout("crosshole")
    times = borehole_records.Layers(np.array([0, 10.5]), np.array([2000.0, 1600])).times(table)
    project = wb.open_project(tmp_path)
    picks = table.assign(phase="first", t1=times - 1e-4, t2=times + 1e-4)
    project.import_picks(picks, warn=[].append)
    panel = wb.SamplingPanel(project)
    panel.steps.value, panel.chains.value = 100, 2
    panel.run()
    assert panel.wait().finished
    panel.close()
