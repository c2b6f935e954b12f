"""The four jobs on a real Dask cluster of two processes, on this computer's loopback."""

import logging
import os
import signal
import socket
import time
from contextlib import closing
from functools import partial
from operator import getitem

import numpy as np
import pandas as pd
import pytest
import xarray
from analytic import gradient_line, layered_line
from line_source import layout

import workbench as wb
from workbench.cli import main, scheduler
from workbench.core import executors
from workbench.core.executors import Workers

LAYERS = wb.flat_model([40, 60], [1000, 2500], extent=(0, 400))


@pytest.fixture(scope="module")
def distributed(missing):
    try:
        import distributed
    except ImportError:
        missing("Dask is not installed")
    return distributed


@pytest.fixture(scope="module")
def client(distributed, small):
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=logging.CRITICAL,
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def on_threads(small):
    return wb.ensemble(small, 8, seed=3)


@pytest.fixture
def submitted(distributed, monkeypatch):
    """The kind of each task that any client submits: "inputs" or "task"."""
    kinds, submit = [], distributed.Client.submit

    def counting(self, *arguments, key):
        kinds.append(key.split("-")[1])
        return submit(self, *arguments, key=key)

    monkeypatch.setattr(distributed.Client, "submit", counting)
    return kinds


def test_an_ensemble_is_that_of_threads_and_its_inputs_go_once(
    client, small, on_threads, submitted
):
    assert wb.ensemble(small, 8, seed=3, executor=client).grid.identical(on_threads.grid)
    assert submitted == ["inputs"] + ["task"] * 8


def test_a_checkerboard_set_is_that_of_threads(client, small):
    run = partial(wb.checkerboard_set, small, [(30, 10), (50, 20)], seeds=[1, 2], noise=1)
    assert run(executor=client).grid.identical(run().grid)


def flat_reflector():
    picks = layered_line().query("source <= 2")
    cover = wb.assume_velocity(lambda x, z: 1000 + 0 * (x + z), picks, depth=80)
    return wb.invert_reflector(cover, picks, "R1", nodes=[2], warn=print)


@pytest.mark.parametrize("subject", ["layers", "velocity", "reflector"])
def test_chains_are_those_of_threads(client, small, subject):
    problem = {
        "layers": lambda: wb.column_problem(LAYERS, layered_line(), {"R1": "1.2"}),
        "velocity": lambda: wb.velocity_problem(small, nodes=(2, 2)),
        "reflector": lambda: wb.reflector_problem(flat_reflector(), nodes=2),
    }[subject]()
    run = partial(wb.iterate_sampling, problem, 130, chains=2, burn_in=90, seed=5)
    begun, *_, whole = run()
    *_, shared = run(executor=client)
    *_, resumed = wb.resume(begun, executor=client)
    np.testing.assert_array_equal(shared.chains.points, whole.chains.points)
    np.testing.assert_array_equal(resumed.chains.points, whole.chains.points)


def test_shots_are_those_of_threads_though_the_model_cannot_travel(client, tmp_path):
    stations = layout([(0.0, -20.0), (150.0, -20.0), (300.0, -20.0)], [(50.0, 0.0), (250.0, 0.0)])
    (tmp_path / "vp").write_text("2000")
    with (tmp_path / "vp").open() as file:

        def vp(x, z):
            file.seek(0)
            return float(file.read()) - z

        options = {"depth": 100, "spacing": 10, "snr": 9, "snapshots": 2, "snapshot_source": 2}
        run = partial(wb.simulate, vp, stations[::-1], 10, 0.3, announce=None, **options)
        here, there = run(), run(executor=client)
    assert there.finished and here.gather.amplitudes.all()
    np.testing.assert_array_equal(there.gather.amplitudes, here.gather.amplitudes)
    np.testing.assert_array_equal(*(each.wavefield.frames["vertical"] for each in (here, there)))


def test_an_interrupted_ensemble_resumes_from_its_finished_members(
    client, small, on_threads, submitted
):
    with closing(wb.iterate_ensemble(small, 8, seed=3, executor=client)) as run:
        begun = next(run)
    submitted.clear()
    *_, resumed = wb.resume(begun, executor=client)
    assert submitted.count("task") == 8 - len(begun.members) < 8
    assert resumed.grid.identical(on_threads.grid)


def test_closing_a_job_cancels_its_tasks(client, small):
    def executed():
        return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())

    before = executed()
    with closing(wb.iterate_ensemble(small, 100, executor=client)) as run:
        next(run)
    for _ in range(600):
        if not client.cluster.scheduler.tasks:
            break
        time.sleep(0.05)
    assert not client.cluster.scheduler.tasks
    assert executed() - before < 100


def test_errors_come_back_whole(client, small):
    with pytest.raises(wb.InputError, match=r"^the pattern would halve") as caught:
        wb.checkerboard_set(small, amplitude=900, executor=client)
    assert caught.value.cure.startswith("Give a smaller")
    with pytest.raises(IndexError), Workers(partial(getitem, "ab"), client, None) as workers:
        workers.map([1, 2])


def test_a_worker_of_another_version_is_refused(client, small):
    def pretend(version):
        from workbench.core import executors

        executors.__version__ = version

    client.run(pretend, "0.0.other")
    try:
        with pytest.raises(wb.InputError, match=r"worker has version 0\.0\.other"):
            wb.ensemble(small, 2, executor=client)
    finally:
        client.run(pretend, executors.__version__)


def test_the_shell_gives_the_same_files_with_a_scheduler(client, tmp_path, submitted):
    picks, model = tmp_path / "picks.csv", tmp_path / "v.in"
    wb.write_picks(layered_line().query("source <= 2 and receiver % 3 == 0"), picks)
    wb.write_layers(LAYERS, model)
    for name, where in {"here": [], "there": ["--scheduler", client.scheduler.address]}.items():
        out = tmp_path / name
        waves = ["--frequency", 10, "--duration", 0.3, "--spacing", 5, "--depth", 80]
        for words in (
            ["sample", model, picks, "--out", out, "--phase", "R1=1.2", "--steps", 100],
            ["simulate", model, picks, "--out", out / "line.sgy", *waves],
        ):
            submitted.clear()
            assert main([*map(str, words), "--quiet", *where]) == 0
            assert bool(submitted) == bool(where)
    for file in ("samples.csv", "line.sgy"):
        assert (tmp_path / "here" / file).read_bytes() == (tmp_path / "there" / file).read_bytes()
    summary = pd.read_csv(out / "summary.csv", index_col="unknown")
    assert summary["median"].thickness_1 == pytest.approx(40, rel=0.02)
    assert len(wb.read_traces(out / "line.sgy").table) == len(
        wb.read_picks(picks).drop_duplicates(["source", "receiver"])
    )


def test_the_shell_shares_out_an_ensemble_and_a_checkerboard_set(
    client, tmp_path, submitted, monkeypatch
):
    # Drawing the rest of the report would take most of this test's time.
    monkeypatch.setattr("workbench.export.folder.plates", lambda *_: [])
    wb.write_picks(gradient_line(shots=4, receivers=16)[0], tmp_path / "picks.csv")
    words = [
        "invert",
        tmp_path / "picks.csv",
        "--out",
        tmp_path,
        "--stages",
        "5x8",
        "--spacing",
        2.5,
    ]
    words += ["--ensemble", 3, "--checkerboard-set", "30x10,50x20"]
    assert main([*map(str, words), "--scheduler", client.scheduler.address]) == 0
    assert submitted.count("task") == 5
    stages = [wb.Stage(5, 8)]
    tomogram = wb.invert_velocity(wb.read_picks(tmp_path / "picks.csv"), stages=stages, spacing=2.5)
    for name, grid in {
        "ensemble": wb.ensemble(tomogram, 3).grid,
        "checkerboard_set": wb.checkerboard_set(tomogram, [(30, 10), (50, 20)]).grid,
    }.items():
        assert xarray.load_dataset(tmp_path / f"{name}.nc").equals(grid.transpose("z", "x", ...))


def test_an_address_where_no_scheduler_answers_exits_2(distributed, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(scheduler, "_CONNECT_S", 0.2)
    wb.write_picks(gradient_line()[0], tmp_path / "picks.csv")
    words = ["invert", str(tmp_path / "picks.csv"), "--out", str(tmp_path / "out"), "--ensemble=2"]
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = "tcp://127.0.0.1:{1}".format(*deaf.getsockname())
        for given, said in {address: "no scheduler answers", "": "is no address"}.items():
            assert main([*words, "--scheduler", given]) == 2
            assert said in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_worker_killed_in_mid_run_loses_nothing(client, small):
    processes = client.run(os.getpid)
    run = wb.iterate_ensemble(small, 16, executor=client)
    assert not next(run).finished
    victim = next(address for address, tasks in client.processing().items() if tasks)
    os.kill(processes[victim], getattr(signal, "SIGKILL", signal.SIGTERM))
    *_, survived = run
    assert victim not in client.nthreads()
    assert survived.grid.identical(wb.ensemble(small, 16).grid)
