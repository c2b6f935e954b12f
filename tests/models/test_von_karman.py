import numpy as np
import pytest
from scipy import integrate, signal

import workbench as wb
from workbench.numerics.von_karman import VonKarman


@pytest.mark.parametrize("hurst", [0.2, 0.5, 1.0])
def test_heights_have_von_karmans_spectrum(hurst):
    roughness = VonKarman(rms=3, length=40, hurst=hurst)
    variance = integrate.quad(roughness.spectrum, -np.inf, np.inf)[0] / (2 * np.pi)
    assert variance == pytest.approx(9, rel=1e-3)

    cycles, power = signal.welch(roughness.heights(2**17, 2.0), 0.5, nperseg=1024, detrend=False)
    wavenumbers, power = 2 * np.pi * cycles[1:-1], power[1:-1] / 2
    ratios = np.array_split(power / roughness.spectrum(wavenumbers), 20)
    assert [each.mean() for each in ratios] == pytest.approx([1] * 20, rel=0.07)
    short = wavenumbers > 10 / 40
    slope = np.polyfit(np.log(wavenumbers[short]), np.log(power[short]), 1)[0]
    assert slope == pytest.approx(-2 * hurst - 1, abs=0.05)


def test_a_hurst_exponent_of_a_half_gives_an_exponential_correlation():
    heights = VonKarman(2, 25, 0.5, seed=1).heights(2**17, 1.0)
    for lag in (10, 25, 50):
        found = np.mean(heights[lag:] * heights[:-lag])
        assert found == pytest.approx(4 * np.exp(-lag / 25), abs=0.2)


@pytest.mark.parametrize("values", [(-1, 10), (1, np.nan), (1, 10, 1.5), (1, 10, 0.5, -1)])
def test_impossible_roughness_is_refused(values):
    with pytest.raises(wb.InputError, match="Give"):
        VonKarman(*values)
