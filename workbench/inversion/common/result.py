"""What every result offers, so that no other package needs a list of their kinds.

A result is a frozen dataclass, and each snapshot of a long computation is one. A new kind
subclasses `Result`, or `Addition` if it is kept with a run, takes a name with `core.stored`, and
marks the generator that goes on from it with `resumes`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from inspect import signature
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, TypeVar

import pandas as pd

from workbench.core.errors import InputError
from workbench.core.stored import NAMES, import_package
from workbench.plotting.section import Section
from workbench.survey.ground import Ground

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Snapshot = TypeVar("Snapshot")
Resumer = TypeVar("Resumer", bound=Callable[..., Iterator[Any]])

_RESUMERS: dict[type, Callable[..., Iterator[Any]]] = {}


class Status(NamedTuple):
    """The `share` of the work that is done, from 0 to 1, and a line on where it stands."""

    share: float
    text: str


class Plate(NamedTuple):
    """A figure, the part of the report that it belongs to, and a name for its file."""

    part: str
    name: str
    figure: "Figure"
    caption: str


class Page(NamedTuple):
    """A report: a Jinja template that extends `page.html`, and the values that it needs."""

    template: Path
    values: Mapping[str, Any]


class Result:
    """The base class of results. A subclass overrides only the methods that apply to it."""

    # Whether the report of a run can include it.
    joins_reports: ClassVar[bool] = True

    def status(self) -> Status:
        """How far its computation has come."""
        return Status(1.0, "")

    def files(self) -> dict[str, Any]:
        """The files to export, by name: tables, grids, dicts for JSON, or functions of a path."""
        return {}

    def summary_items(self) -> dict[str, Any]:
        """What it adds to the summary.json of a run."""
        return {}

    def plates(self) -> Iterator[Plate]:
        """Its figures in a report."""
        return iter(())

    def page(self) -> Page:
        """The template and values of its own report. Not every kind of result has one."""
        cure = "Give a tomogram, and pass what was built on it as `include`."
        raise InputError(f"a {type(self).__name__} has no report of its own", cure=cure)

    def drawn_over(self, section: Section) -> Section:
        """The given velocity section, with whatever this result adds to it drawn on top."""
        return section


class Addition(Result, ABC):
    """A result that was built on a tomogram, and is kept in that tomogram's run."""

    tomogram: Any

    @abstractmethod
    def status(self) -> Status:
        """How far its computation has come."""

    @property
    def slot(self) -> str:
        """Its file's name in a run's folder. A newer result with the same name replaces it."""
        return NAMES[type(self)].lower()

    def is_up_to_date(self, picks: pd.DataFrame, topography: Ground | None = None) -> bool:
        """Whether it was made from exactly these picks, on this `topography`."""
        return bool(self.tomogram.is_up_to_date(picks, topography))

    def is_outdated_by(self, other: "Addition") -> bool:
        """Whether it must be removed from its run when `other` is added to that run."""
        return False


def resumes(kind: type) -> Callable[[Resumer], Resumer]:
    """Mark the function that goes on from a snapshot of this kind. It lives in the same folder."""

    def register(function: Resumer) -> Resumer:
        _RESUMERS[kind] = function
        return function

    return register


def resume(snapshot: Snapshot, *, threads: int | None = None, **options: Any) -> Iterator[Snapshot]:
    """Go on with a computation that was stopped, using the data and settings of its snapshot.

    In a velocity or reflector inversion, the stage that was cut short begins again from the model
    that it had reached.

    Parameters
    ----------
    snapshot : Tomogram, Reflector, LayerFit, Ensemble, Posterior or multipath.Fit
        A value that `iterate_velocity`, `iterate_reflector`, `iterate_layers`, `iterate_ensemble`,
        `iterate_sampling` or `multipath.iterate` yielded.
    threads : int, optional
        How many threads to use; by default one for each core. The result does not depend on it.
    **options
        Those of the keywords below that suit the kind of snapshot.

    Other Parameters
    ----------------
    stages : sequence of Stage, optional
        For a tomogram: a new schedule, which may change or add stages after those that are done.
    executor : distributed.Client or concurrent.futures.Executor, optional
        For an ensemble or a posterior: workers to compute on.
    warn : function of a message, optional
        For all but those two: is called with each remark on the result. By default it issues an
        `InputWarning`.

    Yields
    ------
    The type of `snapshot`
        The snapshots that were still to come.

    Examples
    --------
    >>> truth = wb.Sketch.flat(100, [30], [(500, 2000)])  # 500 m/s, rising 50 m/s per m
    >>> picks = wb.synthetic_picks(truth)
    >>> paused = next(wb.iterate_velocity(picks))
    >>> *_, tomogram = wb.resume(paused)
    >>> print(paused.finished, tomogram.finished, tomogram.velocity(50, -10).round(-2))
    False True 1000.0
    """
    kind = type(snapshot)
    if kind not in _RESUMERS and kind.__module__.startswith("workbench."):
        import_package(kind.__module__.rpartition(".")[0])
    if kind not in _RESUMERS:
        cure = "Compute it again, or give a snapshot of an inversion, an ensemble or a sampler."
        raise InputError(f"a {kind.__name__} cannot be resumed", cure=cure)
    known = list(signature(_RESUMERS[kind]).parameters)[1:]
    if unknown := sorted(set(options) - set(known)):
        cure = f"Use {', '.join(known)}."
        raise InputError(f"a {kind.__name__} takes no {unknown[0]}", cure=cure)
    return _RESUMERS[kind](snapshot, threads=threads, **options)
