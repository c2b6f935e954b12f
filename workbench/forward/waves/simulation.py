"""Running a simulation, and what it gives."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from workbench.core.arrays import Singles
from workbench.core.checks import check_choice
from workbench.core.errors import InputError, Warn, issue_warning
from workbench.core.executors import Executor, Workers, check_executor
from workbench.core.threads import map_threads
from workbench.forward.waves.checks import check_noise
from workbench.forward.waves.earth import Property
from workbench.forward.waves.noise import add_noise
from workbench.forward.waves.plan import SimulationPlan, plan_simulation
from workbench.forward.waves.shot import Shot, WholeShots
from workbench.forward.waves.taps import COMPONENTS
from workbench.forward.waves.wavefield import Wavefield
from workbench.forward.waves.wavelets import WAVELETS
from workbench.survey.traces import Gather

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from workbench.forward.waves.figures import Animation


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """Synthetic seismograms, whose time zero is the shot's.

    Attributes
    ----------
    fraction
        How much of the work is done. Until it is 1, the traces of unfinished shots are zero.
    wavefield
        The snapshots, if any were asked for.
    """

    plan: SimulationPlan
    fraction: float
    wavefield: Wavefield | None
    snr: float | None
    seed: int
    _traces: Singles

    @property
    def finished(self) -> bool:
        """Whether every shot is done."""
        return self.fraction == 1

    @cached_property
    def gather(self) -> Gather:
        """The component that was asked for, in the order of the stations' rows."""
        return self.component(self.plan.component)

    def component(self, name: str) -> Gather:
        """The "pressure" in Pa, or the "vertical" (up) or "horizontal" velocity in m/s."""
        check_choice("component", name, COMPONENTS)
        clock, index = self.plan.clock, COMPONENTS.index(name)
        clean = Gather(self.plan.stations.copy(), self._traces[index], 0.0, clock.sample_interval)
        if self.snr is None:
            return replace(clean, amplitudes=clean.amplitudes.copy())
        return add_noise(clean, self.snr, clock.frequency, clock.wavelet, self.seed, index)

    def with_noise(self, snr: float | None, seed: int = 0) -> Self:
        """The same waves under other noise, or none, without simulating again."""
        check_noise(snr, seed)
        return replace(self, snr=snr, seed=seed)

    @property
    def description(self) -> str:
        """What the records are, for the text header of a SEG-Y file."""
        plan, clock = self.plan, self.plan.clock
        noise = "No noise" if self.snr is None else f"Signal/noise {self.snr:g}, seed {self.seed}"
        return (
            f"SYNTHETIC records: 2-D {'elastic' if plan.earth.elastic else 'acoustic'} finite "
            f"differences, cells of {plan.spacing:g} m\n"
            f"Source: {plan.source}. Top: {'free' if plan.grid.free_surface else 'absorbing'}\n"
            f"Wavelet: {clock.wavelet}, {clock.frequency:g} Hz; {WAVELETS[clock.wavelet]}\n"
            f"Component: {plan.component}. Pressure is in Pa, velocity in m/s, up or along x\n"
            f"{noise}"
        )

    def plot(self, source: object = None, component: str | None = None) -> "Figure":
        """The record of one source, by default the first."""
        from workbench.forward.waves.figures import plot_record

        name = component or self.plan.component
        return plot_record(self.component(name), source, name)

    def animate(self, component: str | None = None, rate: float = 12.0) -> "Animation":
        """A film of `rate` frames a second, which a notebook shows and `save` writes as a GIF."""
        if self.wavefield is None:
            raise InputError("no snapshots were kept", cure="Simulate with snapshots=60, say.")
        return self.wavefield.animate(component, rate)

    def __repr__(self) -> str:
        state = "" if self.finished else f", {self.fraction:.0%} done"
        _, traces, samples = self._traces.shape
        return f"<Simulation: {traces} synthetic traces of {samples} samples{state}>"


def simulate(
    vp: Property,
    stations: pd.DataFrame,
    frequency: float,
    duration: float,
    *,
    executor: "Executor | None" = None,
    announce: Callable[[str], object] | None = print,
    warn: Warn = issue_warning,
    **options: Any,
) -> Simulation:
    """Compute synthetic seismograms by 2-D finite differences.

    The arguments and `options` are those of `plan_simulation`. Before it starts, `announce` is told
    the grid and how long the run should take. An `executor`, a `distributed.Client` or one of
    `concurrent.futures`, runs the shots in place of `threads`, to the same result.
    """
    steps = iterate_simulation(
        vp, stations, frequency, duration, executor=executor, warn=warn, **options
    )
    plan = next(steps).plan
    if announce:
        announce(plan.announcement(shared=executor is not None))
    return deque(steps, maxlen=1)[0]


def iterate_simulation(
    vp: Property,
    stations: pd.DataFrame,
    frequency: float,
    duration: float,
    *,
    executor: "Executor | None" = None,
    warn: Warn = issue_warning,
    **options: Any,
) -> Iterator[Simulation]:
    """`simulate`, yielding before the first step and then about ten times a second.

    With an `executor` it yields whenever shots finish. Bad input is refused by the call itself. The
    snapshots share one store of traces.
    """
    check_executor(executor, options.get("threads"))
    if executor is not None:
        options["threads"] = 1
    plan = plan_simulation(vp, stations, frequency, duration, **options)
    for note in plan.notes:
        warn(note)
    return _run(plan, executor)


def _run(plan: SimulationPlan, executor: "Executor | None") -> Iterator[Simulation]:
    traces = np.zeros((len(COMPONENTS), len(plan.stations), plan.clock.samples), np.float32)
    blank = Simulation(plan, 0.0, None, plan.snr, plan.seed, traces)
    yield blank
    yield from _in_turns(blank) if executor is None else _shot_by_shot(blank, executor)


def _in_turns(simulation: Simulation) -> Iterator[Simulation]:
    plan = simulation.plan
    medium = plan.coefficients()
    waiting, done, total = deque(plan.shots), 0, sum(plan.updates) + 1
    running: list[Shot] = []
    while waiting or running:
        while waiting and len(running) < plan.threads:
            running.append(Shot(plan, medium, waiting.popleft()))
        done += sum(map_threads(Shot.take_turn, running, plan.threads))
        wavefield = next(filter(None, map(Shot.wavefield, running)), simulation.wavefield)
        for rows, traces in [(shot.rows, shot.traces) for shot in running if shot.finished]:
            simulation._traces[:, rows] = traces
        running = [shot for shot in running if not shot.finished]
        fraction = done / total if waiting or running else 1.0
        simulation = replace(simulation, fraction=fraction, wavefield=wavefield)
        yield simulation


def _shot_by_shot(simulation: Simulation, executor: Executor) -> Iterator[Simulation]:
    shots, done, wavefield = simulation.plan.shots, 0, None
    with Workers(WholeShots(simulation.plan), executor, None) as workers:
        for batch in workers.finishing(shots):
            for index, (traces, film) in batch.items():
                simulation._traces[:, shots[index]], wavefield = traces, film or wavefield
            done += len(batch)
            yield replace(simulation, fraction=done / len(shots), wavefield=wavefield)
