"""What a diagnosis finds, and the change that would put it right."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np

from workbench.core.arrays import Doubles, Integers

Kind = Literal[
    "impossible spread",
    "reversed cable",
    "station numbers",
    "feet",
    "repeated shot number",
    "misplaced shot",
    "trigger error",
    "sampled",
    "unchecked",
]
_MOST_NAMED = 12


@dataclass(frozen=True, eq=False)
class Cure:
    """A change to some `rows` of a table of traces. Each array has a value for each of them.

    `source_x` and `receiver_x` are new positions in m, and `time_shift` is to be added, in s. A row
    takes the receiver of the row that is its `partner`. Or else all lengths are in `feet`, or the
    positions are those of the station files `sources` and `receivers`.
    """

    label: str
    rows: Integers = field(default_factory=lambda: np.zeros(0, np.int64), repr=False)
    source_x: Doubles | None = field(default=None, repr=False)
    receiver_x: Doubles | None = field(default=None, repr=False)
    time_shift: Doubles | None = field(default=None, repr=False)
    partner: Integers | None = field(default=None, repr=False)
    feet: bool = False
    sources: Path | None = None
    receivers: Path | None = None


@dataclass(frozen=True, eq=False)
class Finding:
    """Something in the records that contradicts their headers.

    `kind` is the likeliest cause. `records` names those concerned, which have these `rows` in the
    table of traces. `message` gives the evidence, any other cause that fits it, and what to do.
    There is a `cure` if the records show the right values.
    """

    kind: Kind
    records: tuple[str, ...]
    message: str
    rows: Integers = field(repr=False)
    cure: Cure | None = None

    @property
    def serious(self) -> bool:
        """Whether a section would be wrong because of it."""
        return self.kind not in ("sampled", "unchecked")

    @property
    def is_of_positions(self) -> bool:
        """Whether it puts shots or receivers in the wrong place."""
        return self.serious and self.kind != "trigger error"


def headline(findings: Sequence[Finding]) -> str:
    """The first of some findings, in a short sentence."""
    first = findings[0]
    return f"The records contradict their headers ({first.kind}: {listed(first.records, 2)})."


def listed(words: Iterable[str], most: int = _MOST_NAMED) -> str:
    """As in "a, b and c", or "a and 30 more" if there are over `most`."""
    names = list(words)
    if len(names) > most:
        return f"{names[0]} and {len(names) - 1} more"
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def metres(x: float, spacing: float) -> str:
    """A position, to about a tenth of the `spacing` of the receivers."""
    return f"{rounded(x, spacing):.10g} m"


def rounded(x: float, spacing: float) -> float:
    """A position, to the power of ten that lies between a fortieth and a quarter of `spacing`."""
    return round(float(x), -int(np.floor(np.log10(spacing / 4)))) + 0.0


def for_each_row(values: Sequence[float], rows: Sequence[Integers]) -> Doubles:
    """One value for each record, spread over the records' `rows`."""
    return np.repeat(np.asarray(values, float), [len(each) for each in rows])
