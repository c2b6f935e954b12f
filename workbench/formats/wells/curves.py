"""The columns of a well file, whatever its format: what each holds, and in which unit."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from workbench.core.arrays import Doubles, Integers
from workbench.core.errors import InputError
from workbench.formats.files import AnyPath
from workbench.formats.text.column_names import key, vocabulary
from workbench.formats.units import FOOT, METRES_PER, SECONDS_PER

NAMES = vocabulary(
    depth="dept md mdkb mdrt measureddepth depthmd depthkb receiverdepth geophonedepth z tiefe",
    top="depthtop topdepth layertop from",
    bottom="base depthbottom bottomdepth to",
    vertical="tvd tvdkb tvdrt tvdgl verticaldepth trueverticaldepth",
    subsea="tvdss tvdmsl subseadepth depthsubsea",
    one_way="owt onewaytime onewaytraveltime timeoneway timeowt owttime verticaltime correctedtime",
    two_way="twt twtt twowaytime twowaytraveltime timetwoway timetwt twttime",
    time="t tt traveltime firstbreak firstarrival arrivaltime",
    slowness="dt dtco dtc dtp dt4p dtcomp dtln dtlf ac sonic",
    velocity="v vp vel velp pvel vint intervalvelocity pvelocity pwavevelocity",
)
DEPTH_KINDS = ("vertical", "depth", "top", "subsea")
VALUE_KINDS = ("one_way", "two_way", "time", "slowness", "velocity")

LENGTHS = METRES_PER | {"f": FOOT}
SPEEDS = {
    f"{length}{per}": LENGTHS[length]
    for length in ("m", "km", "ft", "f", "feet")
    for per in ("/s", "/sec", "ps", "_s")
}
SLOWNESSES = {
    f"{time}/{length}": SECONDS_PER[time] / LENGTHS[length]
    for time in ("us", "µs", "μs", "usec", "ms", "s")
    for length in ("ft", "m", "f", "km")
} | {"uspf": 1e-6 / FOOT, "uspm": 1e-6}
UNITS_OF: Mapping[str, Mapping[str, float]] = {
    **dict.fromkeys([*DEPTH_KINDS, "bottom"], LENGTHS),
    **dict.fromkeys(["one_way", "two_way", "time"], SECONDS_PER),
    "slowness": SLOWNESSES,
    "velocity": SPEEDS,
}


@dataclass(frozen=True)
class Curve:
    """A column. `read` gives its numbers as written, with NaN where there is none."""

    title: str
    name: str
    kind: str | None
    unit: str | None
    read: Callable[[], Doubles]


@dataclass(frozen=True)
class WellFile:
    """The curves of a file, the line of each of their rows, and what its header says."""

    path: AnyPath
    curves: list[Curve]
    lines: Integers
    name: str | None = None
    datum: float | None = None

    def first(self, *kinds: str) -> Curve | None:
        """The curve of the earliest of these kinds that the file has."""
        return next((each for kind in kinds for each in self.curves if each.kind == kind), None)

    def named(self, name: str | int) -> Curve:
        """The curve with this name, heading or number from 1."""
        for number, curve in enumerate(self.curves, 1):
            if key(str(name)) in (key(curve.name), key(curve.title), str(number)):
                return curve
        raise self.fault(f"there is no curve or column {name!r}", f"It has {self.listing}.")

    @property
    def listing(self) -> str:
        """The curves' titles, separated by commas, for a message."""
        return ", ".join(curve.title[:40] for curve in self.curves[:100])

    def factor(self, curve: Curve, unit: str, units: Mapping[str, float]) -> float:
        """What one `unit` is in metres and seconds."""
        if (plain := re.sub(r"[\s.]", "", unit.lower())) not in units:
            spellings = {size: name for name, size in reversed(list(units.items()))}
            examples = ", ".join(list(spellings.values())[::-1])
            raise self.fault(
                f"{curve.title} cannot be in {unit!r}", f"State its unit as one of {examples}."
            )
        return units[plain]

    def fault(self, cause: str, cure: str, row: int | None = None) -> InputError:
        """An error that points at a row's line, or else at the header."""
        place = "header" if row is None else f"line {self.lines[row]}"
        return InputError(cause, file=self.path, place=place, cure=cure)
