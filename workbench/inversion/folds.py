"""The picks dealt into folds for cross-validation, and each fold's normal equations."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Doubles = NDArray[np.float64]
Floats = NDArray[np.float32]
Indices = NDArray[np.intp]
Block = tuple[int, slice, Floats, Floats]

_FOLDS = 5
_RUNS_IN_A_SHOT = 6


def deal_folds(picks: pd.DataFrame) -> Indices:
    """Deal each shot's picks out in runs of neighbours.

    Neighbours share their errors, so single picks are too easy to predict and ask for too little
    smoothing. Whole shots are too hard, as nothing else sees the ground under them.
    """
    shots = np.unique(picks.source_x, return_inverse=True)[1]
    receivers = np.unique(picks.receiver_x, return_inverse=True)[1]
    run = max(1, round(len(shots) / (shots.max() + 1) / _RUNS_IN_A_SHOT))
    return (2 * shots + receivers // run) % _FOLDS


def fold_blocks(jacobian: Floats, residuals: Doubles, folds: Indices) -> list[Block]:
    """J'J and J'r of some weighted rows, for each fold, over the unknowns that they touch."""
    # On a long line, neighbouring shots see only a few of the nodes.
    touched = np.flatnonzero(jacobian.any(axis=0))
    nodes = slice(touched[0], touched[-1] + 1) if touched.size else slice(0, 0)
    blocks = []
    for fold in np.unique(folds):
        part = jacobian[folds == fold, nodes]
        gradient = residuals[folds == fold].astype(np.float32) @ part
        blocks.append((int(fold), nodes, part.T @ part, gradient))
    return blocks


def summed(
    blocks: Iterable[Block], size: int, residuals: Doubles, folds: Indices
) -> tuple[Doubles, Doubles, Doubles]:
    """J'J, J'r and r'r for each fold, from the blocks of all the weighted `residuals`."""
    matrices, gradients = np.zeros((_FOLDS, size, size)), np.zeros((_FOLDS, size))
    for fold, nodes, matrix, gradient in blocks:
        matrices[fold, nodes, nodes] += matrix
        gradients[fold, nodes] += gradient
    return matrices, gradients, np.bincount(folds, residuals**2, _FOLDS).astype(float)
