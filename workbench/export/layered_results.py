"""A layered model's fit as the files that other programs read."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

from workbench._version import __version__
from workbench.core.errors import Warn, issue_warning
from workbench.export.layers_report import layers_report
from workbench.formats.file_names import interface_files
from workbench.formats.files import AnyPath, write_text
from workbench.formats.models.grids import write_model
from workbench.formats.models.rayinvr import write_layers
from workbench.formats.text.csv_table import write_csv
from workbench.inversion.layered.fit import LayerFit
from workbench.inversion.layered.wells import reflector_row


def write_layer_results(
    fit: LayerFit,
    folder: AnyPath,
    *,
    title: str | None = None,
    width: int = 7,
    warn: Warn = issue_warning,
) -> None:
    """Write summary.json, residuals.csv, velocity.csv, velocity.nc and report.html.

    A phase of one reflector or refractor also gets an interface_PHASE.csv. An inversion adds
    nodes.csv, and its model as v.in and f.in in columns of this `width`.
    """
    out = Path(folder).expanduser()
    summary = fit.summary() | {"version": __version__}
    write_text(out / "summary.json", json.dumps(summary, indent=2) + "\n")
    write_csv(fit.residuals.drop(columns="residual"), out / "residuals.csv")
    for suffix in ("csv", "nc"):
        write_model(fit.grid, out / f"velocity.{suffix}")
    names = interface_files(fit.phases)
    for phase, codes in fit.phases.items():
        if (row := reflector_row(fit.model, codes)) is not None:
            write_csv(_interface(fit, row).round(3), out / names[phase])
    write_text(out / "report.html", layers_report(fit, title or out.resolve().name))
    if fit.steps:
        write_csv(fit.nodes.round(4), out / "nodes.csv")
        write_layers(fit.model, out / "v.in", width=width, warn=warn)


def _interface(fit: LayerFit, row: int) -> pd.DataFrame:
    """With bars of two standard errors, which are 0 at fixed nodes."""
    kind, index, nodes = list(fit.model.parts())[row]
    own = fit.nodes[(fit.nodes.part == kind) & (fit.nodes.number == index + 1)]
    errors = np.zeros(len(nodes.x))
    errors[np.isin(nodes.x, own.x)] = own.error
    start, end = fit.extent if kind == "top" else nodes.x[[0, -1]]
    x = np.union1d(nodes.x, np.linspace(start, end, 201))
    z = fit.model.boundary(index, x) if kind == "top" else nodes.at(x)
    bar = 2 * np.interp(x, nodes.x, errors)
    return pd.DataFrame({"x": x, "z": z, "z_low": z - bar, "z_high": z + bar})
