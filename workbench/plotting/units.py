"""The units in which a line is best read. Data stay in metres and seconds."""

from typing import NamedTuple


class Unit(NamedTuple):
    """A unit for display: its `name`, and its `size` in m or s."""

    name: str
    size: float

    def format(self, value: float) -> str:
        """A value in m or s as a rounded number of this unit."""
        return f"{round(value / self.size, 3 if self.name in ('s', 'km') else 2) + 0:.10g}"

    def describe(self, value: float) -> str:
        """As `format`, followed by the unit's name."""
        return f"{self.format(value)} {self.name}"


def distance_unit(length: float) -> Unit:
    """For a line of this length in m."""
    return Unit("km", 1000.0) if length >= 20_000 else Unit("m", 1.0)


def time_unit(duration: float) -> Unit:
    """For times up to this many s."""
    return Unit("s", 1.0) if duration >= 1.5 else Unit("ms", 0.001)
