"""Whole inversions with no settings: time, fit, and on the synthetic case the velocity error."""

import runpy
import sys
import tempfile
import time
from pathlib import Path

from timing import SHARED, print_table

import workbench as wb

THRUST = SHARED / "cases" / "thrust"
JOBS = [
    ("hill", SHARED / "field/hill/picks/field_example_02.sgt", "auto"),
    ("koenigsee", SHARED / "field/koenigsee/koenigsee.sgt", "auto"),
    ("shear", SHARED / "field/shear/picks.txt", "auto"),
    ("thrust", THRUST / "picks.csv", "auto"),
    ("thrust", THRUST / "picks.csv", "simplex"),
]


def quietly(_note: str) -> None:
    pass


def score(tomogram: wb.Tomogram, **more: object) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        wb.write_results(tomogram, folder, **more)
        return runpy.run_path(str(THRUST.parent / "score.py"))["score"](THRUST, Path(folder))


def main() -> None:
    wb.invert_velocity(wb.read_picks(JOBS[0][1], warn=quietly), warn=quietly)  # Loads the kernels.
    rows = []
    for name, path, method in JOBS:
        print(f"Inverting {name} by {method}", file=sys.stderr)
        picks = wb.read_picks(path, warn=quietly)
        start = time.perf_counter()
        tomogram = wb.invert_velocity(picks, method=method, warn=quietly)
        seconds = time.perf_counter() - start
        error = score(tomogram)["velocity_error_percent"] if name == "thrust" else ""
        rows.append(
            [
                f"{name}, {len(tomogram.picks):,}",
                f"`{method}`",
                f"{seconds:.2f}",
                f"{1e3 * tomogram.rms_s:.2f}",
                error,
            ]
        )
    print_table(["Picks", "Method", "Time (s)", "RMS (ms)", "Velocity error (%)"], rows)
    reflectors()


def reflectors() -> None:
    picks = wb.read_picks(THRUST / "picks.csv")
    tomogram = wb.invert_velocity(picks)
    wb.refine_jointly(wb.invert_reflector(tomogram, picks, "A", nodes=[2], warn=quietly))
    jobs = {
        "Two steps, with the paper's weights": lambda: wb.invert_reflector(
            tomogram, picks, "A", trust_background=True
        ),
        "Two steps": lambda: wb.invert_reflector(tomogram, picks, "A", warn=quietly),
        "Then refined jointly": lambda: wb.refine_jointly(found["Two steps"]),
    }
    found, rows = {}, []
    for name, job in jobs.items():
        start = time.perf_counter()
        found[name] = job()
        seconds, errors = time.perf_counter() - start, score(tomogram, include=[found[name]])
        depth, velocity = errors["interface_error_m"], errors["velocity_error_percent"]
        rows.append([name, f"{seconds:.1f}", f"{depth:.0f}", velocity])
    print_table(["Thrust's reflector", "Time (s)", "Depth error (m)", "Velocity error (%)"], rows)


if __name__ == "__main__":
    main()
