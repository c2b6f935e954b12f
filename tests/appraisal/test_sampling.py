import warnings

import numpy as np
import pandas as pd
import pytest

import workbench as wb
from workbench.appraisal.sampling.visits import Visits

PHASES = {"turning": "1.1", "echo": "1.2", "head": "1.3"}
ERRORS = {"turning": 0.01, "echo": 0.005, "head": 0.02}
MODEL = wb.flat_model([1000, 500], [2000, 4500], [0.5, 0])


def picks_of(phase, offsets, times, error):
    table = pd.DataFrame({"receiver": range(len(offsets)), "receiver_x": offsets})
    stations = dict.fromkeys(["source", "source_x", "source_z", "source_depth", "receiver_z"], 0)
    return table.assign(**stations, phase=phase, t1=times - error, t2=times + error)


def textbook_picks(h=1000, v=2000, g=0.5, below=4500, random=None):
    """Closed forms for one graded layer on a uniform one."""
    near, far, base = np.linspace(200, 2500, 6), np.linspace(3000, 8000, 6), v + g * h
    cosines = np.sqrt(1 - (np.array([v, base]) / below) ** 2)
    delay = -2 / g * np.diff(np.arctanh(cosines) - cosines)
    branches = {
        "turning": (near, 2 / g * np.arcsinh(g * near / (2 * v))),
        "echo": (near, 2 / g * np.arccosh(1 + g**2 * (near**2 / 4 + h**2) / (2 * v * base))),
        "head": (far, far / below + delay),
    }
    return pd.concat(
        picks_of(name, x, t + (random.normal(0, ERRORS[name], 6) if random else 0), ERRORS[name])
        for name, (x, t) in branches.items()
    )


def quietly(problem, *args, **options):
    return wb.sample(problem, *args, **options, warn=lambda _: None)


@pytest.fixture(scope="module")
def posterior():
    return wb.sample(wb.column_problem(MODEL, textbook_picks(), PHASES), 4000)


def test_a_linear_problem_gives_its_gaussian_posterior():
    # At zero offset a reflection's time is linear in the thicknesses above it.
    model, design = wb.flat_model([800, 500, 99], [2000, 2500, 3000]), np.tri(2) * [1e-3, 8e-4]
    observed, errors = np.array([0.81, 1.19]), np.array([0.004, 0.008])
    picks = pd.concat(picks_of(name, [0], observed[n], 1) for n, name in enumerate("AB"))
    problem = wb.column_problem(
        model,
        picks,
        {"A": "1.2", "B": "2.2"},
        variation=0,
        bounds={"thickness_1": (600, 1000), "thickness_2": (300, 700)},
        error=dict(zip("AB", errors, strict=True)),
    )
    samples, inverse = wb.sample(problem, 6000).samples, np.linalg.inv(design)
    assert samples.mean().to_numpy() == pytest.approx(inverse @ observed, abs=0.4)
    assert samples.cov().to_numpy() == pytest.approx(inverse * errors**2 @ inverse.T, rel=0.08)


def test_ninety_percent_intervals_hold_the_truth_nine_times_in_ten():
    random, held = np.random.default_rng(0), []
    for seed in range(150):
        truth = np.array([1000, 2000, 0.5, 4500]) * random.uniform(0.9, 1.1, 4)
        problem = wb.column_problem(MODEL, textbook_picks(*truth, random), PHASES)
        *_, found = wb.iterate_sampling(problem, 700, chains=2, burn_in=100, seed=seed, threads=1)
        low, high = np.transpose([found.interval(name) for name in found.names])
        held.append((low <= truth) & (truth <= high))
    assert 0.85 <= np.mean(held) <= 0.95
    # With 150 data sets, a single unknown's share has a standard deviation of 2.5 %.
    assert np.mean(held, axis=0) == pytest.approx(0.9, abs=0.07)


def test_each_layer_keeps_to_its_own_variation():
    model = wb.flat_model([300, 1000, 500], [1500, 2000, 4500], [0, 0.5, 0.1], water=True)
    picks, phases = textbook_picks(), {"head": "2.3"}
    table = wb.column_problem(model, picks, phases, variation=[0, 0.02, 0.1]).parameters
    assert {each.name: (each.low, each.high) for each in table} == {
        "thickness_2": pytest.approx((980, 1020)),
        "velocity_2": pytest.approx((1960, 2040)),
        "gradient_2": pytest.approx((0.49, 0.51)),
        "velocity_3": pytest.approx((4050, 4950)),
        "gradient_3": pytest.approx((0.09, 0.11)),
    }
    assert len(wb.column_problem(model, picks, phases).parameters) == 5


def test_a_column_is_cut_from_a_section_with_the_picks_near_it():
    x = [0, 10_000]
    layers = [
        wb.Layer(wb.Nodes(x, 50), wb.Nodes(x, [1800, 2200]), wb.Nodes(x, 2500)),
        wb.Layer(wb.Nodes(x, [-750, -1750]), wb.Nodes(x, 0), wb.Nodes(x, 0)),
    ]
    model = wb.LayeredModel(layers, wb.Nodes(x, -3000))
    problem = wb.column_problem(model, textbook_picks(), {"echo": "1.2"}, x=1000, within=300)
    assert problem.box[0] == pytest.approx([900, 1840, 660 / 900, 2500])
    assert problem.picks.receiver_x.tolist() == [1580, 2040, 2500]


@pytest.mark.parametrize("code", ["1.1", "1.2", "1.3", "2.1", "2.2", "3.2", "4.1", "first"])
def test_ray_codes_mean_what_they_mean_in_two_dimensions(code):
    model = wb.flat_model([500, 400, 900, 3000], [2000, 5000, 3000, 5600], [0.6, 0.5, 0.4, 0.1])
    picks = picks_of("P", np.arange(250, 16_000, 500.0), 1.0, 0.1).assign(receiver_z=-100.0)
    problem = wb.column_problem(model, picks, {"P": code})
    traced = wb.layer_times(model, picks, {"P": code}, warn=lambda _: None).computed
    tolerance = 0.004 if code == "first" else 1e-4
    assert problem.times(problem.box[0]) == pytest.approx(traced, rel=tolerance, nan_ok=True)


def test_no_draw_gains_by_leaving_a_pick_unreached():
    # The last pick fits badly, and a layer under 941 m thick would be rid of it.
    x = np.array([1000, 3000, 5800.0])
    picks = picks_of("P", x, 4 * np.arcsinh(x / 8000) + [0, 0, 0.1], 0.01)
    problem = wb.column_problem(
        MODEL, picks, {"P": "1.1"}, variation=0, bounds={"thickness_1": (500, 1200)}
    )
    thinnest = np.hypot(2900, 4000) - 4000
    with pytest.warns(wb.InputWarning, match="chi-squared of 33"):
        thickness = wb.sample(problem, 4000).samples.thickness_1
    assert thickness.min() == pytest.approx(thinnest, abs=1)
    assert thickness.mean() == pytest.approx((thinnest + 1200) / 2, abs=5)


def test_chains_find_the_models_that_reach_every_pick_or_say_that_none_does():
    picks = picks_of("P", np.array([6600.0]), 4 * np.arcsinh(6600 / 8000), 0.05)
    problem = wb.column_problem(MODEL, picks, {"P": "1.1"}, variation=[0.15, 0])
    assert np.isnan(problem.times(problem.box[0])).all()
    assert np.isfinite(quietly(problem, 200).chains.log_densities).all()
    with pytest.raises(wb.InputError, match=r"phase P: .* misses 1 of 1, at offsets from 6600"):
        wb.sample(wb.column_problem(MODEL, picks, {"P": "1.1"}, variation=0.01))


def test_an_upper_bound_costs_only_when_it_is_passed():
    picks = picks_of("P", [0, 0], np.array([1.0, 0.95]), 0.01).assign(t1=[0.99, np.nan])
    problem = wb.column_problem(
        wb.flat_model([1000], [2000]),
        picks,
        {"P": "1.2"},
        variation=0,
        bounds={"thickness_1": (1, 2000)},
    )
    assert problem.log_density(np.array([900.0])) == pytest.approx(-(10**2) / 2)
    assert problem.log_density(np.array([1000.0])) == pytest.approx(-(4**2) / 2)


def test_threads_and_interruptions_change_nothing(posterior):
    halfway = list(wb.iterate_sampling(posterior.problem, 4000, threads=1))[3]
    assert halfway.is_burning_in and not halfway.mixed
    *_, resumed = wb.resume(halfway, threads=3)
    assert np.array_equal(resumed.chains.points, posterior.chains.points)


def test_short_chains_get_a_plain_warning(posterior):
    assert posterior.mixed and not posterior.warnings
    with pytest.warns(wb.InputWarning, match="have not mixed, so do not trust"):
        assert not wb.sample(posterior.problem, 100).mixed


def test_arviz_reads_the_chains_and_agrees(posterior):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        import arviz
    data, ours = posterior.to_arviz(), posterior.summary()
    assert data.posterior["velocity_2"].shape == (4, 3000)
    assert data.warmup_posterior["velocity_2"].shape == (4, 1000)
    assert [float(arviz.ess(data)[name]) for name in ours.index] == pytest.approx(ours.ess.tolist())
    assert [float(arviz.rhat(data)[name]) for name in ours.index] == pytest.approx(
        ours.r_hat.tolist()
    )


def test_the_visit_density_and_the_figure_show_the_truth(posterior):
    visits = Visits.of(posterior.problem, posterior.draws, (3, 100), (0, 1500), (0, 5000))
    assert visits.shares.sum(axis=1) == pytest.approx(1)
    mean = visits.shares @ np.arange(25, 5000, 50)
    assert mean == pytest.approx([2125, 2375, 4500], abs=15)
    assert posterior.best.at(0, -1250) == pytest.approx(4500, abs=30)
    assert posterior.residuals.residual.abs().max() < 0.005
    labels = {(axes.get_xlabel(), axes.get_ylabel()) for axes in posterior.plot(truth=MODEL).axes}
    assert {("Velocity (m/s)", "Depth (m)"), ("Velocity 1 (m/s)", "Thickness 1 (m)")} <= labels


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"variation": 5}, "variation is 5. Give a share"),
        ({"variation": [0.1]}, "1 variations for 2 layers"),
        ({"variation": [0.1, -1]}, "layer 2: the variation"),
        ({"variation": 0}, "nothing is allowed to vary"),
        ({"bounds": {"depth_1": (1, 2)}}, "no unknown 'depth_1'"),
        ({"bounds": {"velocity_1": (3, 2)}}, "velocity_1: the bounds"),
        ({"bounds": {"gradient_1": (-3, 2)}}, "layer 1: the velocity at the base"),
        ({"error": {"echo": 0}}, "phase echo: the uncertainty"),
        ({"error": {"Echo": 1}}, "phase Echo: it has an uncertainty but no ray code"),
        ({"phases": {"PmP": "1.2"}}, "phase PmP: there are no picks"),
        ({"phases": {"echo": "3.2"}}, "the model has 2 layers"),
        ({"x": 9e4, "within": 10}, "Midpoints run from 100 to 4000 m"),
        ({"model": [1, 2]}, "flat_model"),
    ],
)
def test_bad_problems_are_explained(options, message):
    with pytest.raises(wb.InputError, match=message):
        wb.column_problem(**{"model": MODEL, "picks": textbook_picks(), "phases": PHASES} | options)


def test_bad_runs_and_models_are_explained(posterior):
    for options in (
        {"steps": 1.5},
        {"chains": 1},
        {"burn_in": 10_000},
        {"seed": -1},
        {"steps": 10**9},
    ):
        with pytest.raises(wb.InputError):
            wb.iterate_sampling(posterior.problem, **options)
    with pytest.raises(wb.InputError, match="column_problem"):
        wb.sample(MODEL)
    with pytest.raises(wb.InputError, match="layer 2: the thickness is -5"):
        wb.flat_model([10, -5], [1000, 2000])
    with pytest.raises(wb.InputError, match="do not match"):
        wb.flat_model([10], [1000, 2000])
