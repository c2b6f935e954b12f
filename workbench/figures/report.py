"""One self-contained HTML page on a run."""

import base64
import io

import jinja2
from matplotlib.figure import Figure

from workbench._version import __version__
from workbench.figures import fit, section
from workbench.figures.style import stations_of
from workbench.figures.units import distance_unit
from workbench.inversion.tomogram import Tomogram
from workbench.survey.picks import distances

_PAGES = jinja2.Environment(
    loader=jinja2.PackageLoader("workbench.figures"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def _embedded(figure: Figure) -> str:
    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=130)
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


def report_html(tomogram: Tomogram, title: str) -> str:
    """The page, with its figures inside it."""
    figures = {
        "section": section.section_figure(tomogram),
        "coverage": section.coverage_figure(tomogram),
        "times": fit.traveltime_figure(tomogram),
        "residuals": fit.residual_figure(tomogram),
        "cost": fit.cost_figure(tomogram),
    }
    return _PAGES.get_template("report.html").render(
        title=title,
        version=__version__,
        summary=tomogram.summary(),
        facts=_facts(tomogram),
        figures={name: _embedded(figure) for name, figure in figures.items()},
    )
