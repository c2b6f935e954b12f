import numpy as np
import pandas as pd
import pytest

from tests.project.small_line import picks_at, stations
from workbench.core.errors import InputError, InputWarning
from workbench.project.project import open_project


def test_a_trace_has_one_pick_per_phase(project):
    odd_name = "Moho'); DROP TABLE picks; --"
    project.set_picks([3, 4], [0.01, np.nan], 0.02)
    project.set_picks(3, 0.05, 0.06, odd_name)
    project.set_picks(3, 0.011, 0.012)
    picks = project.picks_by_trace
    assert list(zip(picks.index, picks.phase, picks.t2, strict=True)) == [
        (4, "first", 0.02),
        (3, odd_name, 0.06),
        (3, "first", 0.012),
    ]
    assert np.isnan(picks.t1[4])
    assert project.phases == ["first", odd_name]
    assert project.delete_picks([2, 3]) == 1
    assert list(project.picks.t2) == [0.02, 0.06]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((3, 0.02, 0.01), "trace 3: t1 is later"),
        ((3, 0.01, np.nan), "t2 is not a number"),
        ((33, 0.01, 0.02), "33 traces"),
        ((-1, 0.01, 0.02), "row numbers"),
        (([1, 2], [0.1, 0.2, 0.3], 0.4), "one per trace"),
        ((3, 0.01, 0.02, " "), "no name"),
    ],
)
def test_bad_picks_are_refused(project, arguments, cause):
    with pytest.raises(InputError, match=cause):
        project.set_picks(*arguments)
    assert project.next_undo is None


def test_history_walks_through_every_state_after_reopening(project):
    states = [project.picks]
    for edit in [
        lambda: project.set_picks([0, 1], 0.01, 0.02),
        lambda: project.import_picks(picks_at(stations(shots=[0.0, 80.0])), warn=print),
        lambda: project.set_picks(1, None, 0.03),
        lambda: project.delete_picks([1, 2]),
    ]:
        edit()
        states.append(project.picks)
    assert project.delete_picks(1) == 0
    project = open_project(project.folder)
    for state in states[:0:-1]:
        pd.testing.assert_frame_equal(project.picks, state)
        assert project.undo()
    assert project.picks.empty
    project = open_project(project.folder)
    for state in states[1:]:
        assert project.redo()
        pd.testing.assert_frame_equal(project.picks, state)
    assert project.redo() is None


def test_a_new_edit_ends_redo(project):
    project.set_picks(0, 0.01, 0.02)
    project.delete_picks(0)
    assert project.undo().rows == (0,)
    project.set_picks(1, 0.01, 0.02)
    assert project.redo() is None
    assert list(open_project(project.folder).picks_by_trace.index) == [0, 1]


def test_import_counts_what_it_replaces_and_cannot_match(project):
    project.set_picks([0, 20], 0.5, 0.6)
    table = picks_at(stations(shots=[0.0, 80.0]))
    table["receiver_x"] += 0.1
    with pytest.warns(InputWarning, match="replaced 1 pick made"):
        summary = project.import_picks(table)
    assert (summary.imported, summary.replaced, summary.without_trace) == (22, 1, 11)
    assert project.picks_by_trace.receiver_x[0] == 5
    assert project.picks.groupby("source").source_x.nunique().max() == 1
    assert project.import_picks(table).replaced == 22
    assert len(project.picks) == 23
    assert project.import_picks(table[:2], replace_all=True, warn=print).replaced == 23


def test_repeated_picks_are_kept_until_their_trace_is_picked(project):
    table = stations()[:1]
    with pytest.warns(InputWarning, match="All are kept"):
        project.import_picks(pd.concat([picks_at(table), picks_at(table, late=0.002)]))
    assert len(project.picks) == 2
    assert any("All are kept" in warning for warning in open_project(project.folder).warnings)
    project.set_picks(0, 0.01, 0.02)
    assert len(project.picks) == 1
    assert not any("All are kept" in warning for warning in project.warnings)


def test_picks_may_come_before_their_traces(tmp_path, records):
    project = open_project(tmp_path / "picks first")
    project.import_picks(picks_at(stations().assign(source=lambda t: "S" + t.source.astype(str))))
    assert set(project.picks.source) == {"S1", "S2", "S3"}
    assert (project.ground.x[0], project.ground.x[-1]) == (0, 110)
    project.add_traces(records)
    assert list(project.picks_by_trace.index) == list(range(33))


def test_export_and_import_round_trip(project, tmp_path):
    with pytest.raises(InputError, match="no picks"):
        project.export_picks(tmp_path / "picks.csv")
    project.set_picks([0, 1], [0.01, None], 0.02)
    assert project.export_picks(tmp_path / "picks.csv") == 2
    other = open_project(tmp_path / "other")
    other.import_picks(tmp_path / "picks.csv")
    pd.testing.assert_frame_equal(other.picks, project.picks)


def test_published_shear_picks_find_their_traces(shared, tmp_path):
    project = open_project(tmp_path)
    project.add_traces(shared / "field/shear")
    with pytest.warns(InputWarning):
        summary = project.import_picks(shared / "field/shear/picks.txt")
    assert (summary.imported, summary.without_trace) == (1547, 1)
