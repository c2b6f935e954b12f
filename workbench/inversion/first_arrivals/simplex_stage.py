"""A stage of Improta et al. (2002): Monte Carlo search, then the simplex. It uses no derivative."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from workbench.core.arrays import Doubles
from workbench.inversion.first_arrivals.problem import FirstArrivalProblem, Iterate
from workbench.inversion.first_arrivals.sensitivity import SplineOnMesh
from workbench.models.smooth.velocity import SplineVelocity
from workbench.numerics.direct_search import MOVES_PER_NODE, Direct, search_round
from workbench.numerics.monte_carlo import monte_carlo
from workbench.numerics.progress import Best
from workbench.numerics.simplex import has_stalled, simplex

MOST_ITERATIONS = 100
# The size of a random change, and of a fresh simplex, in log-velocity.
_REACH = 0.1
# A simplex degenerates as it moves, so it is rebuilt every _LIFE iterations. The stage has stalled
# when those iterations together lowered the cost by less than the share _STALL.
_LIFE, _STALL = 10, 0.02
# Only enough smoothing to keep the nodes that no ray sees from wandering.
_TIMES_LEAST_SMOOTHING = 3
# The fewest columns and rows. A mean column that later stages will refine needs only a rough fit.
_LEAST_MESH, _ROUGH_MESH = (48, 13), (24, 11)


def simplex_stage(
    problem: FirstArrivalProblem,
    model: SplineVelocity,
    smoothing: float | None,
    random: np.random.Generator,
    from_nothing: bool,
    search: Direct,
    is_last: bool,
) -> Iterator[Iterate]:
    """Search until the cost stalls: over all the velocity bounds, or around `model`.

    Costs come from Podvin & Lecomte's scheme on a mesh just fine enough for the nodes. Its error
    changes slowly with the model, so it is measured against a finer mesh now and then and taken
    off. With `search` "genetic", a genetic algorithm takes the simplex's place.
    """
    shape, nodes = model.coefficients.shape, model.coefficients.size
    is_rough = shape[0] == 1 and not is_last
    columns, rows = _ROUGH_MESH if is_rough else _LEAST_MESH
    spacing = max(problem.spacing, problem.frame.length / max(6 * shape[0], columns))
    pairs = problem.pairs_on(spacing, min(problem.rows, max(2 * shape[1] + 5, rows)))
    spline, roughness = SplineOnMesh(model, pairs.mesh), problem.roughness(model)
    finer = problem.pairs_for(model) if is_rough else problem.pairs
    finer_spline = SplineOnMesh(model, finer.mesh)
    correction, weight = np.zeros(len(problem.picks)), smoothing or 0.0

    def times(point: Doubles) -> Doubles:
        return pairs.times(spline.slowness(problem.bounded(point)), "podvin") + correction

    def cost(point: Doubles) -> float:
        return problem.misfit.total(times(point)) + weight * roughness(point)

    def recalibrate(point: Doubles) -> None:
        nonlocal correction, weight
        accurate = finer.times(finer_spline.slowness(problem.bounded(point)))
        correction += accurate - times(point)
        weight = smoothing or _TIMES_LEAST_SMOOTHING * problem.misfit.least_smoothing(accurate)

    def report(best: Best) -> Iterate:
        found = model.with_values(problem.bounded(best.point))
        return Iterate(found, times(best.point), weight, best.evaluations)

    def anywhere(_: Doubles) -> Doubles:
        slowest, fastest = np.log(problem.bounds)
        column = np.sort(random.uniform(slowest, fastest, shape[1]))
        return problem.bounded(column + random.normal(0, random.uniform(0, 0.2), shape)).ravel()

    def nearby(point: Doubles) -> Doubles:
        changed = random.random(nodes) < 3 / nodes
        return problem.bounded(point + changed * random.normal(0, _REACH, nodes))

    point, moves = problem.bounded(model.coefficients.ravel()), MOVES_PER_NODE * nodes
    if from_nothing:
        for best in monte_carlo(cost, anywhere(point), anywhere, 4, moves):
            yield report(best)
        point = best.point
    recalibrate(point)
    for best in monte_carlo(cost, point, nearby, 2, moves):
        yield report(best)

    costs = [problem.misfit.total(times(best.point))]
    while not has_stalled(costs, 1, _STALL):
        recalibrate(best.point)
        if search == "genetic":
            life = search_round(search, cost, best.point, 3 * _REACH, random, _LIFE)
        else:
            # In a hundred dimensions, a simplex along the axes does better than a random one.
            corners = best.point + np.diag(_REACH * random.choice([-1, 1], nodes))
            life = islice(simplex(cost, np.vstack([best.point, corners]), moves), _LIFE)
        for best in life:
            yield report(best)
        costs.append(problem.misfit.total(times(best.point)))
