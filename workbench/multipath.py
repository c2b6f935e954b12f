"""3-D reflection tomography with multi-valued arrivals, after Clarke et al. (2001)."""

from workbench.formats.tables3d import (
    read_horizon,
    read_picks,
    read_time_surface,
    read_wells,
    read_zero_offset,
)
from workbench.forward.rays3d.arrivals import all_arrivals, branch_times
from workbench.forward.rays3d.zero_offset import demigrate, from_time_surface, map_migrate
from workbench.inversion.reflections3d.fit import Fit
from workbench.inversion.reflections3d.inversion import invert, iterate
from workbench.inversion.reflections3d.model import Model
from workbench.inversion.reflections3d.model_files import read_model
from workbench.inversion.reflections3d.settings import Settings
from workbench.models.volume.model import Velocity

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
