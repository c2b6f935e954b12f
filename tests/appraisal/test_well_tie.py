import io
import json
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import workbench as wb
from workbench.demos.demo_well import WELL_X, write_demo_well
from workbench.demos.thrust_belt import ThrustBelt

# 2,100 m/s down to where the rays end, 600 m below the ground, and nonsense under that.
MODEL = SimpleNamespace(
    ground=wb.Ground([0, 1000], [100, 300]),
    velocity=lambda x, z: np.where(z > 200, np.nan, np.where(z > -400, 2100.0, 9000.0)),
    illumination=SimpleNamespace(reached=lambda x, z: 1.0 * (z > -400)),
)
WELL = wb.Well("$_$", 500, [0, 850, 900, 1500], [2000, 2100, 4000])


def reflector(z, phase="A", x=(0, 1000)):
    shape = pd.DataFrame({"x": x, "z": z, "z_low": z - 30, "z_high": z + 10})
    return SimpleNamespace(phase=phase, interface=shape)


def test_only_what_rays_cover_is_compared():
    tie = wb.tie_well(MODEL, WELL)
    assert (tie.wavelength, tie.well.datum) == (200, 200)
    assert (tie.rms, tie.mean) == pytest.approx((100, 100))
    assert tie.difference.index[-1] == pytest.approx(600, abs=2)


def test_a_reflector_is_tied_to_its_top_or_else_the_strongest_step():
    given = [reflector(-660), reflector(-660, "$_$"), reflector(-100), reflector(0, x=(0, 400))]
    tie = wb.tie_well(MODEL, replace(WELL, tops={"$_$": 850}), given)
    step, top, lonely, short = tie.reflectors
    assert (step.shallowest, step.depth, step.deepest, step.miss) == (850, 860, 890, -40)
    assert "40 m above the strongest velocity step at 900 m" in step.describe()
    assert top.miss == 10
    assert np.isnan([lonely.miss, short.depth]).all()
    assert json.loads(json.dumps(tie.summary(), allow_nan=False))["reflectors"][2]["miss"] is None
    tie.plot().savefig(io.BytesIO(), dpi=30)


def test_a_well_that_the_model_does_not_reach():
    with pytest.raises(wb.InputError, match="from 0 to 1000 m"):
        wb.tie_well(MODEL, replace(WELL, x=1001))
    assert "No ray" in wb.tie_well(MODEL, replace(WELL, datum=-500)).describe()[0]


def test_the_synthetic_well_agrees_with_the_demo(demo, demo_tomogram, tmp_path):
    write_demo_well(tmp_path / "vsp.csv")
    well = wb.read_well(tmp_path / "vsp.csv", WELL_X, warn=pytest.fail)
    truth = reflector(float(ThrustBelt().reflector(WELL_X)), x=(0, 16000))
    tie = wb.tie_well(demo_tomogram, well, {"A": truth})
    assert tie.rms < 250
    assert abs(tie.reflectors[0].miss) <= 20

    figure = wb.plot_well_reflection(well, tie.reflectors[0].well_depth, demo.picks, "A")
    computed, picked = (dots.get_offsets().data for dots in figure.axes[0].collections)
    near = picked[:, 0] < 3000
    assert computed[near, 1] == pytest.approx(picked[near, 1], rel=0.1)
