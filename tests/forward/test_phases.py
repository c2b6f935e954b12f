"""Times of each kind of ray against closed forms. NaN stands for a pick that is not reached."""

from dataclasses import replace

import numpy as np
import pytest
from layered import basin, flat, quietly, survey, times
from numpy.testing import assert_allclose

import workbench as wb

X = np.linspace(0, 10_000, 41)


def head_wave(offsets, thicknesses, speeds, refractor):
    sines = np.array(speeds) / refractor
    cosines, heights = np.sqrt(1 - sines**2), 2 * np.array(thicknesses)
    time = offsets / refractor + np.sum(heights * cosines / speeds)
    return np.where(offsets >= np.sum(heights * sines / cosines), time, np.nan)


def test_the_direct_wave_the_reflection_and_the_head_wave_of_one_layer():
    model, offsets = flat([800, 2000], [2000, 3500]), abs(X - 4000)
    assert_allclose(times(model, "1.1", 4000, X), offsets / 2000, atol=1e-6)
    assert_allclose(times(model, "1.2", 4000, X), np.hypot(offsets, 1600) / 2000, atol=1e-6)
    assert_allclose(times(model, "1.3", 4000, X), head_wave(offsets, [800], [2000], 3500), 1e-6)
    assert np.isnan(times(model, "2.1", 4000, X)).all()


def test_turning_rays_end_where_they_graze_the_base():
    model, gradient = flat([1000], [2000], [3000]), 1.0
    exact = 2 / gradient * np.arcsinh(gradient * X / 4000)
    exact[2 * np.sqrt(3000**2 - 2000**2) / gradient < X] = np.nan
    assert_allclose(times(model, "1.1", 0, X), exact, atol=2e-5)


def test_a_slow_layer_has_reflections_but_no_head_wave_and_no_turning_ray():
    model = flat([500, 900, 2000], [3000, 2000, 5000], [0, 2400, 0])
    assert np.isnan(times(model, "1.3, 2.1", 0, X)).all()
    model = flat([500, 900, 2000], [3000, 2000, 5000])
    assert_allclose(times(model, "2.3", 0, X), head_wave(X, [500, 400], [3000, 2000], 5000), 1e-6)
    sines = np.linspace(0, 0.99, 12)[:, None] * [1, 2 / 3]
    lengths = [1000, 800] / np.sqrt(1 - sines**2)
    offsets, exact = (lengths * sines).sum(axis=1), lengths @ [1 / 3000, 1 / 2000]
    assert_allclose(times(model, "2.2", 0, offsets), exact, 1e-6)


def test_a_layer_of_twenty_metres_on_a_line_of_350_km():
    model = flat([20, 30_000, 40_000], [800, 6000, 8000], length=350e3)
    x = np.linspace(1000, 350e3, 30)
    crust = head_wave(x, [20], [800], 6000)
    mantle = head_wave(x, [20, 29_980], [800, 6000], 8000)
    assert_allclose(times(model, "1.3", 0, x), crust, atol=1e-4)
    assert_allclose(times(model, "2.3", 0, x), mantle, atol=1e-4)
    assert_allclose(times(model, "first", 0, x), np.fmin(crust, mantle), atol=1e-4)


def test_a_dipping_boundary_from_both_sides():
    dip, (first, second) = 0.08, flat([300, 3000], [2000, 4000]).layers
    top = wb.Nodes([-5000, 15_000], -600 - np.tan(dip) * np.array([-5000, 15_000]))
    model = wb.LayeredModel([first, replace(second, top=top)], wb.Nodes(10_000, -3000))
    near, far = ((600 + np.tan(dip) * x) * np.cos(dip) for x in (5000, X))
    along = abs(X - 5000) * np.cos(dip)
    assert_allclose(times(model, "1.2", 5000, X), np.hypot(along, near + far) / 2000, 1e-6)
    head = along / 4000 + (near + far) * np.sqrt(0.75) / 2000
    head[along < (near + far) / np.sqrt(3)] = np.nan
    assert_allclose(times(model, "1.3", 5000, X), head, 1e-6)


def test_a_floating_reflector_reflects_only_between_its_ends():
    model = flat([3000], [2000], floating=[wb.Nodes([2010, 3010], -1000)])
    exact = np.where((X > 4020) & (X < 6020), np.hypot(X, 2000) / 2000, np.nan)
    assert_allclose(times(model, "F1", 0, X), exact, 1e-6)


def test_a_layer_that_has_pinched_out_is_passed_over():
    model = flat([800, 800, 2000], [2000, 6000, 3500])
    assert_allclose(times(model, "2.2", 0, X), np.hypot(X, 1600) / 2000, 1e-6)
    assert_allclose(times(model, "1.3", 0, X), head_wave(X, [800], [2000], 3500), 1e-6)


@pytest.mark.parametrize("swapped", [False, True])
def test_shots_in_the_sea_and_instruments_on_its_bed(swapped):
    model = flat([1000, 3000], [1500, 3000], water=True)
    depths = dict(
        zip(["source_z", "receiver_z"], [-10, -1000][:: -1 if swapped else 1], strict=True)
    )
    assert_allclose(times(model, "1.1", 0, X, **depths), np.hypot(X, 990) / 1500, 1e-6)
    assert_allclose(times(model, "1.3", 0, X, **depths), head_wave(X, [495], [1500], 3000), 1e-6)
    vertical = times(model, "2.2", 0, 0, **depths)
    assert vertical == pytest.approx(990 / 1500 + 4000 / 3000, 1e-6)


def test_receivers_down_a_borehole():
    z = -np.linspace(50, 750, 8)
    picks = survey(0, np.full(8, 900.0)).assign(receiver_z=z)
    fit = wb.layer_times(flat([800, 2000], [2000, 3500]), picks, {"1": "1.2"})
    assert_allclose(fit.computed, np.hypot(900, 1600 + z) / 2000, 1e-6)


def test_the_direct_wave_goes_round_a_valley():
    model = flat([900], [2000])
    valley = replace(model.layers[0], top=wb.Nodes([0, 400, 800], [0, -300, 0]))
    assert times(replace(model, layers=[valley]), "1.1", 0, 800) == pytest.approx(0.5)


def test_the_first_arrival_fills_the_shadow_behind_a_slow_layer():
    model = flat([500, 2000], [2000, 1500], [3000, 0])
    assert np.isnan(times(model, "1.1", 0, 6000))
    grazing = 2 * np.sqrt(3000**2 - 2000**2) / 2
    exact = np.arcsinh(grazing / 2000) + (6000 - grazing) / 3000
    assert times(model, "first", 0, 6000) == pytest.approx(exact, 3e-3)


@pytest.mark.parametrize("code", ["1.2", "1.3", "2.2", "2.3"])
def test_times_are_reciprocal_between_rough_boundaries(code):
    x = np.linspace(300, 9700, 6)
    table = times(basin(), code, x, x).reshape(6, 6)
    assert np.isfinite(table).sum() >= 12
    # A fan may take the later branch of a triplication that is narrower than its gaps.
    assert_allclose(table, table.T, rtol=1e-3)
    assert np.sum(abs(table - table.T) > 2e-5) <= 2


def test_missed_and_unmapped_picks_are_reported():
    picks, notes = survey(0, [100, 5000], ["Pn", "S"]), []
    fit = wb.layer_times(flat([800, 2000], [2000, 3500]), picks, {"Pn": 1.3}, warn=notes.append)
    assert list(fit.codes) == ["", "1.3"]
    assert fit.by_phase.loc["Pn", ["picks", "reached"]].tolist() == [2, 1]
    assert "2 picks are left out" in notes[0]
    assert "1 of phase Pn" in notes[1]


@pytest.mark.parametrize(
    ("phases", "cause"),
    [
        ({}, "no phase is mapped"),
        ({"1": "1.4"}, "no ray code"),
        ({"1": "4.1"}, "has 3 layers"),
        ({"1": "3.3"}, "no head wave"),
        ({"1": "F1"}, "0 floating"),
        ({"P": "1.1"}, "phases are: 1"),
    ],
)
def test_bad_phases_are_refused(phases, cause):
    with pytest.raises(wb.InputError, match=cause):
        quietly(wb.layer_times, basin(), survey(0, X), phases)
