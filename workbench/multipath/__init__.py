"""3-D reflection tomography with multi-valued arrivals, after Clarke et al. (2001)."""

from workbench.multipath.arrivals import all_arrivals, branch_times
from workbench.multipath.fit import Fit
from workbench.multipath.inversion import invert, iterate
from workbench.multipath.model import Model, Velocity
from workbench.multipath.model_files import read_model
from workbench.multipath.reading import (
    read_horizon,
    read_picks,
    read_time_surface,
    read_wells,
    read_zero_offset,
)
from workbench.multipath.settings import Settings
from workbench.multipath.zero_offset import demigrate, from_time_surface, map_migrate

__all__ = [
    "Fit",
    "Model",
    "Settings",
    "Velocity",
    "all_arrivals",
    "branch_times",
    "demigrate",
    "from_time_surface",
    "invert",
    "iterate",
    "map_migrate",
    "read_horizon",
    "read_model",
    "read_picks",
    "read_time_surface",
    "read_wells",
    "read_zero_offset",
]
