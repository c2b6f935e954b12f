"""Each panel follows what another does to their project, but keeps what was typed into it."""

import pytest
from analytic import layered_line
from layered import PHASES, basin, basin_picks

import workbench as wb

MODEL = wb.flat_model([42, 60], [1030, 2400])


@pytest.fixture
def opened():
    panels = []
    yield lambda kind, *arguments: panels.append(kind(*arguments)) or panels[-1]
    for panel in panels:
        panel.close()


@pytest.fixture
def line(tmp_path):
    project = wb.open_project(tmp_path / "line")
    project.import_picks(layered_line())
    return project


def test_the_wells_panel_follows_wells_that_are_added_replaced_and_removed(project, opened):
    picker = opened(wb.Picker, project)
    panel = opened(wb.WellPanel, project, picker)

    def seen():
        panel._draw_soon.flush()
        assert panel.status.level == "info"
        assert panel._names.value == (panel.well and panel.well.name)
        names = [name for name, _ in panel._names.options]
        return names, panel._names.value, list(panel.column.measured.x[:1]), list(picker.curves)

    project.wells.add(wb.Well("B", 20, [0, 40], [1000]))
    assert seen() == (["B"], "B", [1000], [])
    panel.set_depth(30)
    project.wells.add(wb.Well("A", 50, [0, 40], [3000]))
    assert seen() == (["A", "B"], "B", [1000], ["B, 30 m"])
    project.wells.add(wb.Well("B", 20, [0, 35], [1500]))
    assert seen() == (["A", "B"], "B", [1500], ["B, 30 m"])
    project.wells.add(wb.Well("B", 20, [0, 20], [2000]))
    assert seen() == (["A", "B"], "B", [2000], [])
    panel.set_depth(10)
    project.wells.remove("B")
    assert seen() == (["A"], "A", [3000], [])
    assert panel.status.text == "B is no longer in the project."
    opened(wb.WellPanel, project).remove()
    assert seen() == ([], None, [], [])


def test_the_layers_panel_follows_the_wells_and_the_settings_of_a_fit(tmp_path, opened):
    project = wb.open_project(tmp_path)
    project.import_picks(basin_picks())
    one, other, typed_in = (opened(wb.LayersPanel, project) for _ in range(3))
    typed_in.settings.numbers["smoothing"].value = "7"
    project.wells.add(wb.Well("W", 5000, [0, 700], [2100], tops={"top": 730}))
    one.model, one.phases.value = basin(), "; ".join(map("=".join, PHASES.items()))
    one.settings.use_wells.value, one.settings.numbers["smoothing"].value = True, "2"
    one.run()
    assert [each.well.name for each in one.wait().settings.wells] == ["W"]
    other.wait(), typed_in.wait()
    assert (other.settings.entries, other.phases.value) == (one.settings.entries, one.phases.value)
    assert typed_in.settings.options()["smoothing"] == 7
    assert "wells have changed" not in other.status.text

    project.wells.add(wb.Well("W", 5000, [0, 700], [2200], tops={"top": 730}))
    other.wait()
    assert "wells have changed" in other.status.text
    assert other.settings.options()["wells"][0].well.velocity == [2200]
    other.trace()
    other.wait()
    assert other.settings.entries == one.settings.entries


def test_the_sampling_form_follows_the_chains_that_are_shown(line, opened):
    one = opened(wb.SamplingPanel, line, MODEL, {"first": "first", "R1": "1.2"})
    other, typed_in = opened(wb.SamplingPanel, line), opened(wb.SamplingPanel, line)
    typed_in.layers.within.value = "25"
    one.steps.value, one.seed.value = 100, 7
    one.run()
    posterior = one.wait()
    other.wait(), typed_in.wait()
    assert other.posterior is typed_in.posterior is posterior
    assert (other.layers.entries, other.seed.value) == (one.layers.entries, 7)
    assert (typed_in.layers.within.value, typed_in.seed.value) == ("25", 0)

    other.layers.within.value, other.seed.value = "40", 8
    other.run()
    other.wait(), one.wait()
    assert (one.layers.within.value, one.seed.value) == ("40", 8)
    given = opened(wb.SamplingPanel, line, MODEL)
    assert (given.layers.within.value, given.steps.value) == ("", 10_000)


def test_the_sampling_form_starts_from_what_the_project_has_now(tmp_path, opened):
    project = wb.open_project(tmp_path)
    panel, typed_in = opened(wb.SamplingPanel, project), opened(wb.SamplingPanel, project)
    typed_in.layers.add_layer()
    project.import_picks(layered_line())
    panel.wait()
    assert panel.layers.layers.rows
    opened(wb.LayersPanel, project).model = MODEL
    panel.wait(), typed_in.wait()
    assert [row[:2] for row in panel.layers.layers.rows.values()] == [
        ["42", "1030"],
        ["60", "2400"],
    ]
    assert typed_in.layers.layers.rows == {"1": ["", "", "0", "10"]}


def test_a_result_saved_elsewhere_leaves_the_runs_chosen_to_compare(line, opened):
    panel = opened(wb.ComparePanel, line)
    for nodes in (2, 3):
        line.runs.add(wb.invert_velocity(line.picks, stages=[wb.Stage(1, nodes)], warn=[].append))
    assert (panel.first.value, panel.second.value) == (1, 2)
    panel.first.value, panel.second.value = 2, 1
    line.runs.add(
        wb.invert_reflector(line.runs.current, line.picks, "R1", nodes=[2], warn=[].append)
    )
    assert (panel.first.value, panel.second.value) == (2, 1)


def test_the_data_panel_follows_the_stations_of_picks_without_traces(line, opened):
    panel = opened(wb.DataPanel, line)
    picks = line.picks
    line.import_picks(picks.assign(source_x=picks.source_x * 2, receiver_x=picks.receiver_x * 2))
    line.set_water(5)
    panel._refresh_soon.flush()
    assert panel.ground_view.home.x_max > 2 * picks.receiver_x.max()
    assert panel.water_level.number == 5


def test_a_sketch_or_a_layered_model_does_not_make_other_panels_compute(project, opened):
    wells, quality = opened(wb.WellPanel, project), opened(wb.QualityPanel, project)
    quality.refresh()
    wells._draw_soon.flush()
    project.layers.set_model(MODEL)
    opened(wb.Sandbox, project).model = wb.Sketch.flat(100, [30], [1000])
    assert not wells._draw_soon.cancel() and not quality._stale


def test_a_closed_app_leaves_no_subscription(project):
    app = wb.App(project)
    for tabs in (app, app.check, app.models):
        for name in tabs._panels:
            getattr(tabs, name)
    app.close()
    assert not project._subscribers
