import numpy as np
import pytest
from analytic import stations, windows

import workbench as wb


@pytest.fixture(scope="module")
def marine():
    """Air guns 10 m down, over receivers under 1000 m of water on rock of 3000 m/s."""
    table = stations(np.arange(0, 20001, 250), np.arange(1000, 20000, 3000))
    table = table.assign(source_z=-10.0, source_depth=10.0, receiver_z=-1000.0)
    offset = abs(table.source_x - table.receiver_x).to_numpy()
    head_wave = np.where(offset > 990 / np.sqrt(3), offset / 3000 + 990 * np.sqrt(3) / 3000, np.inf)
    return windows(table, np.minimum(np.hypot(offset, 990) / 1500, head_wave), 0.01)


def test_the_water_is_held_and_the_rock_under_it_is_found(marine):
    tomogram = wb.invert_velocity(marine, topography=wb.Ground.through_stations(marine, 0.0))
    assert tomogram.chi2 < 0.35
    np.testing.assert_allclose(
        tomogram.velocity(np.linspace(3000, 17000, 9), -1050), 3000, rtol=0.03
    )
    assert np.isnan(tomogram.velocity(5000, -500)) and tomogram.ground.water_level == 0


def test_the_water_gives_no_short_cut_over_dry_land():
    table = stations(np.linspace(0, 100, 6), np.linspace(2, 98, 25))
    picks = windows(table, abs(table.source_x - table.receiver_x) / 400, 5e-4)
    lake = wb.Ground([0, 100, 101, 102], [0, 0, -3, -3], water_level=-1.0)
    tomogram = wb.invert_velocity(picks, topography=lake, stages=[wb.Stage(4, 4)])
    assert tomogram.model.frame.is_flooded and tomogram.chi2 < 0.4
