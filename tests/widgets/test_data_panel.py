import pytest

from tests.project.small_line import picks_at, stations
from workbench.project.project import open_project
from workbench.widgets.panels.data.panel import DataPanel


@pytest.fixture
def panel(tmp_path, records):
    panel = DataPanel(open_project(tmp_path / "survey"))
    yield panel
    panel.close()
    assert not panel.status.text.startswith("Unexpected"), panel.status.value


def submit(panel, field, text, label):
    field.text.value = str(text)
    panel.buttons[label].click()


@pytest.mark.parametrize(
    ("text", "traces"),
    [
        ("{raw}", 33),
        ("raw/shot[12].sgy", 22),
        (' "{raw}/shot1.sgy" "{raw}/shot3.sgy"', 22),
        ("{raw}/shot1.sgy; raw/shot2.sgy;", 22),
    ],
)
def test_records_by_folder_pattern_or_pasted_paths(panel, records, text, traces):
    submit(panel, panel.records_path, text.format(raw=records[0].parent), "Add records")
    assert f"{traces} in" in panel.summary.value
    panel.buttons["Add records"].click()
    assert "already" in panel.status.text


def test_browsing_to_some_records_and_removing_one(panel, records):
    browser = panel.records_path
    browser.toggle_browser()
    browser.entries.label = ["raw/"]
    browser.entries.label = ["shot2.sgy", "shot3.sgy"]
    panel.buttons["Add records"].click()
    assert panel.project.files == records[1:]
    panel.files.index = [0]
    panel.buttons["Remove records"].click()
    assert panel.project.files == records[2:]


@pytest.mark.parametrize(("text", "cause"), [("", "no file is named"), ("<x>.sgy", "<x>.sgy")])
def test_a_bad_path_is_explained(panel, text, cause):
    submit(panel, panel.records_path, text, "Add records")
    assert panel.status.level == "error"
    assert cause in panel.status.text


def test_topography_clears_the_warning_about_flat_ground(panel, records, tmp_path):
    panel.project.add_traces(records)
    panel.refresh()
    assert "no elevations" in panel.warnings.value
    (tmp_path / "ground.txt").write_text("0 100\n110 122\n")
    submit(panel, panel.topography_path, tmp_path / "ground.txt", "Load topography")
    assert "100 to 122 m" in panel.summary.value
    assert "no elevations" not in panel.warnings.value
    assert panel.ground_view.limits.y_min < 100 < 122 < panel.ground_view.limits.y_max


def test_import_takes_the_options_and_counts_picks_without_a_trace(panel, records, tmp_path):
    panel.project.add_traces(records)
    (tmp_path / "picks.txt").write_text("0 25 25\n0 35 35\n80 35 45\n")
    panel.pick_error.text.value, panel.time_unit.value = "2", "ms"
    submit(panel, panel.picks_path, tmp_path / "picks.txt", "Import picks")
    assert "3 first; 1 with no trace" in panel.summary.value
    assert list(panel.project.picks.t2) == pytest.approx([0.027, 0.037, 0.047])
    panel.buttons["Undo import"].click()
    assert panel.project.picks.empty


def test_export_asks_before_it_overwrites(panel, tmp_path):
    panel.project.import_picks(picks_at(stations()))
    path = tmp_path / "published.csv"
    path.write_text("precious")
    submit(panel, panel.export_path, path, "Export picks")
    assert path.read_text() == "precious"
    assert panel.buttons["Export picks"].description == "Overwrite"
    panel.buttons["Export picks"].click()
    assert len(path.read_text().splitlines()) == 34


def test_it_follows_changes_made_from_code(panel):
    panel.project.import_picks(picks_at(stations(), "<script>"))
    panel._refresh_soon.flush()
    assert "33 &lt;script&gt;" in panel.summary.value


def test_record_options_water_and_relinking(panel, records):
    panel.timing["first_sample"].text.value = "-2,5"
    submit(panel, panel.records_path, records[0].parent, "Add records")
    assert set(panel.project.traces.table.first_sample) == {-0.0025}
    panel.water_level.text.value = "3"
    panel.buttons["Set water"].click()
    assert "water up to 3 m" in panel.summary.value
    moved = records[0].parent.rename(records[0].parent.with_name("elsewhere"))
    submit(panel, panel.moved_path, moved, "Relink records")
    assert panel.status.text == "Found 3 missing files."


def test_the_geometry_table_edits_the_project(panel, records):
    project, table = panel.project, panel.geometry
    project.add_traces(records)
    project.set_picks([0, 1], 0.004, 0.006)
    panel.views.selected_index = 1
    table.grid.edit(1, "time shift (ms)", 2.0)
    assert project.picks.t2.tolist() == pytest.approx([0.008, 0.008])
    table.grid.edit(1, "depth (m)", -1.0)
    assert (panel.status.level, table.grid.table["depth (m)"][1]) == ("error", 0)

    table.rows.value, table.first_x.text.value = "all", "0"
    table.spacing.text.value, table.roll.text.value = "2", "50"
    table.buttons["Lay spread"].click()
    assert table.grid.table["last channel x (m)"].tolist() == [20, 70, 120]
    table.kind.value = "Traces"
    table.rows.value = "2 - 4"
    table.buttons["Dead / live"].click()
    assert "Disabled 1 pick" in panel.status.text
    assert project.traces.table.dead.tolist()[:5] == [False, True, True, True, False]
    table.rows.value = "40"
    table.buttons["Flip"].click()
    assert "'40' is not in the table" in panel.status.text


def test_a_doubtful_number_changes_nothing(panel, records):
    project, table = panel.project, panel.geometry
    project.add_traces(records)
    panel.views.selected_index = 1
    before = project.traces
    panel.water_level.value, panel.water_velocity.value = "3", "1,500"
    panel.buttons["Set water"].click()
    assert panel.status.text.startswith("Water velocity (m/s) is '1,500', which could mean")
    table.grid.edit(2, "x (m)", "1,500")
    assert panel.status.text.startswith("shot 2: x (m) is '1,500', which could mean")
    assert table.grid.table["x (m)"][2] == 55
    table.rows.value = "1,002"
    table.buttons["Flip"].click()
    assert panel.status.text.startswith("Rows is '1,002', which could mean")
    assert project.traces is before and project.ground.water_level is None

    table.grid.edit(3, "x (m)", "1 500,5")
    assert project.geometry.shots.x.tolist() == [0, 55, 1500.5]


def test_confirming_a_rounded_cell_keeps_the_exact_value(panel, records):
    panel.project.add_traces(records)
    panel.project.geometry.set_shots([2], depth=1 / 3)
    panel.views.selected_index = 1
    before = panel.project.traces
    panel.geometry.grid.edit(2, "depth (m)", "0.3333")
    assert panel.project.traces is before


@pytest.mark.parametrize(
    ("rows", "flipped"),
    [("1,3", [1, 3]), ("4–2 7", [2, 3, 4, 7]), ("1-2,5-6, 9;", [1, 2, 5, 6, 9]), ("", [])],
)
def test_rows_are_named_by_numbers_and_ranges(panel, records, rows, flipped):
    panel.project.add_traces(records)
    panel.views.selected_index, table = 1, panel.geometry
    table.kind.value, table.rows.value = "Receivers", rows
    table.buttons["Flip"].click()
    assert panel.project.geometry.receivers.query("flipped").index.tolist() == flipped
