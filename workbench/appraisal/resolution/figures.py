"""Checkerboards, ensembles and comparisons: sections, one under another."""

from dataclasses import replace

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from workbench.appraisal.bounds.ensemble import Ensemble
from workbench.appraisal.resolution.checkerboard import RESOLVED, Checkerboard
from workbench.appraisal.resolution.checkerboard_set import CheckerboardSet
from workbench.appraisal.resolution.comparison import Comparison
from workbench.plotting import style
from workbench.plotting.axes import WIDTH, SectionAxes
from workbench.plotting.style import SectionScale
from workbench.plotting.velocity import draw_velocity


def stacked_panels(*titles: str) -> list[Axes]:
    panels = style.new_figure(WIDTH, 1.65 * len(titles) + 0.5).subplots(len(titles), sharex=True)
    for axes, title in zip(panels, titles, strict=True):
        axes.set_title(style.plain(title), fontsize=9, loc="left", pad=3)
    return list(panels)


def finish_panels(panels: list[Axes], keyed: SectionAxes) -> Figure:
    for axes in panels:
        axes.label_outer()
    return keyed.finish()


def checkerboard_figure(board: Checkerboard) -> Figure:
    """The input, the recovery and their correlation."""
    pattern, grid = board.pattern, board.grid
    size = f"±{pattern.amplitude:g} m/s" if pattern.amplitude else f"±{pattern.percent:g} %"
    noise = f"noise of {pattern.noise:g} times the picks' errors"
    panels = stacked_panels(
        f"Input: {size} in cells of {pattern.width:g} × {pattern.height:g} m",
        f"Recovered, with {noise if pattern.noise else 'no noise'}",
        "Local correlation",
    )
    sections = [SectionAxes(board.tomogram, axes) for axes in panels]
    scale = 1 if pattern.amplitude else 100 / board.tomogram.grid.velocity
    most, label = (
        pattern.amplitude or pattern.percent or 1,
        "Change (m/s)" if pattern.amplitude else "Change (%)",
    )
    for section, name in zip(sections, ("input", "recovered"), strict=False):
        section.show(
            section.sample(grid[name] * scale),
            label,
            cmap=style.SIGNED_COLORS,
            vmin=-most,
            vmax=most,
        )
    last = sections[-1]
    last.show(last.sample(grid.correlation), "Correlation", cmap="cividis", vmin=0, vmax=1)
    for section in sections[1:]:
        section.add_resolved_edge(grid.correlation)
    return finish_panels(panels, last)


def checkerboard_set_figure(boards: CheckerboardSet) -> Figure:
    """The correlation of each size of cell, and the narrowest that is resolved."""
    grid = boards.grid
    cells = zip(grid.width.to_numpy(), grid.height.to_numpy(), strict=True)
    panels = stacked_panels(
        *(f"Local correlation in cells of {width:g} × {height:g} m" for width, height in cells),
        "Narrowest cell that is resolved; grey where none is",
    )
    *sections, last = (SectionAxes(boards.tomogram, axes) for axes in panels)
    widths = np.unique(grid.width)
    ranks = np.full(last.inside.shape, np.inf)
    for section, correlation in zip(sections, grid.correlation, strict=True):
        values = section.sample(correlation)
        section.show(values, "Correlation", cmap="cividis", vmin=0, vmax=1)
        section.add_resolved_edge(correlation)
        rank = np.searchsorted(widths, float(correlation.width))
        ranks[values > RESOLVED] = np.minimum(ranks[values > RESOLVED], rank)
    colors = colormaps["viridis_r"].resampled(len(widths)).with_extremes(bad="0.85")
    limits = {"vmin": -0.5, "vmax": len(widths) - 0.5}
    last.show(ranks, "Width (m)", cmap=colors, interpolation="nearest", **limits)
    if bar := last.axes.images[-1].colorbar:
        bar.set_ticks(range(len(widths)), labels=[f"{width:g}" for width in widths])
    return finish_panels(panels, sections[0])


def ensemble_figure(ensemble: Ensemble) -> Figure:
    """The mean, and the spread as a percentage of it."""
    tomogram, grid = ensemble.tomogram, ensemble.grid
    panels = stacked_panels(
        f"Mean of {len(ensemble.members)} members", "Spread (one standard deviation)"
    )
    spread = SectionAxes(tomogram, panels[1])
    mean = draw_velocity(tomogram, panels[0], velocity=lambda *_: spread.sample(grid["mean"]))
    percent = spread.sample(100 * grid.spread / grid["mean"])
    reached = tomogram.illumination.reached(spread.x, spread.z)
    most = max(np.quantile(percent[spread.inside & (reached > 0.5)], 0.99), 1e-3)
    spread.show(percent, "Spread (%)", cmap="magma_r", vmin=0, vmax=most)
    spread.veil(reached)
    return finish_panels(panels, mean)


def comparison_figure(comparison: Comparison) -> Figure:
    """Both models on one colour scale, and their difference."""
    both, names, grid = (comparison.first, comparison.second), comparison.names, comparison.grid
    titles = [
        f"{name}: RMS {1e3 * each.rms_s:.3g} ms" for name, each in zip(names, both, strict=True)
    ]
    panels = stacked_panels(*titles, f"{names[1]} − {names[0]}: {comparison.rms_percent:.2g} % RMS")
    one, two = map(SectionScale.of, both)
    scale = replace(
        one, slowest=min(one.slowest, two.slowest), fastest=max(one.fastest, two.fastest)
    )
    sections = [
        draw_velocity(each, axes, scale=scale) for each, axes in zip(both, panels, strict=False)
    ]
    section = SectionAxes(comparison.first, panels[2])
    most = max(float(abs(grid.difference.where(grid.covered)).quantile(0.99)), 1)
    section.show(
        section.sample(grid.difference),
        "Difference (m/s)",
        cmap=style.SIGNED_COLORS,
        vmin=-most,
        vmax=most,
    )
    section.veil(section.sample(grid.covered.astype(float).where(grid.velocity.notnull())))
    panels[1].set_ylim(panels[0].get_ylim())
    return finish_panels(panels, sections[0])
