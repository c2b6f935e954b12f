"""What was acknowledged is there, whatever happens to the process or the disk."""

import multiprocessing
import random
import sqlite3
import time

import pytest

from workbench import InputError, open_project


def pick_on_and_on(folder, name, line, count):
    """Each pick has a phase of its own, so that none replaces another."""
    project = open_project(folder)
    for number in range(count):
        project.set_picks([0, 20], 0.01, 0.02, f"{name} {number}")
        if number % 5 == 2:
            project.geometry.set_receivers(5, x=45 + number / 1000)
        line.send(f"{name} {number}")


@pytest.fixture(scope="module")
def start():
    methods = multiprocessing.get_all_start_methods()
    context = multiprocessing.get_context("forkserver" if "forkserver" in methods else "spawn")
    context.set_forkserver_preload(["workbench.project.project", "scipy.spatial", "pytest"])

    def start(folder, name, count):
        heard, line = context.Pipe(duplex=False)
        process = context.Process(target=pick_on_and_on, args=(folder, name, line, count))
        process.start()
        line.close()
        return process, heard

    return start


def all_said(heard):
    said = []
    with pytest.raises(EOFError):
        while True:
            said.append(heard.recv())
    return said


def test_a_killed_process_loses_no_acknowledged_pick(project, start):
    delays, acknowledged = random.Random(0), []
    for attempt in range(20):
        process, heard = start(project.folder, str(attempt), 10_000)
        acknowledged.append(heard.recv())
        time.sleep(delays.uniform(0, 0.1))
        process.kill()
        process.join()
        acknowledged += all_said(heard)
    counts = open_project(project.folder).picks.phase.value_counts()
    assert set(acknowledged) <= set(counts.index)
    assert set(counts) == {2}, "an edit is there whole or not at all"


def test_two_processes_lose_no_pick(project, start):
    for process, heard in [start(project.folder, name, 10) for name in "ab"]:
        assert len(all_said(heard)) == 10
        process.join()
    assert len(project.picks) == 40


def test_a_full_disk_loses_nothing_that_was_saved(project, monkeypatch):
    project.set_picks([0, 1], 0.01, 0.02)
    connect = sqlite3.connect

    def without_room(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.execute("PRAGMA max_page_count = 1")  # which is raised to the present size
        return connection

    with monkeypatch.context() as patch:
        patch.setattr(sqlite3, "connect", without_room)
        with pytest.raises(InputError, match=r"disk is full.*free space"):
            project.set_picks(range(33), 0.03, 0.04, "long name " * 100)
        assert project.picks.t2.tolist() == [0.02, 0.02]
    project.set_picks(2, 0.01, 0.02)
    assert len(open_project(project.folder).picks) == 3
