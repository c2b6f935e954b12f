import pytest
from layered import PHASES, basin, basin_picks, quietly

import workbench as wb
from workbench.project.stores.layered import LayerStore
from workbench.project.stores.wells import WellStore

TYPED = "; ".join(f"{name}={codes}" for name, codes in PHASES.items())


@pytest.fixture
def project(tmp_path):
    project = wb.open_project(tmp_path)
    project.import_picks(basin_picks())
    return project


def test_a_stopped_inversion_resumes_after_a_restart_to_the_same_model(project):
    well = wb.Well("W", 5000, [0, 700], [2100], tops={"top": 730})
    WellStore(project.folder).add(well)
    snapshots = list(quietly(wb.iterate_layers, basin(False), project.picks, PHASES, [well]))
    LayerStore(project.folder).set_model(snapshots[1].model, snapshots[1])
    panel = wb.LayersPanel(project)
    assert panel.status.text.startswith("Stopped in stage 1 of 1, iteration 2")
    assert panel.settings.use_wells.value
    panel.resume()
    fit = panel.wait()
    assert fit.nodes.value.tolist() == pytest.approx(snapshots[-1].nodes.value.tolist())
    assert wb.LayersPanel(project).fit.summary() == fit.summary()


def test_nodes_are_fixed_and_set_and_each_step_is_undone(project):
    panel = wb.LayersPanel(project)
    panel.model, panel.phases.value = basin(), TYPED
    panel.trace()
    assert panel.wait().chi2 < 1.2
    form = panel.nodes
    form.part.value, form.between.value, form.value.value = ("top", 1), "4000, 8000", "-650"
    form.set_flag(0)
    assert panel.fit is not None
    form.set_value()
    top = panel.model.layers[1].top
    assert (top.flags.tolist(), top.values[2], panel.fit) == ([1, 1, 0, 0, 1], -650, None)
    panel.undo()
    panel.undo()
    assert wb.read_layers(panel.export() / "v.in") == basin()


def test_what_is_missing_is_explained(project):
    panel = wb.LayersPanel(project)
    with pytest.raises(wb.InputError, match="no layered model"):
        panel.run()
    panel.model = basin()
    with pytest.raises(wb.InputError, match="phases are base, direct, head, top"):
        panel.trace()
    panel.phases.value = "top=1.2 base=2.2"
    panel.trace()
    assert list(panel.wait().phases) == ["top", "base"]
    project.undo()
    panel.wait()
    assert "picks have changed" in panel.status.text


def test_a_damaged_store_is_reported_and_set_aside(project):
    (project.folder / "layers").mkdir()
    (project.folder / "layers" / "work.json").write_text('{"format": 1, "work"')
    panel = wb.LayersPanel(project)
    assert "damaged" in panel.status.text
    panel.model = basin()
    assert (project.folder / "layers" / "work-unread-1.json").exists()
    assert LayerStore(project.folder).work.model == basin()


def test_a_joint_run_is_carried_over_with_its_phases(project, demo_joint):
    project.runs.add(demo_joint.tomogram.smooth)
    project.runs.add(demo_joint)
    panel = wb.LayersPanel(project)
    panel.take_tomogram()
    assert panel.phases.value == "first=first; A=4.2"
    assert len(panel.model.layers) == 8
