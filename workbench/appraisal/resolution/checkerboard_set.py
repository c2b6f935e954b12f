"""Several checkerboards, which together say how small a feature can be seen in each place."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from workbench.appraisal.resolution.checkerboard import (
    CORRELATION,
    RESOLVED,
    Checkerboard,
    Pattern,
    check_cells,
    recoveries,
    resolved_edge,
    smallest_cell,
)
from workbench.core.arrays import Doubles
from workbench.core.checks import check_positive
from workbench.core.errors import InputError
from workbench.core.executors import Executor, Workers, check_executor
from workbench.core.threads import last_of
from workbench.inversion.common.result import Plate, Result, Status
from workbench.inversion.common.steps import Step
from workbench.inversion.first_arrivals.tomogram import Tomogram
from workbench.models.smooth.velocity import SplineVelocity
from workbench.plotting.colors import ColorScale
from workbench.plotting.section import gridded_field

if TYPE_CHECKING:
    import xarray
    from matplotlib.figure import Figure

Cell = tuple[float, float]
_USUAL_SCALES = (0.5, 1, 2)
_TOLD_APART = "Give cells=[(width, height), ...] in m, and seeds=[0, 1, ...]."


@dataclass(frozen=True, eq=False, repr=False)
class CheckerboardSet(Result):
    """Checkerboard tests of several cell sizes. Use its `plot()`, `grid` and `summary()`.

    Attributes
    ----------
    tomogram : Tomogram
        The run that was tested.
    patterns : tuple of Pattern
        One for each cell size and seed.
    boards : tuple of Checkerboard
        The tests that are done, in the order of their patterns.
    """

    tomogram: Tomogram
    patterns: tuple[Pattern, ...]
    boards: tuple[Checkerboard, ...]

    def __repr__(self) -> str:
        return f"<CheckerboardSet: {len(self.boards)} of {len(self.patterns)} boards>"

    @property
    def finished(self) -> bool:
        """Whether every board is done."""
        return len(self.boards) == len(self.patterns)

    def summary(self) -> pd.DataFrame:
        """Each board's cell `width` and `height` in m, its `seed` and its `resolved_share`."""
        rows = [
            (each.pattern.width, each.pattern.height, each.pattern.seed, each.resolved_share)
            for each in self.boards
        ]
        return pd.DataFrame(rows, columns=["width", "height", "seed", "resolved_share"])

    @cached_property
    def grid(self) -> "xarray.Dataset":
        """The `correlation` for each size of `cell`, averaged over seeds, and the `resolution`.

        The resolution is the width in m of the narrowest cell whose correlation is over 0.5, or NaN
        where there is none.
        """
        by_cell: dict[Any, list[Any]] = {}
        for board in self.boards:
            cell = board.pattern.width, board.pattern.height
            by_cell.setdefault(cell, []).append(board.grid.correlation.to_numpy())
        widths, heights = np.array(list(by_cell), float).T
        correlation = np.array([np.mean(each, axis=0) for each in by_cell.values()])
        narrowest = np.fmin.reduce(np.where(correlation > RESOLVED, widths[:, None, None], np.nan))
        grid, metres = self.tomogram.grid, {"units": "m"}
        return (
            grid[["ground"]]
            .assign_coords(z=grid.z, width=("cell", widths, metres))
            .assign_coords(height=("cell", heights, metres))
            .assign(
                correlation=(("cell", "z", "x"), correlation, {"units": "1"}),
                resolution=(("z", "x"), narrowest, metres),
            )
        )

    def status(self) -> Status:
        done, count = len(self.boards), len(self.patterns)
        return Status(done / count, f"checkerboard {done} of {count}")

    def files(self) -> dict[str, Any]:
        return {"checkerboard_set.nc": self.grid, "checkerboard_set.csv": self.summary()}

    def plates(self) -> Iterator[Plate]:
        caption = "Checkerboards of several sizes, and how small a feature each place can show."
        yield Plate("resolution", "checkerboard-set", self.plot(), caption)

    def plot(self) -> "Figure":
        """The correlation of each size of cell, and the narrowest that is resolved."""
        from workbench.plotting.render import stacked_figure

        bare, sections = replace(self.tomogram.section, coverage=None), []
        for cell in self.grid.correlation:
            title = f"Local correlation in cells of {cell.width:g} × {cell.height:g} m"
            section = bare.showing(gridded_field(cell), CORRELATION, title)
            sections.append(section.adding(resolved_edge(self.tomogram, section.field)))
        widths, ranks = np.unique(self.grid.width, return_inverse=True)

        def narrowest(x: Doubles, z: Doubles) -> Doubles:
            resolved = np.array([each.field(x, z) > RESOLVED for each in sections])
            return np.fmin.reduce(np.where(resolved.T, ranks, np.nan).T)

        names = tuple(f"{width:g}" for width in widths)
        scale = ColorScale("Width (m)", -0.5, len(names) - 0.5, "viridis_r", classes=names)
        title = "Narrowest cell that is resolved; blank where none is"
        return stacked_figure(*sections, bare.showing(narrowest, scale, title))


def checkerboard_set(
    tomogram: Tomogram,
    cells: Sequence[Cell] | None = None,
    *,
    seeds: Sequence[int] = (0,),
    threads: int | None = None,
    executor: "Executor | None" = None,
    **pattern: Any,
) -> CheckerboardSet:
    """Run `checkerboard` for several cell sizes, to map the smallest feature that is resolved.

    Parameters
    ----------
    tomogram : Tomogram
        The run to test.
    cells : sequence of (width, height), m, optional
        By default, the cell that `checkerboard` would choose, its double and, if the run's mesh is
        fine enough, its half.
    seeds : sequence of int
        Of the noise. Each cell size is tested once with each, and the correlations are averaged.
    threads : int, optional
        How many threads to use; by default one for each core. The result does not depend on it.
    executor : distributed.Client or concurrent.futures.Executor, optional
        Workers that compute the tests, in place of `threads`.
    **pattern
        Any of the keywords below.

    Other Parameters
    ----------------
    amplitude : float, m/s, optional
        The greatest change of velocity in a cell. Give either this or `percent`.
    percent : float, %, optional
        The same as a percentage of the local velocity. If neither is given, it is 5.
    noise : float, dimensionless, optional
        The standard deviation of the noise added to the synthetic times, in half-widths of each
        pick's window; 0 adds none. By default it is the square root of the run's chi2.

    Returns
    -------
    CheckerboardSet
        The `resolution` in its `grid` is the width in m of the narrowest resolved cell.

    Examples
    --------
    Large cells are resolved in more of the model than small ones:

    >>> truth = wb.Sketch.flat(100, [30], [(500, 2000)])  # 500 m/s, rising 50 m/s per m
    >>> tomogram = wb.invert_velocity(wb.synthetic_picks(truth))
    >>> small, large = wb.checkerboard_set(tomogram, [(10, 4), (30, 10)]).boards
    >>> small.resolved_share < 0.1 < large.resolved_share
    True
    """
    run = iterate_checkerboard_set(
        tomogram, cells, seeds=seeds, threads=threads, executor=executor, **pattern
    )
    return last_of(run)


def iterate_checkerboard_set(
    tomogram: Tomogram,
    cells: Sequence[Cell] | None = None,
    *,
    seeds: Sequence[int] = (0,),
    threads: int | None = None,
    executor: "Executor | None" = None,
    **pattern: Any,
) -> Iterator[CheckerboardSet]:
    """Run `checkerboard_set` step by step, to show its progress or to stop early.

    Parameters
    ----------
    tomogram, cells, seeds, threads, executor, **pattern
        As for `checkerboard_set`.

    Yields
    ------
    CheckerboardSet
        The tests so far, whenever some finish. The last is `finished`.

    Examples
    --------
    >>> truth = wb.Sketch.flat(100, [30], [(500, 2000)])  # 500 m/s, rising 50 m/s per m
    >>> tomogram = wb.invert_velocity(wb.synthetic_picks(truth))
    >>> *_, last = wb.iterate_checkerboard_set(tomogram, [(30, 10)], seeds=[0, 1])
    >>> last.finished, last.summary().seed.tolist()
    (True, [0, 1])
    """
    check_executor(executor, threads)
    if unknown := sorted(set(pattern) - {"amplitude", "percent", "noise"}):
        raise InputError(f"a set has no option {unknown[0]!r}", cure=_TOLD_APART)
    if not isinstance(seeds, Sequence | np.ndarray) or not len(seeds):
        raise InputError(f"seeds is {seeds!r}", cure=_TOLD_APART)
    tomogram = tomogram.smooth
    usual, least = Pattern(**pattern).suited_to(tomogram), smallest_cell(tomogram)
    patterns = tuple(
        dict.fromkeys(
            replace(usual, width=width, height=height, seed=seed)
            for width, height in (_around(usual, least) if cells is None else checked_cells(cells))
            for seed in seeds
        )
    )
    for each in patterns:
        check_cells(each, least)
    return _grow(CheckerboardSet(tomogram, patterns, ()), executor, threads)


def checked_cells(cells: Any) -> list[Cell]:
    """Pairs of positive floats, or an error."""
    try:
        pairs = [(float(width), float(height)) for width, height in cells]
    except (TypeError, ValueError):
        pairs = []
    if not pairs:
        raise InputError(f"cells is {cells!r}", cure=_TOLD_APART)
    for side in np.ravel(pairs).tolist():
        check_positive("a cell's side", side, "a number of metres")
    return pairs


def _around(usual: Pattern, least: Cell) -> list[Cell]:
    assert usual.width and usual.height
    cells = [(scale * usual.width, scale * usual.height) for scale in _USUAL_SCALES]
    return [cell for cell in cells if cell[0] >= least[0] and cell[1] >= least[1]] or cells[-1:]


def _grow(
    state: CheckerboardSet, executor: "Executor | None", threads: int | None
) -> Iterator[CheckerboardSet]:
    tomogram, patterns, boards = state.tomogram, state.patterns, {}
    with Workers(partial(_recovered, tomogram), executor, threads) as workers:
        for batch in workers.finishing(patterns):
            for index, (model, steps) in batch.items():
                boards[index] = Checkerboard(tomogram, patterns[index], model, steps, finished=True)
            yield replace(state, boards=tuple(boards[index] for index in sorted(boards)))


def _recovered(tomogram: Tomogram, pattern: Pattern) -> tuple[SplineVelocity, tuple[Step, ...]]:
    board = last_of(recoveries(tomogram, pattern, threads=1))
    return board.recovered, board.steps
