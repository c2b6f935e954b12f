"""A posterior's visit density, traces and trade-off."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from workbench.appraisal.sampling.column import ColumnProblem
from workbench.appraisal.sampling.posterior import Posterior
from workbench.appraisal.sampling.problem import Parameter, Problem
from workbench.appraisal.sampling.velocity import VelocityProblem
from workbench.appraisal.sampling.visits import Visits, chosen_pair, thinned
from workbench.core.arrays import Doubles
from workbench.core.errors import InputError
from workbench.models.layered.model import LayeredModel
from workbench.plotting.style import SERIES_COLORS, VELOCITY_COLORS, new_figure, plain

VISIT_COLORS, VISIT_NORM = "viridis_r", LogNorm(1e-3, 1, clip=True)
VISIT_LABEL, MARK_COLOR = "Share of the models", "#d7191c"
_TRACE_POINTS = 600


def label_of(parameter: Parameter) -> str:
    """Such as "Velocity 3 (m/s)"."""
    quantity, *numbers = parameter.name.split("_")
    return f"{quantity.capitalize()} {', '.join(numbers)} ({parameter.unit})"


def visit_labels(problem: Problem) -> tuple[str, str]:
    """Of the horizontal and the vertical axis."""
    if not problem.is_vertical:
        return "Distance (m)", "Elevation (m)"
    where = f" at x = {problem.x:.0f} m" if isinstance(problem, VelocityProblem) else ""
    return f"Velocity{where} (m/s)", "Depth (m)"


def profile_of(problem: Problem, point: Doubles) -> tuple[Doubles, Doubles]:
    """One model's line on the visit density."""
    along = np.linspace(*problem.span, 800)
    values = problem.profiles(point[None], along)[0]
    return (values, along) if problem.is_vertical else (along, values)


def traces_of(posterior: Posterior, unknown: int) -> tuple[Doubles, Doubles]:
    """Steps, and each chain's value at them: few enough to draw, burn-in included."""
    steps = np.arange(0, posterior.chains.taken, -(-posterior.chains.steps // _TRACE_POINTS))
    return steps.astype(float) + 1, posterior.chains.points[:, steps, unknown]


def draw_visits(axes: Axes, posterior: Posterior, truth: LayeredModel | None = None) -> Any:
    """The visit density under the `truth`, or else the starting model. It returns the image."""
    problem, visits = posterior.problem, Visits.of(posterior)
    shares = np.ma.masked_equal(visits.shares, 0)
    style: dict[str, Any] = {"cmap": VISIT_COLORS, "norm": VISIT_NORM, "aspect": "auto"}
    if problem.is_vertical:
        image = axes.imshow(
            shares, extent=(*visits.values, visits.places[1], visits.places[0]), **style
        )
    else:
        image = axes.imshow(
            shares.T, extent=(*visits.places, *visits.values), origin="lower", **style
        )
    line = profile_of(problem, problem.box[0])
    if truth is not None:
        if not (isinstance(problem, ColumnProblem) and isinstance(truth, LayeredModel)):
            raise InputError("a truth is a LayeredModel, and is drawn over flat layers only")
        line = truth.at(problem.x, problem.top - line[1]), line[1]
    axes.plot(*line, color=MARK_COLOR, lw=0.9, label="Start" if truth is None else "Truth")
    axes.legend(loc="upper right")
    axes.set_xlabel(visit_labels(problem)[0])
    axes.set_ylabel(visit_labels(problem)[1])
    return image


def posterior_figure(
    posterior: Posterior, pair: tuple[str, str] | None = None, truth: LayeredModel | None = None
) -> Figure:
    """See `Posterior.plot`."""
    problem, unknowns = posterior.problem, chosen_pair(posterior, pair)
    layout = [["visits", "first", "pair"], ["visits", "second", "pair"]]
    if isinstance(problem, VelocityProblem):
        layout += [["mean"] * 3, ["spread"] * 3]
    figure = new_figure(11, 2.2 * len(layout))
    axes = figure.subplot_mosaic(layout, width_ratios=[1.15, 1, 1])  # type: ignore[arg-type]
    figure.colorbar(draw_visits(axes["visits"], posterior, truth), label=VISIT_LABEL)

    labels = [label_of(problem.parameters[n]) for n in unknowns]
    for name, unknown, label in zip(("first", "second"), unknowns, labels, strict=True):
        steps, values = traces_of(posterior, unknown)
        axes[name].set_prop_cycle(color=SERIES_COLORS)
        axes[name].plot(steps, values.T, lw=0.5)
        axes[name].axvspan(0, posterior.chains.burn_in, color="0.88", zorder=0)
        axes[name].set(ylabel=label, xlim=(0, posterior.chains.steps))
    axes["second"].set_xlabel("Step of each chain (grey: burn-in)")

    axes["pair"].plot(*thinned(posterior)[:, unknowns].T, ".", ms=2, alpha=0.4, color="#0072b2")
    axes["pair"].plot(*problem.box[0, list(unknowns)], "+", color=MARK_COLOR, ms=12, label="Start")
    axes["pair"].legend()
    axes["pair"].set(xlabel=labels[0], ylabel=labels[1])
    if isinstance(problem, VelocityProblem):
        _draw_sections(axes["mean"], axes["spread"], problem, thinned(posterior, 300))
    state = "mixed" if posterior.mixed else "NOT MIXED, do not trust the spread"
    figure.suptitle(plain(f"{problem.title}: {posterior.progress}; {state}"), fontsize="medium")
    return figure


def _draw_sections(upper: Axes, lower: Axes, problem: VelocityProblem, draws: Doubles) -> None:
    frame = problem.start.frame
    x, level = np.meshgrid(np.linspace(frame.x[0], frame.x[-1], 90), np.linspace(0, 1, 25))
    z = frame.elevation(x, level)
    velocity = np.array([problem.model(draw).at(x, z) for draw in draws])
    mean = velocity.mean(axis=0)
    for axes, values, colors, label in [
        (upper, mean, VELOCITY_COLORS, "Mean (m/s)"),
        (lower, 100 * velocity.std(axis=0) / mean, "magma", "Standard deviation (%)"),
    ]:
        image = axes.pcolormesh(x, z, values, cmap=colors, shading="gouraud", rasterized=True)
        axes.figure.colorbar(image, label=label, pad=0.01)
        axes.plot(*(each.ravel() for each in problem.start.node_positions()), "w.", mec="k")
        axes.set(xlabel="Distance (m)", ylabel="Elevation (m)")
