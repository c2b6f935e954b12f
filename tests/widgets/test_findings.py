"""The diagnosis in the app: Data offers the cure, and no other panel blames something else."""

import threading
from dataclasses import replace

import numpy as np
import pandas as pd

import workbench as wb
from tests.processing import borehole_records
from tests.project.numbered_line import write_numbered_line
from tests.project.small_line import picks_at, stations
from workbench.processing.diagnosis.reciprocity import trigger_shifts
from workbench.project import diagnosis
from workbench.survey.stations import number_stations
from workbench.survey.traces import Gather
from workbench.widgets.guide import Guide
from workbench.widgets.panels.sandbox.state import SandboxState, shot_with_picks


def test_data_gets_its_tick_once_the_findings_are_cured_or_ignored(tmp_path):
    project = wb.open_project(tmp_path / "project")
    records = write_numbered_line(tmp_path)
    (records / "shot_1.sgy").rename(records / "<i>_1.sgy")
    project.add_traces(records)
    project.import_picks(wb.pick_first_arrivals(project.traces), warn=[].append)
    app = wb.App(project)
    findings = app.data.findings
    assert findings.wait(30)
    assert Guide.of(project).done == set()
    assert Guide.of(project).advice.startswith("The records contradict their headers (station n")
    assert "&lt;i&gt;_1.sgy" in findings.children[1].children[0].value
    app.quality.refresh()
    assert not app.quality.triggers.suspect.any()
    assert "contradict their headers" in app.quality.status.text
    assert "contradict their headers" in app.invert.status.text

    findings.cures[findings.shown[0]].click()
    assert findings.wait(30)
    assert [each.kind for each in findings.shown] == ["trigger error"]
    findings.children[1].children[-1].click()
    assert findings.shown == ()
    assert "data" in Guide.of(project).done
    findings.children[-1].click()
    assert project.geometry.shots.x.max() == 6
    app.close()


def test_reciprocity_does_not_blame_triggers_for_wrong_positions():
    x = np.arange(0.0, 61.0, 2.0)
    picks = picks_at(stations(x[::2], x))
    shifts = trigger_shifts(picks.assign(source_x=picks.source_x / 2))
    assert shifts.unexplained.any()
    assert not shifts.suspect.any()

    late = np.random.default_rng(0).normal(0, 0.004, 17)[picks.source]
    shifts = trigger_shifts(picks.assign(t1=picks.t1 + late, t2=picks.t2 + late))
    assert shifts.suspect.mean() > 0.5


def test_quality_between_two_holes(tmp_path):
    ends = [(x, -depth) for x in (0.0, 15.0) for depth in range(2, 22, 2)]
    rows = [(*shot, *receiver) for shot in ends for receiver in ends if shot[0] != receiver[0]]
    picks = pd.DataFrame(rows, columns=["source_x", "source_z", "receiver_x", "receiver_z"])
    picks = number_stations(picks.assign(source_depth=-picks.source_z, phase="first"))
    times = np.hypot(15, picks.source_z - picks.receiver_z) / 2000 - 0.002 * (picks.source == 4)
    project = wb.open_project(tmp_path)
    project.import_picks(picks.assign(t1=times - 1e-4, t2=times + 1e-4), warn=[].append)
    panel = wb.QualityPanel(project)
    panel.refresh()
    assert len(panel.pairs) == 200
    assert panel.triggers.query("suspect")["shift"].round(4).to_dict() == {4: 0.002}
    assert "z = -8 m" in panel.shots.label

    project.import_picks(project.picks.query("source_x == 0"), replace_all=True, warn=[].append)
    panel.refresh()
    assert panel.pairs.empty
    assert panel.shots.label == "Cannot be checked"
    assert panel.views["curves"].figure.axes[0].label == "Receiver elevation (m)"
    panel.close()

    state = SandboxState(project)
    assert "down holes" in state.status.latest.text
    _, shown = shot_with_picks(state.model.move_shot(0), state.observations)
    assert shown.source_z.nunique() == 1
    state.close()


def test_a_change_by_another_program_does_not_hang_the_findings(tmp_path):
    project = wb.open_project(tmp_path / "project")
    project.add_traces(write_numbered_line(tmp_path))
    panel = wb.DataPanel(project)
    assert panel.findings.wait(30)
    wb.open_project(project.folder).geometry.set_shots(1, x=5)
    drawing = threading.Thread(target=project.notify, args=[diagnosis.TOPIC], daemon=True)
    drawing.start()
    drawing.join(20)
    assert not drawing.is_alive()
    panel.close()


def test_a_crosshole_survey_is_laid_out_in_the_table(tmp_path):
    traces = borehole_records.random_survey("crosshole", 0)[0]
    true = traces.table
    for shot in true.source.unique():
        gather = traces.read(true.source == shot)
        bare = gather.table.assign(**dict.fromkeys(true.filter(regex="_(x|z|depth)$"), 0.0))
        wb.write_segy(replace(gather, table=bare), tmp_path / f"{shot}.sgy")
    project = wb.open_project(tmp_path / "project")
    project.add_traces(tmp_path / "*.sgy", warn=[].append)
    panel = wb.DataPanel(project)
    table, panel.views.selected_index = panel.geometry, 1
    table.rows.value, table.lie.value = "all", True
    for role, label in ("receiver", "Lay spread"), ("source", "Lay shots"):
        assert Guide.of(project).is_warning
        first, second = np.unique(true[f"{role}_depth"])[:2]
        table.hole_x.write(round(true[f"{role}_x"][0], 2))
        table.first_depth.write(first)
        table.spacing.write(second - first)
        table.buttons[label].click()
    places = ["source_x", "source_z", "receiver_x", "receiver_z"]
    assert np.allclose(project.traces.table[places], true[places], atol=0.01)
    depths = true.receiver_depth
    assert set(table.grid.table["channels at depth (m)"]) == {
        f"{depths.min():g} to {depths.max():g}"
    }
    assert Guide.of(project).done == {"data"}
    panel.close()


def test_single_traces_with_no_positions_get_no_tick(tmp_path):
    table = stations([0.0], [0.0])
    wb.write_segy(Gather(table, np.ones((1, 100), np.float32), 0, 0.001), tmp_path / "node.sgy")
    project = wb.open_project(tmp_path / "project")
    project.add_traces(tmp_path / "node.sgy", warn=[].append)
    assert Guide.of(project).done == set()
    assert "no positions" in Guide.of(project).advice


def test_invert_counts_the_warnings_that_data_shows(tmp_path):
    project = wb.open_project(tmp_path)
    project.import_picks(picks_at(stations([0, 20, 40], range(2, 40, 4))), warn=[].append)
    (warning,) = project.warnings
    panel = wb.InvertPanel(project)
    panel.settings = wb.Settings(stages=[wb.Stage(1, 2)])
    panel.run()
    assert warning in panel.wait().notes
    assert warning not in panel.status.text
    assert "the 1 warning shown in Data" in panel.status.text
    panel.close()
