"""Comparing a tomogram and its reflectors with a well (Improta et al. 2002, section 7)."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np
import pandas as pd

from workbench.core.errors import InputError
from workbench.inversion.first_arrivals.tomogram import Tomogram
from workbench.survey.picks import FIRST
from workbench.survey.well import Well

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SAMPLES = 1000
# The least change in log velocity that counts as a step.
_WEAKEST_STEP = 0.03


class _Reflector(Protocol):
    @property
    def phase(self) -> str: ...

    @property
    def interface(self) -> pd.DataFrame: ...


class DepthTie(NamedTuple):
    """A reflector at the well: its `depth`, with a bar from `shallowest` to `deepest`, in m.

    `marker` says what in the well it is compared with, at `well_depth`. What is unknown is NaN.
    """

    phase: str
    depth: float
    shallowest: float
    deepest: float
    marker: str
    well_depth: float

    @property
    def miss(self) -> float:
        """In m, positive if the reflector is too deep."""
        return self.depth - self.well_depth

    def describe(self) -> str:
        if np.isnan(self.depth):
            return f"Reflector {self.phase} does not reach the well."
        text = f"Reflector {self.phase} is at {_metres(self.depth)} m"
        if np.isfinite([self.shallowest, self.deepest]).all():
            text += f" ({_metres(self.shallowest)} to {_metres(self.deepest)} m)"
        if np.isnan(self.well_depth):
            return f"{text}; the log has no clear velocity step near it."
        side = "below" if self.miss > 0 else "above"
        marker = f"the {self.marker} at {_metres(self.well_depth)} m"
        return f"{text}, {_metres(abs(self.miss))} m {side} {marker}."


@dataclass(frozen=True, eq=False, repr=False)
class WellTie:
    """A well beside the model at its position.

    Attributes
    ----------
    well : Well
        With its datum filled in.
    wavelength : float, m
        At which the log was filtered.
    column : table
        At even steps of `depth` and `z`: the `filtered` log and the `model` in m/s, NaN where there
        is none, and whether rays have `covered` the point.
    reflectors : tuple of DepthTie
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
        """Of `difference`, in m/s. NaN if no ray reaches the log."""
        return float(np.sqrt((self.difference**2).mean()))

    @property
    def mean(self) -> float:
        """Of `difference`, in m/s: positive if the model is too fast."""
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
                f"Where rays cover ({_metres(depths[0])} to {_metres(depths[-1])} m), the model "
                f"differs from the log filtered at {self.wavelength:g} m by {self.rms:.0f} m/s "
                f"RMS, and is {abs(self.mean):.0f} m/s {'faster' if self.mean > 0 else 'slower'} "
                "on average."
            )
        return [fit, *(tie.describe() for tie in self.reflectors)]

    def plot(self) -> "Figure":
        """The log, the filtered log, the model's column and the reflectors, against depth."""
        from workbench.appraisal.ties.well_figures import tie_figure

        return tie_figure(self)


def tie_well(
    tomogram: Tomogram,
    well: Well,
    reflectors: Iterable[_Reflector] | Mapping[str, _Reflector] | _Reflector = (),
    *,
    wavelength: float | None = None,
) -> WellTie:
    """Compare a well with the model's column at its x, and with the depths of reflectors.

    The log is filtered at `wavelength` m: by default a third of the depth that rays reach there.
    A reflector is compared with the well's top of the same name, or else with the strongest
    velocity step within half a wavelength of its bar.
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
    ties = tuple(_tie_depth(well, datum, reflector, wavelength) for reflector in given)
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


def reflections_near(well: Well, picks: pd.DataFrame, count: int) -> pd.DataFrame:
    """Up to `count` later picks with midpoints nearest the well, with their `offset` and `time`."""
    later = picks[picks.phase != FIRST]
    away = abs((later.source_x + later.receiver_x) / 2 - well.x).to_numpy()
    near = later.iloc[np.argsort(away, kind="stable")[:count]]
    return near.assign(
        offset=abs(near.receiver_x - near.source_x), time=near[["t1", "t2"]].mean(axis=1)
    )


def _covered(tomogram: Tomogram, x: float, z: np.ndarray) -> np.ndarray:
    along = np.full(z.shape, x)
    inside = np.isfinite(tomogram.velocity(along, z))
    covered = np.zeros(z.shape, bool)
    covered[inside] = tomogram.illumination.reached(along[inside], z[inside]) > 0.5
    return covered


def _tie_depth(well: Well, datum: float, reflector: _Reflector, wavelength: float) -> DepthTie:
    phase, interface = reflector.phase, reflector.interface.sort_values("x")
    depth, shallowest, deepest = (
        datum - float(np.interp(well.x, interface.x, interface[name], np.nan, np.nan))
        for name in ("z", "z_high", "z_low")
    )
    for name, top in well.tops.items():
        if name.casefold() == phase.casefold():
            return DepthTie(phase, depth, shallowest, deepest, f"top {name}", top)
    ends = np.fmin(depth, shallowest) - wavelength / 2, np.fmax(depth, deepest) + wavelength / 2
    step = strongest_step(well, *ends, wavelength / 10)
    return DepthTie(phase, depth, shallowest, deepest, "strongest velocity step", step)


def strongest_step(well: Well, top: float, bottom: float, span: float) -> float:
    """The boundary in a range across which the mean velocities of `span` m differ most, or NaN."""
    at = well.depth[1:-1]
    at = at[(at >= top) & (at <= bottom) & np.isfinite(well.velocity_at(at))]
    upper, lower = np.maximum(at - span, well.depth[0]), np.minimum(at + span, well.depth[-1])
    above = (well.time_to(at) - well.time_to(upper)) / (at - upper)
    below = (well.time_to(lower) - well.time_to(at)) / (lower - at)
    contrast = abs(np.log(above / below))
    return float(at[contrast.argmax()]) if np.any(contrast > _WEAKEST_STEP) else np.nan


def _metres(length: float) -> str:
    return f"{length:.0f}" if abs(length) >= 20 else f"{round(length, 1) + 0:g}"
