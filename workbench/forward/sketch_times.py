"""Times in a sketch: one shot's curves, fronts and rays, and a whole survey's synthetic picks."""

from collections.abc import Sequence

import contourpy
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from workbench.core.arrays import Doubles
from workbench.core.checks import check_count
from workbench.core.errors import InputError
from workbench.forward.eikonal.shot_waves import ShotWaves, pair_times
from workbench.models.layered.model import LayeredModel
from workbench.models.outlines import checked_number
from workbench.models.sketch.sketch import COLUMNS, Sketch
from workbench.survey.picks import (
    FIRST,
    PICK_COLUMNS,
    default_error,
    distances,
    receiver_positions,
    source_positions,
)

_SURVEY_FINENESS = 2
_MOST_PAIRS = 500_000


def as_sketch(model: Sketch | LayeredModel) -> Sketch:
    """The model itself, or a layered one with nothing painted on it."""
    return model if isinstance(model, Sketch) else Sketch(model)


def phase_name(boundary: int) -> str:
    """That of the reflection off a boundary, or for 0 of the first arrival."""
    return f"R{boundary}" if boundary else FIRST


def on_the_ground(sketch: Sketch, x: ArrayLike) -> Doubles:
    """The (x, z) of receivers. Under water they lie on the bed."""
    model = sketch.rough_layers
    return np.column_stack([x, model.boundary(int(model.water), x)])


class Shot:
    """The waves from a sketch's shot, or from one `depth` m below the surface there.

    A wave is named by the boundary that reflects it, and the first arrival by 0.
    """

    def __init__(self, sketch: Sketch, depth: float | None = None) -> None:
        self.sketch, surface = sketch, sketch.rough_layers.boundary(0, sketch.shot)
        z = surface - (sketch.shot_depth if depth is None else depth)
        self.position = np.array([sketch.shot, z])
        self.waves = ShotWaves(*sketch.mesh(), self.position[None])

    def curves(self) -> pd.DataFrame:
        """Times in s along the ground, indexed by x; NaN where a wave does not arrive.

        The columns are "first", a reflection "R1", "R2"... off each of the sketch's `reflectors`,
        and "above 1", "above 2"...: what would come first without the rock under that boundary.
        """
        x = np.union1d(np.linspace(*self.sketch.layers.extent, COLUMNS + 1), self.sketch.shot)
        points, reflectors = on_the_ground(self.sketch, x), self.sketch.reflectors
        times = {phase_name(k): self.waves.of(k).times(points) for k in (0, *reflectors)}
        times |= {f"above {k}": self.waves.above(k).times(points) for k in reflectors}
        return pd.DataFrame(times, pd.Index(x, name="x"))

    def rays(self, boundary: int, count: int = 24) -> list[Doubles]:
        """The (x, z) along the rays to so many places on the ground."""
        x = np.linspace(*self.sketch.layers.extent, 2 * count + 1)[1::2]
        return self.waves.of(boundary).rays(on_the_ground(self.sketch, x))

    def wavefronts(self, boundary: int, interval: float) -> list[Doubles]:
        """The (x, z) along the wave's front, every `interval` s."""
        wave = self.waves.of(boundary)
        if not wave.reaches[0]:
            return []
        times, mesh = wave.table[:, :, 0], wave.mesh
        x = np.broadcast_to(mesh.x[:, None], mesh.shape)
        tracer = contourpy.contour_generator(x, mesh.z, times, line_type="Separate")
        levels = interval * np.arange(1, min(times.max() / interval, 100))
        return [np.asarray(line) for level in levels for line in tracer.lines(level)]


def survey_stations(sketch: Sketch) -> pd.DataFrame:
    """A row for each of a sketch's shots and receivers, with the station columns of picks."""
    shots, receivers = np.array(sketch.shots), on_the_ground(sketch, sketch.receivers)
    if len(shots) * len(receivers) > _MOST_PAIRS:
        cause = f"{len(shots)} shots and {len(receivers)} receivers are too many"
        raise InputError(cause, cure=f"Lay out at most {_MOST_PAIRS:,} pairs.")
    model = sketch.rough_layers
    z = model.boundary(0, shots) - sketch.shot_depth
    if (z < model.boundary(-1, shots)).any():
        cause = f"shots {sketch.shot_depth:g} m deep are under the model's floor"
        raise InputError(cause, cure="Give a smaller shot depth.")
    source, receiver = np.indices((len(shots), len(receivers))).reshape(2, -1)
    return pd.DataFrame(
        {
            "source": source + 1,
            "source_x": shots[source],
            "source_z": z[source],
            "source_depth": float(sketch.shot_depth),
            "receiver": receiver + 1,
            "receiver_x": receivers[receiver, 0],
            "receiver_z": receivers[receiver, 1],
        }
    )


def survey_times(sketch: Sketch, stations: pd.DataFrame, boundaries: Sequence[int]) -> Doubles:
    """Times in s as [boundary, row of `stations`], on a finer mesh than a `Shot` has."""
    ends = source_positions(stations), receiver_positions(stations)
    return pair_times(*sketch.mesh(_SURVEY_FINENESS), *ends, boundaries)


def synthetic_picks(
    model: Sketch | LayeredModel,
    error: float | None = None,
    *,
    reflections: bool = True,
    seed: int = 0,
) -> pd.DataFrame:
    """Make synthetic picks of a model, from each of its shots to each of its receivers.

    Parameters
    ----------
    model : Sketch or LayeredModel
        `Sketch.lay_out` places the stations. By default, and for a `LayeredModel`, there are 9
        shots and 48 receivers, spread evenly along the line.
    error : float, s, optional
        The standard deviation of the noise, and the half-width of the windows, so that the true
        model has a chi2 near 1. By default it is about 2 % of the median first arrival, and at most
        0.1 s. 0 gives exact times.
    reflections : bool
        Whether to add a reflection from each boundary that has a jump in velocity. The phase "R1"
        is that from the base of the first layer, "R2" of the second, and so on.
    seed : int
        Of the noise.

    Returns
    -------
    pandas.DataFrame
        A table of picks, in m and s, with the columns that `read_picks` gives.

    Examples
    --------
    >>> sketch = wb.Sketch.flat(100, [20, 10], [1000, 2500]).lay_out(shots=[0], receivers=[30])
    >>> wb.synthetic_picks(sketch, error=0)[["receiver_x", "phase", "t2"]].round(3)
       receiver_x  phase    t2
    0        30.0  first  0.03
    1        30.0     R1  0.05
    """
    sketch = as_sketch(model)
    if error is not None and checked_number("the picks' error", error, "s") < 0:
        raise InputError("the picks' error is negative", cure="Give it in s, or 0 for none.")
    check_count("the seed", seed, 0)
    stations, boundaries = survey_stations(sketch), [0, *(sketch.reflectors if reflections else ())]
    stations = stations[distances(stations) > 0]
    times = survey_times(sketch, stations, boundaries)
    error = default_error(times[0]) if error is None else error
    times += np.random.default_rng(seed).normal(0, error, times.shape)
    tables = [
        stations.assign(phase=phase_name(k), t1=middle - error, t2=middle + error)
        for k, middle in zip(boundaries, times, strict=True)
    ]
    picks = pd.concat(tables)[PICK_COLUMNS]
    return picks[picks.t2 > 0].reset_index(drop=True)
