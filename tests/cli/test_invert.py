import json
import runpy

import numpy as np
import pandas as pd
import pytest
import xarray
from analytic import gradient_line, layered_line

import workbench as wb
from workbench.cli import main
from workbench.survey.picks import PICK_COLUMNS


def invert(picks, out, *options):
    assert main(["invert", str(picks), "--out", str(out), *map(str, options)]) == 0
    return json.loads((out / "summary.json").read_text())


def test_the_files_of_the_contract(tmp_path, capsys):
    picks, truth = gradient_line()
    picks.loc[3, "t1"] = np.nan
    path, out = tmp_path / "a&b.csv", tmp_path / "out"
    wb.write_picks(picks, path)
    (tmp_path / "ground.txt").write_text("0 100\n100 100\n")
    summary = invert(path, out, "--topography", tmp_path / "ground.txt", "--stages", "4x3,8x6")
    assert "100%" in capsys.readouterr().err

    residuals = pd.read_csv(out / "residuals.csv")
    assert list(residuals) == [*PICK_COLUMNS, "computed"]
    miss = ((residuals.t1 + residuals.t2) / 2 - residuals.computed).dropna()
    assert summary["rms_s"] == pytest.approx(np.sqrt(np.mean(miss**2)))
    assert summary["chi2"] == pytest.approx(np.mean((2 * miss / (picks.t2 - picks.t1)) ** 2))
    assert summary["picks_used"] == len(residuals) == len(picks)
    assert [stage["nodes"] for stage in summary["stages"]] == [12, 48]

    rock = pd.read_csv(out / "velocity.csv")
    assert list(rock) == ["x", "z", "velocity", "coverage"]
    assert rock.notna().all().all() and rock.z.max() <= 100
    covered = rock[rock.coverage > 3]
    np.testing.assert_allclose(covered.velocity, truth(covered.z - 100), rtol=0.06)
    with xarray.open_dataset(out / "velocity.nc") as grid:
        assert grid.velocity.count() == len(rock) and grid.velocity.units == "m/s"
    report = (out / "report.html").read_text("utf-8")
    assert "a&amp;b.csv" in report and "a&b" not in report
    assert report.count('src="data:image/png') == report.count("src=") >= 5


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ([], "picks.csv: too few picks"),
        (["--stages", "4"], "--stages"),
        (["--depth", "0"], "depth"),
        (["--reflector", "B"], "no picks of phase 'B'"),
        (["--joint"], "--reflector"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(tmp_path, capsys, options, words):
    wb.write_picks(gradient_line()[0][:3], tmp_path / "picks.csv")
    out = tmp_path / "out"
    assert main(["invert", str(tmp_path / "picks.csv"), "--out", str(out), *options]) == 2
    assert words in capsys.readouterr().err
    assert not out.exists()


@pytest.mark.filterwarnings("ignore::workbench.InputWarning")
@pytest.mark.parametrize(
    ("path", "rms"),
    [
        ("hill/picks/field_example_02.sgt", 1.1e-3),
        ("koenigsee/koenigsee.sgt", 0.62e-3),
        ("shear/picks.txt", 2.4e-3),
    ],
)
def test_published_picks_are_fitted_with_no_settings(shared, path, rms):
    assert wb.invert_velocity(wb.read_picks(shared / "field" / path)).rms_s <= rms


def scored(shared, out, *options):
    case = shared / "cases" / "thrust"
    invert(case / "picks.csv", out, "--quiet", *options)
    return runpy.run_path(str(case.parent / "score.py"))["score"](case, out)


def test_the_thrust_case_by_the_simplex(shared, tmp_path):
    # Threads do not change the result, and their many short turns would each wait for a core.
    score = scored(shared, tmp_path, "--method", "simplex", "--threads", 1)
    assert score["velocity_error_percent"] <= 4


def test_the_thrust_case_smooth_and_joint(shared, tmp_path):
    smooth = scored(shared, tmp_path / "smooth")
    joint = scored(shared, tmp_path, "--reflector", "A", "--joint")
    assert joint["velocity_error_percent"] <= smooth["velocity_error_percent"] <= 2
    assert joint["interface_error_m"] <= 25
    found = pd.read_csv(tmp_path / "interface_A.csv").query("abs(x - 7990) <= 0.3 * 13980")
    truth = pd.read_csv(shared / "cases" / "thrust" / "true_surfaces.csv")
    true_z = np.interp(found.x, truth.x, truth.A)
    assert ((found.z_low <= true_z) & (true_z <= found.z_high)).mean() >= 0.75
    assert (found.z_high - found.z_low).median() < 200


def test_a_report_with_everything_and_an_awkward_phase_name(tmp_path):
    phase = "=R/$<b>$"
    wb.write_picks(layered_line().replace({"phase": {"R1": phase}}), tmp_path / "picks.csv")
    options = ["--checkerboard", "--ensemble", 2, "--formats", "svg,vtk", "--stages", "4x3,9x8"]
    summary = invert(tmp_path / "picks.csv", tmp_path, f"--reflector={phase}", *options)
    assert summary["checkerboard"]["percent"] == 5
    (interface,) = tmp_path.glob("interface_*.csv")
    assert list(pd.read_csv(interface)) == ["x", "z", "z_low", "z_high"]
    residuals = wb.read_picks(tmp_path / "residuals.csv")
    assert (residuals.phase == phase).sum() == summary["reflectors"][phase]["picks_used"]
    report = (tmp_path / "report.html").read_text("utf-8")
    assert "&lt;b&gt;" in report and "$<b>" not in report and "leave out the error" in report
    assert {"checkerboard.svg", "ensemble.svg"} < {path.name for path in tmp_path.glob("figures/*")}
    assert (tmp_path / "velocity.vtk").exists()
