"""Finding the good traces that follow damage in the middle of a file."""

import re
import struct
from collections.abc import Iterator, Sequence
from itertools import pairwise
from mmap import mmap
from typing import Literal

import numpy as np

from workbench.core.arrays import Bytes
from workbench.formats.records.headers import named_traces

SEG2_SAMPLE_SIZES = {1: 2, 2: 4, 3: 2.5, 4: 4, 5: 8}
_HEADER, _ASSIGNED = 240, 180
_TIMING = slice(114, 118)
_COUNTERS = (0, 4, 12)  # the places of the trace's numbers in the line, the file and the record
_CHANNEL = re.compile(rb"CHANNEL_NUMBER\s+([0-9]{1,6})")
_MOST_LOST = 10_000
# The share of their bytes in which the trace headers of one file agree, and samples do not.
_ALIKE = 0.75


def damage_remark(good: Sequence[int], count: int) -> list[str]:
    """A remark on those of `count` traces that are not `good`, if there are any."""
    lost = np.setdiff1d(np.arange(count), good)
    return [
        f"the file is damaged in {named_traces(lost)}, left out; its {len(good)} good traces are "
        "used. Copy it again for the rest."
    ][: lost.size]


def find_segy_traces(
    content: mmap, start: int, end: int, stride: int, samples: int, order: Literal["big", "little"]
) -> dict[int, int]:
    """The byte at which each whole trace starts, by its place, if any two in a row are whole.

    Headers are known by their sample count and interval, and by their likeness to one another.
    A trace is whole if the next begins where it ends.
    """

    def header(at: int) -> Bytes:
        return np.frombuffer(content[at : at + _HEADER].ljust(_HEADER, b"\0"), np.uint8)

    def counter(at: int, byte: int) -> int:
        return int.from_bytes(content[at + byte : at + byte + 4], order)

    first = _two_in_a_row(content, start, end, stride, samples.to_bytes(4, order), order)
    if first is None:
        return {}
    heads = list(_headers(content, start, end, stride, header(first)))
    # A header just after damage may have lost its own beginning.
    sure = [at for before, at in pairwise(heads) if at - before == stride]
    known = np.array([header(at) for at in [first, *sure[:: len(sure) // 1000 + 1]]])
    steady = (known == known[0]).all(axis=0)
    if len(known) < 4:  # Too few to tell, but for the numbers' high bytes.
        steady &= np.arange(_HEADER) % 4 == (0 if order == "big" else 3)

    def begins_well(at: int, length: int) -> bool:
        return bool((header(at) == known[0])[:length][steady[:length]].all())

    trusted = {start, *sure}
    heads = [at for at in heads if at in trusted or begins_well(at, _TIMING.start)]
    if not heads:
        return {}
    counts = [
        byte for byte in _COUNTERS if counter(first + stride, byte) == counter(first, byte) + 1
    ]
    starts: dict[int, int] = {}
    place = -(-(heads[0] - start) // stride)
    if place and counts and 1 < counter(heads[0], counts[0]) <= place + 3:
        place = counter(heads[0], counts[0]) - 1  # The file counts its traces from 1.
    for at, following in pairwise(heads):
        whole, odd = divmod(following - at, stride)
        stated = counter(following, counts[0]) - counter(at, counts[0]) if counts else 0
        # Where the next header begins in its place, the damage is all in that trace.
        is_next_begun = whole and known[0, :16].any() and begins_well(at + stride, 16)
        step = max(round((following - at) / stride), 1)
        if not odd:
            starts[place] = at
        elif is_next_begun and stated != 1:
            starts[place], step = at, max(step, 2)
        place += stated if odd and 0 < stated < _MOST_LOST else step
    if heads[-1] + stride <= end:
        starts[place] = heads[-1]
    return starts


def _two_in_a_row(
    content: mmap, start: int, end: int, stride: int, samples: bytes, order: str
) -> int | None:
    """The first header that is followed, a trace later, by one like it."""
    count = samples[2:] if order == "big" else samples[:2]
    at, last = start, min(end - stride - _HEADER, start + 1000 * stride)
    for _ in range(10_000):
        if not start <= at <= last:
            break
        one, other = (np.frombuffer(content[a : a + _HEADER], np.uint8) for a in (at, at + stride))
        timing = one[_TIMING]
        if timing.any() and (timing == other[_TIMING]).all() and _are_alike(one, other):
            return at
        at = content.find(count, at + _TIMING.start + 1, last + _TIMING.stop) - _TIMING.start
    return None


def _are_alike(one: Bytes, other: Bytes, share: float = 0.3) -> bool:
    # Most of a header is zeros, and so are the samples of a quiet trace. So a `share` of the
    # other bytes must agree too.
    one, same = one[:_ASSIGNED], (one == other)[:_ASSIGNED]
    return bool(same.mean() > _ALIKE and same[one > 0].mean() > share and one.min() == 0)


def _headers(content: mmap, start: int, end: int, stride: int, model: Bytes) -> Iterator[int]:
    """Where headers like `model` are: in step with the last one, or else the next to be found."""
    timing, expected, earliest = model[_TIMING].tobytes(), start, start

    def is_header(at: int) -> bool:
        own = content[at : min(at + _HEADER, end)]
        if len(own) < _HEADER or not any(own):
            return False
        # A header in its place may state another timing, if it is plainly one of the others.
        share = 0.3 if own[_TIMING] == timing else 0.5
        return _are_alike(model, np.frombuffer(own, np.uint8), share)

    while True:
        at = expected
        while not is_header(at):
            found = content.find(timing, earliest + _TIMING.start, end)
            if found < 0:
                return
            at = found - _TIMING.start
            earliest = at + 1
        yield at
        expected, earliest = at + stride, at + 1


def find_seg2_traces(content: bytes, order: str, pointers: Sequence[int]) -> dict[int, int]:
    """The byte at which each good trace starts, by its place, where pointers miss their traces."""
    mark, sizes = struct.pack(order + "H", 0x4422), {}
    at = content.find(mark, 32 + 4 * len(pointers))
    while 0 <= at <= len(content) - 32:
        header, data, samples, code = struct.unpack_from(order + "HLLB", content, at + 2)
        size = int(samples * SEG2_SAMPLE_SIZES.get(code, 0))
        if header >= 32 and size and 0 <= data - size < 8 and not any(content[at + 13 : at + 16]):
            sizes[at] = header + size
        at = content.find(mark, at + 1)

    starts: dict[int, int] = {}
    place, channel, shift, stated = -1, 0, 0, np.array(pointers, np.int64)
    for at, size in sizes.items():
        if place + 1 == len(pointers):
            break
        before, place = place, place + 1 + int(abs(stated[place + 1 :] + shift - at).argmin())
        named = _CHANNEL.search(content, at, at + size)
        last, channel = channel, int(named[1]) if named else 0
        if at - pointers[place] != shift:  # Bytes were lost or added since the last descriptor.
            if 0 < channel - last < len(pointers) - before:
                place = before + channel - last
            end = starts.get(before, 0) + sizes.get(starts.get(before, 0), 0)
            if place == before + 1 or content[end : end + 2] != mark:
                starts.pop(before, None)
            shift = at - pointers[place]
        if at + size <= len(content):
            starts[place] = at
    return starts
