"""How time grows with fewer threads, and time and memory with more picks or a finer mesh."""

import os
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

import numba
import numpy as np
import pandas as pd
from timing import SHARED, best_times, print_table

import workbench as wb
from workbench.compiled import map_threads
from workbench.inversion.discretise import mesh_of

LENGTH, DEPTH, CELL = 2000.0, 600.0, 5.0
RECEIVERS, NOISE, TURNS = 200, 0.001, 6


@numba.njit(nogil=True)
def arithmetic(steps: int) -> float:
    value = 1.0
    for _ in range(steps):
        value = value * 1.0000001 + 1e-9
    return value


def calls_in_a_second(job: Callable[[], object]) -> list[float]:
    """The milliseconds of each."""
    marks = [time.perf_counter()]
    while marks[-1] < marks[0] + 1:
        job()
        marks.append(time.perf_counter())
    return list(1e3 * np.diff(marks))


@contextmanager
def cores_kept_awake() -> Iterator[None]:
    """An idle-priority loop on each core, which gives way to any other thread at once."""
    loops = []
    try:
        for core in os.sched_getaffinity(0):
            loops.append(subprocess.Popen([sys.executable, "-c", "while True: pass"]))
            os.sched_setaffinity(loops[-1].pid, {core})
            os.sched_setscheduler(loops[-1].pid, os.SCHED_IDLE, os.sched_param(0))
        yield
    finally:
        for loop in loops:
            loop.kill()
            loop.wait()


def in_turns(jobs: dict[str, Callable[..., object]]) -> list[list[str]]:
    """For each job, the median milliseconds on one thread and on two, and their ratio."""
    calls = {(name, count): [] for name in jobs for count in (1, 2)}
    for _ in range(TURNS):
        for (name, count), seen in calls.items():
            seen += calls_in_a_second(partial(jobs[name], threads=count))
    medians = np.reshape([np.median(seen) for seen in calls.values()], (-1, 2))
    return [[f"{value:.2f}" for value in (one, two, one / two)] for one, two in medians]


def threads() -> None:
    case = np.load(SHARED / "cases" / "eikonal.npz")
    job = case["velocity"], float(case["spacing"]), case["sources"], case["receivers"]
    jobs = {
        f"`{s}`": partial(wb.first_arrival_times, *job, scheme=s) for s in ("accurate", "podvin")
    }
    jobs["Control: two loops of arithmetic"] = partial(map_threads, arithmetic, [2_000_000] * 2)
    with cores_kept_awake():
        awake = in_turns(jobs)
    rows = zip(jobs, awake, in_turns(jobs), strict=True)
    header = ["Job", "One thread (ms)", "Two threads (ms)", "Gain", "Gain if cores may sleep"]
    print_table(header, [[name, *timed, asleep[-1]] for name, timed, asleep in rows])


def survey(shots: int) -> pd.DataFrame:
    """Every receiver records every shot, over a gradient with fast and slow patches."""
    x, depth = np.arange(0, LENGTH + CELL, CELL), np.arange(0, DEPTH + CELL, CELL)[:, None]
    velocity = (1000 + 4 * depth) * (1 + 0.15 * np.sin(x / 90) * np.cos(depth / 60))
    sources, receivers = np.linspace(0, LENGTH, shots), np.linspace(3, LENGTH - 3, RECEIVERS)
    ends = (np.c_[each, 0 * each] for each in (sources, receivers))
    times = wb.first_arrival_times(velocity, CELL, *ends).ravel()
    times += np.random.default_rng(0).normal(0, NOISE, len(times))
    source, receiver = np.divmod(np.arange(len(times)), RECEIVERS)
    return pd.DataFrame({"source": source, "receiver": receiver}).assign(
        source_x=sources[source],
        source_z=0.0,
        source_depth=0.0,
        receiver_x=receivers[receiver],
        receiver_z=0.0,
        phase="first",
        t1=times - NOISE,
        t2=times + NOISE,
    )


def traced(invert: Callable[[], wb.Tomogram]) -> tuple[wb.Tomogram, float]:
    """With the most megabytes that it allocated, which leaves out the libraries' constant share."""
    tracemalloc.start()
    tomogram, peak = invert(), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return tomogram, peak / 2**20


def sizes() -> None:
    invert, few = partial(wb.invert_velocity, warn=lambda _: None), survey(16)
    spacing = invert(few).spacing
    jobs = {
        "Base": partial(invert, few),
        "Ten times the picks": partial(invert, survey(160)),
        "Ten times the grid": partial(invert, few, spacing=spacing / np.sqrt(10)),
    }
    seconds, rows = best_times(jobs, rounds=3), []
    results = {name: traced(job) for name, job in jobs.items()}
    for name, (tomogram, megabytes) in results.items():
        nodes = mesh_of(tomogram.model, tomogram.spacing).z.size
        taken = f"{seconds[name]:.2f}", f"{seconds[name] / seconds['Base']:.1f}"
        memory = f"{megabytes:.0f}", f"{megabytes / results['Base'][1]:.1f}"
        rows.append([name, f"{len(tomogram.picks):,}", f"{nodes:,}", *taken, *memory])
    header = ["Inversion", "Picks", "Mesh nodes", "Time (s)", "Ratio", "Memory (MB)", "Ratio"]
    print_table(header, rows)


def main() -> None:
    for part in (threads, sizes):
        print(f"Scaling with {part.__name__}", file=sys.stderr)
        part()


if __name__ == "__main__":
    main()
