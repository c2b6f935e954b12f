from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from analytic import gradient_line

import workbench as wb
from workbench.demos.thrust_belt import ThrustBelt
from workbench.models.interface import Interface

QUICK = [wb.Stage(1, 3, "simplex", 8), wb.Stage(9, 6)]


@pytest.fixture(scope="module")
def small():
    return wb.invert_velocity(gradient_line()[0], stages=QUICK)


def test_the_checkerboard_comes_back_where_rays_are_dense_and_not_where_there_are_none(
    demo_tomogram,
):
    grid, coverage = wb.checkerboard(demo_tomogram).grid, demo_tomogram.grid.coverage

    def share_recovered(where):
        given, found = grid.input.where(where), grid.recovered.where(where)
        return float((given * found).sum() / (given**2).sum())

    dense, none = (
        (coverage > 100) & (grid.ground - grid.z < 1000),
        (coverage == 0) & (grid.z < -2700),
    )
    assert share_recovered(dense) > 0.7 and abs(share_recovered(none)) < 0.05
    assert grid.correlation.where(dense).median() > 0.85
    assert grid.correlation.where(none).max() < 0.5


def test_the_pattern_is_the_users_to_choose(small):
    board = wb.checkerboard(small, width=40, height=15, amplitude=50, noise=0)
    assert float(abs(board.grid.input).max()) == pytest.approx(50, rel=0.01)
    assert board.steps[-1].smoothing == small.steps[-1].smoothing
    with pytest.raises(wb.InputError, match="too small"):
        wb.checkerboard(small, width=0.1)
    with pytest.raises(wb.InputError, match="halve"):
        wb.checkerboard(small, amplitude=900)


def test_a_set_holds_the_single_checkerboards_and_finds_less_detail_at_depth(small):
    boards = wb.checkerboard_set(small, [(20, 8), (50, 25)], seeds=[0, 4], noise=1)
    single = wb.checkerboard(small, width=50, height=25, seed=4, noise=1)
    assert boards.boards[3].grid.identical(single.grid)
    assert boards.summary().iloc[3].tolist() == [50, 25, 4, single.resolved_share]
    grid = boards.grid
    fine, coarse = (grid.z.where(grid.resolution == width).mean() for width in (20, 50))
    assert fine > coarse and grid.resolution.isel(z=-1, x=0).isnull()
    assert len(boards.plot().axes) == 3


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"cells": [(0.1, 9)]}, "too small"),
        ({"cells": (20, 8)}, "cells is"),
        ({"cells": [(20, np.nan)]}, "side is nan"),
        ({"seeds": 3}, "seeds is 3"),
        ({"seeds": [-1]}, "seed is -1"),
        ({"width": 20}, "no option 'width'"),
    ],
)
def test_a_bad_set_is_refused_before_it_starts(small, options, words):
    with pytest.raises(wb.InputError, match=words):
        wb.iterate_checkerboard_set(small, **options)


def test_an_ensembles_spread_is_of_the_size_of_its_error(small):
    grid = wb.ensemble(small, 8).grid.where(small.grid.coverage > 3)
    error = float(np.sqrt(((grid["mean"] - (500 - 50 * grid.z)) ** 2).mean()))
    assert 0.2 * error < np.sqrt((grid.spread**2).mean()) < 3 * error
    assert error < 0.02 * grid["mean"].mean()


def test_an_ensemble_is_the_same_when_resumed_on_other_threads(small):
    (begun,) = islice(wb.iterate_ensemble(small, 3, threads=1), 1)
    *_, resumed = wb.resume(begun, threads=2)
    assert resumed.grid.identical(wb.ensemble(small, 3, threads=3).grid)


def test_a_comparison_measures_a_known_difference(small):
    faster = replace(small, model=small.model.with_values(small.model.coefficients + np.log(1.1)))
    assert wb.compare(small, faster).rms_percent == pytest.approx(10)


def test_the_reflection_stacks_at_zero_and_not_when_the_interface_is_moved(demo, demo_joint):
    (reflector,) = demo_joint.reflectors
    moved = wb.move_out(reflector, demo.traces)
    assert 0 <= moved.lags[moved.stack.argmax()] < moved.period / 2
    assert moved.semblance_at_zero > 0.5
    assert (np.diff(moved.table.reflection_x) >= 0).all()

    x = np.linspace(0, 16000, 65)
    for shift in (0, 200, -200):
        shifted = replace(
            reflector, model=Interface(x, ThrustBelt().reflector(x) + shift), layer=None
        )
        if shift <= 0:
            # The layer above is continued down, as the rock below would speed the rays up.
            above = demo_joint.tomogram.model.layers[0]
            shifted = replace(shifted, tomogram=replace(demo_joint.tomogram, model=above))
        semblance = wb.move_out(shifted, demo.traces).semblance_at_zero
        assert semblance > 0.5 if shift == 0 else semblance < 0.15


def test_moved_out_traces_can_be_selected(demo, demo_joint):
    (reflector,) = demo_joint.reflectors
    ranges = {"receivers": (8000, 16000), "offsets": (0, 3000), "points": (9000, 12000)}
    table = wb.move_out(reflector, demo.traces, picked_only=False, **ranges).table
    assert table.receiver_x.min() >= 8000 and table.reflection_x.between(9000, 12000).all()
    assert abs(table.receiver_x - table.source_x).max() <= 3000 and (table.receiver % 2 == 0).any()
    with pytest.raises(wb.InputError, match=r"offset between.*They run from"):
        wb.move_out(reflector, demo.traces, offsets=(20000, 30000))
