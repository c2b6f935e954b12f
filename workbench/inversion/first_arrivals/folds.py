"""The picks dealt into folds for cross-validation, and each fold's normal equations."""

from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Doubles, Indices, Integers, Singles
from workbench.core.jit.kernels import inlined, kernel
from workbench.core.jit.lanes import LANES, any_positive, empty_lanes, load, spread, store
from workbench.inversion.first_arrivals.hole_defaults import holes_in

_FOLDS = 5
_RUNS_IN_A_SHOT = 6
# So many neighbouring rays, which touch much the same unknowns, are added in one pass.
_TOGETHER = 8


def deal_folds(picks: pd.DataFrame) -> Indices:
    """Assign the picks to the folds of a cross-validation, in runs of neighbours in each shot.

    Neighbours share their errors, so single picks that are left out are too easy to predict, and
    lead to too little smoothing. Whole shots are too hard to predict, because no other pick
    constrains the ground under them.
    """
    shots = np.unique(picks.source_x, return_inverse=True)[1]
    receivers = np.unique(picks.receiver_x, return_inverse=True)[1]
    if holes := holes_in(picks):
        shots, receivers = (
            _ranks_in_holes(holes.source, picks.source_x, picks.source_z),
            _ranks_in_holes(holes.receiver, picks.receiver_x, picks.receiver_z),
        )
        if min(shots.max(), receivers.max()) < _FOLDS:
            # With few gathers, a run that is left out leaves its rock unseen.
            return (2 * shots + receivers) % _FOLDS
    run = max(1, round(len(shots) / (shots.max() + 1) / _RUNS_IN_A_SHOT))
    return (2 * shots + receivers // run) % _FOLDS


def _ranks_in_holes(hole: Integers, x: pd.Series, z: pd.Series) -> Indices:
    """Number stations along the surface, and then down each hole."""
    return np.unique(hole + 1j * np.where(hole < 0, x, -z), return_inverse=True)[1]


class FoldSums:
    """The upper triangle of J'J, J'r and r'r for each fold, or with no `folds` for all as one."""

    def __init__(self, size: int, residuals: Doubles, folds: Indices | None) -> None:
        count = 1 if folds is None else _FOLDS
        self._residuals = residuals
        self._folds = np.zeros(len(residuals), np.intp) if folds is None else folds
        padded = empty_lanes(count, size, -(-size // LANES))
        padded[:] = 0
        self._matrices = padded.reshape(count, size, -1)
        self._gradients = np.zeros(self._matrices.shape[::2])

    def add(self, picks: Indices, jacobian: Singles) -> None:
        """Take in the weighted rows of some picks."""
        folds, blocks = self._folds[picks], self._matrices.shape[2] // LANES
        rows = empty_lanes(_TOGETHER + 1, blocks).reshape(_TOGETHER + 1, -1)
        rows[:] = 0
        data = jacobian, self._residuals[picks], folds, np.argsort(folds, kind="stable")
        _add_rows(self._matrices, self._gradients, data, rows, np.empty(blocks, np.intp))

    @property
    def totals(self) -> tuple[Singles, Doubles, Doubles]:
        """The three sums, each with the folds along axis 0."""
        count, size = self._matrices.shape[:2]
        squares = np.bincount(self._folds, self._residuals**2, count).astype(float)
        return self._matrices[:, :, :size], self._gradients[:, :size], squares


@inlined
def _touched_blocks(rows: Singles, touched: Indices) -> int:
    """List the blocks of lanes that any row touches. The spare row is zero where all are."""
    blocks, count = len(touched), 0
    for block in range(blocks):
        size = spread(0.0)
        for row in range(_TOGETHER):
            size = size + load(rows, row * blocks + block) * load(rows, row * blocks + block)
        store(rows, _TOGETHER * blocks + block, size)
        touched[count] = block
        count += any_positive(size)
    return count


@kernel
def _add_rows(
    matrices: Singles, gradients: Doubles, data: Any, rows: Singles, touched: Indices
) -> None:
    """A ray touches a fifth of the unknowns or fewer, so this is quicker than BLAS."""
    jacobian, residuals, folds, order = data
    size, blocks, done = jacobian.shape[1], len(touched), 0
    while done < len(order):
        fold = folds[order[done]]
        for row in range(_TOGETHER):
            if done < len(order) and folds[order[done]] == fold:
                ray = np.uintp(order[done])
                residual, sums = residuals[ray], gradients[fold]
                for unknown in range(size):
                    rows[row, unknown] = jacobian[ray, unknown]
                for unknown in range(size):
                    sums[unknown] += residual * rows[row, unknown]
                done += 1
            else:
                for block in range(blocks):
                    store(rows, row * blocks + block, spread(0.0))
        count = _touched_blocks(rows, touched)
        for first in range(count):
            for unknown in range(touched[first] * LANES, (touched[first] + 1) * LANES):
                at = np.uintp(unknown)
                if rows[_TOGETHER, at] == 0:
                    continue
                start = (fold * size + unknown) * blocks
                a, b, c, d = rows[0, at], rows[1, at], rows[2, at], rows[3, at]
                e, f, g, h = rows[4, at], rows[5, at], rows[6, at], rows[7, at]
                for other in range(first, count):
                    block = touched[np.uintp(other)]
                    total = load(matrices, start + block) + load(rows, block) * a
                    total = (
                        total + load(rows, blocks + block) * b + load(rows, 2 * blocks + block) * c
                    )
                    total = (
                        total
                        + load(rows, 3 * blocks + block) * d
                        + load(rows, 4 * blocks + block) * e
                    )
                    total = (
                        total
                        + load(rows, 5 * blocks + block) * f
                        + load(rows, 6 * blocks + block) * g
                    )
                    store(matrices, start + block, total + load(rows, 7 * blocks + block) * h)
