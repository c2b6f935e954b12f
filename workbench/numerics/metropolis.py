"""Metropolis-Hastings chains whose proposals are tuned during burn-in and then held.

Proposals are drawn in the coordinates in which a fitted Gaussian is round. One step in four is a
random walk. The others also pull toward the Gaussian's centre, so that they leave a Student's t of
that shape unchanged; where the density is close to it, they can cross it in one step.

Within bounds, a second Gaussian is fitted in probits, and the two charts take turns. A narrow ridge
is straight only in the first, and a value that just its bounds hold is Gaussian only in the second.
"""

import json
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from workbench.core.arrays import Doubles, Mask
from workbench.core.executors import Executor, Workers
from workbench.numerics.progress import Point

LogDensity = Callable[[Point], float]

# A leg is a block of this many steps. Random numbers are drawn and step sizes are tuned once a leg,
# and progress is reported only between legs.
LEG = 40
_WALK_EVERY = 4
_WANTED_ACCEPTANCE = 0.25
# The points in the burn-in, as shares of it, at which the proposals' Gaussian is fitted again.
# After the last, only the step sizes are tuned.
_REFITS = (0.05, 0.1, 0.18, 0.3, 0.45, 0.65, 0.9)
# A chain is stuck on a minor peak if its mean log-density is below the best chain's by more than
# this plus the number of unknowns.
_TRAPPED = 15.0
# Steps are proposed in two systems of coordinates (charts). If the chains move _CLEAR_LEAD times as
# fast in one, it is used for _FAVOUR legs to each leg of the other.
_CLEAR_LEAD, _FAVOUR = 1.5, 9


@dataclass(frozen=True, eq=False)
class Chains:
    """Chains as far as they have come, and all that they need to go on.

    Attributes
    ----------
    steps, burn_in : int
        How long each chain is to be, and how many of those steps are for tuning.
    points, log_densities, accepted : arrays [chain, step, ...]
    current : array [chain, dimension]
    bounds : array [2, dimension], or None
    centres, factors : arrays [chart, ...]
        The fitted Gaussians, whose covariance is `factor @ factor.T`.
    sizes : array [chain, chart, 2]
        Of the random walk's steps, and of the others.
    turns : tuple of int
        The charts of successive legs.
    generators : tuple of str
        The state of each chain's random generator, as JSON.
    """

    steps: int
    burn_in: int
    points: Doubles
    log_densities: Doubles
    accepted: Mask
    current: Doubles
    bounds: Doubles | None
    centres: Doubles
    factors: Doubles
    sizes: Doubles
    turns: tuple[int, ...]
    generators: tuple[str, ...]

    @property
    def taken(self) -> int:
        """The steps that each chain has made."""
        return self.points.shape[1]


class _Chart:
    """Coordinates: a point's own or, with `bounds`, the probits of its place between them."""

    def __init__(self, bounds: Doubles | None) -> None:
        self._box = None if bounds is None else (bounds[0], bounds[1] - bounds[0])

    def of(self, points: Doubles) -> Doubles:
        if self._box is None:
            return points
        return ndtri(np.clip((points - self._box[0]) / self._box[1], 1e-15, 1 - 1e-15))

    def back(self, coordinates: Doubles) -> tuple[Point, float]:
        """The point, and the logarithm of the volume that a unit of coordinates has there."""
        if self._box is None:
            return coordinates, 0.0
        return self._box[0] + self._box[1] * ndtr(coordinates), -coordinates.dot(coordinates) / 2


def _charts(bounds: Doubles | None) -> list[_Chart]:
    return [_Chart(None)] if bounds is None else [_Chart(None), _Chart(bounds)]


def start_chains(
    starts: Doubles,
    covariance: Doubles,
    steps: int,
    burn_in: int,
    seed: int,
    bounds: Doubles | None = None,
) -> Chains:
    """A chain at each row of `starts`, where the density must not be zero.

    `covariance` is a first guess at the density's, which is zero outside any `bounds`.
    """
    count, size = starts.shape
    seeds = np.random.SeedSequence(seed).spawn(count)
    centres = np.array([chart.of(starts.mean(axis=0)) for chart in _charts(bounds)])
    factors = [np.linalg.cholesky(covariance)]
    if bounds is not None:
        stretch = math.sqrt(2 * math.pi) * np.exp(np.minimum(centres[1] ** 2, 4) / 2)
        factors.append(factors[0] * (stretch / (bounds[1] - bounds[0]))[:, None])
    return Chains(
        steps,
        burn_in,
        points=np.empty((count, 0, size)),
        log_densities=np.empty((count, 0)),
        accepted=np.empty((count, 0), bool),
        current=starts,
        bounds=bounds,
        centres=centres,
        factors=np.array(factors),
        sizes=np.full((count, len(centres), 2), min(1.5 / math.sqrt(size), 1.0)),
        turns=tuple(range(len(centres))),
        generators=tuple(json.dumps(np.random.PCG64(each).state) for each in seeds),
    )


def metropolis(
    log_density: LogDensity,
    chains: Chains,
    legs: int,
    threads: int | None = None,
    executor: "Executor | None" = None,
) -> Iterator[Chains]:
    """Run `chains` to their end, reporting at least every so many `legs`.

    The draws depend neither on `legs`, nor on where they run, nor on any pause at a report.
    """
    count, taken = len(chains.current), chains.taken
    # Reports are views of these, which is safe as they are only ever appended to.
    whole = _Record._make(
        _lengthened(past, chains.steps)
        for past in (chains.points, chains.log_densities, chains.accepted)
    )
    refits = sorted({LEG * int(share * chains.burn_in / LEG) for share in _REFITS} - {0})
    with Workers(partial(_advance, log_density), executor, threads) as workers:
        while taken < chains.steps:
            end = min(taken + legs * LEG, chains.steps, *(step for step in refits if step > taken))
            light = _with_record(chains, whole, 0)
            stretches = (_Stretch(light, chain, taken, end) for chain in range(count))
            records, sizes, generators = zip(*workers.map(stretches), strict=True)
            for array, parts in zip(whole, zip(*records, strict=True), strict=True):
                array[:, taken:end] = parts
            chains = replace(
                _with_record(chains, whole, end),
                current=whole.points[:, end - 1].copy(),
                sizes=np.array(sizes),
                generators=generators,
            )
            if end in refits:
                chains = _refitted(chains, since=end // 3)
                if end == refits[-1]:
                    chains = replace(chains, turns=_favoured(chains, since=end // 2))
            taken = end
            yield chains


def _lengthened(past: NDArray[Any], steps: int) -> NDArray[Any]:
    whole = np.zeros((len(past), steps, *past.shape[2:]), past.dtype)
    whole[:, : past.shape[1]] = past
    return whole


class _Record(NamedTuple):
    points: Doubles
    log_densities: Doubles
    accepted: Mask


class _Stretch(NamedTuple):
    """Some steps of one chain. `chains` is their state at `start`, without the draws so far."""

    chains: Chains
    chain: int
    start: int
    end: int


def _with_record(chains: Chains, record: _Record, steps: int) -> Chains:
    return replace(chains, **{name: each[:, :steps] for name, each in record._asdict().items()})


def _advance(log_density: LogDensity, stretch: _Stretch) -> tuple[_Record, Doubles, str]:
    """The draws of a stretch, and its chain's sizes and generator after them."""
    chains, chain, start, end = stretch
    shape = end - start, chains.current.shape[1]
    record = _Record(np.zeros(shape), np.zeros(shape[0]), np.zeros(shape[0], bool))
    bits = np.random.PCG64()
    bits.state = json.loads(chains.generators[chain])
    random, sizes = np.random.Generator(bits), chains.sizes[chain].copy()
    point, density = chains.current[chain], log_density(chains.current[chain])
    for first in range(start, end, LEG):
        last, chart = min(first + LEG, end), chains.turns[first // LEG % len(chains.turns)]
        leg = _Record._make(each[first - start : last - start] for each in record)
        _walk(log_density, chains, chart, sizes[chart], random, point, density, leg)
        point, density = leg.points[-1], float(leg.log_densities[-1])
        if last <= chains.burn_in:
            walks = np.arange(LEG) % _WALK_EVERY == 0
            rates = np.array([leg.accepted[walks].mean(), leg.accepted[~walks].mean()])
            gain = 2.5 - 2 * last / chains.burn_in
            sizes[chart] *= np.exp(gain * (rates - _WANTED_ACCEPTANCE))
            sizes[chart, 1] = min(sizes[chart, 1], 1)
    return record, sizes, json.dumps(bits.state)


def _walk(
    log_density: LogDensity,
    chains: Chains,
    number: int,
    sizes: Doubles,
    random: np.random.Generator,
    point: Point,
    density: float,
    leg: _Record,
) -> None:
    count, size = leg.points.shape
    chart, freedom = _charts(chains.bounds)[number], 8 + size
    centre, factor = chains.centres[number], chains.factors[number]
    stride, reach = sizes.tolist()
    keep = math.sqrt(1 - reach**2)
    kicks = random.standard_normal((count, size))
    spreads = np.asarray(random.chisquare(freedom + size, count)).tolist()
    thresholds = np.negative(random.standard_exponential(count)).tolist()
    place = np.linalg.solve(factor, chart.of(point) - centre)
    radius, volume = freedom + float(place @ place), chart.back(chart.of(point))[1]
    for step in range(count):
        if is_walk := step % _WALK_EVERY == 0:
            moved = place + stride * kicks[step]
        else:
            moved = keep * place + reach * math.sqrt(radius / spreads[step]) * kicks[step]
        candidate, new_volume = chart.back(centre + factor.dot(moved))
        new_radius = freedom + float(moved.dot(moved))
        hastings = 0 if is_walk else (freedom + size) / 2 * math.log(new_radius / radius)
        new_density = log_density(candidate)
        # New over current. A density of NaN fails the comparison, as zero does.
        if new_density - density + new_volume - volume + hastings > thresholds[step]:
            point, density, place = candidate, new_density, moved
            radius, volume = new_radius, new_volume
            leg.accepted[step] = True
        leg.points[step], leg.log_densities[step] = point, density


def _refitted(chains: Chains, since: int) -> Chains:
    """With the Gaussians fitted to the draws `since` a step, and trapped chains set free."""
    levels = chains.log_densities[:, since:].mean(axis=1)
    free = levels > levels.max() - _TRAPPED - chains.current.shape[1]
    leaders = np.where(free, np.arange(len(free)), levels.argmax())
    fits = [
        _moved_toward(chart.of(chains.points[free, since:]), chains.centres[n], chains.factors[n])
        for n, chart in enumerate(_charts(chains.bounds))
    ]
    centres, factors = map(np.array, zip(*fits, strict=True))
    current, sizes = chains.current[leaders], chains.sizes[leaders]
    return replace(chains, current=current, sizes=sizes, centres=centres, factors=factors)


def _favoured(chains: Chains, since: int) -> tuple[int, ...]:
    """Which system of coordinates (chart) each of the coming legs should propose its steps in.

    If the slowest coordinate has moved clearly farther in one of the two, that one gets more legs.
    """
    draws, legs = chains.points[:, since:], np.arange(since + 1, chains.taken) // LEG
    variances = draws.var(axis=(0, 1))
    if len(chains.turns) == 1 or np.ptp(legs) < 4 or not variances.all():
        return chains.turns
    jumps = np.diff(draws, axis=1) ** 2 / variances
    speeds = [jumps[:, legs % 2 == chart].mean(axis=(0, 1)).min() for chart in (0, 1)]
    if max(speeds) <= _CLEAR_LEAD * min(speeds):
        return chains.turns
    best = int(np.argmax(speeds))
    return (best,) * _FAVOUR + (1 - best,)


def _moved_toward(draws: Doubles, centre: Doubles, factor: Doubles) -> tuple[Doubles, Doubles]:
    """Move a Gaussian toward that of the draws: the farther, the more of them are independent."""
    places = (draws - centre) @ np.linalg.inv(factor).T
    jumps = np.sum(np.diff(places, axis=1) ** 2)
    if jumps == 0:
        return centre, factor
    places = places.reshape(-1, len(centre))
    variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(places.T)))
    independent = jumps / (4 * variances.sum())
    trust = independent / (independent + len(centre))
    # Blending logarithms lets a guess that is far too wide shrink as fast as a narrow one grows.
    widths = np.maximum(variances, 1e-4 * variances.max()) ** (trust / 2)
    return centre + factor @ places.mean(axis=0) * trust, factor @ (axes * widths)
