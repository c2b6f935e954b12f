"""Either derivative-free search, begun afresh around a point."""

from collections.abc import Iterator
from itertools import islice
from typing import Literal

import numpy as np

from workbench.numerics.genetic import genetic
from workbench.numerics.progress import Best, Cost, Point
from workbench.numerics.simplex import simplex

Direct = Literal["simplex", "genetic"]
MOVES_PER_NODE = 4


def search_round(
    search: Direct, cost: Cost, start: Point, reach: float, random: np.random.Generator, life: int
) -> Iterator[Best]:
    """One round of a search that begins with random changes to `start`.

    It yields `life` reports of a simplex, or three times as many generations of a genetic search.
    """
    size = len(start)
    if search == "genetic":
        return islice(genetic(cost, start, reach, random, max(MOVES_PER_NODE * size, 20)), 3 * life)
    vertices = np.vstack([start, start + random.uniform(-reach, reach, (size, size))])
    return islice(simplex(cost, vertices, MOVES_PER_NODE * size), life)
