"""The result of a joint refinement, or its state part of the way."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from workbench.core.stored import stored
from workbench.inversion.common.result import Addition, Plate, Status
from workbench.inversion.common.steps import Step, history_table, share_of_stage, status_after
from workbench.inversion.first_arrivals.tomogram import Tomogram
from workbench.inversion.reflectors.reflector import Reflector
from workbench.survey.ground import Ground

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@stored("JointModel")
@dataclass(frozen=True, eq=False)
class JointModel(Addition):
    """A velocity section and its reflectors, refined together by `refine_jointly`.

    Attributes
    ----------
    tomogram : Tomogram
        The velocity, which jumps at each reflector.
    reflectors : tuple of Reflector
        From the top down.
    steps : tuple of Step
        The fit after each iteration.

    Examples
    --------
    >>> truth = wb.Sketch.flat(100, [20, 10], [(1000, 1400), 2500])  # a reflector 20 m deep
    >>> picks = wb.synthetic_picks(truth.lay_out(5, 24))
    >>> tomogram = wb.invert_velocity(picks)
    >>> reflector = wb.invert_reflector(tomogram, picks, "R1", nodes=[2], warn=lambda _: None)
    >>> joint = wb.refine_jointly(reflector)
    >>> above, below = joint.tomogram.velocity(50, [-18, -22])  # 1360 and 2500 m/s in truth
    >>> print(above < 1600, below > 2200)
    True True
    >>> figure = joint.plot()
    """

    tomogram: Tomogram
    reflectors: tuple[Reflector, ...]
    steps: tuple[Step, ...]

    def __repr__(self) -> str:
        return f"<JointModel: {self.tomogram!r}, {', '.join(map(repr, self.reflectors))}>"

    @property
    def finished(self) -> bool:
        """Whether the refinement has ended."""
        return self.reflectors[0].finished

    def status(self) -> Status:
        share = share_of_stage(self.steps, "gauss-newton")
        return status_after(self.steps, share, "joint refinement", self.finished)

    def is_up_to_date(self, picks: pd.DataFrame, topography: Ground | None = None) -> bool:
        return all(each.is_up_to_date(picks, topography) for each in self.reflectors)

    def is_outdated_by(self, other: Addition) -> bool:
        return any(each.slot == other.slot for each in self.reflectors)

    def plates(self) -> Iterator[Plate]:
        from workbench.plotting.fit import cost_figure

        figure = cost_figure(history_table(self.steps), ["joint refinement"])
        caption = "The same for the joint refinement, over all picks."
        yield Plate("stages", "joint-cost", figure, caption)

    def plot(self, *, rays: bool = False, mask: bool = True) -> "Figure":
        """Draw the velocity section, with the reflectors and their error bars.

        Parameters
        ----------
        rays : bool
            Whether to add a sample of the first arrivals' rays.
        mask : bool
            Whether to fade the rock that no first arrival has crossed.

        Returns
        -------
        matplotlib.figure.Figure
        """
        return self.tomogram.plot(rays=rays, mask=mask, reflectors=self.reflectors)
