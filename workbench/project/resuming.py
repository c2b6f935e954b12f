"""One call that goes on from a snapshot of any long computation."""

from collections.abc import Callable, Iterator
from inspect import signature
from typing import Any, TypeVar

from workbench.appraisal.bounds.ensemble import Ensemble, resume_ensemble
from workbench.appraisal.sampling.posterior import Posterior
from workbench.appraisal.sampling.run import resume_sampling
from workbench.core.errors import InputError
from workbench.inversion.first_arrivals.inversion import resume_velocity
from workbench.inversion.first_arrivals.tomogram import Tomogram
from workbench.inversion.layered.fit import LayerFit
from workbench.inversion.layered.inversion import resume_layers
from workbench.inversion.reflections3d.fit import Fit
from workbench.inversion.reflections3d.inversion import resume_multipath
from workbench.inversion.reflectors.inversion import resume_reflector
from workbench.inversion.reflectors.reflector import Reflector

Snapshot = TypeVar("Snapshot")
_RESUMERS: dict[type, Callable[..., Iterator[Any]]] = {
    Tomogram: resume_velocity,
    Reflector: resume_reflector,
    LayerFit: resume_layers,
    Ensemble: resume_ensemble,
    Posterior: resume_sampling,
    Fit: resume_multipath,
}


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
    if kind not in _RESUMERS:
        cure = f"These can: {', '.join(each.__name__ for each in _RESUMERS)}."
        raise InputError(f"a {kind.__name__} cannot be resumed", cure=cure)
    known = list(signature(_RESUMERS[kind]).parameters)[1:]
    if unknown := sorted(set(options) - set(known)):
        raise InputError(
            f"a {kind.__name__} takes no {unknown[0]}", cure=f"Use {', '.join(known)}."
        )
    return _RESUMERS[kind](snapshot, threads=threads, **options)
