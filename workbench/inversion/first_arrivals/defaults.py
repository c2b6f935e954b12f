"""Settings from the picks alone. Every rule is a ratio, so it holds for a line of any length."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.optimize import isotonic_regression

from workbench.core.arrays import Doubles, Indices
from workbench.core.errors import InputError
from workbench.inversion.first_arrivals.hole_defaults import HoleScales, holes_in, straight_ray_ends
from workbench.inversion.first_arrivals.settings import Method, Settings, Stage
from workbench.models.frame import Frame
from workbench.models.smooth.velocity import SplineVelocity
from workbench.numerics.spline import Basis
from workbench.processing.signal.character import round_roughly
from workbench.survey.ground import Ground
from workbench.survey.picks import pick_times

PAPER_STAGES = tuple(Stage(*nodes, "simplex") for nodes in [(4, 3), (8, 4), (16, 6), (16, 8)])
# Local minima of the misfit differ mainly in their mean velocity-depth curve. So the global search
# is only for that curve, and Gauss-Newton stages then find the changes along the line.
_GLOBAL_STAGE = Stage(1, 3, "simplex", 8)
_MARGIN = 0.02
_MOST_MESH_NODES = 2_000_000
# Faster than the mantle under any line, in m/s.
_FASTEST_ROCK = 9000.0


def _medians(values: Doubles, groups: Indices) -> Doubles:
    """The median of the values in each group that has any, in the groups' order."""
    counts = np.unique(groups, return_counts=True)[1]
    starts, ordered = np.cumsum(counts) - counts, values[np.lexsort((values, groups))]
    return (ordered[starts + (counts - 1) // 2] + ordered[starts + counts // 2]) / 2


@dataclass(frozen=True)
class Sounding:
    """A rough column of velocity against depth, which gives the scales of the problem."""

    depths: Doubles
    velocities: Doubles

    @classmethod
    def of(cls, distance: Doubles, time: Doubles) -> "Sounding":
        """Herglotz-Wiechert inversion of the concave curve nearest to the picks."""
        edges = np.geomspace(np.quantile(distance, 0.005), distance.max() * 1.001, 14)
        bins = np.digitize(distance, edges)
        offsets, times = (np.append(0, _medians(values, bins)) for values in (distance, time))
        widths = np.diff(offsets)
        slopes = isotonic_regression(np.diff(times) / widths, weights=widths, increasing=False).x
        # The last bins are thin, and noise may level them.
        slopes = np.maximum(slopes, 0.25 * times[-1] / offsets[-1])
        ratios = np.maximum(slopes[None, :] / slopes[:, None], 1)
        return cls(np.arccosh(ratios) @ widths / np.pi, 1 / slopes)


@dataclass(frozen=True, eq=False)
class LineGeometry:
    """What the defaults are taken from, read once from a table of first arrivals.

    `x` and `z` are of both stations of every pick. `distance` and `time` are of the usable windows.
    `holes` is None on a line, even one with a well.
    """

    x: Doubles
    z: Doubles
    gap: float
    distance: Doubles
    time: Doubles
    sounding: Sounding
    holes: HoleScales | None

    @classmethod
    def of(cls, picks: pd.DataFrame) -> "LineGeometry":
        """Read the table."""
        x, z = (np.array([picks[f"source_{axis}"], picks[f"receiver_{axis}"]]) for axis in "xz")
        distance, time = np.hypot(x[1] - x[0], z[1] - z[0]), pick_times(picks)
        usable = (distance > 0) & (time > 0)
        distance, time, scales = distance[usable], time[usable], HoleScales.of(picks)
        if scales:
            ends = straight_ray_ends(-z.mean(axis=0)[usable], distance, time)
            sounding = Sounding(np.array([scales.top, scales.bottom]), ends)
        else:
            # Rays to a well do not turn, so they say nothing of how deep the others do.
            holes = holes_in(picks)
            along = (np.maximum(holes.source, holes.receiver) < 0)[usable] if holes else slice(None)
            along = along if distance[along].size else slice(None)
            sounding = Sounding.of(distance[along], time[along])
        return cls(x, z, station_gap(picks), distance, time, sounding, scales)

    @property
    def extent(self) -> tuple[float, float]:
        """The first and last x of the model."""
        margin = self.holes.margin if self.holes else _MARGIN * np.ptp(self.x)
        return self.x.min() - margin, self.x.max() + margin

    def bends(self, ground: Ground) -> Doubles:
        """The x of the model's ends, and of the ground's points between them."""
        start, end = self.extent
        return np.concatenate([[start], ground.x[(ground.x > start) & (ground.x < end)], [end]])

    def trend(self, ground: Ground, x: Doubles) -> Doubles:
        """The straight line nearest to the ground, to which the model's floor is parallel."""
        along = np.linspace(*self.extent, 501)
        z, apart = ground.elevation(along), along - along.mean()
        return z.mean() + (x - along.mean()) * (apart @ (z - z.mean())) / (apart @ apart)


def station_gap(picks: pd.DataFrame) -> float:
    """The median distance between neighbouring shots or receivers, whichever is smaller."""
    if scales := HoleScales.of(picks):
        return scales.step
    gaps = [np.diff(np.unique(picks[name])) for name in ("source_x", "receiver_x")]
    gaps = [gap for gap in gaps if gap.size] or [np.abs(picks.source_x - picks.receiver_x)]
    return float(min(np.median(gap) for gap in gaps))


def _least_depth(spread: LineGeometry, ground: Ground) -> float:
    """The depth below the ground's trend of the lowest valley or station."""
    x = spread.bends(ground)
    elevations = np.append(ground.elevation(x), spread.z)
    return float(np.max(spread.trend(ground, np.append(x, spread.x)) - elevations))


def _auto_stages(spread: LineGeometry) -> tuple[Stage, ...]:
    """The "auto" schedule: a global search for the mean column, then three Gauss-Newton stages.

    The number of spline intervals along the line doubles from stage to stage. In the last they are
    as short as the stations can resolve.
    """
    if spread.holes:
        return spread.holes.stages()
    length, count = np.ptp(spread.extent), spread.x.shape[1]
    finest = min(2 * length / spread.gap, 64 * length / spread.distance.max(), count / 3, 160)
    spans = 4 * max(round(finest / 4), 1)
    down = 12 if count >= 100 else 6
    return (
        _GLOBAL_STAGE,
        Stage(spans // 4 + 3, down // 3 + 3),
        Stage(spans // 2 + 3, 2 * down // 3 + 3),
        Stage(spans + 3, down + 3),
    )


def default_stages(picks: pd.DataFrame, method: Method) -> tuple[Stage, ...]:
    """The schedule of a method, for these first arrivals."""
    return PAPER_STAGES if method == "simplex" else _auto_stages(LineGeometry.of(picks))


def complete_settings(settings: Settings, picks: pd.DataFrame, ground: Ground) -> Settings:
    """Fill in all but the smoothing, which is chosen as the stages run."""
    return settings_for(LineGeometry.of(picks), ground, settings)


def settings_for(spread: LineGeometry, ground: Ground, settings: Settings) -> Settings:
    """`complete_settings` for picks that have been read."""
    sounding, reach, speeds = spread.sounding, spread.distance.max(), spread.distance / spread.time
    length, least_depth = float(np.ptp(spread.extent)), _least_depth(spread, ground)

    depth = np.clip(2.2 * sounding.depths[-1], reach / 6, reach / 2)
    depth = max(depth, 1.2 * least_depth + depth / 2)
    if holes := spread.holes:
        depth = max(least_depth + holes.below, 1.06 * least_depth)
    depth = settings.depth or (_rounded_up(depth) if holes else round_roughly(depth))
    if depth <= 1.05 * least_depth:
        raise InputError(
            f"a depth of {depth:g} m leaves valleys or stations under the model's floor",
            cure=f"Give more than {1.1 * least_depth:.3g} m.",
        )
    finest = min(length, 1.2 * reach)
    widest = max(finest / 160, min(spread.gap / 3, length / 160))
    spacing = np.clip(spread.gap, max(finest / 400, length / 2000), widest)
    spacing = holes.spacing if holes else spacing
    spacing = settings.spacing or round_roughly(max(spacing, length / 2000))

    slowest = 0.4 * min(np.quantile(speeds, 0.01), sounding.velocities[0])
    fastest = max(min(2.5 * sounding.velocities[-1], _FASTEST_ROCK), 1.2 * np.quantile(speeds, 0.9))
    if holes:
        # A ray's mean speed is far from that of the slowest and the fastest layer that it crosses.
        slowest = 0.3 * np.quantile(speeds, 0.01)
        fastest = max(min(5 * np.quantile(speeds, 0.9), _FASTEST_ROCK), fastest)
    # If the user gave one bound, the other stays at least a factor of 2 away from it.
    slowest = min(slowest, (settings.max_velocity or np.inf) / 2)
    fastest = max(fastest, (settings.min_velocity or 0) * 2)
    return replace(
        settings,
        stages=settings.stages
        or (PAPER_STAGES if settings.method == "simplex" else _auto_stages(spread)),
        depth=depth,
        spacing=spacing,
        min_velocity=settings.min_velocity or round_roughly(slowest),
        max_velocity=settings.max_velocity or round_roughly(fastest),
    )


def _rounded_up(value: float) -> float:
    """To three digits."""
    unit = 10 ** (np.floor(np.log10(value)) - 2)
    return float(f"{np.ceil(value / unit) * unit:.3g}")


def make_frame(spread: LineGeometry, ground: Ground, settings: Settings) -> Frame:
    """The model's outline around the stations, and the spacing of its levels.

    Levels are closest above the depth at which the velocity is 1.5 times that at the surface.
    """
    x, depth, sounding = spread.bends(ground), settings.depth, spread.sounding
    assert depth
    floor = spread.trend(ground, x[[0, -1]]) - depth
    outline, water = (x, ground.elevation(x), floor), (ground.water_level, ground.water_velocity)
    if holes := spread.holes:
        return Frame(*outline, holes.stretch, *water, cover=min(holes.cover / depth, 0.99))
    scale = np.interp(
        1.5 * sounding.velocities[0], sounding.velocities, sounding.depths, right=depth
    )
    stretch = float(np.clip(depth / max(scale, 1e-9), 3, 30))
    return Frame(*outline, stretch, *water)


def first_guess(frame: Frame, spread: LineGeometry) -> SplineVelocity:
    """A plain gradient, for a schedule that begins with Gauss-Newton and so needs a start."""
    top, bottom = spread.sounding.velocities[[0, -1]]
    coefficients = np.log([[top, bottom if spread.holes else max(bottom, 1.2 * top)]])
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
