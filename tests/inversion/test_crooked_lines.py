"""Lines that bend, with times from formulas at the true distances."""

import json

import numpy as np
import pandas as pd
import pytest

import workbench as wb
from workbench.core.errors import unheard
from workbench.survey.crooked import straightened
from workbench.survey.notes import with_notes
from workbench.survey.picks import as_picked, distances, pick_times
from workbench.survey.stations import number_stations


def two_layers(distance):
    return np.minimum(distance / 500, distance / 2000 + 8 * np.sqrt(1 / 500**2 - 1 / 2000**2))


def picks_on(x, y, curve, phase="first"):
    source, receiver = np.array(
        [(s, r) for s in range(0, len(x), 3) for r in range(len(x)) if s != r]
    ).T
    time = curve(np.hypot(x[source] - x[receiver], y[source] - y[receiver]))
    table = pd.DataFrame(
        {
            "source_x": x[source],
            "source_y": y[source],
            "receiver_x": x[receiver],
            "receiver_y": y[receiver],
        }
    )
    table = table.assign(source_z=0.0, source_depth=0.0, receiver_z=0.0, phase=phase)
    return number_stations(table).assign(t1=time - 2e-4, t2=time + 2e-4)


def bent(degrees, count=25):
    along = np.linspace(-24, 24, count)
    return along * np.cos(np.radians(degrees / 2)), abs(along) * np.sin(np.radians(degrees / 2))


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(
    ("phase", "curve"), [("first", two_layers), ("A", lambda d: np.hypot(d, 30) / 800)]
)
def test_corrected_times_are_those_of_the_projected_distances(seed, phase, curve):
    random = np.random.default_rng(seed)
    x, y = bent(random.uniform(25, 70))
    picks = picks_on(x, y + random.normal(0, 0.4, len(y)), curve, phase)
    corrected, right = straightened(picks, unheard), curve(distances(picks))
    assert np.std(pick_times(corrected) - right) < 0.2 * np.std(pick_times(picks) - right)
    pd.testing.assert_frame_equal(as_picked(corrected), picks)
    pd.testing.assert_frame_equal(straightened(corrected, unheard), corrected)


def test_a_bent_line_gives_its_true_velocity_and_reports_the_picked_times(tmp_path):
    picks = with_notes(picks_on(*bent(70), lambda distance: distance / 1000), ["A <guess>."])
    said = []
    tomogram = wb.invert_velocity(picks, warn=said.append)
    assert tomogram.velocity(np.linspace(-15, 15, 7), -0.5) == pytest.approx(1000, rel=0.01)
    assert tomogram.is_up_to_date(picks)
    assert not tomogram.is_up_to_date(picks.assign(receiver_y=picks.receiver_y + 1))
    assert tomogram.first_arrivals(picks) == pytest.approx(pick_times(picks), abs=1e-4)
    assert "crooked" in said[0]

    wb.write_results(tomogram, tmp_path)
    residuals = pd.read_csv(tmp_path / "residuals.csv")
    assert set(residuals) == {*picks, "computed"}
    assert residuals.t2.to_numpy() == pytest.approx(picks.t2.to_numpy())
    assert residuals.computed.to_numpy() == pytest.approx(pick_times(picks), abs=1e-4)
    assert json.loads((tmp_path / "summary.json").read_text())["notes"][:2] == [
        "A <guess>.",
        said[0],
    ]
    report = (tmp_path / "report.html").read_text("utf-8")
    assert "crooked" in report
    assert "A &lt;guess&gt;." in report


def test_layered_times_on_a_bent_line():
    picks = with_notes(picks_on(*bent(60), two_layers), ["A guess."])
    model, said = wb.flat_model([4, 20], [500, 2000], extent=(-30, 30)), []
    fit = wb.layer_times(model, picks, {"first": "first"}, warn=said.append)
    assert fit.rms_s < 1.5e-4
    assert fit.is_up_to_date(picks)
    assert fit.notes == ("A guess.", *said)
