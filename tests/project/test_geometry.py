"""Edits of the geometry: what they do to traces and picks, and that they can be undone."""

import numpy as np
import pandas as pd
import pytest
import segyio
from numpy.testing import assert_allclose, assert_array_equal

from tests.project.small_line import picks_at, stations, write_line, write_records
from workbench import Ground, InputError, open_project
from workbench.project.records import header_cache

EDITS = {
    "shot": lambda geometry: geometry.set_shots(1, x=70, depth=2, elevation=4),
    "receivers": lambda geometry: geometry.set_receivers([1, 2], x=[-5, 6]),
    "reversal": lambda geometry: geometry.reverse_channels([2]),
    "roll-along": lambda geometry: geometry.lay_spread(None, [0, 24, 48], 2),
    "feet": lambda geometry: geometry.convert_feet(),
    "shift": lambda geometry: geometry.shift_shots({2: -0.004}),
    "timing": lambda geometry: geometry.set_timing(
        first_sample=-0.01, sample_interval=0.0005, reduction_velocity=2000
    ),
}


def samples_picked(project):
    picks = project.picks_by_trace.sort_index()
    traces = project.traces.table.loc[picks.index]
    assert_array_equal(picks[["source_x", "receiver_x"]], traces[["source_x", "receiver_x"]])
    return (picks.t2 - traces.first_sample) / traces.sample_interval


@pytest.mark.parametrize("edit", EDITS.values(), ids=EDITS)
def test_an_edit_keeps_picks_on_their_samples_and_is_one_step(project, records, edit):
    project.import_picks(picks_at(stations()))
    project.set_picks([0, 12], 0.03, 0.04)
    raw = [path.read_bytes() for path in records]
    traces, picks, samples = project.traces.table, project.picks, samples_picked(project)
    edit(project.geometry)
    assert not project.traces.table.equals(traces)
    reopened = open_project(project.folder)
    pd.testing.assert_series_equal(samples_picked(reopened), samples)
    assert reopened.traces.table.equals(project.traces.table)
    reopened.undo()
    assert project.traces.table.equals(traces)
    assert project.picks.equals(picks)
    assert raw == [path.read_bytes() for path in records]


def test_edits_give_the_positions_asked_for(project):
    geometry = project.geometry
    geometry.reverse_channels([2])
    assert geometry.shots.first_channel_x.tolist() == [5, 105, 5]
    geometry.convert_feet()
    assert_allclose(geometry.shots.x, [0, 16.764, 33.528])
    project.shift_shots({3: 0.002})
    project.shift_shots({3: 0.001})
    assert_allclose(geometry.shots.time_shift, [0, 0, 0.003])
    with pytest.raises(InputError, match="no shot 9"):
        project.shift_shots({9: 0.1})
    with pytest.raises(InputError, match="one number"):
        geometry.set_receivers(1, x=np.nan)


def test_elevations_from_imported_picks_are_converted_too(project):
    project.import_picks(picks_at(stations(ground=lambda x: 1000 + x)))
    project.geometry.convert_feet()
    receivers = project.geometry.receivers
    assert_allclose(receivers.elevation, 304.8 + receivers.x)


def test_one_typed_elevation_leaves_the_others_on_the_topography(project):
    project.set_topography(Ground([0, 110], [600, 611]))
    project.geometry.set_receivers(1, elevation=598)
    assert_allclose(project.geometry.receivers.elevation[:2], [598, 601.5])


def test_picks_without_traces_are_edited_too(tmp_path):
    project = open_project(tmp_path)
    project.import_picks(picks_at(stations()))
    project.shift_shots({2: 0.01})
    project.geometry.set_shots(2, x=50)
    moved = project.picks[project.picks.source == 2]
    assert set(moved.source_x) == {50}
    assert_allclose(moved.t2, abs(moved.receiver_x - 55) / 1000 + 0.011)


def test_a_shot_moved_onto_another_takes_none_of_its_picks(project):
    project.import_picks(picks_at(stations()))
    project.geometry.set_shots(1, x=55)
    assert sorted(project.picks_by_trace.index) == list(range(33))


def test_dead_and_flipped_traces(project):
    before = project.traces.read([0, 1, 2]).amplitudes
    project.set_picks([0, 1], 0.01, 0.02)
    project.geometry.set_receivers(1, dead=True)
    project.geometry.set_traces([1], flipped=True)
    assert_array_equal(project.traces.read([0, 1, 2]).amplitudes, before * [[0], [-1], [1]])
    assert project.picks_by_trace.sort_index().enabled.tolist() == [False, True]


def test_a_repeated_shot_is_its_own_gather_until_stacked(project, tmp_path):
    again = write_records(tmp_path / "survey/raw/shot4.sgy", stations(shots=[55.0]), velocity=900)
    rolled = stations(shots=[55.0], receivers=np.arange(105.0, 200, 10))
    project.add_traces([again, write_records(tmp_path / "survey/raw/shot5.sgy", rolled)])
    assert project.geometry.shots.traces.tolist() == [11, 21, 11, 11]
    both = project.traces.read([11, 33]).amplitudes
    assert project.geometry.stack_repeats() == 12
    assert_allclose(
        project.traces.read([11, 33]).amplitudes, [both.mean(0), 0 * both[0]], atol=1e-6
    )
    assert not any("repeated" in warning for warning in project.warnings)


def test_station_files_are_one_step_with_a_standing_remark(project, tmp_path):
    (tmp_path / "r.geo").write_text("".join(f"{n} {2 * n} 0 {50 + n}\n" for n in range(1, 12)))
    project.set_picks(2, 0.01, 0.02)
    project.geometry.load_stations(receivers=tmp_path / "r.geo", warn=[].append)
    assert project.picks[["receiver_x", "receiver_z"]].iloc[0].tolist() == [6, 53]
    assert any("channel numbers" in warning for warning in project.warnings)
    project.undo()
    assert not any("channel numbers" in warning for warning in project.warnings)


def test_more_files_do_not_move_a_map_line(tmp_path):
    paths = write_line(tmp_path / "raw", shots=(60.0, -200.0))
    for path in paths:
        with segyio.open(path, "r+", ignore_geometry=True) as file:
            for header in file.header:
                shot, receiver = header[73], header[81]
                header.update({73: 500000 + 3 * shot, 81: 500000 + 3 * receiver})
                header.update({77: 4000000 + 4 * shot, 85: 4000000 + 4 * receiver})
    project = open_project(tmp_path)
    project.add_traces(paths[1])
    project.set_picks(0, 0.01, 0.02)
    project.add_traces(paths[0])
    for opened in project, open_project(tmp_path):
        assert_allclose(opened.picks[["source_x", "receiver_x"]], [[275, 0]], atol=1e-3)
        assert_allclose(opened.geometry.shots.x, [-1025, 275], atol=1e-3)


def test_overrides_stay_with_the_files_and_new_ones_move_the_picks(tmp_path, records):
    project = open_project(tmp_path)
    project.add_traces(records, first_sample=-0.01, header_bytes={"receiver_x": 13})
    project.set_picks(0, 0.01, 0.02)
    project.add_traces(records)
    table = open_project(tmp_path).traces.table
    assert (table.first_sample[0], table.receiver_x[2]) == (-0.01, 3)
    project.add_traces(records, first_sample=0)
    assert project.picks.t2[0] == pytest.approx(0.03)


def test_moved_and_renamed_records_are_found_by_content(project, records, tmp_path):
    project.geometry.set_shots(2, x=60)
    project.set_picks(12, 0.01, 0.02)
    archive = tmp_path / "archive" / "2020"
    archive.mkdir(parents=True)
    for path, name in zip(records, ["c.sgy", "b.sgy", "a.sgy"], strict=True):
        path.rename(archive / name)
    reopened = open_project(project.folder)
    assert (len(reopened.traces), reopened.picks.source_x[0]) == (0, 60)
    with pytest.raises(InputError, match="Relink"):
        reopened.geometry.convert_feet()
    assert reopened.relink(tmp_path / "archive") == 3
    assert reopened.geometry.shots.x.tolist() == [0, 60, 110]
    assert list(reopened.picks_by_trace.index) == [12]


def test_headers_are_read_once_until_the_file_changes(project, records, monkeypatch):
    scanned, scan = [], header_cache.scan_record
    monkeypatch.setattr(
        header_cache, "scan_record", lambda path, given: scanned.append(path) or scan(path, given)
    )
    assert open_project(project.folder).traces.table.equals(project.traces.table)
    assert scanned == []
    write_records(records[0], stations(shots=[1.0], receivers=[2.0]))
    assert len(open_project(project.folder).traces) == 23
    for entry in (project.folder / "cache").iterdir():
        entry.write_bytes(b"PK damaged")
    assert len(open_project(project.folder).traces) == 23
    assert scanned == [records[0], *records]


def test_water_is_kept_and_receivers_go_to_its_bed(project):
    project.set_topography(Ground([0, 110], [-20, -42], water_level=0, water_velocity=1480))
    project.geometry.set_shots([1, 2, 3], depth=5)
    project.geometry.put_receivers_on_bed()
    reopened = open_project(project.folder)
    assert (reopened.ground.water_level, reopened.ground.water_velocity) == (0, 1480)
    assert reopened.traces.table[["source_z", "receiver_z"]].iloc[0].tolist() == [-5, -21]
    assert not any("topography" in warning for warning in reopened.warnings)
    with pytest.raises(InputError, match="m/s"):
        project.set_water(0, 1.5)
