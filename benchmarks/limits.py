"""Each size limit of docs/limits.md, tried at its full size under caps on memory and time.

Every trial runs in a forked process, so this needs Linux. Name trials to run only those.
"""

import multiprocessing
import resource
import struct
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import cache
from multiprocessing.connection import Connection
from pathlib import Path

import numpy as np
import pandas as pd

import workbench as wb
from workbench.survey.stations import number_stations
from workbench.survey.traces import Gather

CAP_GIGABYTES, CAP_SECONDS = 8, 60
VELOCITY, DEPTH = 1000.0, 40.0
Work = Callable[[], object]
TRIALS: dict[str, tuple[str, Callable[[Path], Work]]] = {}


def trial(limit: str) -> Callable:
    """Register a function that prepares its input in a folder, and returns the work to time."""

    def register(prepare: Callable[[Path], Work]) -> Callable[[Path], Work]:
        TRIALS[prepare.__name__] = limit, prepare
        return prepare

    return register


def stations(shots: int, receivers: int, length: float = 400.0) -> pd.DataFrame:
    places = np.linspace(0, length, shots), np.linspace(0.01, 0.99, receivers) * length
    source_x, receiver_x = (x.ravel() for x in np.meshgrid(*places, indexing="ij"))
    heights = dict.fromkeys(["source_z", "source_depth", "receiver_z"], 0.0)
    return number_stations(pd.DataFrame({"source_x": source_x, "receiver_x": receiver_x} | heights))


def picks_of(table: pd.DataFrame, phase: str = "first") -> pd.DataFrame:
    """Over a layer of `VELOCITY` and `DEPTH`, on rock that is twice as fast."""
    offset = abs(table.receiver_x - table.source_x)
    first = np.minimum(offset, offset / 2 + np.sqrt(3) * DEPTH)
    times = (first if phase == "first" else np.hypot(offset, 2 * DEPTH)) / VELOCITY
    return table.assign(phase=phase, t1=times - 5e-4, t2=times + 5e-4)


def noise(table: pd.DataFrame, samples: int) -> Gather:
    amplitudes = np.random.default_rng(0).standard_normal((len(table), samples), np.float32)
    return Gather(table, amplitudes, 0.0, 0.001)


def records(folder: Path, table: pd.DataFrame, samples: int):
    wb.write_segy(noise(table, samples), folder / "line.sgy", "Noise")
    return wb.read_traces(folder / "line.sgy")


@cache
def reflector() -> wb.Reflector:
    table = stations(11, 40)
    tomogram = wb.invert_velocity(picks_of(table), stages=[wb.Stage(4, 4)])
    return wb.invert_reflector(tomogram, picks_of(table, "R"), "R", nodes=[2])


def first_iteration(**settings: object) -> Work:
    snapshots = wb.iterate_velocity(picks_of(stations(11, 40)), **settings)
    return lambda: next(each for each in snapshots if len(each.steps) > 1 or each.finished)


@trial("Text file: 100 MB of picks, read")
def text(folder: Path) -> Work:
    wb.write_picks(picks_of(stations(100, 100)), path := folder / "picks.csv")
    header, rows = path.read_bytes().split(b"\n", 1)
    path.write_bytes(header + b"\n" + rows * (99_990_000 // len(rows)))
    return lambda: wb.read_picks(path)


@trial("Text file: 2 million lines of topography, read")
def lines(folder: Path) -> Work:
    (path := folder / "ground.txt").write_text("".join(f"{x} 7\n" for x in range(2_000_000)))
    return lambda: wb.read_topography(path)


@trial("SEG-2 record: 250 MB, read")
def seg2(folder: Path) -> Work:
    count, samples, keyword = 250, 249_000, b"\x17\0SAMPLE_INTERVAL 1e-4\0" + bytes(5)
    trace = struct.pack("<HHLLB19x", 0x4422, 32 + len(keyword), 4 * samples, samples, 4) + keyword
    trace += bytes(4 * samples)
    pointers = 36 + 4 * count + len(trace) * np.arange(count)
    head = struct.pack(
        f"<4H6B18x{count}L4x", 0x3A55, 1, 4 * count, count, 1, 0, 0, 1, 10, 0, *pointers
    )
    (path := folder / "1.seg2").write_bytes(head + trace * count)
    return lambda: wb.read_traces(path).read(slice(None))


@trial("Traces: 10⁹ samples read at once, 65,535 to a trace")
def samples(folder: Path) -> Work:
    traces = records(folder, stations(1, 100), 65_535)
    return lambda: traces.read(np.arange(10**9 // 65_535) % 100)


@trial("Stacks: 10⁸ samples")
def stacks(folder: Path) -> Work:
    gather = noise(stations(1, 200), 5000)
    return lambda: wb.constant_velocity_stacks(gather, np.linspace(500, 5000, 100))


@trial("`first_arrival_times`: 20 million nodes, one source")
def grid(folder: Path) -> Work:
    velocity = np.full((2000, 10_000), VELOCITY)
    return lambda: wb.first_arrival_times(velocity, 1.0, [(0, 0)], [(9000, 0)])


@trial("`first_arrival_times`: 10⁸ pairs on 20 × 20 nodes")
def pairs(folder: Path) -> Work:
    places = np.c_[np.linspace(0, 19, 10_000), np.zeros(10_000)]
    return lambda: wb.first_arrival_times(np.full((20, 20), VELOCITY), 1.0, places, places)


@trial("Inversion: a mesh of 2 million nodes, one iteration")
def mesh(folder: Path) -> Work:
    return first_iteration(spacing=0.114, depth=100, stages=[wb.Stage(4, 4)])


@trial("Inversion: 4,000 nodes, 1,000 of them across, one iteration")
def stage(folder: Path) -> Work:
    return first_iteration(stages=[wb.Stage(1000, 4)])


@trial("Inversion: 600 nodes by simplex, one iteration")
def simplex(folder: Path) -> Work:
    return first_iteration(stages=[wb.Stage(50, 12, "simplex")])


@trial("Reflector: 129 nodes, one iteration")
def interface(folder: Path) -> Work:
    known = reflector()
    return lambda: next(wb.iterate_reflector(known.tomogram, known.picks, "R", nodes=[129]))


@trial("Moved-out panel: 50,000 traces")
def moved_out(folder: Path) -> Work:
    traces = records(folder, stations(10, 100), 500)
    traces = traces.with_table(pd.concat([traces.table] * 50))
    return lambda: wb.move_out(reflector(), traces, picked_only=False).semblance


@trial("Ensemble: one member, and the mean and spread of 1,000")
def ensemble(folder: Path) -> Work:
    def work() -> object:
        begun = next(
            each for each in wb.iterate_ensemble(reflector().tomogram, 1000) if each.members
        )
        return begun.including(dict.fromkeys(range(1000), begun.members[0])).grid

    return work


@trial("Sampling: 256 chains and 2 GB of draws, to the first snapshot")
def chains(folder: Path) -> Work:
    problem = wb.reflector_problem(reflector(), nodes=3)
    return lambda: next(wb.iterate_sampling(problem, 244_000, chains=256))


@trial("Sampling: 100 velocity nodes, to the first snapshot")
def sampled_velocity(folder: Path) -> Work:
    problem = wb.velocity_problem(reflector().tomogram, nodes=(10, 10))
    return lambda: next(wb.iterate_sampling(problem, 100, chains=2))


@trial("Sampling: 129 reflector nodes, to the first snapshot")
def sampled_reflector(folder: Path) -> Work:
    problem = wb.reflector_problem(reflector(), nodes=129)
    return lambda: next(wb.iterate_sampling(problem, 100, chains=2))


@trial("Synthetic picks: 500,000 pairs, with 2,000 receivers")
def survey(folder: Path) -> Work:
    model = wb.flat_model([DEPTH, DEPTH], [VELOCITY, 2 * VELOCITY], extent=(0, 400))
    return lambda: wb.synthetic_picks(wb.Sketch(model).lay_out(250, 2000))


@trial("Simulation: 20 million elastic cells, for 0.02 s")
def cells(folder: Path) -> Work:
    table = stations(1, 10, 5000)
    return lambda: wb.simulate(2000.0, table, 50, 0.02, depth=3800, spacing=1)


@trial("Simulation: 2 million steps of a small acoustic model")
def steps(folder: Path) -> Work:
    table, options = stations(1, 2, 10), {"mode": "acoustic", "depth": 10}
    step = wb.plan_simulation(2000.0, table, 50, 1, **options).step
    return lambda: wb.simulate(2000.0, table, 50, 1.99e6 * step, **options)


@trial("Simulation: 4 GB, most of it snapshots")
def snapshots(folder: Path) -> Work:
    request = 2000.0, stations(1, 3, 30), 30, 40
    few, more = (wb.plan_simulation(*request, snapshots=count).memory for count in (100, 200))
    count = int(100 * (3.9e9 - few) / (more - few))
    return lambda: wb.simulate(*request, snapshots=count)


@trial("3-D: 25,000 reflector and 4,000 velocity nodes, one iteration")
def multipath(folder: Path) -> Work:
    ridge = wb.demos.salt_ridge(10_000)
    knots = {"spacing": 84, "velocity_spacing": 470, "depth_nodes": 4, "iterations": 1}
    return lambda: wb.multipath.invert(ridge.zero_offset, ridge.picks, start=ridge.start, **knots)


@trial("3-D: a model of 2 million nodes, made, and searched for one pair")
def multipath_model(folder: Path) -> Work:
    def work() -> object:
        velocity, area = wb.multipath.Velocity.linear(2000), {"x": (0, 14_000), "y": (0, 14_000)}
        model = wb.multipath.Model.from_functions(velocity, lambda x, y: -1000, **area, spacing=10)
        return wb.multipath.all_arrivals(model, [6500, 7000, 0], [7500, 7000, 0]).time[0]

    return work


def _attempt(name: str, folder: Path, answer: Connection) -> None:
    resource.setrlimit(resource.RLIMIT_AS, (CAP_GIGABYTES * 10**9,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (CAP_SECONDS,) * 2)
    sys.stdout = sys.stderr  # Only the table goes to the output.
    work, start = TRIALS[name][1](folder), time.process_time()
    work()
    kilobytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    answer.send((time.process_time() - start, kilobytes / 1024))


def measured(names: list[str]) -> list[tuple[float, float] | None]:
    """The processor seconds and peak megabytes of trials that run at once; None for a failure."""
    forking, running = multiprocessing.get_context("fork"), []
    with tempfile.TemporaryDirectory() as scratch:
        for name in names:
            (folder := Path(scratch, name)).mkdir()
            question, answer = forking.Pipe(duplex=False)
            child = forking.Process(target=_attempt, args=(name, folder, answer))
            child.start()
            running.append((child, question, answer))
        for child, *_ in running:
            child.join(10 * CAP_SECONDS)  # The cap does not end one that only waits.
            child.kill()
            child.join()
    return [question.recv() if question.poll() else None for _, question, _ in running]


def main() -> int:
    warnings.simplefilter("ignore", wb.InputWarning)
    reflector()  # Compiles and imports what most trials share.
    names, failed = sys.argv[1:] or list(TRIALS), False
    cap = f"{CAP_SECONDS} s, {CAP_GIGABYTES} GB"
    print("| Limit | Processor seconds | Peak memory, GB | Cap |\n|---|---|---|---|", flush=True)
    for two in (names[at : at + 2] for at in range(0, len(names), 2)):
        for name, cost in zip(two, measured(two), strict=True):
            failed |= cost is None
            figures = "failed | –" if cost is None else f"{cost[0]:.1f} | {cost[1] / 1024:.1f}"
            print(f"| {TRIALS[name][0]} | {figures} | {cap} |", flush=True)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
