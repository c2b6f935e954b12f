import numpy as np
import pytest

from tests.project.small_line import picks_at, stations, write_line
from workbench.core.errors import InputError
from workbench.project.project import open_project
from workbench.survey.ground import Ground


def slope(x):
    return 600 + 0.1 * x


SLOPE = Ground([-10, 120], slope(np.array([-10, 120])))


def assert_on(project, ground):
    for table in project.picks, project.traces.table:
        np.testing.assert_allclose(table.receiver_z, ground(table.receiver_x))
        np.testing.assert_allclose(table.source_z + table.source_depth, ground(table.source_x))
        np.testing.assert_allclose(project.ground.elevation(table.receiver_x), table.receiver_z)


def test_picks_follow_topography_that_comes_and_goes(project, tmp_path):
    project.set_picks([0, 20], 0.01, 0.02)
    project.import_picks(picks_at(stations(shots=[80.0])))
    path = tmp_path / "ground.csv"
    path.write_text("x,z\n-10,599\n120,612\n")
    project.set_topography(path)
    path.unlink()
    project.set_picks(5, 0.01, 0.02)
    assert_on(open_project(project.folder), slope)
    project.set_topography(None)
    assert_on(project, np.zeros_like)


def test_topography_of_another_line_is_refused(project, tmp_path):
    project.set_topography(SLOPE)
    (tmp_path / "far.csv").write_text("x,z\n5000,1\n6000,2\n")
    with pytest.raises(InputError, match=r"far\.csv.*5000"):
        project.set_topography(tmp_path / "far.csv")
    assert_on(project, slope)


def test_imported_elevations_and_depths_outlast_the_picks_that_brought_them(project):
    project.import_picks(picks_at(stations(ground=slope, depth=3.0)))
    project.set_picks(range(33), 0.01, 0.02)
    reopened = open_project(project.folder)
    assert_on(reopened, slope)
    assert (reopened.picks.source_depth == 3).all()
    project.undo()
    project.undo()
    assert_on(project, np.zeros_like)


def test_a_corrected_import_corrects_the_ground(project):
    project.import_picks(picks_at(stations(ground=lambda x: slope(x) + 50)))
    project.import_picks(picks_at(stations(ground=slope)))
    assert_on(project, slope)


def test_topography_outranks_imported_elevations(project):
    project.import_picks(picks_at(stations(ground=lambda x: slope(x) - 50)))
    project.set_topography(SLOPE)
    assert_on(project, slope)


@pytest.mark.parametrize("ground", [np.zeros_like, lambda x: slope(x) - 50])
def test_headers_outrank_imported_elevations(tmp_path, ground):
    project = open_project(tmp_path)
    project.add_traces(write_line(tmp_path, ground=slope))
    project.import_picks(picks_at(stations(shots=[0.0, 80.0], ground=ground)))
    assert_on(project, slope)


def test_picks_keep_their_elevations_when_the_records_go(tmp_path):
    project = open_project(tmp_path)
    project.add_traces(write_line(tmp_path, ground=slope))
    project.set_picks([0, 20], 0.01, 0.02)
    project.remove_traces(project.files)
    assert_on(project, slope)
    assert len(project.picks) == 2


def test_a_new_pick_on_the_hill_stands_on_the_hill(shared, tmp_path):
    project = open_project(tmp_path)
    project.add_traces(shared / "field/hill/data")
    project.set_picks(0, 0.01, 0.02, "A")
    project.import_picks(shared / "field/hill/picks/field_example_02.sgt", warn=lambda _: None)
    project.set_picks(215, 0.01, 0.02, "A")
    assert project.picks[["source_z", "receiver_z"]].min().min() > 590
