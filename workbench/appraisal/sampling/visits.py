"""What pictures of a posterior show: where its models run, and which unknowns to pair."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from workbench.appraisal.sampling.problem import Problem
from workbench.core.arrays import Doubles
from workbench.core.errors import InputError

_MOST_DRAWS = 3000


def thinned(draws: Doubles, most: int = _MOST_DRAWS) -> Doubles:
    """Up to so many draws, evenly from [chain, draw, unknown], as [draw, unknown]."""
    every = -(-draws.shape[0] * draws.shape[1] // most)
    return draws[:, ::every].reshape(-1, draws.shape[2])


@dataclass(frozen=True, eq=False)
class Visits:
    """The `shares[place, bin]` of the models whose profile lies in each bin, at each place.

    `places` and `values` are the ranges that they cover: depth and velocity, or distance and
    elevation.
    """

    shares: Doubles
    places: tuple[float, float]
    values: tuple[float, float]

    @classmethod
    def of(
        cls,
        problem: Problem,
        draws: Doubles,
        shape: tuple[int, int] = (220, 160),
        places: tuple[float, float] | None = None,
        values: tuple[float, float] | None = None,
    ) -> Self:
        """By default, over the problem's span and all the values that were visited."""
        places = places or problem.span
        along = np.linspace(*places, 2 * shape[0] + 1)[1::2]
        profiles = problem.profiles(thinned(draws), along)
        values = values or value_range(problem, draws)
        bins = np.floor((profiles - values[0]) * (shape[1] / (values[1] - values[0])))
        cells = (bins + shape[1] * np.arange(shape[0]))[(bins >= 0) & (bins < shape[1])]
        counts = np.bincount(cells.astype(np.intp), minlength=shape[0] * shape[1])
        return cls(counts.reshape(shape) / len(profiles), places, values)


def value_range(problem: Problem, draws: Doubles) -> tuple[float, float]:
    """Velocities or elevations that hold the visited profiles, with a margin."""
    profiles = problem.profiles(thinned(draws, 400), np.linspace(*problem.span, 100))
    low, high = float(np.nanmin(profiles)), float(np.nanmax(profiles))
    margin = 0.06 * (high - low) or 1.0
    return low - margin, high + margin


def chosen_pair(
    problem: Problem, draws: Doubles, pair: tuple[str, str] | None = None
) -> tuple[int, int]:
    """The places of two unknowns, by their names.

    By default they are the velocity and thickness of the layer whose velocity is least certain or,
    without layers, the two that are most strongly correlated.
    """
    names = [each.name for each in problem.parameters]
    if pair is not None:
        if len(pair) != 2 or not set(pair) <= set(names):
            raise InputError(f"pair is {pair!r}", cure=f"Name two of {', '.join(names)}.")
        return names.index(pair[0]), names.index(pair[1])
    draws = thinned(draws)
    spread = draws.std(axis=0)
    layers = [
        (n, names.index(thickness))
        for n, name in enumerate(names)
        if name.startswith("velocity")
        and (thickness := name.replace("velocity", "thickness")) in names
    ]
    if layers:
        return max(layers, key=lambda each: spread[each[0]] / draws[0, each[0]])
    scaled = (draws - draws.mean(axis=0)) / np.where(spread > 0, spread, 1)
    first, second = np.unravel_index(np.triu(abs(scaled.T @ scaled), 1).argmax(), (len(names),) * 2)
    return int(first), int(second)
