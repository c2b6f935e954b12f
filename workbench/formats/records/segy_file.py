"""The bytes of a SEG-Y or SU file as numbers.

segyio is not used for this: it refuses a truncated file whole, and without a word takes IBM
floats to be normalised when they may not be.
"""

import mmap
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from io import FileIO
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from workbench.core.arrays import Bytes, Integers
from workbench.core.errors import InputError
from workbench.formats.records.segy_layout import IBM_FLOAT, SAMPLE_TYPES, TRACE_HEADER, Layout

# An IBM float's first byte is its sign and its power of 16; the other three are a fraction.
_IBM_SCALES = np.outer([1, -1], 16.0 ** np.arange(-64, 64) / 2**24).ravel()
# Mapped pages count as the kernel's memory, so a large file is mapped a part at a time.
_BYTES_MAPPED = 2**26


@dataclass(frozen=True)
class SegyFile:
    """A SEG-Y or SU file, opened anew for each read."""

    path: Path
    layout: Layout

    def read(self, traces: Integers) -> Iterator[NDArray]:
        """The samples of each of these traces, which count from 0."""
        layout = self.layout
        if layout.places:
            traces = np.searchsorted(layout.places, traces)
        positions = layout.positions()[traces] + layout.header_size
        sizes = layout.counts()[traces] * layout.sample_size
        with self._opened() as stream:
            for position, size in zip(positions.tolist(), sizes.tolist(), strict=True):
                stream.seek(position)
                yield self._decoded(stream.read(size))

    def header_columns(self, fields: Mapping[str, tuple[int, str]]) -> dict[str, NDArray]:
        """Each field, given as its first byte and type, for every trace. Byte 0 gives zeros."""
        positions = self.layout.positions()
        read = {name: field for name, field in fields.items() if field[0]}
        header = np.dtype(
            {
                "names": list(read),
                "formats": [self._mark + kind for _, kind in read.values()],
                "offsets": [byte - 1 for byte, _ in read.values()],
                "itemsize": TRACE_HEADER,
            }
        )
        columns = {name: np.zeros(len(positions)) for name in fields}
        with self._opened() as stream:
            starts = np.flatnonzero(np.diff(positions // _BYTES_MAPPED, prepend=-1))
            for first, batch in zip(starts, np.split(positions, starts[1:]), strict=True):
                headers = _headers_at(stream, batch).view(header).ravel()
                with np.errstate(invalid="ignore"):
                    for name in read:
                        columns[name][first : first + len(batch)] = headers[name]
        return columns

    @property
    def _mark(self) -> str:
        return ">" if self.layout.byte_order == "big" else "<"

    def _decoded(self, content: bytes) -> NDArray:
        code = self.layout.sample_format
        kind = SAMPLE_TYPES[code]
        if kind[1] == "3":
            triples = np.frombuffer(content, np.uint8).reshape(-1, 3)
            words = np.zeros((len(triples), 4), np.uint8)
            words[:, :3] = triples if self._mark == ">" else triples[:, ::-1]
            return words.view(f">{kind[0]}4").ravel() >> 8
        words = np.frombuffer(content, self._mark + kind)
        if code == IBM_FLOAT:
            return (words & 0xFFFFFF) * _IBM_SCALES[words >> 24]
        return words

    @contextmanager
    def _opened(self) -> Iterator[FileIO]:
        try:
            with FileIO(self.path) as stream:
                if stream.seek(0, os.SEEK_END) != self.layout.size:
                    raise OSError("its size has changed")
                yield stream
        except OSError as error:
            raise InputError(
                f"its {self.layout.traces} traces cannot be read ({error.strerror or error})",
                file=self.path,
                cure="If the file has moved or changed, put it back or add it again.",
            ) from error


def _headers_at(stream: FileIO, positions: Integers) -> Bytes:
    """A row of bytes for each header."""
    start = int(positions[0] - positions[0] % mmap.ALLOCATIONGRANULARITY)
    length = int(positions[-1]) + TRACE_HEADER - start
    try:
        mapped = mmap.mmap(stream.fileno(), length, access=mmap.ACCESS_READ, offset=start)
    except OSError:  # Some network file systems cannot map.
        stream.seek(start)
        return _rows(stream.read(length), positions - start)
    with mapped:
        if hasattr(mmap, "MADV_RANDOM"):
            mapped.madvise(mmap.MADV_RANDOM)  # Or the system would read the samples ahead.
        return _rows(mapped, positions - start)


def _rows(content: bytes | mmap.mmap, positions: Integers) -> Bytes:
    return sliding_window_view(np.frombuffer(content, np.uint8), TRACE_HEADER)[positions]
