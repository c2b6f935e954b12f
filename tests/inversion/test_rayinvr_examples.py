"""Zelt's examples, against what rayinvr itself gives."""

import pytest
from layered import quietly
from rayinvr_examples import CRUSTAL, PHASES

import workbench as wb


@pytest.fixture
def folder(shared):
    return shared / "field" / "rayinvr"


@pytest.mark.parametrize("number", PHASES)
@pytest.mark.parametrize(
    ("solve", "model", "most"), [("layer_times", "0", 1.15), ("invert_layers", "s", 1.3)]
)
def test_the_synthetic_picks_are_fitted(folder, number, solve, model, most):
    picks = quietly(wb.read_picks, folder / f"tx{number}.in")
    start = wb.read_layers(folder / f"v{number}_{model}.in")
    fit = quietly(getattr(wb, solve), start, picks, PHASES[number])
    assert fit.chi2 <= most
    assert fit.reached.sum() >= 0.99 * len(picks)


def test_every_phase_of_the_real_crustal_line_fits_as_in_rayinvr(folder):
    model = wb.read_layers(folder / "v7_s.in", folder / "f7.in")
    phases = {name: codes for name, (codes, *_) in CRUSTAL.items()}
    fit = wb.layer_times(model, quietly(wb.read_picks, folder / "tx7.in"), phases)
    for name, (_, reached, rms) in CRUSTAL.items():
        assert fit.by_phase.reached[name] >= reached
        assert fit.by_phase.rms_s[name] <= rms + 0.010
