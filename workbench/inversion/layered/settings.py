"""What a user decides about a layered inversion."""

from dataclasses import dataclass
from numbers import Real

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
    """How firmly a well holds a layered model. An error of 0 is hard, and `inf` holds nothing.

    A top of the well holds a boundary if it is named like a phase that reflects off it or runs
    along it, or "boundary 3" for the top of layer 3. The log holds each layer that it half covers.

    Attributes
    ----------
    depth_error : float or None, m
        By default 1 % of each top's depth.
    velocity_error : float or None, m/s
        By default 3 % of the log's velocity through each layer.
    """

    well: Well
    depth_error: float | None = None
    velocity_error: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.well, Well):
            raise InputError(f"a {type(self.well).__name__} is no well", cure="Use read_well().")
        for name in ("depth_error", "velocity_error"):
            if getattr(self, name) is not None:
                _check(name, getattr(self, name), zero=True, most=float("inf"))


@stored("LayerSettings")
@dataclass(frozen=True)
class LayerSettings:
    """See `invert_layers`."""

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
        if self.norm not in ("l2", "huber"):
            raise InputError(f"there is no norm {self.norm!r}", cure="Use 'l2' or 'huber'.")
