"""Synthetic data from a sketch. They are kept apart from every project's own."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from workbench.appraisal.resolution.recovery import Recovery
from workbench.core.errors import InputError, Warn
from workbench.formats.files import AnyPath
from workbench.formats.records.segy_writer import write_segy
from workbench.formats.records.streams import HeldStream
from workbench.forward.sketch_times import survey_stations, survey_times
from workbench.forward.waves.simulation import Simulation
from workbench.inversion.first_arrivals.inversion import iterate_velocity
from workbench.models.outlines import checked_number
from workbench.models.sketch.sketch import Sketch
from workbench.processing.autopick.line import iterate_first_arrivals
from workbench.project.project import Project, open_project
from workbench.project.stores.sketchbook import FILE_NAME, write_sketch
from workbench.survey.traces import Gather, Traces

# The default frequency fits so many of the slowest P wave's lengths into the line.
_WAVELENGTHS = 16
_SNAPSHOTS = 40


@dataclass(frozen=True, eq=False)
class SyntheticSurvey:
    """What has been made so far of a survey of `truth`.

    Attributes
    ----------
    picks : table or None
        Noisy times or, with a `simulation`, automatic picks of its seismograms.
    recovery : Recovery or None
        The inversion of the picks, beside the truth.
    share, doing, finished
        How far the latest step has come, from 0 to 1 and in words.
    """

    truth: Sketch
    picks: pd.DataFrame | None = None
    simulation: Simulation | None = None
    recovery: Recovery | None = None
    share: float = 1.0
    doing: str = ""
    finished: bool = True

    def __repr__(self) -> str:
        return f"<SyntheticSurvey: {self.doing}>"

    def checked_picks(self) -> pd.DataFrame:
        """The picks, or an explanation."""
        if self.picks is None or self.picks.empty:
            cure = "Make the data, or make them again with less noise."
            raise InputError("the survey has no picks", cure=cure)
        return self.picks

    def inverted(self, warn: Warn, **settings: Any) -> Iterator["SyntheticSurvey"]:
        """The survey at each iteration of an inversion that knows only its picks and ground."""
        run = iterate_velocity(
            self.checked_picks(), topography=self.truth.ground, warn=warn, **settings
        )

        def steps() -> Iterator[SyntheticSurvey]:
            for tomogram in run:
                (share, doing), found = tomogram.status(), Recovery(self.truth, tomogram)
                yield replace(
                    self, recovery=found, share=share, doing=doing, finished=tomogram.finished
                )

        return steps()

    def save(self, folder: AnyPath) -> Project:
        """Make a new project of the picks, any records and inversion, and the true model."""
        picks, path = self.checked_picks(), Path(folder).expanduser()
        if path.exists() and not (path.is_dir() and not any(path.iterdir())):
            cure = "Name a new folder: synthetic data never join other data."
            raise InputError("this is already in use", file=path, cure=cure)
        project, ground = open_project(path), self.truth.ground
        project.set_topography(ground)
        if ground.water_level is not None:
            project.set_water(ground.water_level, ground.water_velocity)
        if self.simulation is not None:
            records = project.folder / "synthetic_line.sgy"
            write_segy(self.simulation.gather, records, self.simulation.description)
            project.add_traces(records)
        project.import_picks(picks)
        write_sketch(self.truth, project.folder / FILE_NAME)
        if self.recovery is not None:
            project.runs.add(self.recovery.tomogram)
        return project


def usual_frequency(sketch: Sketch) -> float:
    """In Hz: high enough to tell the arrivals apart, and low enough to simulate in seconds."""
    slowest = 1 / float(sketch.mesh()[1].max())
    return float(f"{_WAVELENGTHS * slowest / np.ptp(sketch.layers.extent):.2g}")


def simulation_arguments(sketch: Sketch, frequency: float | None, **options: Any) -> dict[str, Any]:
    """For `plan_simulation`: records that hold every reflection, and a film of the nearest shot."""
    frequency = usual_frequency(sketch) if frequency is None else frequency
    period = 1 / checked_number("the frequency", frequency, "Hz", positive=True)
    stations, ground = survey_stations(sketch), sketch.ground
    outermost = stations[stations.source.isin([1, len(sketch.shots)])]
    latest = np.nanmax(survey_times(sketch, outermost, [0, *sketch.reflectors]))
    on_land = ground.water_level is None and sketch.shot_depth == 0
    return {
        "vp": sketch.at,
        "stations": stations,
        "frequency": frequency,
        "duration": float(latest + 3 * period),
        "topography": ground,
        "depth": float(
            max(ground.z.min() - sketch.layers.floor.values.min(), ground.z.std(), 1e-3)
        ),
        "source": "force" if on_land else "explosive",
        "component": "vertical",
        "snapshots": _SNAPSHOTS,
        "snapshot_source": int(np.abs(np.array(sketch.shots) - sketch.shot).argmin()) + 1,
        **options,
    }


def record_and_pick(sketch: Sketch, steps: Iterator[Simulation]) -> Iterator[SyntheticSurvey]:
    """The survey as its shots are simulated, and then picked automatically."""
    survey = SyntheticSurvey(sketch, finished=False)
    for simulation in steps:
        doing = f"the simulation of {simulation.plan}"
        yield replace(survey, share=0.9 * simulation.fraction, doing=doing)
    survey, gather = replace(survey, simulation=simulation), simulation.gather
    for step in iterate_first_arrivals(_as_traces(gather)):
        share = 0.9 + 0.1 * step.done / step.total
        yield replace(survey, share=share, doing="the automatic picking")
    picks = step.picks.reset_index(drop=True)
    doing = f"{len(gather.table)} synthetic seismograms, and {len(picks)} automatic picks of them"
    yield replace(survey, picks=picks, doing=doing, finished=True)


def _as_traces(gather: Gather) -> Traces:
    count, samples = gather.amplitudes.shape
    timing = {"first_sample": gather.first_sample, "sample_interval": gather.sample_interval}
    table = gather.table.assign(file=0, trace=np.arange(count), samples=samples, **timing)
    return Traces([HeldStream(list(gather.amplitudes), Path("synthetic"))], table)
