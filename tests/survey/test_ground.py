import numpy as np
import pytest

from workbench import Ground, InputError
from workbench.survey.ground import has_elevations, settle_stations

SLOPE = Ground(np.array([0.0, 100.0]), np.array([50.0, 150.0]))


def test_the_ground_is_the_highest_point_and_level_beyond_its_ends():
    assert Ground([10, 0, 10], [1, 2, 4]).elevation([-5, 5, 20]).tolist() == [2, 3, 4]


@pytest.mark.parametrize(("x", "z"), [([], []), ([0, 1], [0]), ([0], [np.nan])])
def test_an_unusable_ground_is_refused(x, z):
    with pytest.raises(InputError):
        Ground(x, z)


def test_without_topography_the_ground_runs_over_the_shot_holes(stations):
    table = stations(receiver_x=[10], receiver_z=20.0, source_z=5.0, source_depth=3.0)
    assert settle_stations(table, None)[1].z.tolist() == [8, 20]


def test_stations_without_elevations_are_draped(stations):
    table, remarks = stations(receiver_x=[50, 120], source_z=-3.0, source_depth=3.0), []
    assert not has_elevations(table)
    settled, _ = settle_stations(table, SLOPE, remarks.append)
    assert settled.receiver_z.tolist() == [100, 150]
    assert set(settled.source_z) == {47}
    assert ["beyond the topography" in remark for remark in remarks] == [True]


def test_stations_in_the_air_are_lowered_and_buried_ones_stay(stations):
    table, remarks = stations(receiver_x=[50, 80], receiver_z=[110, 120], source_z=50.0), []
    settled, _ = settle_stations(table, SLOPE, remarks.append)
    assert settled.receiver_z.tolist() == [100, 120]
    assert "lowered" in remarks[0]
    assert "buried" in remarks[1]


def test_the_topography_of_another_line_is_refused(stations):
    with pytest.raises(InputError, match="covers x = 0 to 100 m"):
        settle_stations(stations(source_x=500.0, receiver_x=[600]), SLOPE)
