"""How time grows with fewer threads, and time and memory with more picks or a finer mesh."""

import sys
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from timing import SHARED, best_times, print_table

import workbench as wb
from workbench.inversion.discretise import mesh_of

LENGTH, DEPTH, CELL = 2000.0, 600.0, 5.0
RECEIVERS, NOISE = 200, 0.001


def threads() -> None:
    case = np.load(SHARED / "cases" / "eikonal.npz")
    job = case["velocity"], float(case["spacing"]), case["sources"], case["receivers"]
    rows = []
    for scheme in ("podvin", "accurate"):
        solve = partial(wb.first_arrival_times, *job, scheme=scheme)
        jobs = {str(count): partial(solve, threads=count) for count in (1, 2)}
        one, two = best_times(jobs, rounds=200).values()
        rows.append([f"`{scheme}`", f"{1e3 * one:.2f}", f"{1e3 * two:.2f}", f"{one / two:.2f}"])
    print_table(["Scheme", "One thread (ms)", "Two threads (ms)", "Gain"], rows)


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
        time = f"{seconds[name]:.2f}", f"{seconds[name] / seconds['Base']:.1f}"
        memory = f"{megabytes:.0f}", f"{megabytes / results['Base'][1]:.1f}"
        rows.append([name, f"{len(tomogram.picks):,}", f"{nodes:,}", *time, *memory])
    header = ["Inversion", "Picks", "Mesh nodes", "Time (s)", "Ratio", "Memory (MB)", "Ratio"]
    print_table(header, rows)


def main() -> None:
    for part in (threads, sizes):
        print(f"Scaling with {part.__name__}", file=sys.stderr)
        part()


if __name__ == "__main__":
    main()
