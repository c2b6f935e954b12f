"""What the sampler needs to know of a model and its picks."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from numbers import Real
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from workbench.core.arrays import Doubles
from workbench.core.errors import InputError
from workbench.inversion.common.misfit import Misfit


class Parameter(NamedTuple):
    """An unknown, whose prior is uniform from `low` to `high`."""

    name: str
    unit: str
    start: float
    low: float
    high: float


class Problem(ABC):
    """A prior that is uniform within bounds, and the likelihood exp(-cost / 2) of some picks.

    A point holds a value for each of the `parameters`.
    """

    picks: pd.DataFrame
    # How far chains start from the given model toward a draw from the prior.
    scatter: ClassVar[float] = 0.2
    # The share of a parameter's range over which a derivative is taken.
    nudge: ClassVar[float] = 1e-2
    # How many blocks of steps (legs) the chains make between two snapshots: about 0.1 s of work.
    legs: ClassVar[int] = 1
    # Whether `profiles` run down a column, rather than along the line.
    is_vertical: ClassVar[bool] = True

    def __repr__(self) -> str:
        return f"<{self.title}: {len(self.parameters)} unknowns, {len(self.picks)} picks>"

    @property
    @abstractmethod
    def title(self) -> str:
        """What is sampled."""

    @cached_property
    @abstractmethod
    def parameters(self) -> tuple[Parameter, ...]:
        """The unknowns."""

    @abstractmethod
    def times(self, point: Doubles) -> Doubles:
        """Each pick's computed time in s; NaN where its phase does not reach it."""

    @abstractmethod
    def model(self, point: Doubles) -> Any:
        """The model that a point stands for."""

    @abstractmethod
    def profiles(self, points: Doubles, along: Doubles) -> Doubles:
        """As [point, place]: velocity in m/s at depths in m, or else elevation at distances."""

    @property
    @abstractmethod
    def span(self) -> tuple[float, float]:
        """The depths or distances in m over which profiles are worth drawing."""

    @property
    def notes(self) -> list[str]:
        """What a reader of the posterior should know of the problem."""
        return []

    @cached_property
    def misfit(self) -> Misfit:
        """The observed times and their errors."""
        return Misfit(self.picks)

    @cached_property
    def box(self) -> Doubles:
        """Rows of the parameters' starts, lows and highs."""
        return np.array([each[2:] for each in self.parameters]).T.copy()

    def log_density(self, point: Doubles) -> float:
        """The logarithm of the posterior, up to a constant.

        A model that leaves a pick unreached could not have made the data, so its density is zero.
        Were the pick left out instead, the chains would gain by losing the picks that fit worst.
        """
        box = self.box
        if np.count_nonzero((point < box[1]) | (point > box[2])):
            return -math.inf
        cost = self.cost(self.times(point))
        return -cost / 2 if cost >= 0 else -math.inf

    def cost(self, times: Doubles) -> float:
        """Minus twice the log-likelihood of computed times; NaN if one is missing."""
        return self.misfit.total(times)

    def guide(self, point: Doubles) -> Doubles:
        """Weighted residuals that are minimised, by least squares, to find where chains start."""
        return self.misfit.residuals(self.times(point)) / self.misfit.errors

    def unreached(self, point: Doubles) -> InputError:
        """Why no chain can start, given the best model that was found."""
        return InputError("no model within the allowed variation gives every pick a time")


def check_variation(value: Any, place: str | None = None) -> float:
    """Refuse what is not a share from 0 up to 1."""
    if not (isinstance(value, Real) and 0 <= float(value) < 1):
        cure = "Give a share from 0 to under 1: 0.05 lets a value change by 5 % each way."
        raise InputError(f"the variation is {value!r}", place=place, cure=cure)
    return float(value)


def check_free(parameters: Sequence[Parameter]) -> None:
    """Refuse a problem in which nothing may change."""
    if not any(each.high > each.low for each in parameters):
        raise InputError("nothing is allowed to vary", cure="Give a variation above zero.")
