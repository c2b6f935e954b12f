"""Synthetic records with exact first arrivals, held in memory."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

from workbench.survey.stations import number_stations
from workbench.survey.traces import Traces


class Held:
    path = Path("synthetic")

    def __init__(self, amplitudes):
        self.amplitudes = amplitudes

    def read(self, traces):
        return self.amplitudes[traces]


def as_traces(table, amplitudes, first_sample, interval):
    timing = {"first_sample": first_sample, "sample_interval": interval}
    table = table.assign(file=0, trace=np.arange(len(table)), samples=amplitudes.shape[1], **timing)
    return Traces([Held(amplitudes)], table)


def wavelet(times, arrival, period):
    """Causal, with a second lobe larger than the first."""
    cycles = np.clip((times - np.asarray(arrival)[:, None]) / period, 0, 30)
    return 2.5 * np.sin(2 * np.pi * cycles) * np.sqrt(cycles) * np.exp(-1.2 * cycles)


def noise(random, shape, samples_a_period):
    coloured = gaussian_filter1d(random.standard_normal(shape), samples_a_period / 10, axis=1)
    return coloured / coloured.std()


def ocean_bottom_line(seed=0, period=0.14):
    """Air guns every 250 m into two stations under 2 km of water, stored reduced at 8 km/s.

    Head waves from three layers fade into the noise. The water wave and its multiple are far
    stronger, a sharp air wave follows them, and one trace in 20 is dead or only noise. Returns the
    traces and the true times, which are NaN on those.
    """
    random = np.random.default_rng(seed)
    shots, stations = np.meshgrid(np.arange(0.0, 90_001, 250), [20_100.0, 55_100.0])
    table = pd.DataFrame({"source_x": shots.ravel(), "receiver_x": stations.ravel()})
    table = number_stations(table.assign(source_z=0.0, source_depth=0.0, receiver_z=-2000.0))
    offset = (table.receiver_x - table.source_x).abs().to_numpy()
    speeds, paths = np.array([1500, 4200, 6500, 8000]), np.array([2000, 2 * 2000, 2 * 5000])
    water = np.hypot(offset, 2000) / 1500
    first = water.copy()
    for layer in (1, 2, 3):
        sine, path = speeds[:layer] / speeds[layer], paths[:layer]
        head = offset / speeds[layer] + np.sum(path * np.sqrt(1 - sine**2) / speeds[:layer])
        exists = offset > np.sum(path * np.tan(np.arcsin(sine)))
        first = np.where(exists, np.minimum(first, head), first)
    relief = 0.04 * np.sin(table.source_x.to_numpy() / 1500) * np.minimum(offset / 8000, 1) ** 2
    first = np.minimum(first + relief, water)

    interval = 0.008
    start = np.round(offset / 8000 / interval) * interval
    times = start[:, None] + interval * np.arange(1250)
    size = 30 / (1 + offset[:, None] / 5000)
    amplitudes = size * (
        wavelet(times, first, period)
        + 8 * wavelet(times, water, 0.7 * period)
        - 4 * wavelet(times, np.hypot(offset, 6000) / 1500, 0.7 * period)
        + 2 * wavelet(times, 1.4 + offset / 340, period / 4)
    )
    lost = random.random(len(table)) < 0.05
    amplitudes[lost] = 0
    amplitudes += noise(random, times.shape, period / interval) * random.lognormal(
        -0.2, 0.3, (len(table), 1)
    )
    amplitudes[lost & (random.random(len(table)) < 0.5)] = 0
    return as_traces(table, amplitudes, start, interval), np.where(lost, np.nan, first)


def hammer_line(seed=0, period=0.012):
    """A 48 m spread on soil slower than sound, so that a sharp air wave comes first near the shot.

    Ground roll is five times as strong as the first arrival.
    """
    random = np.random.default_rng(seed)
    shots, receivers = np.meshgrid(np.arange(-0.5, 48, 8), np.arange(48.0), indexing="ij")
    table = pd.DataFrame({"source_x": shots.ravel(), "receiver_x": receivers.ravel()})
    table = number_stations(table.assign(source_z=0.0, source_depth=0.0, receiver_z=0.0))
    offset = (table.receiver_x - table.source_x).abs().to_numpy()
    first = np.minimum(offset / 260, 0.022 + offset / 1600)
    interval = 0.000125
    times = np.broadcast_to(interval * np.arange(2400), (len(table), 2400))
    amplitudes = (200 / (1 + offset[:, None])) * (
        wavelet(times, first, period)
        + 5 * wavelet(times, 0.004 + offset / 140, 2.5 * period)
        + 0.4 * wavelet(times, offset / 340, period / 8)
    )
    amplitudes += 0.5 * noise(random, times.shape, period / interval)
    return as_traces(table, amplitudes, 0.0, interval), first
