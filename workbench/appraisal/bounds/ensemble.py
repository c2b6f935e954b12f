"""Many inversions from random starts and resampled picks."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from workbench.core.checks import check_count
from workbench.core.executors import Executor, Workers, check_executor
from workbench.core.stored import stored
from workbench.core.threads import last_of
from workbench.inversion.common.result import Addition, Plate, Status, resumes
from workbench.inversion.first_arrivals.inversion import invert_again
from workbench.inversion.first_arrivals.tomogram import Tomogram
from workbench.models.smooth.velocity import SplineVelocity
from workbench.plotting.colors import ColorScale
from workbench.plotting.section import gridded_field

if TYPE_CHECKING:
    import xarray
    from matplotlib.figure import Figure

MOST_MEMBERS = 1000
SPREAD_MEANING = (
    "The spread shows how much the picks' scatter and the start matter. Where no ray passes it is "
    "small only because every member is smoothed alike."
)


@stored("Ensemble")
@dataclass(frozen=True, eq=False, repr=False)
class Ensemble(Addition):
    """Repeated inversions of one line, whose spread shows how well the velocity is determined.

    It is made by `ensemble`. Use its `plot()` and `grid`.

    Attributes
    ----------
    tomogram : Tomogram
        The run that was repeated.
    members : tuple of SplineVelocity
        The models that are done, in the order of their `numbers`.
    numbers : tuple of int
        They count from 0, and have gaps until all the members are done.
    size, resample, seed
        As they were given to `ensemble`.
    """

    tomogram: Tomogram
    members: tuple[SplineVelocity, ...]
    numbers: tuple[int, ...]
    size: int
    resample: bool
    seed: int

    def __repr__(self) -> str:
        return f"<Ensemble: {len(self.members)} of {self.size} members>"

    @property
    def finished(self) -> bool:
        """Whether every member is done."""
        return len(self.members) >= self.size

    def including(self, members: Mapping[int, SplineVelocity]) -> "Ensemble":
        """A copy with these members added. They are given by their numbers."""
        known = dict(zip(self.numbers, self.members, strict=True))
        # A member from another process has its own copy of the frame. All share one, to save
        # memory.
        known |= {n: replace(each, frame=self.tomogram.model.frame) for n, each in members.items()}
        numbers = tuple(sorted(known))
        return replace(self, members=tuple(known[n] for n in numbers), numbers=numbers)

    @cached_property
    def grid(self) -> "xarray.Dataset":
        """The `mean` velocity and its `spread`, one standard deviation, in m/s."""
        grid = self.tomogram.grid
        x, z, air = grid.x.to_numpy(), grid.z.to_numpy()[:, None], 0 * grid.velocity.to_numpy()
        velocities = np.array([member.at(x, z) for member in self.members])
        spread = velocities.std(axis=0, ddof=min(1, len(velocities) - 1))
        return grid.drop_vars(["velocity", "coverage"]).assign(
            mean=(("z", "x"), velocities.mean(axis=0) + air, {"units": "m/s"}),
            spread=(("z", "x"), spread + air, {"units": "m/s"}),
        )

    def status(self) -> Status:
        return Status(len(self.members) / self.size, f"member {len(self.members)} of {self.size}")

    def files(self) -> dict[str, Any]:
        return {"ensemble.nc": self.grid}

    def plates(self) -> Iterator[Plate]:
        yield Plate("resolution", "ensemble", self.plot(), SPREAD_MEANING)

    def plot(self) -> "Figure":
        """The mean, and the spread as a percentage of it."""
        from workbench.plotting.render import stacked_figure

        section, grid = self.tomogram.section, self.grid
        percent, title = 100 * grid.spread / grid["mean"], f"Mean of {len(self.members)} members"
        reached = self.tomogram.illumination.reached(grid.x, grid.z.to_numpy()[:, None]) > 0.5
        most = max(float(percent.where(reached).quantile(0.99)), 1e-3)
        scale = ColorScale("Spread (%)", 0, most, "magma_r")
        return stacked_figure(
            replace(section, field=gridded_field(grid["mean"]), title=title),
            section.showing(gridded_field(percent), scale, "Spread (one standard deviation)"),
        )


def ensemble(
    tomogram: Tomogram,
    size: int = 20,
    *,
    resample: bool = True,
    seed: int = 0,
    threads: int | None = None,
    executor: "Executor | None" = None,
) -> Ensemble:
    """Repeat a velocity inversion many times, to see how much its result varies.

    Each member has the run's settings and final smoothing, but its own random search. Where no ray
    passes, the spread is small only because every member is smoothed alike.

    Parameters
    ----------
    tomogram : Tomogram
        The run to repeat. Of a jointly refined one, the smooth original is used.
    size : int
        The number of members, from 2 to 1000.
    resample : bool
        Whether each member also draws its picks from the run's, with replacement (a bootstrap).
    seed : int
        Of the searches and the draws. The same seed gives the same result.
    threads : int, optional
        How many threads to use; by default one for each core. The result does not depend on it.
    executor : distributed.Client or concurrent.futures.Executor, optional
        Workers that compute the members, in place of `threads`.

    Returns
    -------
    Ensemble
        Its `grid` has the `mean` velocity and its `spread`, one standard deviation, in m/s.

    Examples
    --------
    >>> truth = wb.Sketch.flat(100, [30], [(500, 2000)])  # 500 m/s, rising 50 m/s per m
    >>> tomogram = wb.invert_velocity(wb.synthetic_picks(truth))
    >>> point = wb.ensemble(tomogram, size=3).grid.sel(x=50, z=-10, method="nearest")
    >>> round(float(point["mean"]), -2), float(point["spread"]) < 50
    (1000.0, True)
    """
    run = iterate_ensemble(
        tomogram, size, resample=resample, seed=seed, threads=threads, executor=executor
    )
    return last_of(run)


def iterate_ensemble(
    tomogram: Tomogram,
    size: int = 20,
    *,
    resample: bool = True,
    seed: int = 0,
    threads: int | None = None,
    executor: "Executor | None" = None,
) -> Iterator[Ensemble]:
    """Run `ensemble` step by step, to show its progress or to stop early.

    Parameters
    ----------
    tomogram, size, resample, seed, threads, executor
        As for `ensemble`.

    Yields
    ------
    Ensemble
        The members so far, whenever some finish. The last is `finished`, and `resume` goes on from
        any other.

    Examples
    --------
    >>> truth = wb.Sketch.flat(100, [30], [(500, 2000)])  # 500 m/s, rising 50 m/s per m
    >>> tomogram = wb.invert_velocity(wb.synthetic_picks(truth))
    >>> *_, last = wb.iterate_ensemble(tomogram, size=2)
    >>> last, last.finished
    (<Ensemble: 2 of 2 members>, True)
    """
    check_count("the ensemble's size", size, 2, MOST_MEMBERS)
    check_count("seed", seed, 0)
    empty = Ensemble(tomogram.smooth, (), (), size, resample, seed)
    return resume_ensemble(empty, threads=threads, executor=executor)


@resumes(Ensemble)
def resume_ensemble(
    unfinished: Ensemble, *, threads: int | None = None, executor: "Executor | None" = None
) -> Iterator[Ensemble]:
    """Compute the members that an ensemble lacks. They are those of an unbroken run."""
    check_executor(executor, threads)
    return iter([unfinished]) if unfinished.finished else _grow(unfinished, executor, threads)


def _grow(state: Ensemble, executor: "Executor | None", threads: int | None) -> Iterator[Ensemble]:
    lacking = sorted(set(range(state.size)) - set(state.numbers))
    task = partial(_member, replace(state, members=(), numbers=()))
    with Workers(task, executor, threads) as workers:
        for batch in workers.finishing(lacking):
            state = state.including({lacking[index]: model for index, model in batch.items()})
            yield state


def _member(plan: Ensemble, number: int) -> SplineVelocity:
    tomogram, random = plan.tomogram, np.random.default_rng([plan.seed, number])
    picks, last = tomogram.picks, tomogram.steps[-1]
    if plan.resample:
        windows = np.flatnonzero(picks.t1.notna())
        drawn = np.r_[random.choice(windows, len(windows)), np.flatnonzero(picks.t1.isna())]
        picks = picks.iloc[drawn].reset_index(drop=True)
    # The run's smoothing is reused. Cross-validation would choose too little, because a pick that
    # is drawn twice can be both left out and fitted.
    *earlier, final = tomogram.stages[: last.stage]
    stages = [*earlier, replace(final, smoothing=last.smoothing)]
    settings = replace(tomogram.settings, stages=stages, seed=int(random.integers(2**31)))
    return invert_again(tomogram, picks, settings, threads=1).spline
