"""The demo project: synthetic SEG-Y records of the thrust belt, and synthetic picks of them."""

from pathlib import Path

import numpy as np
import pandas as pd

from workbench.core.arrays import Doubles
from workbench.demos.thrust_belt import ThrustBelt
from workbench.formats.files import AnyPath
from workbench.formats.picks.files import write_picks
from workbench.formats.records.segy_writer import write_segy
from workbench.formats.text.csv_table import write_csv
from workbench.project.project import Project, open_project
from workbench.survey.picks import FIRST, PICK_COLUMNS, distances
from workbench.survey.traces import Gather

_DESCRIPTION = "SYNTHETIC thrust-belt line, with the layout of Improta et al. (2002)."


def open_demo(folder: AnyPath = "thrust-belt") -> Project:
    """Open the synthetic thrust-belt line, first writing it into `folder` if it is not there.

    It has 233 buried shots, 32 receivers, rough ground and one reflector, and comes with picks, so
    that it can be inverted at once. What you change in it is kept.

    Parameters
    ----------
    folder : str or Path
        The project's folder, which is made if it does not exist.

    Returns
    -------
    Project
        With the first arrivals as the phase "first", and the reflection as "A".

    References
    ----------
    The survey's layout is that of Improta, Zollo, Herrero, Frattini, Virieux & Dell'Aversana
    (2002). Seismic imaging of complex structures by non-linear traveltime inversion of dense
    wide-angle data: application to a thrust belt. Geophysical Journal International 151, 264–278.

    Examples
    --------
    >>> project = wb.open_demo("demo")
    >>> project.geometry, project.phases
    (<Geometry: 233 shots, 32 receivers>, ['first', 'A'])
    """
    project = open_project(folder)
    if not project.files:
        data = project.folder / "data"
        write_demo_files(data)
        if project.picks.empty:
            project.import_picks(data / "synthetic_picks.csv")
        project.add_traces(data / "synthetic_line.sgy", topography=data / "topography.csv")
    return project


def write_demo_files(folder: Path) -> None:
    """Write the records, the topography and the picks."""
    belt, random = ThrustBelt(), np.random.default_rng(2002)
    stations = belt.stations()
    first, reflected = belt.first_arrivals(stations), belt.reflections(stations)
    records = _records(stations, first, reflected, belt.plan["records"], random)
    write_segy(records, folder / "synthetic_line.sgy", _DESCRIPTION)
    ground = pd.DataFrame({"x": belt.ground.x, "z": belt.ground.z})
    write_csv(ground, folder / "topography.csv")
    picks = _picks(stations, first, reflected, belt.plan["reflector"]["phase"], random)
    write_picks(picks, folder / "synthetic_picks.csv")


def _records(
    stations: pd.DataFrame,
    first: Doubles,
    reflected: Doubles,
    plan: dict[str, float],
    random: np.random.Generator,
) -> Gather:
    """A causal wavelet at each true time, in coloured noise. Amplitudes are only plausible."""
    interval, samples, frequency = plan["sample_interval"], int(plan["samples"]), plan["frequency"]
    times, distance = interval * np.arange(samples, dtype=np.float32), distances(stations)
    spreading = 1 / (1 + distance / 1000)
    # A reflection is weak near the vertical and strong beyond the critical distance.
    reflectivity = 0.035 + 0.16 / (1 + np.exp((5500 - distance) / 700))
    hertz = np.fft.rfftfreq(samples, interval)
    colour = (hertz / frequency * np.exp(-hertz / frequency)).astype(np.float32)
    white = random.standard_normal((len(stations), samples), np.float32)
    amplitudes = np.fft.irfft(np.fft.rfft(white) * colour, samples)
    # Some recording sites are noisier than others.
    site = random.lognormal(0, 0.3, stations.receiver.max() + 1)[stations.receiver]
    level = 0.2 * site / (1 + plan["fading_offset"] / 1000) / amplitudes.std()
    amplitudes *= level[:, None].astype(np.float32)
    for arrival, size in ((first, spreading), (reflected, reflectivity)):
        cycles = frequency * np.maximum(times - arrival[:, None].astype(np.float32), 0)
        wavelet = np.sin(2 * np.pi * cycles) * np.exp(-1.1 * np.minimum(cycles, 20))
        amplitudes += size[:, None].astype(np.float32) * wavelet
    return Gather(stations, amplitudes.astype(np.float32), 0.0, interval)


def _picks(
    stations: pd.DataFrame,
    first: Doubles,
    reflected: Doubles,
    phase: str,
    random: np.random.Generator,
) -> pd.DataFrame:
    """Windows as wide as the paper's, about times that are off by a quarter of each window."""
    distance = distances(stations)

    def windows(name: str, times: Doubles, width: Doubles) -> pd.DataFrame:
        middle = times + random.normal(0, width / 4)
        t1, t2 = (middle - width / 2).round(5), (middle + width / 2).round(5)
        return stations.assign(phase=name, t1=t1, t2=t2)

    firsts = windows(FIRST, first, np.interp(distance, [4000, 13000], [0.01, 0.08]))
    firsts.loc[(distance > 8000) & (random.random(len(distance)) < 0.1), "t1"] = np.nan
    later = windows(phase, reflected, np.interp(distance, [0, 6000], [0.08, 0.03]))
    clear = (reflected - first > 0.06) & (distance < 9000) & (stations.receiver % 2 == 1)
    return pd.concat([firsts[distance < 11000], later[clear]])[PICK_COLUMNS]
