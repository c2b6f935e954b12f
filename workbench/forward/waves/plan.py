"""Everything about a simulation that is settled before it runs."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from workbench.core.arrays import Doubles, Integers
from workbench.core.checks import check_choice, check_count, check_positive, check_type
from workbench.core.errors import InputError
from workbench.core.threads import available_threads, check_threads
from workbench.forward.waves import stepping
from workbench.forward.waves.checks import check_noise, checked_stations
from workbench.forward.waves.clock import Clock
from workbench.forward.waves.earth import Earth, Property
from workbench.forward.waves.grid import Grid, check_spacing, lay_grid, round_down
from workbench.forward.waves.medium import Medium
from workbench.forward.waves.reach import active_boxes, updates_in
from workbench.forward.waves.speed import updates_a_second
from workbench.forward.waves.taps import COMPONENTS
from workbench.forward.waves.wavefield import frame_cells
from workbench.forward.waves.wavelets import WAVELETS
from workbench.survey.ground import Ground
from workbench.survey.picks import receiver_positions, source_positions

MOST_STEPS = 2_000_000
MOST_BYTES = 4e9
# The share of the stable step that is taken, which leaves room for jumps in density.
_SAFETY = 0.9
# Resampling one recorded value takes about as long as updating this many cells.
_UPDATES_A_RECORD = 100


@dataclass(frozen=True, eq=False, repr=False)
class SimulationPlan:
    """A simulation's grid, time step and cost. Printed, it states them.

    Attributes
    ----------
    spacing, shape, step, steps
        The cells' side in m, their rows and columns, the time step in s, and the steps of a shot.
    seconds, memory
        Estimates of the time to run, from a trial on this computer, and of the bytes needed.
    notes
        What the user should know of the result.
    """

    stations: pd.DataFrame
    earth: Earth
    medium: Medium
    clock: Clock
    source: str
    component: str
    snr: float | None
    seed: int
    snapshots: int
    filmed_row: int
    threads: int
    notes: list[str] = field(default_factory=list)

    @property
    def grid(self) -> Grid:
        """The finite-difference grid."""
        return self.medium.grid

    @property
    def spacing(self) -> float:
        """The side of a cell in m."""
        return self.grid.spacing

    @property
    def shape(self) -> tuple[int, int]:
        """The grid's numbers of rows and columns."""
        return self.grid.rows, self.grid.columns

    @property
    def step(self) -> float:
        """The time step in s."""
        return self.clock.step

    @property
    def steps(self) -> int:
        """The number of time steps in one shot."""
        return self.clock.sweeps * self.clock.stride

    @cached_property
    def shots(self) -> list[Integers]:
        """The rows of `stations` that share each source position."""
        return list(self.stations.groupby(["source_x", "source_z"], sort=False).indices.values())

    @cached_property
    def updates(self) -> list[int]:
        """The cell updates that each shot takes."""
        return [updates_in(self.boxes(rows)) * self.clock.stride for rows in self.shots]

    @cached_property
    def seconds(self) -> float:
        """An estimate of the running time in s, from a short trial on this computer."""
        records = len(COMPONENTS) * len(self.stations) * self.clock.sweeps
        work = (sum(self.updates) + _UPDATES_A_RECORD * records) / len(self.shots)
        rounds = math.ceil(len(self.shots) / min(self.threads, available_threads()))
        return rounds * work / updates_a_second(self.earth.elastic)

    @property
    def memory(self) -> int:
        """An estimate of the memory that the run needs, in bytes."""
        running = min(self.threads, len(self.shots))
        # The medium, with what it takes to make its coefficients, is about ten planes more.
        planes = stepping.MEDIUM_PLANES + 10 + stepping.STATE_PLANES * running
        records = running * max(map(len, self.shots)) * (self.clock.sweeps + self.clock.samples)
        traces = len(self.stations) * self.clock.samples * (1 if self.snr is None else 2)
        film = self.snapshots * self.medium.density[frame_cells(self.grid)].size
        return 4 * (planes * self.grid.plane + len(COMPONENTS) * (records + traces + film))

    @cached_property
    def fastest(self) -> float:
        """The highest P velocity in m/s."""
        return self.medium.speeds()[1]

    def coefficients(self) -> stepping.Coefficients:
        """What the kernel needs of the medium."""
        return self.medium.coefficients(self.step, self.clock.frequency, self.clock.duration)

    def is_filmed(self, rows: Integers) -> bool:
        """Whether snapshots are kept of the shot with these rows."""
        return self.snapshots > 0 and self.filmed_row in rows

    def boxes(self, rows: Integers) -> Integers:
        """The part of the grid that each sweep of this shot updates."""
        table = self.stations.iloc[rows]
        listeners = None if self.is_filmed(rows) else receiver_positions(table)
        return active_boxes(self.grid, self.clock, self.fastest, source_positions(table), listeners)

    def announcement(self, *, shared: bool) -> str:
        """What a user is told before the run, which may be `shared` among an executor's workers."""
        return f"Simulating {self}{' on one core here; the workers share the shots' * shared}"

    def __repr__(self) -> str:
        count, seconds = len(self.shots), self.seconds
        wait = f"{seconds:.2g} s" if seconds < 99 else f"{seconds / 60:,.0f} min"
        return (
            f"{count} {'elastic' if self.earth.elastic else 'acoustic'} shot{'s' * (count > 1)} on "
            f"{self.grid.columns} x {self.grid.rows} cells of {self.spacing:g} m, in "
            f"{self.steps:,} steps of {1000 * self.step:.3g} ms: about {wait} and "
            f"{math.ceil(self.memory / 1e6):,} MB"
        )


def plan_simulation(
    vp: Property,
    stations: pd.DataFrame,
    frequency: float,
    duration: float,
    *,
    vs: Property | None = None,
    density: Property | None = None,
    topography: Ground | None = None,
    depth: float | None = None,
    spacing: float | None = None,
    mode: str = "elastic",
    source: str = "explosive",
    component: str = "pressure",
    wavelet: str = "causal",
    free_surface: bool = True,
    snr: float | None = None,
    seed: int = 0,
    sample_interval: float | None = None,
    snapshots: int = 0,
    snapshot_source: Hashable | None = None,
    threads: int | None = None,
) -> SimulationPlan:
    """Check a simulation, and choose its grid and time step, without running it.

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
    SimulationPlan
        Its `spacing` (m), `shape`, time `step` (s), and estimates of the `seconds` and the `memory`
        (bytes) that `simulate` would need. Printing it states them.

    Examples
    --------
    At 1000 m/s and 50 Hz a wave is 20 m long, and gets 20 cells:

    >>> line = wb.Sketch.flat(100, [30], [1000]).lay_out([0], [20, 40, 60, 80])
    >>> stations = wb.synthetic_picks(line)
    >>> plan = wb.plan_simulation(1000, stations, 50, 0.12, mode="acoustic")
    >>> print(plan.spacing, plan.step < plan.spacing / 1000)
    1.0 True
    """
    stations = checked_stations(stations)
    check_positive("frequency", frequency, "a number of Hz", required=True)
    check_positive("duration", duration, "a number of seconds", required=True)
    check_positive("depth", depth, "a number of metres")
    check_positive("spacing", spacing, "a number of metres")
    check_choice("mode", mode, ("elastic", "acoustic"))
    check_choice("source", source, ("explosive", "force"))
    check_choice("component", component, COMPONENTS)
    check_choice("wavelet", wavelet, WAVELETS)
    check_noise(snr, seed)
    check_count("snapshots", snapshots, 0)
    check_threads(threads)
    interval = _sample_interval(sample_interval, frequency, duration)

    points = np.r_[source_positions(stations), receiver_positions(stations)]
    if (ground := topography) is None:
        level = Ground(points[:1, 0], points[:, 1].max(keepdims=True))
        ground = Ground.through_stations(stations) if free_surface else level
    check_type("topography", ground, Ground, "Give a workbench.Ground.")
    earth = Earth(vp, vs, density, ground, mode == "elastic")
    grid = lay_grid(earth, points, wavelet, frequency, duration, depth, spacing, free_surface)
    if free_surface:
        _check_grounded(stations, ground, grid.spacing)
    medium = Medium.of(earth, grid)
    slowest, fastest = medium.speeds()
    check_spacing(grid.spacing, slowest, frequency)
    step = _SAFETY * stepping.COURANT_LIMIT * grid.spacing / fastest
    plan = SimulationPlan(
        stations,
        earth,
        medium,
        Clock(float(step), duration, interval, frequency, wavelet),
        source,
        component,
        snr,
        seed,
        snapshots,
        _filmed_row(stations, snapshot_source),
        threads or available_threads(),
    )
    _check_size(plan)
    for role, affected in [
        ("source", source == "explosive"),
        ("receiver", component == "pressure"),
    ]:
        positions = stations[[f"{role}_x", f"{role}_z"]].drop_duplicates().to_numpy()
        if free_surface and affected and (count := _on_fluid_surface(earth, grid, positions)):
            plan.notes.append(
                f"Pressure is zero on the surface of a fluid, so {count} of the {role}s act as if "
                f"about half a cell ({grid.spacing / 2:g} m) below it."
            )
    return plan


def _sample_interval(given: float | None, frequency: float, duration: float) -> float:
    if duration * frequency < 1:
        raise InputError(
            f"a duration of {duration:g} s is less than one period at {frequency:g} Hz",
            cure="Give the duration in seconds and the frequency in Hz.",
        )
    if given is None:
        most = 1 / (16 * frequency)
        unit = 10.0 ** math.floor(math.log10(most))
        return round_down(max(n * unit for n in (1, 2, 4, 5) if n * unit <= most * (1 + 1e-9)))
    check_positive("sample_interval", given, "a number of seconds")
    if given * frequency > 1 / 8 + 1e-9:
        raise InputError(
            f"a sample interval of {given:g} s would alias a wavelet of {frequency:g} Hz",
            cure=f"Give at most {round_down(1 / (8 * frequency)):g} s.",
        )
    return given


def _check_grounded(stations: pd.DataFrame, ground: Ground, spacing: float) -> None:
    for role in ("source", "receiver"):
        heights = stations[f"{role}_z"] - ground.surface(stations[f"{role}_x"])
        if heights.max() > spacing:
            raise InputError(
                f"it stands {heights.max():.3g} m up in the air",
                place=f"{role} {stations[role][heights.idxmax()]}",
                cure="Give elevations on the ground's datum, or use ground.drape(stations).",
            )


def _on_fluid_surface(earth: Earth, grid: Grid, points: Doubles) -> int:
    x, z = points.T
    fluid = earth.is_flooded(x) | (earth.rock(x, z)[1] == 0)
    return int(np.sum(fluid & (earth.ground.surface(x) - z < 0.49 * grid.spacing)))


def _filmed_row(stations: pd.DataFrame, source: Hashable | None) -> int:
    if source is None:
        return 0
    rows = np.flatnonzero(stations.source == source)
    if not rows.size:
        raise InputError(
            f"snapshot_source is {source!r}, which is not among the stations",
            cure=f"Give a value of their source column, such as {stations.source.tolist()[0]!r}.",
        )
    return int(rows[0])


def _check_size(plan: SimulationPlan) -> None:
    if plan.steps > MOST_STEPS:
        raise InputError(
            f"{plan.clock.duration:g} s take {plan.steps:,} steps; the limit is {MOST_STEPS:,}",
            cure="Give a shorter duration, in seconds, or a wider spacing.",
        )
    if plan.memory > MOST_BYTES:
        raise InputError(
            f"the simulation needs {plan.memory / 1e9:,.1f} GB; the limit is {MOST_BYTES / 1e9:g}",
            cure="Ask for fewer traces, snapshots or threads, or a longer sample interval.",
        )
