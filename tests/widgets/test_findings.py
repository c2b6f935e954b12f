"""The diagnosis in the app: Data offers the cure, and no other panel blames something else."""

import threading

import numpy as np
import pandas as pd

import workbench as wb
from tests.project.numbered_line import write_numbered_line
from tests.project.small_line import picks_at, stations
from workbench.processing.diagnosis.reciprocity import trigger_shifts
from workbench.project import diagnosis
from workbench.survey.stations import number_stations
from workbench.widgets.guide import Guide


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
    assert panel.views["curves"].figure.axes[0].label == "Receiver elevation (m)"
    panel.close()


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
