"""Comparing a tomogram and its reflectors with a well (Improta et al. 2002, section 7)."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from workbench.appraisal.ties.depth_tie import AnyReflector, DepthTie, in_metres, tie_depth
from workbench.core.errors import InputError
from workbench.inversion.common.result import Plate, Result
from workbench.inversion.first_arrivals.tomogram import Tomogram
from workbench.survey.well import Well

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SAMPLES = 1000


@dataclass(frozen=True, eq=False, repr=False)
class WellTie(Result):
    """A well's log beside the model's velocity at the same place. It is made by `tie_well`.

    Attributes
    ----------
    well : Well
        With its datum filled in.
    wavelength : float, m
        The wavelength at which the log was low-pass filtered.
    column : pandas.DataFrame
        At even steps of `depth` and `z` (m): the `filtered` log and the `model` in m/s, NaN where
        there is none, and whether rays have `covered` the point.
    reflectors : tuple of DepthTie
        Each reflector's `depth` at the well, the `well_depth` that it is compared with, and their
        difference, `miss`, in m.
    """

    well: Well
    wavelength: float
    column: pd.DataFrame
    reflectors: tuple[DepthTie, ...]

    def __repr__(self) -> str:
        return f"<WellTie {self.well.name!r}: {' '.join(self.describe())}>"

    @property
    def difference(self) -> pd.Series:
        """Model minus filtered log in m/s, by depth, where the log is measured and rays cover."""
        covered = self.column[self.column.covered].set_index("depth")
        return (covered.model - covered.filtered).dropna()

    @property
    def rms(self) -> float:
        """The RMS of the model minus the filtered log, in m/s. NaN if no ray reaches the log."""
        return float(np.sqrt((self.difference**2).mean()))

    @property
    def mean(self) -> float:
        """The mean of the model minus the filtered log, in m/s: positive if it is too fast."""
        return float(self.difference.mean())

    def summary(self) -> dict[str, Any]:
        """The numbers, in types that JSON can hold."""

        def plain(values: dict[str, Any]) -> dict[str, Any]:
            return {name: None if pd.isna(value) else value for name, value in values.items()}

        fit = {"wavelength": self.wavelength, "rms": self.rms, "mean": self.mean}
        ties = [plain({**tie._asdict(), "miss": tie.miss}) for tie in self.reflectors]
        return {"well": self.well.name, "x": self.well.x, **plain(fit), "reflectors": ties}

    def describe(self) -> list[str]:
        """The numbers in words: a sentence on velocity, then one for each reflector."""
        depths = self.difference.index
        fit = "No ray reaches the logged depths, so the velocities cannot be compared."
        if len(depths):
            fit = (
                f"Where rays cover ({in_metres(depths[0])} to {in_metres(depths[-1])} m), "
                f"the model differs from the log filtered at {self.wavelength:g} m by "
                f"{self.rms:.0f} m/s RMS, and is {abs(self.mean):.0f} m/s "
                f"{'faster' if self.mean > 0 else 'slower'} on average."
            )
        return [fit, *(tie.describe() for tie in self.reflectors)]

    def plot(self) -> "Figure":
        """The log, the filtered log, the model's column and the reflectors, against depth."""
        from workbench.appraisal.ties.well_figures import tie_figure

        return tie_figure(self.well, self.column, self.wavelength, self.reflectors, self.difference)

    def plates(self) -> Iterator[Plate]:
        yield Plate("checks", "well", self.plot(), " ".join(self.describe()))


def tie_well(
    tomogram: Tomogram,
    well: Well,
    reflectors: Iterable[AnyReflector] | Mapping[str, AnyReflector] | AnyReflector = (),
    *,
    wavelength: float | None = None,
) -> WellTie:
    """Compare a well with the model's column at its x, and with the depths of reflectors.

    Parameters
    ----------
    tomogram : Tomogram
        The velocity model.
    well : Well
        From `read_well` or `Well`. It must lie within the model's ends.
    reflectors : Reflector, or a sequence or dict of them
        Each is compared with the well's top of the same name as its phase, or else with the
        strongest velocity step within half a wavelength of its error bar.
    wavelength : float, m, optional
        Detail shorter than this is filtered out of the log before the comparison. By default it is
        about a third of the depth that rays reach at the well.

    Returns
    -------
    WellTie
        Its `rms` and `mean` are of the model minus the filtered log, in m/s, where rays pass. See
        also its `describe()` and `plot()`.

    References
    ----------
    Improta, Zollo, Herrero, Frattini, Virieux & Dell'Aversana (2002). Seismic imaging of complex
    structures by non-linear traveltime inversion of dense wide-angle data: application to a thrust
    belt. Geophysical Journal International 151, 264–278, section 7.

    Examples
    --------
    >>> import numpy as np
    >>> truth = wb.Sketch.flat(100, [30], [(500, 2000)])  # 500 m/s, rising 50 m/s per m
    >>> tomogram = wb.invert_velocity(wb.synthetic_picks(truth))
    >>> depth = np.arange(31)
    >>> well = wb.Well("W1", 50, depth, truth.at(50, 0.5 - depth[1:]) + 200)  # 200 m/s too fast
    >>> round(wb.tie_well(tomogram, well).mean, -2)
    -200.0
    """
    ground = tomogram.ground
    if not ground.x[0] <= well.x <= ground.x[-1]:
        raise InputError(
            f"x = {well.x:g} m is beyond the model's ends",
            place=f"well {well.name}",
            cure=f"Give its distance along the line, from {ground.x[0]:g} to {ground.x[-1]:g} m.",
        )
    datum, surface = well.datum_on(ground), float(ground.elevation(well.x))
    well = replace(well, datum=datum)
    if wavelength is None:
        length = well.depth[-1] - well.depth[0]
        below = length * np.geomspace(1e-3, 1e3, _SAMPLES)
        reach = below[_covered(tomogram, well.x, surface - below)].max(initial=0)
        wavelength = float(f"{(reach or length) / 3:.1g}")
    filtered, wavelength = well.low_pass(wavelength), float(wavelength)

    if isinstance(reflectors, Mapping):
        reflectors = reflectors.values()
    given = reflectors if isinstance(reflectors, Iterable) else [reflectors]
    ties = tuple(tie_depth(well, datum, reflector, wavelength) for reflector in given)
    bottom = np.nanmax([well.depth[-1], *(1.05 * tie.depth for tie in ties)])
    depth = np.linspace(min(datum - surface, well.depth[0]), bottom, _SAMPLES)
    z = datum - depth
    column = {
        "depth": depth,
        "z": z,
        "filtered": filtered.velocity_at(depth),
        "model": tomogram.velocity(np.full(z.shape, well.x), z),
        "covered": _covered(tomogram, well.x, z),
    }
    return WellTie(well, wavelength, pd.DataFrame(column), ties)


def _covered(tomogram: Tomogram, x: float, z: np.ndarray) -> np.ndarray:
    along = np.full(z.shape, x)
    inside = np.isfinite(tomogram.velocity(along, z))
    covered = np.zeros(z.shape, bool)
    covered[inside] = tomogram.illumination.reached(along[inside], z[inside]) > 0.5
    return covered
