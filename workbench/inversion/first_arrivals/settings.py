"""What a user may choose about a velocity inversion."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from workbench.core.checks import check_choice, check_count, check_positive
from workbench.core.errors import InputError
from workbench.core.stored import stored
from workbench.inversion.common.misfit import Norm

Method = Literal["auto", "simplex"]
Search = Literal["simplex", "genetic", "gauss-newton"]

# Beyond these, the dense normal equations and the simplex take minutes for each step or stage.
_MOST_ONE_WAY = 1000
MOST_NODES = {"gauss-newton": 4000, "simplex": 600, "genetic": 600}


@stored("Stage")
@dataclass(frozen=True)
class Stage:
    """One inversion on one set of nodes, which starts from the model of the stage before it.

    Parameters
    ----------
    across, down : int
        Spline nodes along the line and in depth. One across makes a laterally uniform model.
    search : "gauss-newton", "simplex" or "genetic"
        Regularised steps along back-traced rays, or a Monte Carlo search and then Nelder-Mead or
        a genetic algorithm.
    iterations : int, optional
        The most iterations; the stage ends sooner when its cost stalls. An iteration is one
        Gauss-Newton step, or a round of four random draws or simplex moves for each node.
    smoothing : float, optional
        The weight of roughness in this stage, in place of `Settings.smoothing`.
    """

    across: int
    down: int
    search: Search = "gauss-newton"
    iterations: int | None = None
    smoothing: float | None = None

    def __post_init__(self) -> None:
        check_count("a stage's nodes across", self.across, 1)
        check_count("a stage's nodes down", self.down, 2)
        check_choice("a stage's search", self.search, Search)
        if self.iterations is not None:
            check_count("a stage's iterations", self.iterations, 1)
        check_positive("a stage's smoothing", self.smoothing)
        if self.nodes > MOST_NODES[self.search]:
            raise InputError(
                f"a stage of {self.across} x {self.down} nodes is too large for {self.search}",
                cure=f"Use at most {MOST_NODES[self.search]} nodes.",
            )
        check_count("a stage's nodes one way", max(self.across, self.down), 2, _MOST_ONE_WAY)

    @property
    def nodes(self) -> int:
        """The number of unknowns."""
        return self.across * self.down


@stored("Settings")
@dataclass(frozen=True, kw_only=True)
class Settings:
    """The choices of a velocity inversion. Whatever is left as None is taken from the picks.

    Parameters
    ----------
    method : "auto" or "simplex"
        The schedule of stages, where `stages` is None. "simplex" is that of Improta et al. (2002).
        "auto" searches that way for the mean column, and takes Gauss-Newton steps on finer stages.
    stages : sequence of Stage
    depth : float, m
        The mean depth of the model below the ground.
    spacing : float, m
        The distance between the columns of the mesh on which times are computed.
    min_velocity, max_velocity : float, m/s
    smoothing : float
        The weight of roughness against misfit. By default, the one that best predicts picks that
        are left out.
    norm : "l2" or "huber"
        Least squares, or a robust norm that limits the pull of picks far outside their windows.
    seed : int
        Of the random search. One seed gives one result, on any number of threads.
    """

    method: Method = "auto"
    stages: Sequence[Stage] | None = None
    depth: float | None = None
    spacing: float | None = None
    min_velocity: float | None = None
    max_velocity: float | None = None
    smoothing: float | None = None
    norm: Norm = "l2"
    seed: int = 0

    def __post_init__(self) -> None:
        check_choice("method", self.method, Method)
        check_choice("norm", self.norm, Norm)
        check_count("seed", self.seed, 0)
        for name in ("depth", "spacing", "min_velocity", "max_velocity", "smoothing"):
            check_positive(name, getattr(self, name))
        if self.min_velocity and self.max_velocity and self.min_velocity >= self.max_velocity:
            raise InputError(
                f"the least velocity, {self.min_velocity:g} m/s, is not below the greatest, "
                f"{self.max_velocity:g} m/s",
                cure="Change one of them.",
            )
        if self.stages is not None:
            object.__setattr__(self, "stages", tuple(self.stages))
            if not self.stages or not all(isinstance(stage, Stage) for stage in self.stages):
                raise InputError("stages must list at least one Stage, such as Stage(8, 4)")

    @property
    def bounds(self) -> tuple[float, float]:
        """The least and greatest velocity in m/s."""
        return self.min_velocity or 0.0, self.max_velocity or np.inf
