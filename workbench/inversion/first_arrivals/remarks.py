"""What a reader of a finished section should be told."""

from collections.abc import Iterator

import numpy as np

from workbench.core.arrays import Mask
from workbench.forward.eikonal.pairs import Solution
from workbench.inversion.first_arrivals.tomogram import Tomogram

_RAYS_SAMPLED = 300
_FEW = 0.05
BAD_CHI2 = 9.0
"""A fit is bad above this: it misses the picks by three times their errors."""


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
    # A few wild picks can spoil chi-squared, and then the Huber norm helps. It mends nothing else.
    bad_throughout = tomogram.chi2 > BAD_CHI2 and (
        np.mean(scaled[~wild] ** 2) > BAD_CHI2 / 2 or wild.mean() > _FEW
    )
    if bad_throughout:
        yield (
            f"The fit is bad: the picks miss the model by {np.sqrt(tomogram.chi2):.2g} times their "
            "errors. Check the geometry first: the positions of shots and receivers, their units, "
            "and the triggers. Otherwise the picks contradict each other, the windows are too "
            "narrow, or the nodes too few."
        )
    if wild.any():
        worst = tomogram.picks.iloc[int(scaled.argmax())]
        huber = settings.norm == "l2" and not bad_throughout
        yield (
            f"The model misses {wild.sum()} of the picks by far more than the rest; the worst is "
            f"of the shot at x = {worst.source_x:g} m and the receiver at "
            f"x = {worst.receiver_x:g} m. "
            + ("Check the picks" + ", or use the Huber norm" * huber + ".")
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
