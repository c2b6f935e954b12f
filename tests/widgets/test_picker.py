import threading
from types import SimpleNamespace

import ipywidgets
import numpy as np
import pytest
import traitlets

from tests.project.small_line import VELOCITY, picks_at, stations, write_line, write_records
from workbench.core.errors import InputError
from workbench.project.project import open_project
from workbench.widgets.kit.limits import Limits
from workbench.widgets.kit.pointer import PointerEvent
from workbench.widgets.panels.picker.panel import Picker


@pytest.fixture
def open_picker():
    opened = []
    yield lambda project, **settings: opened.append(Picker(project, **settings)) or opened[-1]
    for picker in opened:
        picker.close()
        assert not picker.status.text.startswith("Unexpected"), picker.status.value


@pytest.fixture
def picker(project, open_picker):
    return open_picker(project, window=0.004)


def click(picker, x, time, **how):
    picker.plot.pointer.emit(PointerEvent("click", x, time, **how))


def drag(picker, *path, **how):
    picker.plot.pointer.emit(PointerEvent("release", *path[-1], path=path, **how))


def press(picker, key, x=np.nan):
    picker.plot.pointer.emit(PointerEvent("key", x, 0.05, key=key))


def windows(project):
    return project.picks[["receiver_x", "t1", "t2"]].to_numpy()


def drawn_times(picker):
    """The times of the first arrivals' marks."""
    times = np.asarray(picker.overlay.strokes.get(("picks", "first"), ([], []))[1])
    return np.unique(times[np.isfinite(times)].round(9))


@pytest.mark.parametrize(
    ("length", "velocity", "period", "samples", "reduced"),
    [(50, 800, 0.01, 4000, False), (350_000, 7000, 0.16, 9000, True)],
)
def test_the_first_view_shows_the_arrivals_at_any_scale(
    tmp_path, open_picker, length, velocity, period, samples, reduced
):
    table = stations([0.0], np.linspace(0.02, 1, 48) * length)
    project = open_project(tmp_path)
    project.add_traces(write_records(tmp_path / "a.sgy", table, velocity, period, samples))
    picker = open_picker(project)
    view, spread = picker.plot.limits, picker.plot.picture.spread
    arrivals = spread.positions / velocity - spread.shifts
    assert view.y_min <= arrivals.min() < arrivals.max() < view.y_max
    assert view.height < 100 * period
    assert (picker.reduction_velocity is not None) == reduced
    assert picker.window == pytest.approx(period / 4, rel=0.4)


def test_a_line_with_few_receivers_opens_on_their_gathers(tmp_path, open_picker):
    project = open_project(tmp_path)
    project.add_traces(write_line(tmp_path, shots=np.arange(9.0), receivers=[2.5, 7.5]))
    assert open_picker(project).sort == "receiver"


def test_click_drag_and_upper_bound(picker, project):
    click(picker, 16, 0.02)
    drag(picker, (25, 0.035), (25.4, 0.03), (24.8, 0.025))
    click(picker, 35, 0.04, shift=True)
    picker.mode = "t2"
    drag(picker, (45, 0.03), (45, 0.05))
    np.testing.assert_allclose(
        windows(project),
        [[15, 0.018, 0.022], [25, 0.025, 0.035], [35, np.nan, 0.04], [45, np.nan, 0.05]],
    )


def test_a_slipped_click_does_not_make_a_sliver(picker, project):
    drag(picker, (25, 0.03), (25.7, 0.03))
    np.testing.assert_allclose(windows(project), [[25, 0.028, 0.032]])


def test_clicks_beside_the_spread_or_the_record_pick_nothing(picker, project):
    click(picker, 140, 0.02)
    click(picker, 25, -0.1)
    assert project.picks.empty


def test_a_sweep_follows_its_path_and_is_one_step(picker, project):
    drag(picker, (47, 0.07), (25, 0.026), (13, 0.014))
    np.testing.assert_allclose(project.picks.t1 + 0.002, [0.016, 0.026, 0.046, 0.066])
    drag(picker, (22, 0.1), (38, 0.1), button="right")
    assert list(project.picks.receiver_x) == [15, 45]
    picker.undo()
    picker.undo()
    assert project.picks.empty


def test_deleting_touches_only_the_chosen_phase(picker, project):
    click(picker, 25, 0.03)
    picker.controls.new_phase.value = "<b>A"
    click(picker, 25, 0.08)
    assert project.phases == ["first", "<b>A"]
    assert "<b>" not in picker.overlay.legend.value
    picker.controls.phases.value = "first"
    press(picker, "Delete", 25)
    assert list(project.picks.phase) == ["<b>A"]


def test_a_pick_in_reduced_time_is_stored_in_true_time(picker, project):
    picker.gather, picker.x_axis, picker.reduction_velocity = 2, "offset", VELOCITY
    click(picker, -30, 0.0)
    np.testing.assert_allclose(windows(project), [[25, 0.028, 0.032]])
    np.testing.assert_allclose(drawn_times(picker), [-0.002, 0.002])


def test_the_same_pick_shows_in_the_receiver_gather(picker):
    picker.gather = 2
    click(picker, 25, 0.03)
    press(picker, "s", 25)
    assert (picker.sort, picker.gather) == ("receiver", 3)
    assert list(picker.plot.picture.spread.positions) == [0, 55, 110]
    np.testing.assert_allclose(drawn_times(picker), [0.028, 0.032])


def test_zoom_is_kept_from_gather_to_gather(picker):
    picker.plot.limits = zoomed = Limits(20, 60, 0.01, 0.05)
    press(picker, "n")
    picker.agc = 0.1
    assert (picker.gather, picker.plot.limits) == (2, zoomed)
    picker.step(5)
    assert picker.gather == 3


def test_a_rolling_spread_stays_in_view(tmp_path, open_picker):
    project = open_project(tmp_path)
    for start in (0.0, 200.0):
        table = stations([start], start + np.arange(5.0, 60, 5))
        project.add_traces(write_records(tmp_path / f"{start}.sgy", table))
    picker = open_picker(project)
    picker.plot.zoom(0.5, 1)
    picker.step()
    assert picker.plot.limits.x_min < 205 < picker.plot.limits.x_max


def test_repeated_shots_can_each_be_picked(picker, project, records):
    project.add_traces(write_records(records[0].with_name("shot9.sgy"), stations([0.0])))
    picker.sort, picker.gather = "receiver", 1
    for x in picker.plot.picture.spread.positions[:2]:
        click(picker, x, 0.02)
    assert list(project.picks_by_trace.index) == [0, 33]
    project.set_picks(33, 0.03, 0.04)
    assert picker.show_pick(project.picks.iloc[1])
    assert picker.selected == 33


def test_undo_shows_where_it_acted(picker):
    click(picker, 25, 0.03)
    picker.gather = 3
    press(picker, "Ctrl+z")
    assert (picker.gather, picker.selected) == (1, 2)


def test_show_pick_opens_its_trace_or_says_there_is_none(picker, project):
    project.import_picks(picks_at(stations([110.0, 80.0]), "A"))
    picker.plot.limits = Limits(60, 100, 0, 0.02)
    assert picker.show_pick(project.picks.iloc[0].to_dict())
    assert (picker.gather, picker.selected, picker.phase) == (3, 22, "A")
    view = picker.plot.limits
    assert view.x_min < 5 < view.x_max
    assert view.y_min < 0.105 < view.y_max
    assert not picker.show_pick(project.picks.iloc[-1])


def test_it_follows_the_project_from_empty_to_empty(tmp_path, records, open_picker):
    project = open_project(tmp_path / "new")
    picker = open_picker(project)
    click(picker, 0.5, 0.5)
    press(picker, "n")
    assert "no traces" in picker.status.text
    project.add_traces(records[1:])
    project.set_picks(0, 0.01, 0.02)
    project.add_traces(records[0])
    assert picker.gather == 2
    np.testing.assert_allclose(drawn_times(picker), [0.01, 0.02])
    project.remove_traces(records)
    assert picker.plot.picture is None
    assert drawn_times(picker).size == 0


def test_a_gather_that_cannot_be_read_is_not_picked_on(tmp_path, open_picker):
    project = open_project(tmp_path)
    project.add_traces(records := write_line(tmp_path))
    picker = open_picker(project)
    records[1].unlink()
    picker.step()
    click(picker, 25, 0.03)
    assert records[1].name in picker.status.text
    assert project.picks.empty


def test_controls_and_traits_agree_and_bad_values_are_explained(picker):
    plain, field = picker.plot.picture.traces.amplitudes, picker.controls.bandpass.field
    field.value = "5-10-40-50"
    assert picker.bandpass == (5, 10, 40, 50)
    assert not np.allclose(picker.plot.picture.traces.amplitudes, plain)
    field.value = "50 40 10 5"
    assert "rising" in picker.status.text
    assert field.value == "5, 10, 40, 50"
    press(picker, "f")
    np.testing.assert_array_equal(picker.plot.picture.traces.amplitudes, plain)
    picker.agc = 0.05
    assert (picker.controls.agc.tick.value, picker.controls.agc.field.value) == (True, "50")
    picker.controls.window.field.value = "2,5"
    assert picker.window == 0.0025
    with pytest.raises(InputError, match="numbered 1 to 3"):
        picker.gather = 9


def test_its_traits_are_those_of_its_state(picker):
    seen, slider = [], ipywidgets.FloatSlider()
    picker.observe(lambda change: seen.append((change.owner, change.old, change.new)), "gather")
    traitlets.link((picker, "gain"), (slider, "value"))
    press(picker, "n")
    picker.gather, slider.value = 3, 12
    assert seen == [(picker, 1, 2), (picker, 2, 3)]
    assert (picker.state.gain, picker.plot.picture.gain) == (12, pytest.approx(4, abs=0.02))
    with picker.hold_trait_notifications():
        picker.gain, picker.gather = 6, 1
    assert (slider.value, picker.controls.gathers.value, len(seen)) == (6, 1, 3)


def test_the_readout_gives_true_time(picker):
    picker.reduction_velocity = VELOCITY
    picker.plot.pointer.emit(PointerEvent("hover", 24, 0.005))
    assert "t = 30 ms" in picker.overlay.readout.value
    assert "receiver 3 at 25 m" in picker.overlay.readout.value


def test_model_times_are_drawn_over_the_traces(picker, project):
    def predict(rows):
        return {"first": abs(rows.receiver_x - rows.source_x) / 500, "A": np.full(len(rows), 0.2)}

    picker.gather, picker.reduction_velocity = 2, 1000
    project.runs = SimpleNamespace(current=None, predict=predict)
    worker = threading.Thread(target=project.notify, args=["model"])
    worker.start()
    worker.join()
    picker.state.curves_soon.flush()
    strokes, reduction = picker.overlay.strokes, abs(np.arange(-50, 51, 10)) / 1000
    np.testing.assert_allclose(strokes["curve", "first"].y, reduction)
    np.testing.assert_allclose(strokes["curve", "A"].y, 0.2 - reduction)
    assert strokes["curve", "A"].color == strokes["picks", "A"].color
    press(picker, "m")
    picker.state.curves_soon.flush()
    assert ("curve", "first") not in picker.overlay.strokes


def test_snapping_and_following(picker, project):
    picker.snap, picker.mode = "onset", "follow"
    project.set_picks(7, 0.2, 0.21)
    click(picker, 45, 0.05)
    picks = project.picks_by_trace
    assert (len(picks), picks.t1[7]) == (11, 0.2)
    picks = picks.drop(7)
    np.testing.assert_allclose((picks.t1 + picks.t2) / 2, picks.receiver_x / VELOCITY, atol=1e-3)


def test_a_box_deletes_only_what_it_holds_in_drawn_time(picker, project):
    project.set_picks([1, 2, 3, 4], None, [0.015, 0.025, 0.08, 0.045])
    picker.reduction_velocity = VELOCITY
    drag(picker, (50, 0.01), (20, -0.01), button="right", shift=True)
    assert list(project.picks.receiver_x) == [15, 35]


def test_a_disabled_pick_is_kept_but_not_inverted(picker, project):
    click(picker, 25, 0.03)
    press(picker, "x", 25)
    assert project.picks.empty
    assert np.nanmax(picker.overlay.strokes["flagged", "disabled"].y) == pytest.approx(0.032)
    picker.mode = "disable"
    click(picker, 25, 0.1)
    np.testing.assert_allclose(windows(project), [[25, 0.028, 0.032]])


def test_automatic_picks_spare_a_persons_and_are_accepted_or_dropped(picker, project):
    click(picker, 25, 0.03)
    assert picker.automatic.start().wait(60)
    picks = project.picks_by_trace
    assert (picks.automatic.sum(), picks.t2[2]) == (32, 0.032)
    picker.automatic.accept(picker.plot.picture.spread.rows)
    picker.automatic.drop()
    assert set(project.picks.source) == {1}
    assert len(project.picks) == 11


def test_stopping_keeps_the_gathers_picked_so_far(picker, project):
    picker.status.observe(lambda _: "%" in picker.status.text and picker.automatic.stop(), "value")
    assert picker.automatic.start().wait(60)
    assert set(project.picks.source) == {1}
    assert picker.status.text.startswith("Stopped")


def test_reciprocal_times_are_drawn_at_the_other_shots(tmp_path, open_picker):
    project = open_project(tmp_path)
    project.add_traces(write_line(tmp_path, shots=[20.0, 70.0]))
    project.set_picks([12, 13], [0.05, 0.04], [0.054, 0.044])  # From 70 m to 15 m and 25 m.
    picker = open_picker(project, reduction_velocity=2000)
    picker.state.reciprocal_soon.flush()
    diamond = picker.overlay.strokes["reciprocal", ""]
    assert (diamond.x[1], diamond.y[0]) == pytest.approx((70, 0.047 - 0.025))


def test_picks_on_midpoint_gathers_under_nmo_and_statics_are_in_true_time(picker, project):
    project.runs = SimpleNamespace(
        current=SimpleNamespace(velocity=lambda x, z: 500 + 0 * z), predict=lambda rows: {}
    )
    picker.sort, picker.reduction_velocity = "midpoint", 3000
    picker.show_trace(3)
    picker.nmo_velocity, picker.datum = 700, -5
    assert picker.reduction_velocity is None
    click(picker, 35, 0.12)
    pick = project.picks_by_trace.loc[3]
    assert (pick.t1 + pick.t2) / 2 == pytest.approx(0.13 + 0.02)
    assert drawn_times(picker).mean() == pytest.approx(0.12, abs=1e-4)


def test_flattening_on_a_curve_levels_its_event_and_keeps_true_time(picker, project):
    picker.curves = {"<i>direct": lambda rows: abs(rows.receiver_x - rows.source_x) / VELOCITY}
    picker.flatten = "<i>direct"
    picker.state.curves_soon.flush()
    np.testing.assert_allclose(picker.overlay.strokes["curve", "<i>direct"].y, 0)
    assert "&lt;i&gt;direct" in picker.overlay.legend.value
    picker.stage.update_soon.flush()
    line = picker.stage.views["semblance"].semblance
    assert line.x[np.abs(line.y - 0.01).argmin()] > 0.95 > 0.4 > line.x[line.y > 0.12].max()
    click(picker, 65, 0.01)
    np.testing.assert_allclose(windows(project), [[65, 0.073, 0.077]])
    picker.curves = {}
    picker.step()
    assert "no '<i>direct' times" in picker.status.text


def test_the_side_views(picker):
    picker.beside = "magnifier"
    picker.plot.pointer.emit(PointerEvent("hover", 44, 0.05))
    trace = picker.stage.views["magnifier"].trace
    assert trace.y[trace.x.argmax()] == pytest.approx(0.045 + 0.0045, abs=1e-3)
    picker.beside = "spectrum"
    picker.stage.update_soon.flush()
    spectrum = picker.stage.views["spectrum"].spectrum
    assert spectrum.x[spectrum.y.argmax()] == pytest.approx(50, abs=4)
    picker.beside = "stacks"
    picker.stage.update_soon.flush()
    picker.stage.views["stacks"].pointer.emit(PointerEvent("click", 1000, 0.1))
    assert (picker.sort, picker.nmo_velocity) == ("midpoint", pytest.approx(1000, abs=60))


def test_only_the_traces_on_screen_are_read(tmp_path, open_picker):
    project = open_project(tmp_path)
    table = stations([0.0], np.arange(3000) / 10)
    project.add_traces(write_records(tmp_path / "dense.sgy", table, samples=400))
    picture = open_picker(project).plot.picture
    assert 0 < picture.traces.amplitudes.any(axis=1).sum() < 1000
