"""What a reader of a finished section should be told."""

from collections.abc import Iterator

import numpy as np

from workbench.inversion.tomogram import Tomogram


def remarks_on(tomogram: Tomogram) -> Iterator[str]:
    """Plain words on picks that the model cannot fit, and on limits that shaped it."""
    misfit, settings, light = tomogram.misfit, tomogram.settings, tomogram.illumination
    scaled = np.abs(misfit.residuals(tomogram.computed)) / misfit.errors
    wild = scaled > max(8 * np.median(scaled), 5)
    if wild.any():
        worst = tomogram.picks.iloc[int(scaled.argmax())]
        yield (
            f"{wild.sum()} of the picks miss the model by far more than the rest; the worst is of "
            f"the shot at x = {worst.source_x:g} m and the receiver at x = {worst.receiver_x:g} m. "
            + ("Check them, or use the Huber norm." if settings.norm == "l2" else "Check them.")
        )
    if tomogram.chi2 > 9:
        yield (
            f"The picks miss the model by {np.sqrt(tomogram.chi2):.2g} times their errors. Either "
            "the windows are too narrow, the nodes too few, or the picks contradict each other."
        )
    if light.share_on_floor > 0.03:
        yield (
            f"{light.share_on_floor:.0%} of the rays reach the model's floor. Try a depth "
            f"greater than {settings.depth:g} m."
        )
    model = tomogram.spline
    velocity = np.exp(model.coefficients)[light.reached(*model.node_positions()) > 0.5]
    for word, bound in (("least", settings.min_velocity), ("greatest", settings.max_velocity)):
        if bound and velocity.size and np.mean(np.abs(velocity / bound - 1) < 0.01) > 0.02:
            yield f"The model presses on its {word} velocity, {bound:g} m/s. Try a wider bound."
