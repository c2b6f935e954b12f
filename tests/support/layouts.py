"""Seeded families of synthetic layouts, as the (x, y, z) of sources and of receivers."""

import numpy as np
import pandas as pd


def bent(angles, step=2.0):
    """Level stations, each a step from the last in the direction of its angle in degrees."""
    places = np.r_[0, np.cumsum(step * np.exp(1j * np.radians(angles)))]
    return np.c_[places.real, places.imag, np.zeros(places.size)]


def hole(x, y=0.0, lean=(0.0, 0.0), depths=None):
    depths = np.arange(2.0, 39, 3) if depths is None else depths
    return np.c_[x + lean[0] * depths, y + lean[1] * depths, -depths]


def turned(places, degrees, origin=(0.0, 0.0)):
    plan = places[:, :2] @ [1, 1j] * np.exp(1j * np.radians(degrees)) + complex(*origin)
    return np.c_[plan.real, plan.imag, places[:, 2]]


def one_line(kind, rng):
    """A survey that one section can hold."""
    count = rng.choice([12, 24, 48, 96])
    line = bent(np.zeros(count - 1))
    if kind == "bend":
        line = bent(rng.uniform(20, 95) * (np.arange(count - 1) >= rng.uniform(0.2, 0.8) * count))
    elif kind == "arc":
        line = bent(np.linspace(0, rng.uniform(20, 170), count - 1))
    elif kind == "winding":
        line = bent(rng.uniform(10, 50) * np.sin(np.linspace(0, rng.uniform(5, 15), count - 1)))
    elif kind == "jitter":
        line[:, :2] += rng.normal(0, rng.uniform(0.1, 1.5), (count, 2))
    elif kind == "rough heights":
        line = bent(np.repeat([0, 80], 48), step=1)
        line += rng.normal(0, [0.3, 0.3, 1.5], line.shape)
    elif kind == "stray":
        line[rng.integers(1, count - 1), 1] = rng.uniform(5, 40)
    elif kind == "offset shots":
        return np.vstack(
            [line[::6], line[:: count // 4] + rng.normal(0, 12, (4, 3)) * [1, 1, 0]]
        ), line
    elif kind == "shots beside":
        return line + np.array([1, rng.uniform(0.5, 2), 0]), line
    elif kind == "holes":
        holes = [hole(x, 0, rng.uniform(-0.02, 0.02, 2)) for x in rng.uniform(5, 15) * np.arange(3)]
        return holes[1], np.vstack(holes[::2] if rng.random() < 0.5 else holes[:1])
    elif kind == "well":
        return line[::4], np.vstack([line, hole(count - 1, rng.uniform(0, 3))])
    return line[::4], line


def an_area(kind, rng):
    """A survey that it cannot."""
    if kind == "holes":
        side = rng.uniform(5, 20)
        return hole(0), np.vstack([hole(side), hole(*side * rng.uniform([0, 0.5], 1))])
    if kind == "scatter":
        places = rng.uniform(0, [60, 40, 0], (rng.integers(24, 200), 3))
        return places[::5], places
    line = bent(np.zeros(rng.choice([23, 47])))
    if kind == "cross":
        places = np.vstack([line, turned(line - line.mean(axis=0), 90, line.mean(axis=0)[:2])])
    elif kind == "shot grid":
        return np.vstack([line[::5] + np.array([0, y, 0]) for y in (-40, -20, 20, 40)]), line
    elif kind == "parallel":
        gap = np.array([0, rng.uniform(10, 40), 0])
        places = np.vstack([line + each * gap for each in range(rng.integers(2, 5))])
    else:
        sides = [rng.uniform(5, 10) * np.arange(rng.integers(3, 12)) for _ in "xy"]
        places = np.column_stack([each.ravel() for each in np.meshgrid(*sides, [0.0])])
    places = places + rng.normal(0, 0.1, places.shape) * [1, 1, 0]
    return places[::5], places


def all_pairs(sources, receivers, velocity=1000.0):
    """The straight-ray picks between them, with y."""
    ends = np.c_[np.repeat(sources, len(receivers), 0), np.tile(receivers, (len(sources), 1))]
    names = [f"{role}_{axis}" for role in ("source", "receiver") for axis in "xyz"]
    table = pd.DataFrame(ends, columns=names)
    table["time"] = np.linalg.norm(ends[:, :3] - ends[:, 3:], axis=1) / velocity
    return table[table.time > 0].reset_index(drop=True)


def as_sgt(sources, receivers, names="x y z", columns=lambda places: places, velocity=1000.0):
    """The same as an .sgt file, whose sensors' columns are a function of their (x, y, z)."""
    sensors, rows = np.unique(np.vstack([sources, receivers]), axis=0, return_inverse=True)
    rows = rows.ravel()
    pairs = [(s, g) for s in rows[: len(sources)] for g in rows[len(sources) :] if s != g]
    lines = [len(sensors), f"#{names}", *(" ".join(map(str, row)) for row in columns(sensors))]
    lines += [len(pairs), "#s g t err"]
    for s, g in pairs:
        lines.append(f"{s + 1} {g + 1} {np.linalg.norm(sensors[s] - sensors[g]) / velocity} 1e-4")
    return "\n".join(map(str, lines)) + "\n"
