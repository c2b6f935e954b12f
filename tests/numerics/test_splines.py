"""Derivatives beyond a spline's degree are zero, and are never asked of SciPy.

Up to version 1.16 it writes past the end of a work array when it computes them.
"""

import numpy as np
import pytest
from scipy.interpolate import BSpline, NdBSpline

from workbench.numerics.spline import Basis
from workbench.numerics.tensor_spline import TensorSpline

POINTS = np.linspace(0, 1, 6)


@pytest.fixture(autouse=True)
def strict_scipy(monkeypatch):
    for kind in BSpline, NdBSpline:

        def checked(spline, points, nu, evaluate=kind.__call__):
            assert np.all(np.less_equal(nu, spline.k))
            return evaluate(spline, points, nu=nu)

        monkeypatch.setattr(kind, "__call__", checked)


@pytest.mark.parametrize("nodes", [1, 2, 3, 4])
def test_derivatives_of_the_highest_power(nodes):
    power = np.polynomial.Polynomial.basis(nodes - 1)
    surface = TensorSpline.fitted(lambda x, y: power(x) * y, (0, 0), (1, 2), (nodes, 2))
    for order in range(6):
        exact = power.deriv(order)(POINTS)
        assert Basis.uniform(nodes).matrix(POINTS, order)[:, -1] == pytest.approx(exact)
        assert surface.at(POINTS, 0.7, derivative=(order, 1)) == pytest.approx(exact, abs=1e-9)
    assert surface.at(0.5, POINTS, derivative=(0, 2)).tolist() == [0] * len(POINTS)


def test_a_constant_has_no_curvature():
    assert not TensorSpline(np.ones((1, 1)), (0, 0), (1, 1)).energy(2).count_nonzero()
