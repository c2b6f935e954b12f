"""The ground surface along the line."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from workbench.core.arrays import Doubles
from workbench.core.errors import InputError, Warn, issue_warning, unheard
from workbench.survey.boreholes import with_depths
from workbench.survey.positions import ROLES, coordinate, ground_above


@dataclass(frozen=True, eq=False)
class Ground:
    """The ground surface along the line: straight between its points, and level beyond the ends.

    Parameters
    ----------
    x, z : array, m
        The points' distances along the line and their elevations, in any order. Of several points
        at one x, the highest is used.
    water_level : float, m, optional
        The elevation of a sea's or lake's surface. Ground below it is the bed. By default there is
        no water.
    water_velocity : float, m/s
        Of sound in the water, from 1000 to 2000.

    Examples
    --------
    >>> coast = wb.Ground([0, 1000], [-40, 60], water_level=0)
    >>> print(coast.elevation([200, 900]), coast.surface([200, 900]))
    [-20.  50.] [ 0. 50.]
    """

    x: Doubles
    z: Doubles
    water_level: float | None = None
    water_velocity: float = 1500.0

    if TYPE_CHECKING:  # Lists will do for the arrays.

        def __init__(
            self,
            x: ArrayLike,
            z: ArrayLike,
            water_level: float | None = None,
            water_velocity: float = 1500.0,
        ) -> None: ...

    def __post_init__(self) -> None:
        x, z = np.asarray(self.x, float).ravel(), np.asarray(self.z, float).ravel()
        if x.size == 0 or x.size != z.size or not np.isfinite([x, z]).all():
            raise InputError("the ground needs as many finite elevations as distances")
        check_water(self.water_level, self.water_velocity)
        unique_x, point = np.unique(x, return_inverse=True)
        highest = np.full(unique_x.size, -np.inf)
        np.maximum.at(highest, point, z)
        object.__setattr__(self, "x", unique_x)
        object.__setattr__(self, "z", highest)

    @classmethod
    def through_stations(
        cls,
        stations: pd.DataFrame,
        water_level: float | None = None,
        water_velocity: float = 1500.0,
    ) -> Self:
        """The ground through the stations of picks or traces, and over those that are buried.

        Under water, receivers are taken to lie on the bed and shots to float.
        """
        return cls._over(with_depths(stations, unheard), water_level, water_velocity)

    @classmethod
    def _over(
        cls,
        stations: pd.DataFrame,
        water_level: float | None = None,
        water_velocity: float = 1500.0,
    ) -> Self:
        tops = ground_above(stations, "source")
        ashore = tops > (-np.inf if water_level is None else water_level)
        return cls(
            np.concatenate([stations["receiver_x"], stations["source_x"].to_numpy()[ashore]]),
            np.concatenate([ground_above(stations, "receiver"), tops[ashore]]),
            water_level,
            water_velocity,
        )

    def elevation(self, x: ArrayLike) -> Doubles:
        """The elevation of the ground, which under water is that of the bed.

        Parameters
        ----------
        x : float or array, m
            Distance along the line.

        Returns
        -------
        array, m
        """
        return np.interp(np.asarray(x, float), self.x, self.z)

    def surface(self, x: ArrayLike) -> Doubles:
        """The elevation in m at which the air begins: the ground's, or the water's above it."""
        ground = self.elevation(x)
        return ground if self.water_level is None else np.maximum(ground, self.water_level)

    def is_same(self, other: "Ground") -> bool:
        """Whether another has the same shape, and the same water, between this one's ends."""
        x = np.union1d(self.x, np.clip(other.x, self.x[0], self.x[-1]))
        levels = [[each.elevation(x), each.surface(x)] for each in (self, other)]
        is_dry = np.array_equal(self.elevation(x), self.surface(x))
        return np.allclose(levels[0], levels[1], 0, 1e-9) and (
            is_dry or self.water_velocity == other.water_velocity
        )

    def drape(self, stations: pd.DataFrame) -> pd.DataFrame:
        """A copy of picks or traces with each station at its depth below the surface."""
        return stations.assign(**self._draped(stations))

    def _draped(self, stations: pd.DataFrame) -> dict[str, Doubles]:
        return {
            f"{role}_z": self.surface(stations[f"{role}_x"]) - coordinate(stations, f"{role}_depth")
            for role in ROLES
        }

    def extended(self, x: Doubles, z: Doubles) -> Self:
        """The same, continued through those points that lie beyond its ends and out of water."""
        beyond = (x < self.x[0]) | (x > self.x[-1])
        if self.water_level is not None:
            beyond &= z > self.water_level
        return replace(self, x=np.r_[self.x, x[beyond]], z=np.r_[self.z, z[beyond]])


def check_water(level: float | None, velocity: float) -> None:
    """Refuse a level or a velocity that water cannot have."""
    if level is not None and not np.isfinite(level):
        raise InputError(f"the water level is {level}", cure="Give an elevation in m.")
    if not 1000 <= velocity <= 2000:
        raise InputError(
            f"the water velocity is {velocity:g} m/s", cure="Give it in m/s, from 1000 to 2000."
        )


def has_elevations(stations: pd.DataFrame) -> bool:
    """False where the ground is at zero at every station, which is how files say "unknown"."""
    return any(ground_above(stations, role).any() for role in ROLES)


def with_depths_below(
    stations: pd.DataFrame, topography: Ground | None, warn: Warn = issue_warning
) -> pd.DataFrame:
    """`with_depths`, below the topography if the stations' z are elevations on its datum."""
    if topography is None:
        return with_depths(stations, warn)
    guessed = with_depths(stations, unheard)
    if guessed is not stations and not has_elevations(guessed):
        x, z = (np.r_[stations[f"source_{axis}"], stations[f"receiver_{axis}"]] for axis in "xz")
        cover = np.min(topography.surface(x) - z)
        # Near sea level, z below zero may be elevations after all.
        if z.max() == 0 or not 0 <= cover <= np.ptp(z) - z.max():
            warn("The stations down holes have z of 0 or less, taken as depths below the ground.")
            return guessed
    return with_depths(stations, warn, topography.elevation)


def settle_stations(
    stations: pd.DataFrame, topography: Ground | None, warn: Warn = issue_warning
) -> tuple[pd.DataFrame, Ground]:
    """Picks or traces and a ground that agree with each other.

    Without topography the ground runs through the stations. With it, stations that have no
    elevations are draped on it; those that have keep them, unless that leaves them in the air.
    So stations in the water stay where they are. Those down holes are given their depths.
    """
    stations = with_depths_below(stations, topography, warn)
    own = Ground._over(stations)
    if topography is None:
        return stations, own
    beyond = (own.x < topography.x[0]) | (own.x > topography.x[-1])
    covered = f"x = {topography.x[0]:g} to {topography.x[-1]:g} m"
    if beyond.all():
        raise InputError(
            f"the topography covers {covered}, but the stations lie at "
            f"{own.x[0]:g} to {own.x[-1]:g} m",
            cure="Give both in metres along the same line.",
        )
    if not has_elevations(stations):
        if beyond.any():
            warn(
                f"{beyond.sum()} stations lie beyond the topography ({covered}); "
                "the ground is taken as level there."
            )
        if np.any(
            topography.surface(stations.receiver_x) > topography.elevation(stations.receiver_x)
        ):
            warn(
                "The receivers have no elevations and were put at the water's surface. If they "
                "lie on the bed, give their elevations."
            )
        return topography.drape(stations), topography

    ground = topography.extended(own.x, own.z)
    gap = own.z - np.clip(own.z, ground.elevation(own.x), ground.surface(own.x))
    noticeable = 0.002 * np.ptp(own.x)
    if gap.max() > noticeable:
        warn(
            f"{np.sum(gap > noticeable)} stations stood up to {gap.max():.3g} m above the "
            "topography and were lowered onto it. Check that both use one datum."
        )
    if gap.min() < -noticeable:
        warn(
            f"{np.sum(gap < -noticeable)} stations lie up to {-gap.min():.3g} m below the "
            "topography and are taken as buried. Check that both use one datum."
        )
    highest = ground._draped(stations)
    lowered = {name: np.minimum(stations[name].to_numpy(), z) for name, z in highest.items()}
    return stations.assign(**lowered), ground
