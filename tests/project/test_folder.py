import os
import shutil
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

from tests.project.small_line import stations, write_records
from workbench.core.errors import InputError
from workbench.project.picks import history
from workbench.project.project import open_project
from workbench.survey.picks import PICK_COLUMNS


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_new_project_is_empty_and_leaves_other_files_alone(tmp_path):
    (tmp_path / "notes.ipynb").write_text("mine")
    project = open_project(tmp_path)
    assert (project.ground, project.topography, len(project.traces)) == (None, None, 0)
    assert list(project.picks) == PICK_COLUMNS
    assert (project.warnings, project.phases, project.undo()) == ([], ["first"], None)
    assert (tmp_path / "notes.ipynb").read_text() == "mine"


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("workbench.json", "[]", "format version"),
        ("workbench.sqlite", "not a database" * 20, "backup"),
    ],
)
def test_a_damaged_project_is_refused_untouched(project, name, content, cause):
    (project.folder / name).write_text(content)
    before = contents(project.folder)
    with pytest.raises(InputError, match=cause):
        open_project(project.folder)
    assert contents(project.folder) == before


def test_a_file_is_no_project_folder(records):
    with pytest.raises(InputError, match="cannot be made here"):
        open_project(records[0])


def test_adding_a_file_twice_is_harmless(project, records, monkeypatch):
    monkeypatch.chdir(records[0].parent)
    project.add_traces("*.sgy")
    monkeypatch.chdir(project.folder)
    assert project.files == records
    assert project.traces.read([0, 32]).amplitudes.any()


def test_a_bad_file_changes_nothing(project, tmp_path):
    (tmp_path / "bad.sgy").write_text("no record")
    good = write_records(tmp_path / "good.sgy", stations(shots=[30.0]))
    with pytest.raises(InputError, match=r"bad\.sgy"):
        project.add_traces([good, tmp_path / "bad.sgy"])
    assert len(project.traces) == 33


@pytest.mark.parametrize("moved", ["survey", "survey/line"])
def test_a_project_moves_with_or_without_its_records(project, tmp_path, moved):
    project.set_picks(12, 0.01, 0.02)
    shutil.move(tmp_path / moved, tmp_path / "elsewhere")
    reopened = open_project(tmp_path / "elsewhere" / ("line" if moved == "survey" else ""))
    assert len(reopened.traces) == 33
    assert list(reopened.picks_by_trace.index) == [12]


@pytest.mark.parametrize("harm", [os.remove, lambda path: path.write_text("overwritten")])
def test_picks_outlive_their_record(project, records, harm):
    project.set_picks([1, 12], 0.01, 0.02)
    harm(records[0])
    reopened = open_project(project.folder)
    assert any(records[0].name in warning for warning in reopened.warnings)
    assert list(reopened.picks_by_trace.index) == [-1, 1]
    assert list(reopened.picks.source_x) == [0, 55]
    assert reopened.picks.source.is_unique


def test_a_pick_stays_on_its_repeat_of_a_shot(project, records, tmp_path):
    repeat = write_records(records[0].with_name("shot9.sgy"), stations(shots=[0.0]))
    project.add_traces(repeat)
    project.set_picks(35, 0.01, 0.02)
    project.remove_traces([records[1], repeat])
    project.add_traces(repeat)
    assert list(project.picks_by_trace.index) == [24]
    with pytest.raises(InputError, match="not in the project"):
        project.remove_traces(tmp_path / "other.sgy")


def test_acknowledged_picks_survive_a_kill(project):
    script = (
        "import itertools, sys, workbench.project.project as module\n"
        "project = module.open_project(sys.argv[1])\n"
        "for number in itertools.count():\n"
        "    project.set_picks(range(33), 0.01, 0.02, f'phase {number}')\n"
        "    print(number, flush=True)\n"
    )
    command = [sys.executable, "-c", script, project.folder]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        acknowledged = [int(process.stdout.readline()) for _ in range(5)]
        process.kill()
    counts = open_project(project.folder).picks.phase.value_counts()
    assert {f"phase {number}" for number in acknowledged} <= set(counts.index)
    assert (counts == 33).all()


def test_threads_and_a_second_opening_lose_no_pick(project):
    both = [project, open_project(project.folder)]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda row: both[row % 2].set_picks(row, None, row + 1), range(12)))
    assert sorted(project.picks.t2) == list(range(1, 13))
    pd.testing.assert_frame_equal(both[0].picks, both[1].picks)


def test_a_failed_save_is_explained_and_leaves_no_trace(project, monkeypatch):
    project.set_picks(0, 0.01, 0.02)

    def full_disk(*_, **__):
        raise sqlite3.OperationalError("database or disk is full")

    with monkeypatch.context() as patch:
        patch.setattr(history, "_move", full_disk)
        with pytest.raises(InputError, match=r"cannot be saved.*full"):
            project.set_picks(0, 0.03, 0.04)
    assert list(project.picks.t2) == [0.02]


def test_subscribers_hear_of_a_pick_once_it_is_on_disk(project):
    heard = []
    project.subscribe(lambda topic: 1 / 0)
    stop = project.subscribe(
        lambda topic: heard.append((topic, len(open_project(project.folder).picks)))
    )
    project.set_picks(0, 0.01, 0.02)
    stop()
    project.undo()
    assert heard == [("picks", 1)]
