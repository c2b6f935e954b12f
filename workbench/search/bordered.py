"""Cholesky's factors of a sparse matrix that is banded but for its last rows and columns."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg import cholesky, cholesky_banded, solve_triangular
from scipy.linalg.lapack import dtbtrs

Doubles = NDArray[np.float64]


class BorderedCholesky:
    """L L' of a symmetric positive matrix whose first `banded` unknowns couple only nearby.

    They are eliminated within their band, which leaves a small dense system for the others.
    """

    def __init__(self, matrix: sparse.sparray, banded: int) -> None:
        rows = sparse.csr_array(matrix)
        corner = sparse.tril(rows[:banded, :banded], format="coo")
        band = np.zeros((int((corner.row - corner.col).max()) + 1, banded), order="F")
        band[corner.row - corner.col, corner.col] = corner.data
        self.size, self._banded = rows.shape[0], banded
        self._band = cholesky_banded(band, overwrite_ab=True, lower=True, check_finite=False)
        self._border = self._through_band(rows[:banded, banded:].toarray(order="F"), "N")
        rest = rows[banded:, banded:].toarray() - self._border.T @ self._border
        self._rest = cholesky(rest, lower=True, check_finite=False) if rest.size else rest

    def solve(self, right_side: Doubles) -> Doubles:
        """The solution for a vector, or for each column of a matrix."""
        columns = right_side.reshape(self.size, -1)
        head = self._through_band(columns[: self._banded], "N")
        tail = self._through_rest(columns[self._banded :] - self._border.T @ head, "N")
        return self._backward(head, tail).reshape(right_side.shape)

    def draws(self, count: int, random: np.random.Generator) -> Doubles:
        """Gaussian columns whose covariance is the matrix's inverse."""
        noise = random.standard_normal((self.size, count))
        return self._backward(noise[: self._banded], noise[self._banded :])

    def _backward(self, head: Doubles, tail: Doubles) -> Doubles:
        tail = self._through_rest(tail, "T")
        return np.vstack([self._through_band(head - self._border @ tail, "T"), tail])

    def _through_band(self, columns: Doubles, transpose: str) -> Doubles:
        if not columns.size:
            return columns
        return dtbtrs(self._band, columns, uplo="L", trans=transpose)[0]

    def _through_rest(self, columns: Doubles, transpose: str) -> Doubles:
        if not columns.size:
            return columns
        return solve_triangular(self._rest, columns, transpose, lower=True, check_finite=False)
