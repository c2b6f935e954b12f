"""Whether a result still answers to a project's picks."""

import numpy as np
import pandas as pd

from workbench.inversion.tomogram import Tomogram
from workbench.survey.picks import FIRST

_COMPARED = ["source_x", "source_z", "receiver_x", "receiver_z", "t2", "t1"]


def picks_changed_since(tomogram: Tomogram, picks: pd.DataFrame) -> bool:
    """Whether the first arrivals among `picks` are other than those that were inverted."""
    now = picks.loc[picks.phase == FIRST, _COMPARED].sort_values(_COMPARED)
    then = tomogram.picks[_COMPARED].sort_values(_COMPARED)
    return len(now) != len(then) or not np.allclose(now, then, 0, 1e-7, equal_nan=True)
