import numpy as np
import pytest

import workbench as wb
from workbench.demos.caldera import Caldera, caldera_records
from workbench.survey.picks import receiver_positions, source_positions


@pytest.fixture(scope="module")
def caldera():
    return Caldera()


def test_the_background_has_the_rock_without_its_jumps(caldera):
    z = np.arange(-2400.0, -280.0, 5.0)
    rock, smooth = caldera.vp(3000.0, z), caldera.background(3000.0, z)
    assert abs(np.diff(rock)).max() > 1000 and abs(np.diff(smooth)).max() < 50
    assert np.mean(1 / smooth) == pytest.approx(np.mean(1 / rock), rel=0.01)


def test_both_reflections_stand_out_at_their_times_under_noise(caldera):
    stations = caldera.stations().query("source == 8")
    gather = caldera.simulate(stations, snr=5, announce=None).gather
    x, z = np.arange(0.0, 6001.0, 20.0), -np.arange(0.0, 2400.0, 20.0)[:, None]
    ends = np.r_[source_positions(stations)[:1], receiver_positions(stations)]
    for phase in caldera.phases:
        reflector = caldera.reflector(phase, x)
        above = caldera.vp(x, np.maximum(z, reflector + 1))
        velocity = np.where(z > caldera.ground.elevation(x), 1500, above)
        legs = wb.first_arrival_times(velocity, 20.0, ends, np.c_[x, reflector])
        times = (legs[0] + legs[1:]).min(axis=1)

        def semblance(delay, times=times):
            window = times[:, None] + delay + np.arange(-0.05, 0.06, 0.004)
            pairs = zip(window, gather.amplitudes, strict=True)
            cuts = np.array([np.interp(at, gather.times, trace) for at, trace in pairs])
            return np.sum(np.mean(cuts / np.linalg.norm(cuts, axis=1)[:, None], axis=0) ** 2)

        assert semblance(0) > max(0.4, 2 * semblance(-0.17), 2 * semblance(0.17))


def test_bad_choices_are_refused_before_simulating(caldera):
    with pytest.raises(wb.InputError, match="component"):
        caldera_records(component="radial")
    with pytest.raises(wb.InputError, match="'A' or 'B'"):
        caldera.reflector("C", 0.0)
