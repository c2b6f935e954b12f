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
from workbench.core.threads import last_of, map_threads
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
    """Synthetic seismograms, whose time zero is the shot's. They are made by `simulate`.

    Attributes
    ----------
    plan : SimulationPlan
        The grid, the time step and the options.
    fraction : float
        How much of the work is done, from 0 to 1. Until it is 1, the traces of unfinished shots are
        zero.
    wavefield : Wavefield or None
        The snapshots, if any were asked for.
    snr, seed
        The signal-to-noise ratio, or None for no noise, and the noise's seed.

    Examples
    --------
    >>> line = wb.Sketch.flat(100, [30], [1000]).lay_out([0], [20, 40, 60, 80])
    >>> stations = wb.synthetic_picks(line)
    >>> simulation = wb.simulate(1000, stations, 50, 0.12, snapshots=3, announce=None)
    >>> clean = simulation.component("vertical").amplitudes
    >>> noisy = simulation.with_noise(snr=5).component("vertical").amplitudes
    >>> round(clean.std() / (noisy - clean).std())
    5
    >>> figure = simulation.plot(component="vertical")
    >>> simulation.animate().save("synthetic.gif")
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
        """The traces of one component, with any noise added.

        Parameters
        ----------
        name : {"pressure", "vertical", "horizontal"}
            Pressure in Pa, or the particle velocity in m/s, upward or toward greater x.

        Returns
        -------
        Gather
            In the order of the stations' rows.
        """
        check_choice("component", name, COMPONENTS)
        clock, index = self.plan.clock, COMPONENTS.index(name)
        clean = Gather(self.plan.stations.copy(), self._traces[index], 0.0, clock.sample_interval)
        if self.snr is None:
            return replace(clean, amplitudes=clean.amplitudes.copy())
        return add_noise(clean, self.snr, clock.frequency, clock.wavelet, self.seed, index)

    def with_noise(self, snr: float | None, seed: int = 0) -> Self:
        """Add other noise to the same waves, or none, without simulating again.

        Parameters
        ----------
        snr : float, dimensionless, or None
            Each trace's RMS amplitude over that of its noise. None gives clean traces.
        seed : int
            Of the noise.

        Returns
        -------
        Simulation
        """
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
        """Draw the record of one shot.

        Parameters
        ----------
        source : int or str, optional
            A value of the stations' `source` column; by default the first.
        component : str, optional
            "pressure", "vertical" or "horizontal"; by default the one that was given to `simulate`.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from workbench.forward.waves.figures import plot_record

        name = component or self.plan.component
        return plot_record(self.component(name), source, name)

    def animate(self, component: str | None = None, rate: float = 12.0) -> "Animation":
        """Make a film of the wavefield. The simulation must have kept `snapshots`.

        Parameters
        ----------
        component : str, optional
            "pressure", "vertical" or "horizontal"; by default the one that was given to `simulate`.
        rate : float, 1/s
            Frames a second.

        Returns
        -------
        Animation
            A notebook shows it, and its `save(path)` writes a GIF.
        """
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

    Parameters
    ----------
    vp : float or function, m/s
        The P velocity: a constant, or a function of arrays of distance x and elevation z in m, such
        as `Sketch.at`. It is asked only about points below the ground.
    stations : pandas.DataFrame
        A row for each trace, with the station columns of a table of picks, in m.
    frequency : float, Hz
        The peak of the wavelet's spectrum.
    duration : float, s
        The length of the records.
    executor : distributed.Client or concurrent.futures.Executor, optional
        Workers that run the shots in place of `threads`, to the same result.
    announce : function of a message, or None
        Is told the grid's size and how long the run should take, before it starts. By default it
        prints.
    warn : function of a message, optional
        Is called with each remark on the input or the result. By default it issues an
        `InputWarning`.
    **options
        Any of the keywords below.

    Other Parameters
    ----------------
    vs : float or function, m/s, optional
        The S velocity, given like `vp`; by default vp / √3. Where it is 0 the rock is a fluid.
    density : float or function, kg/m³, optional
        Given like `vp`; by default Gardner's 310 vp^¼.
    topography : Ground, optional
        The ground and any water over it. By default it runs through the stations.
    depth : float, m, optional
        How far the model reaches below the lowest ground. By default it is as far as an echo can
        return from, up to half the line's length or ten wavelengths, whichever is more.
    spacing : float, m, optional
        The side of a cell. By default it is a 20th of the slowest wave's length, or a 16th with
        Ricker's wavelet. Over a 10th is refused.
    mode : {"elastic", "acoustic"}
        P and S waves, the default, or P waves alone.
    source : {"explosive", "force"}
        An explosion, the default, or a force that pushes down.
    component : {"pressure", "vertical", "horizontal"}
        What `Simulation.gather` holds: pressure in Pa, the default, or the particle velocity in
        m/s, upward or toward greater x.
    wavelet : {"causal", "ricker"}
        The traveltime is the first break of the causal wavelet, the default, and the peak of
        Ricker's.
    free_surface : bool
        True by default. If False, the rock or water goes on upward, and the top absorbs like the
        other edges.
    snr : float, dimensionless, optional
        Each trace's RMS amplitude over that of the noise added to it. By default there is no noise.
    seed : int
        Of the noise; 0 by default.
    sample_interval : float, s, optional
        By default a round number that gives at least 16 samples a period.
    snapshots : int
        How many pictures of the wavefield to keep for `Simulation.animate`; none by default.
    snapshot_source : int or str, optional
        The shot to take them of, as a value of the `source` column; by default the first.
    threads : int, optional
        How many shots run at once; by default one for each core. The result does not depend on it.

    Returns
    -------
    Simulation
        Its `gather` holds the traces, for `write_segy`. See also its `plot()` and `animate()`.

    Examples
    --------
    The direct wave takes 20 ms for each 20 m:

    >>> import numpy as np
    >>> line = wb.Sketch.flat(100, [30], [1000]).lay_out([0], [20, 40, 60, 80])
    >>> stations = wb.synthetic_picks(line)
    >>> plain = {"mode": "acoustic", "free_surface": False, "wavelet": "ricker", "announce": None}
    >>> gather = wb.simulate(1000, stations, 50, 0.12, **plain).gather
    >>> print(gather.times[np.abs(gather.amplitudes).argmax(axis=1)].round(2))
    [0.02 0.04 0.06 0.08]
    """
    steps = iterate_simulation(
        vp, stations, frequency, duration, executor=executor, warn=warn, **options
    )
    plan = next(steps).plan
    if announce:
        announce(plan.announcement(shared=executor is not None))
    return last_of(steps)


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
    """Run `simulate` step by step, to show its progress or to stop early.

    Bad input is refused by this call, before the first snapshot is asked for.

    Parameters
    ----------
    vp, stations, frequency, duration, executor, warn, **options
        As for `simulate`.

    Yields
    ------
    Simulation
        One before the first time step, and then about ten a second or, with an `executor`, one
        whenever shots finish. They all share one array of traces, so earlier ones fill up too.

    Examples
    --------
    >>> line = wb.Sketch.flat(100, [30], [1000]).lay_out([0], [20, 40, 60, 80])
    >>> stations = wb.synthetic_picks(line)
    >>> first, *_, last = wb.iterate_simulation(1000, stations, 50, 0.12)
    >>> first.fraction, last.fraction
    (0.0, 1.0)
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
