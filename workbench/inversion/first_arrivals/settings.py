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
    """One step of a velocity inversion's schedule: a grid of spline nodes, and a search on it.

    Each stage starts from the model of the stage before it.

    Parameters
    ----------
    across, down : int
        The number of spline nodes along the line (1 or more) and in depth (2 or more). One across
        makes a laterally uniform model.
    search : {"gauss-newton", "simplex", "genetic"}
        Regularised steps with derivatives along the rays, or a Monte Carlo search followed by
        Nelder and Mead's simplex or by a genetic algorithm. The first takes up to 4000 nodes, and
        the others up to 600.
    iterations : int, optional
        The most iterations to make; the stage ends sooner when its cost stops falling. An iteration
        is one Gauss-Newton step, or a round of four random draws or simplex moves for each node.
    smoothing : float, dimensionless, optional
        The weight of roughness in this stage. By default it is that of `Settings.smoothing`.

    Examples
    --------
    >>> truth = wb.Sketch.flat(100, [30], [(500, 2000)])  # 500 m/s, rising 50 m/s per m
    >>> picks = wb.synthetic_picks(truth)
    >>> tomogram = wb.invert_velocity(picks, stages=[wb.Stage(1, 3, "simplex"), wb.Stage(6, 5)])
    >>> [stage["nodes"] for stage in tomogram.summary()["stages"]]
    [3, 30]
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
    """The choices of `invert_velocity`. Whatever is left as None is chosen from the picks.

    Parameters
    ----------
    method : {"auto", "simplex"}
        The schedule of stages, unless `stages` is given. "auto", the default, finds the line's mean
        velocity-depth curve by a global search, and then takes Gauss-Newton steps on ever finer
        nodes. "simplex" is the slower schedule of Improta et al. (2002), with a global search in
        every stage.
    stages : sequence of Stage, optional
        A schedule of your own.
    depth : float, m, optional
        The mean depth of the model below the ground. By default it follows from how deep the rays
        should turn, and is usually a sixth to a half of the longest offset.
    spacing : float, m, optional
        The distance between the columns of the mesh on which times are computed. By default it
        follows from the station spacing and the longest offset.
    min_velocity, max_velocity : float, m/s, optional
        Bounds on the model. By default they lie well outside the picks' apparent velocities.
    smoothing : float, dimensionless, optional
        The weight of roughness against misfit; more gives a smoother model. By default it is chosen
        by cross-validation.
    norm : {"l2", "huber"}
        Least squares, the default, or a robust norm that limits the pull of picks far outside their
        windows.
    seed : int
        Of the random search; 0 by default. The same seed gives the same result on any number of
        threads.

    Examples
    --------
    >>> truth = wb.Sketch.flat(100, [30], [(500, 2000)])  # 500 m/s, rising 50 m/s per m
    >>> picks = wb.synthetic_picks(truth)
    >>> settings = wb.Settings(depth=35, norm="huber")
    >>> used = wb.invert_velocity(picks, settings).settings
    >>> used.depth, used.min_velocity < 500, used.max_velocity > 2000
    (35, True, True)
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
