"""What the benchmarks share: where the data are, how to time, and how to print."""

import platform
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from llvmlite.binding import get_host_cpu_name

from workbench.core.threads import available_threads

SHARED = Path(__file__).resolve().parents[2] / "shared"


def machine() -> str:
    return f"{get_host_cpu_name()}, {available_threads()} cores, Python {platform.python_version()}"


def best_times(jobs: dict[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    """The least seconds of each job. They take turns, so that a busy spell slows all alike."""
    best = dict.fromkeys(jobs, float("inf"))
    for _ in range(rounds):
        for name, job in jobs.items():
            start = time.perf_counter()
            job()
            best[name] = min(best[name], time.perf_counter() - start)
    return best


def print_table(header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Print a Markdown table, and the blank line that parts it from the next."""
    first, *rest = (f"| {' | '.join(map(str, row))} |" for row in [header, *rows])
    print(first, "|---" * len(header) + "|", *rest, sep="\n", end="\n\n", flush=True)
