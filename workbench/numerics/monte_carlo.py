"""Random search."""

from collections.abc import Callable, Iterator

from workbench.numerics.progress import Best, Cost, Point


def monte_carlo(
    cost: Cost, start: Point, draw: Callable[[Point], Point], rounds: int, draws: int
) -> Iterator[Best]:
    """Try `draws` points a round, and report after each. `draw` is given the best so far."""
    point, least = start, cost(start)
    for _ in range(rounds):
        for _ in range(draws):
            candidate = draw(point)
            value = cost(candidate)
            if value < least:
                point, least = candidate, value
        yield Best(point, least, draws)
