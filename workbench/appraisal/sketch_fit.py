"""How well a model made by hand explains picks."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from workbench.core.arrays import Doubles
from workbench.forward.sketch_times import Shot, phase_name, survey_times
from workbench.inversion.common.misfit import Misfit
from workbench.models.sketch.sketch import Sketch
from workbench.survey.ground import Ground
from workbench.survey.picks import FIRST, receiver_positions

FIT_COLUMNS = ["boundary", "picks", "reached", "rms_s", "chi2"]


class Observations:
    """Picks whose stations keep their depth below the surface, whatever shape it is given."""

    def __init__(self, picks: pd.DataFrame, ground: Ground, *, synthetic: bool = False) -> None:
        self.synthetic = synthetic
        self.picks = picks.assign(
            source_below=ground.surface(picks.source_x) - picks.source_z,
            receiver_below=ground.surface(picks.receiver_x) - picks.receiver_z,
        )
        self.shots = np.unique(picks.source_x)

    def nearest_shot(self, x: float) -> float:
        """The x of a shot that has picks."""
        return float(self.shots[np.abs(self.shots - x).argmin()])

    def of_shot(self, sketch: Sketch) -> pd.DataFrame:
        """The picks of the shot that stands where the sketch's does, if any."""
        x = self.nearest_shot(sketch.shot)
        here = abs(x - sketch.shot) <= 1e-6 * np.ptp(sketch.layers.extent)
        return _hung(self.picks[(self.picks.source_x == x) & here], sketch)

    def fit(self, sketch: Sketch) -> pd.DataFrame:
        """A row for each phase: see `Sandbox.fit`."""
        picks, boundaries = _hung(self.picks, sketch), [0, *sketch.reflectors]
        later = boundaries if (picks.phase != FIRST).any() else [0]
        times = survey_times(sketch, picks, later)
        return _fit_table(sketch, picks, dict(zip(later, times, strict=True)))


def shot_fit(shot: Shot, picks: pd.DataFrame) -> pd.DataFrame:
    """As `Observations.fit`, for the picks of one shot."""
    points = receiver_positions(picks)
    times = {k: shot.waves.of(k).times(points) for k in (0, *shot.sketch.reflectors)}
    return _fit_table(shot.sketch, picks, times)


def _hung(picks: pd.DataFrame, sketch: Sketch) -> pd.DataFrame:
    model = sketch.rough_layers
    return picks.assign(
        source_z=model.boundary(0, picks.source_x) - picks.source_below,
        receiver_z=model.boundary(0, picks.receiver_x) - picks.receiver_below,
    )


def _fit_table(sketch: Sketch, picks: pd.DataFrame, times: Mapping[int, Doubles]) -> pd.DataFrame:
    start, end = sketch.layers.extent
    ends, phases = picks[["source_x", "receiver_x"]].to_numpy(), picks.phase.to_numpy()
    inside = ((ends >= start) & (ends <= end)).all(axis=1)
    named, rows = {phase_name(k): k for k in times}, {}
    for phase in sorted(set(phases), key=lambda name: (name != FIRST, name)):
        own = phases == phase
        misfit = Misfit(picks[own])
        candidates = [named[phase]] if phase in named else [k for k in times if k]
        fits = [_fit(k, misfit, np.where(inside, times[k], np.nan)[own]) for k in candidates]
        # A boundary that reaches few picks must not win by fitting those few.
        fits = [fit for fit in fits if 2 * fit[2] >= max(each[2] for each in fits)]
        rows[phase] = min(fits, key=lambda fit: fit[3], default=(0, own.sum(), 0, np.nan, np.nan))
    return pd.DataFrame(list(rows.values()), pd.Index(rows, name="phase"), FIT_COLUMNS)


def _fit(boundary: int, misfit: Misfit, times: Doubles) -> tuple[int, int, int, float, float]:
    counted = np.isfinite(times) & misfit.two_sided
    residuals = misfit.residuals(times)[counted]
    if not counted.any():
        return boundary, len(times), int(np.isfinite(times).sum()), np.nan, np.nan
    rms, chi2 = np.sqrt(np.mean(residuals**2)), np.mean((residuals / misfit.errors[counted]) ** 2)
    return boundary, len(times), int(np.isfinite(times).sum()), float(rms), float(chi2)
