"""Surveys whose times are known in closed form."""

import numpy as np
import pandas as pd


def gradient_times(sources, receivers, surface, gradient):
    """Times where the velocity is surface - gradient * z."""
    distance = np.linalg.norm(sources - receivers, axis=-1)
    product = (surface - gradient * sources[..., 1]) * (surface - gradient * receivers[..., 1])
    return np.arccosh(1 + (gradient * distance) ** 2 / (2 * product)) / gradient


def stations(shots, receivers, ground=np.zeros_like, depth=0.0):
    source, receiver = (index.ravel() for index in np.indices((len(shots), len(receivers))))
    source_x, receiver_x = np.asarray(shots, float)[source], np.asarray(receivers, float)[receiver]
    return pd.DataFrame(
        {
            "source": source + 1,
            "source_x": source_x,
            "source_z": ground(source_x) - depth,
            "source_depth": depth,
            "receiver": receiver + 1,
            "receiver_x": receiver_x,
            "receiver_z": ground(receiver_x),
        }
    )


def ends(table):
    return table[["source_x", "source_z"]].to_numpy(), table[
        ["receiver_x", "receiver_z"]
    ].to_numpy()


def windows(table, times, error, phase="first", seed=0):
    """Picks whose noise has half the standard deviation that their windows claim."""
    middle = times + np.random.default_rng(seed).normal(0, error / 2, len(times))
    return table.assign(phase=phase, t1=middle - error, t2=middle + error)


def gradient_line(length=100.0, surface=500.0, shots=9, receivers=36):
    """Picks over rock that is three times as fast a fifth of the line down, and its velocity."""
    gradient = 10 * surface / length
    table = stations(np.linspace(0, length, shots), np.linspace(0.01, 0.99, receivers) * length)
    times = gradient_times(*ends(table), surface, gradient)
    return windows(table, times, 0.004 * times.max()), lambda z: surface - gradient * z
