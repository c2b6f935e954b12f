"""What a reader of a finished section should be told."""

from collections.abc import Iterator

import numpy as np

from workbench.core.arrays import Mask
from workbench.forward.eikonal.pairs import Solution
from workbench.inversion.first_arrivals.tomogram import Tomogram

_RAYS_SAMPLED = 300


def _sample_rays(solution: Solution, counted: Mask) -> tuple[float, Mask]:
    """Of a sample of the `counted` rays: the share that reach the floor, and the nodes passed."""
    mesh, sample = solution.pairs.mesh, np.zeros(len(counted), bool)
    sample[np.random.default_rng(0).permutation(np.flatnonzero(counted))[:_RAYS_SAMPLED]] = True
    on_floor, passed = 0, np.zeros(mesh.shape, bool)
    for rays in solution.map_rays(lambda _, rays: rays, sample):
        deepest = np.maximum.reduceat(rays.steps[:, 1], rays.starts[:-1])
        on_floor += int(np.sum(deepest > mesh.shape[1] - 1.2))
        passed |= rays.length_at_nodes(mesh) > 0
    return on_floor / sample.sum(), passed


def remarks_on(tomogram: Tomogram, solution: Solution) -> Iterator[str]:
    """Plain words on picks that the model cannot fit, and on limits that shaped it."""
    misfit, settings = tomogram.misfit, tomogram.settings
    scaled = np.abs(misfit.residuals(tomogram.computed)) / misfit.errors
    wild = scaled > max(8 * np.median(scaled), 5)
    if wild.any():
        worst = tomogram.picks.iloc[int(scaled.argmax())]
        yield (
            f"The model misses {wild.sum()} of the picks by far more than the rest; the worst is "
            f"of the shot at x = {worst.source_x:g} m and the receiver at "
            f"x = {worst.receiver_x:g} m. "
            + ("Check the picks" + ", or use the Huber norm" * (settings.norm == "l2") + ".")
        )
    if tomogram.chi2 > 9:
        yield (
            f"The picks miss the model by {np.sqrt(tomogram.chi2):.2g} times their errors. Either "
            "the windows are too narrow, the nodes too few, or the picks contradict each other."
        )
    on_floor, passed = _sample_rays(solution, misfit.two_sided)
    if on_floor > 0.03:
        yield (
            f"{on_floor:.0%} of the rays reach the model's floor. Try a depth "
            f"greater than {settings.depth:g} m."
        )
    model = tomogram.spline
    rock = passed[:, solution.pairs.mesh.first_rows[0] :]
    columns, rows = (
        np.rint(basis.nodes * (count - 1)).astype(int)
        for basis, count in zip((model.across, model.down), rock.shape, strict=True)
    )
    velocity = np.exp(model.coefficients[rock[np.ix_(columns, rows)]])
    for word, bound in (("least", settings.min_velocity), ("greatest", settings.max_velocity)):
        if bound and velocity.size and np.mean(np.abs(velocity / bound - 1) < 0.01) > 0.02:
            yield f"The model presses on its {word} velocity, {bound:g} m/s. Try a wider bound."
