"""The roughness of a layered model: that of its velocities, and that of its interfaces."""

import numpy as np
from scipy.linalg import block_diag

from workbench.core.arrays import Doubles
from workbench.inversion.first_arrivals.roughness import Roughness
from workbench.inversion.joint.problem import JointProblem, JointState

Terms = tuple[Doubles, Doubles]
# The weight of an interface's dip against its curvature. It levels the interface where nothing
# reflects from it.
_DIP = 30.0


class JointPenalty:
    """The roughness of the velocities and of the interfaces: values, matrices and gradients."""

    def __init__(self, problem: JointProblem, state: JointState) -> None:
        self._problem = problem
        self._layers = [Roughness(layer) for layer in state.model.layers]
        pairs = zip(problem.unknowns, self._layers, strict=True)
        self._matrices = [unknowns.restrict(roughness) for unknowns, roughness in pairs]
        self._shapes = []
        for interface in state.interfaces:
            dips = np.diff(np.eye(len(interface.x)), axis=0) / np.diff(interface.x)[:, None]
            self._shapes.append(interface.bending() + _DIP * dips.T @ dips / len(dips))

    def values(self, state: JointState) -> Doubles:
        """The roughness of the velocities, and that of the interfaces."""
        layers = zip(self._layers, state.model.layers, strict=True)
        interfaces = zip(self._shapes, state.interfaces, strict=True)
        return np.array(
            [
                sum(roughness(layer.coefficients) for roughness, layer in layers),
                sum(each.z @ shape @ each.z for shape, each in interfaces),
            ]
        )

    def of_velocities(self, state: JointState, step: Doubles | None = None) -> Terms:
        """The matrix and half-gradient, over the unknowns, of the velocities' roughness.

        A fall of the mean velocity with depth is penalised where there is one now, and where `step`
        would make one.
        """
        problem, matrices, slopes = self._problem, [], []
        for k, (roughness, layer) in enumerate(zip(self._layers, state.model.layers, strict=True)):
            unknowns, point = problem.unknowns[k], layer.coefficients.ravel()
            ahead = point if step is None else point + unknowns.change(step[problem.parts[k]])
            falls = roughness.reversals(point, ahead)
            rows = unknowns.derivatives(falls)
            matrices.append(self._matrices[k] + rows.T @ rows)
            slopes.append(unknowns.derivatives(roughness.slope(point, falls)))
        rest = sum(map(len, self._shapes))
        return np.pad(block_diag(*matrices), (0, rest)), np.pad(np.concatenate(slopes), (0, rest))

    def of_interfaces(self, state: JointState) -> Terms:
        """The matrix and half-gradient, over the unknowns, of the interfaces' roughness."""
        unit, rest = self._problem.depth_unit, sum(map(len, self._matrices))
        slopes = [
            shape @ each.z for shape, each in zip(self._shapes, state.interfaces, strict=True)
        ]
        matrix = unit**2 * block_diag(*self._shapes)
        return np.pad(matrix, (rest, 0)), np.pad(unit * np.concatenate(slopes), (rest, 0))
