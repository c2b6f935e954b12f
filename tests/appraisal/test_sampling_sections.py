"""The sampler on a reflector and on a velocity spline, against posteriors worked out by hand."""

import numpy as np
import pytest
from analytic import ends, plane_times, stations, windows

import workbench as wb

pytestmark = pytest.mark.filterwarnings("ignore::workbench.InputWarning")
TABLE = stations(np.linspace(0, 400, 5), np.linspace(5, 395, 20))
OFFSETS = abs(TABLE.source_x - TABLE.receiver_x).to_numpy()


def test_a_reflector_s_nodes_have_the_covariance_of_the_linear_problem():
    direct = windows(TABLE, OFFSETS / 1000, 1e-5)
    tomogram = wb.invert_velocity(direct, stages=[wb.Stage(1, 2)], depth=150)
    times, x = plane_times(*ends(TABLE), 1000, -100)
    picks = TABLE.assign(phase="R", t1=times - 0.002, t2=times + 0.002)
    reflector = wb.invert_reflector(tomogram, picks, "R", nodes=[2], trust_background=True)
    posterior = wb.sample(wb.reflector_problem(reflector), 1500)

    share = (x - x.min()) / np.ptp(x)
    slopes = np.c_[1 - share, share] * (4 * 100 / (1000**2 * times) / 0.002)[:, None]
    assert posterior.mixed
    assert posterior.samples.mean().tolist() == pytest.approx([-100, -100], abs=0.2)
    assert posterior.samples.cov().to_numpy() == pytest.approx(
        np.linalg.inv(slopes.T @ slopes), rel=0.15
    )
    assert posterior.plot().axes[0].get_ylabel() == "Elevation (m)"


def test_a_coarse_model_is_sure_where_rays_run_and_open_where_none_do():
    # Velocity that grows exponentially with depth gives t = 2 sin(k x / 2) / (k v).
    times = 2 * np.sin(0.003 * OFFSETS / 2) / (0.003 * 1000)
    picks = TABLE.assign(phase="first", t1=times - 0.002, t2=times + 0.002)
    tomogram = wb.invert_velocity(picks, stages=[wb.Stage(1, 4)], depth=250)
    posterior = wb.sample(
        wb.velocity_problem(tomogram, nodes=(2, 4), variation=0.1), 1200, chains=2
    )

    depths = np.array([0, 15, 40.0])
    profiles = posterior.problem.profiles(posterior.samples.to_numpy(), depths)
    low, high = np.quantile(profiles, [0.02, 0.98], axis=0)
    truth = 1000 * np.exp(0.003 * depths)
    assert (low < truth).all() and (truth < high).all() and (high - low < 0.05 * truth).all()
    narrowing = posterior.summary().narrowing
    assert narrowing["velocity_1_1"] > 0.7 > 0.35 > narrowing["velocity_1_4"]
    bars = [bar for axes in posterior.plot().axes for bar in axes.child_axes]
    assert "Standard deviation (%)" in [bar.get_ylabel() for bar in bars]

    with pytest.raises(wb.InputError, match="cannot mix on 400 nodes"):
        wb.velocity_problem(tomogram, nodes=(40, 10))
    with pytest.raises(wb.InputError, match="invert_reflector"):
        wb.reflector_problem(tomogram)
