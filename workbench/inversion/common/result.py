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

from workbench.core.errors import InputError
from workbench.core.stored import NAMES, import_package
from workbench.plotting.section import Section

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
    """The parts that a kind of result does not have are left as they are here."""

    # Whether the report of a run can include it.
    joins_reports: ClassVar[bool] = True

    def status(self) -> Status:
        """How far its computation has come."""
        return Status(1.0, "")

    def files(self) -> dict[str, Any]:
        """By file name: a table, a grid, a dict for JSON, or a function that writes to a path."""
        return {}

    def summary_items(self) -> dict[str, Any]:
        """What it adds to the summary.json of a run."""
        return {}

    def plates(self) -> Iterator[Plate]:
        """Its figures in a report."""
        return iter(())

    def page(self) -> Page:
        """Its own report."""
        cure = "Give a tomogram, and pass what was built on it as `include`."
        raise InputError(f"a {type(self).__name__} has no report of its own", cure=cure)

    def drawn_over(self, section: Section) -> Section:
        """A section of the velocity, with whatever this result shows on it."""
        return section


class Addition(Result, ABC):
    """A result that was built on a tomogram, and is kept in that tomogram's run."""

    tomogram: Any

    @abstractmethod
    def status(self) -> Status:
        """How far its computation has come."""

    @property
    def slot(self) -> str:
        """The name of its file in a run, where it takes the place of any other of that name."""
        return NAMES[type(self)].lower()

    def is_outdated_by(self, other: "Addition") -> bool:
        """Whether it must leave its run when the other joins."""
        return False


def resumes(kind: type) -> Callable[[Resumer], Resumer]:
    """Mark the function that goes on from a snapshot of this kind. It lives in the same folder."""

    def register(function: Resumer) -> Resumer:
        _RESUMERS[kind] = function
        return function

    return register


def resume(snapshot: Snapshot, *, threads: int | None = None, **options: Any) -> Iterator[Snapshot]:
    """The rest of the snapshots of a computation that was stopped, with its own data and settings.

    It takes a `Tomogram`, `Reflector`, `LayerFit`, `Ensemble`, `Posterior` or `multipath.Fit`.

    Parameters
    ----------
    stages
        For a tomogram: a schedule that changes or adds stages after those that are done.
    executor
        For an ensemble or a posterior.
    warn
        For the others.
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
