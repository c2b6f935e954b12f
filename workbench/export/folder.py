"""A result as a folder of files that other programs read."""

import json
from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from workbench._version import __version__
from workbench.appraisal.run import Run
from workbench.core.errors import InputError
from workbench.export.report import report_html
from workbench.formats.files import AnyPath, replacing, write_text
from workbench.formats.models.grids import write_model
from workbench.formats.text.csv_table import write_csv
from workbench.inversion.common.result import Addition, Plate, Result
from workbench.inversion.first_arrivals.tomogram import Tomogram
from workbench.inversion.joint.joint_model import JointModel

FIGURE_FORMATS, MODEL_FORMATS = ("pdf", "svg", "png"), ("vtk", "sgy")


def check_formats(formats: Iterable[str]) -> None:
    """Refuse a format that `write_results` does not have."""
    for name in formats:
        if name not in FIGURE_FORMATS + MODEL_FORMATS:
            cure = f"Use {', '.join(FIGURE_FORMATS + MODEL_FORMATS)}."
            raise InputError(f"there is no format {name!r}", cure=cure)


def write_results(
    result: Result,
    folder: AnyPath,
    include: Iterable[Result] = (),
    *,
    formats: Sequence[str] = (),
    title: str | None = None,
) -> None:
    """Write a result as a report, and as files that other programs read.

    For a tomogram the files are report.html, summary.json, residuals.csv, velocity.csv and
    velocity.nc. A layered inversion adds nodes.csv and its model as v.in. A 3-D one has model.nc
    and VTK files in place of the two velocity files.

    Parameters
    ----------
    result : Tomogram, JointModel, LayerFit, multipath.Fit, or one of `Project.runs`
        With a joint model, the velocity and the residuals are those of its refined tomogram.
    folder : str or Path
        It is made if it does not exist. Files of the same names in it are replaced.
    include : sequence of results
        More for a tomogram's report: reflectors, a joint model, a checkerboard or a set of them, an
        ensemble, moved-out panels, well ties and comparisons. Each reflector also gets an
        interface_PHASE.csv. A layered or 3-D fit takes none.
    formats : sequence of str
        "pdf", "svg" or "png" also saves each figure in the folder `figures`. "vtk" or "sgy" also
        saves a 2-D velocity section in that format.
    title : str, optional
        Of the report; by default the folder's name.

    Examples
    --------
    >>> from pathlib import Path
    >>> truth = wb.Sketch.flat(100, [30], [(500, 2000)])  # 500 m/s, rising 50 m/s per m
    >>> tomogram = wb.invert_velocity(wb.synthetic_picks(truth))
    >>> wb.write_results(tomogram, "results", title="A synthetic line")
    >>> sorted(path.name for path in Path("results").iterdir())
    ['report.html', 'residuals.csv', 'summary.json', 'velocity.csv', 'velocity.nc']
    """
    check_formats(formats)
    out, include = Path(folder).expanduser(), list(include)
    if isinstance(result, JointModel):
        result, include = result.tomogram, [*include, result]
    if isinstance(result, Tomogram):
        result = Run(result.smooth)
    for each in (result, *include):
        if not isinstance(each, Result) or (each is not result and not each.joins_reports):
            raise InputError(f"a report cannot include a {type(each).__name__}")
    if isinstance(result, Run):
        # A joint model goes last, so that the reflectors that it came from do not outdate it.
        additions = [each for each in include if isinstance(each, Addition)]
        result = result.including(sorted(additions, key=lambda each: isinstance(each, JointModel)))
    elif include:
        cause = f"a {type(result).__name__} takes no further results"
        raise InputError(cause, cure="Leave them out.")
    others = [each for each in include if not isinstance(each, Addition)]
    write_folder(result, out, others, formats=formats, title=title)


def write_folder(
    result: Result,
    out: Path,
    others: Sequence[Result] = (),
    *,
    formats: Sequence[str] = (),
    title: str | None = None,
    instead: Mapping[str, Any] | None = None,
) -> None:
    """The files and the report of a result, with those of `others`, or some files `instead`."""
    page = result.page()
    files = {name: content for each in (result, *others) for name, content in each.files().items()}
    for suffix in (name for name in formats if name in MODEL_FORMATS):
        if "velocity.nc" not in files:
            cause = f"a {type(result).__name__} has no section to save as {suffix}"
            raise InputError(cause, cure="Leave that format out.")
        files[f"velocity.{suffix}"] = files["velocity.nc"]
    for name, content in {**files, **(instead or {})}.items():
        _write(content, out / name)
    figures = plates([result, *others])
    write_text(out / "report.html", report_html(page, figures, title or out.resolve().name))
    for suffix in (name for name in formats if name in FIGURE_FORMATS):
        for plate in figures:
            with replacing(out / "figures" / f"{plate.name}.{suffix}") as draft:
                plate.figure.savefig(draft, format=suffix, dpi=200)


def plates(results: Iterable[Result]) -> list[Plate]:
    """The figures of a report. Checks are numbered; of others with one name, the last is kept."""
    named, numbers = {}, count(1)
    for plate in (plate for each in results for plate in each.plates()):
        name = f"{plate.name}-{next(numbers)}" if plate.part == "checks" else plate.name
        named[name] = plate._replace(name=name)
    return list(named.values())


def _write(content: Any, path: Path) -> None:
    if isinstance(content, pd.DataFrame):
        write_csv(content, path)
    elif isinstance(content, dict):
        summary = content | {"version": __version__}
        write_text(path, json.dumps(summary, indent=2, default=np.generic.item) + "\n")
    elif callable(content):
        content(path)
    else:
        write_model(content, path)
