"""The Sampling panel."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import ipywidgets

from workbench.appraisal.sampling.first_guess import guess_layers
from workbench.appraisal.sampling.posterior import Posterior
from workbench.appraisal.sampling.problem import Problem
from workbench.appraisal.sampling.reflector import reflector_problem
from workbench.appraisal.sampling.run import iterate_sampling, resume_sampling
from workbench.appraisal.sampling.velocity import velocity_problem
from workbench.core.errors import InputError
from workbench.forward.layered.codes import Phases, checked_phases
from workbench.inversion.reflectors.screening import STALE as STALE_VELOCITY
from workbench.models.layered.model import LayeredModel
from workbench.project.project import Project
from workbench.project.stores.chains import Kept, digest_of
from workbench.survey.picks import FIRST
from workbench.widgets.kit.controls import row
from workbench.widgets.kit.fields import IntegerField, ListField, Menu, NumberField
from workbench.widgets.kit.forms import Form
from workbench.widgets.panels.run_panel import STALE, RunPanel, run_in_use
from workbench.widgets.panels.sampling.forms import LayersForm, explained_form, percent
from workbench.widgets.panels.sampling.views import SamplingViews

LAYERS, VELOCITY, REFLECTOR = "layers", "velocity", "reflector"
_HINT = "Run draws the models that the picks allow, within the variation that you allow."
_VARIES = "Varies (± %)"


class SamplingPanel(RunPanel):
    """Runs Metropolis chains, and keeps the latest of each subject in the project.

    Parameters
    ----------
    project : Project
        It holds the picks, and the run whose velocity or reflectors may be sampled.
    model : LayeredModel, optional
        Flat layers start from a column of it. By default they start from the project's layered
        model, or else from a guess at the first arrivals.
    phases : dict, optional
        The ray codes of each phase to use, such as ``{"first": "first", "R1": "1.2"}``. By default
        they are those of the project's layered fit, or else the first arrivals alone.

    Attributes
    ----------
    subject
        A menu whose `value` is "layers", "velocity", or such as "reflector A".
    steps, chains, seed
        Fields whose `value`s are those arguments of `sample`.
    layers
        The form of the starting layers, and of the picks to use.

    Examples
    --------
    The first layer is 20 m thick, and starts out as 21 m:

    >>> truth = wb.Sketch.flat(100, [20, 10], [1000, 2500])
    >>> project = wb.open_project("line")
    >>> _ = project.import_picks(wb.synthetic_picks(truth.lay_out(3, 24)))
    >>> start = wb.flat_model([21, 10], [1050, 2500])
    >>> panel = wb.SamplingPanel(project, start, {"first": "first", "R1": "1.2"})
    >>> panel.steps.value = 500
    >>> panel.run()
    >>> round(panel.wait().samples.thickness_1.mean())
    20
    >>> panel.close()
    """

    def __init__(
        self, project: Project, model: LayeredModel | None = None, phases: Phases | None = None
    ) -> None:
        super().__init__(project, "Start new chains", ("runs", "picks", "chains", "layers"))
        self._store, self._given = project.chains, (model, phases)
        self.subject = Menu(
            "Sample", "What the chains explore", 200, self.status.guard(self._turn_to)
        )
        burn_in = "Of each chain. The first quarter is burn-in"
        self.steps = IntegerField("Steps", burn_in, 140, 10_000, least=100)
        self.chains = IntegerField(
            "Chains", "They are compared, to tell whether they have mixed", 110, 4, least=2
        )
        self.seed = IntegerField("Seed", "The same seed gives the same result", 110, 0, least=0)
        counts = {"steps": self.steps, "chains": self.chains, "seed": self.seed}
        self._counts = Form(counts)
        self.layers = LayersForm(self.status, self.reset_layers)
        self._forms: dict[str, Any] = {
            LAYERS: self.layers,
            REFLECTOR: explained_form(
                "Moves the reflector's nodes up and down, in the velocity of the run in use.",
                nodes=ListField("Nodes", "How many, along the part that the picks see", whole=True),
                variation=NumberField(
                    _VARIES, "Of the reflector's mean depth", 170, "", value="10"
                ),
            ),
            VELOCITY: explained_form(
                "Changes the nodes of a coarse copy of the run in use, against its first arrivals.",
                nodes=ListField(
                    "Nodes",
                    "How many across the line, and how many down",
                    170,
                    "",
                    whole=True,
                    value="4, 3",
                ),
                variation=NumberField(_VARIES, "Of each node's velocity", 170, "", value="30"),
                x=NumberField("Show x (m)", "Where the column is drawn", placeholder="middle"),
            ),
        }
        self.views = SamplingViews(self.status)
        self._side = ipywidgets.VBox(
            [self.layers],
            layout={
                "width": "360px",
                "flex": "none",
                "max_height": "445px",
                "overflow": "hidden auto",
            },
        )
        controls = row(self.subject, self._counts, self.job_controls)
        self.children = [controls, ipywidgets.HBox([self._side, self.views]), self.status]
        self.add_class("wb-sampling")
        self.subject.offer(self._subjects())
        if model is not None:
            self.reset_layers()
        self.status.guard(self._refresh)()

    @property
    def posterior(self) -> Posterior | None:
        """The latest of the subject, finished or not."""
        kept = self._kept
        return kept.posterior if kept else None

    @property
    def form(self) -> Any:
        """The subject's settings."""
        return self._forms[self.subject.value.partition(" ")[0]]

    def reset_layers(self) -> None:
        """Fill in the starting layers at the form's x, and the ray codes that go with them."""
        picks, (model, phases), variation = self.project.picks, self._given, 10
        middle = (picks.source_x + picks.receiver_x).mean() / 2 if len(picks) else 0.0
        x = middle if self.layers.x.number is None else self.layers.x.number
        if model is None and (work := self.project.layers.work).model:
            model, phases = work.model, phases or (work.fit.phases if work.fit else None)
        if model is None and (ground := self.project.ground) is not None:
            model, variation = guess_layers(picks, ground, x), 50
        if not isinstance(model, LayeredModel):
            cure = "Pick first arrivals, load a layered model, or type the layers in."
            raise InputError("there is no layered model to start from", cure=cure)
        codes = checked_phases(phases or {FIRST: FIRST}, model)
        self.layers.show_model(model, x, variation)
        self.layers.list_phases(
            self._picked_phases(), {name: ", ".join(each) for name, each in codes.items()}
        )

    def run(self) -> None:
        """Start new chains. It returns at once."""
        self._refuse_while_running()
        make, steps = self._problem(), self.steps.read()
        options: dict[str, Any] = {"chains": self.chains.read(), "seed": self.seed.read()}

        def snapshots() -> Iterator[Posterior]:
            yield from iterate_sampling(make(), steps, **options)

        # Chains that are built on an outdated run are outdated from the start.
        project, kind = self.project, self.subject.value.partition(" ")
        basis = project.runs.reflectors.get(kind[2]) or project.runs.current
        is_current = kind[0] == LAYERS or (basis is not None and project.is_up_to_date(basis))
        digest = digest_of(project.picks, project.ground) if is_current else ""
        self._follow(snapshots(), self.form.entries, digest)

    def resume(self) -> None:
        """Go on with the chains that were stopped, in this kernel or an earlier one."""
        if (kept := self._kept) is None or kept.posterior.finished:
            raise InputError("there is nothing to resume", cure="Press Run.")
        self._follow(resume_sampling(kept.posterior), kept.entries, kept.digest)

    @property
    def _kept(self) -> Kept | None:
        return self._store.get(self.subject.value)

    def _follow(self, snapshots: Iterator[Posterior], entries: dict[str, Any], digest: str) -> None:
        self._start(snapshots, self._store.recorder(self.subject.value, entries, digest))
        self.subject.disabled = True
        self.status.info("Finding where to start.")

    def _problem(self) -> Callable[[], Problem]:
        kind, _, phase = self.subject.value.partition(" ")
        if kind == LAYERS:
            return self.layers.problem(self.project.picks)
        run, fields = run_in_use(self.project), self.form.fields
        variation = percent(fields["variation"].number, "the variation")
        if kind == REFLECTOR:
            (nodes,) = fields["nodes"].numbers(1) or (None,)
            return partial(
                reflector_problem, run.reflectors[phase], nodes=nodes, variation=variation
            )
        counts, x = fields["nodes"].numbers(2), fields["x"].number
        return partial(velocity_problem, run.tomogram, nodes=counts, variation=variation, x=x)

    def _subjects(self) -> list[tuple[str, str]]:
        run = self.project.runs.in_use
        reflectors = [
            (f"Reflector {name}", f"{REFLECTOR} {name}") for name in (run.reflectors if run else ())
        ]
        return [("Flat layers", LAYERS), *reflectors, ("Coarse 2-D velocity", VELOCITY)]

    def _turn_to(self, _subject: str) -> None:
        if not self.running:
            self._job = None
        self._side.children = [self.form]
        for form, entries in self._kept_entries():
            form.entries = entries
            form.settle()
        self._refresh()

    def _kept_entries(self) -> list[tuple[Form, dict[str, Any]]]:
        """What was typed into each form for the subject's chains, if it has any."""
        if (kept := self._kept) is None:
            return []
        chains, seed = kept.posterior.chains, kept.posterior.seed
        counts = {"steps": chains.steps, "chains": len(chains.current), "seed": seed}
        return [(self.form, kept.entries), (self._counts, counts)]

    def _update_forms(self) -> None:
        """Show the settings of the chains, or else layers to start from, where none are typed."""
        for form, entries in self._kept_entries():
            form.follow(entries)
            if self.form.edited:  # The counts of other chains need not suit what is typed.
                break
        phases = self._picked_phases()
        if self.subject.value == LAYERS and self._kept is None:
            work = self.project.layers.work
            source = work.model, work.fit and work.fit.phases, phases
            with suppress(InputError):  # An empty project has nothing to guess from yet.
                self.layers.follow(source, self.reset_layers)
        self.layers.list_phases(phases, {})

    def _can_resume(self) -> bool:
        return self.posterior is not None and not self.posterior.finished

    def _draw(self) -> None:
        running = self.subject.disabled = self.running
        if not running:
            self.subject.offer(self._subjects())
            self._side.children = [self.form]
            self._update_forms()
        kept = self._kept
        self.views.show(kept.posterior if kept else None)
        if kept is None:
            self._tell(0, "", False, [self._store.faults.get(self.subject.value, _HINT)])
            return
        posterior, notes = kept.posterior, []
        share, text = posterior.status()
        if not running:
            notes = posterior.warnings + [STALE if kept.digest else STALE_VELOCITY] * (
                not self.project.is_up_to_date(kept)
            )
            verdict = [posterior.verdict] * posterior.mixed
            text = " ".join(
                [f"{text}, chi2 {posterior.chi2:.3g}.", *verdict, *posterior.problem.notes]
            )
        # Diagnostics take a while, in which the user may have pressed Resume.
        if running == self.running:
            self._tell(share, text, posterior.finished, notes)
