"""Two velocity models against each other."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from workbench.core.errors import InputError
from workbench.inversion.first_arrivals.tomogram import Tomogram

if TYPE_CHECKING:
    import xarray
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Two tomograms and what to call them."""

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
        """The RMS of the relative difference, where both have rays."""
        shares = (self.grid.difference / self.grid.velocity).where(self.grid.covered)
        return float(100 * np.sqrt((shares**2).mean()))

    def plot(self) -> "Figure":
        """Both on one colour scale, and their difference."""
        from workbench.appraisal.resolution.figures import comparison_figure

        return comparison_figure(self)


def compare(
    first: Tomogram, second: Tomogram, names: tuple[str, str] = ("First", "Second")
) -> Comparison:
    """Compare two runs of one line."""
    comparison = Comparison(first, second, names)
    if not comparison.grid.covered.any():
        raise InputError(
            "the two models have no rock with rays in common",
            cure="Compare runs of one line, with the same elevations.",
        )
    return comparison
