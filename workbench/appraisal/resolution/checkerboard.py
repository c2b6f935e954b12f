"""The checkerboard test of Improta et al. (2002, section 4)."""

import time
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from workbench.core.arrays import Doubles, Field
from workbench.core.checks import check_count, check_positive
from workbench.core.errors import InputError
from workbench.core.stored import stored
from workbench.core.threads import check_threads, last_of, with_serial_blas
from workbench.inversion.common.result import Addition, Plate, Status
from workbench.inversion.common.steps import Step, share_of_stage, status_after
from workbench.inversion.first_arrivals.defaults import station_gap
from workbench.inversion.first_arrivals.discretise import slowness_on
from workbench.inversion.first_arrivals.hole_defaults import HoleScales
from workbench.inversion.first_arrivals.problem import FirstArrivalProblem
from workbench.inversion.first_arrivals.stages import stage_iterates
from workbench.inversion.first_arrivals.tomogram import Tomogram
from workbench.models.smooth.velocity import SplineVelocity
from workbench.plotting.colors import ColorScale
from workbench.plotting.section import Lines, Section, gridded_field

if TYPE_CHECKING:
    import xarray
    from matplotlib.figure import Figure


RESOLVED = 0.5
CORRELATION = ColorScale("Correlation", 0, 1, "cividis")
_PERCENT = 5.0


@stored("Pattern")
@dataclass(frozen=True, kw_only=True)
class Pattern:
    """The keyword options of `checkerboard`, which describes each and its default."""

    width: float | None = None
    height: float | None = None
    amplitude: float | None = None
    percent: float | None = None
    noise: float | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        for name in ("width", "height", "amplitude", "percent"):
            check_positive(name, getattr(self, name))
        check_positive("noise", self.noise or None)
        check_count("seed", self.seed, 0)
        if self.amplitude and self.percent:
            raise InputError("both amplitude and percent are given", cure="Give one of them.")

    def suited_to(self, tomogram: Tomogram) -> "Pattern":
        """A copy in which every None is replaced by a default that suits the tomogram."""
        light, frame = tomogram.illumination, tomogram.model.frame
        reach = np.quantile((frame.top(light.x) - light.z)[light.hits > 0.05], 0.98)
        height, widest = max(reach, 0.1 * frame.depth) / 4, frame.length / 6
        if holes := HoleScales.of(tomogram.picks):
            # Rays to holes resolve layers far better than columns.
            height = max(holes.height / 6, 2 * holes.step)
            widest = frame.length / (1 if holes.is_column else 2)
        if not self.height and float(f"{height:.2g}") < (thinnest := smallest_cell(tomogram)[1]):
            height = 1.06 * thinnest  # Enough to outlast the rounding.
        height = self.height or float(f"{height:.2g}")
        least = max(2 * station_gap(tomogram.picks), 4 * tomogram.spacing)
        width = self.width or float(f"{max(min(2 * height, widest), least):.2g}")
        noise = float(f"{np.sqrt(tomogram.chi2):.2g}") if self.noise is None else self.noise
        percent = None if self.amplitude else self.percent or _PERCENT
        return replace(self, width=width, height=height, percent=percent, noise=noise)

    def change(self, tomogram: Tomogram, x: ArrayLike, z: ArrayLike) -> Doubles:
        """What the pattern adds to the velocity, in m/s. Its rows follow the ground."""
        assert self.width and self.height
        frame = tomogram.model.frame
        across = np.sin(np.pi * (np.asarray(x, float) - frame.x[0]) / self.width)
        down = np.sin(np.pi * np.maximum(frame.top(x) - np.asarray(z, float), 0) / self.height)
        size = self.amplitude or (self.percent or 0) / 100 * tomogram.model.at(x, z)
        return size * across * down


@stored("Checkerboard")
@dataclass(frozen=True, eq=False, repr=False)
class Checkerboard(Addition):
    """The result of a checkerboard test. Use its `plot()`, `grid` and `resolved_share`.

    Attributes
    ----------
    tomogram : Tomogram
        The model to which the pattern was added.
    pattern : Pattern
        The options of `checkerboard`, with their defaults filled in.
    recovered : SplineVelocity
        The model that was inverted from the synthetic times.
    steps : tuple of Step
        The fit after each iteration.
    """

    tomogram: Tomogram
    pattern: Pattern
    recovered: SplineVelocity
    steps: tuple[Step, ...]
    finished: bool = False

    def __repr__(self) -> str:
        size = f"{self.pattern.width:g} x {self.pattern.height:g} m"
        return f"<Checkerboard: cells of {size}, {self.resolved_share:.0%} of the model resolved>"

    @cached_property
    def grid(self) -> "xarray.Dataset":
        """The `input` and `recovered` changes of velocity in m/s, and their local `correlation`.

        For relative changes a and b, the correlation is 2 <ab> / (<a²> + <b²>), where <> averages
        over about one cell. Unlike Pearson's, it is low where the pattern comes back with the right
        shape but almost no amplitude. It is set to zero where no ray passes.
        """
        assert self.pattern.width and self.pattern.height
        grid = self.tomogram.grid
        x, z, velocity = grid.x.to_numpy(), grid.z.to_numpy()[:, None], grid.velocity.to_numpy()
        rock = np.isfinite(velocity)
        given = np.where(rock, self.pattern.change(self.tomogram, x, z), np.nan)
        found = self.recovered.at(x, z) - velocity
        window = (
            min(self.pattern.height / (z[0, 0] - z[1, 0]) / 2, z.size),
            min(self.pattern.width / (x[1] - x[0]) / 2, x.size),
        )
        a, b = (np.nan_to_num(each / velocity) for each in (given, found))
        together, apart = (
            ndimage.gaussian_filter(each, window) for each in (2 * a * b, a**2 + b**2)
        )
        correlation = np.where(rock, together / np.maximum(apart, 1e-30), np.nan)
        correlation *= self.tomogram.illumination.reached(x, z) > 0.5
        speed = {"units": "m/s"}
        return grid.drop_vars(["velocity", "coverage"]).assign(
            input=(("z", "x"), given, speed),
            recovered=(("z", "x"), found, speed),
            correlation=(("z", "x"), correlation, {"units": "1"}),
        )

    @property
    def resolved_share(self) -> float:
        """The share of the model's area where the correlation is over 0.5."""
        return float((self.grid.correlation > RESOLVED).sum() / self.grid.correlation.count())

    def status(self) -> Status:
        share = share_of_stage(self.steps, "gauss-newton")
        return status_after(self.steps, share, "checkerboard", self.finished)

    def files(self) -> dict[str, Any]:
        return {"checkerboard.nc": self.grid}

    def summary_items(self) -> dict[str, Any]:
        return {"checkerboard": asdict(self.pattern) | {"resolved_share": self.resolved_share}}

    def plates(self) -> Iterator[Plate]:
        caption = (
            "Checkerboard test of the first arrivals, with the run's own stations, windows and "
            "settings. Features of this size can be trusted inside the dashed line."
        )
        yield Plate("resolution", "checkerboard", self.plot(), caption)

    def drawn_over(self, section: Section) -> Section:
        return section.adding(resolved_edge(self.tomogram, gridded_field(self.grid.correlation)))

    def plot(self) -> "Figure":
        """The input, the recovery and their correlation."""
        from workbench.plotting.render import stacked_figure

        pattern, grid = self.pattern, self.grid
        size, unit = (
            (pattern.amplitude, "m/s") if pattern.amplitude else (pattern.percent or 1, "%")
        )
        factor = 1 if pattern.amplitude else 100 / self.tomogram.grid.velocity
        given, found = (gridded_field(grid[name] * factor) for name in ("input", "recovered"))
        cells = f"±{size:g} {unit} in cells of {pattern.width:g} × {pattern.height:g} m"
        noise = (
            f"noise of {pattern.noise:g} times the picks' errors" if pattern.noise else "no noise"
        )
        bare = replace(self.tomogram.section, coverage=None)
        edged, scale = self.drawn_over(bare), ColorScale.signed(f"Change ({unit})", size)
        return stacked_figure(
            bare.showing(given, scale, f"Input: {cells}"),
            edged.showing(found, scale, f"Recovered, with {noise}"),
            edged.showing(gridded_field(grid.correlation), CORRELATION, "Local correlation"),
        )


def resolved_edge(tomogram: Tomogram, correlation: Field) -> Lines:
    """The outline of the area in which the correlation is over 0.5."""
    (pieces,) = tomogram.section.contours([RESOLVED], correlation)
    return Lines(pieces, width=1.6, dashed=True, label="Edge of checkerboard resolution")


def checkerboard(tomogram: Tomogram, *, threads: int | None = None, **pattern: Any) -> Checkerboard:
    """Add a pattern to a tomogram, and see how much of it the same survey gets back.

    Times are computed in the changed model and inverted. The stations, windows, norm, nodes, search
    and smoothing are those of the run's last stage. Among holes, a smoothing that was chosen from
    the picks is chosen again.

    Parameters
    ----------
    tomogram : Tomogram
        The run to test. Of a jointly refined one, the smooth original is used.
    threads : int, optional
        How many threads to use; by default one for each core. The result does not depend on it.
    **pattern
        Any of the keywords below.

    Other Parameters
    ----------------
    width, height : float, m, optional
        The size of one cell. By default it is a quarter as high as the rays go deep, and about
        twice as wide as that. Among holes there are about six rows.
    amplitude : float, m/s, optional
        The greatest change of velocity in a cell. Give either this or `percent`.
    percent : float, %, optional
        The same as a percentage of the local velocity. If neither is given, it is 5.
    noise : float, dimensionless, optional
        The standard deviation of the noise added to the synthetic times, in half-widths of each
        pick's window; 0 adds none. By default it is the square root of the run's chi2.
    seed : int
        Of the noise and the search; 0 by default.

    Returns
    -------
    Checkerboard
        Its `grid` has the `input` and `recovered` changes in m/s, and their local `correlation`.
        Features of the cells' size are resolved where that is over 0.5.

    References
    ----------
    Improta, Zollo, Herrero, Frattini, Virieux & Dell'Aversana (2002). Seismic imaging of complex
    structures by non-linear traveltime inversion of dense wide-angle data: application to a thrust
    belt. Geophysical Journal International 151, 264–278, section 4.

    Examples
    --------
    The pattern comes back near the surface, but not at the bottom of the model:

    >>> truth = wb.Sketch.flat(100, [30], [(500, 2000)])  # 500 m/s, rising 50 m/s per m
    >>> tomogram = wb.invert_velocity(wb.synthetic_picks(truth))
    >>> board = wb.checkerboard(tomogram, width=25, height=8)
    >>> (board.grid.correlation.sel(x=50, z=[-4, -40], method="nearest") > 0.5).values.tolist()
    [True, False]
    """
    return last_of(iterate_checkerboard(tomogram, threads=threads, **pattern))


def iterate_checkerboard(
    tomogram: Tomogram, *, threads: int | None = None, **pattern: Any
) -> Iterator[Checkerboard]:
    """Run `checkerboard` step by step, to show its progress or to stop early.

    Parameters
    ----------
    tomogram, threads, **pattern
        As for `checkerboard`.

    Yields
    ------
    Checkerboard
        What has been recovered after each iteration, and then the `finished` test.

    Examples
    --------
    >>> truth = wb.Sketch.flat(100, [30], [(500, 2000)])  # 500 m/s, rising 50 m/s per m
    >>> tomogram = wb.invert_velocity(wb.synthetic_picks(truth))
    >>> first, *_, last = wb.iterate_checkerboard(tomogram, percent=10)
    >>> first.finished, last.finished, last.pattern.percent
    (False, True, 10)
    """
    check_threads(threads)
    tomogram = tomogram.smooth
    chosen = Pattern(**pattern).suited_to(tomogram)
    check_cells(chosen, smallest_cell(tomogram))
    return recoveries(tomogram, chosen, threads)


def smallest_cell(tomogram: Tomogram) -> tuple[float, float]:
    """The width and height in m of the smallest cell that the run's mesh can hold."""
    problem = FirstArrivalProblem.of(tomogram.picks, tomogram.model.frame, tomogram.settings, 1)
    mesh = problem.pairs.mesh
    rows = np.diff(-mesh.z[:, mesh.first_rows[0] :], axis=1)
    return 2 * tomogram.spacing, 2 * float(rows.min(axis=1).mean())


def check_cells(pattern: Pattern, least: tuple[float, float]) -> None:
    """Refuse a pattern that is finer than the `smallest_cell`."""
    assert pattern.width and pattern.height
    if pattern.width < least[0] or pattern.height < least[1]:
        raise InputError(
            f"cells of {pattern.width:g} x {pattern.height:g} m are too small for the run's mesh",
            cure=f"Make them at least {least[0]:.2g} x {least[1]:.2g} m.",
        )


def recoveries(tomogram: Tomogram, chosen: Pattern, threads: int | None) -> Iterator[Checkerboard]:
    """Iterate the test, given a smooth tomogram and a pattern with its defaults filled in."""
    real = FirstArrivalProblem.of(tomogram.picks, tomogram.model.frame, tomogram.settings, threads)
    mesh, random = real.pairs.mesh, np.random.default_rng(chosen.seed)
    slowness = slowness_on(mesh, tomogram.model)
    velocity = 1 / slowness + chosen.change(tomogram, mesh.x[:, None], mesh.z)
    if (velocity * slowness).min() < 0.5:
        raise InputError(
            "the pattern would halve the velocity somewhere",
            cure="Give a smaller amplitude, or a percentage under 50.",
        )
    times = real.pairs.times((1 / velocity).astype(np.float32))
    # Each window is centred on its synthetic time. An upper bound stays as much later than the
    # synthetic time as it was later than the time in the tomogram.
    centred = np.where(
        real.misfit.two_sided,
        real.misfit.observed,
        np.minimum(real.misfit.observed, tomogram.computed),
    )
    shift = times - centred + (chosen.noise or 0) * random.normal(0, real.misfit.errors)
    picks = real.picks.assign(t1=real.picks.t1 + shift, t2=real.picks.t2 + shift)
    synthetic = replace(real, picks=picks, reference=tomogram.spline)
    return with_serial_blas(_recover(synthetic, tomogram, chosen, random))


def _recover(
    problem: FirstArrivalProblem, tomogram: Tomogram, pattern: Pattern, random: np.random.Generator
) -> Iterator[Checkerboard]:
    last, clock = tomogram.steps[-1], time.perf_counter()
    stage, smoothing = tomogram.stages[last.stage - 1], last.smoothing
    if HoleScales.of(tomogram.picks):
        # In even rock the chosen weight is huge, but it would not have been with a pattern there.
        smoothing = stage.smoothing or tomogram.settings.smoothing or 0.0
    stage = replace(stage, smoothing=smoothing or None)
    board = Checkerboard(tomogram, pattern, tomogram.spline, ())
    for found in stage_iterates(problem, tomogram.spline, stage, random):
        effort = found.smoothing, found.evaluations
        step = Step.of(1, problem.misfit, found.computed, *effort, board.steps, clock)
        board = replace(board, recovered=found.model, steps=(*board.steps, step))
        yield board
        clock = time.perf_counter()
    yield replace(board, finished=True)
