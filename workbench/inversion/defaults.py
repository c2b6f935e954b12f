"""Settings from the picks alone. Every rule is a ratio, so it holds for a line of any length."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.optimize import isotonic_regression

from workbench.errors import InputError
from workbench.inversion.settings import Method, Settings, Stage
from workbench.models.frame import Frame
from workbench.models.spline import Basis
from workbench.models.velocity import SplineVelocity
from workbench.survey.ground import Ground
from workbench.survey.picks import distances, pick_times

Doubles = NDArray[np.float64]

PAPER_STAGES = tuple(Stage(*nodes, "simplex") for nodes in [(4, 3), (8, 4), (16, 6), (16, 8)])
_MARGIN = 0.02
_MOST_MESH_NODES = 2_000_000
# Faster than the mantle under any line, in m/s.
_FASTEST_ROCK = 9000.0


@dataclass(frozen=True)
class Sounding:
    """A rough column of velocity against depth, which gives the scales of the problem."""

    depths: Doubles
    velocities: Doubles

    @classmethod
    def of(cls, distance: Doubles, time: Doubles) -> "Sounding":
        """Herglotz-Wiechert inversion of the concave curve nearest to the picks."""
        edges = np.geomspace(np.quantile(distance, 0.005), distance.max() * 1.001, 14)
        table = pd.DataFrame({"distance": distance, "time": time})
        bins = table.groupby(np.digitize(distance, edges)).median()
        offsets, times = np.r_[0, bins.distance], np.r_[0, bins.time]
        widths = np.diff(offsets)
        slopes = isotonic_regression(np.diff(times) / widths, weights=widths, increasing=False).x
        # The last bins are thin, and noise may level them.
        slopes = np.maximum(slopes, 0.25 * times[-1] / offsets[-1])
        ratios = np.maximum(slopes[None, :] / slopes[:, None], 1)
        return cls(np.arccosh(ratios) @ widths / np.pi, 1 / slopes)


def _windows(picks: pd.DataFrame) -> tuple[Doubles, Doubles]:
    distance, time = distances(picks), pick_times(picks)
    usable = (distance > 0) & (time > 0)
    return distance[usable], time[usable]


def station_gap(picks: pd.DataFrame) -> float:
    """The usual distance between neighbours, on the side that has them closer."""
    gaps = [np.diff(np.unique(picks[name])) for name in ("source_x", "receiver_x")]
    gaps = [gap for gap in gaps if gap.size] or [np.abs(picks.source_x - picks.receiver_x)]
    return float(min(np.median(gap) for gap in gaps))


def _extent(picks: pd.DataFrame) -> tuple[float, float]:
    x = np.r_[picks.source_x, picks.receiver_x]
    return x.min() - _MARGIN * np.ptp(x), x.max() + _MARGIN * np.ptp(x)


def _trend(picks: pd.DataFrame, ground: Ground) -> np.polynomial.Polynomial:
    """The straight line nearest to the ground, to which the model's floor is parallel."""
    x = np.linspace(*_extent(picks), 501)
    return np.polynomial.Polynomial.fit(x, ground.elevation(x), 1)


def _least_depth(picks: pd.DataFrame, ground: Ground) -> float:
    """The depth below the ground's trend of the lowest valley or station."""
    start, end = _extent(picks)
    x = np.r_[start, ground.x[(ground.x > start) & (ground.x < end)], end]
    points = np.r_[x, picks.source_x, picks.receiver_x]
    elevations = np.r_[ground.elevation(x), picks.source_z, picks.receiver_z]
    return float(np.max(_trend(picks, ground)(points) - elevations))


def _auto_stages(picks: pd.DataFrame, reach: float) -> tuple[Stage, ...]:
    """Spans double from stage to stage, until they are as short as the stations can resolve."""
    length = np.ptp(_extent(picks))
    finest = min(2 * length / station_gap(picks), 64 * length / reach, len(picks) / 3, 160)
    spans = 4 * max(round(finest / 4), 1)
    down = 12 if len(picks) >= 100 else 6
    return (
        replace(PAPER_STAGES[0], iterations=12),
        Stage(spans // 4 + 3, down // 3 + 3),
        Stage(spans // 2 + 3, 2 * down // 3 + 3),
        Stage(spans + 3, down + 3),
    )


def default_stages(picks: pd.DataFrame, method: Method) -> tuple[Stage, ...]:
    """The schedule of a method, for these first arrivals."""
    return PAPER_STAGES if method == "simplex" else _auto_stages(picks, _windows(picks)[0].max())


def _rounded(value: float) -> float:
    return float(f"{value:.2g}")


def complete_settings(settings: Settings, picks: pd.DataFrame, ground: Ground) -> Settings:
    """Fill in all but the smoothing, which is chosen as the stages run."""
    distance, time = _windows(picks)
    sounding, reach, speeds = Sounding.of(distance, time), distance.max(), distance / time
    length, least_depth = float(np.ptp(_extent(picks))), _least_depth(picks, ground)

    depth = np.clip(2.2 * sounding.depths[-1], reach / 6, reach / 2)
    depth = settings.depth or _rounded(max(depth, 1.2 * least_depth + depth / 2))
    if depth <= 1.05 * least_depth:
        raise InputError(
            f"a depth of {depth:g} m leaves valleys or stations under the model's floor",
            cure=f"Give more than {1.1 * least_depth:.3g} m.",
        )
    finest = min(length, 1.2 * reach)
    spacing = np.clip(station_gap(picks), max(finest / 400, length / 2000), finest / 160)
    spacing = settings.spacing or _rounded(max(spacing, length / 2000))

    slowest = 0.4 * min(np.quantile(speeds, 0.01), sounding.velocities[0])
    fastest = max(min(2.5 * sounding.velocities[-1], _FASTEST_ROCK), 1.2 * np.quantile(speeds, 0.9))
    # A bound that the user gave pushes the other one aside, should they cross.
    slowest = min(slowest, (settings.max_velocity or np.inf) / 2)
    fastest = max(fastest, (settings.min_velocity or 0) * 2)
    return replace(
        settings,
        stages=settings.stages or default_stages(picks, settings.method),
        depth=depth,
        spacing=spacing,
        min_velocity=settings.min_velocity or _rounded(slowest),
        max_velocity=settings.max_velocity or _rounded(fastest),
    )


def make_frame(picks: pd.DataFrame, ground: Ground, settings: Settings) -> Frame:
    """The frame around the stations. Levels crowd where the velocity grows by its first half."""
    start, end = _extent(picks)
    x = np.r_[start, ground.x[(ground.x > start) & (ground.x < end)], end]
    depth = settings.depth
    assert depth
    floor = _trend(picks, ground)(x[[0, -1]]) - depth
    sounding = Sounding.of(*_windows(picks))
    scale = np.interp(
        1.5 * sounding.velocities[0], sounding.velocities, sounding.depths, right=depth
    )
    stretch = float(np.clip(depth / max(scale, 1e-9), 3, 30))
    return Frame(x, ground.elevation(x), floor, stretch, ground.water_level, ground.water_velocity)


def first_guess(frame: Frame, picks: pd.DataFrame) -> SplineVelocity:
    """A plain gradient, for a schedule that begins with Gauss-Newton and so needs a start."""
    top, bottom = Sounding.of(*_windows(picks)).velocities[[0, -1]]
    coefficients = np.log([[top, max(bottom, 1.2 * top)]])
    return SplineVelocity(frame, Basis.uniform(1), Basis.uniform(2), coefficients)


def mesh_rows(frame: Frame, spacing: float, nodes_down: int) -> int:
    """Enough rows for the finest spline, and for cells that are not far taller than wide."""
    wanted = min(float(frame.middle_scale) / (1.5 * spacing), 1e100)  # inf cannot be rounded.
    rows = max(round(wanted), 2 * nodes_down, 32) + 1
    if rows * frame.length / spacing > _MOST_MESH_NODES:
        raise InputError(
            f"a spacing of {spacing:g} m makes a mesh of {rows * frame.length / spacing:.2g} nodes",
            cure=f"The limit is {_MOST_MESH_NODES:,}: give a wider spacing or a smaller depth.",
        )
    return rows
