import pandas as pd
import pytest

from tests.project.small_line import picks_at, stations
from workbench import InputError, open_project, read_picks
from workbench.survey.picks import PICK_COLUMNS


def test_automatic_picks_give_way_to_a_persons(project):
    project.set_picks(1, 0.01, 0.02)
    assert project.set_picks([0, 1, 2], 0.03, 0.04, automatic=True) == 2
    assert project.set_picks(2, 0.05, 0.06) == 1
    picks = project.picks_by_trace.sort_index()
    assert picks.t2.tolist() == [0.04, 0.02, 0.06]
    assert picks.automatic.tolist() == [True, False, False]
    assert project.drop_automatic() == 1
    project.undo()
    assert (project.accept_automatic([0, 1]), project.drop_automatic()) == (1, 0)
    assert len(open_project(project.folder).picks) == 3


def test_an_import_of_automatic_picks_spares_a_persons(project):
    project.set_picks(0, 0.5, 0.6)
    remarks = []
    project.import_picks(picks_at(stations()).assign(automatic=True), warn=remarks.append)
    assert project.picks_on([0]).t2.tolist() == [0.6]
    assert "1 automatic pick left out" in remarks[0]


def test_disabled_picks_are_kept_and_never_inverted(project, tmp_path):
    project.set_picks([0, 1, 2], 0.01, 0.02)
    project.export_picks(tmp_path / "plain.csv")
    assert list(read_picks(tmp_path / "plain.csv")) == PICK_COLUMNS
    assert project.enable_picks([1, 5], "first", False) == 1
    assert (list(project.picks), len(project.picks)) == (PICK_COLUMNS, 2)
    project.export_picks(tmp_path / "marked.csv")
    remarks = []
    assert len(read_picks(tmp_path / "marked.csv", warn=remarks.append)) == 2
    assert project.export_picks(tmp_path / "a.sgt", warn=remarks.append) == 2
    assert sum("1 disabled picks were left out" in remark for remark in remarks) == 2
    other = open_project(tmp_path / "other")
    other.import_picks(tmp_path / "marked.csv")
    assert other.picks_by_trace.enabled.tolist() == [True, False, True]
    with pytest.raises(InputError, match="row 0: enabled is neither"):
        other.import_picks(project.picks.assign(enabled="perhaps"))


def test_picks_on_is_a_part_of_the_whole(project):
    project.import_picks(picks_at(stations(shots=[0.0, 55.0, 80.0])))
    project.set_picks([3, 30], None, 0.2, "A")
    whole, rows = project.picks_by_trace, [3, 12, 30, 31]
    pd.testing.assert_frame_equal(project.picks_on(rows), whole[whole.index.isin(rows)])
