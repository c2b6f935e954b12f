"""The least of a quadratic under linear equalities and inequalities."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from workbench.core.arrays import Doubles
from workbench.numerics.bordered import BorderedCholesky

_MOST_UPDATES, _MOST_NEWTON_STEPS = 40, 25
# The penalty starts this many times stiffer than the quadratic, and may grow to the second figure.
_FIRST_STIFFNESS, _MOST_STIFFNESS = 100.0, 1e9


@dataclass(frozen=True, eq=False)
class Constraints:
    """`low <= matrix @ x <= high`, each row to within its `tolerance`. Equal ends fix a value."""

    matrix: sparse.csr_array
    low: Doubles
    high: Doubles
    tolerance: Doubles

    def excess(self, x: Doubles) -> Doubles:
        """How many tolerances each row lies outside its limits."""
        values = self.matrix @ x
        return np.abs(values - np.clip(values, self.low, self.high)) / self.tolerance

    def seen_from(self, x: Doubles) -> "Constraints":
        """The limits on a step that starts at `x`."""
        values = self.matrix @ x
        return Constraints(self.matrix, self.low - values, self.high - values, self.tolerance)


@dataclass(frozen=True, eq=False)
class Minimum:
    """The least point `x`, and the `factors` of the matrix with the binding limits' penalty."""

    x: Doubles
    multipliers: Doubles
    factors: BorderedCholesky


def minimise_within(
    matrix: sparse.csr_array,
    descent: Doubles,
    limits: Constraints,
    factorise: Callable[[sparse.csr_array], BorderedCholesky],
) -> Minimum:
    """Minimise x'(`matrix`)x / 2 - `descent`'x by the method of multipliers.

    Constraints that contradict each other give a compromise, which `limits.excess` shows.
    """
    rows = limits.matrix
    # A row's penalty is in proportion to the curvature along it, so that units do not matter.
    squares = rows.multiply(rows)
    natural = (squares @ matrix.diagonal()) / squares.sum(axis=1) ** 2
    x, multipliers = np.zeros(len(descent)), np.zeros(rows.shape[0])
    stiffness, last_gap = _FIRST_STIFFNESS, np.inf
    factorised: tuple[Doubles, BorderedCholesky] | None = None

    def overshoot(at: Doubles) -> Doubles:
        shifted = rows @ at + multipliers / penalty
        return shifted - np.clip(shifted, limits.low, limits.high)

    def lagrangian(at: Doubles) -> float:
        return float(at @ (matrix @ at / 2 - descent) + penalty @ overshoot(at) ** 2 / 2)

    for _ in range(_MOST_UPDATES):
        penalty = stiffness * natural
        # The Lagrangian is quadratic as long as the same rows bind, so Newton's method ends.
        for _ in range(_MOST_NEWTON_STEPS):
            beyond = overshoot(x)
            binding = penalty * ((beyond != 0) | (limits.low == limits.high))
            if factorised is None or not np.array_equal(binding, factorised[0]):
                stiffened = matrix + rows.T @ sparse.diags_array(binding) @ rows
                factorised = binding, factorise(stiffened)
            step = factorised[1].solve(descent - matrix @ x - rows.T @ (penalty * beyond))
            length, before = 1.0, lagrangian(x)
            while lagrangian(x + length * step) > before + 1e-12 * abs(before) and length > 1e-8:
                length /= 2
            x = x + length * step
            same_rows = np.sign(overshoot(x)) == np.sign(beyond)
            if length <= 1e-8 or (length == 1 and np.all(same_rows | (limits.low == limits.high))):
                break
        updated = penalty * overshoot(x)
        gap = np.max(np.abs(updated - multipliers) / (penalty * limits.tolerance), initial=0)
        multipliers = updated
        if gap <= 0.5:
            break
        if gap > last_gap / 4:
            stiffness = min(30 * stiffness, _MOST_STIFFNESS)
        last_gap = gap
    assert factorised is not None
    return Minimum(x, multipliers, factorised[1])
