from dataclasses import replace
from itertools import islice

import numpy as np
import pandas as pd
import pytest
from analytic import ends, gradient_line, gradient_times, stations, windows

import workbench as wb

QUICK = [wb.Stage(1, 3, "simplex", 12), wb.Stage(7, 6)]


def velocity_error(tomogram, truth, length):
    x, z = np.meshgrid(np.linspace(0.2, 0.8, 20) * length, np.linspace(0, -0.2, 20) * length)
    return np.sqrt(np.mean((tomogram.velocity(x, z) / truth(z) - 1) ** 2))


@pytest.mark.parametrize(("length", "surface"), [(50, 200), (4000, 1200), (350_000, 1700)])
def test_no_settings_are_needed_at_any_scale(length, surface):
    picks, truth = gradient_line(length, surface)
    tomogram = wb.invert_velocity(picks)
    assert velocity_error(tomogram, truth, length) < 0.02
    assert 0.15 < tomogram.chi2 < 0.35
    assert tomogram.finished and not tomogram.notes


def test_the_width_of_the_windows_does_not_change_the_model():
    picks, _ = gradient_line()
    half = (picks.t2 - picks.t1) / 2
    wide = wb.invert_velocity(picks.assign(t1=picks.t1 - half, t2=picks.t2 + half), stages=QUICK)
    usual = wb.invert_velocity(picks, stages=QUICK)
    np.testing.assert_allclose(wide.model.coefficients, usual.model.coefficients, atol=0.01)


@pytest.mark.parametrize("search", ["simplex", "genetic"])
def test_a_search_without_derivatives_finds_the_model(search):
    picks, truth = gradient_line()
    stages = [wb.Stage(4, 3, search), wb.Stage(4, 5, search)]
    assert velocity_error(wb.invert_velocity(picks, stages=stages), truth, 100) < 0.03


def test_buried_shots_under_a_hill():
    def hill(x):
        return -25 * ((x - 50) / 50) ** 2

    table = stations(np.linspace(0, 100, 11), np.linspace(1, 99, 40), hill, depth=4.0)
    tomogram = wb.invert_velocity(windows(table, gradient_times(*ends(table), 600, 30), 3e-4))
    x = np.linspace(25, 75, 20)
    for depth in (2, 8, 15):
        z = hill(x) - depth
        assert np.sqrt(np.mean((tomogram.velocity(x, z) / (600 - 30 * z) - 1) ** 2)) < 0.025
    assert np.isnan(tomogram.velocity(10, 0))


def test_a_seed_gives_one_result_on_any_number_of_threads():
    picks, _ = gradient_line(shots=20)
    one, three, other = (
        wb.invert_velocity(picks, threads=threads, seed=seed).model.coefficients
        for threads, seed in [(1, 5), (3, 5), (1, 6)]
    )
    assert (one == three).all()
    assert (one != other).any()


def test_the_huber_norm_resists_wild_picks_and_they_are_pointed_out():
    picks, truth = gradient_line()
    picks.loc[60:66, ["t1", "t2"]] += 0.02
    notes = []
    errors = {
        norm: velocity_error(wb.invert_velocity(picks, norm=norm, warn=notes.append), truth, 100)
        for norm in ("l2", "huber")
    }
    assert errors["huber"] < min(0.02, errors["l2"] / 1.5)
    assert any("7 of the picks" in note and "x = 12.5 m" in note for note in notes)


def test_upper_bounds_alone_pull_in_a_fast_layer():
    table = stations(np.linspace(0, 100, 6), np.linspace(1, 99, 30))
    offset = abs(table.source_x - table.receiver_x)
    picks = windows(table, offset / 500, 5e-4)
    far = offset > 30
    picks.loc[far, "t1"], picks.loc[far, "t2"] = np.nan, 0.045 + offset[far] / 2000
    tomogram = wb.invert_velocity(picks, depth=40, max_velocity=4000, warn=lambda _: None)
    assert (tomogram.computed[far] < picks.t2[far] + 0.002).all()


def test_every_setting_can_be_overridden():
    picks, _ = gradient_line()
    given = wb.Settings(
        stages=QUICK, depth=33, spacing=2, min_velocity=600, max_velocity=1500, smoothing=7
    )
    with pytest.warns(wb.InputWarning) as warned:
        tomogram = wb.invert_velocity(picks, given)
    assert any("presses on its greatest velocity" in str(each.message) for each in warned)
    assert tomogram.settings == given
    assert tomogram.model.frame.depth == pytest.approx(33)
    assert 599.9 < tomogram.grid.velocity.min() < tomogram.grid.velocity.max() < 1500.1
    assert set(tomogram.history.smoothing) == {7}


def test_a_stopped_run_resumes_and_a_finished_one_takes_more_stages():
    picks, truth = gradient_line()
    *_, stopped = islice(wb.iterate_velocity(picks, stages=QUICK), 5)
    *_, finished = wb.resume(stopped)
    assert finished.finished and finished.steps[:5] == stopped.steps
    *_, finer = wb.resume(finished, stages=[*QUICK, wb.Stage(11, 9)])
    assert finer.model.coefficients.shape == (11, 9)
    assert velocity_error(finer, truth, 100) < 0.02
    with pytest.raises(wb.InputError, match="cannot be changed"):
        wb.resume(finished, stages=[replace(QUICK[0], down=4), QUICK[1]])


def test_times_for_other_stations_and_coverage():
    picks, _ = gradient_line()
    tomogram = wb.invert_velocity(picks, stages=QUICK)
    others = stations([33.3], [7.7, 61.1, 250])
    times = tomogram.first_arrivals(others)
    assert times[:2] == pytest.approx(gradient_times(*ends(others), 500, 50)[:2], rel=0.01)
    assert np.isnan(times[2])
    coverage = tomogram.grid.coverage
    assert coverage.sel(x=50, z=-5, method="nearest") > 1
    assert coverage.sel(x=2, z=-35, method="nearest") == 0


@pytest.mark.parametrize("shots", [1, 2])
def test_one_or_two_shots_are_enough(shots):
    picks, _ = gradient_line(shots=shots, receivers=12)
    assert wb.invert_velocity(picks, warn=lambda _: None).chi2 < 1


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda picks: picks[:0], "no picks"),
        (lambda picks: picks[:4], "too few picks"),
        (lambda picks: picks.assign(t1=np.nan), "too few picks"),
        (lambda picks: picks.assign(phase="PmP"), "only picks of 'PmP'"),
        (lambda picks: picks.assign(source_x=0.0, receiver_x=0.0), "no positions"),
        (lambda picks: picks.assign(t1=1000 * picks.t1, t2=1000 * picks.t2), "units"),
        (lambda picks: picks.assign(t1=0.2 - picks.t2, t2=0.2 - picks.t1), "contradict"),
        (lambda picks: picks.assign(t1=picks.t2 + 1), "t1 is later than t2"),
    ],
)
def test_unusable_picks_are_explained(spoil, words):
    with pytest.raises(wb.InputError, match=words):
        wb.iterate_velocity(spoil(gradient_line()[0]))


def test_a_shot_that_looks_buried_is_pointed_out():
    picks, notes = gradient_line()[0], []
    picks.loc[picks.source == 3, "source_z"] = -15.0
    wb.iterate_velocity(picks, warn=notes.append)
    assert "x = 25 m. If they are buried" in notes[-1]


def test_contradictory_reciprocals_and_windows_of_no_width_are_noted():
    picks, _ = gradient_line()
    swapped = picks[20:21].assign(source_x=picks.receiver_x[20], receiver_x=0.0, t1=0.2, t2=0.2)
    notes = []
    wb.iterate_velocity(pd.concat([picks, swapped]), warn=notes.append)
    assert "t1 = t2" in notes[0] and "2 picks contradict" in notes[1]


@pytest.mark.parametrize(
    "change",
    [
        {"depth": -1},
        {"spacing": 1e-4},
        {"method": "x"},
        {"colour": 1},
        {"stages": []},
        {"seed": -1},
    ],
)
def test_bad_settings_are_named(change):
    with pytest.raises(wb.InputError, match=next(iter(change))):
        wb.iterate_velocity(gradient_line()[0], **change)
