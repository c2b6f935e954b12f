"""One self-contained HTML page on a run."""

import base64
import io
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import jinja2
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from workbench._version import __version__
from workbench.appraisal.bounds.ensemble import SPREAD_MEANING
from workbench.appraisal.resolution.comparison import Comparison
from workbench.appraisal.run import Run
from workbench.appraisal.ties.moved_out import MovedOut
from workbench.appraisal.ties.well_tie import WellTie
from workbench.inversion.first_arrivals.tomogram import Tomogram, history_table
from workbench.inversion.reflectors import figures as reflector_figures
from workbench.plotting import fit
from workbench.plotting import velocity as section
from workbench.plotting.style import stations_of
from workbench.plotting.units import distance_unit
from workbench.survey.picks import distances

Check = MovedOut | WellTie | Comparison

PAGES = jinja2.Environment(
    loader=jinja2.PackageLoader("workbench.export"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


class Plate(NamedTuple):
    """A figure, the part of the report that it belongs to, and a name for its file."""

    part: str
    name: str
    figure: Figure
    caption: str


def plates(run: Run, checks: Sequence[Check] = ()) -> Iterator[Plate]:
    """Every figure of the report."""
    best, smooth, reflectors = run.best, run.tomogram, list(run.reflectors.values())
    figure = section.section_figure(best, reflectors=reflectors, checkerboard=run.checkerboard)
    caption = (
        "Velocity. Where it is faded no first arrival passes, and the values are not measured."
    )
    yield Plate("section", "section", figure, caption)
    caption = "Traveltime curves. Bars are the picked windows."
    yield Plate("fit", "traveltimes", fit.traveltime_figure(best), caption)
    caption = (
        "Residuals of the picks with both times. A stripe along a shot suggests a late trigger."
    )
    yield Plate("fit", "residuals", fit.residual_figure(best), caption)
    names = [f"{stage.across} × {stage.down} nodes, {stage.search}" for stage in smooth.stages]
    yield Plate(
        "stages", "cost", fit.cost_figure(smooth.history, names), "The cost of each iteration."
    )
    if run.joint:
        figure = fit.cost_figure(history_table(run.joint.steps), ["joint refinement"])
        yield Plate(
            "stages", "joint-cost", figure, "The same for the joint refinement, over all picks."
        )
    caption = "Coverage by the first arrivals, with a sample of their rays."
    yield Plate("resolution", "coverage", section.coverage_figure(best), caption)
    if run.checkerboard:
        caption = (
            "Checkerboard test of the first arrivals, with the run's own stations, windows and "
            "settings. Features of this size can be trusted inside the dashed line."
        )
        yield Plate("resolution", "checkerboard", run.checkerboard.plot(), caption)
    if run.ensemble:
        yield Plate("resolution", "ensemble", run.ensemble.plot(), SPREAD_MEANING)
    for number, reflector in enumerate(reflectors, 1):
        caption = (
            f"Reflector {reflector.phase}: residuals, reflection points and a sample of the rays. "
            "Wide-angle picks have offsets of over twice its depth."
        )
        yield Plate("reflectors", f"reflector-{number}", reflector.plot(rays=True), caption)
        figure = reflector_figures.stages_figure(run.two_step.get(reflector.phase, reflector))
        caption = (
            f"Reflector {reflector.phase} after each stage, in the smooth first-arrival model."
        )
        yield Plate("reflectors", f"reflector-{number}-stages", figure, caption)
    for number, check in enumerate(checks, 1):
        if isinstance(check, MovedOut):
            name, caption = "moved-out", "Traces moved out by their computed reflection time. "
            caption += "If the model is right they align at 0, where the semblance is "
            caption += f"{check.semblance_at_zero:.2f}."
        elif isinstance(check, WellTie):
            name, caption = "well", " ".join(check.describe())
        else:
            name, caption = "comparison", "Two runs, and their difference where both have rays."
        yield Plate("checks", f"{name}-{number}", check.plot(), caption)


def embedded(figure: Figure) -> str:
    """As a PNG in a data address. It is drawn once, where `savefig` would draw it twice."""
    png, dpi = io.BytesIO(), figure.dpi
    figure.set_dpi(120)
    FigureCanvasAgg(figure).print_png(png, pil_kwargs={"compress_level": 3})
    figure.set_dpi(dpi)
    return "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()


def _facts(tomogram: Tomogram) -> dict[str, dict[str, str]]:
    picks, settings, misfit = tomogram.picks, tomogram.settings, tomogram.misfit
    shots, receivers = stations_of(tomogram)
    length, ground = distance_unit(tomogram.model.frame.length), tomogram.ground
    x = [*shots[:, 0], *receivers[:, 0]]
    return {
        "Data": {
            "Line": f"{length.format(min(x))} to {length.describe(max(x))}",
            "Ground": f"{ground.z.min():.5g} to {ground.z.max():.5g} m",
            "Shots, receivers": f"{len(shots)}, {len(receivers)}",
            "First arrivals": f"{len(picks):,} ({picks.t1.isna().sum():,} with t2 only)",
            "Longest offset": length.describe(distances(picks).max()),
            "Errors": f"{1e3 * misfit.errors.min():.2g} to {1e3 * misfit.errors.max():.3g} ms",
        },
        "Settings": {
            "Method, norm": f"{settings.method}, {settings.norm}",
            "Depth": f"{settings.depth:g} m",
            "Mesh spacing": f"{settings.spacing:g} m",
            "Velocity bounds": f"{settings.min_velocity:g} to {settings.max_velocity:g} m/s",
            "Smoothing": f"{settings.smoothing:g}" if settings.smoothing else "from the picks",
            "Seed": str(settings.seed),
        },
    }


def report_html(run: Run, figures: Sequence[Plate], title: str) -> str:
    """The page, with its figures inside it."""
    reflectors = {phase: each.summary() for phase, each in run.reflectors.items()}
    return PAGES.get_template("report.html").render(
        title=title,
        version=__version__,
        summary=run.best.summary(),
        joint=run.joint is not None,
        reflectors=reflectors,
        facts=_facts(run.tomogram),
        figures=[(plate.part, embedded(plate.figure), plate.caption) for plate in figures],
    )
