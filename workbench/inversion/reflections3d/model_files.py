"""A 3-D model as NetCDF and VTK."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import xarray

from workbench.core.errors import InputError
from workbench.formats.files import AnyPath, read_whole
from workbench.formats.models.grids import write_netcdf
from workbench.formats.models.vtk import write_vtk_grid, write_vtk_surface
from workbench.inversion.reflections3d.model import Model
from workbench.models.volume.model import Velocity
from workbench.numerics.tensor_spline import TensorSpline

_MOST_BYTES = 1_000_000_000
_IN_METRES = {"m", "meter", "meters", "metre", "metres"}
_IN_METRES_A_SECOND = {"m/s", "m s-1", "m.s-1", "m/sec"}
# What scipy's and xarray's readers raise on a damaged file.
_DAMAGE = (ValueError, TypeError, LookupError, OverflowError, OSError, MemoryError, AttributeError)


def _write_with_splines(model: Model, grid: xarray.Dataset, path: Path) -> None:
    """Write the grid, and with it the splines that `read_model` takes."""
    whole = grid.copy()
    for name, spline in (("velocity", model.velocity.spline), ("reflector", model.reflector)):
        axes = [f"{name}_node_{axis}" for axis in "xyz"[: spline.coefficients.ndim]]
        corners = {"lower": np.array(spline.lower), "upper": np.array(spline.upper)}
        whole[f"{name}_coefficients"] = axes, spline.coefficients, corners
    linear = {"gradient": model.velocity.gradient, "datum": model.velocity.datum}
    # scipy would store a plain float in single precision.
    whole.velocity_coefficients.attrs |= {
        name: np.array([each], float) for name, each in linear.items()
    }
    write_netcdf(whole, path)


def model_files(model: Model, grid: xarray.Dataset) -> dict[str, Callable[[Path], None]]:
    """What writes model.nc, velocity.vtk and reflector.vtk."""
    maps = {str(name): field for name, field in grid.items() if field.dims == ("y", "x")}
    volume, x, y = {"velocity": grid.velocity}, grid.x, grid.y
    return {
        "model.nc": lambda path: _write_with_splines(model, grid, path),
        "velocity.vtk": lambda path: write_vtk_grid(path, x, y, grid.z, volume),
        "reflector.vtk": lambda path: write_vtk_surface(path, x, y, grid.reflector, maps),
    }


def read_model(path: AnyPath) -> Model | Velocity:
    """Read a 3-D model or a velocity grid from a classic NetCDF file.

    Parameters
    ----------
    path : str or Path
        The model.nc that `write_results` wrote for a `Fit`, or any file with a variable `velocity`
        in m/s on coordinates x, y and z in m, where z is elevation.

    Returns
    -------
    Model or Velocity
        The exact model of a model.nc, or else a smooth fit to the velocity grid.

    Examples
    --------
    >>> import numpy as np
    >>> import xarray
    >>> axes = {"x": [0.0, 1000], "y": [0.0, 1000], "z": [-1000.0, 0]}
    >>> grid = xarray.DataArray(np.full((2, 2, 2), [3000.0, 2000]), axes, name="velocity")
    >>> _ = grid.to_netcdf("synthetic.nc", engine="scipy")
    >>> print(wb.multipath.read_model("synthetic.nc").at(500, 500, -250).round())
    2250.0
    """
    content = read_whole(path, _MOST_BYTES, "a model")
    try:
        with xarray.open_dataset(content, engine="scipy", decode_times=False) as file:
            data = file.load()
        if "velocity_coefficients" in data:
            return _splines(data)
        if "velocity" not in data:
            raise InputError("there is no variable velocity", cure="Give it on x, y and z, in m/s.")
        _check_units(data.velocity)
        return Velocity.from_grid(data.velocity)
    except InputError as error:
        raise InputError(error.cause, file=path, cure=error.cure) from None
    except _DAMAGE as error:
        raise InputError(
            "this is not a model in classic NetCDF, or it is damaged",
            file=path,
            cure="Save it again, from xarray with format='NETCDF3_64BIT'.",
        ) from error


def _check_units(velocity: xarray.DataArray) -> None:
    stated = [(velocity, _IN_METRES_A_SECOND), *((velocity[a], _IN_METRES) for a in velocity.dims)]
    for field, allowed in stated:
        if "units" in field.attrs and str(field.attrs["units"]).strip().lower() not in allowed:
            raise InputError(
                f"{field.name} is in {field.attrs['units']!r}", cure="Convert it to m and m/s."
            )


def _splines(data: xarray.Dataset) -> Model:
    splines = []
    for field, rank in ((data.velocity_coefficients, 3), (data.reflector_coefficients, 2)):
        lower, upper = np.array([field.attrs["lower"], field.attrs["upper"]], float).reshape(
            2, rank
        )
        numbers = np.r_[lower, upper, field.values.ravel()]
        if not (
            field.ndim == rank and field.size and all(lower < upper) and all(abs(numbers) < 1e9)
        ):
            raise ValueError(field.name)
        splines.append(TensorSpline(field.values.astype(float), tuple(lower), tuple(upper)))
    gradient, datum = (float(data.velocity_coefficients.attrs[n]) for n in ("gradient", "datum"))
    if not abs(gradient) + abs(datum) < 1e9:
        raise ValueError("gradient")
    return Model(Velocity(splines[0], gradient, datum), splines[1])
