"""Exact waves from a line source in a uniform medium, by Hankel functions.

Nothing here comes from the simulator: the wavelets are written in time, from their definitions.
"""

import numpy as np
import pandas as pd
from scipy.special import hankel2

from workbench.survey.picks import STATION_COLUMNS

_SAMPLES = 2**11


def layout(sources, receivers):
    """Every source (x, z) into every receiver."""
    rows = [
        (s + 1, *source, 0.0, r + 1, *receiver)
        for s, source in enumerate(sources)
        for r, receiver in enumerate(receivers)
    ]
    return pd.DataFrame(rows, columns=STATION_COLUMNS)


def pulse(wavelet, frequency, times):
    if wavelet == "ricker":
        square = (np.pi * frequency * times) ** 2
        return (1 - 2 * square) * np.exp(-square)
    angle = np.clip(2 * np.pi * frequency * times / 1.075, 0, 2 * np.pi)
    return (np.sin(angle) - np.sin(2 * angle) / 2) / (0.75 * np.sqrt(3))


def exact_traces(gather, source, wavelet, frequency, vp, vs, density):
    """Pressure, upward and horizontal velocity for the gather's stations and times."""
    table, interval = gather.table, gather.sample_interval
    times = np.fft.fftfreq(_SAMPLES, 1 / (_SAMPLES * interval))
    # Complex frequencies keep the long tail of a 2-D wave from wrapping round.
    damping = 10 / (_SAMPLES * interval)
    omega = 2 * np.pi * np.fft.rfftfreq(_SAMPLES, interval) - 1j * damping
    drive = np.fft.rfft(pulse(wavelet, frequency, times) * np.exp(-damping * times))
    drive = drive / np.sqrt(1j * omega / (2 * np.pi * frequency))
    x = (table.receiver_x - table.source_x).to_numpy()[:, None]
    z = (table.receiver_z - table.source_z).to_numpy()[:, None]
    r = np.hypot(x, z)
    x, z = x / r, z / r

    def green(speed):
        """g, where (laplacian + k²) g = -delta, and its first two derivatives by r."""
        k = omega / speed
        g, slope = -0.25j * hankel2(0, k * r), 0.25j * k * hankel2(1, k * r)
        return g, slope, -(k**2) * g - slope / r

    g, slope, curve = green(vp)
    bulk = density * (vp**2 - vs**2)
    if source == "explosive":
        # The velocity is the gradient of -(moment rate) g / (density vp²).
        rate = 1e9 * drive / (density * vp**2)
        fields = [bulk * 1j * omega / vp**2 * rate * g, -rate * slope * z, -rate * slope * x]
    else:
        force = -1e6 * drive
        pressure = -bulk / (density * vp**2) * force * slope * z
        shear = green(vs) if vs else (0, 0, 0)
        slope, curve = shear[1] - slope, shear[2] - curve
        vertical = curve * z * z + slope / r * (1 - z * z)
        if vs:
            vertical = vertical + (omega / vs) ** 2 * shear[0]
        scale = 1j * force / (density * omega)
        fields = [pressure, scale * vertical, scale * (curve - slope / r) * x * z]
    traces = np.fft.irfft(fields)[..., : len(gather.times)] * np.exp(damping * gather.times)
    return dict(zip(("pressure", "vertical", "horizontal"), traces, strict=True))


def misfits(found, expected):
    """Each trace's RMS error over its RMS, with no scaling or shifting."""
    return np.linalg.norm(found - expected, axis=1) / np.linalg.norm(expected, axis=1)
