"""Tasks on threads and on the standard library's executors."""

import multiprocessing
import pickle
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

import pytest
from threadpoolctl import threadpool_info

import workbench as wb
from workbench.core.executors import Workers


def test_results_are_known_by_their_items_whatever_finishes_first():
    second_seen = threading.Event()

    def task(item):
        assert item == "b" or second_seen.wait(60)
        return item.upper()

    with Workers(task, None, 2) as workers:
        batches = workers.finishing("ab")
        assert next(batches) == {1: "B"}
        second_seen.set()
        assert list(batches) == [{0: "A"}]


def test_a_paused_job_takes_no_more_work_and_a_closed_one_cancels_it():
    begun, go = [], threading.Event()
    with Workers(begun.append, None, 2) as workers:
        next(workers.finishing(range(50)))
    assert len(begun) <= 2

    def task(item):
        begun.append(item)
        return item == 0 or go.wait(60)

    begun.clear()
    with ThreadPoolExecutor(1) as pool:
        with Workers(task, pool, None) as workers:
            next(workers.finishing(range(50)))
        go.set()
    assert len(begun) <= 2


def test_tasks_hold_blas_to_one_thread(small):
    def blas_threads(_):
        return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}

    with ThreadPoolExecutor(1) as pool, Workers(blas_threads, pool, None) as workers:
        assert workers.map([0])[0] <= {1}


def test_a_pool_of_processes_gives_the_ensemble_of_threads(small):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert wb.ensemble(small, 2, executor=pool).grid.identical(wb.ensemble(small, 2).grid)
    with pytest.raises(wb.InputError, match="takes no tasks"):
        wb.ensemble(small, 2, executor=pool)


def test_an_ensemble_with_gaps_is_completed_in_order(small):
    whole = wb.ensemble(small, 4)
    gappy = replace(whole, members=whole.members[1::2], numbers=(1, 3))
    with closing(wb.resume(gappy, threads=1)) as run:
        first, last = run
    assert first.numbers == (0, 1, 3) and last.members[3] is whole.members[3]
    for found, expected in zip(last.members, whole.members, strict=True):
        assert (found.coefficients == expected.coefficients).all()


def test_an_address_is_no_executor(small):
    with pytest.raises(wb.InputError, match=r"executor is a str.*Client\(address\)"):
        wb.iterate_ensemble(small, executor="cluster")


def test_an_input_error_survives_pickling():
    error = wb.InputError("it is odd", file="a.csv", place="line 2", cure="Mend it.")
    copy = pickle.loads(pickle.dumps(error))
    assert (str(copy), vars(copy)) == (str(error), vars(error))
