"""First arrivals and reflections together, against layers and the interfaces between them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from workbench.core.arrays import Doubles, Indices, Singles
from workbench.forward.eikonal.pairs import Solution, StationPairs
from workbench.forward.eikonal.rays import Rays
from workbench.forward.reflections import Reflections, ReflectionTables
from workbench.inversion.common.misfit import Misfit
from workbench.inversion.first_arrivals.discretise import mesh_of, row_counts, slowness_on
from workbench.inversion.first_arrivals.folds import FoldSums, deal_folds
from workbench.inversion.first_arrivals.sensitivity import SplineOnMesh, boundary_sensitivity
from workbench.inversion.first_arrivals.tomogram import Tomogram
from workbench.inversion.first_arrivals.unknowns import Unknowns
from workbench.models.interface import Interface
from workbench.models.smooth.layers import LayeredVelocity
from workbench.survey.picks import receiver_positions, source_positions

# No layer is thinner than this share of the whole model.
_THINNEST = 0.01
# This bounds the memory that their Jacobian takes.
_REFLECTIONS_AT_ONCE = 2048


@dataclass(frozen=True, eq=False)
class JointState:
    """A model, with everything that was solved in it. `computed` is for all the picks in turn."""

    model: LayeredVelocity
    interfaces: tuple[Interface, ...]
    slowness: Singles
    pairs: StationPairs
    first: Solution
    tables: tuple[ReflectionTables, ...]
    reflections: tuple[Reflections, ...]
    computed: Doubles


def with_boundaries(model: LayeredVelocity, interfaces: Sequence[Interface]) -> LayeredVelocity:
    """The layers stretched to lie between these interfaces, which are kept in order."""
    frame = model.frame
    gap, boundaries = _THINNEST * frame.depth, [frame.ground]
    for left, interface in zip(range(len(interfaces), 0, -1), interfaces, strict=True):
        z = np.maximum(interface.elevation(frame.x), frame.floor + left * gap)
        boundaries.append(np.minimum(z, boundaries[-1] - gap))
    spans = zip(model.layers, pairwise([*boundaries, frame.floor]), strict=True)
    return LayeredVelocity(
        tuple(
            replace(layer, frame=replace(layer.frame, ground=top, floor=bottom))
            for layer, (top, bottom) in spans
        )
    )


class JointProblem:
    """The unknowns are each layer's, then each interface's nodes in units of `depth_unit` m.

    First arrivals cross every layer. The reflections off an interface cross only those above it.
    """

    def __init__(
        self,
        tomogram: Tomogram,
        reflected: Sequence[pd.DataFrame],
        start: LayeredVelocity,
        interfaces: Sequence[Interface],
        threads: int | None,
    ) -> None:
        self.phases, self.threads = [tomogram.picks, *reflected], threads
        self.misfit = Misfit.together(
            [Misfit(picks, tomogram.settings.norm) for picks in self.phases]
        )
        self.folds = np.concatenate([deal_folds(picks) for picks in self.phases])
        self.offsets = np.cumsum([0, *map(len, self.phases)])
        self.spacing, self.rows = tomogram.spacing, row_counts(start, tomogram.spacing)
        self.limits = np.log(tomogram.settings.bounds)
        self.depth_unit = 0.2 * start.layers[0].frame.depth
        self.unknowns = [Unknowns(layer) for layer in start.layers]
        sizes = [each.size for each in self.unknowns] + [len(i.x) for i in interfaces]
        self.parts = [slice(*ends) for ends in pairwise(np.cumsum([0, *sizes]))]

    def solve(self, model: LayeredVelocity, interfaces: Sequence[Interface]) -> JointState:
        """Compute every pick's time."""
        model = with_boundaries(model, interfaces)
        mesh = mesh_of(model, self.spacing, self.rows)
        slowness = slowness_on(mesh, model)
        first, *reflected = ((source_positions(p), receiver_positions(p)) for p in self.phases)
        pairs, tables = StationPairs(mesh, *first, self.threads), []
        for layer, ends in enumerate(reflected):
            above = mesh.down_to(layer)
            tables.append(
                ReflectionTables(above, slowness[:, : above.shape[1]], *ends, self.threads)
            )
        found = tuple(each.reflect(each.mesh.z[:, -1].copy()) for each in tables)
        solution = pairs.solve(slowness)
        computed = np.concatenate([solution.times, *(each.times for each in found)])
        return JointState(
            model, tuple(interfaces), slowness, pairs, solution, tuple(tables), found, computed
        )

    def moved(self, state: JointState, step: Doubles) -> JointState:
        """The state after a step in the unknowns."""
        changes, count = [step[part] for part in self.parts], len(self.unknowns)
        layers = tuple(
            layer.with_values(
                np.clip(layer.coefficients.ravel() + each.change(change), *self.limits)
            )
            for layer, each, change in zip(state.model.layers, self.unknowns, changes, strict=False)
        )
        interfaces = [
            Interface(interface.x, interface.z + self.depth_unit * change)
            for interface, change in zip(state.interfaces, changes[count:], strict=True)
        ]
        return self.solve(LayeredVelocity(layers), interfaces)

    def linearise(self, state: JointState) -> tuple[Singles, Doubles, Doubles]:
        """J'J, J'r and r'r for each fold. A reflection off the model's edge has no say."""
        weights = self.misfit.weights(state.computed)
        weights[self.offsets[1] :] *= ~np.concatenate([each.on_edge for each in state.reflections])
        residuals = weights * self.misfit.residuals(state.computed)
        derive = Derivatives(self, state)

        def weighted(picks: Indices, jacobian: Singles) -> tuple[Indices, Singles]:
            return picks, jacobian * weights[picks, None].astype(np.float32)

        def rows(picks: Indices, rays: Rays) -> tuple[Indices, Singles]:
            return weighted(picks, derive.along(rays, state.computed[picks]))

        sums = FoldSums(self.parts[-1].stop, residuals, self.folds)
        for part in state.first.map_rays(rows):
            sums.add(*part)
        for layer, picks in enumerate(self.phases[1:]):
            for chosen in np.array_split(
                np.arange(len(picks)), 1 + len(picks) // _REFLECTIONS_AT_ONCE
            ):
                sums.add(
                    *weighted(self.offsets[layer + 1] + chosen, derive.reflected(layer, chosen))
                )
        return sums.totals


class Derivatives:
    """Rows of the Jacobian in one state."""

    def __init__(self, problem: JointProblem, state: JointState) -> None:
        self._problem, self._state, mesh = problem, state, state.pairs.mesh
        layers = state.model.layers
        self._splines = [SplineOnMesh(layer, mesh, k) for k, layer in enumerate(layers)]
        self._shapes = [problem.depth_unit * each.matrix(mesh.x) for each in state.interfaces]
        # When an interface moves, the rows of the layers on both sides stretch with it.
        self._follows = np.zeros((len(state.interfaces), mesh.shape[1]))
        for k, layer in enumerate(layers):
            rows = mesh.layer_rows(k)
            share = layer.frame.share_of_depth(np.linspace(0, 1, rows.stop - rows.start))
            if k < len(self._follows):
                self._follows[k, rows] = share
            if k > 0:
                self._follows[k - 1, rows] = 1 - share

    def along(self, rays: Rays, times: Doubles) -> Singles:
        """For rays that take these times."""
        state = self._state
        layers = zip(self._splines, self._problem.unknowns, strict=True)
        parts = [on.jacobian(rays, state.slowness, times, each) for on, each in layers]
        for follows, shape in zip(self._follows, self._shapes, strict=True):
            by_column = boundary_sensitivity(rays, state.pairs.mesh, state.slowness, follows)
            parts.append((by_column @ shape).astype(np.float32))
        return np.hstack(parts)

    def reflected(self, layer: int, chosen: Indices) -> Singles:
        """For some of the reflections off the floor of a layer."""
        jacobian = np.zeros((len(chosen), self._problem.parts[-1].stop), np.float32)
        legs = self._state.tables[layer].legs(self._state.reflections[layer], chosen)
        for pairs, rays, times in legs:
            # Both legs of a pair may be in one group, and both must be added.
            rows, once = self.along(rays, times), np.unique(pairs, return_index=True)[1]
            for part in (once, np.setdiff1d(np.arange(len(pairs)), once)):
                jacobian[pairs[part]] += rows[part]
        return jacobian
