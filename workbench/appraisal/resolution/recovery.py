"""A tomogram against the model that its synthetic data came from."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from workbench.core.arrays import Doubles
from workbench.core.errors import InputError
from workbench.inversion.first_arrivals.tomogram import Tomogram
from workbench.models.layered.model import LayeredModel
from workbench.models.sketch.sketch import Sketch
from workbench.plotting.colors import ColorScale

if TYPE_CHECKING:
    from matplotlib.figure import Figure


# Errors beyond so many per cent take the end colours.
ERRORS = ColorScale.signed("Recovered − true (%)", 40)


@dataclass(frozen=True, eq=False, repr=False)
class Recovery:
    """A tomogram, compared with the true model that its synthetic picks came from.

    Parameters
    ----------
    truth : Sketch or LayeredModel
        The model that was given to `synthetic_picks`.
    tomogram : Tomogram
        The inversion of those picks.

    Examples
    --------
    >>> truth = wb.Sketch.flat(100, [30], [(500, 2000)])  # 500 m/s, rising 50 m/s per m
    >>> tomogram = wb.invert_velocity(wb.synthetic_picks(truth))
    >>> recovery = wb.Recovery(truth, tomogram)
    >>> print(recovery.rms_percent < 5, abs(recovery.error_percent(50, -10)) < 5)
    True True
    """

    truth: Sketch | LayeredModel
    tomogram: Tomogram

    def __post_init__(self) -> None:
        if not (
            isinstance(self.truth, Sketch | LayeredModel) and isinstance(self.tomogram, Tomogram)
        ):
            cure = "Give a Sketch or a LayeredModel, and then a Tomogram."
            raise InputError("these are not a true model and its tomogram", cure=cure)

    def __repr__(self) -> str:
        return f"<Recovery: {self.rms_percent:.1f} % RMS from the truth where rays pass>"

    def error_percent(self, x: ArrayLike, z: ArrayLike) -> Doubles:
        """The error of the tomogram at some points.

        Parameters
        ----------
        x, z : float or array, m
            Distance along the line and elevation. They are broadcast together.

        Returns
        -------
        array, %
            Of the true velocity: positive where the tomogram is too fast, and NaN outside it.
        """
        return 100 * (self.tomogram.velocity(x, z) / self.truth.at(x, z) - 1)

    @cached_property
    def rms_percent(self) -> float:
        """The RMS of `error_percent`, over the rock that rays cross."""
        frame = self.tomogram.model.frame
        x = np.linspace(frame.x[0], frame.x[-1], 300)
        z = np.linspace(frame.floor.min(), frame.ground.max(), 150)[:, None]
        errors = self.error_percent(x, z)[self.tomogram.illumination.reached(x, z) > 0.5]
        return float(np.sqrt(np.nanmean(errors**2)))

    def plot(self) -> "Figure":
        """Draw the true and the recovered section on one colour scale, and the error."""
        from workbench.plotting.render import stacked_figure

        found, grid = self.tomogram.section, self.tomogram.grid
        true = self.truth.at(grid.x, grid.z.to_numpy()[:, None])[grid.velocity.notnull()]
        scale = ColorScale.of_velocities(0.95 * true.min(), 1.05 * true.max())
        title = f"Recovered from synthetic picks: χ² {self.tomogram.chi2:.2f}"
        errors = f"Error: {self.rms_percent:.1f} % RMS where rays pass"
        return stacked_figure(
            found.showing(self.truth.at, scale, "True model", coverage=None),
            replace(found, scale=scale, title=title),
            found.showing(self.error_percent, ERRORS, errors),
        )
