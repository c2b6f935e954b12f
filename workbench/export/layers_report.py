"""One self-contained HTML page on a layered model."""

from workbench._version import __version__
from workbench.export.report import PAGES, embedded
from workbench.inversion.layered import figures as layers
from workbench.inversion.layered.fit import LayerFit
from workbench.plotting.fit import cost_figure


def layers_report(fit: LayerFit, title: str) -> str:
    """The page, with its figures inside it."""
    figures = {"section": layers.section_figure(fit), "times": layers.times_figure(fit)}
    if fit.steps:
        names = [*["layer stripping"] * (fit.stages - 1), "all free nodes"]
        figures["resolution"] = layers.resolution_figure(fit)
        figures["cost"] = cost_figure(fit.history, names)
    return PAGES.get_template("layers.html").render(
        title=title,
        version=__version__,
        line=fit.describe(),
        summary=fit.summary(),
        settings=fit.settings,
        nodes=fit.nodes.to_dict("records"),
        images={name: embedded(figure) for name, figure in figures.items()},
    )
