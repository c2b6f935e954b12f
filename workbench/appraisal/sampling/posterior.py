"""The draws of a sampling run, and what they say."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from workbench.appraisal.sampling.problem import Problem
from workbench.core.arrays import Doubles
from workbench.core.errors import InputError
from workbench.inversion.common.result import Result, Status
from workbench.numerics.metropolis import Chains
from workbench.survey.picks import as_picked

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The limits that Vehtari et al. (2021) recommend, and ArviZ with them.
MOST_R_HAT, LEAST_DRAWS_A_CHAIN = 1.01, 100
# With any useful number of picks, a chi-squared per pick above this cannot be due to noise alone.
_POOR_FIT = 2.5


@dataclass(frozen=True, eq=False, repr=False)
class Posterior(Result):
    """The models that `sample` drew, and what they say about each unknown.

    In a snapshot from before the end of the burn-in, the later half of the steps so far stands in
    for the draws.

    Attributes
    ----------
    problem : Problem
        What was sampled.
    chains : Chains
        Every step of every chain, with the burn-in. `samples` has the draws as a table.
    seed : int

    Examples
    --------
    >>> truth = wb.flat_model([20, 10], [1000, 2500], extent=(0, 100))
    >>> picks = wb.synthetic_picks(truth)
    >>> problem = wb.column_problem(truth, picks, {"R1": "1.2"}, variation=[0.1, 0])
    >>> posterior = wb.sample(problem, steps=3000, chains=2, warn=lambda _: None)
    >>> [round(depth) for depth in posterior.interval("thickness_1")]
    [20, 20]
    >>> print(posterior.summary().loc["velocity_1", "median"].round(-2))
    1000.0
    >>> figure = posterior.plot(("thickness_1", "velocity_1"), truth=truth)
    """

    problem: Problem
    chains: Chains
    seed: int

    joins_reports = False

    def __repr__(self) -> str:
        return f"<Posterior of {self.problem.title}: {self.progress}>"

    @property
    def finished(self) -> bool:
        """Whether every chain has made all its steps."""
        return self.chains.taken >= self.chains.steps

    @property
    def is_burning_in(self) -> bool:
        """Whether there are still too few draws after the burn-in to use."""
        return self.chains.taken < self.chains.burn_in + 20

    @property
    def progress(self) -> str:
        """A line on how far the chains have come."""
        chains = self.chains
        return (
            f"step {chains.taken:,} of {chains.steps:,} in {len(chains.current)} chains"
            f"{' (burn-in)' if self.is_burning_in else ''}, {self.acceptance:.0%} accepted"
        )

    def status(self) -> Status:
        return Status(self.chains.taken / self.chains.steps, self.progress)

    @property
    def names(self) -> list[str]:
        """The names of the unknowns."""
        return [each.name for each in self.problem.parameters]

    @property
    def draws(self) -> Doubles:
        """The values that were drawn after the burn-in, as an array [chain, draw, unknown]."""
        return self.chains.points[:, self._first :]

    @property
    def samples(self) -> pd.DataFrame:
        """The draws of all chains, with a column for each unknown."""
        chains, draws, size = self.draws.shape
        index = pd.MultiIndex.from_product([range(chains), range(draws)], names=["chain", "draw"])
        return pd.DataFrame(self.draws.reshape(-1, size), index, self.names, copy=True)

    @property
    def acceptance(self) -> float:
        """The share of proposals that were accepted, without the burn-in."""
        return float(self.chains.accepted[:, self._first :].mean())

    @property
    def best_point(self) -> Doubles:
        """The unknowns of the likeliest model that was visited."""
        densities = self.chains.log_densities
        return self.chains.points[np.unravel_index(densities.argmax(), densities.shape)]

    @property
    def best(self) -> Any:
        """The likeliest model visited: a `LayeredModel`, an interface or a velocity spline."""
        return self.problem.model(self.best_point)

    @property
    def residuals(self) -> pd.DataFrame:
        """The picks with their `computed` time in the best model, `residual` and `error`, in s."""
        misfit, times = self.problem.misfit, self.problem.times(self.best_point)
        found = {"computed": times, "residual": misfit.residuals(times), "error": misfit.errors}
        return as_picked(self.problem.picks.assign(**found))

    @property
    def chi2(self) -> float:
        """The best model's cost per pick."""
        return float(-2 * self.chains.log_densities.max() / len(self.problem.picks))

    def interval(self, name: str) -> tuple[float, float]:
        """The 90 % credible interval of one unknown.

        Parameters
        ----------
        name : str
            One of `names`, such as "thickness_1".

        Returns
        -------
        (float, float)
            The values that have 5 % and 95 % of the draws below them, in the unknown's own unit.
        """
        if name not in self.names:
            cure = f"Name one of {', '.join(self.names)}."
            raise InputError(f"there is no unknown {name!r}", cure=cure)
        low, high = np.quantile(self.draws[..., self.names.index(name)], [0.05, 0.95])
        return float(low), float(high)

    def summary(self) -> pd.DataFrame:
        """A row for each unknown.

        `low` to `high` is its 90 % interval. `narrowing` is 0 where the picks add nothing to the
        allowed variation and 1 where they fix the value. `r_hat` is the rank-normalised split
        R-hat, and `ess` the effective sample size in the bulk, both from ArviZ.
        """
        flat, (start, least, most) = self.samples.to_numpy(), self.problem.box
        low, median, high = np.quantile(flat, [0.05, 0.5, 0.95], axis=0)
        columns = {
            "unit": [each.unit for each in self.problem.parameters],
            "start": start,
            "mean": flat.mean(axis=0),
            "sd": flat.std(axis=0),
            "low": low,
            "median": median,
            "high": high,
            "narrowing": np.maximum(1 - (high - low) / (0.9 * (most - least)), 0),
            "r_hat": self._diagnostics[0],
            "ess": self._diagnostics[1],
        }
        return pd.DataFrame(columns, pd.Index(self.names, name="unknown"))

    @property
    def mixed(self) -> bool:
        """Whether every R-hat is at most 1.01, with 100 effective draws a chain or more."""
        r_hat, ess = self._diagnostics
        enough = (ess >= LEAST_DRAWS_A_CHAIN * len(self.draws)).all()
        return bool(not self.is_burning_in and (r_hat <= MOST_R_HAT).all() and enough)

    @property
    def verdict(self) -> str:
        """Whether the chains have mixed, in words."""
        if self.is_burning_in:
            return "The chains are still in their burn-in: do not trust these intervals."
        r_hat, ess = self._diagnostics
        figures = f"R-hat is up to {r_hat.max():.3f} and effective samples down to {ess.min():.0f}"
        if self.mixed:
            return f"The chains have mixed: {figures}."
        worst = self.names[r_hat.argmax() if r_hat.max() > MOST_R_HAT else ess.argmin()]
        return (
            f"The chains have not mixed, so do not trust these intervals: {figures} (wanted: "
            f"{MOST_R_HAT} and {LEAST_DRAWS_A_CHAIN * len(self.draws)}; worst: {worst}). "
            "Use more steps, or allow less variation."
        )

    @property
    def warnings(self) -> list[str]:
        """Sentences on whatever makes the intervals unsafe to quote; empty if nothing does."""
        found = [] if self.mixed else [self.verdict]
        if self.chi2 > _POOR_FIT and not self.is_burning_in:
            found.append(
                f"Even the best model has a chi-squared of {self.chi2:.3g}, so the intervals are "
                "too narrow. Check the phases, their uncertainty and the allowed variation."
            )
        return found

    def to_arviz(self) -> Any:
        """The chains as ArviZ holds them: a DataTree, or InferenceData before ArviZ 1.0."""
        import arviz

        chains = self.chains
        groups: dict[str, Any] = {}
        first = min(chains.burn_in, chains.taken)
        for prefix, steps in ("", slice(first, chains.taken)), ("warmup_", slice(0, first)):
            if steps.stop > steps.start:
                values = np.moveaxis(chains.points[:, steps], 2, 0).copy()
                groups[f"{prefix}posterior"] = dict(zip(self.names, values, strict=True))
                groups[f"{prefix}sample_stats"] = {
                    "lp": chains.log_densities[:, steps].copy(),
                    "accepted": chains.accepted[:, steps].copy(),
                }
        groups["observed_data"] = {"time": self.problem.misfit.observed.copy()}
        if arviz.__version__.startswith("0."):
            return arviz.from_dict(**groups, save_warmup=True)
        return arviz.from_dict(groups, save_warmup=True)

    def plot(self, pair: tuple[str, str] | None = None, *, truth: Any = None) -> "Figure":
        """Draw how often the chains visited each model, and the course of two of the unknowns.

        Parameters
        ----------
        pair : (str, str), optional
            The two of `names` to draw step by step, and against each other. For flat layers they
            are by default the thickness and velocity of the layer that is known least.
        truth : LayeredModel, optional
            A true model, to draw over flat layers.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from workbench.appraisal.sampling.figures import posterior_figure

        state = "mixed" if self.mixed else "NOT MIXED, do not trust the spread"
        title = f"{self.problem.title}: {self.progress}; {state}"
        return posterior_figure(self.problem, self.chains, self.draws, title, pair, truth)

    @property
    def _first(self) -> int:
        return self.chains.taken // 2 if self.is_burning_in else self.chains.burn_in

    @cached_property
    def _diagnostics(self) -> tuple[Doubles, Doubles]:
        from arviz_stats.base import array_stats

        draws = np.moveaxis(self.draws, 2, 0)
        with np.errstate(divide="ignore", invalid="ignore"):
            r_hat, ess = array_stats.rhat(draws), array_stats.ess(draws)
        # Chains that never moved have no variance to compare.
        return np.where(np.isnan(r_hat), np.inf, r_hat), np.nan_to_num(ess)
