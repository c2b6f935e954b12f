"""How a SEG-Y or SU file is laid out, checked against its size before anything is read.

Byte numbers count from 1, as in the standard.
"""

import mmap
import struct
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO, Literal

import numpy as np

from workbench.core.arrays import Integers
from workbench.core.errors import InputError
from workbench.formats.records.damage import find_segy_traces

ByteOrder = Literal["big", "little"]
BYTE_ORDERS: tuple[ByteOrder, ...] = ("big", "little")
FILE_HEADER, TEXT_HEADER, TRACE_HEADER = 3600, 3200, 240
GROUND_CARD = "BYTES 53-56 HOLD THE GROUND ABOVE THE RECEIVER"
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
# Writers disagree on which byte is the major revision, and some write 0x0010 or 100 for 1.0.
_REVISIONS = {0x0100: 1, 0x0001: 1, 0x0010: 1, 0x1000: 1, 0x0064: 1, 0x6400: 1}
_REVISIONS |= {0x0200: 2, 0x0002: 2, 0x0201: 2, 0x0102: 2}
_MOST_TEXT_HEADERS = 10_000
_COPY_AGAIN = "Copy it again, or export it as SEG-Y revision 1."


@dataclass(frozen=True)
class Layout:
    """The shape of a file of `size` bytes, of which `start` come before the first trace.

    `interval` is the file header's, in µs, and 0 where there is none. `lengths` lists the traces'
    sample counts if they are not all `samples`. `left_over` bytes follow the last whole trace,
    and then any `trailer`. Of `start`, `padding` bytes are no header's. In a damaged file, `places`
    lists the good traces, from 0, and `starts` their positions.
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
    revision: int = 0
    is_reversed: bool = False
    has_receiver_ground: bool = False
    padding: int = 0
    trailer: int = 0
    places: Sequence[int] = ()
    starts: Sequence[int] = ()

    @property
    def is_sound(self) -> bool:
        """Whether traces fill the file."""
        return not self.left_over and not self.places

    @property
    def stride(self) -> int:
        """The number of bytes in a trace of `samples`, with its header."""
        return self.header_size + self.samples * self.sample_size

    @property
    def sample_size(self) -> int:
        """The number of bytes in one sample."""
        return int(SAMPLE_TYPES[self.sample_format][1])

    def counts(self) -> Integers:
        """The number of samples of each trace."""
        return np.array(self.lengths) if self.lengths else np.full(self.traces, self.samples)

    def positions(self) -> Integers:
        """The bytes before each trace's header."""
        if self.starts:
            return np.array(self.starts)
        strides = self.header_size + self.sample_size * self.counts()
        return self.start + np.cumsum(strides) - strides


def revision_of(word: int) -> int:
    """The major revision that bytes 3501-3502 state. Anything else is a recorder's own value."""
    return _REVISIONS.get(word, 0)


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
    revision = revision_of(field(3501, "H"))
    revision_2 = revision == 2
    wide = revision_2 and 1e-3 < field(3273, "d") < 1e9
    # Revision 2.0 has four bytes for the count of header extensions, and 2.1 the first two.
    extensions = (field(3507, "H") or field(3509, "H")) if revision_2 else 0
    with path.open("rb") as stream:
        text_headers = field(3505, "h")
        if not revision and not _text_follows(stream):
            text_headers = 0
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
            revision=revision,
            is_reversed=field(3257, "h") == 2,
            has_receiver_ground=GROUND_CARD.encode("cp037") in head,
        )
        if revision_2 and FILE_HEADER <= (start := field(3521, "Q")) < layout.size:
            layout = replace(layout, start=start, padding=max(start - layout.start, 0))
        if layout.size <= layout.start:
            claim = f" and the {text_headers} extended text headers it claims" * bool(text_headers)
            raise InputError(
                f"no trace follows the file header{claim}",
                file=path,
                place="end",
                cure="Copy it again.",
            )
        if revision_2 and (trailer := _trailer(layout, field(3529, "i"), field(3513, "Q"))):
            with suppress(InputError):  # A file that was cut off has lost its trailer.
                found = _with_traces(path, stream, replace(layout, trailer=trailer))
                if not found.left_over:
                    return found
        return _with_traces(path, stream, layout)


def _text_follows(stream: BinaryIO) -> bool:
    """Revision 0 has no count of extended text headers, but some writers use it all the same."""
    stream.seek(FILE_HEADER)
    block = stream.read(TRACE_HEADER)
    return 0 not in block[:8] or not any(block)


def _trailer(layout: Layout, blocks: int, traces: int) -> int:
    """The bytes of text after the last trace. -1 `blocks` leaves their number open."""
    room = layout.size - layout.start
    if blocks >= 0:
        return blocks * TEXT_HEADER if blocks * TEXT_HEADER < room else 0
    if traces:
        return max(room - traces * layout.stride, 0)
    sizes = range(0, min(room, TEXT_HEADER * _MOST_TEXT_HEADERS), TEXT_HEADER)
    return next((size for size in sizes if (room - size) % layout.stride == 0), 0)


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

    stride, size = layout.stride, layout.size - layout.trailer
    traces, left_over = divmod(size - layout.start, stride)
    own = count_at(layout.start)
    # A wrong length would put the last header among samples, where it does not repeat the first.
    in_step = traces > 0 and count_at(layout.start + (traces - 1) * stride) == own
    regular = replace(layout, traces=traces, left_over=left_over)
    if layout.samples and in_step and (not left_over or own == layout.samples):
        # Bytes lost in the last trace but one look like a cut, until the last header is sought.
        is_shifted = left_over > 120 and count_at(layout.start + traces * stride) != own
        return (is_shifted and past_damage(stream, layout)) or regular

    lengths, position = [], layout.start
    while count := count_at(position):
        end = position + layout.header_size + count * layout.sample_size
        if end > size:
            break
        lengths.append(count)
        position = end
    if position == size:
        return replace(layout, traces=len(lengths), lengths=lengths)
    if layout.samples and traces and not left_over:
        return regular
    for samples in dict.fromkeys(filter(None, [layout.samples, own])):
        if mended := past_damage(stream, replace(layout, samples=samples)):
            return mended
    if layout.samples and in_step and traces > 1 and _headers_alike(stream, regular):
        return regular
    if len(lengths) > 1 and len(set(lengths)) == 1:
        return replace(layout, traces=len(lengths), lengths=lengths, left_over=size - position)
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


def past_damage(stream: BinaryIO, layout: Layout) -> Layout | None:
    """The layout of the good traces, if that skips some or counts fewer than `layout`."""
    end = layout.size - layout.trailer
    try:
        content = mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ)
    except OSError:  # Some network file systems cannot map.
        return None
    with content:
        found = find_segy_traces(
            content, layout.start, end, layout.stride, layout.samples, layout.byte_order
        )
    if not found:
        return None
    places, starts = list(found), list(found.values())
    if places[-1] < len(places) >= layout.traces:
        return None
    left_over = end - starts[-1] - layout.stride
    return replace(layout, traces=len(places), places=places, starts=starts, left_over=left_over)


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
