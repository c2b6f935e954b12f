"""The synthetic salt ridge at full size."""

import numpy as np
import pytest

import workbench as wb
from workbench.survey.tables3d import ENDS


@pytest.fixture(scope="module")
def ridge():
    return wb.demos.salt_ridge()


def test_the_secondary_arrivals_are_those_that_a_full_search_ranks_later(ridge):
    assert len(ridge.picks) == pytest.approx(65_000, rel=0.03)
    assert ridge.picks.secondary.sum() >= 2500
    sample = ridge.picks.groupby("secondary").sample(40, random_state=0)
    ends = sample[ENDS].to_numpy()
    first = (
        wb.multipath.all_arrivals(ridge.truth, ends[:, :3], ends[:, 3:]).groupby("pair").time.min()
    )
    lag = wb.multipath.branch_times(ridge.truth, ridge.zero_offset, sample).time - first.to_numpy()
    assert lag[sample.secondary].min() > 1e-5
    assert np.quantile(lag[~sample.secondary], 0.9) < 1e-4


def test_all_branches_find_the_synclines_that_first_arrivals_miss(ridge):
    fit = wb.multipath.invert(ridge.zero_offset, ridge.picks, start=ridge.start, warn=print)
    assert fit.converged
    assert len(fit.steps) - 1 <= 20
    assert fit.chi2 < 1.1
    assert fit.steps[-1].failed < 0.01 * len(ridge.picks)
    assert fit.model.reflector.cells.min() > 2 * ridge.truth.reflector.cells.max()
    x, y = np.meshgrid(np.linspace(1500, 11_500, 60), np.linspace(1000, 10_000, 60))
    errors = abs(fit.model.reflector.at(x, y) - ridge.truth.reflector.at(x, y))
    assert 0.75 < np.mean(errors < 1.645 * fit.depth_error.at(x, y)) < 0.98
    first = wb.multipath.invert(*ridge.first_arrivals(), start=ridge.start, settings=fit.settings)
    assert first.chi2 < 1.1
    assert ridge.syncline_error(fit.model) <= ridge.syncline_error(first.model) / 2
