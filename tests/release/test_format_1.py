"""`format_1` was saved by the first release. It must open whole, and may never be saved again.

It is synthetic: 4 shots and 10 receivers on 1,000 m/s, over a reflector at 60 m.
"""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import workbench as wb
from workbench.project.stores.chains import ChainStore, digest_of
from workbench.project.stores.wells import WellStore

PHASE = "Ré A"


@pytest.fixture
def project(tmp_path):
    return wb.open_project(shutil.copytree(Path(__file__).with_name("format_1"), tmp_path / "line"))


def test_its_records_picks_and_history(project):
    assert len(project.traces.table) == 41
    assert (project.files[0].name, project.files[0].exists()) == ("synthetic.sgy", True)
    assert project.ground.water_level == -5
    assert project.picks.phase.value_counts().to_dict() == {"first": 40, PHASE: 40}
    picks = project.picks_by_trace.query("phase == 'first'")
    assert (np.isnan(picks.t1[0]), picks.enabled[1], picks.automatic[2]) == (True, False, True)
    assert picks.loc[4, ["t1", "t2"]].tolist() == pytest.approx([0.104, 0.106])
    assert picks.t2[30] == pytest.approx(0.086 + 0.0005)
    project.redo()
    assert "undone" in project.phases
    for _ in range(6):
        project.undo()
    assert (project.picks.t2 - project.picks.t1).round(6).value_counts().tolist() == [40, 40]
    assert project.picks_by_trace.enabled.all()


def test_its_runs(project):
    assert list(project.runs) == [1, 2]
    run = project.runs[1]
    assert run.tomogram.velocity(150, -2) == pytest.approx(1000, rel=0.01)
    assert run.two_step[PHASE].elevation(150) == pytest.approx(-60, abs=3)
    assert run.reflectors[PHASE].is_joint
    assert run.reflectors[PHASE].rms_s < 0.001
    assert run.checkerboard.finished
    assert len(run.ensemble.members) == 2
    *_, resumed = wb.resume(project.runs[2].tomogram, warn=print)
    assert (project.runs[2].tomogram.finished, resumed.finished) == (False, True)


def test_its_chains_models_and_wells(project):
    chains = ChainStore(project.folder)
    kept = [chains.get(subject) for subject in ("layers", "velocity", f"reflector {PHASE}")]
    assert all(each.posterior.finished for each in kept)
    assert {each.digest for each in kept} == {digest_of(project.picks)}
    assert kept[0].posterior.samples.thickness_1.mean() == pytest.approx(60, abs=2)
    assert WellStore(project.folder)["W 1"].tops == {PHASE: 60}

    layers, sandbox = wb.LayersPanel(project), wb.Sandbox(project)
    assert (layers.phases.value, layers.fit.finished) == (f"{PHASE}=1.2", True)
    assert layers.model.boundary(1, 150) == pytest.approx(-60, abs=2)
    assert sandbox.model.at([120, 200, 200], [-15, -15, -70]) == pytest.approx(
        [1500, 1000, 2000], rel=0.1
    )
    layers.close()
    sandbox.close()


def test_its_chains_open_in_their_panel(project):
    panel = wb.SamplingPanel(project)
    assert panel.status.text.startswith("Finished"), panel.status.text
    panel.close()


def version_of(project):
    with closing(sqlite3.connect(project.folder / "workbench.sqlite")) as connection:
        (version,) = connection.execute("PRAGMA user_version").fetchone()
    assert json.loads((project.folder / "workbench.json").read_text()) == {
        "format_version": version
    }
    return version


def test_it_is_read_unchanged_and_upgraded_whole_by_its_first_change(project):
    other, picks = wb.open_project(project.folder), project.picks_by_trace
    saved = Path(__file__).with_name("format_1") / "workbench.sqlite"
    assert (project.folder / saved.name).read_bytes() == saved.read_bytes()
    with pytest.raises(wb.InputError):
        project.geometry.set_shots(99, x=0)
    assert version_of(project) == 1

    project.geometry.set_receivers(1, y=2, depth=1)
    assert version_of(project) == 2
    assert other.picks.receiver_y.max() == 2
    other.undo()
    pd.testing.assert_frame_equal(wb.open_project(project.folder).picks_by_trace, picks)
    assert project.runs[1].tomogram.velocity(150, -2) == pytest.approx(1000, rel=0.01)
