"""Symmetric positive systems, in single or double precision. Only upper triangles are read."""

import ctypes
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import LowLevelCallable
from scipy.linalg import blas, cython_lapack

from workbench.core.arrays import Doubles

Matrix = NDArray[np.floating[Any]]
# The matrices are summed in float32, whose rounding this much damping outweighs.
_LEAST_DAMPING = 1e-6


@cache
def _potrf(single: bool) -> Any:
    """LAPACK's routine. scipy's wrapper holds the GIL, and numpy's takes three times as long."""
    routine = LowLevelCallable.from_cython(cython_lapack, "spotrf" if single else "dpotrf")
    prototype = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    address_in = prototype(("PyCapsule_GetPointer", ctypes.pythonapi))
    address = address_in(routine.function, routine.signature.encode())
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 5)(address)


class Cholesky:
    """The factors of a system whose diagonal is raised by at least the share `damping`."""

    def __init__(self, system: Matrix, damping: float = 0) -> None:
        self._single = system.dtype == np.float32
        self._factor = np.empty(system.shape, np.float32 if self._single else np.float64)
        diagonal, damping = system.diagonal(), max(damping, _LEAST_DAMPING)
        size, failed = ctypes.byref(ctypes.c_int(len(system))), ctypes.c_int(0)
        while len(system):
            self._factor[:] = system
            raised = diagonal + damping * (diagonal + 1e-3 * diagonal.mean() + 1e-30)
            np.fill_diagonal(self._factor, raised)
            # To Fortran, the upper triangle is the lower one.
            _potrf(self._single)(b"L", size, self._factor.ctypes.data, size, ctypes.byref(failed))
            if not failed.value:
                break
            if damping > 1:
                raise np.linalg.LinAlgError("the system is not positive definite")
            damping *= 30

    def solve(self, right_side: Matrix) -> Doubles:
        """For one right side, or for each column of several."""
        lower, right_side = self._factor.T, right_side.astype(self._factor.dtype)
        if not right_side.size:
            return right_side.astype(float)
        if right_side.ndim > 1:
            trsm = blas.strsm if self._single else blas.dtrsm
            return trsm(1, lower, trsm(1, lower, right_side, lower=1), lower=1, trans_a=1).astype(
                float
            )
        trsv = blas.strsv if self._single else blas.dtrsv
        return trsv(lower, trsv(lower, right_side, lower=1), lower=1, trans=1).astype(float)


def solve_damped(system: Matrix, right_side: Doubles, damping: float = 0) -> Doubles:
    """Solve a system once, its diagonal raised by the share `damping`."""
    return Cholesky(system, damping).solve(right_side)


def add_outer_products(matrix: Matrix, rows: Matrix, factor: float) -> None:
    """Add `factor` x rows' rows to a C-ordered matrix."""
    if len(rows):
        syrk = blas.ssyrk if matrix.dtype == np.float32 else blas.dsyrk
        syrk(factor, rows.T, beta=1, c=matrix.T, lower=1, overwrite_c=1)


def product(matrix: Matrix, vectors: Doubles) -> Doubles:
    """A symmetric matrix times a vector, or times each row of `vectors`."""
    single = matrix.dtype == np.float32
    if vectors.ndim == 1:
        return (blas.ssymv if single else blas.dsymv)(1, matrix.T, vectors, lower=1).astype(float)
    return (blas.ssymm if single else blas.dsymm)(1, matrix.T, vectors.T, lower=1).T.astype(float)
