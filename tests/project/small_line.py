"""A small line with one straight first arrival, written as SEG-Y."""

import numpy as np
import pandas as pd

from workbench.formats.records.segy_writer import write_segy
from workbench.survey.stations import number_stations
from workbench.survey.traces import Gather

VELOCITY = 1000.0
SHOTS = (0.0, 55.0, 110.0)
RECEIVERS = np.arange(5.0, 106.0, 10.0)


def stations(shots=SHOTS, receivers=RECEIVERS, ground=np.zeros_like, depth=0.0):
    source_x, receiver_x = (x.ravel() for x in np.meshgrid(shots, receivers, indexing="ij"))
    table = {
        "source_x": source_x,
        "source_z": ground(source_x) - depth,
        "source_depth": depth,
        "receiver_x": receiver_x,
        "receiver_z": ground(receiver_x),
    }
    return number_stations(pd.DataFrame(table))


def picks_at(table, phase="first", late=0.0):
    times = abs(table.receiver_x - table.source_x) / VELOCITY + late
    return table.assign(phase=phase, t1=times - 0.001, t2=times + 0.001)


def write_records(path, table, velocity=VELOCITY, period=0.02, samples=500):
    interval = period / 20
    arrivals = abs(table.receiver_x - table.source_x).to_numpy()[:, None] / velocity
    cycles = np.maximum(np.arange(samples) * interval - arrivals, 0).astype(np.float32) / period
    noise = 0.01 * np.random.default_rng(0).standard_normal(cycles.shape, np.float32)
    amplitudes = np.sin(2 * np.pi * cycles) * np.exp(-cycles) + noise
    write_segy(Gather(table, amplitudes, 0.0, interval), path, "A test line")
    return path


def write_line(folder, **layout):
    """One file per shot."""
    shots = stations(**layout).groupby("source")
    return [write_records(folder / f"shot{number}.sgy", table) for number, table in shots]
