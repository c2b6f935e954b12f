"""Velocity against depth in a well."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from workbench.core.arrays import Doubles
from workbench.core.errors import InputError
from workbench.core.stored import stored
from workbench.survey.ground import Ground

# The Gaussian of this width, in wavelengths, halves a wave's amplitude.
_HALVING_WIDTH = np.sqrt(2 * np.log(2)) / (2 * np.pi)


@stored("Well")
@dataclass(frozen=True, eq=False, repr=False)
class Well:
    """A vertical well, as layers of constant velocity. `read_well` makes one from a file.

    Parameters
    ----------
    name : str
        What figures and messages call it.
    x : float, m
        Its distance along the line.
    depth : array, m
        The layers' boundaries below the datum, increasing. There is one more than of velocities.
    velocity : array, m/s
        Of each layer.
    datum : float, m, optional
        The elevation of depth 0; by default that of the ground at `x`.
    tops : dict, m
        The depths of formation tops, by name. A top that is named like a phase is compared with
        that phase's reflector.
    gaps : sequence of (top, bottom), m
        The ranges of depth in which the velocities were interpolated, not measured.

    Examples
    --------
    >>> well = wb.Well("W1", x=500, depth=[0, 100, 400], velocity=[2000, 3000], tops={"A": 100})
    >>> round(well.vertical_time(0, 400), 3)
    0.15
    >>> print(well.low_pass(200).velocity_at(100).round(-1))  # the mean of the two slownesses
    2400.0
    """

    name: str
    x: float
    depth: Doubles
    velocity: Doubles
    datum: float | None = None
    tops: Mapping[str, float] = field(default_factory=dict)
    gaps: tuple[tuple[float, float], ...] = ()

    if TYPE_CHECKING:  # Lists will do for the arrays.

        def __init__(
            self,
            name: str,
            x: float,
            depth: ArrayLike,
            velocity: ArrayLike,
            datum: float | None = None,
            tops: Mapping[str, float] = ...,
            gaps: tuple[tuple[float, float], ...] = (),
        ) -> None: ...

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError("the well has no name", cure="Give it one.")
        depth, velocity = np.array(self.depth, float), np.array(self.velocity, float)
        if velocity.ndim != 1 or not velocity.size or depth.shape != (velocity.size + 1,):
            raise InputError(
                f"the well has {depth.size} depths for {velocity.size} velocities",
                cure="Give the top of each layer, and the bottom of the last.",
            )
        if not (np.isfinite(depth).all() and (np.diff(depth) > 0).all()):
            raise InputError("the well's depths do not increase", cure="List them downward.")
        if not (np.isfinite(velocity).all() and (velocity > 0).all()):
            raise InputError("a velocity of the well is not positive", cure="Give them in m/s.")
        depth.flags.writeable = velocity.flags.writeable = False
        tops = {str(name): metres(at, f"top {name}") for name, at in dict(self.tops).items()}
        for name, value in {
            "x": metres(self.x, "the well's x"),
            "depth": depth,
            "velocity": velocity,
            "datum": None if self.datum is None else metres(self.datum, "the datum"),
            "tops": tops,
            "gaps": tuple((float(top), float(bottom)) for top, bottom in self.gaps),
        }.items():
            object.__setattr__(self, name, value)

    def __repr__(self) -> str:
        datum = "the ground" if self.datum is None else f"elevation {self.datum:g} m"
        return (
            f"<Well {self.name!r} at x = {self.x:g} m: {len(self.velocity)} layers, "
            f"{self.depth[0]:g} to {self.depth[-1]:g} m below {datum}>"
        )

    def datum_on(self, ground: Ground) -> float:
        """The elevation in m of depth 0, on a line with this ground."""
        return float(ground.elevation(self.x)) if self.datum is None else self.datum

    def velocity_at(self, depth: ArrayLike) -> Doubles:
        """The velocity in m/s at depths in m; NaN above the log, below it and in its gaps."""
        at = np.asarray(depth, float)
        layer = np.searchsorted(self.depth[1:-1], at, side="right")
        logged = (at >= self.depth[0]) & (at <= self.depth[-1])
        for top, bottom in self.gaps:
            logged &= (at <= top) | (at >= bottom)
        return np.where(logged, self.velocity[layer], np.nan)

    def time_to(self, depth: ArrayLike) -> Doubles:
        """The one-way time in s from the top of the log; NaN beyond its ends."""
        times = np.r_[0, np.cumsum(np.diff(self.depth) / self.velocity)]
        return np.interp(np.asarray(depth, float), self.depth, times, np.nan, np.nan)

    def vertical_time(self, top: float, bottom: float) -> float:
        """The one-way vertical time between two depths, across any gaps in the log.

        Parameters
        ----------
        top, bottom : float, m
            Depths below the datum, within the log.

        Returns
        -------
        float, s
        """
        start, end = self.time_to([self.checked_depth(top), self.checked_depth(bottom)])
        return float(abs(end - start))

    def checked_depth(self, depth: float) -> float:
        """Return a depth in m as a float, or refuse it if it is outside the log."""
        if not self.depth[0] <= (depth := metres(depth, "the depth")) <= self.depth[-1]:
            raise InputError(
                f"the log does not reach a depth of {depth:g} m",
                place=f"well {self.name}",
                cure=f"Give one from {self.depth[0]:g} to {self.depth[-1]:g} m.",
            )
        return depth

    def low_pass(self, wavelength: float) -> Self:
        """Smooth the log, to compare it with a model that cannot resolve thin beds.

        Slowness is averaged with Gaussian weights, so the time through the whole log stays the
        same.

        Parameters
        ----------
        wavelength : float, m
            Variations of this wavelength are halved, and shorter ones are weakened more.

        Returns
        -------
        Well
            A copy with the smoothed velocities, in thin layers.
        """
        if (wavelength := metres(wavelength, "the wavelength")) <= 0:
            raise InputError(f"the wavelength is {wavelength:g} m", cure="Give one above 0.")
        length = self.depth[-1] - self.depth[0]
        count = int(np.clip(40 * length / wavelength, 2000, 20_000))
        depth = np.linspace(self.depth[0], self.depth[-1], count + 1)
        slowness = np.diff(self.time_to(depth)) / np.diff(depth)
        width = np.clip(_HALVING_WIDTH * wavelength / length * count, 0.01, 2 * count)
        smooth = ndimage.gaussian_filter1d(slowness, width, mode="reflect")
        return replace(self, depth=depth, velocity=1 / smooth)


def metres(value: float, what: str) -> float:
    """`value` as a finite number."""
    try:
        if np.isfinite(number := float(value)):
            return number
    except (TypeError, ValueError):
        pass
    raise InputError(f"{what} is {value!r}", cure="Give a number of metres.")
