"""How a SEG-Y or SU file is laid out, checked against its size before anything is read.

Byte numbers count from 1, as in the standard.
"""

import struct
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO, Literal

import numpy as np

from workbench.core.arrays import Integers
from workbench.core.errors import InputError

ByteOrder = Literal["big", "little"]
BYTE_ORDERS: tuple[ByteOrder, ...] = ("big", "little")
FILE_HEADER, TEXT_HEADER, TRACE_HEADER = 3600, 3200, 240
IBM_FLOAT, FIXED_POINT, IEEE_FLOAT = 1, 4, 5
SAMPLE_TYPES = {
    **{IBM_FLOAT: "u4", FIXED_POINT: "u4", IEEE_FLOAT: "f4", 6: "f8"},
    **{
        8: "i1",
        3: "i2",
        7: "i3",
        2: "i4",
        9: "i8",
        16: "u1",
        11: "u2",
        15: "u3",
        10: "u4",
        12: "u8",
    },
}
_MOST_TEXT_HEADERS = 10_000
_COPY_AGAIN = "Copy it again, or export it as SEG-Y revision 1."


@dataclass(frozen=True)
class Layout:
    """The shape of a file of `size` bytes, of which `start` come before the first trace.

    `interval` is the file header's, in µs, and 0 where there is none. `lengths` lists the traces'
    sample counts if they are not all `samples`. `left_over` bytes follow the last whole trace.
    """

    is_su: bool
    byte_order: ByteOrder
    size: int
    samples: int
    traces: int = 0
    sample_format: int = IEEE_FLOAT
    interval: float = 0
    interval_is_wide: bool = False
    in_feet: bool = False
    start: int = 0
    header_size: int = TRACE_HEADER
    lengths: Sequence[int] = ()
    left_over: int = 0

    @property
    def sample_size(self) -> int:
        """The number of bytes in one sample."""
        return int(SAMPLE_TYPES[self.sample_format][1])

    def counts(self) -> Integers:
        """The number of samples of each trace."""
        return np.array(self.lengths) if self.lengths else np.full(self.traces, self.samples)

    def positions(self) -> Integers:
        """The bytes before each trace's header."""
        strides = self.header_size + self.sample_size * self.counts()
        return self.start + np.cumsum(strides) - strides


def _field(header: bytes, order: ByteOrder, byte: int, kind: str) -> Any:
    return struct.unpack_from((">" if order == "big" else "<") + kind, header, byte - 1)[0]


def segy_byte_order(head: bytes) -> ByteOrder | None:
    """The byte order in which the file's start is a SEG-Y header, if there is one."""
    if len(head) >= FILE_HEADER and 0 in head[TEXT_HEADER:FILE_HEADER]:
        for order in BYTE_ORDERS:
            if _field(head, order, 3225, "h") in SAMPLE_TYPES:
                return order
    return None


def segy_layout(path: Path, head: bytes, order: ByteOrder) -> Layout:
    """The layout that a SEG-Y file header states, as far as the file bears it out."""

    def field(byte: int, kind: str) -> Any:
        return _field(head, order, byte, kind)

    if field(3225, "h") == FIXED_POINT:
        raise InputError(
            f"sample format {FIXED_POINT} (fixed point with gain) is not supported",
            file=path,
            place="bytes 3225-3226",
            cure="Export it with floating-point samples.",
        )
    # Writers disagree on which of these two bytes is the major revision.
    revision_2 = 2 in head[3500:3502]
    wide = revision_2 and 1e-3 < field(3273, "d") < 1e9
    # Revision 2.0 has four bytes for the count of header extensions, and 2.1 the first two.
    extensions = (field(3507, "H") or field(3509, "H")) if revision_2 else 0
    with path.open("rb") as stream:
        text_headers = field(3505, "h")
        if text_headers < 0:
            text_headers = _count_text_headers(path, stream)
        layout = Layout(
            is_su=False,
            byte_order=order,
            size=path.stat().st_size,
            samples=field(3269, "i") if revision_2 and field(3269, "i") > 0 else field(3221, "H"),
            sample_format=field(3225, "h"),
            interval=field(3273, "d") if wide else field(3217, "H"),
            interval_is_wide=wide,
            in_feet=field(3255, "h") == 2,
            start=FILE_HEADER + TEXT_HEADER * text_headers,
            header_size=TRACE_HEADER * (1 + extensions),
        )
        if layout.size <= layout.start:
            claim = f" and the {text_headers} extended text headers it claims" * bool(text_headers)
            raise InputError(
                f"no trace follows the file header{claim}",
                file=path,
                place="end",
                cure="Copy it again.",
            )
        return _with_traces(path, stream, layout)


def _count_text_headers(path: Path, stream: BinaryIO) -> int:
    """Where the file header leaves their number open, the last one says that it is the last."""
    stream.seek(FILE_HEADER)
    for count in range(1, _MOST_TEXT_HEADERS):
        block = stream.read(TEXT_HEADER)
        for encoding in "latin-1", "cp037":
            if "((seg:endtext))" in block.decode(encoding).lower().replace(" ", ""):
                return count
    raise InputError(
        "the number of extended text headers is left open, and none holds ((SEG: EndText))",
        file=path,
        place="bytes 3505-3506",
        cure=_COPY_AGAIN,
    )


def _with_traces(path: Path, stream: BinaryIO, layout: Layout) -> Layout:
    """Count the traces: of the stated length, or of their own headers', or up to a cut."""

    def count_at(position: int) -> int:
        stream.seek(position + 114)
        return int.from_bytes(stream.read(2), layout.byte_order)

    stride = layout.header_size + layout.samples * layout.sample_size
    traces, left_over = divmod(layout.size - layout.start, stride)
    own = count_at(layout.start)
    # A wrong length would put the last header among samples, where it does not repeat the first.
    in_step = traces > 0 and count_at(layout.start + (traces - 1) * stride) == own
    regular = replace(layout, traces=traces, left_over=left_over)
    if layout.samples and in_step and (not left_over or own == layout.samples):
        return regular

    lengths, position = [], layout.start
    while count := count_at(position):
        end = position + layout.header_size + count * layout.sample_size
        if end > layout.size:
            break
        lengths.append(count)
        position = end
    if position == layout.size:
        return replace(layout, traces=len(lengths), lengths=lengths)
    if layout.samples and traces and not left_over:
        return regular
    if layout.samples and in_step and traces > 1 and _headers_alike(stream, regular):
        return regular
    if len(lengths) > 1 and len(set(lengths)) == 1:
        return replace(
            layout, traces=len(lengths), lengths=lengths, left_over=layout.size - position
        )
    if not layout.samples and not own:
        cause, place = "no header gives a sample count", "bytes 3221-3222"
    elif not traces:
        cause = f"the file is truncated: it does not hold one trace of {layout.samples} samples"
        place = "trace 1"
    else:
        cause = (
            f"the file is truncated or damaged: its traces are not {layout.samples} samples long"
        )
        place = f"trace {len(lengths) + 1}"
    raise InputError(cause, file=path, place=place, cure=_COPY_AGAIN)


def _headers_alike(stream: BinaryIO, layout: Layout) -> bool:
    """Whether the first and last headers are alike, as headers are and samples are not."""
    headers = []
    for position in layout.positions()[[0, -1]].tolist():
        stream.seek(position)
        headers.append(np.frombuffer(stream.read(TRACE_HEADER), np.uint8))
    return bool(headers[1].any() and np.mean(headers[0] == headers[1]) > 0.8)


def su_layout(path: Path, head: bytes) -> Layout | None:
    """The layout of an SU file, or None if it is not one.

    SU has no signature. A file is taken for one if its first trace's length is repeated in the
    next header, or is the length of the file.
    """
    # Every trace header has unused fields; text has no NUL, or in UTF-16 never three in a row.
    if len(head) < TRACE_HEADER or bytes(4) not in head[:TRACE_HEADER]:
        return None
    size = path.stat().st_size
    fitting = []
    with path.open("rb") as stream:
        for order in BYTE_ORDERS:
            samples = _field(head, order, 115, "H")
            stride = TRACE_HEADER + 4 * samples
            stream.seek(stride + 114)
            if samples and (size == stride or stream.read(2) == head[114:116]):
                fitting.append((size % stride > 0, _header_magnitude(head, order), order, samples))
        if not fitting:
            return None
        *_, order, samples = min(fitting)
        return _with_traces(path, stream, Layout(True, order, size, samples))


def _header_magnitude(head: bytes, order: ByteOrder) -> int:
    """Header numbers are small, and become large when read in the wrong byte order."""
    counters = [_field(head, order, byte, "i") for byte in (1, 5, 9, 13, 37, 73, 81)]
    return sum(number.bit_length() for number in [*counters, _field(head, order, 117, "H")])
