"""The thickness, velocity and gradient of flat layers (Flecha et al. 2013, section 5)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from workbench.appraisal.sampling.column_picks import choose_picks, with_errors
from workbench.appraisal.sampling.problem import Parameter, Problem, check_free, check_variation
from workbench.core.arrays import Doubles, Indices, Integers
from workbench.core.checks import check_type
from workbench.core.errors import InputError
from workbench.core.stored import stored
from workbench.forward.flat.layers import GRADIENT, REFLECTED, THICKNESS, VELOCITY, FlatRays
from workbench.forward.layered.codes import Phases
from workbench.models.layered.flat import column_of, flat_model
from workbench.models.layered.model import LayeredModel

QUANTITIES = {"thickness": "m", "velocity": "m/s", "gradient": "1/s"}
# In the search for a start, missing a pick by this share of its offset costs as much as its error.
_MISS = 1e-3


@stored("ColumnProblem")
@dataclass(frozen=True, eq=False, repr=False)
class ColumnProblem(Problem):
    """Made by `column_problem`.

    Attributes
    ----------
    column, low, high : arrays [quantity, layer]
        The starting model and its bounds, in the order of `QUANTITIES`.
    x, top : float, m
        Where the column stands, and the elevation of its top.
    codes : array [ray, 3]
        As for `FlatRays`.
    """

    picks: pd.DataFrame
    codes: Integers
    column: Doubles
    low: Doubles
    high: Doubles
    x: float
    top: float
    water: bool

    scatter, nudge, legs = 1.0, 1e-4, 12

    @property
    def title(self) -> str:
        return "Flat layers"

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        names, values = list(QUANTITIES.items()), np.array([self.column, self.low, self.high])
        return tuple(
            Parameter(
                f"{names[row][0]}_{layer + 1}", names[row][1], *values[:, row, layer].tolist()
            )
            for row, layer in zip(*np.unravel_index(self._free, self.column.shape), strict=True)
        )

    @property
    def span(self) -> tuple[float, float]:
        deepest_top = self.high[THICKNESS, :-1].sum()
        given = self.column[THICKNESS]
        return 0.0, float(max(given.sum(), deepest_top + given[-1] / 2))

    def times(self, point: Doubles) -> Doubles:
        return self._rays.times(self._filled(point))

    def cost(self, times: Doubles) -> float:
        # This equals `misfit.total(times)`, whose more general code would take a third of each
        # step.
        late = np.maximum((times - self.misfit.observed) / self.misfit.errors, self._least_lateness)
        return float(late.dot(late))

    def model(self, point: Doubles) -> LayeredModel:
        column, x = self._filled(point), self.picks[["source_x", "receiver_x"]].to_numpy()
        extent = x.min(), max(x.max(), x.min() + 1)
        return flat_model(*column, top=self.top, water=self.water, extent=extent)

    def profiles(self, points: Doubles, along: Doubles) -> Doubles:
        columns = np.tile(self.column.ravel(), (len(points), 1))
        columns[:, self._free] = points
        thickness, velocity, gradient = columns.reshape(-1, *self.column.shape).transpose(1, 2, 0)
        found, top = np.full((len(points), len(along)), np.nan), np.zeros(len(points))
        for layer, height in enumerate(thickness):
            below = along - top[:, None]
            inside = velocity[layer, :, None] + gradient[layer, :, None] * below
            np.copyto(found, inside, where=(below >= 0) & (below <= height[:, None]))
            top = top + height
        return found

    def guide(self, point: Doubles) -> Doubles:
        times, shortfalls = self._rays.continued(self._filled(point))
        absent = np.isinf(times)
        residuals = self.misfit.residuals(np.where(absent, 0, times)) / self.misfit.errors
        scale = np.maximum(self._offsets, self.span[1] / 10)
        return np.r_[residuals, np.where(absent, 10, shortfalls / scale) / _MISS]

    def unreached(self, point: Doubles) -> InputError:
        missed = np.isnan(self.times(point))
        phase = self.picks.phase[missed].mode()[0]
        own = (self.picks.phase == phase).to_numpy()
        offsets = self._offsets[missed & own]
        return InputError(
            f"no model was found within the allowed variation that reaches every pick: the best "
            f"misses {len(offsets)} of {own.sum()}, at offsets from {offsets.min():.0f} to "
            f"{offsets.max():.0f} m",
            place=f"phase {phase}",
            cure="Allow more variation, give the phase more ray codes, or leave those picks out. "
            "A ray turns only where velocity grows with depth, and a head wave needs faster rock "
            "below than any above.",
        )

    @cached_property
    def _free(self) -> Indices:
        """Where the unknowns lie in the flattened column, layer by layer."""
        places = np.arange(self.column.size).reshape(self.column.shape)
        return places.T[(self.high > self.low).T]

    @cached_property
    def _least_lateness(self) -> Doubles:
        return np.where(self.misfit.two_sided, -np.inf, 0)

    @cached_property
    def _offsets(self) -> Doubles:
        return np.abs(self.picks.receiver_x - self.picks.source_x).to_numpy()

    @cached_property
    def _rays(self) -> FlatRays:
        depths = self.top - self.picks[["source_z", "receiver_z"]].to_numpy(float)
        return FlatRays(self._offsets, depths, self.codes)

    def _filled(self, point: Doubles) -> Doubles:
        column = self.column.copy()
        column.put(self._free, point)
        return column


def column_problem(
    model: LayeredModel,
    picks: pd.DataFrame,
    phases: Phases,
    *,
    x: float | None = None,
    within: float | None = None,
    variation: float | Sequence[float] = 0.1,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    error: float | Mapping[str, float] | None = None,
) -> ColumnProblem:
    """Set up the sampling of flat layers around one column of a layered model.

    The unknowns are each layer's thickness (m), top velocity (m/s) and gradient (1/s). They are
    named "thickness_1", "velocity_1", "gradient_1" and so on, from the top down.

    Parameters
    ----------
    model : LayeredModel
        Its column at `x` is the middle of the allowed range.
    picks : pandas.DataFrame
        A table of picks, as from `read_picks` or `Project.picks`.
    phases : dict
        The ray codes of each phase, as for `layer_times`: ``{"Pg": ["1.1", "2.1"]}``. A pick takes
        the earliest that reaches it, and the code "first" stands for the first arrival. Other
        phases are left out.
    x : float, m, optional
        Where the column stands; by default at the mean of the picks' midpoints.
    within : float, m, optional
        Use only the picks whose midpoints are this near to `x`. By default all are used.
    variation : float or sequence of float, fraction
        How far each unknown may differ from the model's value, each way: one fraction for all the
        layers but the water, or one for each layer. The last layer keeps its thickness unless a
        phase reflects off its base.
    bounds : dict, m or m/s or 1/s, optional
        The lowest and highest value of single unknowns, in place of their variation:
        ``{"gradient_3": (0, 0.2)}``. Equal bounds fix an unknown, as a well would.
    error : float or dict, s, optional
        The standard error of every pick, or of each phase's. By default it is the half-width of
        each pick's window.

    Returns
    -------
    ColumnProblem
        To give to `sample`. Its `parameters` are the unknowns with their bounds.

    References
    ----------
    Flecha, Carbonell & Hobbs (2013). Study on the limitations of traveltime inversion in the
    presence of extreme velocity anomalies. Solid Earth Discussions 5, 189–226, section 5.

    Examples
    --------
    A gradient of 0 stays 0 unless it is given bounds:

    >>> truth = wb.flat_model([20, 10], [1000, 2500], extent=(0, 100))
    >>> picks = wb.synthetic_picks(truth)
    >>> problem = wb.column_problem(truth, picks, {"R1": "1.2"}, variation=[0.1, 0])
    >>> [(each.name, each.low, each.high) for each in problem.parameters]
    [('thickness_1', 18.0, 22.0), ('velocity_1', 900.0, 1100.0)]
    """
    check_type("the model", model, LayeredModel, "Make one with flat_model(), or read a v.in file.")
    chosen, codes, x = choose_picks(picks, phases, model, x, within)
    column, shares = column_of(model, x), _shares(variation, model)
    reach = np.abs(column) * shares
    if not (codes[:, 1:] == [len(shares) - 1, REFLECTED]).all(axis=1).any():
        reach[THICKNESS, -1] = 0
    low, high = _bounded(column - reach, column + reach, bounds or {})
    for phase in error if isinstance(error, Mapping) else ():
        if str(phase) not in map(str, phases):
            cause = "it has an uncertainty but no ray code"
            raise InputError(cause, place=f"phase {phase}", cure="Name it as in the phases.")
    problem = ColumnProblem(
        with_errors(chosen, error),
        codes,
        np.clip(column, low, high),
        low,
        high,
        x,
        float(model.boundary(0, x)),
        model.water,
    )
    check_free(problem.parameters)
    return problem


def _shares(variation: Any, model: LayeredModel) -> Doubles:
    count = len(model.layers)
    if np.ndim(variation) == 0:
        return np.where(np.arange(count) >= model.water, check_variation(variation), 0.0)
    if len(variation) != count:
        cure = "Give one for each layer, or one number for all."
        raise InputError(f"there are {len(variation)} variations for {count} layers", cure=cure)
    return np.array([check_variation(each, f"layer {n}") for n, each in enumerate(variation, 1)])


def _bounded(low: Doubles, high: Doubles, bounds: Mapping[str, Any]) -> tuple[Doubles, Doubles]:
    places = {
        f"{name}_{layer + 1}": (row, layer)
        for row, name in enumerate(QUANTITIES)
        for layer in range(low.shape[1])
    }
    for name, pair in bounds.items():
        if name not in places:
            cure = f"Name one from thickness_1, velocity_1 and gradient_1 to {list(places)[-1]}."
            raise InputError(f"there is no unknown {name!r}", place="bounds", cure=cure)
        numbers = np.ndim(pair) == 1 and all(isinstance(each, Real) for each in pair)
        least = -np.inf if places[name][0] == GRADIENT else 0
        if not (numbers and len(pair) == 2 and least < pair[0] <= pair[1] < np.inf):
            cure = "Give the lowest value and then the highest. Only a gradient may be 0 or less."
            raise InputError(f"the bounds are {pair!r}", place=name, cure=cure)
        low[places[name]], high[places[name]] = pair
    slowest = low[VELOCITY] + np.minimum(low[GRADIENT], 0) * high[THICKNESS]
    for layer in np.flatnonzero(slowest <= 0):
        raise InputError(
            "the velocity at the base could fall to zero",
            place=f"layer {layer + 1}",
            cure="Allow it less variation.",
        )
    return low, high
