import re
import struct

import numpy as np
import pandas as pd
import pytest
import xarray

from workbench.core.errors import InputError
from workbench.formats.models.grids import write_model

VELOCITY = np.array([[np.nan, 500, 510], [900, 910, 920], [1500, 1510, 1520], [2000, 2010, 2020]])


def grid(step=2.0):
    spread = np.where(VELOCITY > 1999, np.nan, VELOCITY / 100)
    return xarray.Dataset(
        {
            "spread": (("z", "x"), spread),
            "velocity": (("z", "x"), VELOCITY, {"units": "m/s"}),
            "ground": ("x", [99.5, 100.0, 100.25]),
        },
        {"x": [10.0, 12.5, 15.0], "z": 100 - step * np.arange(4)},
    )


def test_csv_has_every_rock_point_even_where_another_variable_has_none(tmp_path):
    write_model(grid(), tmp_path / "m.csv")
    table = pd.read_csv(tmp_path / "m.csv")
    assert list(table) == ["x", "z", "velocity", "spread"]
    assert len(table) == 11
    assert table.iloc[0].tolist() == [12.5, 100, 500, 5]


def test_netcdf_keeps_everything(tmp_path):
    write_model(grid(), tmp_path / "m.nc")
    xarray.testing.assert_equal(xarray.load_dataset(tmp_path / "m.nc", engine="scipy"), grid())


def test_vtk_runs_along_x_then_upward(tmp_path):
    write_model(grid(), tmp_path / "m.vtk")
    content = (tmp_path / "m.vtk").read_bytes()

    def after(heading, count):
        return np.frombuffer(content.split(heading)[1], ">f8", count)

    assert b"DIMENSIONS 3 1 4\n" in content
    assert after(b"Z_COORDINATES 4 double\n", 4).tolist() == [94, 96, 98, 100]
    np.testing.assert_equal(after(b"velocity 1 12 double\n", 12), VELOCITY[::-1].ravel())


@pytest.mark.parametrize("step", [0.01, 0.25, 30, 40, 62.5, 500])
def test_segy_keeps_its_depth_step(tmp_path, step):
    write_model(grid(step), tmp_path / "m.SGY")
    content = (tmp_path / "m.SGY").read_bytes()
    text = content[:3200].decode("cp500")
    stated, unit = re.search(r"Depth step: (\S+) m\..*? hold \d+ (\w+)", text).groups()
    size = {"millimetres": 0.001, "centimetres": 0.01, "metres": 1}[unit]
    assert float(stated) == pytest.approx(step)
    assert struct.unpack_from(">h", content, 3216)[0] * size == pytest.approx(step)
    assert "elevation 100 m" in text
    traces = np.frombuffer(content, [("header", "V240"), ("samples", ">f4", 4)], offset=3600)
    np.testing.assert_equal(traces["samples"], np.nan_to_num(VELOCITY.T))
    header = traces["header"][1].tobytes()
    assert (
        struct.unpack_from(">i", header, 180)[0] / -struct.unpack_from(">h", header, 70)[0] == 12.5
    )


def test_what_cannot_be_written_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"\.vtk"):
        write_model(grid(), tmp_path / "m.grd")
    with pytest.raises(InputError, match="evenly"):
        write_model(grid().isel(z=[0, 1, 3]), tmp_path / "m.sgy")
    assert not list(tmp_path.iterdir())
