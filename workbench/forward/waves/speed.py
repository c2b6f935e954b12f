"""How fast this computer steps waves."""

import time
from functools import cache

import numpy as np

from workbench.core.jit.lanes import LANES
from workbench.forward.waves import stepping
from workbench.forward.waves.clock import MOST_STEPS_A_SWEEP
from workbench.forward.waves.earth import Earth
from workbench.forward.waves.grid import HALO, Grid
from workbench.forward.waves.medium import Medium, zeroed_planes
from workbench.forward.waves.reach import updates_in
from workbench.survey.ground import Ground

_ROWS, _COLUMNS, _SWEEPS, _TRIALS = 200, 640, 2, 5


@cache
def updates_a_second(elastic: bool) -> float:
    """On one thread, from a trial of some hundredths of a second. It compiles the kernel."""
    grid = Grid(1.0, 0.0, HALO + 0.5, _ROWS, _COLUMNS, (0, _COLUMNS), (-_ROWS, 0), True)
    earth = Earth(2000.0, None, None, Ground(np.zeros(1), np.zeros(1)), elastic)
    medium = Medium.of(earth, grid).coefficients(2e-4, 50.0)
    state = zeroed_planes(grid, stepping.STATE_PLANES)
    boxes = np.tile(np.array([HALO, _ROWS - HALO, 0, _COLUMNS // LANES], np.int64), (_SWEEPS, 1))
    nobody = stepping.Taps(np.zeros((0, 0), np.int64), np.zeros((0, 0), np.float32))
    silence = np.zeros((_SWEEPS, MOST_STEPS_A_SWEEP), np.float32)
    seconds = []
    for _ in range(_TRIALS):
        start = time.perf_counter()
        stepping.advance(state, medium, boxes, nobody, 0, silence, nobody, silence)
        seconds.append(time.perf_counter() - start)
    return updates_in(boxes) * MOST_STEPS_A_SWEEP / float(np.median(seconds))
