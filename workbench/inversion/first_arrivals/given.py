"""A velocity model that the user brings, in place of one that was inverted."""

import time
from dataclasses import replace

import numpy as np
import pandas as pd

from workbench.core.arrays import Field
from workbench.core.errors import InputError
from workbench.inversion.common.misfit import Misfit
from workbench.inversion.common.steps import Step
from workbench.inversion.first_arrivals.settings import Settings, Stage, check_positive
from workbench.inversion.first_arrivals.tomogram import Tomogram
from workbench.models.frame import Frame
from workbench.models.smooth.velocity import SplineVelocity
from workbench.numerics.spline import Basis
from workbench.survey.ground import Ground, settle_stations
from workbench.survey.picks import FIRST, STATION_COLUMNS, checked_picks, default_error
from workbench.survey.positions import optional_positions

GIVEN = "This velocity was given, not inverted. Its first arrivals are synthetic: its own times."
_NODES, _COLUMNS = Stage(67, 27), 200


def fitted(model: SplineVelocity, stage: Stage, velocity: Field) -> SplineVelocity:
    """The spline on a stage's nodes, in the frame of `model`, that is nearest to `velocity`."""
    blank = model.refined(Basis.uniform(stage.across), Basis.uniform(stage.down))
    with np.errstate(invalid="ignore", divide="ignore"):
        result = blank.fitted_to(velocity)
    if not np.isfinite(result.coefficients).all():
        cure = "It must be finite and positive everywhere below the ground."
        raise InputError("the given model has gaps in its velocity", cure=cure)
    return result


def assume_velocity(
    velocity: Field, stations: pd.DataFrame, depth: float, *, topography: Ground | None = None
) -> Tomogram:
    """Make a tomogram from a smooth velocity that you already know, to invert reflectors in.

    Parameters
    ----------
    velocity : function
        Takes arrays of distance x and elevation z in m, and gives an array of the velocities there
        in m/s. It is fitted with a spline, which smooths any jumps.
    stations : pandas.DataFrame
        A table of picks or traces. Only its station columns are used, with positions in m. The
        model spans them.
    depth : float, m
        How far the model reaches below the lowest ground.
    topography : Ground, optional
        The top of the model. By default the ground runs through the stations.

    Returns
    -------
    Tomogram
        Its `picks` are synthetic: the model's own first arrivals at the stations.

    Examples
    --------
    >>> line = wb.Sketch.flat(100, [30], [1000]).lay_out([0], [20, 40, 60, 80])
    >>> stations = wb.synthetic_picks(line)
    >>> tomogram = wb.assume_velocity(lambda x, z: 1000 - 20 * z, stations, depth=30)
    >>> print(tomogram.velocity(40, [-5, -20]).round(-1))
    [1100. 1400.]
    """
    check_positive("depth", depth)
    table = stations.reindex(columns=[*STATION_COLUMNS, *optional_positions(stations)])
    picks = checked_picks(table.drop_duplicates().assign(phase=FIRST, t1=0.0, t2=0.0))
    ends = np.r_[picks.source_x, picks.receiver_x]
    if picks.empty or np.ptp(ends) == 0:
        raise InputError("the stations do not span a line", cure="Give those of picks or traces.")
    picks, ground = settle_stations(picks, topography)
    start, end = ends.min() - 0.05 * np.ptp(ends), ends.max() + 0.05 * np.ptp(ends)
    x = np.r_[start, ground.x[(ground.x > start) & (ground.x < end)], end]
    floor = np.full(2, ground.elevation(x).min() - depth)
    frame = Frame(x, ground.elevation(x), floor, 2.0, ground.water_level, ground.water_velocity)
    level = SplineVelocity(frame, Basis.uniform(1), Basis.uniform(2), np.zeros((1, 2)))
    model = fitted(level, _NODES, velocity)
    settings = Settings(
        stages=[_NODES],
        depth=frame.depth,
        spacing=float(f"{frame.length / _COLUMNS:.2g}"),
        min_velocity=float(np.exp(model.coefficients.min()) / 2),
        max_velocity=float(np.exp(model.coefficients.max()) * 2),
    )
    tomogram = Tomogram(model, picks, np.zeros(len(picks)), settings, (), 1, (GIVEN,))
    began, times = time.perf_counter(), tomogram.first_arrivals(picks)
    picks = picks.assign(t1=times - default_error(times), t2=times + default_error(times))
    step = Step.of(1, Misfit(picks), times, 1.0, 1, (), began)
    return replace(tomogram, picks=picks, computed=times, steps=(step,))
