"""The sandbox's Survey tools."""

from collections.abc import Iterator
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from workbench.core.errors import InputError, unheard
from workbench.formats.files import AnyPath
from workbench.forward.sketch_times import synthetic_picks
from workbench.forward.waves.plan import SimulationPlan, plan_simulation
from workbench.forward.waves.simulation import iterate_simulation
from workbench.project.project import Project
from workbench.project.synthetic_survey import (
    SyntheticSurvey,
    record_and_pick,
    simulation_arguments,
    usual_frequency,
)
from workbench.widgets.kit.controls import button, row, show_if
from workbench.widgets.kit.fields import Menu, NumberField
from workbench.widgets.kit.job_panel import JobPanel
from workbench.widgets.panels.sandbox.state import SandboxState

_HINT = "Make data surveys the model. Its picks are synthetic, and never join the project's."
_SIGNAL_TO_NOISE = 100.0
_KINDS = [("Picks", "picks"), ("Elastic records", "elastic"), ("Acoustic records", "acoustic")]


class SurveyTools(JobPanel):
    """A sandbox's `survey`, which makes synthetic data of its model and inverts them.

    Each step returns at once. `result` is the `SyntheticSurvey` so far, which `wait` also returns.

    Examples
    --------
    >>> truth = wb.Sketch.flat(100, [30], [(500, 2000)])  # 500 m/s, rising 50 m/s per m
    >>> sandbox = wb.Sandbox(model=truth.lay_out(5, 24))
    >>> sandbox.survey.make_picks(error=0.001)
    >>> _ = sandbox.survey.wait()
    >>> sandbox.survey.invert(stages=[wb.Stage(2, 4)])
    >>> sandbox.survey.wait().recovery.rms_percent < 10
    True
    >>> sandbox.close()
    """

    def __init__(self, state: SandboxState) -> None:
        super().__init__("Shoot every shot into every receiver")
        self._state, status = state, self.status
        self._estimated: object = None
        self._estimate_soon = self._debounced(self._estimate, delay=0.4, patience=2)
        self.fields = {
            "shots": NumberField("Shots", "How many, evenly along the line", 85),
            "receivers": NumberField("Receivers", "How many, evenly along the line", 115),
            "depth": NumberField("Shot depth (m)", "Below the surface", 145),
            "error": NumberField("Error (ms)", "The noise, and the windows' half-width", 125),
            "frequency": NumberField("Hz", "The source's peak frequency", 100, name="Frequency"),
            "snr": NumberField("S/N", "Each trace's RMS amplitude over its noise's", 80, "100"),
        }
        self.kind = Menu("", "What to record", 150, lambda _: self._choose_kind(), _KINDS)
        self._run.description, self._bar.layout.width = "Make data", "60px"
        self._invert = button(
            "Invert", "Knowing only the picks and the ground", self.invert, status
        )
        self._save = button("Save", "As a new project of its own", self.save, status)
        for name, field in self.fields.items():
            field.continuous_update, field.whole = False, name in ("shots", "receivers")
            if name in ("shots", "receivers", "depth"):
                field.bind(partial(self._layout, name), partial(self._lay_out, name), status)
            else:
                field.observe(self._estimate_soon, "value")
        *stations, error, frequency, snr = self.fields.values()
        controls = row(*stations, self.kind, error, frequency, snr, self.job_controls)
        error.unit_size = 1e-3
        self.job_controls.children = [
            *(self._run, self._invert, self._stop, self._resume, self._bar, self._save)
        ]
        self.children = [controls, status]
        state.observe(self.follow_model, ["revision", "surveying"])
        self._choose_kind()

    @property
    def result(self) -> SyntheticSurvey | None:
        """What has been made so far."""
        return (self._job.latest if self._job else None) or self._state.survey

    def run(self) -> None:
        """Make the data that the fields describe."""
        if self.kind.value == "picks":
            self.make_picks(self.fields["error"].number)
        else:
            self.make_seismograms(**self._wave_options())

    def make_picks(self, error: float | None = None, seed: int = 0) -> None:
        """Make noisy picks of every phase, as `synthetic_picks` does.

        Parameters
        ----------
        error : float, s, optional
            The standard deviation of the noise, and the half-width of the windows. By default it is
            about 2 % of the median first arrival.
        seed : int
            Of the noise.
        """
        sketch = self._state.model

        def steps() -> Iterator[SyntheticSurvey]:
            picks = synthetic_picks(sketch, error, seed=seed)
            width = 500 * (picks.t2 - picks.t1).median()
            doing = f"{len(picks)} synthetic picks, with an error of {width:.2g} ms"
            yield SyntheticSurvey(sketch, picks, doing=doing)

        self._start(steps())

    def plan(self, frequency: float | None = None, **options: Any) -> SimulationPlan:
        """Say what `make_seismograms` would do, without doing it.

        Parameters
        ----------
        frequency : float, Hz, optional
            The peak of the wavelet's spectrum. By default it suits the model.
        **options
            Any keywords of `simulate`, such as `mode` and `snr`.

        Returns
        -------
        SimulationPlan
            The grid, and how many `seconds` it would take.
        """
        return plan_simulation(**simulation_arguments(self._state.model, frequency, **options))

    def make_seismograms(self, frequency: float | None = None, **options: Any) -> None:
        """Simulate every shot, and pick it automatically. The noise is 1 % unless `snr` is given.

        Parameters
        ----------
        frequency : float, Hz, optional
            The peak of the wavelet's spectrum. By default it suits the model.
        **options
            Any keywords of `simulate`, such as `mode` and `snr`.
        """
        sketch, options = self._state.model, {"snr": _SIGNAL_TO_NOISE, **options}
        arguments = simulation_arguments(sketch, frequency, **options)
        self._start(record_and_pick(sketch, iterate_simulation(**arguments, warn=unheard)))

    def invert(self, **settings: Any) -> None:
        """Invert the synthetic first arrivals, knowing only them and the ground.

        Parameters
        ----------
        **settings
            Any keywords of `Settings`, as for `invert_velocity`.
        """
        self._start(self._required_result().inverted(unheard, **settings))

    def save(self, folder: AnyPath | None = None) -> Project:
        """Keep the survey as a project of its own.

        Parameters
        ----------
        folder : str or Path, optional
            A new folder. By default it is `synthetic-1` or the next, in the project's folder or
            else in the working directory.

        Returns
        -------
        Project
        """
        self._refuse_while_running()
        home = self._state.project.folder if self._state.project else Path.cwd()
        free = (path for n in count(1) if not (path := home / f"synthetic-{n}").exists())
        project = self._required_result().save(next(free) if folder is None else folder)
        self.status.info(f"Saved as a project of its own, in {project.folder}")
        return project

    def follow_model(self, _change: object = None) -> None:
        """Show the model's stations in the fields, and what recording it would take."""
        for name in ("shots", "receivers", "depth"):
            self.fields[name].write(self._layout(name))
        if self.kind.value != "picks" and self._state.surveying:
            self.fields["frequency"].suggest(usual_frequency(self._state.model))
            self._estimate_soon()

    def _layout(self, name: str) -> float:
        sketch = self._state.model
        return float(f"{sketch.shot_depth:.4g}") if name == "depth" else len(getattr(sketch, name))

    def _lay_out(self, name: str, number: Any) -> None:
        sketch = self._state.model
        if number is None or number == self._layout(name):
            return
        if name == "depth":
            self._state.model = sketch.move_shot(sketch.shot, number)
        else:
            stations: dict[str, Any] = {"shots": sketch.shots, "receivers": sketch.receivers}
            self._state.model = sketch.lay_out(**stations | {name: number})

    def _required_result(self) -> SyntheticSurvey:
        if (survey := self.result) is None:
            raise InputError("there are no synthetic data yet", cure="Press Make data.")
        return survey

    def _wave_options(self) -> dict[str, Any]:
        frequency, snr = self.fields["frequency"].number, self.fields["snr"].number
        snr = _SIGNAL_TO_NOISE if snr is None else snr
        return {"frequency": frequency, "snr": snr, "mode": self.kind.value}

    def _choose_kind(self) -> None:
        self._estimated = None
        show_if(self.kind.value == "picks", self.fields["error"])
        show_if(self.kind.value != "picks", self.fields["frequency"], self.fields["snr"])
        self._refresh()
        self.follow_model()

    def _estimate(self) -> None:
        # The same estimate is not repeated, since it would replace the message about the last run.
        subject = self._state.model.move_shot(0), self._wave_options()
        if self.kind.value != "picks" and not self.running and subject != self._estimated:
            self._estimated = subject
            self.status.info(f"Make data will simulate {self.plan(**subject[1])}")

    def _draw(self) -> None:
        survey = self.result
        self._invert.disabled = self._save.disabled = (
            self.running or survey is None or survey.picks is None
        )
        if survey is None:
            self._tell(0, "", False, [_HINT])
            return
        doing = survey.doing
        if survey.recovery is not None and not self.running:
            doing += (
                f". It is {survey.recovery.rms_percent:.1f} % RMS from the truth where rays pass"
            )
        self._tell(survey.share, doing, survey.finished, [])
        if survey is not self._state.survey:
            self._state.show_survey(survey)
