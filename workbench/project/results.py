"""A run as the files that other programs read."""

import json
from dataclasses import asdict
from pathlib import Path

import numpy as np

from workbench._version import __version__
from workbench.figures.report import report_html
from workbench.formats.csv_table import write_csv
from workbench.formats.files import AnyPath, replacing, write_text
from workbench.inversion.tomogram import Tomogram


def write_results(tomogram: Tomogram, folder: AnyPath, *, title: str | None = None) -> None:
    """Write summary.json, residuals.csv, velocity.csv, velocity.nc and report.html.

    `title` heads the report, and is the folder's name by default.
    """
    out = Path(folder).expanduser()
    summary = {**tomogram.summary(), "settings": asdict(tomogram.settings), "version": __version__}
    write_text(out / "summary.json", json.dumps(summary, indent=2, default=np.generic.item) + "\n")
    write_csv(tomogram.picks.assign(computed=tomogram.computed), out / "residuals.csv")

    grid = tomogram.grid
    rock = grid[["velocity", "coverage"]].to_dataframe().dropna().reset_index()
    digits = {"x": 6, "z": 6, "velocity": 2, "coverage": 3}
    write_csv(rock[list(digits)].round(digits), out / "velocity.csv")
    with replacing(out / "velocity.nc") as draft:
        grid.assign_attrs(source=f"traveltime-workbench {__version__}").to_netcdf(
            draft, engine="scipy"
        )
    write_text(out / "report.html", report_html(tomogram, title or out.resolve().name))
