"""A synthetic salt ridge with two domes and their rim synclines, after Clarke et al. (2001)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from workbench.core.arrays import Doubles, Indices, Mask
from workbench.core.checks import check_count
from workbench.core.errors import InputError
from workbench.forward.rays3d.arrivals import branch_times
from workbench.forward.rays3d.zero_offset import demigrate
from workbench.inversion.reflections3d.model import Model
from workbench.models.volume.model import Velocity
from workbench.numerics.tensor_spline import TensorSpline
from workbench.survey import tables3d

SIZE = 13_000.0, 11_000.0
FIRST_GUESS, GRADIENT, PICK_ERROR = 1650.0, 0.5, 0.008
HORIZON_ERROR, CORRELATION_LENGTH = 10.0, 1000.0
# Each dome's x, y and height, and the radius and depth of its rim syncline.
_DOMES = (4100, 4300, 750, 2100, 240), (9000, 6700, 600, 1900, 200)
_RIM_WIDTH = 400.0
_OFFSETS = np.arange(250.0, 3001.0, 250.0)
_PICKS_PER_RAY = 10.25


@dataclass(frozen=True, eq=False)
class SaltRidge:
    """A synthetic 3-D survey with noise, and its true model. It is made by `salt_ridge`.

    Attributes
    ----------
    truth : multipath.Model
    horizon : pandas.DataFrame
        The reflector as if picked in depth with the true velocity, with an RMS error of 10 m.
    zero_offset, picks : pandas.DataFrame
        The horizon's demigrated rays, and the picks at offsets along their branches, with errors of
        8 ms. In both, the column `secondary` marks the arrivals that are not the first.
    wells : pandas.DataFrame
        The reflector's true elevation in two wells.
    start : multipath.Velocity
        A first guess, with the true gradient and no lateral change.

    Examples
    --------
    >>> survey = wb.demos.salt_ridge(times=1000)
    >>> rays, picks = survey.first_arrivals()
    >>> len(picks) < len(survey.picks), survey.syncline_error(survey.truth)
    (True, 0.0)
    """

    truth: Model
    horizon: pd.DataFrame
    zero_offset: pd.DataFrame
    picks: pd.DataFrame
    wells: pd.DataFrame
    start: Velocity

    def first_arrivals(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The zero-offset rays and the picks that a first-arrival method would have."""
        rays = self.zero_offset[~self.zero_offset.secondary]
        return rays, self.picks[~self.picks.secondary & self.picks.branch.isin(rays.branch)]

    def syncline_error(self, model: Model) -> float:
        """The error of a model's reflector in the rim synclines, which first arrivals miss.

        Parameters
        ----------
        model : multipath.Model
            Such as the `model` of a `Fit`.

        Returns
        -------
        float, m
            The RMS difference from the true reflector, over the synclines' troughs.
        """
        x, y = np.meshgrid(*(np.arange(0, size, 50.0) for size in SIZE))
        inside = np.any(
            [abs(np.hypot(x - a, y - b) - r) < _RIM_WIDTH for a, b, _, r, _ in _DOMES], 0
        )
        x, y = x[inside], y[inside]
        return float(
            np.sqrt(np.mean((model.reflector.at(x, y) - self.truth.reflector.at(x, y)) ** 2))
        )


def _bell(distance: ArrayLike, width: float) -> Doubles:
    return np.exp(-0.5 * (np.asarray(distance) / width) ** 2)


def _base(x: Doubles, y: Doubles) -> Doubles:
    z = -2150 + 250 * _bell(0.9 * (y - 5500) - 0.44 * (x - 6550), 2200) + 0.01 * (x - 6500)
    for at_x, at_y, height, radius, sag in _DOMES:
        distance = np.hypot(x - at_x, y - at_y)
        z += height * _bell(distance, 750) - sag * _bell(distance - radius, _RIM_WIDTH)
    return z


def _surface_velocity(x: Doubles, y: Doubles, _z: Doubles) -> Doubles:
    speed = 1720 + 0.008 * (x - y) + 45 * np.sin(x / 1300) * np.cos(y / 1600)
    return speed + sum(110 * _bell(np.hypot(x - a, y - b), 1300) for a, b, *_ in _DOMES)


def salt_ridge(times: int = 65_000, *, seed: int = 0, threads: int | None = None) -> SaltRidge:
    """Make a synthetic 3-D survey of a salt ridge with two domes, for `multipath.invert`.

    It covers 13 × 11 km, with offsets of up to 3 km along x.

    Parameters
    ----------
    times : int
        About how many picks to make, from 1,000 to 2,000,000.
    seed : int
        Of the errors of the horizon and the picks.
    threads : int, optional
        How many threads to use; by default one for each core. The result does not depend on it.

    Returns
    -------
    SaltRidge
        The `zero_offset` rays, `picks`, `wells` and `start` to invert, and the `truth`.

    References
    ----------
    The survey is modelled on that of Clarke, Alazard, Pelle, Sinoquet, Lailly, Delprat-Jannaud &
    Jannaud (2001). 3D traveltime reflection tomography with multi-valued arrivals. SEG Annual
    Meeting, San Antonio.

    Examples
    --------
    >>> survey = wb.demos.salt_ridge(times=1000)
    >>> print(round(len(survey.picks), -2), survey.picks.secondary.any())
    1000 True
    """
    if not 1000 <= times <= 2_000_000:
        raise InputError(f"times is {times}", cure="Give a number from 1,000 to 2,000,000.")
    random, margin = np.random.default_rng(check_count("seed", seed, 0)), 1500.0
    lower, upper = (-margin, -margin, -4000), (SIZE[0] + margin, SIZE[1] + margin, 0)
    velocity = Velocity(TensorSpline.fitted(_surface_velocity, lower, upper, (35, 31, 1)), GRADIENT)
    spans = dict(zip("xy", zip(lower[:2], upper[:2], strict=True), strict=True))
    truth = Model.from_functions(velocity, _base, x=spans["x"], y=spans["y"], spacing=100)

    spacing = np.sqrt(np.prod(SIZE) * _PICKS_PER_RAY / times)
    x, y = (
        each.ravel() for each in np.meshgrid(*(np.arange(spacing / 2, s, spacing) for s in SIZE))
    )
    z = truth.reflector.at(x, y) + _correlated_error(x, y, random)
    horizon = tables3d.checked_horizon(pd.DataFrame({"x": x, "y": y, "z": z}))
    rays = demigrate(
        horizon,
        velocity,
        error=HORIZON_ERROR,
        correlation_length=CORRELATION_LENGTH,
        threads=threads,
    )
    rays = rays[rays.x.between(0, SIZE[0]) & rays.y.between(0, SIZE[1])].reset_index(drop=True)

    gathers = rays.loc[rays.index.repeat(len(_OFFSETS) + 1)].reset_index(drop=True)
    half = np.tile(np.r_[0, _OFFSETS], len(rays)) / 2
    pairs = gathers[["branch"]].assign(source_x=gathers.x - half, source_y=gathers.y, source_z=0.0)
    pairs = pairs.assign(receiver_x=gathers.x + half, receiver_y=gathers.y, receiver_z=0.0)
    traced = branch_times(truth, rays, pairs, threads=threads)
    secondary = _is_secondary(truth, pairs, traced)
    noisy = traced.time + random.normal(0, PICK_ERROR, len(pairs))
    picks = pairs.assign(t1=noisy - PICK_ERROR, t2=noisy + PICK_ERROR, secondary=secondary)
    recorded = (half > 0) & noisy.notna() & (pairs.source_x > 0) & (pairs.receiver_x < SIZE[0])

    well_x, well_y = np.array([4100.0, 11_000.0]), np.array([4300.0, 2500.0])
    wells = pd.DataFrame({"x": well_x, "y": well_y, "z": truth.reflector.at(well_x, well_y)})
    return SaltRidge(
        truth,
        horizon[horizon.branch.isin(rays.branch)].reset_index(drop=True),
        rays.assign(secondary=secondary[half == 0]),
        picks[recorded].reset_index(drop=True),
        wells,
        Velocity.linear(FIRST_GUESS, GRADIENT),
    )


def _correlated_error(x: Doubles, y: Doubles, random: np.random.Generator) -> Doubles:
    """A sum of random waves, whose correlation is Gaussian."""
    waves = random.normal(0, 1 / CORRELATION_LENGTH, (2, 200))
    phases = np.c_[x, y] @ waves + random.uniform(0, 2 * np.pi, waves.shape[1])
    return HORIZON_ERROR * np.sqrt(2 / waves.shape[1]) * np.cos(phases).sum(axis=1)


def _is_secondary(truth: Model, pairs: pd.DataFrame, traced: pd.DataFrame) -> Mask:
    """Whether a ray has met a caustic, or some other point of the reflector is clearly earlier.

    Times by way of other points are those of a constant gradient, which is exact enough to rank
    them and far quicker than a search for every arrival.
    """
    ends = pairs[tables3d.ENDS].to_numpy(np.float32)
    secondary = (traced.kmah != 0).fillna(True).to_numpy(bool).copy()
    middle = (ends[:, :2] + ends[:, 3:5]) / 2
    own = np.nan_to_num(traced[["impact_x", "impact_y", "impact_z"]].to_numpy(np.float32))
    tile, around = 500.0, np.arange(-1800, 1801, 120.0)

    def two_way(rows: Indices, points: NDArray[np.floating]) -> NDArray[np.floating]:
        total = np.zeros((), np.float32)
        below = truth.velocity.at(points[..., 0], points[..., 1], 0)
        for end in (ends[rows, None, :3], ends[rows, None, 3:]):
            above = truth.velocity.at(end[..., 0], end[..., 1], 0).astype(np.float32)
            top = 0.58 * above + 0.42 * below.astype(np.float32)
            squares = sum((points[..., axis] - end[..., axis]) ** 2 for axis in range(3))
            bottom = top - GRADIENT * points[..., 2]
            total = total + np.arccosh(1 + GRADIENT**2 * squares / (2 * top * bottom)) / GRADIENT
        return total

    for centre, rows in pd.DataFrame(middle // tile).groupby([0, 1]).indices.items():
        x, y = np.meshgrid(*(around + tile * (at + 0.5) for at in centre))
        others = np.stack([x, y, truth.reflector.at(x, y)], -1).reshape(1, -1, 3).astype(np.float32)
        earliest = two_way(rows, others).min(axis=1)
        secondary[rows] |= earliest < two_way(rows, own[rows, None])[:, 0] - 0.003
    return secondary
