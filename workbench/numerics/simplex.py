"""The downhill simplex of Nelder & Mead (1965), as a search that its caller steps."""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import minimize

from workbench.numerics.progress import Best, Cost, Point


def simplex(cost: Cost, vertices: Point, moves: int) -> Iterator[Best]:
    """Report after every `moves` moves of the simplex with rows `vertices`, without end.

    It uses the coefficients of Gao & Han (2012), which keep a simplex of many dimensions from
    collapsing.
    """
    known: dict[bytes, float] = {}
    evaluations = 0

    # scipy begins each leg by costing every vertex, which the last leg has done already.
    def remembered(point: Point) -> float:
        nonlocal evaluations
        if (value := known.get(point.tobytes())) is not None:
            return value
        evaluations += 1
        return cost(point)

    while True:
        options = {"initial_simplex": vertices, "maxiter": moves + 1, "xatol": -1}
        options["adaptive"] = vertices.shape[1] > 2
        leg = minimize(remembered, vertices[0], method="Nelder-Mead", options=options)
        vertices, costs = leg.final_simplex
        known = {vertex.tobytes(): value for vertex, value in zip(vertices, costs, strict=True)}
        yield Best(np.array(vertices[0]), float(costs[0]), evaluations)
        evaluations = 0


def has_stalled(costs: list[float], patience: int, gain: float) -> bool:
    """Whether the last `patience` reports together lowered the cost by under the share `gain`."""
    return len(costs) > patience and costs[-1] >= costs[-1 - patience] * (1 - gain)
