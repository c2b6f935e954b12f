"""The times that the rest of a line, and a model, lead one to expect on a trace."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from workbench.core.arrays import Doubles
from workbench.processing.diagnosis.residuals import mean_curve
from workbench.processing.gathers.legs import has_holes
from workbench.processing.gathers.sorting import Sorting, places
from workbench.survey.positions import ROLES, true_distances

_NEIGHBOURS = 12


def expected_times(
    table: pd.DataFrame, sort: str, times: Doubles, modelled: Doubles, period: float
) -> tuple[Doubles, Doubles]:
    """For each trace a time, and how far from it an arrival may well be; NaN if nothing is known.

    `times` are the trusted picks and `modelled` a model's times, both NaN where there are none.
    The model, or else the line's mean time-distance curve, is corrected by the nearest picks in
    other gathers. Source and receiver count alike there, so a reciprocal pick is the nearest.
    """
    reach, trusted = true_distances(table), np.isfinite(times)
    expected, leeway = modelled.copy(), period + 0.05 * modelled
    if trusted.sum() < _NEIGHBOURS:
        return expected, leeway
    base = np.where(np.isfinite(modelled), modelled, mean_curve(reach, times))
    pairs = np.sort(np.column_stack([places(table, role) for role in ROLES]), axis=1)
    ends = np.c_[pairs.real, pairs.imag] if has_holes(table) else pairs.real
    gathers, residuals = Sorting.of(table, sort).numbers, times - base
    for rows in table.groupby(gathers).indices.values():
        others = np.flatnonzero(trusted & (gathers != gathers[rows[0]]))
        if len(others) < _NEIGHBOURS:
            continue
        tree = KDTree(ends[others], balanced_tree=False, compact_nodes=False)
        apart, nearest = tree.query(ends[rows], _NEIGHBOURS)
        around = residuals[others[nearest]]
        middle = np.median(around, axis=1)
        scatter = 1.5 * np.median(np.abs(around - middle[:, None]), axis=1)
        own = (residuals[rows] - middle)[trusted[rows]]
        # A late trigger or a deep hole moves a whole gather.
        delay = np.median(own) if 2 * len(own) > len(rows) else 0.0
        expected[rows] = base[rows] + middle + delay
        remoteness = np.minimum(apart.mean(axis=1) / np.maximum(reach[rows], 1e-9), 2)
        leeway[rows] = period / 3 + 2 * scatter + 0.15 * remoteness * np.abs(base[rows])
    return expected, leeway
