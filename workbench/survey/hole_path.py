"""The path of a hole that is not straight down."""

from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Doubles


@dataclass(frozen=True, eq=False)
class HolePath:
    """A hole's survey at `lengths` in m along it, which grow from 0 at the collar.

    Each row of `values` has two level components and one down. They are directions of unit length
    if `by_direction`, and otherwise offsets in m from the collar.
    """

    lengths: Doubles
    values: Doubles
    by_direction: bool

    def offsets(self, lengths: Doubles) -> Doubles:
        """From the collar in m, at these lengths. Below the survey the hole goes straight on."""
        if self.by_direction:
            return self._by_minimum_curvature(lengths)
        last = np.diff(self.values[-2:], axis=0) / np.diff(self.lengths[-2:])
        within = np.column_stack([np.interp(lengths, self.lengths, each) for each in self.values.T])
        return within + np.maximum(lengths - self.lengths[-1], 0)[:, None] * last

    def _by_minimum_curvature(self, lengths: Doubles) -> Doubles:
        """Between two readings the hole is an arc of a circle."""
        starts, ends = self.values, np.vstack([self.values[1:], self.values[-1]])
        spans = np.append(np.diff(self.lengths), 1.0)
        whole = _arcs(starts, ends, spans, spans)
        before = np.cumsum(whole, axis=0) - whole
        leg = np.searchsorted(self.lengths, lengths, "right") - 1
        return before[leg] + _arcs(starts[leg], ends[leg], spans[leg], lengths - self.lengths[leg])


def _arcs(starts: Doubles, ends: Doubles, spans: Doubles, gone: Doubles) -> Doubles:
    """How far one has moved after `gone` m of arcs that turn between two directions in `spans`."""
    cosines = np.sum(starts * ends, axis=1)
    inward = ends - cosines[:, None] * starts
    sines = np.linalg.norm(inward, axis=1)
    turn = np.arctan2(sines, cosines) * gone / spans
    ahead = gone * np.sinc(turn / np.pi)
    aside = gone * np.sin(turn / 2) * np.sinc(turn / (2 * np.pi))
    return ahead[:, None] * starts + (aside / np.maximum(sines, 1e-12))[:, None] * inward
