"""How long a user waits for an import, for help, and for the first inversion to start."""

import os
import subprocess
import sys
import tempfile
import time
from functools import partial

from timing import SHARED, best_times, print_table

from workbench.core.jit.notice import COMPILING

COMMANDS = ["lab", "info", "convert", "pick", "invert", "layers"]
PICKS = SHARED / "field/koenigsee/koenigsee.sgt"
RECORD = sorted((SHARED / "field/shear").glob("*.sgy"))[0]
# An installed package has its bytecode, so a checkout may write its own.
ENVIRONMENT = {name: os.environ[name] for name in os.environ.keys() - {"PYTHONDONTWRITEBYTECODE"}}
INVERSION = f"""
import workbench as wb
for _ in wb.iterate_velocity(wb.read_picks({str(PICKS)!r}), warn=lambda _: None):
    print("iteration", flush=True)
"""


def python(*words: object, **variables: str) -> None:
    command = [sys.executable, *map(str, words)]
    subprocess.run(command, env=ENVIRONMENT | variables, capture_output=True, check=True)


def quick_starts() -> dict[str, float]:
    workbench = partial(python, "-m", "workbench")
    jobs = {
        "Python alone": partial(python, "-c", "pass"),
        "`import numpy`": partial(python, "-c", "import numpy"),
        "`import obspy`": partial(python, "-c", "import obspy"),
        "`import workbench`": partial(python, "-c", "import workbench"),
        "`workbench --help`": partial(workbench, "--help"),
        "`workbench info` on one SEG-Y record": partial(workbench, "info", RECORD),
    }
    helps = best_times({name: partial(workbench, name, "--help") for name in COMMANDS}, rounds=3)
    slowest = {"`workbench COMMAND --help`, the slowest": max(helps.values())}
    return best_times(jobs, rounds=5) | slowest


def inversion(cache: str) -> list[str]:
    """Seconds from the start of Python to the notice, the first iteration and the last."""
    began, moments = time.perf_counter(), {COMPILING: [], "iteration": []}
    with subprocess.Popen(
        [sys.executable, "-c", INVERSION],
        env=ENVIRONMENT | {"NUMBA_CACHE_DIR": cache},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    ) as child:
        for line in child.stdout:
            moments.get(line.strip(), []).append(f"{time.perf_counter() - began:.1f}")
    if child.returncode:
        sys.exit("The inversion failed.")
    notices, iterations = moments.values()
    return [notices[0] if notices else "never", iterations[0], iterations[-1]]


def whole_command(cache: str) -> str:
    with tempfile.TemporaryDirectory() as out:
        began = time.perf_counter()
        python("-m", "workbench", "invert", PICKS, "--out", out, NUMBA_CACHE_DIR=cache)
        return f"{time.perf_counter() - began:.1f}"


def main() -> None:
    print_table(["Start", "Time (s)"], [(name, f"{s:.2f}") for name, s in quick_starts().items()])
    with tempfile.TemporaryDirectory() as cache:
        first, later = inversion(cache), inversion(cache)
        whole_command(cache)  # The report has kernels of its own.
        command = whole_command(cache)
    print_table(
        ["Inversion", "Says that it compiles (s)", "First iteration (s)", "Finished (s)"],
        [
            ["The first on a computer", *first],
            ["A later one", *later],
            ["A later `workbench invert`, with its report", "", "", command],
        ],
    )


if __name__ == "__main__":
    main()
