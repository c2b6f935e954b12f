"""The wave simulator's cell updates a second, beside Devito's.

Both step the same velocity-stress equations on a staggered grid, fourth order in space, in float32,
with a density and moduli that vary from cell to cell, a point source and a line of receivers. They
take turns, and each one's best round counts. One thread is timed by the process's CPU time; several
threads, which run one shot each here and share each shot in Devito, by the wall clock.

The workbench runs without absorbing layers, which is the work that Devito is given, and with them,
as users run it. Devito needs a C compiler.
"""

import argparse
import time
from collections.abc import Callable
from functools import partial

import devito
import numpy as np
import pandas as pd
from timing import print_table

from workbench.core.jit.lanes import LANES
from workbench.core.threads import map_threads
from workbench.forward.waves import stepping, taps
from workbench.forward.waves.grid import HALO
from workbench.forward.waves.medium import cells_of, zeroed_planes
from workbench.forward.waves.plan import SimulationPlan, plan_simulation
from workbench.survey.picks import receiver_positions

SPACING, FREQUENCY, STEPS, RECEIVERS = 10.0, 6.0, 200, 32
SIZES = {"small": (6000.0, 2000.0), "large": (20000.0, 8000.0)}
Job = Callable[[], object]


def plan_for(mode: str, length: float, depth: float) -> SimulationPlan:
    stations = pd.DataFrame({"receiver": range(RECEIVERS), "source": 1, "source_depth": 0.0})
    stations = stations.assign(source_x=length / 2, source_z=-depth / 2, receiver_z=0.0)
    stations["receiver_x"] = np.linspace(0, length, RECEIVERS)

    def vp(x: np.ndarray, z: np.ndarray) -> np.ndarray:
        return 2500 - 2000 * z / depth + 200 * np.sin(x / 300)

    options = {"depth": depth, "spacing": SPACING, "wavelet": "ricker", "free_surface": False}
    return plan_simulation(vp, stations, FREQUENCY, 1.0, mode=mode, **options)


def shot_point(plan: SimulationPlan) -> np.ndarray:
    """On a node, so that the two programs' ways of spreading a source agree."""
    return np.array([plan.grid.x[plan.grid.columns // 2], plan.grid.z[plan.grid.rows // 2]])


def ours(plan: SimulationPlan, absorbing: bool) -> Callable[[], np.ndarray]:
    """One shot over the whole grid, with none of it skipped. It returns the normal stress."""
    grid, sweeps = plan.grid, STEPS // plan.clock.stride
    medium = plan.medium.coefficients(plan.step, FREQUENCY)
    if not absorbing:
        medium.kinds[:] = 0
    point = shot_point(plan)
    source = taps.source_taps(plan.earth, plan.medium, medium, point, "explosive", plan.step)
    receivers = taps.receiver_taps(plan.earth, plan.medium, receiver_positions(plan.stations))
    boxes = np.tile([HALO, grid.rows - HALO, 0, grid.columns // LANES], (sweeps, 1))
    signal = plan.clock.signal(0.5)[:sweeps]
    records = np.zeros((sweeps, len(receivers.places)), np.float32)
    state = zeroed_planes(grid, stepping.STATE_PLANES)

    def run() -> np.ndarray:
        stepping.advance(state, medium, boxes, *source, signal, receivers, records)
        return cells_of(grid, state, stepping.SXX)[HALO:-HALO]

    return run


def theirs(plan: SimulationPlan, threads: int, optimiser: object) -> Callable[[], np.ndarray]:
    """The same shot. Coefficients are averaged onto their own nodes beforehand, as ours are."""
    cells, medium = plan.grid, plan.medium.coefficients(plan.step, FREQUENCY)
    shape = (cells.rows - 2 * HALO, cells.columns)
    grid = devito.Grid(shape, extent=tuple(np.subtract(shape, 1.0)), dtype=np.float32)
    z, x = grid.dimensions

    def field(name: str, at: object) -> devito.TimeFunction:
        return devito.TimeFunction(
            name=name, grid=grid, space_order=4, staggered=at, save=devito.Buffer(1)
        )

    def coefficient(plane: int, at: object) -> devito.Function:
        function = devito.Function(name=f"c{plane}", grid=grid, space_order=4, staggered=at)
        function.data[:] = cells_of(cells, medium.planes, plane)[HALO:-HALO] / stepping.NEAR
        return function

    def down(function: devito.TimeFunction) -> object:
        return getattr(function, f"d{z.name}")

    def along(function: devito.TimeFunction) -> object:
        return getattr(function, f"d{x.name}")

    vx, vz, xx = field("vx", x), field("vz", z), field("sxx", devito.NODE)
    bx, bz = coefficient(stepping.BUOYANCY_X, x), coefficient(stepping.BUOYANCY_Z, z)
    modulus = coefficient(stepping.P_MODULUS, devito.NODE)
    x_x, z_z, normals = along(vx.forward), down(vz.forward), [xx]
    if medium.elastic:
        zz, xz = field("szz", devito.NODE), field("sxz", (z, x))
        lame, mu = coefficient(stepping.LAMBDA, devito.NODE), coefficient(stepping.RIGIDITY, (z, x))
        normals.append(zz)
        changes = {
            vx: bx * (along(xx) + down(xz)),
            vz: bz * (along(xz) + down(zz)),
            xx: modulus * x_x + lame * z_z,
            zz: lame * x_x + modulus * z_z,
            xz: mu * (down(vx.forward) + along(vz.forward)),
        }
    else:
        changes = {vx: bx * along(xx), vz: bz * down(xx), xx: modulus * (x_x + z_z)}
    equations = [devito.Eq(each.forward, each + change) for each, change in changes.items()]

    def stations(name: str, points: np.ndarray) -> devito.SparseTimeFunction:
        places = np.c_[cells.z[HALO] - points[:, 1], points[:, 0] - cells.left] / SPACING
        return devito.SparseTimeFunction(
            name=name, grid=grid, npoint=len(points), nt=STEPS, coordinates=places
        )

    source = stations("source", shot_point(plan)[None])
    source.data[:, 0] = -plan.clock.signal(0.5).ravel()[:STEPS] * plan.step / SPACING**2
    for stress in normals:
        equations += source.inject(stress.forward, source)
    equations += stations("line", receiver_positions(plan.stations)).interpolate(xx.forward)
    language = "C" if threads == 1 else "openmp"
    operator = devito.Operator(equations, subs=grid.spacing_map, language=language, opt=optimiser)
    options = {"time_M": STEPS - 1} | ({} if threads == 1 else {"nthreads": threads})

    def run() -> np.ndarray:
        run.kernel_seconds = sum(each.time for each in operator.apply(**options).values())
        return np.array(xx.data[0])

    return run


def compare(mode: str, size: str, threads: int, rounds: int) -> list[object]:
    plan = plan_for(mode, *SIZES[size])
    assert STEPS % plan.clock.stride == 0
    updates = (plan.grid.rows - 2 * HALO) * plan.grid.columns * STEPS
    # Devito's default, and its loop blocking, which is off by default in two dimensions.
    optimisers = ["advanced", ("advanced", {"blockinner": True})]
    rivals = [theirs(plan, threads, optimiser) for optimiser in optimisers]
    reference = ours(plan, absorbing=False)()
    for rival in rivals:
        difference = np.linalg.norm(rival() - reference) / np.linalg.norm(reference)
        assert difference < 0.001, f"the wavefields differ by {difference:.0e}"

    jobs: list[tuple[str, int, Job]] = [("Devito", 1, rival) for rival in rivals]
    for name, absorbing in [("workbench", False), ("with absorbing layers", True)]:
        shots = [ours(plan, absorbing) for _ in range(threads)]
        jobs.append((name, threads, partial(map_threads, lambda shot: shot(), shots, threads)))
    clock = time.process_time if threads == 1 else time.perf_counter
    rates = {name: 0.0 for name, _, _ in jobs}
    for _ in range(rounds):
        for name, count, job in jobs:
            start = clock()
            job()
            # Devito's own timer leaves out its Python overhead, so it gets the better of the two.
            seconds = min(clock() - start, getattr(job, "kernel_seconds", np.inf))
            rates[name] = max(rates[name], count * updates / seconds)
    peer, *own = (rate / 1e6 for rate in rates.values())
    cells = f"{plan.grid.columns} × {plan.grid.rows - 2 * HALO}"
    figures = [f"{rate:.0f} ({rate / peer:.2f})" for rate in own]
    return [mode.capitalize(), cells, threads, f"{peer:.0f}", *figures, f"{difference:.0e}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=6)
    parser.add_argument("--threads", type=int, nargs="+", default=[1])
    parser.add_argument("--sizes", nargs="+", choices=SIZES, default=["small"])
    arguments = parser.parse_args()
    devito.configuration["log-level"] = "ERROR"
    rows = [
        compare(mode, size, threads, arguments.rounds)
        for threads in arguments.threads
        for size in arguments.sizes
        for mode in ("elastic", "acoustic")
    ]
    header = ["Waves", "Cells", "Threads", "Devito", "Workbench", "With absorbing layers"]
    print_table([*header, "Wavefields differ by"], rows)


if __name__ == "__main__":
    main()
