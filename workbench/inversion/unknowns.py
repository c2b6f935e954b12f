"""The changes that a Gauss-Newton step may make to a spline."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from workbench.inversion.roughness import Roughness
from workbench.models.spline import Basis
from workbench.models.velocity import SplineVelocity

Doubles = NDArray[np.float64]
# Below each of these levels, neighbouring spans along the line are joined in pairs.
_THINNING_LEVELS = (0.25, 0.5)
_FEWEST_SPANS = 12


def _thinned(basis: Basis) -> Basis:
    if len(basis.breaks) <= 2 * _FEWEST_SPANS:
        return basis
    return Basis(np.union1d(basis.breaks[::2], [1.0]), basis.degree)


class Unknowns:
    """A step changes the flat coefficients by `expansion` @ unknowns.

    Near the ground every node is free, to take up the delay under each station. Rays resolve less
    with depth, and there a step is a coarser spline, which halves the unknowns and makes solving
    for them eight times quicker. They are in order of x, so that a ray touches one run of them.
    """

    def __init__(self, model: SplineVelocity) -> None:
        tiers = np.searchsorted(_THINNING_LEVELS, model.down.nodes)
        basis, self._tiers, places = model.across, [], []
        for tier in range(len(_THINNING_LEVELS) + 1):
            rows = np.eye(model.down.size)[:, tiers == tier]
            widening = model.across.transfer_from(basis)
            self._tiers.append((np.where(np.abs(widening) < 1e-9, 0, widening), rows))
            places.append(basis.nodes.repeat(rows.shape[1]))
            basis = _thinned(basis)
        self._order = np.argsort(np.concatenate(places), kind="stable")
        blocks = [
            sparse.kron(sparse.csr_array(across), rows, "csc") for across, rows in self._tiers
        ]
        self.expansion = sparse.csr_array(sparse.hstack(blocks, "csc")[:, self._order])
        self.expansion.eliminate_zeros()

    def restrict(self, roughness: Roughness) -> Doubles:
        """The roughness as a matrix over the unknowns."""

        def block(left: tuple[Doubles, Doubles], right: tuple[Doubles, Doubles]) -> Doubles:
            across = np.array([left[0].T @ factor @ right[0] for factor, _ in roughness.factors])
            down = np.array([left[1].T @ factor @ right[1] for _, factor in roughness.factors])
            product = np.tensordot(across, down, (0, 0)).transpose(0, 2, 1, 3)
            return product.reshape(across.shape[1] * down.shape[1], across.shape[2] * down.shape[2])

        matrix = np.block([[block(left, right) for right in self._tiers] for left in self._tiers])
        return matrix[np.ix_(self._order, self._order)]
