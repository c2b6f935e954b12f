"""What a user decides about a layered inversion."""

from dataclasses import dataclass
from numbers import Real

from workbench.core.checks import check_choice, check_type
from workbench.core.errors import InputError
from workbench.core.stored import stored
from workbench.inversion.common.misfit import Norm
from workbench.inversion.first_arrivals.settings import check_count
from workbench.survey.well import Well


def _check(name: str, value: object, *, zero: bool = False, most: float = 1e30) -> None:
    if not isinstance(value, Real) or not 0 <= float(value) <= most or (value == 0 and not zero):
        least = "from 0 up" if zero else "above 0"
        raise InputError(f"{name} is {value!r}", cure=f"Give a number {least}.")


@stored("WellControl")
@dataclass(frozen=True)
class WellControl:
    """A well, and how tightly it constrains `invert_layers`.

    One of the well's `tops` constrains a boundary if it has the name of a phase that reflects off
    that boundary or runs along it, or a name such as "boundary 3" for the top of layer 3, counted
    from 1. The log constrains the velocity of each layer of which it covers at least half. An error
    of 0 makes a constraint exact, and `inf` switches it off.

    Parameters
    ----------
    well : Well
        From `read_well` or `Well`.
    depth_error : float, m, optional
        The standard error of the tops; by default 1 % of each top's depth.
    velocity_error : float, m/s, optional
        The standard error of the log's velocity through each layer; by default 3 % of it.

    Examples
    --------
    The boundary passes exactly through the well's top:

    >>> picks = wb.synthetic_picks(wb.flat_model([20, 10], [1000, 2500], extent=(0, 100)))
    >>> start = wb.flat_model([23, 10], [1100, 2500], extent=(0, 100)).freeing([0])
    >>> phases = {"first": "first", "R1": "1.2"}
    >>> well = wb.Well("W1", 50, [0, 20.2], [1000], tops={"R1": 20.2})
    >>> fit = wb.invert_layers(start, picks, phases, [wb.WellControl(well, depth_error=0)])
    >>> print(fit.model.boundary(1, 50).round(1))
    -20.2
    """

    well: Well
    depth_error: float | None = None
    velocity_error: float | None = None

    def __post_init__(self) -> None:
        check_type("the well", self.well, Well, "Use read_well().")
        for name in ("depth_error", "velocity_error"):
            if getattr(self, name) is not None:
                _check(name, getattr(self, name), zero=True, most=float("inf"))


@stored("LayerSettings")
@dataclass(frozen=True)
class LayerSettings:
    """The wells and the keyword options of `invert_layers`, which describes each."""

    wells: tuple[WellControl, ...] = ()
    strip: bool = False
    velocity_range: float = 0.1
    depth_range: float | None = None
    smoothing: float = 1.0
    norm: Norm = "l2"
    iterations: int = 30

    def __post_init__(self) -> None:
        _check("velocity_range", self.velocity_range)
        _check("smoothing", self.smoothing, zero=True)
        if self.depth_range is not None:
            _check("depth_range", self.depth_range)
        check_count("iterations", self.iterations, 1)
        check_choice("norm", self.norm, Norm)
