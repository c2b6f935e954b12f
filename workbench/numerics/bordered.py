"""Cholesky's factors of a sparse matrix that is banded but for its last rows and columns."""

from functools import partial
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.linalg import solve_triangular

from workbench.core.arrays import Doubles

_SMALLEST_BLOCK = 64
_divide = partial(solve_triangular, lower=True, check_finite=False)


class BorderedCholesky:
    """L L' of a symmetric positive matrix whose first `banded` unknowns couple only nearby.

    They are eliminated within their band, which leaves a small dense system for the others. The
    band is held as two diagonals of dense blocks, as LAPACK's banded solver takes one column at a
    time and is several times slower.
    """

    def __init__(self, matrix: sparse.sparray, banded: int) -> None:
        rows = sparse.csr_array(matrix)
        corner = rows[:banded, :banded]
        width = max(int(np.ptp(corner.nonzero(), axis=0).max()), _SMALLEST_BLOCK)
        self.size, self._banded = rows.shape[0], banded
        self._parts = [slice(*ends) for ends in pairwise([*range(0, banded, width), banded])]
        self._diagonal: list[Doubles] = []
        self._below: list[Doubles] = []
        for index, part in enumerate(self._parts):
            block = corner[part, part].toarray()
            if index:
                above = corner[self._parts[index - 1], part].toarray()
                self._below.append(_divide(self._diagonal[-1], above).T)
                block -= self._below[-1] @ self._below[-1].T
            self._diagonal.append(np.linalg.cholesky(block))
        self._border = self._forward(rows[:banded, banded:].toarray())
        rest = rows[banded:, banded:].toarray() - self._border.T @ self._border
        self._rest = np.linalg.cholesky(rest)

    def solve(self, right_side: Doubles) -> Doubles:
        """The solution for a vector, or for each column of a matrix."""
        columns = np.array(right_side, float).reshape(self.size, -1)
        head, tail = self._forward(columns[: self._banded]), columns[self._banded :]
        if tail.size:
            tail[:] = _divide(self._rest, tail - self._border.T @ head)
        return self._backward(columns).reshape(right_side.shape)

    def draws(self, count: int, random: np.random.Generator) -> Doubles:
        """Gaussian columns whose covariance is the matrix's inverse."""
        return self._backward(random.standard_normal((self.size, count)))

    def _forward(self, head: Doubles) -> Doubles:
        """Divide the banded rows by their L, in place."""
        for index, part in enumerate(self._parts if head.size else ()):
            if index:
                head[part] -= self._below[index - 1] @ head[self._parts[index - 1]]
            head[part] = _divide(self._diagonal[index], head[part])
        return head

    def _backward(self, columns: Doubles) -> Doubles:
        """Divide by the whole of L', in place."""
        head, tail = columns[: self._banded], columns[self._banded :]
        if tail.size:
            tail[:] = _divide(self._rest, tail, trans="T")
            head -= self._border @ tail
        for index, part in reversed(list(enumerate(self._parts))):
            if index < len(self._below):
                head[part] -= self._below[index].T @ head[self._parts[index + 1]]
            head[part] = _divide(self._diagonal[index], head[part], trans="T")
        return columns
