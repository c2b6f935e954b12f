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


def plane_times(sources, receivers, velocity, elevation, slope=0.0):
    """Times and the x of reflection points off z = elevation + slope x, by the source's image."""
    normal = np.array([-slope, 1]) / np.hypot(slope, 1)
    above_source, above_receiver = (
        (ends - [0, elevation]) @ normal for ends in (sources, receivers)
    )
    image = sources - 2 * above_source[:, None] * normal
    points = image + (receivers - image) * (above_source / (above_source + above_receiver))[:, None]
    return np.linalg.norm(receivers - image, axis=1) / velocity, points[:, 0]


def layered_line(velocities=(1000.0, 2500.0), depths=(40.0,), error=4e-4):
    """First arrivals, and reflections "R1", "R2", ..., of level layers under a 400 m line."""
    table = stations(np.linspace(0, 400, 11), np.linspace(5, 395, 40))
    offset = abs(table.source_x - table.receiver_x).to_numpy()
    speeds, heights = np.array(velocities), np.diff(np.r_[0, depths])
    firsts, picks = [offset / speeds[0]], []
    for count in range(1, len(speeds)):
        v, h = speeds[:count], heights[:count]
        firsts.append(offset / speeds[count] + 2 * h @ np.sqrt(v**-2 - speeds[count] ** -2))
        sines = np.sin(np.linspace(0, 1.56, 3000))[:, None] * v / v.max()
        cosines = np.sqrt(1 - sines**2)
        times = np.interp(offset, 2 * (sines / cosines) @ h, 2 / cosines @ (h / v))
        picks.append(windows(table, times, error, f"R{count}", seed=count)[offset < 200])
    return pd.concat([windows(table, np.min(firsts, axis=0), error), *picks], ignore_index=True)
