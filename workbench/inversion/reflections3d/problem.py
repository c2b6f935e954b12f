"""The misfit of zero-offset rays and of picks in a model, and its linearisation."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from workbench.core.arrays import Doubles, Indices
from workbench.core.threads import available_threads, map_threads
from workbench.forward.rays3d.jacobian import shot_rows, two_point_rows
from workbench.forward.rays3d.ray_kernels import TRACED
from workbench.forward.rays3d.rays import CHUNK, Continuation, Rays, aimed, reflecting, shoot
from workbench.inversion.reflections3d.model import Model
from workbench.survey import tables3d

# Beyond so many standard errors a misfit grows linearly, as that of a pick on the wrong branch.
_HUBER = 3.0
# A failed ray costs as much as this quantile of the traced ones, and at least so much.
_WORST, _LEAST_CHARGE = 0.95, 4.0


def coefficients_of(model: Model) -> Doubles:
    """The unknowns: the reflector's coefficients, then the velocity's."""
    return np.r_[model.reflector.coefficients.ravel(), model.velocity.spline.coefficients.ravel()]


def with_coefficients(model: Model, values: Doubles) -> Model:
    """The opposite of `coefficients_of`."""
    depths, speeds = np.split(values, [model.reflector.coefficients.size])
    velocity = replace(model.velocity, spline=model.velocity.spline.with_coefficients(speeds))
    return Model(velocity, model.reflector.with_coefficients(depths))


@dataclass(frozen=True, eq=False)
class VolumeState:
    """A model's rays. Residuals are observed minus computed, and NaN where a ray failed.

    `costs` are those of the zero-offset rays and then of the picks; the first are multiplied by
    `zero_offset_weight` when they are summed.
    """

    model: Model
    zero_offset_rays: Rays
    rays: Rays
    zero_offset_residuals: Doubles
    residuals: Doubles
    costs: Doubles
    zero_offset_weight: float

    @property
    def weights(self) -> Doubles:
        """Of each of the `costs`."""
        return np.repeat([self.zero_offset_weight, 1], [len(self.zero_offset_rays), len(self.rays)])

    @property
    def counts(self) -> Doubles:
        """What each ray is expected to add to the misfit: a zero-offset ray has three data."""
        return self.weights * np.repeat([3, 1], [len(self.zero_offset_rays), len(self.rays)])

    def variance(self, determined: float = 0) -> float:
        """The data's squared misfit over its expected value, for the rays that were traced.

        The degrees of freedom are reduced by the number of coefficients that the data have
        `determined`.
        """
        traced = self.counts[np.isfinite(self.costs)].sum()
        return float(np.nansum(self.weights * self.costs) / max(traced - determined, traced / 4, 1))

    @property
    def charge(self) -> float:
        """What a failed ray costs."""
        traced = self.costs[np.isfinite(self.costs)]
        return max(_LEAST_CHARGE, float(np.quantile(traced, _WORST)) if traced.size else 0)

    @property
    def misfit(self) -> float:
        """Of all rays, failed ones included."""
        return float(self.weights @ np.nan_to_num(self.costs, nan=self.charge))

    def misfit_after(self, before: "VolumeState") -> float:
        """The misfit to compare with `before`'s. Losing a ray never lowers it, however ill the ray
        fitted, and finding one again never raises it."""
        charge = before.charge
        costs = np.where(np.isnan(self.costs), np.fmax(before.costs, charge), self.costs)
        costs = np.where(np.isnan(before.costs), np.minimum(costs, charge), costs)
        return float(before.weights @ costs)


class VolumeProblem:
    """Equations 1 and 2 of Clarke et al. (2001), for checked tables."""

    def __init__(self, zero_offset: pd.DataFrame, picks: pd.DataFrame, threads: int | None) -> None:
        self.threads = threads
        self._origins = zero_offset[tables3d.POSITION].to_numpy()
        self._slowness = zero_offset[["px", "py"]].to_numpy()
        self._observed = zero_offset[["time", "x", "y"]].to_numpy()
        factors = np.linalg.cholesky(tables3d.covariances(zero_offset))
        self._whitening = np.linalg.inv(factors)
        self._times = (picks.t1 + picks.t2).to_numpy() / 2
        self.errors = (picks.t2 - picks.t1).to_numpy() / 2
        branches, ends = tables3d.branch_rows(zero_offset, picks), picks[tables3d.ENDS].to_numpy()
        self._continuation = Continuation(self._origins, branches, ends)

    def solve(self, model: Model, zero_offset_weight: float = 1.0) -> VolumeState:
        """Shoot the zero-offset rays, and continue each to its picks."""
        medium = reflecting(model)
        zero_offset_rays = shoot(medium, aimed(self._origins, self._slowness), self.threads)
        rays = self._continuation.trace(medium, zero_offset_rays, self.threads)
        emerged = np.c_[zero_offset_rays["time"], zero_offset_rays["end"][:, :2]]
        of_zero_offset = np.where(
            zero_offset_rays["status"][:, None] == TRACED, self._observed - emerged, np.nan
        )
        of_picks = np.where(rays["status"] == TRACED, self._times - rays["time"], np.nan)
        sizes = np.r_[
            np.linalg.norm(self._whitened(of_zero_offset), axis=1), abs(of_picks) / self.errors
        ]
        costs = np.where(sizes < _HUBER, sizes**2, _HUBER * (2 * sizes - _HUBER))
        return VolumeState(
            model, zero_offset_rays, rays, of_zero_offset, of_picks, costs, zero_offset_weight
        )

    def linearise(self, state: VolumeState) -> tuple[sparse.csr_array, Doubles]:
        """J'J and J'r of the weighted data. J itself is only ever held a chunk at a time."""
        medium, model = reflecting(state.model), state.model
        sizes = np.maximum((state.costs / _HUBER + _HUBER) / 2, _HUBER)
        factors = np.nan_to_num(np.sqrt(state.weights * _HUBER / sizes))
        of_zero_offset, of_picks = np.split(factors, [len(state.zero_offset_rays)])
        whitened = np.nan_to_num(self._whitened(state.zero_offset_residuals))
        # Neighbours share columns, which keeps a chunk's matrix small.
        order = np.argsort(state.rays["impact"][:, 0], kind="stable")

        def of_chunk(chunk: slice | Indices) -> tuple[sparse.csr_array, Doubles]:
            if isinstance(chunk, slice):
                weights = of_zero_offset[chunk, None, None] * self._whitening[chunk]
                blocks = [[sparse.diags_array(each) for each in row] for row in weights.T]
                mixing = sparse.block_array(list(zip(*blocks, strict=True)), format="csr")
                rows = mixing @ sparse.vstack(
                    shot_rows(model, medium, state.zero_offset_rays[chunk]), "csr"
                )
                residuals = (of_zero_offset[chunk, None] * whitened[chunk]).T.ravel()
            else:
                scale = of_picks[chunk] / self.errors[chunk]
                rows = two_point_rows(model, medium, state.rays[chunk])
                rows.data *= np.repeat(scale, np.diff(rows.indptr))
                residuals = scale * np.nan_to_num(state.residuals[chunk])
            columns = rows.T.tocsr()
            return columns @ rows, columns @ residuals

        chunks: list[slice | Indices] = [
            *(
                slice(at, at + CHUNK // 2)
                for at in range(0, len(state.zero_offset_rays), CHUNK // 2)
            ),
            *(order[at : at + CHUNK] for at in range(0, len(order), CHUNK)),
        ]
        size, batch = len(coefficients_of(model)), 4 * (self.threads or available_threads())
        matrix, gradient = sparse.csr_array((size, size)), np.zeros(size)
        for at in range(0, len(chunks), batch):
            for part, slope in map_threads(of_chunk, chunks[at : at + batch], self.threads):
                matrix, gradient = matrix + part, gradient + slope
        return matrix, gradient

    def _whitened(self, residuals: Doubles) -> Doubles:
        return np.einsum("nab,nb->na", self._whitening, residuals)
