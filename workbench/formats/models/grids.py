"""Writing a gridded model for other programs: CSV, NetCDF, VTK and depth SEG-Y."""

from pathlib import Path
from typing import TYPE_CHECKING

from workbench._version import __version__
from workbench.core.errors import InputError
from workbench.formats.files import AnyPath, replacing
from workbench.formats.models.depth_segy import write_depth_segy
from workbench.formats.models.vtk import write_vtk_grid
from workbench.formats.text.csv_table import write_csv

if TYPE_CHECKING:
    import xarray

_SOURCE = f"traveltime-workbench {__version__}"
_DECIMALS = {"velocity": 2, "coverage": 3}


def write_model(grid: "xarray.Dataset", path: AnyPath) -> None:
    """Write a grid such as `Tomogram.grid`, in the format that the file's suffix names.

    The variables lie on (z, x), with NaN in the air. `.csv` has a row for each point in the rock,
    `.nc` holds everything, `.vtk` the variables on (z, x), and `.sgy` or `.segy` the velocity.
    """
    writers = {".csv": _csv, ".nc": write_netcdf, ".vtk": _vtk, ".sgy": _segy, ".segy": _segy}
    writer = writers.get(Path(path).suffix.lower())
    if writer is None:
        raise InputError(
            "the name does not say which format to write",
            file=path,
            cure=f"End it in one of {', '.join(writers)}.",
        )
    if not hasattr(grid, "data_vars") or not _fields(grid):
        raise InputError(
            "the model has no variable on z and x", file=path, cure="Give a tomogram's .grid."
        )
    writer(grid.transpose("z", "x", ...), path)


def _fields(grid: "xarray.Dataset") -> list[str]:
    """The variables on (z, x), led by the one that tells rock from air."""
    names = [str(name) for name, field in grid.items() if set(field.dims) == {"z", "x"}]
    return sorted(names, key=lambda name: name != "velocity")


def _csv(grid: "xarray.Dataset", path: AnyPath) -> None:
    names = _fields(grid)
    rock = grid[names].to_dataframe(["z", "x"]).dropna(subset=names[:1]).reset_index()
    digits = {name: _DECIMALS.get(name, 6) for name in ["x", "z", *names]}
    write_csv(rock[list(digits)].round(digits), path)


def write_netcdf(grid: "xarray.Dataset", path: AnyPath) -> None:
    """Write any grid as classic NetCDF, with this release as its source."""
    with replacing(path) as draft:
        grid.assign_attrs(source=_SOURCE).to_netcdf(draft, engine="scipy")


def _vtk(grid: "xarray.Dataset", path: AnyPath) -> None:
    """In the plane y = 0."""
    grid = grid.sortby(["z", "x"])
    write_vtk_grid(path, grid.x, [0.0], grid.z, {name: grid[name] for name in _fields(grid)})


def _segy(grid: "xarray.Dataset", path: AnyPath) -> None:
    name = _fields(grid)[0]
    field = grid[name].sortby("z", ascending=False)
    ground = grid["ground"].to_numpy() if "ground" in grid else None
    title = f"{name} ({field.attrs.get('units', 'no unit stated')}) in depth, from {_SOURCE}"
    write_depth_segy(path, field.to_numpy(), field.x.to_numpy(), field.z.to_numpy(), ground, title)
