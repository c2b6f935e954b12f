"""A run as the files that other programs read."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from workbench._version import __version__
from workbench.appraisal.resolution.checkerboard_set import CheckerboardSet
from workbench.appraisal.run import Addition, Run
from workbench.core.errors import InputError
from workbench.export.layered_results import write_layer_results
from workbench.export.multipath_results import write_multipath_results
from workbench.export.report import Check, Plate, plates, report_html
from workbench.formats.file_names import interface_files
from workbench.formats.files import AnyPath, replacing, write_text
from workbench.formats.models.grids import write_model
from workbench.formats.text.csv_table import write_csv
from workbench.inversion.first_arrivals.tomogram import Tomogram
from workbench.inversion.joint.inversion import JointModel
from workbench.inversion.layered.fit import LayerFit
from workbench.inversion.reflections3d.fit import Fit

FIGURE_FORMATS, MODEL_FORMATS = ("pdf", "svg", "png"), ("vtk", "sgy")


def check_formats(formats: Iterable[str]) -> None:
    """Refuse a format that `write_results` does not have."""
    for name in formats:
        if name not in FIGURE_FORMATS + MODEL_FORMATS:
            cure = f"Use {', '.join(FIGURE_FORMATS + MODEL_FORMATS)}."
            raise InputError(f"there is no format {name!r}", cure=cure)


def write_results(
    result: Tomogram | JointModel | Run | LayerFit | Fit,
    folder: AnyPath,
    include: Iterable[Addition | Check | CheckerboardSet] = (),
    *,
    formats: Sequence[str] = (),
    title: str | None = None,
) -> None:
    """Write summary.json, residuals.csv, velocity.csv, velocity.nc and report.html.

    A layered fit adds its model as v.in, and a 3-D one has files of its own; neither takes
    `include` or `formats`.

    Parameters
    ----------
    include
        More for the report: reflectors, a joint model, a checkerboard or a set of them, an
        ensemble, moved-out panels, well ties and comparisons. Each reflector also gets an
        interface_PHASE.csv. With a joint model, the velocity and the residuals are its own.
    formats
        "pdf", "svg" or "png" to save each figure in `figures`; "vtk" or "sgy" to save the model so.
    title
        Of the report; the folder's name by default.
    """
    check_formats(formats)
    out, include = Path(folder).expanduser(), list(include)
    if isinstance(result, LayerFit | Fit):
        if include or formats:
            cause = f"the report on a {type(result).__name__} takes no additions or formats"
            raise InputError(cause, cure="Leave them out.")
        write: Any = (
            write_layer_results if isinstance(result, LayerFit) else write_multipath_results
        )
        write(result, out, title=title)
        return
    if not isinstance(result, Tomogram | JointModel | Run):
        cure = "Give a tomogram, and pass what was built on it as `include`."
        raise InputError(f"a {type(result).__name__} has no report of its own", cure=cure)
    if isinstance(result, JointModel):
        include.append(result)
        result = result.tomogram
    run = result if isinstance(result, Run) else Run(result.smooth)
    for each in include:
        if not isinstance(each, Addition | Check | CheckerboardSet):
            raise InputError(f"a report cannot include a {type(each).__name__}")
    additions = [each for each in include if isinstance(each, Addition)]
    run = run.including(sorted(additions, key=lambda each: isinstance(each, JointModel)))
    _write_tables(run, out)
    for suffix in ("csv", "nc", *(name for name in formats if name in MODEL_FORMATS)):
        write_model(run.best.grid, out / f"velocity.{suffix}")
    for name, appraisal in {"checkerboard": run.checkerboard, "ensemble": run.ensemble}.items():
        if appraisal is not None:
            write_model(appraisal.grid, out / f"{name}.nc")

    figures = list(plates(run, [each for each in include if isinstance(each, Check)]))
    for boards in [each for each in include if isinstance(each, CheckerboardSet)][-1:]:
        write_model(boards.grid, out / "checkerboard_set.nc")
        write_csv(boards.summary(), out / "checkerboard_set.csv")
        caption = "Checkerboards of several sizes, and how small a feature each place can show."
        figures.append(Plate("resolution", "checkerboard-set", boards.plot(), caption))
    write_text(out / "report.html", report_html(run, figures, title or out.resolve().name))
    for suffix in (name for name in formats if name in FIGURE_FORMATS):
        for plate in figures:
            with replacing(out / "figures" / f"{plate.name}.{suffix}") as draft:
                plate.figure.savefig(draft, format=suffix, dpi=200)


def _write_tables(run: Run, out: Path) -> None:
    best, reflectors = run.best, run.reflectors
    tables = [best.picks.assign(computed=best.computed)]
    names = interface_files(reflectors)
    for phase, reflector in reflectors.items():
        tables.append(reflector.residuals.drop(columns="residual"))
        write_csv(reflector.interface.round(3), out / names[phase])
    residuals = pd.concat(tables, ignore_index=True)
    write_csv(residuals, out / "residuals.csv")

    summary = best.summary() | {"picks_used": len(residuals), "joint": run.joint is not None}
    summary["reflectors"] = {phase: reflector.summary() for phase, reflector in reflectors.items()}
    if board := run.checkerboard:
        summary["checkerboard"] = asdict(board.pattern) | {"resolved_share": board.resolved_share}
    summary |= {"settings": asdict(best.settings), "version": __version__}
    write_text(out / "summary.json", json.dumps(summary, indent=2, default=np.generic.item) + "\n")
