"""How time grows with fewer threads, and time and memory with more picks or a finer mesh."""

import sys
import time
import tracemalloc
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
import pandas as pd
from timing import SHARED, best_times, print_table

import workbench as wb
from workbench.inversion.first_arrivals.discretise import mesh_of

LENGTH, DEPTH, CELL = 2000.0, 600.0, 5.0
RECEIVERS, NOISE, TURNS = 200, 0.001, 11


def eikonal_job(scheme: str) -> Callable[..., object]:
    case = np.load(SHARED / "cases" / "eikonal.npz")
    job = case["velocity"], float(case["spacing"]), case["sources"], case["receivers"]
    return partial(wb.first_arrival_times, *job, scheme=scheme)


def usual_milliseconds(job: Callable[..., object], threads: int = 1) -> float:
    """The median of the calls in a second."""
    marks = [time.perf_counter()]
    while marks[-1] < marks[0] + 1:
        job(threads=threads)
        marks.append(time.perf_counter())
    return 1e3 * float(np.median(np.diff(marks)))


def threads() -> None:
    rows = []
    with ProcessPoolExecutor(1, get_context("spawn")) as other:
        for scheme in ("accurate", "podvin"):
            job, turns = eikonal_job(scheme), []
            other.submit(usual_milliseconds, job).result()
            for _ in range(TURNS):
                one, two = usual_milliseconds(job), usual_milliseconds(job, 2)
                beside = other.submit(usual_milliseconds, job)
                turns.append([one, two, 2 / (1 / usual_milliseconds(job) + 1 / beside.result())])
            one, two, shared = np.transpose(turns)
            gains = [np.quantile(each, [0.5, 0, 1]) for each in (one / two, 2 * one / shared)]
            times = [f"{np.median(each):.1f}" for each in (one, two)]
            spans = ["{:.2f} ({:.2f} to {:.2f})".format(*each) for each in gains]
            rows.append([f"`{scheme}`", *times, *spans])
    header = ["Scheme", "One thread (ms)", "Two threads (ms)", "Gain", "Gain of two processes"]
    print_table(header, rows)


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
