"""Two velocity models against each other."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from workbench.core.errors import InputError
from workbench.inversion.common.result import Plate, Result
from workbench.inversion.first_arrivals.tomogram import Tomogram
from workbench.plotting.colors import ColorScale
from workbench.plotting.section import gridded_field

if TYPE_CHECKING:
    import xarray
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """The difference between two tomograms. Use its `plot()`, `grid` and `rms_percent`.

    Attributes
    ----------
    first, second, names
        As they were given to `compare`.
    """

    first: Tomogram
    second: Tomogram
    names: tuple[str, str]

    def __repr__(self) -> str:
        return f"<Comparison: {self.rms_percent:.2g} % RMS apart where both have rays>"

    @cached_property
    def grid(self) -> "xarray.Dataset":
        """The `difference` in m/s, second minus first, and where rays have `covered` both."""
        grid = self.first.grid
        x, z = grid.x.to_numpy(), grid.z.to_numpy()[:, None]
        difference = self.second.velocity(x, z) - grid.velocity.to_numpy()
        reached = np.minimum(
            *(each.illumination.reached(x, z) for each in (self.first, self.second))
        )
        return grid[["velocity", "ground"]].assign(
            difference=(("z", "x"), difference, {"units": "m/s"}),
            covered=(("z", "x"), (reached > 0.5) & np.isfinite(difference)),
        )

    @property
    def rms_percent(self) -> float:
        """The RMS of the difference in % of the first velocity, where both models have rays."""
        shares = (self.grid.difference / self.grid.velocity).where(self.grid.covered)
        return float(100 * np.sqrt((shares**2).mean()))

    def plates(self) -> Iterator[Plate]:
        caption = "Two runs, and their difference where both have rays."
        yield Plate("checks", "comparison", self.plot(), caption)

    def plot(self) -> "Figure":
        """Draw both sections on one colour scale, and their difference."""
        from workbench.plotting.render import stacked_figure

        both, names, grid = (self.first, self.second), self.names, self.grid
        one, two = (each.section.scale for each in both)
        scale = replace(one, low=min(one.low, two.low), high=max(one.high, two.high))
        sections = [
            replace(each.section, scale=scale, title=f"{name}: RMS {1e3 * each.rms_s:.3g} ms")
            for name, each in zip(names, both, strict=True)
        ]
        most = max(float(abs(grid.difference.where(grid.covered)).quantile(0.99)), 1)
        difference = sections[0].showing(
            gridded_field(grid.difference),
            ColorScale.signed("Difference (m/s)", most),
            f"{names[1]} − {names[0]}: {self.rms_percent:.2g} % RMS",
            coverage=gridded_field(grid.covered.where(grid.velocity.notnull())),
        )
        return stacked_figure(
            *(replace(each, levels=scale.levels()) for each in sections), difference
        )


def compare(
    first: Tomogram, second: Tomogram, names: tuple[str, str] = ("First", "Second")
) -> Comparison:
    """Compare two velocity models of one line, where both have rays.

    Parameters
    ----------
    first, second : Tomogram
        The difference is the second minus the first, on the grid of the first.
    names : (str, str)
        What the figure calls them.

    Returns
    -------
    Comparison
        Its `grid` has the `difference` in m/s. See also its `rms_percent` and `plot()`.

    Examples
    --------
    >>> line = wb.Sketch.flat(100, [30], [1000]).lay_out([0], [20, 40, 60, 80])
    >>> stations = wb.synthetic_picks(line)
    >>> slow = wb.assume_velocity(lambda x, z: 1000 - 20 * z, stations, depth=30)
    >>> fast = wb.assume_velocity(lambda x, z: 1100 - 22 * z, stations, depth=30)
    >>> round(wb.compare(slow, fast).rms_percent)
    10
    """
    comparison = Comparison(first, second, names)
    if not comparison.grid.covered.any():
        raise InputError(
            "the two models have no rock with rays in common",
            cure="Compare runs of one line, with the same elevations.",
        )
    return comparison
