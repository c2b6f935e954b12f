"""A moved-out panel, with its stack and semblance."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from workbench.core.arrays import Doubles, Singles
from workbench.plotting import style
from workbench.plotting.units import distance_unit, time_unit

_MOST_BINS = 300


def moved_out_figure(
    table: pd.DataFrame,
    amplitudes: Singles,
    lags: Doubles,
    sums: tuple[Doubles, Doubles],
    phase: str,
    line_length: float,
) -> Figure:
    """Traces at their reflection points. Those that share a narrow bin are averaged.

    `sums` are the stack and the semblance at each of the `lags`.
    """
    length = distance_unit(line_length)
    clock = time_unit(4 * lags[-1])
    x, lags = table.reflection_x.to_numpy() / length.size, lags / clock.size
    pad = max(np.ptp(x) / _MOST_BINS, 5e-6 * line_length / length.size)
    edges = np.linspace(x.min() - pad, x.max() + pad, min(max(len(x) // 4, 20), _MOST_BINS) + 1)
    bins, firsts, counts = np.unique(
        np.digitize(x, edges) - 1, return_index=True, return_counts=True
    )
    image = np.full((len(edges) - 1, len(lags)), np.nan)
    image[bins] = np.add.reduceat(amplitudes, firsts) / counts[:, None]

    figure = style.new_figure(10, 4.6)
    grid = figure.add_gridspec(2, 3, width_ratios=[7, 1, 1], height_ratios=[1, 6])
    panel = figure.add_subplot(grid[1, 0], facecolor="#f3f0e7")
    kinds = figure.add_subplot(grid[0, 0], sharex=panel, ylabel="Traces")
    stack, semblance = (figure.add_subplot(grid[1, column], sharey=panel) for column in (1, 2))
    most = max(np.nanquantile(np.abs(image), 0.99), 1e-9)
    extent = (edges[0], edges[-1], lags[-1], lags[0])
    panel.imshow(
        image.T,
        "gray_r",
        aspect="auto",
        extent=extent,
        vmin=-most,
        vmax=most,
        interpolation="nearest",
    )
    panel.set(xlabel=f"Reflection point ({length.name})", ylabel=f"Time − computed ({clock.name})")
    style.count_reflections(kinds, table, length.size, (edges[0], edges[-1]))
    style.legend_above(kinds)
    kinds.set_title(style.plain(f"{phase}: {len(x):,} traces"), fontsize=9, loc="left")
    kinds.tick_params(labelbottom=False)
    stack.plot(sums[0], lags, color="black", linewidth=0.8)
    stack.fill_betweenx(lags, np.maximum(sums[0], 0), color="black", linewidth=0)
    semblance.plot(sums[1], lags, color=style.RECEIVER_COLOR)
    stack.set(xlabel="Stack")
    semblance.set(xlabel="Semblance", xlim=(0, 1))
    for axes in (panel, stack, semblance):
        axes.axhline(0, color=style.REFLECTOR_COLOR, linewidth=0.8)
        axes.tick_params(labelleft=axes is panel)
    return figure
