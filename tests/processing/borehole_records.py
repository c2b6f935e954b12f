"""Synthetic borehole records in level layers, whose first arrivals are known exactly."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tests.processing.synthetic_records import as_traces, noise, wavelet
from workbench.survey.positions import true_distances
from workbench.survey.stations import number_stations

KINDS = ["crosshole", "leaning", "level pairs", "downhole", "uphole", "walkaway", "line and well"]


@dataclass
class Layers:
    """`tops` are depths in m, from 0."""

    tops: np.ndarray
    velocities: np.ndarray

    def at(self, x, z):
        return self.velocities[np.searchsorted(self.tops[1:], 0 * x - z, "right")]

    def times(self, table):
        """By Snell's law: the least of the direct ray and the head waves along each boundary."""
        across = (table.receiver_x - table.source_x).abs().to_numpy()[:, None]
        ends = -table[["source_z", "receiver_z"]].to_numpy(float).T[..., None]
        slowness, bottoms = 1 / self.velocities, np.r_[self.tops[1:], np.inf]
        times = []
        for turn in [ends[1], *(self.tops[1:] - 1e-7), *(self.tops + 1e-7)]:
            crossed = np.abs(np.clip(ends, self.tops, bottoms) - np.clip(turn, self.tops, bottoms))
            crossed = crossed.sum(axis=0)
            met = (crossed > 0) | ((self.tops <= turn) & (turn < bottoms))
            low, high = 0 * across, np.where(met, slowness, np.inf).min(axis=1, keepdims=True)
            for _ in range(40):
                p = (low + high) / 2
                vertical = np.sqrt(np.maximum(slowness**2 - p**2, 1e-30))
                short = (crossed * p / vertical).sum(axis=1, keepdims=True) < across
                low, high = np.where(short, p, low), np.where(short, high, p)
            times.append((p * across)[:, 0] + (crossed * vertical).sum(axis=1))
        return np.min(times, axis=0)


def hole(x, depths, lean=0.0):
    return np.c_[x + lean * np.asarray(depths), depths]


def surface(x):
    return np.c_[x, np.zeros(len(x))]


def stations(shots, receivers, paired=False):
    """Every shot into every receiver, or each into its own. Both are rows of x and depth."""
    if not paired:
        shots, receivers = np.repeat(shots, len(receivers), 0), np.tile(receivers, (len(shots), 1))
    columns = {}
    for role, (x, depth) in [("source", shots.T), ("receiver", receivers.T)]:
        columns |= {f"{role}_x": x, f"{role}_z": 0.0 - depth, f"{role}_depth": depth}
    return number_stations(pd.DataFrame(columns))


def layout(kind, step=1.0, apart=15.0):
    depths = step * np.arange(2.0, 26)
    line = surface(step * np.arange(0.0, 48, 2))
    well = hole(23 * step, depths)
    return {
        "crosshole": lambda: stations(hole(0, depths[::3]), hole(apart, depths)),
        "leaning": lambda: stations(hole(apart, depths[::3], -0.08), hole(0, depths, 0.05)),
        "level pairs": lambda: stations(hole(0, depths), hole(apart, depths), paired=True),
        "downhole": lambda: stations(surface([-apart / 5]), hole(0, depths)),
        "uphole": lambda: stations(hole(0, depths), surface([-apart / 5, apart / 2])),
        "walkaway": lambda: stations(surface(step * np.arange(-20.0, 21, 8)), hole(0, depths)),
        "line and well": lambda: stations(line[::4] - [step, 0], np.r_[line, well]),
    }[kind]()


def records(table, layers, period, random, *, strength=20.0, geophones=False):
    """The traces and their true times. S waves and a tube wave follow, and are stronger.

    `strength` is that of the first arrival over the noise at the usual distance. Vertical
    `geophones` in a hole hear little from their own level, and opposite signs from above and below.
    """
    first, distance = layers.times(table), true_distances(table)
    interval = max(round(period / 24, 6), 1e-6)
    times = interval * np.arange(int((2.5 * first.max() + 6 * period) / interval))
    times = np.broadcast_to(times, (len(table), len(times)))
    sign = np.ones(len(table))
    if geophones:
        steep = (table.source_z - table.receiver_z).to_numpy() / distance
        sign = np.where(table.receiver_depth > 0, np.copysign(0.25 + 0.75 * abs(steep), steep), 1)
    tube = first.min() + period + (table.receiver_depth + table.source_depth).to_numpy() / 1400
    amplitudes = (strength * np.median(distance) / distance)[:, None] * (
        sign[:, None] * wavelet(times, first, period)
        + 3 * wavelet(times, 1.8 * first + period / 2, 1.6 * period)
        + 2 * wavelet(times, np.maximum(tube, first + 2 * period), 2 * period)
    )
    amplitudes += noise(random, times.shape, period / interval)
    return as_traces(table, amplitudes, 0.0, interval), first


def random_survey(kind, seed):
    """Soil over rock with a slow layer in it. Returns the traces, true times and period."""
    random = np.random.default_rng([seed, KINDS.index(kind)])
    step, rock = random.choice([0.5, 1.0, 2.0]), random.uniform(1800, 4000)
    top = random.uniform(8, 15)
    tops = step * np.array([0, random.uniform(1, 4), top, top + random.uniform(3, 8)])
    shares = [random.uniform(0.25, 0.6), 1, random.uniform(0.5, 0.8), random.uniform(1, 1.3)]
    table = layout(kind, step, step * random.uniform(6, 25))
    between_holes = kind in KINDS[:3]
    period = step / rock * (random.uniform(2, 6) if between_holes else random.uniform(6, 16))
    traces, first = records(
        table,
        Layers(tops, rock * np.array(shares)),
        period,
        random,
        strength=random.uniform(6, 30),
        geophones=seed % 2 == 1,
    )
    return traces, first, period
