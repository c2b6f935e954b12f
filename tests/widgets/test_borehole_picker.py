"""The picker on synthetic surveys in holes, and the mark of the shot."""

import numpy as np
import pytest

import workbench as wb
from tests.processing.borehole_records import (
    KINDS,
    Layers,
    hole,
    layout,
    records,
    stations,
    surface,
)
from tests.widgets.test_picker import click, drag, open_picker, press  # noqa: F401
from workbench.processing.gathers.sorting import SORTS
from workbench.processing.gathers.spread import Spread
from workbench.survey.positions import true_distances
from workbench.widgets.kit.pointer import PointerEvent

pytestmark = pytest.mark.filterwarnings("ignore::workbench.InputWarning")

VELOCITY = 2000.0


@pytest.fixture
def picker_of(tmp_path, open_picker):  # noqa: F811
    def opened(table, **settings):
        rock = Layers(np.zeros(1), np.array([VELOCITY]))
        traces, _ = records(table, rock, 0.0024, np.random.default_rng(0))
        wb.write_segy(traces.read(slice(None)), tmp_path / "holes.sgy")
        project = wb.open_project(tmp_path / "project")
        project.add_traces(tmp_path / "holes.sgy")
        return open_picker(project, window=0.001, **settings)

    return opened


def marked(picker, part):
    picker.overlay.draw()
    x, y = map(np.asarray, picker.overlay.strokes["station", part][:2])
    return np.unique(x[np.isfinite(y)])


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_opens_against_depth_and_no_view_has_traces_on_each_other(picker_of, kind):
    label = {
        "level pairs": "Midpoint depth (m)",
        "uphole": "Shot depth (m)",
        "line and well": "Receiver position (m)  │  Receiver depth (m), hole at 23 m",
    }.get(kind, "Receiver depth (m)")
    picker = picker_of(layout(kind))
    spread, view = picker.state.spread, picker.plot.limits
    assert picker.plot.x_axis.label == label
    leg = spread.legs[-1]
    np.testing.assert_allclose(
        spread.positions[leg.columns], leg.origin + leg.scale * np.arange(2, 26)
    )
    assert view.y_min <= 0 < true_distances(spread.table).max() / VELOCITY < view.y_max
    for picker.sort in SORTS:
        for axis in ("offset", "trace", "position"):
            spread = Spread.of(picker.state.spread.table, picker.sort, axis)
            assert np.all(np.diff(spread.positions) > 0)
    for picker.beside in ("spectrum", "stacks", "magnifier"):
        picker.stage.update_soon.flush()
        assert not picker.status.text.startswith("Unexpected")


def test_picks_made_in_reduced_time_land_on_their_depths(picker_of):
    picker = picker_of(layout("crosshole"), gather=3, reduction_velocity=VELOCITY)
    click(picker, 20.2, 0)
    drag(picker, (3.9, 0), (6.1, 0))
    picks = picker.project.picks
    assert sorted(picks.receiver_depth) == [4, 5, 6, 20]
    np.testing.assert_allclose(picks.t1 + 0.0005, true_distances(picks) / VELOCITY)
    picker.plot.pointer.emit(PointerEvent("hover", 16, 0))
    words = "distance 17 m · shot 3 at 0 m, 8 m deep · receiver 15 at 15 m, 16 m deep"
    assert words in picker.overlay.readout.value

    press(picker, "s", 20)
    assert picker.plot.x_axis.label == "Shot depth (m)"
    assert picker.controls.gathers.label == "19 at 15 m, 20 m deep"
    assert picker.show_pick(picks.set_index("receiver_depth", drop=False).loc[5])
    assert picker.project.traces.table.receiver_depth[picker.selected] == 5


def test_one_record_of_a_crosshole_survey_knows_its_shots_depth(picker_of):
    picker = picker_of(stations(hole(0, [8.0]), hole(15, np.arange(2.0, 12))))
    assert picker.controls.gathers.label == "1 at 0 m, 8 m deep"
    np.testing.assert_allclose(marked(picker, "line"), [8])


def test_automatic_picks_of_level_pairs_warn_of_the_s_wave(picker_of):
    picker = picker_of(layout("level pairs"))
    picker.automatic.start().wait()
    assert "Saved 24" in picker.status.text
    assert "S wave" in picker.status.text
    assert not any("S wave" in warning for warning in picker.project.traces.warnings)


def test_gathers_follow_each_other_down_a_hole_that_leans_back(picker_of):
    picker, depths = picker_of(layout("leaning")), []
    for _ in range(3):
        depths.append(picker.state.spread.table.source_depth.iloc[0])
        picker.step()
    assert depths == [2, 5, 8]


def test_reciprocal_times_come_from_shots_in_the_other_hole(picker_of):
    left, right = hole(0, np.arange(2.0, 12)), hole(15, np.arange(2.0, 12))
    table = stations(np.r_[left[::3], right[::3]], np.r_[left, right])
    picker = picker_of(table[table.source_x != table.receiver_x], gather=2)
    table = picker.project.traces.table
    times = true_distances(table) / VELOCITY
    picker.project.set_picks(table.index, times - 1e-4, times + 1e-4)
    picker.state.reciprocal_soon.flush()
    columns, found = picker.state.marks.reciprocal
    np.testing.assert_allclose(columns, [0, 3, 6, 9])
    np.testing.assert_allclose(found, np.hypot(15, columns - 3) / VELOCITY)


def test_a_well_in_a_line_has_its_own_metres_and_its_own_curve(picker_of):
    curves = {"direct": lambda table: true_distances(table) / VELOCITY}
    picker = picker_of(layout("line and well"), gather=2, curves=curves)
    well = picker.state.spread.legs[1]
    axis, view = picker.plot.figure.axes[-1], picker.plot.limits
    assert 10 in axis.tick_values
    click(picker, np.interp(10, [axis.scale.min, axis.scale.max], view[:2]), 0.01)
    assert picker.project.picks[["receiver_x", "receiver_z"]].values.tolist() == [[23, -10]]
    np.testing.assert_allclose(marked(picker, "line"), [7])
    picker.state.curves_soon.flush()
    assert np.isnan(picker.overlay.strokes["curve", "direct"].y[well.columns.start])
    picker.mode = "follow"
    click(picker, well.origin + 12 * well.scale, 20 / VELOCITY)
    assert picker.project.picks.receiver_x.tolist() == [23] * 24


def test_the_shot_is_marked_at_its_depth_on_each_axis(picker_of):
    picker = picker_of(layout("crosshole"), gather=3)
    assert "shot at 0 m, 8 m deep" in picker.overlay.legend.value
    for picker.x_axis, place in [("position", 8), ("offset", 0), ("trace", 7)]:
        np.testing.assert_allclose(marked(picker, "line"), [place])
    picker.sort = "midpoint"
    assert not marked(picker, "symbol").size


def test_an_arrow_points_to_a_shot_off_the_spread_or_out_of_view(picker_of):
    picker = picker_of(stations(surface([-30.0, 9.0]), surface(np.arange(0.0, 48, 2))))
    assert not marked(picker, "line").size
    assert 0 < marked(picker, "symbol")[0] - picker.plot.limits.x_min < 0.5
    picker.step()
    assert marked(picker, "line") == [9]
    picker.plot.limits = picker.plot.limits._replace(x_min=0, x_max=6)
    assert not marked(picker, "line").size
    assert 5.9 < marked(picker, "symbol")[-1] < 6
    picker.sort = "receiver"
    picker.overlay.draw()
    assert "receiver at 8 m" in picker.overlay.legend.value
