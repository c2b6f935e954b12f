"""Traces as pixels, at a cost that follows the size of the picture and not of the gather."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from workbench.core.arrays import Bytes, Doubles, Indices, Singles
from workbench.core.jit.kernels import inlined, kernel


@dataclass(frozen=True)
class Placement:
    """Where traces fall in a picture of `width` x `height`. Pixel (0, 0) spans 0 to 1 both ways.

    Attributes
    ----------
    columns
        The horizontal position of each trace, rising.
    first_rows
        The vertical position of each trace's first sample.
    rows_per_sample, spacing
        The distance from sample to sample, and the usual one from trace to trace.
    """

    columns: Doubles
    first_rows: Doubles
    rows_per_sample: float
    spacing: float
    width: int
    height: int


def nearest_traces(positions: Doubles, x: Doubles) -> Indices:
    """For each `x`, the index of the nearest of the rising `positions`."""
    return np.searchsorted((positions[1:] + positions[:-1]) / 2, x)


def visible_traces(place: Placement, stride: int | None = None) -> Indices:
    """The only traces that a density picture reads, or with a `stride`, one of wiggles."""
    if stride is None:
        return np.unique(nearest_traces(place.columns, np.arange(0.5, place.width)))
    traces, swing = np.arange(0, place.columns.size, stride), _swing(place, stride)
    return traces[np.abs(place.columns[traces] - place.width / 2) < place.width / 2 + swing]


def _swing(place: Placement, stride: int) -> float:
    return min(stride * place.spacing, place.width / 6)


def draw_density(amplitudes: Singles, place: Placement, gain: ArrayLike = 1.0) -> Bytes:
    """Grey levels: black at +1 / `gain`, white at -1 / `gain`, mid-grey where there is no trace.

    The gain may be one for each trace.
    """
    centres = np.arange(0.5, place.width, dtype=np.float64)
    nearest = nearest_traces(place.columns, centres)
    traces, shown = np.unique(nearest, return_inverse=True)
    values = np.empty((traces.size, place.height), np.float32)
    _average_rows(amplitudes, traces, place.first_rows, place.rows_per_sample, values)
    values *= np.broadcast_to(np.asarray(gain, np.float32), len(amplitudes))[traces, None]
    grey = np.rint(127.5 - 127.5 * np.clip(values, -1, 1)).astype(np.uint8)[shown]
    grey[np.abs(place.columns[nearest] - centres) > max(0.75 * place.spacing, 0.5)] = 128
    return np.ascontiguousarray(grey.T)


def draw_wiggles(
    amplitudes: Singles, place: Placement, gain: ArrayLike = 1.0, stride: int = 1
) -> Bytes:
    """Black wiggles on white, with positive lobes to the right and shaded.

    An amplitude of 1 / `gain` swings by most of the trace spacing, and is clipped there. Only every
    `stride`-th trace is drawn, and it swings that much farther.
    """
    traces, swing = visible_traces(place, stride), _swing(place, stride)
    gains = np.full(len(amplitudes), gain, float)
    ink = np.zeros((place.height, place.width), np.float32)
    rows = (place.first_rows, place.rows_per_sample)
    _ink_wiggles(amplitudes, traces, place.columns, *rows, gains, 0.8 * swing, ink)
    return (255.5 - 255 * ink).astype(np.uint8)


@inlined
def _interpolate(trace: Singles, position: float) -> float:
    before = min(int(position), trace.size - 1)
    after = min(before + 1, trace.size - 1)
    return trace[before] + (position - before) * (trace[after] - trace[before])


@kernel
def _average_rows(
    amplitudes: Singles,
    traces: Indices,
    first_rows: Doubles,
    rows_per_sample: float,
    out: Singles,
) -> None:
    last = amplitudes.shape[1] - 1
    for k in range(traces.size):
        trace = amplitudes[traces[k]]
        for row in range(out.shape[1]):
            middle = (row + 0.5 - first_rows[traces[k]]) / rows_per_sample
            if not 0 <= middle <= last:
                out[k, row] = 0
            elif rows_per_sample > 0.5:
                out[k, row] = _interpolate(trace, middle)
            else:
                reach = 0.5 / rows_per_sample
                start, stop = int(np.ceil(max(middle - reach, 0))), int(min(middle + reach, last))
                out[k, row] = trace[start : stop + 1].mean()


@kernel
def _ink_wiggles(
    amplitudes: Singles,
    traces: Indices,
    columns: Doubles,
    first_rows: Doubles,
    rows_per_sample: float,
    gains: Doubles,
    swing: float,
    ink: Singles,
) -> None:
    last = amplitudes.shape[1] - 1
    for index in traces:
        trace, base, gain = amplitudes[index], columns[index], gains[index]
        for row in range(ink.shape[0]):
            top = max((row - first_rows[index]) / rows_per_sample, 0.0)
            bottom = min((row + 1 - first_rows[index]) / rows_per_sample, float(last))
            if top > bottom:
                continue
            # The line covers all that the trace does within the row, so that no spike is missed.
            upper, lower = _interpolate(trace, top), _interpolate(trace, bottom)
            low, high = min(upper, lower), max(upper, lower)
            for sample in range(int(top) + 1, int(bottom) + 1):
                low, high = min(low, trace[sample]), max(high, trace[sample])
            left = base + swing * min(max(low * gain, -1.0), 1.0)
            right = base + swing * min(max(high * gain, -1.0), 1.0)
            if right > base:
                _ink_span(ink[row], base, max((left + right) / 2, base), 0.5)
            _ink_span(ink[row], left - 0.5, right + 0.5, 0.8)


@inlined
def _ink_span(row: Singles, left: float, right: float, darkness: float) -> None:
    for column in range(max(int(left), 0), min(int(right) + 1, row.size)):
        covered = min(right, column + 1.0) - max(left, float(column))
        row[column] = max(row[column], darkness * covered)
