"""The synthetic caldera of data/caldera.toml: its rock, its stations and its seismograms."""

from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.interpolate import RegularGridInterpolator
from scipy.ndimage import uniform_filter

from workbench.core.arrays import Doubles
from workbench.core.bundled import bundled_plan
from workbench.core.checks import check_choice
from workbench.forward.waves.checks import check_noise
from workbench.forward.waves.simulation import Simulation, simulate
from workbench.forward.waves.taps import COMPONENTS
from workbench.survey.ground import Ground
from workbench.survey.picks import STATION_COLUMNS
from workbench.survey.traces import Gather

_SPACING, _MARGIN = 10.0, 1000.0


def _surface(shape: dict[str, Any], x: ArrayLike) -> Doubles:
    middle, width, height = np.reshape(shape["hills"], (-1, 3)).T
    return shape["level"] + np.exp(-((np.subtract.outer(x, middle) / width) ** 2)) @ height


class Caldera:
    """The true model of the synthetic caldera line: a sea, and three layers of rock.

    The reflectors "A" and "B" part the layers. `vp`, `vs` and `density` describe only the rock, and
    continue it above the sea bed; the water is part of `ground`.

    Attributes
    ----------
    ground : Ground
        The sea bed, under water up to z = 0.
    phases : tuple of str
        The reflectors' names.
    frequency : float, Hz
        The peak of the source's spectrum.
    plan : dict
        Every number that defines the model and the survey.

    Examples
    --------
    >>> caldera = wb.demos.Caldera()
    >>> z = caldera.reflector("A", 4100)
    >>> print(z.round(), caldera.vp(4100, [z + 1, z - 1]).round(-1))
    -880.0 [2170. 2860.]
    >>> len(caldera.stations())
    741
    """

    phases = ("A", "B")

    def __init__(self) -> None:
        self.plan = bundled_plan("caldera")
        line = self.plan["line"]
        self.frequency: float = self.plan["records"]["frequency"]
        x = np.arange(line["start"], line["end"] + 1, 50.0)
        self.ground = Ground(x, _surface(self.plan["sea_bed"], x).round(2), water_level=0.0)

    def reflector(self, phase: str, x: ArrayLike) -> Doubles:
        """The true elevation of a reflector.

        Parameters
        ----------
        phase : {"A", "B"}
            The upper or the lower one.
        x : float or array, m
            Distance along the line.

        Returns
        -------
        array, m
        """
        check_choice("the reflector", phase, self.phases)
        return _surface(self.plan["reflectors"][phase], x)

    def vp(self, x: ArrayLike, z: ArrayLike) -> Doubles:
        """The true P velocity of the rock.

        Parameters
        ----------
        x, z : float or array, m
            Distance along the line and elevation. They are broadcast together.

        Returns
        -------
        array, m/s
        """
        vp, at, gradient = self._of_layer(x, z, "vp", "at", "gradient")
        return vp + gradient * (at - np.minimum(z, self.ground.elevation(x)))

    def vs(self, x: ArrayLike, z: ArrayLike) -> Doubles:
        """The true S velocity of the rock.

        Parameters
        ----------
        x, z : float or array, m
            Distance along the line and elevation. They are broadcast together.

        Returns
        -------
        array, m/s
        """
        return self.vp(x, z) / self._of_layer(x, z, "vp_vs")[0]

    def density(self, x: ArrayLike, z: ArrayLike) -> Doubles:
        """The true density of the rock.

        Parameters
        ----------
        x, z : float or array, m
            Distance along the line and elevation. They are broadcast together.

        Returns
        -------
        array, kg/m³
        """
        return self._of_layer(x, z, "density")[0]

    def background(self, x: ArrayLike, z: ArrayLike) -> Doubles:
        """The P velocity with its jumps smoothed away, as tomography might find it.

        Parameters
        ----------
        x, z : float or array, m
            Distance along the line and elevation. They are broadcast together.

        Returns
        -------
        array, m/s
        """
        smooth = self._smooth_slowness
        inside = [
            np.clip(values, axis[0], axis[-1])
            for values, axis in zip(np.broadcast_arrays(x, z), smooth.grid, strict=True)
        ]
        return 1 / smooth(np.stack(inside, axis=-1)).reshape(np.shape(inside[0]))

    def wavelength(self, phase: str) -> float:
        """The mean P wavelength just above a reflector, at the wavelet's peak frequency.

        Parameters
        ----------
        phase : {"A", "B"}
            The upper or the lower reflector.

        Returns
        -------
        float, m
        """
        x = self.ground.x
        return float(self.vp(x, self.reflector(phase, x) + 1).mean() / self.frequency)

    def stations(self) -> pd.DataFrame:
        """A table of stations: each of the 21 shots, with the receivers within 2 km of it."""
        shots, receivers = self.plan["shots"], self.plan["receivers"]
        source, receiver = np.indices((shots["count"], receivers["count"])).reshape(2, -1)
        table = pd.DataFrame({"source": source + 1, "receiver": receiver + 1})
        table["source_x"] = shots["first"] + shots["interval"] * source
        table["source_z"], table["source_depth"] = -shots["depth"], shots["depth"]
        table["receiver_x"] = receivers["first"] + receivers["interval"] * receiver
        table["receiver_z"] = self.ground.elevation(table.receiver_x)
        near = abs(table.receiver_x - table.source_x) <= receivers["reach"]
        return table.loc[near, STATION_COLUMNS].reset_index(drop=True)

    def simulate(self, stations: pd.DataFrame | None = None, **options: Any) -> Simulation:
        """Compute synthetic elastic records of the caldera, with a Ricker wavelet.

        Parameters
        ----------
        stations : pandas.DataFrame, optional
            A row for each trace; by default all of `stations()`.
        **options
            Arguments of `workbench.simulate`, such as ``mode="acoustic"`` or ``snr=5``, in place of
            the caldera's own.

        Returns
        -------
        Simulation
        """
        usual = self.plan["records"] | {
            "vs": self.vs,
            "density": self.density,
            "topography": self.ground,
            "depth": self.plan["line"]["depth"],
            "wavelet": "ricker",
        }
        return simulate(
            self.vp, self.stations() if stations is None else stations, **usual | options
        )

    def _of_layer(self, x: ArrayLike, z: ArrayLike, *names: str) -> list[Doubles]:
        layer = sum(np.less(z, self.reflector(phase, x)).astype(int) for phase in self.phases)
        return [np.array([each[name] for each in self.plan["layers"]])[layer] for name in names]

    @cached_property
    def _smooth_slowness(self) -> RegularGridInterpolator:
        line = self.plan["line"]
        x = np.arange(line["start"] - _MARGIN, line["end"] + _MARGIN + 1, _SPACING)
        z = np.arange(-line["depth"] - _MARGIN, 1, _SPACING)
        cells = round(self.plan["background"]["window"] / _SPACING) + 1
        slowness = uniform_filter(1 / self.vp(x[:, None], z), cells, mode="nearest")
        return RegularGridInterpolator((x, z), slowness)


@cache
def _simulation(mode: str) -> Simulation:
    return Caldera().simulate(mode=mode, announce=None)


def caldera_records(
    snr: float | None = 5.0, seed: int = 0, component: str = "pressure", mode: str = "elastic"
) -> Gather:
    """Compute the synthetic records of the whole caldera line.

    The first call for each `mode` simulates them, which takes some seconds. Later calls in the same
    process reuse the waves, and only add the noise.

    Parameters
    ----------
    snr : float, dimensionless, or None
        Each trace's RMS amplitude over that of the noise added to it. None adds no noise.
    seed : int
        Of the noise.
    component : {"pressure", "vertical", "horizontal"}
        Pressure in Pa, or the particle velocity in m/s, upward or toward greater x.
    mode : {"elastic", "acoustic"}
        Acoustic records are quicker to compute, and have no S or converted waves.

    Returns
    -------
    Gather
        A trace for each row of `Caldera.stations()`. `write_segy` saves it.

    References
    ----------
    The survey is modelled on that of Vassallo & Zollo. Depth and morphology of reflectors from the
    2-D non-linear inversion of arrival-time and waveform semblance data: method and applications to
    synthetic data.

    Examples
    --------
    The first shot is 265 m above its nearest receiver, in water of 1500 m/s:

    >>> gather = wb.demos.caldera_records(snr=None, mode="acoustic")
    >>> print(len(gather.table), gather.times[gather.amplitudes[0].argmax()].round(1))
    741 0.2
    """
    check_noise(snr, seed)
    check_choice("component", component, COMPONENTS)
    return _simulation(mode).with_noise(snr, seed).component(component)
