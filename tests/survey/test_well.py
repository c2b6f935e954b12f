import numpy as np
import pytest

from workbench import InputError, Well


@pytest.mark.parametrize(("wavelength", "kept"), [(50, 0), (400, 0.5), (4000, 0.993)])
def test_the_filter_halves_its_own_wavelength(wavelength, kept):
    middles = np.arange(4000) + 0.5
    slowness = 3e-4 + 1e-4 * np.cos(2 * np.pi * middles / wavelength)
    smooth = Well("w", 0, np.arange(4001), 1 / slowness).low_pass(400)
    assert np.ptp(1 / smooth.velocity) / 2e-4 == pytest.approx(kept, abs=0.01)


@pytest.mark.parametrize("wavelength", [1e-6, 30, 1000, 1e9])
def test_the_filter_keeps_the_time(wavelength):
    well = Well("w", 0, [0, 10, 300, 1000], [500, 2900, 3500])
    assert well.low_pass(wavelength).vertical_time(0, 1000) == pytest.approx(0.02 + 0.1 + 0.2)


def test_refusals():
    well = Well("w", 0, [0, 100], [2000])
    for attempt, message in [
        (lambda: well.vertical_time(0, 101), "from 0 to 100 m"),
        (lambda: well.low_pass(0), "above 0"),
        (lambda: Well("w", 0, [0, 100], [1, 2]), "2 depths for 2"),
        (lambda: Well("w", "far", [0, 100], [2000]), "x is 'far'"),
    ]:
        with pytest.raises(InputError, match=message):
            attempt()
