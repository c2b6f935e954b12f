"""A genetic algorithm on real numbers, as a search that its caller steps."""

from collections.abc import Iterator

import numpy as np

from workbench.numerics.progress import Best, Cost, Point

# A child lies on the line through its parents, up to this share of their distance beyond them.
_BLEND = 0.3
_MUTATIONS_PER_CHILD = 1.5


def genetic(
    cost: Cost, start: Point, reach: Point | float, random: np.random.Generator, population: int
) -> Iterator[Best]:
    """Report after each generation, without end. Points stay within `reach` of `start`.

    Parents win tournaments of two. A child takes a run of neighbouring genes from one and the rest
    from a blend of both, since neighbouring nodes of a model work together. Mutations come in all
    sizes, and the best of parents and children survive, so the cost never rises.
    """
    size, low, high = len(start), start - reach, start + reach
    points = random.uniform(low, high, (population, size))
    # Half begin near the start, which an earlier stage has made better than chance.
    points[::2] = start + (points[::2] - start) * np.linspace(0, 0.5, len(points[::2]))[:, None]
    costs = np.array([cost(point) for point in points])
    while True:
        order = np.argsort(costs, kind="stable")[:population]
        points, costs = points[order], costs[order]
        yield Best(points[0].copy(), float(costs[0]), population)
        mothers, fathers = points[random.integers(population, size=(2, 2, population)).min(axis=0)]
        blend = random.uniform(-_BLEND, 1 + _BLEND, (population, 1))
        ends, genes = (
            np.sort(random.integers(size + 1, size=(2, population, 1)), axis=0),
            np.arange(size),
        )
        inherited = (ends[0] <= genes) & (genes < ends[1])
        children = np.where(inherited, fathers, mothers + blend * (fathers - mothers))
        mutated = random.random(children.shape) < min(_MUTATIONS_PER_CHILD / size, 0.5)
        scale = reach * 10 ** random.uniform(-2, 0, (population, 1))
        children = np.clip(
            children + mutated * scale * random.normal(size=children.shape), low, high
        )
        points = np.vstack([points, children])
        costs = np.r_[costs, [cost(child) for child in children]]
