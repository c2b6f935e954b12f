"""How a SEG-Y or SU file is laid out: what segyio must be told, and what it does not check.

Byte numbers count from 1, as in the standard.
"""

import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from workbench.errors import InputError

ByteOrder = Literal["big", "little"]
BYTE_ORDERS: tuple[ByteOrder, ...] = ("big", "little")
FILE_HEADER, TEXT_HEADER, TRACE_HEADER = 3600, 3200, 240

_SAMPLE_BYTES = {1: 4, 2: 4, 3: 2, 5: 4, 6: 8, 8: 1, 9: 8, 10: 4, 11: 2, 12: 8, 16: 1}
_UNREAD_FORMATS = {4: "fixed point with gain", 7: "24-bit integers", 15: "24-bit integers"}
_EXPORT_AGAIN = "Export it as SEG-Y revision 1, with traces of one length."


@dataclass(frozen=True)
class Layout:
    """The shape of a file.

    `interval` is the file header's, in µs, and 0 where there is none. `start` is the number of
    bytes before the first trace.
    """

    is_su: bool
    byte_order: ByteOrder
    traces: int
    samples: int
    interval: float = 0
    interval_is_wide: bool = False
    in_feet: bool = False
    is_ibm_float: bool = False
    start: int = 0


def _field(header: bytes, order: ByteOrder, byte: int, kind: str) -> Any:
    return struct.unpack_from((">" if order == "big" else "<") + kind, header, byte - 1)[0]


def segy_byte_order(head: bytes) -> ByteOrder | None:
    """The byte order in which the file's start is a SEG-Y header, if there is one."""
    if len(head) >= FILE_HEADER:
        for order in BYTE_ORDERS:
            is_text = 0 not in head[TEXT_HEADER:FILE_HEADER]
            if _field(head, order, 3225, "h") in _SAMPLE_BYTES | _UNREAD_FORMATS and not is_text:
                return order
    return None


def segy_layout(path: Path, head: bytes, order: ByteOrder) -> Layout:
    """The layout that a SEG-Y file header states, once the file's size bears it out."""

    def field(byte: int, kind: str) -> Any:
        return _field(head, order, byte, kind)

    def refusal(place: str, cause: str, cure: str = _EXPORT_AGAIN) -> InputError:
        return InputError(cause, file=path, place=place, cure=cure)

    code = field(3225, "h")
    if code in _UNREAD_FORMATS:
        raise refusal(
            "bytes 3225-3226",
            f"sample format {code} ({_UNREAD_FORMATS[code]}) is not supported",
            "Export it with floating-point samples.",
        )
    # Writers disagree on which of these two bytes is the major revision.
    revision_2 = 2 in head[3500:3502]
    if revision_2 and any(head[3506:3510]):
        raise refusal("bytes 3507-3510", "trace header extensions (revision 2) are not supported")
    text_headers = field(3505, "h")
    if text_headers < 0:
        raise refusal(
            "bytes 3505-3506", "an unknown number of extended text headers is not supported"
        )

    samples = field(3221, "H")
    if revision_2 and field(3269, "i") > 0:
        samples = field(3269, "i")
    if samples == 0:
        raise refusal("bytes 3221-3222", "the file header gives no sample count")
    start = FILE_HEADER + TEXT_HEADER * text_headers
    body = path.stat().st_size - start
    if body <= 0:
        claim = f" and the {text_headers} extended text headers it claims" if text_headers else ""
        raise refusal("end", f"no trace follows the file header{claim}", "Copy it again.")
    traces, left_over = divmod(body, TRACE_HEADER + samples * _SAMPLE_BYTES[code])
    if left_over:
        raise refusal(
            f"trace {traces + 1}",
            f"the file is truncated, or its traces are not all {samples} samples long",
            "Copy it again, or export it with traces of one length.",
        )
    wide = revision_2 and 1e-3 < field(3273, "d") < 1e9
    interval = field(3273, "d") if wide else field(3217, "H")
    return Layout(
        is_su=False,
        byte_order=order,
        traces=traces,
        samples=samples,
        interval=interval,
        interval_is_wide=wide,
        in_feet=field(3255, "h") == 2,
        is_ibm_float=code == 1,
        start=start,
    )


def su_layout(path: Path, head: bytes) -> Layout | None:
    """The layout of an SU file, or None if it is not one.

    SU has no signature. A file is taken for one if its first trace's length is repeated in the
    next header, or is the length of the file.
    """
    # Every trace header has unused fields; text has no NUL, or in UTF-16 never three in a row.
    if len(head) < TRACE_HEADER or bytes(4) not in head[:TRACE_HEADER]:
        return None
    size = path.stat().st_size
    whole: list[Layout] = []
    truncated: list[Layout] = []
    with path.open("rb") as stream:
        for order in BYTE_ORDERS:
            samples = _field(head, order, 115, "H")
            stride = TRACE_HEADER + 4 * samples
            stream.seek(stride + 114)
            if samples and (size == stride or stream.read(2) == head[114:116]):
                layout = Layout(True, order, size // stride, samples)
                (truncated if size % stride else whole).append(layout)
    if whole:
        layout = min(whole, key=lambda layout: _header_magnitude(head, layout.byte_order))
        if layout.samples >= 2**15:
            raise InputError(
                f"SU traces of {layout.samples} samples are not supported; the limit is 32,767",
                file=path,
                cure="Export it as SEG-Y, or shorten the traces with suwind.",
            )
        return layout
    if truncated:
        raise InputError(
            "the SU file is truncated, or its traces differ in length",
            file=path,
            place=f"trace {truncated[0].traces + 1}",
            cure="Copy it again, or export it with traces of one length.",
        )
    return None


def _header_magnitude(head: bytes, order: ByteOrder) -> int:
    """Header numbers are small, and become large when read in the wrong byte order."""
    counters = [_field(head, order, byte, "i") for byte in (1, 5, 9, 13, 37, 73, 81)]
    return sum(number.bit_length() for number in [*counters, _field(head, order, 117, "H")])
