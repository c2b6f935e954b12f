from dataclasses import replace

import numpy as np
import pytest
from layered import PHASES, basin, basin_picks, flat, quietly, survey
from numpy.testing import assert_allclose

import workbench as wb
from workbench.inversion.layered.problem import LayeredProblem


@pytest.fixture(scope="module")
def picks():
    return basin_picks()


def invert(model, picks, phases=PHASES, *wells, **options):
    return quietly(wb.invert_layers, model, picks, phases, *wells, **options)


@pytest.mark.parametrize("code", ["1.1", "2.1", "2.2", "1.3", "2.3", "F1", "first"])
def test_derivatives_match_finite_differences(code):
    first, second, third = basin().layers
    second = replace(second, lower=wb.Nodes([0, 10_000], [4300, 4400], [-1, 1]))
    third = replace(third, top=wb.Nodes(third.top.x, third.top.values, [1, -1, 1]))
    mirror = wb.Nodes([1000, 9000], [-1100, -1400], 1)
    model = replace(basin(), layers=[first, second, third], floating=[mirror])
    fit = quietly(wb.layer_times, model, survey(1100, np.linspace(300, 9700, 14)), {"1": code})
    problem = LayeredProblem(fit, 1)
    way = np.random.default_rng(1).standard_normal(problem.unknowns.count)
    later, earlier = (problem.settled(step * way).arrivals.times for step in (2e-3, -2e-3))
    differences, slopes = (later - earlier) / 4e-3, problem.jacobian(problem.settled(0 * way)) @ way
    known = np.isfinite(differences)
    assert known.sum() >= 3
    assert_allclose(slopes[known], differences[known], atol=0.01 * abs(slopes).max())


@pytest.mark.parametrize("strip", [False, True])
def test_the_basin_is_recovered_within_its_errors(picks, strip):
    snapshots = list(quietly(wb.iterate_layers, basin(False), picks, PHASES, strip=strip))
    fit, true = snapshots[-1], LayeredProblem(snapshots[-1], 1).unknowns
    assert fit.finished
    assert fit.chi2 < 1.15
    assert fit.reached.mean() > 0.98
    misses = (fit.nodes.value - true.values(true.point_of(basin()))) / fit.nodes.error
    assert 0.3 < np.sqrt(np.mean(misses**2)) < 2
    assert (fit.nodes.resolution > 0.9).all()
    assert (snapshots[1].model.layers[2] == basin(False).layers[2]) == strip


def test_fixed_nodes_stay_and_tied_ones_keep_thickness_and_gradient(picks):
    start = basin(False).with_flags(-1, "top", 2).with_flags(-1, "lower", 0)
    start = start.with_flags(0, "upper", 1, (0, 1))
    model, x = invert(start, picks, iterations=3).model, np.array([0, 10_000])

    def kept(each):
        upper, lower = each.velocities(0, x)
        tops = [each.boundary(k, x) for k in range(3)]
        return [*(lower - upper) / (tops[0] - tops[1]), *(tops[1] - tops[2]), each.at(0, -900)]

    assert_allclose(kept(model), kept(start))
    assert (start.boundary(1, x) < model.boundary(1, x)).all()


def test_a_node_that_no_ray_feels_is_unresolved(picks):
    fit = invert(basin().freeing([1, 2]), picks, {"top": "1.2", "base": "2.2"}, iterations=2)
    unseen = fit.nodes[(fit.nodes.part == "upper") & (fit.nodes.number == 3)].iloc[0]
    assert (unseen.value, unseen.error, unseen.resolution) == pytest.approx(
        (5000, 500, 0), abs=1e-6
    )


def test_a_boundary_stops_at_the_fixed_one_below(picks):
    start = replace(basin(False), floor=wb.Nodes(10_000, -1850))
    assert invert(start, picks).model.layers[2].top.values.min() == pytest.approx(-1850)


@pytest.fixture(scope="module")
def hidden_layer():
    """One vertical time says nothing of whether a layer is thick or slow."""
    picks = survey(5000, 5000, ["base"]).assign(t1=0.999, t2=1.001)
    return flat([700, 3000], [1800, 4000]).freeing([0]), picks, {"base": "1.2"}


def well(tops, x=5000):
    return wb.Well("W", x, [0, 1000, 2000], [2000, 4000], tops=tops)


def test_a_hard_depth_or_a_hard_velocity_settles_the_trade_off(hidden_layer):
    assert invert(*hidden_layer).model.boundary(1, 5000) > -900
    by_depth = invert(*hidden_layer, wb.WellControl(well({"base": 1000}), 0, np.inf))
    assert by_depth.model.boundary(1, 5000) == pytest.approx(-1000, abs=1e-3)
    assert by_depth.model.at(5000, -1) == pytest.approx(2000, abs=1)
    by_velocity = invert(*hidden_layer, wb.WellControl(well({"boundary 2": 1000}), np.inf, 0))
    assert by_velocity.model.at(5000, -1) == pytest.approx(2000, abs=1e-3)
    assert by_velocity.model.boundary(1, 5000) == pytest.approx(-1000, abs=1)
    assert by_velocity.nodes.error[0] == pytest.approx(0, abs=1e-6)


def test_a_soft_well_pulls_by_its_error(hidden_layer):
    controls = [wb.WellControl(well({"base": 1000}), error, np.inf) for error in (300, 60, 5)]
    misses = [invert(*hidden_layer, [each]).model.boundary(1, 5000) + 1000 for each in controls]
    assert misses[0] > misses[1] > 10 > misses[2] > 0


def test_wells_that_hold_nothing_or_contradict_are_reported(hidden_layer):
    notes = " ".join(invert(*hidden_layer, [well({"Chalk": 10}), well({}, 99_000)]).notes)
    assert "Top Chalk of well W holds nothing" in notes
    assert "beyond the model's ends" in notes
    hard = [wb.WellControl(well({"base": depth}), 0) for depth in (900, 1000)]
    with pytest.raises(wb.InputError, match="cannot meet top base"):
        invert(*hidden_layer, hard)


def test_what_cannot_be_inverted_is_refused(picks):
    with pytest.raises(wb.InputError, match="no free node"):
        invert(basin().freeing([]), picks)
    with pytest.raises(wb.InputError, match="no ray of its phase"):
        invert(basin(), picks, {"base": "3.1"})
    with pytest.raises(wb.InputError, match="smoothing is -1"):
        invert(basin(), picks, smoothing=-1)


def test_threads_do_not_change_the_result(picks):
    one, two = (invert(basin(False), picks, iterations=2, threads=count) for count in (1, 2))
    assert one.model == two.model
