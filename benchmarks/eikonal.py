"""Both eikonal schemes beside eikonalfm and fteikpy, on one thread each.

Every solver is timed from the velocity grid to the table of times at the receivers.
"""

from functools import partial

import eikonalfm
import fteikpy
import numba
import numpy as np
from timing import SHARED, best_times, print_table

import workbench as wb

CASE = dict(np.load(SHARED / "cases" / "eikonal.npz"))
VELOCITY, SPACING = CASE["velocity"], float(CASE["spacing"])
SOURCES, RECEIVERS = CASE["sources"], CASE["receivers"]


def row_and_column(points: np.ndarray) -> np.ndarray:
    return np.rint(points[:, ::-1] * [-1, 1] / SPACING).astype(int)


def with_eikonalfm() -> np.ndarray:
    nodes, rows = tuple(row_and_column(RECEIVERS).T), []
    for source, node in zip(SOURCES, row_and_column(SOURCES), strict=True):
        factor = eikonalfm.factored_fast_marching(VELOCITY, tuple(node), (SPACING, SPACING), 2)
        rows.append(factor[nodes] * np.hypot(*(RECEIVERS - source).T))
    return np.array(rows)


def with_fteikpy() -> np.ndarray:
    # It takes velocity in cells, and positions as (depth, x).
    cells = 4 / sum(
        1 / VELOCITY[r:, c:][: len(VELOCITY) - 1, : VELOCITY.shape[1] - 1]
        for r in (0, 1)
        for c in (0, 1)
    )
    tables = fteikpy.Eikonal2D(cells, gridsize=(SPACING, SPACING)).solve(np.abs(SOURCES[:, ::-1]))
    nodes = tuple(row_and_column(RECEIVERS).T)
    return np.array([table.grid[nodes] for table in tables])


def main() -> None:
    numba.set_num_threads(1)
    ours = partial(wb.first_arrival_times, VELOCITY, SPACING, SOURCES, RECEIVERS, threads=1)
    jobs = {
        "eikonalfm": with_eikonalfm,
        "fteikpy": with_fteikpy,
        "podvin": partial(ours, scheme="podvin"),
        "accurate": partial(ours, scheme="accurate"),
    }
    errors = {name: np.sqrt(np.mean((job() - CASE["times"]) ** 2)) for name, job in jobs.items()}
    seconds = best_times(jobs, rounds=20)
    peer = min(seconds["eikonalfm"], seconds["fteikpy"])
    print_table(
        ["Solver", "Time (ms)", "Speed against the faster peer", "RMS error (ms)"],
        (
            [name, f"{1e3 * time:.1f}", f"{peer / time:.1f}", f"{1e3 * errors[name]:.2f}"]
            for name, time in seconds.items()
        ),
    )


if __name__ == "__main__":
    main()
