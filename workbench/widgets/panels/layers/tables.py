"""The tables beside a layered model."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from workbench.inversion.layered.fit import LayerFit
from workbench.models.layered.model import Kind, LayeredModel
from workbench.models.layered.nodes import FIXED, FREE, TIED
from workbench.plotting.style import phase_colors
from workbench.plotting.units import distance_unit
from workbench.widgets.kit.controls import legend_html

_FLAGS = {FREE: "free", FIXED: "fixed", TIED: "kept"}


def _table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = ["<th>" + "</th><th>".join(heads) + "</th>"]
    lines += ["<td>" + "</td><td>".join(row) + "</td>" for row in rows]
    look = "width: 100%; text-align: right; font-size: 12px; line-height: 17px; margin-bottom: 6px"
    return f'<table style="{look}"><tr>{"</tr><tr>".join(lines)}</tr></table>'


def _number(value: float, form: str = ".3g") -> str:
    return f"{float(format(value, form)):g}" if np.isfinite(value) else "–"


def fit_tables(fit: LayerFit) -> str:
    """The fit of each phase, then of each shot."""

    def cells(row: pd.Series) -> list[str]:
        return [f"{row.reached:.0f}/{row.picks:.0f}", _number(1e3 * row.rms_s), _number(row.chi2)]

    colors, length = phase_colors(fit.phases), distance_unit(fit.extent[1] - fit.extent[0])
    phases = [
        [legend_html({name: colors[name]}), *cells(row)] for name, row in fit.by_phase.iterrows()
    ]
    shots = [[length.describe(x), *cells(row)] for x, row in fit.by_shot.iterrows()]
    heads = ["Reached", "RMS (ms)", "χ²"]
    return _table(["Phase", *heads], phases) + _table(["Shot at", *heads], shots)


def part_name(model: LayeredModel, part: Kind, index: int) -> str:
    """As a user would call one row of nodes."""
    if part == "floating":
        return f"Floating reflector {index + 1}"
    if index == len(model.layers):
        return "Floor"
    return f"Layer {index + 1}, {part}{'' if part == 'top' else ' velocity'}"


def node_table(model: LayeredModel, fit: LayerFit | None, part: Kind, index: int) -> str:
    """One row of nodes, with what an inversion found out about them."""
    nodes = {(kind, at): each for kind, at, each in model.parts()}[part, index]
    is_velocity = part in ("upper", "lower")
    if is_velocity and not nodes.values.any():
        return "It continues the layer above." if part == "upper" else "The layer has no gradient."
    table = pd.DataFrame(np.nan, nodes.x, ["error", "resolution"])
    if fit is not None and len(fit.nodes):
        own = fit.nodes[(fit.nodes.part == part) & (fit.nodes.number == index + 1)]
        table = own.set_index("x").reindex(nodes.x)
    columns = nodes.x, nodes.values, nodes.flags, table.error, table.resolution
    rows = [
        [f"{x:.7g}", f"{value:.5g}", _FLAGS[flag], _number(error), _number(resolution, ".2f")]
        for x, value, flag, error, resolution in zip(*columns, strict=True)
    ]
    return _table(["x (m)", "v (m/s)" if is_velocity else "z (m)", "Flag", "Error", "Resol."], rows)
