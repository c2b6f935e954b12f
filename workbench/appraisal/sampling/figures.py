"""A posterior's visit density, traces and trade-off."""

import numpy as np
import xarray
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from workbench.appraisal.sampling.column import ColumnProblem
from workbench.appraisal.sampling.problem import Parameter, Problem
from workbench.appraisal.sampling.velocity import VelocityProblem
from workbench.appraisal.sampling.visits import Visits, chosen_pair, thinned
from workbench.core.arrays import Doubles
from workbench.core.errors import InputError
from workbench.models.layered.model import LayeredModel
from workbench.numerics.metropolis import Chains
from workbench.plotting.colors import ColorScale
from workbench.plotting.render import draw_section
from workbench.plotting.section import Markers, Section, gridded_field
from workbench.plotting.style import SERIES_COLORS, new_figure, plain

VISITS = ColorScale("Share of the models", 1e-3, 1, "viridis_r", log=True)
MARK_COLOR = "#d7191c"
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


def traces_of(chains: Chains, unknown: int) -> tuple[Doubles, Doubles]:
    """Steps, and each chain's value at them: few enough to draw, burn-in included."""
    steps = np.arange(0, chains.taken, -(-chains.steps // _TRACE_POINTS))
    return steps.astype(float) + 1, chains.points[:, steps, unknown]


def _draw_visits(axes: Axes, problem: Problem, draws: Doubles, truth: LayeredModel | None) -> None:
    """The visit density under the `truth`, or else under the starting model."""
    visits = Visits.of(problem, draws)
    if problem.is_vertical:
        shares, extent = visits.shares, (*visits.values, visits.places[1], visits.places[0])
    else:
        shares, extent = visits.shares.T[::-1], (*visits.places, *visits.values)
    axes.imshow(VISITS.pixels(shares), extent=extent, aspect="auto")
    axes.figure.colorbar(VISITS.mappable(), ax=axes, label=VISITS.label)
    line = profile_of(problem, problem.box[0])
    if truth is not None:
        if not (isinstance(problem, ColumnProblem) and isinstance(truth, LayeredModel)):
            raise InputError("a truth is a LayeredModel, and is drawn over flat layers only")
        line = truth.at(problem.x, problem.top - line[1]), line[1]
    axes.plot(*line, color=MARK_COLOR, lw=0.9, label="Start" if truth is None else "Truth")
    axes.legend(loc="upper right")
    axes.set_xlabel(visit_labels(problem)[0])
    axes.set_ylabel(visit_labels(problem)[1])


def posterior_figure(
    problem: Problem,
    chains: Chains,
    draws: Doubles,
    title: str,
    pair: tuple[str, str] | None,
    truth: LayeredModel | None,
) -> Figure:
    """See `Posterior.plot`."""
    unknowns = chosen_pair(problem, draws, pair)
    layout = [["visits", "first", "pair"], ["visits", "second", "pair"]]
    if isinstance(problem, VelocityProblem):
        layout += [["mean"] * 3, ["spread"] * 3]
    figure = new_figure(11, 2.2 * len(layout))
    axes = figure.subplot_mosaic(layout, width_ratios=[1.15, 1, 1])  # type: ignore[arg-type]
    _draw_visits(axes["visits"], problem, draws, truth)

    labels = [label_of(problem.parameters[n]) for n in unknowns]
    for name, unknown, label in zip(("first", "second"), unknowns, labels, strict=True):
        steps, values = traces_of(chains, unknown)
        axes[name].set_prop_cycle(color=SERIES_COLORS)
        axes[name].plot(steps, values.T, lw=0.5)
        axes[name].axvspan(0, chains.burn_in, color="0.88", zorder=0)
        axes[name].set(ylabel=label, xlim=(0, chains.steps))
    axes["second"].set_xlabel("Step of each chain (grey: burn-in)")

    axes["pair"].plot(*thinned(draws)[:, unknowns].T, ".", ms=2, alpha=0.4, color="#0072b2")
    axes["pair"].plot(*problem.box[0, list(unknowns)], "+", color=MARK_COLOR, ms=12, label="Start")
    axes["pair"].legend()
    axes["pair"].set(xlabel=labels[0], ylabel=labels[1])
    if isinstance(problem, VelocityProblem):
        _draw_sections(axes["mean"], axes["spread"], problem, thinned(draws, 300))
    figure.suptitle(plain(title), fontsize="medium")
    return figure


def _draw_sections(upper: Axes, lower: Axes, problem: VelocityProblem, draws: Doubles) -> None:
    frame = problem.start.frame
    x = np.linspace(frame.x[0], frame.x[-1], 90)
    z = np.linspace(frame.ground.max(), frame.floor.min(), 50)
    velocities = [problem.model(draw).at(x, z[:, None]) for draw in draws]
    grids = xarray.DataArray(velocities, {"z": z, "x": x}, ["draw", "z", "x"])
    mean, spread = grids.mean("draw"), 100 * grids.std("draw") / grids.mean("draw")
    nodes = np.column_stack([each.ravel() for each in problem.start.node_positions()])
    for axes, values, label, colors in [
        (upper, mean, "Mean (m/s)", "viridis"),
        (lower, spread, "Standard deviation (%)", "magma"),
    ]:
        scale = ColorScale(label, float(values.min()), float(values.max()), colors)
        section = Section(frame.x, frame.ground, frame.floor, gridded_field(values), scale)
        draw_section(axes, section.adding(Markers(nodes, "circle", "white")))
