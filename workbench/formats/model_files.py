"""Writing a gridded model for other programs: CSV, NetCDF, VTK and depth SEG-Y."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from workbench._version import __version__
from workbench.errors import InputError
from workbench.formats.csv_table import write_csv
from workbench.formats.depth_segy import write_depth_segy
from workbench.formats.files import AnyPath, replacing

if TYPE_CHECKING:
    import xarray

_SOURCE = f"traveltime-workbench {__version__}"
_DECIMALS = {"velocity": 2, "coverage": 3}


def write_model(grid: "xarray.Dataset", path: AnyPath) -> None:
    """Write a grid such as `Tomogram.grid`, in the format that the file's suffix names.

    The variables lie on (z, x), with NaN in the air. `.csv` has a row for each point in the rock,
    `.nc` holds everything, `.vtk` the variables on (z, x), and `.sgy` or `.segy` the velocity.
    """
    writers = {".csv": _csv, ".nc": _netcdf, ".vtk": _vtk, ".sgy": _segy, ".segy": _segy}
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


def _netcdf(grid: "xarray.Dataset", path: AnyPath) -> None:
    with replacing(path) as draft:
        grid.assign_attrs(source=_SOURCE).to_netcdf(draft, engine="scipy")


def _vtk(grid: "xarray.Dataset", path: AnyPath) -> None:
    """A rectilinear grid in the plane y = 0. It is binary, as VTK's text form has no NaN."""
    grid = grid.sortby(["z", "x"])
    columns, rows, names = grid.sizes["x"], grid.sizes["z"], _fields(grid)
    blocks = [
        (f"X_COORDINATES {columns} double", grid.x),
        ("Y_COORDINATES 1 double", [0.0]),
        (f"Z_COORDINATES {rows} double", grid.z),
    ]
    # Readers load every array of a FIELD, but by default only the first of several SCALARS.
    lead = f"POINT_DATA {rows * columns}\nFIELD model {len(names)}\n"
    for name in names:
        word = re.sub(r"\W", "_", name, flags=re.ASCII)
        blocks.append((f"{lead}{word} 1 {rows * columns} double", grid[name]))
        lead = ""
    with replacing(path) as draft, draft.open("wb") as file:
        file.write(
            f"# vtk DataFile Version 3.0\n{_SOURCE}: metres, z up, NaN in the air\nBINARY\n"
            f"DATASET RECTILINEAR_GRID\nDIMENSIONS {columns} 1 {rows}\n".encode()
        )
        for heading, values in blocks:
            file.write(f"{heading}\n".encode() + np.asarray(values, ">f8").tobytes() + b"\n")


def _segy(grid: "xarray.Dataset", path: AnyPath) -> None:
    name = _fields(grid)[0]
    field = grid[name].sortby("z", ascending=False)
    ground = grid["ground"].to_numpy() if "ground" in grid else None
    title = f"{name} ({field.attrs.get('units', 'no unit stated')}) in depth, from {_SOURCE}"
    write_depth_segy(path, field.to_numpy(), field.x.to_numpy(), field.z.to_numpy(), ground, title)
