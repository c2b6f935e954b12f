"""Stations that differ across the line or down a hole, in a project."""

import itertools

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import workbench as wb
from workbench.core.errors import unheard
from workbench.survey.matching import match_traces
from workbench.survey.notes import notes_of
from workbench.survey.positions import true_distances
from workbench.survey.stations import number_stations, station_spacing
from workbench.survey.traces import Gather


def between(sources, receivers):
    """A pick for each pair of (x, y, z), in 1,000 m/s."""
    names = [f"{role}_{axis}" for role in ("source", "receiver") for axis in "xyz"]
    rows = [[*s, *r] for s, r in itertools.product(sources, receivers)]
    table = pd.DataFrame(rows, columns=names, dtype=float).assign(source_depth=0.0, phase="first")
    time = true_distances(table) / 1000
    return number_stations(table).assign(t1=time - 1e-4, t2=time + 1e-4)


def hole(x, collar=0.0, lean=0.0, depths=range(2, 22, 2)):
    return [(x + lean * depth, 0, collar - depth) for depth in depths]


def record(path, stations):
    wb.write_segy(Gather(stations, np.ones((len(stations), 20), np.float32), 0.0, 0.001), path)
    return path


@pytest.fixture
def empty(tmp_path):
    return wb.open_project(tmp_path / "line")


@pytest.mark.parametrize("seed", range(12))
def test_picks_find_their_own_traces_in_any_holes(seed):
    random = np.random.default_rng(seed)
    collar, step = random.choice([0, 87.5]), random.choice([0.5, 1, 5])
    depths = step * np.arange(1, 12)
    holes = [hole(x, collar, random.choice([0, 0.01, -0.08]), depths) for x in (0, 8 * step)]
    line = [(x, 0, collar) for x in step * np.arange(-4, 13)]
    sources, receivers = [
        holes,
        (line[::3], holes[1]),
        (holes[0], line),
        (line[::3], line + holes[1]),
    ][seed % 4]
    table = between(sources, receivers)
    assert station_spacing(table) == pytest.approx(step, rel=0.01)
    for count in 1, 3, len(table):
        rows = random.permutation(len(table))[:count]
        assert_array_equal(match_traces(table.iloc[rows].round(2), table), rows)
    # Half way between two sensors there is none.
    role = "source" if seed % 4 == 2 else "receiver"
    assert match_traces(table.tail(1).assign(**{f"{role}_z": collar - 3.5 * step}), table) == [-1]


def test_depths_find_traces_that_have_elevations():
    def with_depths(collar):
        table = between(hole(0, collar), hole(10, collar))
        return table.assign(
            source_depth=collar - table.source_z, receiver_depth=collar - table.receiver_z
        )

    for collar in 2, 100:
        assert_array_equal(match_traces(with_depths(0), with_depths(collar)), np.arange(100))


def test_y_tells_shots_apart_and_a_format_without_it_still_matches():
    table = between([(0, 5, 0), (0, 0, 0), (0, -5, 0)], [(2, 0, 0), (4, 0, 0)])
    assert_array_equal(match_traces(table[::-1], table), [5, 4, 3, 2, 1, 0])
    assert_array_equal(match_traces(table[2:4].drop(columns=["source_y"]), table), [2, 3])
    assert_array_equal(match_traces(table[:2], table[4:]), [-1, -1])


@pytest.mark.parametrize("collar", [0, 100])
@pytest.mark.parametrize("topography", [False, True])
@pytest.mark.parametrize("lean", [0, 0.02])
def test_one_crosshole_pick_replaces_only_itself(empty, collar, topography, lean):
    picks = between(hole(0, collar, lean), hole(10, collar, -lean))
    if topography:
        empty.set_topography(wb.Ground([-5, 15], [collar, collar]))
    empty.import_picks(picks)
    assert empty.import_picks(picks[37:38].assign(t2=1.0)).replaced == 1
    assert (len(empty.picks), empty.picks.t2.max()) == (100, 1.0)
    deeper = range(22, 42, 2)
    more = between(hole(0, collar, lean, deeper), hole(10, collar, -lean, deeper))
    assert empty.import_picks(more).replaced == 0
    assert_allclose(empty.ground.z, collar, atol=0.01)
    assert_allclose(empty.picks.receiver_depth, collar - empty.picks.receiver_z, atol=0.01)


def test_a_file_of_vertical_holes_keeps_every_pick(empty, shared):
    path = shared / "inputs/boreholes/vertical.sgt"
    empty.import_picks(path, warn=unheard)
    empty.import_picks(wb.read_picks(path, warn=unheard)[50:51])
    assert len(empty.picks) == 169


def test_holes_given_by_depth_hang_from_the_topography(empty):
    picks = between(hole(0), hole(10))
    empty.import_picks(picks)
    empty.set_topography(wb.Ground([0, 10], [100, 101]))
    assert_allclose(empty.picks.receiver_z, 101 + picks.receiver_z)
    assert empty.import_picks(picks).replaced == 100


def test_crosshole_records_keep_their_picks_through_edits(empty, tmp_path):
    picks = between(hole(0, 100), hole(10, 100))
    picks["source_depth"] = 100 - picks.source_z
    empty.add_traces(record(tmp_path / "holes.sgy", picks))
    assert empty.import_picks(picks[::-1]).without_trace == 0
    assert_array_equal(empty.picks_by_trace.index, np.arange(100)[::-1])
    assert empty.geometry.receivers.depth.tolist() == list(range(2, 22, 2))
    assert empty.geometry.stack_repeats() == 0

    empty.geometry.set_receivers(10, depth=21)
    assert empty.geometry.receivers.loc[10, ["elevation", "depth"]].tolist() == [79, 21]
    empty.geometry.reverse_channels()
    reopened = wb.open_project(empty.folder)
    assert reopened.picks_on(0).iloc[0][["receiver_z", "receiver_depth"]].tolist() == [79, 21]
    assert_allclose(reopened.ground.z, 100)
    reopened.undo(), reopened.undo()
    assert_allclose(reopened.picks.receiver_z, picks.receiver_z[::-1])


def test_a_string_is_laid_down_a_hole(project):
    project.set_topography(wb.Ground([-100, 300], [50, 50]))
    project.geometry.lay_hole(None, x=7, first_depth=30, spacing=-1.5)
    table = project.traces.table.query("source == 1")
    assert_allclose(table.receiver_depth, 30 - 1.5 * np.arange(len(table)))
    assert_allclose(table.receiver_z + table.receiver_depth, 50)
    assert set(table.receiver_x) == {7}
    with pytest.raises(wb.InputError, match="depth is negative"):
        project.geometry.lay_hole(None, x=7, first_depth=1, spacing=-1)


def map_file(path, picks):
    names = [f"{role}_{axis}" for role in ("source", "receiver") for axis in "xyz"]
    picks[[*names, "t1", "t2"]].to_csv(path, index=False)
    return path


@pytest.mark.parametrize("bow", [0, 0.01])
def test_a_part_of_a_line_on_the_map_is_imported_onto_the_whole(empty, tmp_path, bow):
    pegs = [(5e5 + 0.6 * s + bow * s**2, 4.1e6 + 0.8 * s, 120) for s in range(0, 48, 2)]
    picks = between(pegs[::6], pegs).query("t1 > 0")
    empty.import_picks(map_file(tmp_path / "all.csv", picks), warn=unheard)
    before = empty.picks
    assert_allclose(before.receiver_north, picks.receiver_y)
    assert_allclose(true_distances(before), true_distances(picks), atol=1e-3)

    summary = empty.import_picks(map_file(tmp_path / "end.csv", picks.tail(6)), warn=unheard)
    assert summary.replaced == 6
    pd.testing.assert_frame_equal(empty.picks, before, atol=1e-3)

    last = empty.geometry.receivers.iloc[-1]
    empty.geometry.set_receivers(last.name, x=last.x + 5)
    moved = empty.geometry.receivers.iloc[-1]
    assert np.hypot(moved.east - last.east, moved.north - last.north) == pytest.approx(5)


def test_repeated_shots_get_their_own_picks_back(empty, tmp_path):
    stations = between([(0, 0, 0)], [(x, 0, 0) for x in (2, 4, 6)])
    empty.add_traces([record(tmp_path / f"{blow}.sgy", stations) for blow in (2, 3)])
    empty.set_picks(np.arange(6), None, np.arange(1.0, 7) / 1000)
    empty.export_picks(tmp_path / "picks.csv")
    assert empty.import_picks(tmp_path / "picks.csv", replace_all=True, warn=unheard).repeated == 0
    # The shots are numbered anew by this.
    empty.add_traces(record(tmp_path / "4.sgy", stations.assign(source_x=-1.0)))
    assert empty.picks_by_trace.t2.sort_index().mul(1000).round().tolist() == [1, 2, 3, 4, 5, 6]
    assert sorted(empty.picks_by_trace.index) == [0, 1, 2, 3, 4, 5]


def test_what_was_guessed_on_reading_reaches_a_run(empty, shared):
    empty.import_picks(shared / "inputs/positions/crooked.sgt", warn=unheard)
    picks = wb.open_project(empty.folder).picks
    assert any(note.startswith("crooked.sgt: The line is") for note in notes_of(picks))
    tomogram = wb.invert_velocity(picks, topography=empty.ground, warn=unheard)
    assert set(notes_of(picks)) <= set(tomogram.notes)
    assert empty.is_up_to_date(tomogram)
    assert np.nanmedian(tomogram.grid.velocity.where(tomogram.grid.coverage > 1)) == pytest.approx(
        1000, rel=0.02
    )
    empty.undo()
    assert not notes_of(empty.picks)


def test_tape_distances_are_levelled_by_the_topography(empty):
    empty.set_topography(wb.Ground([0, 80], [0, 60]))
    empty.import_picks(between([(0, 0, 0)], [(50, 0, 0), (100, 0, 0)]), tape=True, warn=unheard)
    assert_allclose(empty.picks[["receiver_x", "receiver_z"]], [[40, 30], [80, 60]])


@pytest.mark.parametrize("collar", [0, 100])
@pytest.mark.parametrize("records", [False, True])
def test_a_deviation_table_moves_a_hole_and_its_picks(empty, tmp_path, collar, records):
    picks = between(hole(0, collar), hole(10, collar))
    picks["source_depth"] = collar - picks.source_z
    if records:
        empty.add_traces(record(tmp_path / "holes.sgy", picks))
    empty.import_picks(picks)
    (table := tmp_path / "holes.csv").write_text(
        "x,depth,inclination,azimuth,bearing\n10,0,10,60,90\n10,30,10,60,90\n"
    )
    empty.geometry.load_deviation(table, warn=unheard)
    moved, length, lean = (
        wb.open_project(empty.folder).picks,
        collar - picks.receiver_z,
        np.radians(10),
    )
    assert_allclose(
        moved.receiver_x, 10 + length * np.sin(lean) * np.cos(np.radians(30)), atol=1e-3
    )
    assert_allclose(moved.receiver_y, length * np.sin(lean) / 2, atol=1e-3)
    assert_allclose(moved.receiver_z, collar - length * np.cos(lean), atol=1e-3)
    assert_allclose(moved.source_z, picks.source_z)
    assert_allclose(empty.ground.z, collar, atol=1e-3)
    assert any(note.startswith("holes.csv: ") for note in notes_of(moved))
    empty.undo()
    assert set(empty.picks.receiver_x) == {10}


@pytest.mark.parametrize("name", ["lost40", "blank", "aux_traces", "three_components"])
def test_a_trace_that_is_left_out_does_not_shift_the_later_channels(empty, shared, name):
    empty.add_traces(shared / f"inputs/records/{name}.sgy", warn=unheard)
    x = empty.traces.table.receiver_x.to_numpy()
    empty.geometry.reverse_channels()
    assert_allclose(empty.traces.table.receiver_x, x[0] + x[-1] - x)
    empty.geometry.lay_spread(None, x[0], x[1] - x[0])
    assert_allclose(empty.traces.table.receiver_x, x)


def test_a_reopened_run_between_holes_is_up_to_date(empty):
    picks = between(hole(0, 100), hole(10, 100))
    empty.import_picks(picks)
    empty.runs.add(wb.invert_velocity(picks, stages=[wb.Stage(1, 4)], warn=unheard))
    tomogram = wb.open_project(empty.folder).runs.current
    assert tomogram.is_up_to_date(picks)
    assert empty.is_up_to_date(tomogram)
    assert not tomogram.is_up_to_date(picks.assign(receiver_z=picks.receiver_z - 1))


SPREAD = [(x, 0, 0) for x in range(2, 26, 2)]


@pytest.mark.parametrize(("collar", "lean"), [(0, 0), (310, 0), (310, 0.05)])
def test_crosshole_picks_may_come_one_at_a_time(empty, collar, lean):
    picks = between(hole(0, collar, 0, [2, 4, 6]), hole(10, collar, lean, [2, 4, 6]))
    for row in [0, 4, 1, 8, 3, 2, 5, 7, 6]:
        assert empty.import_picks(picks[row : row + 1]).replaced == 0
    assert empty.import_picks(picks[4:5].assign(t2=1.0)).replaced == 1


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    "other",
    [
        between([(0, 8, 0)], SPREAD),
        between([(0, 0, -6)], SPREAD),
        between([(0, 0, -6)], SPREAD).assign(source_depth=6.0),
        between([(0, 0, 0)], [(10, 0, -8)]),
        between([(0, 0, 0)], [(10, 5, 0)]),
    ],
)
def test_other_stations_at_the_same_x_replace_nothing(empty, other, order):
    for picks in [between([(0, 0, 0)], SPREAD), other][::order]:
        raised = picks.assign(source_z=picks.source_z + 50, receiver_z=picks.receiver_z + 50)
        assert empty.import_picks(raised).replaced == 0


@pytest.mark.parametrize("order", [1, -1])
def test_a_line_that_was_surveyed_anew_replaces_its_picks(empty, order):
    true = [(x, np.sin(x / 4), 100 + x / 5) for x, _, _ in SPREAD]
    for pegs in [SPREAD, true][::order]:
        empty.import_picks(between(pegs[:1], pegs[1:]))
    assert len(empty.picks) == 11


def test_a_trace_does_not_take_the_y_from_its_pick_in_silence(empty, tmp_path):
    empty.add_traces(record(tmp_path / "1.sgy", between([(0, 0, 0)], SPREAD)))
    assert empty.import_picks(between([(0, 8, 0)], SPREAD)).without_trace == 12
    said, bent = [], [(x, np.sin(x / 4), 0) for x, _, _ in SPREAD]
    assert empty.import_picks(between([(0, 0, 0)], bent), warn=said.append).without_trace == 0
    assert "which have no y" in said[0]


@pytest.mark.parametrize(("collar", "ground"), [(0, None), (0, 130), (100, None), (100, 100)])
def test_one_pick_without_depths_joins_holes_that_have_them(empty, collar, ground):
    picks = between(hole(0, collar, 0.1), hole(10, collar, -0.05))
    depths = {f"{role}_depth": collar - picks[f"{role}_z"] for role in ("source", "receiver")}
    empty.import_picks(picks.assign(**depths))
    if ground:
        empty.set_topography(wb.Ground([-5, 15], [ground, ground]))
    assert empty.import_picks(picks[37:38].assign(t2=1.0)).replaced == 1
    assert_allclose(empty.ground.z, ground or collar)
    assert_allclose(empty.picks.receiver_z + empty.picks.receiver_depth, ground or collar)
