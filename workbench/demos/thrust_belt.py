"""The synthetic thrust belt of data/thrust_belt.toml: its rock, its stations and its true times."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from workbench.core.arrays import Doubles
from workbench.core.bundled import bundled_plan
from workbench.forward.eikonal.pairs import StationPairs
from workbench.models.frame import Frame
from workbench.models.mesh import Mesh
from workbench.survey.ground import Ground
from workbench.survey.picks import receiver_positions, source_positions

_SPACING, _ROWS = 25.0, 150


def _surface(shape: dict[str, Any], x: ArrayLike) -> Doubles:
    along = np.asarray(x, float)
    z = np.full(along.shape, shape["level"])
    for middle, width, height in shape["hills"]:
        z += height * np.exp(-(((along - middle) / width) ** 2))
    for wavelength, height in shape["ripples"]:
        z += height * np.sin(2 * np.pi * along / wavelength)
    return z


class ThrustBelt:
    """The true model of the synthetic line that `open_demo` opens.

    Attributes
    ----------
    ground : Ground
        Its topography.
    plan : dict
        Every number that defines the model and the survey.

    Examples
    --------
    >>> belt = wb.demos.ThrustBelt()
    >>> z = belt.reflector(10_000)
    >>> print(z.round(-1), belt.velocity(10_000, z - 1).round(-1))  # just under the reflector
    -1180.0 5750.0
    >>> len(belt.stations()) == 233 * 32
    True
    """

    def __init__(self) -> None:
        self.plan = bundled_plan("thrust_belt")
        x = np.arange(self.plan["line"]["start"], self.plan["line"]["end"] + 1, 5.0)
        self.ground = Ground(x, _surface(self.plan["ground"], x).round(2))

    def reflector(self, x: ArrayLike) -> Doubles:
        """The true elevation of the reflector "A".

        Parameters
        ----------
        x : float or array, m
            Distance along the line.

        Returns
        -------
        array, m
        """
        return _surface(self.plan["reflector"], x)

    def velocity(self, x: ArrayLike, z: ArrayLike) -> Doubles:
        """The true P velocity.

        Parameters
        ----------
        x, z : float or array, m
            Distance along the line and elevation. They are broadcast together.

        Returns
        -------
        array, m/s
        """
        plan, under = self.plan["velocity"], self.reflector(x) - np.asarray(z, float)
        below = plan["below_reflector"] + plan["gradient_below"] * under
        return np.where(under > 0, below, self._overburden(x, z))

    def stations(self) -> pd.DataFrame:
        """Every shot into every receiver, receiver by receiver."""
        shots, receivers = self.plan["shots"], self.plan["receivers"]
        source, receiver = np.meshgrid(np.arange(shots["count"]), np.arange(receivers["count"]))
        table = pd.DataFrame({"source": source.ravel() + 1, "receiver": receiver.ravel() + 1})
        table["source_x"] = shots["first"] + shots["interval"] * source.ravel()
        table["source_depth"] = shots["depth"]
        table["receiver_x"] = receivers["first"] + receivers["interval"] * receiver.ravel()
        return self.ground.drape(table)

    def first_arrivals(self, stations: pd.DataFrame) -> Doubles:
        """Compute the true first-arrival times.

        Parameters
        ----------
        stations : pandas.DataFrame
            A table of picks or traces. Only its station columns are used, with positions in m.

        Returns
        -------
        array, s
            A time for each row.
        """
        floor = self.plan["line"]["floor"]
        mesh = Frame(self.ground.x, self.ground.z, np.full(2, floor), 1.0).mesh(_SPACING, _ROWS)
        slowness = (1 / self.velocity(mesh.x[:, None], mesh.z)).astype(np.float32)
        pairs = StationPairs(mesh, source_positions(stations), receiver_positions(stations))
        return pairs.times(slowness)

    def reflections(self, stations: pd.DataFrame) -> Doubles:
        """Times in s by way of the reflector: the least, over its points, of the two legs' sum."""
        x = self.ground.x[:: round(2 * _SPACING / 5)]
        top, bottom = self.ground.elevation(x), self.reflector(x)
        mesh = Mesh(x, np.linspace(top, bottom, _ROWS // 3, axis=1))
        slowness = (1 / self._overburden(x[:, None], mesh.z)).astype(np.float32)
        legs = []
        for ends in (source_positions(stations), receiver_positions(stations)):
            places, which = np.unique(ends, axis=0, return_inverse=True)
            points = np.tile(np.c_[x, bottom], (len(places), 1))
            times = StationPairs(mesh, places.repeat(len(x), axis=0), points).times(slowness)
            legs.append(times.reshape(len(places), -1)[which.ravel()])
        return np.min(legs[0] + legs[1], axis=1)

    def _overburden(self, x: ArrayLike, z: ArrayLike) -> Doubles:
        plan, along, height = self.plan["velocity"], np.asarray(x, float), np.asarray(z, float)
        depth = np.maximum(self.ground.elevation(along) - height, 0)
        velocity = plan["deep"] + (plan["surface"] - plan["deep"]) * np.exp(
            -depth / plan["rise_depth"]
        )
        for middle, level, width, thickness, tilt, change in plan["bodies"]:
            above = height - level - tilt * (along - middle)
            velocity += change * np.exp(
                -(((along - middle) / width) ** 2) - (above / thickness) ** 2
            )
        return velocity
