"""An absurd request is refused in words, before it can exhaust the machine."""

from types import SimpleNamespace

import numpy as np
import pytest
from analytic import layered_line, stations
from caps import capped
from layered import basin

import workbench as wb
from tests.project.small_line import write_records

LINE = stations([0], [10, 20, 30])
BILLION = 10**9


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    picks, quiet = layered_line().query("source % 5 == 1"), {"warn": [].append}
    tomogram = wb.invert_velocity(picks, stages=[wb.Stage(2, 3)], **quiet)
    return SimpleNamespace(
        picks=picks,
        tomogram=tomogram,
        reflector=wb.invert_reflector(tomogram, picks, "R1", nodes=[2], **quiet),
        problem=wb.velocity_problem(tomogram, nodes=(2, 2)),
        traces=wb.read_traces(write_records(tmp_path_factory.mktemp("limits") / "1.sgy", LINE)),
    )


def times(velocity, count):
    return wb.first_arrival_times(velocity, 1.0, np.zeros((count, 2)), np.zeros((count, 2)))


REQUESTS = {
    "tiny spacing": ("2,000,000", lambda m: wb.invert_velocity(m.picks, spacing=1e-6)),
    "tiniest spacing": ("2,000,000", lambda m: wb.invert_velocity(m.picks, spacing=1e-320)),
    "deep model": ("2,000,000", lambda m: wb.invert_velocity(m.picks, depth=1e12)),
    "large stage": ("4000 nodes", lambda m: wb.Stage(BILLION, BILLION)),
    "thin stage": ("1,000", lambda m: wb.Stage(1, 4000)),
    "reflector": ("129", lambda m: wb.invert_reflector(m.tomogram, m.picks, "R1", nodes=[BILLION])),
    "semblance": ("outlasts", lambda m: wb.refine_by_semblance(m.reflector, m.traces, window=1e9)),
    "ensemble": ("1,000", lambda m: wb.ensemble(m.tomogram, 10**6)),
    "checkerboard": ("too small", lambda m: wb.checkerboard(m.tomogram, width=1e-6)),
    "steps": ("2 GB", lambda m: wb.sample(m.problem, BILLION)),
    "chains": ("256", lambda m: wb.sample(m.problem, 100, chains=400_000)),
    "sampled velocity": ("100", lambda m: wb.velocity_problem(m.tomogram, nodes=(BILLION, 2))),
    "sampled reflector": ("129", lambda m: wb.reflector_problem(m.reflector, nodes=BILLION)),
    "grid": ("20,000,000", lambda m: times(np.broadcast_to(1.0, (10**5, 10**5)), 1)),
    "pairs": ("100,000,000", lambda m: times(np.ones((3, 3)), 10**5)),
    "stacks": (
        "100,000,000",
        lambda m: wb.constant_velocity_stacks(m.traces.read([0]), np.full(10**6, 2000.0)),
    ),
    "traces": ("1,000,000,000", lambda m: m.traces.read(np.zeros(2_000_001, int))),
    "cells": ("20,000,000", lambda m: wb.simulate(2000.0, LINE, 30, 1, spacing=1e-6)),
    "duration": ("2,000,000", lambda m: wb.simulate(2000.0, LINE, 30, 1e9)),
    "snapshots": ("limit is 4", lambda m: wb.simulate(2000.0, LINE, 30, 1, snapshots=BILLION)),
    "stations": ("2000", lambda m: wb.Sketch(basin()).lay_out(BILLION, 5)),
    "survey": ("500,000", lambda m: wb.synthetic_picks(wb.Sketch(basin()).lay_out(2000, 2000))),
}


@pytest.mark.parametrize("name", REQUESTS)
def test_the_refusal_states_the_limit(made, name):
    limit, request = REQUESTS[name]
    with capped(), pytest.raises(wb.InputError, match=limit):
        request(made)


def test_a_checkerboard_cell_may_be_wider_than_the_line(made):
    with capped():
        board = wb.checkerboard(made.tomogram, width=1e12)
        assert np.nanmax(board.grid.correlation) <= 1


def test_a_velocity_function_may_give_one_number():
    table = wb.synthetic_picks(wb.Sketch(wb.flat_model([20], [1000], extent=(0, 50)), shots=3))
    assert table.source_x.nunique() == 3
    assert wb.assume_velocity(lambda x, z: 1000, table, 20).velocity(25, -5) == pytest.approx(1000)
    statics = wb.tomo_statics(lambda x, z: 1000, table, -10)
    assert abs(statics) == pytest.approx(0.02)


def test_resuming_a_tracing_does_not_invert():
    model = wb.flat_model([20], [1000], extent=(0, 50)).freeing([0])
    fit = wb.layer_times(model, wb.synthetic_picks(wb.Sketch(model)), {"first": "first"})
    assert list(wb.resume(fit)) == [fit]
