"""The sandbox's Survey tools."""

from collections.abc import Callable, Iterator
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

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
from workbench.widgets.kit.controls import button, row
from workbench.widgets.kit.debounce import Debouncer
from workbench.widgets.kit.fields import Menu, NumberField
from workbench.widgets.kit.job_panel import JobPanel

if TYPE_CHECKING:
    from workbench.widgets.panels.sandbox.panel import Sandbox

_HINT = "Make data surveys the model. Its picks are synthetic, and never join the project's."
_SIGNAL_TO_NOISE = 100.0


class SurveyTools(JobPanel):
    """Makes synthetic data of the sandbox's model, and inverts them. The work returns at once.

    `result` is the `SyntheticSurvey` so far, which `wait` also returns.
    """

    def __init__(self, panel: "Sandbox", on_result: Callable[[], object]) -> None:
        super().__init__("Shoot every shot into every receiver")
        self._panel, self._on_result, status = panel, on_result, self.status
        self._shown: SyntheticSurvey | None = None
        self._estimated: object = None
        self._estimate_soon = Debouncer(status.guard(self._estimate), delay=0.4, patience=2)
        self._closers.append(self._estimate_soon.cancel)
        self.fields = {
            "shots": NumberField("Shots", "How many, evenly along the line", 85),
            "receivers": NumberField("Receivers", "How many, evenly along the line", 115),
            "depth": NumberField("Shot depth (m)", "Below the surface", 145),
            "error": NumberField("Error (ms)", "The noise, and the windows' half-width", 125),
            "frequency": NumberField("Hz", "The source's peak frequency", 100),
            "snr": NumberField("S/N", "Each trace's RMS amplitude over its noise's", 80, "100"),
        }
        self.kind = Menu("", "What to record", 150, lambda _: self._choose_kind())
        kinds = ["picks", "elastic", "acoustic"]
        labels = ["Picks", "Elastic records", "Acoustic records"]
        self.kind.offer(list(zip(labels, kinds, strict=True)))
        self._run.description, self._bar.layout.width = "Make data", "60px"
        self._invert = button(
            "Invert", "Knowing only the picks and the ground", self.invert, status
        )
        self._save = button("Save", "As a new project of its own", self.save, status)
        for name, field in self.fields.items():
            field.continuous_update = False
            is_station = name in ("shots", "receivers", "depth")
            field.observe(
                status.guard(self._lay_out) if is_station else self._estimate_soon, "value"
            )
        *stations, error, frequency, snr = self.fields.values()
        controls = row(*stations, self.kind, error, frequency, snr, self.job_controls)
        self.job_controls.children = [
            *(self._run, self._invert, self._stop, self._resume, self._bar, self._save)
        ]
        self.children, self.layout.flex = [controls, status], "none"
        self._choose_kind()

    @property
    def result(self) -> SyntheticSurvey | None:
        """What has been made so far."""
        return (self._job.latest if self._job else None) or self._shown

    def run(self) -> None:
        """Make the data that the fields describe."""
        if self.kind.value == "picks":
            error = self.fields["error"].number
            self.make_picks(None if error is None else error / 1000)
        else:
            self.make_seismograms(**self._wave_options())

    def make_picks(self, error: float | None = None, seed: int = 0) -> None:
        """Make noisy picks of every phase, as `synthetic_picks` does."""
        sketch = self._panel.model

        def steps() -> Iterator[SyntheticSurvey]:
            picks = synthetic_picks(sketch, error, seed=seed)
            width = 500 * (picks.t2 - picks.t1).median()
            doing = f"{len(picks)} synthetic picks, with an error of {width:.2g} ms"
            yield SyntheticSurvey(sketch, picks, doing=doing)

        self._start(steps())

    def plan(self, frequency: float | None = None, **options: Any) -> SimulationPlan:
        """What `make_seismograms` would do, and how many `seconds` it would take."""
        return plan_simulation(**simulation_arguments(self._panel.model, frequency, **options))

    def make_seismograms(self, frequency: float | None = None, **options: Any) -> None:
        """Simulate every shot, and pick it automatically. The options are those of `simulate`."""
        sketch, options = self._panel.model, {"snr": _SIGNAL_TO_NOISE, **options}
        arguments = simulation_arguments(sketch, frequency, **options)
        self._start(record_and_pick(sketch, iterate_simulation(**arguments, warn=unheard)))

    def invert(self, **settings: Any) -> None:
        """Invert the synthetic first arrivals, with any keywords of `invert_velocity`."""
        self._start(self._made().inverted(unheard, **settings))

    def save(self, folder: AnyPath | None = None) -> Project:
        """Keep the survey as a project in a new folder, by default `synthetic-1` or the next."""
        self._refuse_while_running()
        home = self._panel.project.folder if self._panel.project else Path.cwd()
        free = (path for n in count(1) if not (path := home / f"synthetic-{n}").exists())
        project = self._made().save(next(free) if folder is None else folder)
        self.status.info(f"Saved as a project of its own, in {project.folder}")
        return project

    def follow_model(self) -> None:
        """Show the model's stations in the fields, and what recording it would take."""
        sketch = self._panel.model
        for name, value in self._layout().items():
            self.fields[name].number = value
        if self.kind.value != "picks" and self.layout.display != "none":
            self.fields["frequency"].suggest(usual_frequency(sketch))
            self._estimate_soon()

    def _layout(self) -> dict[str, float]:
        sketch = self._panel.model
        counts = {"shots": len(sketch.shots), "receivers": len(sketch.receivers)}
        return {**counts, "depth": float(f"{sketch.shot_depth:.4g}")}

    def _lay_out(self, change: dict[str, Any]) -> None:
        name = next(name for name, field in self.fields.items() if field is change["owner"])
        number, sketch = self.fields[name].number, self._panel.model
        if number is None or number == self._layout()[name]:
            return
        if name == "depth":
            self._panel.model = sketch.move_shot(sketch.shot, number)
        else:
            stations: dict[str, Any] = {"shots": sketch.shots, "receivers": sketch.receivers}
            stations[name] = int(number) if number.is_integer() else number
            self._panel.model = sketch.lay_out(**stations)

    def _made(self) -> SyntheticSurvey:
        if (survey := self.result) is None:
            raise InputError("there are no synthetic data yet", cure="Press Make data.")
        return survey

    def _wave_options(self) -> dict[str, Any]:
        frequency, snr = self.fields["frequency"].number, self.fields["snr"].number
        snr = _SIGNAL_TO_NOISE if snr is None else snr
        return {"frequency": frequency, "snr": snr, "mode": self.kind.value}

    def _choose_kind(self) -> None:
        self._estimated = None
        for name in ("error", "frequency", "snr"):
            wanted = (name == "error") == (self.kind.value == "picks")
            self.fields[name].layout.display = None if wanted else "none"
        self._refresh()
        self.follow_model()

    def _estimate(self) -> None:
        # An estimate that still holds must not cover the news of a run.
        subject = self._panel.model.move_shot(0), self._wave_options()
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
        if survey is not self._shown:
            self._shown = survey
            self._on_result()
