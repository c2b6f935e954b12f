"""What the SEG-Y writers share: revision 1, big-endian, with IEEE samples, in metres."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
import segyio
from numpy.typing import NDArray
from segyio import BinField

from workbench.core.errors import printable
from workbench.formats.files import AnyPath, replacing

CARD_WIDTH = 76
# Many readers take the 16-bit fields as signed.
LARGEST_SHORT = 2**15 - 1
_IEEE_FLOAT, _METRES, _FREE_CARDS = 5, 1, 38


@contextmanager
def segy_draft(
    path: AnyPath, amplitudes: NDArray, interval: int, per_ensemble: int, cards: Sequence[str]
) -> Iterator[segyio.SegyFile]:
    """A file that lacks only its trace headers, and becomes `path` when the block ends.

    `amplitudes` has a row for each trace, and `cards` are the lines of the text header.
    """
    spec = segyio.spec()
    spec.format, spec.tracecount = _IEEE_FLOAT, len(amplitudes)
    spec.samples = np.arange(amplitudes.shape[1])
    text = {at: printable(card)[:CARD_WIDTH] for at, card in enumerate(cards[:_FREE_CARDS], 1)}
    text |= {39: "SEG Y REV1", 40: "END TEXTUAL HEADER"}
    with replacing(path) as draft, segyio.create(str(draft), spec) as file:
        file.text[0] = segyio.tools.create_text_header(text).encode("ascii", "replace")
        file.bin.update(
            {
                BinField.Traces: min(per_ensemble, LARGEST_SHORT),
                BinField.AuxTraces: 0,
                BinField.Interval: interval,
                BinField.IntervalOriginal: interval,
                BinField.MeasurementSystem: _METRES,
                BinField.SEGYRevision: 1,
                BinField.TraceFlag: 1,
            }
        )
        file.trace = np.ascontiguousarray(amplitudes, np.float32)
        yield file


def scalar_of(divisor: int) -> int:
    """How a header says that its numbers are to be divided."""
    return -divisor if divisor > 1 else 1
