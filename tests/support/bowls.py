"""Reflectors under a constant gradient, and their reflections found without any ray."""

import numpy as np
import pandas as pd

import workbench as wb

SURFACE, GRADIENT = 1800.0, 0.5
SPAN = (-3000.0, 3000.0)


def syncline(x, y):
    return -1800 - 300 * np.exp(-(x**2) / (2 * 450**2)) + 0.03 * y


def bowl(x, y):
    return -1800 - 300 * np.exp(-(x**2) / (2 * 420**2) - y**2 / (2 * 520**2))


def model_of(reflector, spacing=50):
    velocity = wb.multipath.Velocity.linear(SURFACE, GRADIENT)
    return wb.multipath.Model.from_functions(velocity, reflector, x=SPAN, y=SPAN, spacing=spacing)


def one_way(a, x, y, z):
    squared = (x - a[0]) ** 2 + (y - a[1]) ** 2 + (z - a[2]) ** 2
    speeds = (SURFACE - GRADIENT * a[2]) * (SURFACE - GRADIENT * z)
    return np.arccosh(1 + GRADIENT**2 * squared / (2 * speeds)) / GRADIENT


def stationary_points(reflector, source, receiver):
    """Rows of (time, Morse index, x, y) by time, from Newton's method on a grid of starts."""

    def time(x, y):
        z = reflector(x, y)
        return one_way(source, x, y, z) + one_way(receiver, x, y, z)

    def derivatives(x, y, h=0.5):
        t = {(i, j): time(x + i * h, y + j * h) for i in (-1, 0, 1) for j in (-1, 0, 1)}
        slope = np.stack([t[1, 0] - t[-1, 0], t[0, 1] - t[0, -1]], -1) / (2 * h)
        mixed = (t[1, 1] - t[1, -1] - t[-1, 1] + t[-1, -1]) / 4
        bends = [t[1, 0] - 2 * t[0, 0] + t[-1, 0], mixed, mixed, t[0, 1] - 2 * t[0, 0] + t[0, -1]]
        return slope, np.stack(bends, -1).reshape(-1, 2, 2) / h**2

    points = np.stack(np.meshgrid(*2 * [np.linspace(-1500, 1500, 21)]), -1).reshape(-1, 2)
    for _ in range(18):
        slope, hessian = derivatives(*points.T)
        points -= np.clip(np.linalg.solve(hessian, slope[..., None])[..., 0], -100, 100)
    slope, hessian = derivatives(*points.T)
    rows = np.c_[time(*points.T), np.sum(np.linalg.eigvalsh(hessian) < 0, axis=1), points]
    rows = rows[np.abs(slope).max(axis=1) < 1e-10]
    repeats = np.tril(np.abs(rows[:, None, 2:] - rows[:, 2:]).max(axis=-1) < 1, -1).any(axis=1)
    rows = rows[~repeats]
    return rows[np.argsort(rows[:, 0])]


def survey(truth, spacing=200, offsets=(600, 1200, 1800), error=0.004, reach=1700):
    """Zero-offset rays of the true horizon, and picks along x with Gaussian noise."""
    x, y = (a.ravel() for a in np.meshgrid(*2 * [np.arange(-reach, reach + 1, spacing) + 7.0]))
    horizon = pd.DataFrame({"x": x, "y": y, "z": truth.reflector.at(x, y)})
    rays = wb.multipath.demigrate(horizon, truth.velocity, error=5, correlation_length=600)
    picks = pd.concat([pairs_at(rays, offset, 0) for offset in offsets], ignore_index=True)
    times = wb.multipath.branch_times(truth, rays, picks).time
    times += np.random.default_rng(0).normal(0, error, len(times))
    picks = picks.assign(t1=times - error, t2=times + error).dropna()
    return horizon, rays, picks.reset_index(drop=True)


def pairs_at(rays, along_x, along_y):
    ends = {}
    for name, sign in (("source", -0.5), ("receiver", 0.5)):
        ends |= {f"{name}_x": rays.x + sign * along_x, f"{name}_y": rays.y + sign * along_y}
        ends[f"{name}_z"] = rays.z
    return rays[["branch"]].assign(**ends)
