import numpy as np
import pandas as pd
import pytest

from workbench import Ground, InputWarning, Well, well_reflection


def stations(offset, source_z=0.0, receiver_z=0.0):
    ends = {"source_x": 0.0, "source_z": source_z, "receiver_x": offset, "receiver_z": receiver_z}
    return pd.DataFrame(ends).assign(source_depth=0.0)


def test_stations_above_and_below_the_datum_follow_the_image_source():
    well = Well("w", 0, [0, 400, 2000], [3000, 3000], datum=100)
    offset, z = np.array([0, -700, 90_000, 500]), np.array([100, 350, -500, -950])
    expected = np.hypot(offset, (70 + 900) + (z + 900)) / 3000
    expected[-1] = np.nan
    np.testing.assert_allclose(well_reflection(well, 1000)(stations(offset, 70, z)), expected)


def test_a_fast_layer_over_a_slow_one_obeys_snell():
    thickness, velocity = np.array([200, 5, 300]), np.array([2000, 5000, 3000])
    angle = np.arcsin(np.array([0, 0.3, 0.9, 0.999999])[:, None] * velocity / 5000)
    offset, time = 2 * np.tan(angle) @ thickness, 2 / np.cos(angle) @ (thickness / velocity)
    well = Well("w", 0, [0, 200, 205, 505, 600], [*velocity, 9000], datum=0)
    assert well_reflection(well, 505)(stations(offset)) == pytest.approx(time, rel=1e-9)


def test_a_gradient_gives_circular_rays():
    depth, offset = np.arange(2001.0), np.linspace(0, 6500, 300)
    well = Well("w", 0, depth, 2000 + depth[1:] - 0.5, datum=0)
    time = 2 * np.arccosh(1 + ((offset / 2) ** 2 + 2000**2) / (2 * 2000 * 4000))
    assert well_reflection(well, 2000)(stations(offset)) == pytest.approx(time, abs=1e-6)


def test_a_well_with_no_datum_hangs_from_the_ground():
    well, hill = Well("w", 500, [0, 900], [2000]), Ground([0, 500, 1000], [0, 200, 0])
    assert well_reflection(well, 700, topography=hill)(stations([0.0])) == pytest.approx([0.5])
    assert well_reflection(well, 700)(stations([0.0])) == pytest.approx([0.7])


def test_a_station_in_a_valley_keeps_its_slow_cover():
    well, valley = Well("w", 500, [0, 100, 1000], [500, 3000]), Ground([0, 500], [-500, 0])
    times = well_reflection(well, 1000, topography=valley)(stations([0.0], -500, -500))
    assert times == pytest.approx([2 * (50 / 500 + 450 / 3000)])


def test_a_log_that_starts_deep_says_so():
    with pytest.warns(InputWarning, match="not logged above 800 m"):
        well_reflection(Well("w", 0, [800, 900], [2000]), 850)
