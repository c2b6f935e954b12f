import json
import runpy

import numpy as np
import pandas as pd
import pytest
import xarray
from analytic import gradient_line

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


@pytest.mark.parametrize(("method", "percent"), [("auto", 2), ("simplex", 4)])
def test_the_thrust_case(shared, tmp_path, method, percent):
    case = shared / "cases" / "thrust"
    invert(case / "picks.csv", tmp_path, "--method", method, "--quiet")
    score = runpy.run_path(str(case.parent / "score.py"))["score"]
    assert score(case, tmp_path)["velocity_error_percent"] <= percent
