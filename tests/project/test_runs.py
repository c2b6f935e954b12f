import threading
from itertools import count, islice

import numpy as np
import pandas as pd
import pytest
from analytic import gradient_line

import workbench as wb
from workbench.core.jobs import Job


@pytest.fixture(scope="module")
def tomogram():
    picks = gradient_line()[0].assign(source=lambda table: "Süd " + table.source.astype(str))
    picks.loc[5, "t1"] = np.nan
    return wb.invert_velocity(picks, stages=[wb.Stage(np.int64(5), 5)])


def test_a_run_comes_back_whole(tmp_path, tomogram):
    wb.open_project(tmp_path).runs.add(tomogram)
    again = wb.open_project(tmp_path).runs.current
    pd.testing.assert_frame_equal(again.residuals, tomogram.residuals)
    assert (again.settings, again.steps) == (tomogram.settings, tomogram.steps)
    assert again.grid.identical(tomogram.grid)


def test_two_kernels_do_not_overwrite_each_others_runs(tmp_path, tomogram):
    one, two = wb.open_project(tmp_path), wb.open_project(tmp_path)
    assert [one.runs.add(tomogram), two.runs.add(tomogram), one.runs.add(tomogram)] == [1, 2, 3]
    one.runs.delete(3)
    assert list(two.runs) == [1, 2] and one.runs.current_number == 2


def test_a_damaged_run_is_named_and_hides_no_other(tmp_path, tomogram):
    runs = wb.open_project(tmp_path).runs
    runs.add(tomogram), runs.add(tomogram)
    damaged = tmp_path / "runs" / "0002" / "tomogram.npz"
    damaged.write_bytes(damaged.read_bytes()[:500])
    runs = wb.open_project(tmp_path).runs
    assert runs.current_number == 1
    with pytest.raises(wb.InputError, match=r"0002.*cannot be read"):
        runs.select(2)


def test_a_job_stops_and_resumes_without_losing_a_snapshot():
    seen, rests = [], []

    def note(value):
        seen.append(value)
        if value == 3:
            job.stop()

    job = Job(islice(count(), 7), note, lambda job: rests.append((job.state, len(seen))))
    for _ in range(2):
        job.start()
        assert job.wait(30)
    assert seen == list(range(7)) and rests == [("stopped", 4), ("finished", 7)]


def test_a_failing_job_keeps_its_error():
    rested = threading.Event()
    job = Job((1 / value for value in [1, 0]), lambda _: None, lambda _: rested.set())
    job.start()
    assert rested.wait(30)
    assert (job.state, job.latest, type(job.error)) == ("failed", 1, ZeroDivisionError)
