"""Users' tables and models in, results out, and the command that joins them."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray
from bowls import GRADIENT, SURFACE, bowl, model_of, survey
from damage import refusals_of_damage
from hypothesis import given
from hypothesis import strategies as st

import workbench as wb
from workbench.cli import main
from workbench.formats.text.csv_table import write_csv
from workbench.numerics.tensor_spline import TensorSpline

mp = wb.multipath
ERRORS = ["--error", "5", "--correlation-length", "600"]
VELOCITY = ["--velocity", str(SURFACE), "--gradient", str(GRADIENT)]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")
    horizon, rays, picks = survey(model_of(bowl, 100))
    wells = pd.DataFrame({"well": ["=A", "B"], "x": [900, 0], "y": 0, "z": [bowl(900, 0), -500]})
    tables = {"horizon": horizon, "zero_offset": rays.drop(columns="kmah"), "picks": picks}
    tables |= {"wells": wells.assign(velocity=[np.nan, 2050], velocity_error=[np.nan, 30])}
    tables["time_surface"] = rays[["x", "y", "time"]].assign(sheet=rays.kmah)
    for name, table in tables.items():
        write_csv(table, folder / f"{name}.csv")
    return folder


def command(folder, out, *more):
    files = ["--horizon", folder / "horizon.csv", "--out", out, "--quiet", *more]
    return main(["multipath", *VELOCITY, *ERRORS, *map(str, files)])


@pytest.fixture(scope="module")
def out(folder):
    more = ["--picks", folder / "picks.csv", "--wells", folder / "wells.csv", "--start", "1700"]
    assert command(folder, folder / "out", *more) == 0
    return folder / "out"


def test_the_command_goes_from_tables_to_a_model(folder, out):
    summary = json.loads((out / "summary.json").read_text())
    assert summary["converged"]
    assert summary["chi2"] < 1.2
    with xarray.open_dataset(out / "model.nc") as grid:
        assert float(grid.reflector.interp(x=0, y=0)) == pytest.approx(bowl(0, 0), abs=15)
        assert float(grid.velocity.interp(x=0, y=500, z=-1000)) == pytest.approx(2300, rel=0.01)
    residuals = pd.read_csv(out / "residuals.csv")
    assert len(residuals) == summary["picks"] == len(pd.read_csv(folder / "picks.csv"))
    assert np.sqrt(np.mean(residuals.residual**2)) == pytest.approx(summary["rms_s"])
    assert (out / "report.html").read_text().count("<img") == 4


def test_a_saved_model_gives_the_saved_times(out):
    rays, residuals = (
        mp.read_zero_offset(out / "zero_offset.csv", warn=print),
        pd.read_csv(out / "residuals.csv"),
    )
    again = mp.branch_times(mp.read_model(out / "model.nc"), rays, residuals)
    np.testing.assert_allclose(again.time, residuals.computed, atol=1e-9)


def test_the_vtk_files_hold_the_grids(out):
    def block(content, heading, count):
        start = content.index(b"\n", content.index(heading)) + 1
        return np.frombuffer(content, ">f8", count, start)

    with xarray.open_dataset(out / "model.nc") as grid:
        volume, surface = ((out / f"{name}.vtk").read_bytes() for name in ("velocity", "reflector"))
        assert "DIMENSIONS {} {} {}".format(*grid.velocity.shape[::-1]).encode() in volume
        values = block(volume, b"velocity 1", grid.velocity.size)
        np.testing.assert_array_equal(values, grid.velocity.values.ravel())
        points = block(surface, b"POINTS", 3 * grid.reflector.size).reshape(-1, 3)
        assert points[1].tolist() == [grid.x[1], grid.y[0], grid.reflector[0, 1]]


def test_without_picks_the_command_only_demigrates(folder, tmp_path):
    assert command(folder, tmp_path) == 0
    assert [path.name for path in tmp_path.iterdir()] == ["zero_offset.csv"]
    made, expected = (pd.read_csv(each / "zero_offset.csv") for each in (tmp_path, folder))
    np.testing.assert_allclose(made.time, expected.time, atol=1e-5)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        (
            "picks",
            "branch,sx,sy,rx,ry,t1,t2\n1,0,0,9,0,1,1.1\n999,0,0,9,0,1,1.1",
            "line 3: no zero-o",
        ),
        ("picks", "branch,sx,sy,rx,ry,time,error\n1,0,0,9,0,1700,4", "line 2: the time is over"),
        ("picks", "branch,sx,sy,rx,ry,time\n1,0,0,9,0,1.7", "header: the times have no error"),
        ("picks", "sx,sy,rx,ry,t1,t2\n0,0,9,0,1,1.1", "no column branch"),
        ("wells", "x,y,z\n0,0,-2100\n0,0,2100", "line 3 of the wells: this well is outside"),
        ("horizon", "x,y,z\n0,0,9\n0,9,9\n9,0,9\n9,9,9", "line 2: the horizon is not below"),
        ("horizon", "x,y,z\n0,0,-9\n0,9,-9\n0,18,-9\n0,27,-9", "do not cover an area"),
        ("horizon", "branch,x,y,z\na,0,0,-9\na,0,9,-9", "line 3: this branch is named above"),
    ],
)
def test_a_fault_is_named_with_its_file_and_line(folder, tmp_path, capsys, name, text, message):
    (bad := tmp_path / "bad.csv").write_text(text)
    assert command(folder, tmp_path / "out", "--picks", folder / "picks.csv", f"--{name}", bad) == 2
    last = capsys.readouterr().err.splitlines()[-1]
    assert last.startswith(f"error: {bad}")
    assert message in last
    assert not (tmp_path / "out").exists()


def test_stated_units_and_other_spellings_are_understood(tmp_path):
    path, notes = tmp_path / "table.csv", []
    path.write_text("Easting (km);Northing (km);Depth (ft);Remark\n1,5;2,25;1000;fine\n")
    horizon = mp.read_horizon(path, warn=notes.append)
    assert horizon.iloc[0].tolist() == ["1", 1500, 2250, pytest.approx(-304.8)]
    assert ["Remark" in notes[0], "measured down" in notes[1]] == [True, True]
    path.write_text(
        "ray\tshot_x\tshot_y\trec_x\trec_y\tTWT (ms)\terror\n7.0\t0\t1\t2\t3\t1500\t4\n"
    )
    pick = mp.read_picks(path, warn=notes.append).iloc[0]
    assert (pick.branch, pick.t1, pick.t2) == ("7", pytest.approx(1.496), pytest.approx(1.504))
    path.write_text("x,y,z,velocity (km/s),velocity_error\n0,0,-5,2.5,0.1\n")
    assert mp.read_wells(path).iloc[0][["velocity", "velocity_error"]].tolist() == [2500, 100]


@pytest.mark.parametrize(
    ("name", "text", "column", "value"),
    [
        ("wells", "x,y,z,velocity\nm,m,m,km/s\n0,0,-5,2.5", "velocity", 2500),
        ("wells", "x,y,z,velocity_km/s\n0,0,-5,2.5", "velocity", 2500),
        ("wells", "x,y,z,z_error (ft)\n0,0,-5,2", "z", -5),
        ("wells", "x,y,z,velocity\n0,0,-5,-999.25", "velocity", np.nan),
        ("horizon", "x,y,z\n0,0,-999.25\n0,9,-1003", "z", -999.25),
        ("horizon", "x (km),y,z\n1,2,-3", "y", 2000),
        ("horizon", "branch;x;y;z\n7,00;1,5;2;-3", "branch", "7"),
        (
            "zero_offset",
            "x,y,z,time,px (s/km),py,cov_tt (s²),cov_tx,cov_ty,cov_xx (m2),cov_xy,cov_yy\n"
            "0,0,0,1,1,1,1e-4,0,0,400,0,400",
            "py",
            1e-3,
        ),
    ],
)
def test_a_table_is_read_as_it_was_meant(tmp_path, name, text, column, value):
    (path := tmp_path / "table.csv").write_text(text, encoding="utf-8")
    np.testing.assert_equal(getattr(mp, f"read_{name}")(path, warn=print)[column].iloc[0], value)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("horizon", "branch,x,y,z\na,1,1,-9\nb,2,1,-9\nTotal,3,2,-18", "line 4: 'Total' looks"),
        ("horizon", "x,y,z\n0,0,-2000\n0,9,-999.25", "line 3: -999.25 in column 'z' is a mark"),
        ("horizon", "10 20 0 0 -5\n10 21 0 9 -5", "have no header"),
        ("wells", "x,y,z,velocity\n0,0,-500,2.5", "line 2: the velocity is under"),
        ("picks", "branch,sx,sy,rx,ry,time,error\n7,0,0,9,0,1.5,4", "2: the error is as long"),
        ("picks", "branch,sx,sy,rx,ry,time,error\n7,0,0,9,0,1.5,0", "2: the error is not pos"),
    ],
)
def test_numbers_that_are_not_data_are_refused(tmp_path, name, text, message):
    (path := tmp_path / "table.csv").write_text(text)
    with pytest.raises(wb.InputError, match=message):
        getattr(mp, f"read_{name}")(path, warn=print)


def test_sheets_that_are_spelt_alike_get_a_warning(tmp_path):
    (path := tmp_path / "table.csv").write_text("x,y,time,sheet\n0,0,1,north\n0,9,1,North")
    with pytest.warns(wb.InputWarning, match="'north', 'North' are spelt alike"):
        mp.read_time_surface(path)


@pytest.mark.parametrize("name", ["horizon", "time_surface", "zero_offset", "picks", "wells"])
def test_a_damaged_table_gives_a_result_or_our_own_error(folder, tmp_path, name):
    lines = (folder / f"{name}.csv").read_text().splitlines(keepends=True)
    (path := tmp_path / "table.csv").write_text("".join(lines[:8]))
    read = getattr(mp, f"read_{name}")
    assert refusals_of_damage(path, lambda: read(path, warn=[].append), 30) > 3


def test_a_gridded_velocity_is_fitted_and_a_damaged_one_refused(tmp_path):
    axes = {"z": np.linspace(0, -900, 4), "y": np.linspace(0, 800, 5), "x": np.linspace(0, 700, 6)}
    grid = xarray.Dataset(coords=axes)
    grid["velocity"] = 1500 - 0.6 * grid.z + 1e-4 * grid.x * grid.y
    grid.to_netcdf(path := tmp_path / "velocity.nc", engine="scipy")
    assert mp.read_model(path).at(350, 400, -450) == pytest.approx(1784)
    assert refusals_of_damage(path, lambda: mp.read_model(path), 60) > 10
    grid.velocity.attrs["units"] = "km/s"
    grid.to_netcdf(path, engine="scipy")
    with pytest.raises(wb.InputError, match="km/s"):
        mp.read_model(path)


@given(st.lists(st.integers(1, 8), min_size=2, max_size=3), st.integers(0, 99))
def test_a_spline_is_the_same_however_it_is_evaluated(nodes, seed):
    random = np.random.default_rng(seed)
    lower = random.uniform(-1e6, 1e6, len(nodes))
    upper = lower + random.uniform(10, 1e4, len(nodes))
    spline = TensorSpline(random.normal(size=nodes), tuple(lower), tuple(upper))
    points = random.uniform(lower, upper, (5, len(nodes)))
    values = spline.at(*points.T)
    np.testing.assert_allclose(
        spline.design(points) @ spline.coefficients.ravel(), values, atol=1e-9
    )
    np.testing.assert_allclose(
        spline.on_grid(*points.T)[(range(5),) * len(nodes)], values, atol=1e-9
    )
    again = TensorSpline.fitted(spline.at, lower, upper, nodes)
    np.testing.assert_allclose(again.coefficients, spline.coefficients, atol=1e-7)
