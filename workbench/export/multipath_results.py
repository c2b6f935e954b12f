"""A 3-D inversion as the files that other programs read."""

import json
from pathlib import Path

import numpy as np

from workbench._version import __version__
from workbench.formats.files import AnyPath, write_text
from workbench.formats.text.csv_table import write_csv
from workbench.inversion.reflections3d.figures import multipath_report
from workbench.inversion.reflections3d.fit import Fit
from workbench.inversion.reflections3d.model_files import write_model_files


def write_multipath_results(fit: Fit, folder: AnyPath, *, title: str | None = None) -> None:
    """Write model.nc, velocity.vtk, reflector.vtk, the tables, summary.json and report.html."""
    out = Path(folder).expanduser()
    write_model_files(fit.model, fit.grid, out)
    summary = fit.summary() | {"version": __version__}
    write_text(out / "summary.json", json.dumps(summary, indent=2, default=np.generic.item) + "\n")
    write_csv(fit.residuals, out / "residuals.csv")
    write_csv(fit.zero_offset_residuals, out / "zero_offset_residuals.csv")
    write_csv(fit.history.reset_index(), out / "history.csv")
    write_text(out / "report.html", multipath_report(fit, title or out.resolve().name))
