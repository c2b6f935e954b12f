"""Flat layers to start from, when there is no layered model."""

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from workbench.models.layered.flat import flat_model
from workbench.models.layered.model import LayeredModel
from workbench.survey.boreholes import holes_of
from workbench.survey.ground import Ground
from workbench.survey.picks import FIRST, distances
from workbench.survey.positions import true_distances

_HOLE_LAYERS = 4


def guess_layers(picks: pd.DataFrame, ground: Ground, x: float) -> LayeredModel | None:
    """Two layers under any water at `x`, cut from the gradient that best fits first arrivals.

    Among holes they are four, which reach below the deepest station.
    """
    first = picks[(picks.phase == FIRST) & (picks.t1 > 0)]
    if len(first) and holes_of(first).layout in ("crosshole", "downhole"):
        return _among_holes(first, float(ground.surface(x)))
    first = first[distances(first) > 0]
    if len(first) < 2:
        return None
    reach, observed = distances(first), (first.t1 + first.t2).to_numpy() / 2

    def misfit(logarithms: np.ndarray) -> np.ndarray:
        velocity, gradient = np.exp(logarithms)
        return np.log(2 / gradient * np.arcsinh(gradient * reach / (2 * velocity)) / observed)

    guess = np.log([np.median(reach / observed), 1 / observed.max()])
    velocity, gradient = np.exp(least_squares(misfit, guess, bounds=(guess - 3, guess + 4)).x)
    deepest = np.hypot(reach.max() / 2, velocity / gradient) - velocity / gradient
    cover = deepest / 3
    rows = [[cover, velocity, gradient], [4 * cover, velocity + gradient * cover, gradient]]
    # The values are rounded, because a first guess is no more precise than that.
    rows = [[float(f"{value:.3g}") for value in row] for row in rows]
    top = float(ground.surface(x))
    level = top if ground.water_level is None else max(ground.water_level, top)
    if level > top:
        rows.insert(0, [round(level - top, 3), ground.water_velocity, 0])
    return flat_model(*np.transpose(rows), top=level, water=level > top)


def _among_holes(first: pd.DataFrame, top: float) -> LayeredModel:
    """Layers of one thickness, each as fast as the straight rays that go deepest within it."""
    depths = top - first[["source_z", "receiver_z"]].min(axis=1).to_numpy(float)
    speeds = 2 * true_distances(first) / (first.t1 + first.t2).to_numpy()
    thickness = float(f"{depths.max() / (_HOLE_LAYERS - 1):.3g}")
    layers = (np.abs(depths - thickness * (n + 0.5)) for n in range(_HOLE_LAYERS))
    nearest = (apart <= max(thickness / 2, apart.min()) for apart in layers)
    velocities = [float(f"{np.median(speeds[each]):.3g}") for each in nearest]
    return flat_model([thickness] * _HOLE_LAYERS, velocities, top=top)
