import json

import numpy as np
import pandas as pd
import pytest
import xarray
from layered import PHASES, basin, basin_picks, flat, quietly, survey

import workbench as wb
from workbench.cli import main

MAPPED = [word for name, codes in PHASES.items() for word in ("--phase", f"{name}={codes}")]


@pytest.fixture
def layers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    wb.write_layers(basin(False), "v.in")
    wb.write_picks(basin_picks().replace({"phase": {"direct": "<b>$d$"}}), "picks.csv")
    return lambda action, *more: main(
        ["layers", action, "v.in", "picks.csv", "--out", "out", *more]
    )


def test_invert_writes_the_contracts_files_and_a_model_that_gives_its_fit(layers, tmp_path):
    (tmp_path / "log.csv").write_text("depth,velocity\n0,2000\n300,2100\n700,2200\n")
    well = ["--well", "log.csv", "5000", "top=730", "--well-depth-error", "0"]
    assert layers("invert", *MAPPED[2:], "--phase", "<b>$d$=1.1", *well) == 0
    out = tmp_path / "out"
    summary, residuals = (
        json.loads((out / "summary.json").read_text()),
        pd.read_csv(out / "residuals.csv"),
    )
    misses = (residuals.t1 + residuals.t2) / 2 - residuals.computed
    assert summary["rms_s"] == pytest.approx(np.sqrt((misses**2).mean()))
    assert summary["picks_used"] == misses.count()
    assert summary["stages"][-1]["chi2"] == summary["chi2"] < 1.15
    velocity = pd.read_csv(out / "velocity.csv")
    assert list(velocity) == ["x", "z", "velocity", "coverage"]
    assert velocity.coverage[velocity.z < -2100].max() == 0 < velocity.coverage.max()
    assert xarray.load_dataset(out / "velocity.nc").velocity.count() == len(velocity)
    base = pd.read_csv(out / "interface_base.csv")
    assert np.allclose(base.z, basin().boundary(2, base.x), atol=30)
    assert (base.z_low < base.z).all()
    report = (out / "report.html").read_text(encoding="utf-8")
    assert report.count("data:image/png") == 4
    assert "&lt;b&gt;$d$" in report
    model = wb.read_layers(out / "v.in")
    assert model.boundary(1, 5000) == pytest.approx(30 - 730, abs=0.1)
    assert quietly(wb.layer_times, model, basin_picks(), PHASES).chi2 < 1.15


def test_forward_stands_shots_on_the_sea_bed_and_leaves_missed_picks_empty(
    layers, tmp_path, capsys
):
    wb.write_layers(flat([1000, 3000], [1500, 3000]), "v.in")
    wb.write_picks(survey(0, [100, 6000], ["1", "2"]), "picks.csv")
    assert layers("forward", "--phase", "1=1.3", "--on-sea-bed", "source") == 0
    computed = pd.read_csv(tmp_path / "out" / "residuals.csv").computed
    np.testing.assert_allclose(computed, [np.nan, 2 + np.sqrt(0.75) / 1.5], 1e-6)
    assert pd.read_csv(tmp_path / "out" / "velocity.csv").velocity.min() == 3000
    assert "No ray of their phase reaches 1 picks" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ([], "--phase"),
        (["--phase", "top"], "maps no phase"),
        (["--phase", "top=9.2"], "has 3 layers"),
        (["--phase", "top=1.2", "--free", "one"], "names no layers"),
        (["--phase", "top=1.2", "--well", "log.las"], "is no well"),
        (["--phase", "top=1.2", "--floating", "f.in"], "no such file"),
        (["--phase", "top=1.2", "--out", "."], "would replace this model"),
    ],
)
def test_bad_input_exits_2_with_its_cause(layers, capsys, options, cause):
    assert layers("invert", *options) == 2
    assert cause in capsys.readouterr().err
