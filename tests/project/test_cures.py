"""Findings in a project, and their cures."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import workbench as wb
from tests.processing import spoilt_surveys as spoilt
from tests.project.numbered_line import SHOTS, write_numbered_line
from workbench.project import diagnosis, run_report
from workbench.survey.traces import Gather


def project_of(survey, folder):
    traces = survey.traces()
    for shot, path in enumerate(traces.paths):
        gather = traces.read(traces.table.file == shot)
        interval, start = round(gather.sample_interval, 6), round(gather.first_sample, 3)
        wb.write_segy(Gather(gather.table, gather.amplitudes, start, interval), folder / path)
    project = wb.open_project(folder / "project")
    project.add_traces(folder / "*.sgy")
    return project


@pytest.mark.parametrize("kind", spoilt.SPOILERS)
def test_a_cure_is_one_step_that_restores_the_offsets(kind, tmp_path):
    good = spoilt.good_survey(2, in_feet=kind == "feet")
    project = project_of(spoilt.SPOILERS[kind](good, np.random.default_rng(5))[0], tmp_path)
    before = project.traces.table
    (finding,) = diagnosis.standing_findings(project)
    assert finding.kind == kind
    diagnosis.apply_cure(project, finding)
    assert diagnosis.known_findings(project) is None
    assert diagnosis.standing_findings(project) == ()
    if kind != "reversed cable":
        table, true = project.traces.table, good.receiver_x - good.source_x[:, None]
        offsets = (table.receiver_x - table.source_x).to_numpy()
        assert offsets == pytest.approx(true.ravel(), abs=0.3 * np.diff(true[0])[0])

    with pytest.raises(wb.InputError, match="no cure"):
        diagnosis.apply_cure(project, finding)
    project.undo()
    pd.testing.assert_frame_equal(project.traces.table, before)


def test_findings_last_until_the_traces_change_and_station_files_cure(tmp_path):
    project = wb.open_project(tmp_path / "project")
    assert diagnosis.known_findings(project) == ()
    project.add_traces(write_numbered_line(tmp_path))
    findings = diagnosis.standing_findings(project)
    project.set_picks([0], 0.01, 0.012)
    project.import_picks(project.picks, warn=[].append)
    assert diagnosis.known_findings(project) is findings

    diagnosis.apply_cure(project, findings[0], [].append)
    assert project.geometry.shots.x.tolist() == SHOTS.tolist()
    (late,) = diagnosis.standing_findings(project)
    diagnosis.apply_cure(project, late)
    assert project.geometry.shots.time_shift.tolist() == pytest.approx([0, 0, -0.04, 0, 0, 0], 0.03)


def test_dead_channels_turn_with_their_cable(tmp_path):
    good = spoilt.good_survey(2)
    project = project_of(replace(good, amplitudes=good.amplitudes[:, ::-1]), tmp_path)
    project.geometry.set_receivers([1, 4], dead=True)
    (finding,) = diagnosis.standing_findings(project)
    diagnosis.apply_cure(project, finding)
    assert project.traces.table.receiver_x.to_numpy() == pytest.approx(
        good.receiver_x[:, ::-1].ravel()
    )


def test_a_cure_takes_stacked_repeats_along_and_stays_among_the_warnings(tmp_path):
    records = write_numbered_line(tmp_path)
    (records / "shot_7.sgy").write_bytes((records / "shot_3.sgy").read_bytes() + bytes(4))
    project = wb.open_project(tmp_path / "project")
    project.add_traces(records, warn=[].append)
    project.geometry.stack_repeats()
    stacked = project.traces.table.stacked_into
    assert (stacked >= 0).sum() == 25
    (tmp_path / "survey" / "shots.txt").unlink()
    for _ in range(2):
        diagnosis.apply_cure(project, diagnosis.standing_findings(project)[0])
    assert diagnosis.standing_findings(project) == ()
    table = project.traces.table
    assert table.stacked_into.equals(stacked)
    assert table.time_shift[stacked >= 0].to_numpy() == pytest.approx(-0.04, abs=0.002)
    assert "shot_3.sgy: corrected as the records suggested (trigger error)" in project.warnings[-1]


def test_a_check_that_fails_says_so(tmp_path, monkeypatch):
    project = wb.open_project(tmp_path / "project")
    project.add_traces(write_numbered_line(tmp_path))
    monkeypatch.setattr(diagnosis, "iterate_diagnosis", lambda _: 1 / 0)
    (finding,) = diagnosis.standing_findings(project)
    assert "could not be checked" in finding.message
    assert diagnosis.open_findings(project) == ()


def test_the_report_keeps_a_finding_that_was_ignored(tmp_path):
    project = wb.open_project(tmp_path / "project")
    project.add_traces(write_numbered_line(tmp_path))
    finding = diagnosis.standing_findings(project)[0]
    diagnosis.ignore(project, finding)
    assert run_report._cautions(project, True)[0] == f"Ignored by the user: {finding.message}"
