"""Whole inversions beside pyGIMLi's, each in a process of its own, with some shots left out.

pyGIMLi runs in this interpreter if it is installed here, or else in the one that the environment
variable PYGIMLI_PYTHON names.
"""

import argparse
import importlib.util
import multiprocessing
import os
import runpy
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from peak_memory import peak_megabytes
from timing import SHARED, print_table

import workbench as wb
from workbench.core.threads import available_threads
from workbench.inversion.first_arrivals.defaults import station_gap
from workbench.survey.picks import pick_errors, pick_times, receiver_positions, source_positions

Result = dict[str, np.ndarray]
THRUST = SHARED / "cases" / "thrust"
LEFT_OUT_EVERY = 4


@dataclass(frozen=True)
class Line:
    """A file of picks, and what pyGIMLi is told about it. With no `error`, the true noise."""

    path: Path
    error: float | None
    lam: float = 20
    z_weight: float = 0.2
    velocities: tuple[float, float] = (500, 5000)
    # The largest cell in squared station spacings. pyGIMLi's own example has 5 for koenigsee.
    cell_area: float = 5
    # With few shots the choice of them decides, so each is left out in turn.
    every_split: bool = False
    first_left_out: int = LEFT_OUT_EVERY // 2


LINES = {
    "koenigsee": Line(SHARED / "field/koenigsee/koenigsee.sgt", 0.0005, every_split=True),
    "hill": Line(SHARED / "field/hill/picks/field_example_02.sgt", 0.001, every_split=True),
    "shear": Line(SHARED / "field/shear/picks.txt", 0.002),
    "thrust": Line(THRUST / "picks.csv", None, 500, 0.3, (2500, 6000), cell_area=20),
}


def quietly(_note: str) -> None:
    pass


def split(line: Line) -> tuple[pd.DataFrame, np.ndarray]:
    """The first arrivals, and which are kept. The end shots stay, so that both span the line."""
    picks = wb.read_picks(line.path, warn=quietly)
    picks = picks[picks.phase == "first"].reset_index(drop=True)
    shot = np.unique(picks.source_x, return_inverse=True)[1]
    return picks, (shot % LEFT_OUT_EVERY != line.first_left_out) | np.isin(shot, [0, shot.max()])


def with_workbench(line: Line) -> Result:
    picks, kept = split(line)
    ground = wb.Ground.through_stations(picks)
    wb.invert_velocity(picks[:: len(picks) // 60], warn=quietly)  # Loads the kernels.
    began = time.perf_counter()
    tomogram = wb.invert_velocity(picks[kept], topography=ground, warn=quietly)
    seconds, memory = time.perf_counter() - began, peak_megabytes()
    section = tomogram.grid.velocity.to_dataframe().dropna().reset_index()
    return {
        "seconds": np.array(seconds),
        "memory": np.array(memory),
        "computed": tomogram.first_arrivals(picks),
        "section": section[["x", "z", "velocity"]].to_numpy(),
    }


def in_own_process(line: Line) -> Result:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(with_workbench, line).result()


def pygimli_python() -> str:
    if importlib.util.find_spec("pygimli"):
        return sys.executable
    if "PYGIMLI_PYTHON" not in os.environ:
        raise SystemExit("Install pygimli, or set PYGIMLI_PYTHON to a Python that has it.")
    return os.environ["PYGIMLI_PYTHON"]


def with_pygimli(line: Line) -> Result:
    picks, kept = split(line)
    ground = wb.Ground.through_stations(picks)
    # It takes neither upper bounds nor a receiver on its shot.
    usable = (pick_times(picks) > 0) & (source_positions(picks) != receiver_positions(picks)).any(1)
    picks, kept = picks[usable], kept[usable]
    ends = np.vstack([source_positions(picks), receiver_positions(picks)])
    stations, which = np.unique(ends, axis=0, return_inverse=True)
    with tempfile.TemporaryDirectory() as folder:
        job, answer = Path(folder, "job.npz"), Path(folder, "result.npz")
        np.savez(
            job,
            stations=stations,
            pairs=which.reshape(2, -1).T,
            kept=kept,
            times=pick_times(picks),
            errors=np.full(len(picks), line.error) if line.error else pick_errors(picks) / 2,
            ground=np.c_[ground.x, ground.z],
            area=line.cell_area * station_gap(picks) ** 2,
            depth=np.abs(picks.source_x - picks.receiver_x).max() / 3,
            threads=available_threads(),
            lam=line.lam,
            zWeight=line.z_weight,
            vTop=line.velocities[0],
            vBottom=line.velocities[1],
        )
        script = Path(__file__).with_name("pygimli_inversion.py")
        subprocess.run([pygimli_python(), script, job, answer], check=True, stdout=sys.stderr)
        result = dict(np.load(answer))
    computed = np.full(len(usable), np.nan)
    computed[usable] = result["computed"]
    return result | {"computed": computed}


def velocity_error(section: np.ndarray) -> float:
    with tempfile.TemporaryDirectory() as folder:
        pd.DataFrame(section, columns=["x", "z", "velocity"]).to_csv(Path(folder, "velocity.csv"))
        score = runpy.run_path(str(THRUST.parent / "score.py"))["score"]
        return score(THRUST, Path(folder))["velocity_error_percent"]


def measures(line: Line) -> np.ndarray:
    """For pyGIMLi and then for us: seconds, megabytes, both mean squared misses, model error."""
    (picks, kept), results = split(line), [with_pygimli(line), in_own_process(line)]
    misses = 1e3 * (pick_times(picks) - [result["computed"] for result in results])
    both = np.isfinite(misses).all(axis=0)
    return np.column_stack(
        [
            *([result[name] for result in results] for name in ("seconds", "memory")),
            *(np.mean(misses[:, both & part] ** 2, axis=1) for part in (kept, ~kept)),
            [np.nan if line.error else velocity_error(result["section"]) for result in results],
        ]
    )


def rows(name: str, every_split: bool) -> list[list[str]]:
    print(f"Inverting {name}", file=sys.stderr)
    every_split |= LINES[name].every_split
    firsts = range(LEFT_OUT_EVERY) if every_split else [LINES[name].first_left_out]
    means = np.mean([measures(replace(LINES[name], first_left_out=n)) for n in firsts], axis=0)
    table = []
    for program, (seconds, memory, *squares, error) in zip(
        ("pyGIMLi", "workbench"), means, strict=True
    ):
        cost = f"{seconds:.3g}", f"{means[0, 0] / seconds:.0f}", f"{memory:.0f}"
        fits = (f"{np.sqrt(square):.2f}" for square in squares)
        table.append([name, program, *cost, *fits, "" if np.isnan(error) else f"{error:.1f}"])
    return table


def main(arguments: Sequence[str] = ()) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="LINE", help=f"default: {', '.join(LINES)}")
    parser.add_argument("--every-split", action="store_true", help="on the long lines too")
    options = parser.parse_args(arguments)
    if unknown := set(options.names) - set(LINES):
        parser.error(f"there is no line {min(unknown)}; choose from {', '.join(LINES)}")
    header = ["Line", "Program", "Time (s)", "Speed", "Peak memory (MB)", "RMS (ms)"]
    print_table(
        [*header, "RMS of left-out shots (ms)", "Velocity error (%)"],
        [row for name in options.names or LINES for row in rows(name, options.every_split)],
    )


if __name__ == "__main__":
    main(sys.argv[1:])
