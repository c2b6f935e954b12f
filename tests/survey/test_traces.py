from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from workbench import InputError
from workbench.survey.matching import match_traces
from workbench.survey.traces import Traces


class FileInMemory:
    path = Path("memory")

    def __init__(self, records):
        self.records = records

    def read(self, traces):
        return [np.array(self.records[trace], float) for trace in traces]


@pytest.fixture
def traces_of(stations):
    def build(records, first_sample=0.0, sample_interval=1.0):
        table = stations(receiver_x=range(len(records))).assign(
            file=0,
            trace=range(len(records)),
            first_sample=first_sample,
            sample_interval=sample_interval,
            samples=list(map(len, records)),
        )
        return Traces([FileInMemory(records)], table)

    return build


def test_rows_may_be_numbers_a_mask_or_none(traces_of):
    traces = traces_of([[1, 2], [3, 4], [5, 6]])
    assert traces.read([2, 0]).amplitudes.tolist() == [[5, 6], [1, 2]]
    assert traces.read(traces.table.receiver == 2).table.index.tolist() == [1]
    assert traces.read([]).amplitudes.shape == (0, 2)


def test_different_timings_share_one_axis(traces_of):
    gather = traces_of([[1, 2, 3], [4, 8], [7]], [0, 1, -1], [1, 2, 1]).read([0, 1, 2])
    assert_allclose(gather.times, [-1, 0, 1, 2, 3])
    assert_allclose(gather.amplitudes, [[0, 1, 2, 3, 0], [0, 0, 4, 6, 8], [7, 0, 0, 0, 0]])


def test_intervals_that_differ_by_rounding_are_not_resampled(traces_of):
    gather = traces_of([[1, 9, 1]] * 2, 0, [0.00002083, 0.000020833]).read([0, 1])
    assert gather.amplitudes.tolist() == [[1, 9, 1]] * 2


def test_a_wild_delay_is_refused_before_memory_is_taken(traces_of):
    with pytest.raises(InputError, match="share no time axis"):
        traces_of([[1, 2]] * 2, [0, 1e12]).read([0, 1])


def test_non_finite_samples_become_zero(traces_of):
    amplitudes = traces_of([[np.nan, 1, -np.inf, 1e300]]).read([0]).amplitudes
    assert amplitudes.dtype == np.float32
    assert amplitudes.tolist() == [[0, 1, 0, 0]]


def test_new_geometry_leaves_the_original_alone(traces_of):
    traces = traces_of([[1], [2]])
    moved = traces.with_table(traces.table.assign(receiver_z=5.0)[1:])
    assert moved.read([0]).amplitudes.tolist() == [[2]]
    assert (moved.table.receiver_z[0], traces.table.receiver_z[1]) == (5, 0)


@pytest.mark.parametrize("spacing", [0.25, 1000.0])
def test_rounded_positions_match_and_those_between_stations_do_not(stations, spacing):
    table = stations(receiver_x=spacing * np.array([1, 2, 3]))
    picks = stations(
        source_x=spacing * np.array([0.02, 0, 0, 0, 1]),
        receiver_x=spacing * np.array([3.04, 1, 1.5, 4, 2]),
    )
    assert match_traces(picks, table).tolist() == [2, 0, -1, -1, -1]
    assert match_traces(picks[:0], table).size == 0
    assert set(match_traces(picks, table[:0])) == {-1}


def test_depth_tells_apart_the_shots_of_one_hole(stations):
    table = stations(receiver_x=[5, 5], source_depth=[10, 30], source_z=[-10, -30])
    with_depth = stations(receiver_x=[5, 5, 5], source_depth=[30, 10, 20])
    with_elevation = stations(receiver_x=[5, 5], source_z=[70, 90], receiver_z=100)
    assert match_traces(with_depth, table).tolist() == [1, 0, -1]
    assert match_traces(with_elevation, table).tolist() == [1, 0]


def test_a_large_shuffled_survey(stations):
    source_x, receiver_x = np.meshgrid(np.arange(200) * 100 / 3, np.arange(500) * 10 / 3)
    table = stations(source_x=source_x.ravel(), receiver_x=receiver_x.ravel())
    order = np.random.default_rng(0).permutation(len(table))
    assert_array_equal(match_traces(table.iloc[order].round(1), table), order)
