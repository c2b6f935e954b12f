"""`format_2` was saved by the release that brought it. It may never be saved again.

It is synthetic, in 1,000 m/s: 4 shots, one of them 3 m beside the line, into 13 geophones and 4
sensors down a well, placed on the map by station files; and 2 picks with no trace.
"""

import shutil
from pathlib import Path

import pytest

import workbench as wb
from workbench.survey.notes import notes_of


@pytest.fixture
def project(tmp_path):
    return wb.open_project(shutil.copytree(Path(__file__).with_name("format_2"), tmp_path / "line"))


def test_its_stations_and_history(project):
    assert (len(project.traces), len(project.picks)) == (68, 70)
    shots, receivers = project.geometry.shots, project.geometry.receivers
    assert shots.loc[2, ["x", "y", "east", "north"]].tolist() == pytest.approx(
        [11, 3, 500005.4, 4100007.8], abs=1e-3
    )
    assert receivers.depth[8:11].tolist() == [6, 9, 12]
    assert set(project.ground.z) == {100}
    loose = project.picks_by_trace.loc[-1]
    assert loose.receiver_east.tolist() == pytest.approx([500022.4, 500024], abs=1e-3)
    assert any(note.startswith("far.csv: ") for note in notes_of(project.picks))
    project.redo()
    assert project.picks.receiver_z.min() == 87


def test_its_run(project):
    tomogram = project.runs[1].tomogram
    assert project.is_up_to_date(tomogram)
    assert tomogram.velocity(15, [99, 92]) == pytest.approx(1000, rel=0.01)
    assert tomogram.residuals.t2.to_numpy() == pytest.approx(project.picks.t2.to_numpy())
    assert "crooked" in " ".join(tomogram.notes)
