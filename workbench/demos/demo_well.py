"""A synthetic VSP in the demo's thrust belt."""

import numpy as np

from workbench.demos.thrust_belt import ThrustBelt
from workbench.formats.files import AnyPath, write_text

WELL_X = 10_000.0
_SAMPLING, _DEPTH = 20, 3000
_BEDS, _BED_CONTRAST = 70, 0.035


def write_demo_well(path: AnyPath, seed: int = 0) -> None:
    """Write a synthetic VSP in the demo line: one-way times at every 20 m, down to 3000 m.

    The well is at x = `WELL_X` (10,000 m), and its depths count from the ground. The rock is the
    demo line's, with random beds added that are too thin for its rays to resolve.

    Parameters
    ----------
    path : str or Path
        The CSV file to write, for `read_well`.
    seed : int
        Of the random beds.

    Examples
    --------
    >>> wb.demos.write_demo_well("synthetic_vsp.csv")
    >>> wb.read_well("synthetic_vsp.csv", wb.demos.WELL_X)
    <Well 'synthetic_vsp' at x = 10000 m: 150 layers, 0 to 3000 m below the ground>
    """
    belt, random = ThrustBelt(), np.random.default_rng(seed)
    middles = np.arange(_DEPTH) + 0.5
    bed = np.searchsorted(np.sort(random.uniform(0, _DEPTH, _BEDS - 1)), middles)
    slowness = 1 / belt.velocity(WELL_X, belt.ground.elevation(WELL_X) - middles)
    times = np.cumsum(slowness * (1 + _BED_CONTRAST * random.standard_normal(_BEDS)[bed]))
    levels = range(_SAMPLING, _DEPTH + 1, _SAMPLING)
    lines = [
        f"# Synthetic VSP in the demo thrust belt, at x = {WELL_X:g} m below the ground there",
        "depth (m),one-way time (ms)",
        *(f"{depth},{1e3 * times[depth - 1]:.3f}" for depth in levels),
    ]
    write_text(path, "\n".join(lines) + "\n")
