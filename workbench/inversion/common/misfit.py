"""How far computed times are from picked windows."""

import copy
from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd

from workbench.core.arrays import Doubles
from workbench.survey.picks import default_error, pick_errors, pick_times

Norm = Literal["l2", "huber"]

# Huber's norm is quadratic up to this many half-widths from a window's middle, and linear beyond.
_HUBER_KNEE = 1.345
_LEAST_SMOOTHING = 4.0


class Misfit:
    """The cost of computed times: residuals in half-widths of their windows, squared and summed.

    A pick with only t2 costs nothing until the computed time passes it. It and a window of no
    width are weighted like the windows picked at similar times.
    """

    def __init__(self, picks: pd.DataFrame, norm: Norm = "l2") -> None:
        self.norm = norm
        times = pick_times(picks)
        self.two_sided = ~np.isnan(times)
        self.observed = np.where(self.two_sided, times, picks.t2.to_numpy(float))
        self.errors = _filled_errors(self.observed, pick_errors(picks))

    @classmethod
    def together(cls, parts: Sequence["Misfit"]) -> "Misfit":
        """The cost of several phases' times, one after another."""
        whole = copy.copy(parts[0])
        for name in ("two_sided", "observed", "errors"):
            setattr(whole, name, np.concatenate([getattr(part, name) for part in parts]))
        return whole

    def widened(self, extra: Doubles) -> "Misfit":
        """The same, with further errors in s that are independent of the picks' own."""
        wider = copy.copy(self)
        wider.errors = np.hypot(self.errors, extra)
        return wider

    def residuals(self, computed: Doubles) -> Doubles:
        """Observed minus computed, in s. Zero where an upper bound is kept."""
        residuals = self.observed - computed
        return np.where(self.two_sided, residuals, np.minimum(residuals, 0))

    def total(self, computed: Doubles) -> float:
        """The cost, summed over the picks."""
        scaled = self.residuals(computed) / self.errors
        if self.norm == "l2":
            return float(np.square(scaled).sum())
        inner = np.minimum(np.abs(scaled), _HUBER_KNEE)
        return float(np.sum(inner * (2 * np.abs(scaled) - inner)))

    def weights(self, computed: Doubles) -> Doubles:
        """In 1/s: the weights of the least-squares problem that has this cost's gradient here."""
        weights = np.where(self.two_sided | (computed > self.observed), 1 / self.errors, 0)
        if self.norm == "huber":
            scaled = np.abs(self.residuals(computed)) / self.errors
            weights *= np.sqrt(_HUBER_KNEE / np.maximum(scaled, _HUBER_KNEE))
        return weights

    def least_smoothing(self, computed: Doubles) -> float:
        """The lowest weight of roughness to use. Below it, the model would bend to fit noise.

        It is in proportion to the misfit per pick, so the model does not depend on how wide the
        windows are drawn.
        """
        return _LEAST_SMOOTHING * max(self.total(computed) / len(computed), 1e-4)

    def rms(self, computed: Doubles) -> float:
        """The root mean square residual in s, over every pick that has both times."""
        return float(np.sqrt(np.mean(self.residuals(computed)[self.two_sided] ** 2)))

    def chi2(self, computed: Doubles) -> float:
        """The mean squared residual in half-widths, over every pick that has both times."""
        return float(np.mean((self.residuals(computed) / self.errors)[self.two_sided] ** 2))


def with_bars(picks: pd.DataFrame) -> pd.DataFrame:
    """The table with each pick's `observed` time and `error` in s, as a figure draws them."""
    misfit = Misfit(picks)
    return picks.assign(observed=misfit.observed, error=misfit.errors)


def _filled_errors(times: Doubles, errors: Doubles) -> Doubles:
    known = errors > 0
    if known.all():
        return errors
    if not known.any():
        return np.full(len(times), default_error(times))
    by_time = pd.Series(errors[known], times[known]).sort_index(kind="stable")
    typical = by_time.rolling(21, center=True, min_periods=1).median()
    return np.where(known, errors, np.interp(times, typical.index, typical))
