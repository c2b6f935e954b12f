import numpy as np
import pytest

from workbench.processing.gathers.raster import Placement, draw_density, draw_wiggles


@pytest.mark.parametrize("rows_per_sample", [0.1, 4.0])
def test_a_spike_is_drawn_at_its_time_on_its_trace(rows_per_sample):
    traces = np.zeros((3, 1000), np.float32)
    traces[1, 500] = 1
    first_rows = np.array([0, 40.5 - 500 * rows_per_sample, 0])
    place = Placement(np.array([20.0, 60, 100]), first_rows, rows_per_sample, 40, 200, 100)

    density = draw_density(traces, place)
    assert density[:, 60].argmin() == 40
    assert set(np.flatnonzero(density[40] < 128)) == set(range(40, 80))
    wiggles = draw_wiggles(traces, place)
    assert np.flatnonzero(wiggles[:, 82] < 200).mean() == 40
    assert (wiggles[:, 25:55] == 255).all()


def test_crowded_wiggles_are_thinned():
    place = Placement(np.arange(1000) * 0.1 + 0.5, np.zeros(1000), 1.0, 0.1, 100, 10)
    wiggles = draw_wiggles(np.zeros((1000, 20), np.float32), place, stride=50)
    assert np.count_nonzero(wiggles[5] < 200) == 20


def test_density_leaves_a_gap_in_the_spread_empty():
    place = Placement(np.array([5.0, 15, 85, 95]), np.zeros(4), 1.0, 10, 100, 10)
    row = draw_density(np.ones((4, 20), np.float32), place)[5]
    assert (row[:20] == 0).all()
    assert (row[25:75] == 128).all()
