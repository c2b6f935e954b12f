"""One shot on its way through the time steps."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from workbench.core.arrays import Integers, Singles
from workbench.core.errors import InputError
from workbench.forward.waves import stepping, taps
from workbench.forward.waves.medium import cells_of, zeroed_planes
from workbench.forward.waves.plan import SimulationPlan
from workbench.forward.waves.reach import updates_in
from workbench.forward.waves.stepping import Coefficients
from workbench.forward.waves.wavefield import Wavefield, frame_cells
from workbench.survey.picks import receiver_positions, source_positions

STRENGTHS = {"explosive": 1e9, "force": 1e6}
"""For each metre of the line source: a moment rate in N m/s, or a force in N."""

# About a tenth of a second, so that Stop is answered soon.
_UPDATES_A_TURN = 80_000_000
# About half of a wave's energy is kinetic, so that half can at most double.
_MOST_GROWTH = 4


class Shot:
    """Steps the shot of some `rows` of the plan's stations, and at its end fills `traces`."""

    def __init__(self, plan: SimulationPlan, medium: Coefficients, rows: Integers) -> None:
        self._plan, self._medium, self.rows = plan, medium, rows
        table, clock = plan.stations.iloc[rows], plan.clock
        self.traces = np.zeros((len(taps.COMPONENTS), len(rows), clock.samples), np.float32)
        self._point, self._listeners = source_positions(table)[0], receiver_positions(table)
        self._source = taps.source_taps(
            plan.earth, plan.medium, medium, self._point, plan.source, clock.step
        )
        self._receivers = taps.receiver_taps(plan.earth, plan.medium, self._listeners)
        # Stresses change half a step later than velocities.
        delay = 0.5 if plan.source == "explosive" else 0.0
        self._signal = clock.signal(delay) * np.float32(STRENGTHS[plan.source])
        self._boxes = plan.boxes(rows)
        self._state = zeroed_planes(plan.grid, stepping.STATE_PLANES)
        self._records = np.zeros((clock.sweeps, len(self._receivers.places)), np.float32)
        self._sweep = 0
        # The first sweep after the wavelet has been sent.
        self._fired = int(np.searchsorted(clock.sweep_times, 1.2 / clock.frequency))
        self._energy_given = np.inf
        moments = np.linspace(0, clock.duration, plan.snapshots * plan.is_filmed(rows) + 1)[1:]
        self._pauses = np.unique(np.searchsorted(clock.sweep_times, moments)) + 1
        shape = plan.medium.density[frame_cells(plan.grid)].shape
        self._frames = np.zeros((len(taps.COMPONENTS), len(self._pauses), *shape), np.float32)

    @property
    def finished(self) -> bool:
        """Whether the last time step has been made."""
        return self._sweep == len(self._boxes)

    def take_turn(self) -> int:
        """Step on for a moment, and say how many cells were updated."""
        plan, first = self._plan, self._sweep
        sweeps = max(1, _UPDATES_A_TURN // (plan.grid.plane * plan.clock.stride))
        last = min(first + sweeps, len(self._boxes))
        for frame in np.flatnonzero((self._pauses > first) & (self._pauses <= last)):
            self._advance_to(self._pauses[frame])
            self._photograph(int(frame))
        self._advance_to(last)
        if self.finished:
            self._write_traces()
        return updates_in(self._boxes[first:last]) * plan.clock.stride

    def wavefield(self) -> Wavefield | None:
        """The snapshots so far, if there are any."""
        plan, count = self._plan, int(np.sum(self._pauses <= self._sweep))
        if not count:
            return None
        rows, columns = frame_cells(plan.grid)
        return Wavefield(
            dict(zip(taps.COMPONENTS, self._frames[:, :count], strict=True)),
            plan.component,
            plan.clock.sweep_times[self._pauses[:count] - 1],
            plan.grid.x[columns],
            plan.grid.z[rows],
            plan.medium.vp()[rows, columns],
            plan.earth.ground,
            self._point,
            self._listeners,
        )

    def _advance_to(self, sweep: int) -> None:
        if self._sweep < self._fired < sweep:
            self._advance_to(self._fired)
        span = slice(self._sweep, sweep)
        stepping.advance(
            self._state,
            self._medium,
            self._boxes[span],
            *self._source,
            self._signal[span],
            self._receivers,
            self._records[span],
        )
        self._sweep = int(sweep)
        if sweep == self._fired:
            self._energy_given = self._kinetic_energy()

    def _kinetic_energy(self) -> float:
        density = self._plan.medium.density
        motions = (cells_of(self._plan.grid, self._state, v) for v in (stepping.VX, stepping.VZ))
        return sum(float(np.einsum("ij,ij,ij", density, v, v, dtype=float)) for v in motions)

    def _photograph(self, frame: int) -> None:
        grid = self._plan.grid
        for picture, component in zip(self._frames[:, frame], taps.COMPONENTS, strict=True):
            planes, factor = taps.component_planes(component, self._medium.elastic)
            for plane in planes:
                cells = cells_of(grid, self._state, plane)
                if component != "pressure":
                    # Velocities lie on the cells' edges.
                    cells = (cells + np.roll(cells, 1, axis=int(component == "horizontal"))) / 2
                picture += factor * cells[frame_cells(grid)]

    def _write_traces(self) -> None:
        if not self._kinetic_energy() <= _MOST_GROWTH * self._energy_given:
            raise InputError(
                "the waves gained energy, as they can in a long run where soft rock lies on hard",
                place=f"source {self._plan.stations.source[self.rows[0]]}",
                cure="Shorten the duration, smooth the largest jumps, or use the acoustic mode.",
            )
        records = self._records.T.reshape(len(taps.COMPONENTS), len(self.rows), -1)
        for traces, read, component in zip(self.traces, records, taps.COMPONENTS, strict=True):
            delay = 0.0 if component == "pressure" else -0.5
            traces[:] = self._plan.clock.traces(read, delay)


class WholeShots:
    """A task that takes any of a plan's shots to its end, wherever it is sent."""

    def __init__(self, plan: SimulationPlan) -> None:
        # The medium has sampled the user's functions, which may not pickle or may read files.
        self._plan = replace(plan, earth=replace(plan.earth, vp=np.nan, vs=None, density=None))

    def __call__(self, rows: Integers) -> tuple[Singles, Wavefield | None]:
        shot = Shot(self._plan, self._medium, rows)
        while not shot.finished:
            shot.take_turn()
        return shot.traces, shot.wavefield()

    @cached_property
    def _medium(self) -> Coefficients:
        return self._plan.coefficients()
