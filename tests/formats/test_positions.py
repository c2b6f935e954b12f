"""Positions from every kind of file: which column is what, and where the line is."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.support.layouts import all_pairs, an_area, as_sgt, bent, hole, one_line, turned
from workbench import InputError, read_picks, read_topography, read_traces, write_picks
from workbench.cli import main
from workbench.survey.notes import notes_of
from workbench.survey.picks import pick_times
from workbench.survey.positions import MAP_COLUMNS, coordinate, true_distances

LINE = bent(np.zeros(23))
SLOPE = LINE + LINE[:, :1] * [0, 0, 0.5]
UTM = (500_000.0, 4_100_000.0)


def read(path, **options):
    remarks = []
    return read_picks(path, warn=remarks.append, **options), " ".join(remarks)


def velocities(picks):
    return true_distances(picks) / pick_times(picks)


def span(values):
    return [values.min(), values.max()]


@pytest.fixture
def inputs(shared):
    return shared / "inputs"


def test_a_northing_is_no_elevation(inputs):
    picks, remarks = read(inputs / "positions/map_level.sgt")
    assert_allclose([span(picks.receiver_x), span(picks.receiver_z)], [[0, 46], [120, 120]])
    assert (picks.receiver_north.min(), "source_y" in picks) == (4_100_000, False)
    assert "map coordinates" in remarks


def test_a_crooked_line_keeps_its_true_distances(inputs):
    picks, _ = read(inputs / "positions/crooked.sgt")
    assert_allclose(velocities(picks), 1000, rtol=0.005)
    assert any(note.startswith("crooked.sgt: The line is too crooked") for note in notes_of(picks))


def test_a_grid_is_refused(inputs):
    with pytest.raises(InputError, match=r"areal\.sgt.*the stations cover an area"):
        read(inputs / "positions/areal.sgt")


def test_a_tape_column_is_no_elevation(inputs):
    picks, _ = read(inputs / "positions/line.txt", topography=inputs / "positions/x_z_tape.txt")
    assert_allclose(span(picks.receiver_z), [1500, 1501.84], atol=0.005)


def test_tape_from_the_shell(inputs, tmp_path):
    line, ground = (str(inputs / "positions" / name) for name in ("line.txt", "tape_ground.txt"))
    assert main(["convert", line, str(tmp_path / "a.csv"), "--tape", "--topography", ground]) == 0
    picks = pd.read_csv(tmp_path / "a.csv")
    assert_allclose(
        [span(picks.receiver_x), span(picks.receiver_z)], [[0, 39.84], [100, 123]], 1e-4
    )


def test_station_numbers_are_noticed_and_station_files_cure_them(inputs, saved, tmp_path):
    path = inputs / "positions/numbers.txt"
    assert "look like station numbers" in read(path)[1]
    pegs = str(saved("".join(f"{n} {2 * n - 2} 0 50\n" for n in range(1, 25)), "pegs.txt"))
    out = tmp_path / "a.csv"
    assert main(["convert", str(path), str(out), "--sources", pegs, "--receivers", pegs]) == 0
    picks, expected = read(out)[0], read(inputs / "positions/line.txt")[0]
    assert picks[["source_x", "receiver_x", "t2"]].equals(
        expected[["source_x", "receiver_x", "t2"]]
    )
    assert set(picks.receiver_z) == {50}
    assert "station numbers" not in " ".join(notes_of(picks))
    write_picks(read(path)[0], out)  # Its shots are now labelled 1 to 5 as well.
    assert read(out, sources=pegs, receivers=pegs)[0].source_x.equals(expected.source_x)


def test_station_files_replace_the_recorders_own_fix(inputs):
    folder = inputs / "positions/recorder_gps"
    sides = {"sources": folder / "shots.txt", "receivers": folder / "receivers.txt"}
    table = read_traces(folder / "*.sg2", **sides).table
    assert (table.receiver.nunique(), table.receiver_z.any(), table.source_z.any()) == (8, 0, 0)
    assert np.isnan(coordinate(table, "receiver_east")).all()


@pytest.mark.parametrize(
    ("name", "z"),
    [
        ("vertical", [-38, -2]),
        ("leaning", [-38, -2]),
        ("depths", [-38, -2]),
        ("line_and_well", [-20, 0]),
        ("ring", [-4.975, 4.975]),
    ],
)
def test_boreholes_are_read_as_sections(inputs, name, z):
    picks, remarks = read(inputs / f"boreholes/{name}.sgt", error=1e-4)
    assert (span(picks.receiver_z), remarks) == (z, "")
    assert ("receiver_depth" in picks) == (name == "depths")


@pytest.mark.parametrize("top", [0, 250])
@pytest.mark.parametrize(
    "stations",
    [
        (hole(0), hole(10)),
        (hole(0, lean=(0.1, 0)), hole(15, lean=(-0.2, 0))),
        (hole(10), np.vstack([hole(0), hole(20)])),
        (LINE[::6], np.vstack([LINE, hole(23)])),
        (LINE[1:2], hole(0)),
        (LINE[:1], hole(0)),
        (SLOPE[::6], SLOPE),
        (SLOPE - [0, 0, 1.5], SLOPE),
    ],
)
def test_a_section_saved_with_a_z_of_zero(saved, stations, top):
    """pyGIMLi saves every 2-D survey so."""
    picks, _ = read(saved(as_sgt(*stations, columns=lambda at: at[:, [0, 2, 1]] + [0, top, 0])))
    assert_allclose(span(picks.receiver_z), np.add(span(stations[1][:, 2]), top))


def as_csv(stations, rng, axes):
    table = all_pairs(*stations)
    source, receiver = [("source", "receiver"), ("Shot", "Geophone"), ("src", "rec")][
        rng.integers(3)
    ]
    names = [f"{role}_{axis}" for role in (source, receiver) for axis in axes.split()]
    return (
        table.set_axis([*names, "time/s"], axis=1).iloc[:, rng.permutation(7)].to_csv(index=False)
    )


def as_tom(stations):
    table = all_pairs(*stations)
    return "".join(f"{1e3 * t} 0 {' '.join(map(str, at))}\n" for *at, t in table.to_numpy())


@pytest.mark.parametrize("seed", range(12))
def test_every_format_gives_one_survey_the_same_positions(saved, seed):
    rng = np.random.default_rng(seed)
    kind = ["straight", "bend", "arc", "jitter", "offset shots", "holes"][seed % 6]
    angle, origin = rng.uniform(0, 360), UTM if seed % 4 < 2 else (0, 0)
    shots, receivers = (
        turned(at, angle, origin) + np.array([0, 0, 300]) for at in one_line(kind, rng)
    )
    stations = shots[:4], receivers
    pairs = all_pairs(*stations)
    sides = {}
    for role, at in zip(("source", "receiver"), stations, strict=True):
        pegs = pd.DataFrame(at, pd.RangeIndex(101, 101 + len(at), name=role))
        sides[f"{role}s"] = saved(pegs.to_csv(header=False), f"{role}.txt")
        pegs.columns = [f"{role}_{axis}" for axis in "xyz"]
        pairs = pairs.merge(pegs.reset_index().drop_duplicates(list(pegs)))
    numbers = saved(pairs[["source", "receiver", "time"]].to_csv(index=False, header=False))
    tables = [
        read(saved(as_sgt(*stations), "a.sgt"))[0],
        read(saved(as_csv(stations, rng, "x y z"), "a.csv"))[0],
        read(saved(as_csv(stations, rng, "easting northing elevation"), "b.csv"))[0],
        read(saved(as_tom(stations), "a.tom"))[0],
        read(numbers, **sides)[0],
    ]
    for picks in tables:
        assert_allclose(velocities(picks), 1000, rtol=2e-3)
        assert_allclose(span(picks.receiver_z), span(receivers[:, 2]))
        assert_allclose(np.sort(picks.receiver_x), np.sort(tables[0].receiver_x), atol=1e-3)


@pytest.mark.parametrize("kind", ["grid", "parallel", "holes"])
def test_an_area_is_refused_in_every_format(saved, kind):
    rng = np.random.default_rng(1)
    shots, receivers = (turned(at, 30) + np.array([0, 0, 80]) for at in an_area(kind, rng))
    stations = shots[::2], receivers
    files = {"a.sgt": as_sgt(*stations), "a.tom": as_tom(stations)}
    for name, content in (files | {"a.csv": as_csv(stations, rng, "x y z")}).items():
        with pytest.raises(InputError, match="cover an area"):
            read(saved(content, name))


def test_an_area_of_records_is_warned_of(saved, segy_bytes):
    lines = [segy_bytes(rx=np.arange(3) * 10 + 10, ry=y)[3600:] for y in (10, 20, 30)]
    traces = read_traces(saved(segy_bytes()[:3600] + b"".join(lines)))
    assert sum("cover an area" in warning for warning in traces.warnings) == 1


@pytest.mark.parametrize("names", ["x y z", "x y", "lon lat z"])
@pytest.mark.parametrize("scale", [1, 2000])
def test_degrees_are_known_by_their_velocities(saved, names, scale):
    def in_degrees(at):
        return np.c_[10 + 0 * at[:, 0], 45 + at[:, 0] / 111_135, at[:, 2]][:, : len(names.split())]

    picks, _ = read(saved(as_sgt(scale * LINE[::6], scale * LINE, names, in_degrees)))
    assert_allclose(velocities(picks), 1000, rtol=1e-3)


def test_a_small_sample_is_not_in_degrees(saved):
    line = LINE / 200 + [10, 5, 1]
    assert_allclose(velocities(read(saved(as_sgt(line[::6], line)))[0]), 1000)


def test_two_readings_are_both_named(saved):
    line = turned(LINE, 45)
    with pytest.raises(InputError, match=r"y on the map.*or with y as the elevation.*45°.*'#x z'"):
        read(saved(as_sgt(line[::6], line)))
    picks, _ = read(saved(as_sgt(line[::6], line, "east north z")))
    assert_allclose(span(picks.receiver_x), [0, 46])
    picks, _ = read(saved(as_sgt(line[::6], line, "x z", lambda at: at[:, :2])))
    assert_allclose(picks.receiver_z.max(), line[-1, 1])


def test_depths_that_pass_for_elevations_are_refused(inputs, saved):
    content = (inputs / "boreholes/depths.sgt").read_text().replace("depth", "y")
    with pytest.raises(InputError, match=r"or they are depths.*'#x depth'"):
        read(saved(content))


@pytest.mark.parametrize("seed", range(6))
def test_our_csv_comes_back_exactly_and_so_does_any_part(saved, tmp_path, seed):
    rng = np.random.default_rng(seed)
    stations = one_line(["arc", "offset shots", "holes"][seed % 3], rng)
    whole = read(saved(as_csv([turned(at, 70, UTM) for at in stations], rng, "x y z")))[0]
    whole["receiver_depth"] = -whole.receiver_z
    for table in whole, whole.drop(columns=MAP_COLUMNS):
        for part in table, table[:1], table[-5:], table.sample(3, random_state=seed):
            write_picks(part, tmp_path / "a.csv")
            back, part = read(tmp_path / "a.csv")[0], part.reset_index(drop=True)
            pd.testing.assert_frame_equal(back, part[list(back)], check_exact=True)
            assert not part.drop(columns=list(back)).to_numpy().any()


def test_x_and_y_are_projected_although_degrees_stand_beside_them(saved):
    table = all_pairs(turned(LINE[::6], 90, UTM), turned(LINE, 90, UTM))
    for role in "source", "receiver":
        table[f"{role}_lon"], table[f"{role}_lat"] = 9, 45 + (table[f"{role}_y"] - UTM[1]) / 111_135
    picks, remarks = read(saved(table.to_csv(index=False)))
    assert (span(picks.receiver_x), set(picks.source_east)) == ([0, 46], {9})
    assert "crooked" not in remarks


def test_an_elevation_that_is_the_same_down_a_hole_is_the_grounds(saved):
    rows = "".join(f"0,100,10,100,{depth},0.01\n" for depth in (2, 4, 6))
    picks, _ = read(saved("shot_x,shot_elevation,rec_x,rec_elevation,rec_depth,time\n" + rows))
    assert picks.receiver_z.tolist() == [98, 96, 94]


def test_offset_shots_leave_x_and_y_as_they_are(saved):
    picks, _ = read(saved(all_pairs(LINE[:2] + np.array([0, 6, 0]), LINE).to_csv(index=False)))
    assert list(picks)[10:] == ["source_y", "receiver_y"]
    assert (set(picks.source_y), set(picks.receiver_y), picks.receiver_x.max()) == ({6}, {0}, 46)


@pytest.mark.parametrize("name", ["a.sgt", "a.tom", "a.pck", "picks.dat", "a.txt", "a.vs"])
def test_a_writer_keeps_y_or_says_that_it_does_not(saved, tmp_path, name):
    line, remarks = bent(np.repeat([0, 60], 12)), []
    picks, _ = read(saved(all_pairs(line[::6], line).to_csv(index=False)))
    write_picks(picks, tmp_path / name, warn=remarks.append)
    is_kept = np.allclose(velocities(read(tmp_path / name)[0]), 1000, rtol=1e-3)
    assert is_kept == (name not in ("a.txt", "a.vs")) != ("y was left out" in " ".join(remarks))


def test_an_area_is_not_written_as_a_line(saved, tmp_path):
    table = all_pairs(*an_area("grid", np.random.default_rng(0)))
    picks = table.assign(source=1, receiver=1, source_depth=0, phase="first", t1=0.0, t2=table.time)
    with pytest.raises(InputError, match="cover an area"):
        write_picks(picks, tmp_path / "a.txt", warn=[].append)
    write_picks(picks, tmp_path / "a.csv")
    assert main(["invert", str(tmp_path / "a.csv"), "--out", str(tmp_path / "out")]) == 2


@pytest.mark.parametrize(
    ("shots", "first", "labels", "is_warned"),
    [
        ([1, 12, 24], 1, None, True),
        ([101, 112, 124], 101, None, True),
        ([0, 11, 23], 0, [0, 1, 2], True),
        ([0, 11, 23], 0, None, False),
        ([0, 12, 25], 1, None, False),
        ([-2, 12, 27], 1, None, False),
        ([0.5, 12.5, 24.5], 1, None, False),
        ([10, 20, 33], 10, None, False),
    ],
)
def test_a_spread_of_1_m_is_told_from_numbers(saved, shots, first, labels, is_warned):
    rows = [
        f"{label} {at} {abs(at - shot) / 500}\n"
        for shot, label in zip(shots, labels or shots, strict=True)
        for at in range(first, first + 24)
    ]
    assert ("station numbers" in read(saved("".join(rows)))[1]) == is_warned
    assert "station numbers" not in read(saved("sx rx t\n" + "".join(rows)))[1]


@pytest.mark.parametrize(
    "receivers",
    [
        "id x depth\n1 10 2\n2 10 4\n3 10 6\n",
        "id x z depth\n1 10 100 2\n2 10 100 4\n3 10 100 6\n",
        "id x z depth\n1 10 98 2\n2 10 96 4\n3 10 94 6\n",
    ],
)
def test_a_station_file_may_put_receivers_down_a_hole(saved, seg2_bytes, receivers):
    sides = {"sources": saved("5 0 100\n", "s.txt"), "receivers": saved(receivers, "r.txt")}
    picks, _ = read(saved("shot,receiver,t/ms\n5,1,10\n5,2,11\n5,3,12\n"), **sides)
    traces = read_traces(saved(seg2_bytes(), "1.sg2"), **sides)
    for table in picks, traces.table:
        assert (table.receiver_z.tolist(), set(table.source_z)) == ([98, 96, 94], {100})
    assert picks.receiver_depth.tolist() == [2, 4, 6]


@pytest.mark.parametrize(
    "pegs",
    [
        "1 500000 4100000\n2 500006 4100008\n3 500012 4100016\n",
        "Point,N,E,H\n1,4100000,500000,0\n2,4100008,500006,0\n3,4100016,500012,0\n",
        "1 -33 151 0\n2 -32.99990983 151 0\n3 -32.99981966 151 0\n",
    ],
)
def test_station_files_on_the_map(saved, pegs):
    pegs = saved(pegs, "pegs.txt")
    picks, _ = read(saved("1 2 10\n1 3 20\n"), sources=pegs, receivers=pegs)
    assert_allclose(picks[["receiver_x", "receiver_z"]], [[10, 0], [20, 0]], atol=0.01)


@pytest.mark.parametrize(
    "pegs",
    [
        "A 0 0 5\nG1 10 0 5\nG2 20 0 5\n",
        "node,x\ng2,20\na,0\ng1,10\n",
        "A 0\nG1 10\nG2 20\n",
        "station x\nA 0\nG1 10\nG2 20\n",
        "A;0\nG1;10,0\nG2;20\n",
        "A,0\nG1,10\nG2,20\n",
    ],
)
def test_stations_may_have_names(saved, pegs):
    sides = dict.fromkeys(["sources", "receivers"], saved(pegs, "pegs.txt"))
    picks, _ = read(saved("shot,receiver,t/ms\nA,G1,10\nA,G2,20\n"), **sides)
    assert picks[["receiver", "receiver_x"]].to_numpy().tolist() == [["G1", 10], ["G2", 20]]
    with pytest.raises(InputError, match="does not list the receivers G3"):
        read(saved("shot,receiver,t/ms\nA,G1,10\nA,G3,20\n"), **sides)


def test_station_files_that_do_not_fit_the_picks(saved):
    with pytest.raises(InputError, match=r"pegs\.txt: it lists stations 101 to 102.*are 2 to 3"):
        read(saved("1 2 10\n1 3 20\n"), receivers=saved("101 0\n102 5\n", "pegs.txt"))


@pytest.mark.parametrize("seed", range(10))
def test_unnamed_topography_columns_in_any_usual_order(saved, seed):
    rng = np.random.default_rng(seed)
    x = rng.choice([1, 2, 5]) * np.arange(40.0)
    z = rng.choice([20, 1500]) + np.cumsum(
        np.gradient(x) * rng.normal(rng.uniform(0.2, 0.4), 0.1, 40)
    )
    columns = {
        "x": x,
        "z": z,
        "t": np.r_[0, np.hypot(np.diff(x), np.diff(z)).cumsum()],
        "n": np.arange(1.0, 41),
        "0": 0 * x,
        "y": rng.normal(0, 0.2, 40),
        "E": UTM[0] + 0.6 * x,
        "N": UTM[1] + 0.8 * x,
    }
    for order in [
        "xz",
        "xzt",
        "txz",
        "xtz",
        "nxz",
        "xyz",
        "x0z",
        "xz0",
        "xENz",
        "nxyz",
        "nxzt",
        "ENzx",
    ]:
        table = pd.DataFrame({name: columns[name].round(3) for name in order})
        ground = read_topography(saved(table.to_csv(index=False, header=False)), warn=[].append)
        assert_allclose([ground.x, ground.z], [x, z], atol=1e-3, err_msg=order)


@pytest.mark.parametrize("header", ["easting,northing,z\n", "x,y,z\n", ""])
def test_topography_on_the_map_is_put_on_the_picks_line(saved, header):
    line, ends = turned(LINE, 53, UTM), turned(np.array([[-10, 1, 99], [90, -1, 109]]), 53, UTM)
    picks = saved(as_sgt(line[::6], line), "a.sgt")
    ground = saved(header + pd.DataFrame(ends).to_csv(index=False, header=False))
    draped, _ = read(picks, topography=ground)
    assert_allclose(draped.receiver_z, 100 + draped.receiver_x / 10, atol=1e-3)
    with pytest.raises(InputError, match="distance along the line"):
        read_topography(ground)


def test_notes_follow_picks_through_files(saved, tmp_path):
    picks, _ = read(saved("0 10 20\n0 20 0\n0 30 50\n", "first.txt"))
    assert len(notes_of(picks)) == 3
    assert all(note.startswith("first.txt: ") for note in notes_of(picks))
    out, beside = tmp_path / "a.csv", tmp_path / "a.csv.notes.txt"
    write_picks(picks, out)
    back, remarks = read(out)
    assert (notes_of(back), remarks, len(pd.read_csv(out))) == (notes_of(picks), "", 2)
    write_picks(pd.read_csv(out), out)
    assert not beside.exists()
    beside.write_text("my own")
    with pytest.warns(UserWarning, match="not the workbench's own"):
        write_picks(picks, out)
    assert (beside.read_text(), notes_of(read(out)[0])) == ("my own", ())


@pytest.mark.parametrize("tape", [False, True])
def test_picks_that_were_levelled_are_not_levelled_again(inputs, tmp_path, tape):
    ground = inputs / "positions/tape_ground.txt"
    level = read(inputs / "positions/line.txt", tape=True, topography=ground)[0]
    write_picks(level, tmp_path / "level.csv")
    again, remarks = read(tmp_path / "level.csv", tape=tape, topography=ground)
    names = ["receiver_x", "receiver_z"]
    assert_allclose(again[names], level[names], atol=1e-4)
    assert "Only the topography's were converted" in remarks


@pytest.mark.parametrize("axes", [("x", "northing"), ("easting", "y")])
def test_a_map_coordinate_may_be_paired_with_x_or_y(saved, axes):
    names = [f"{role}_{axis}" for role in ("source", "receiver") for axis in axes]
    rows = "".join(f"0,0,{3 * n},{4 * n},{n / 200}\n" for n in range(1, 6))
    assert_allclose(velocities(read(saved(",".join([*names, "t/s\n"]) + rows))[0]), 1000)


@pytest.mark.parametrize("lean", [0, 0.02])
@pytest.mark.parametrize(("ground", "source_z"), [(0, 0), (80, 80), (80, 75)])
def test_a_z_that_stays_the_same_down_a_hole_is_the_ground(saved, ground, source_z, lean):
    header = "source_x,source_z,source_depth,receiver_x,receiver_z,receiver_depth,time\n"
    rows = "".join(f"0,{source_z},5,{10 + lean * d},{ground},{d},0.01\n" for d in (2, 4, 6, 8))
    picks, remarks = read(saved(header + rows))
    assert_allclose(picks.receiver_z, ground - picks.receiver_depth)
    assert (set(picks.source_z), "taken as the ground's" in remarks) == ({ground - 5}, True)


def test_holes_that_lean_toward_each_other_are_no_area(saved):
    depths = np.arange(2.0, 24, 2)
    sensors = [f"{x + lean * d} {-d}\n" for x, lean in ((0, 0.5), (30, -0.5)) for d in depths]
    rows = [f"{s} {g} 0.01\n" for s in range(1, 12) for g in range(12, 23)]
    text = "".join(["22\n#x y\n", *sensors, "121\n#s g t\n", *rows])
    assert span(read(saved(text, "a.sgt"))[0].receiver_z) == [-22, -2]


def test_windows_may_mark_no_pick_too(saved):
    rows = "0,0,0,0\n0,2,0,0\n0,4,-1,-1\n0,6,,0\n0,8,-0.002,-0.001\n0,10,0.01,0.02\n"
    picks, remarks = read(saved("source_x,receiver_x,t1,t2\n" + rows))
    assert (picks.receiver_x.tolist(), "lines 3" in remarks) == ([0, 8, 10], True)


def test_tape_distances_are_not_converted_twice(tmp_path):
    rows = "".join(f"0,100,{5 * n},{100 + 3 * n},{n / 100}\n" for n in range(1, 9))
    (tmp_path / "taped.csv").write_text(f"source_x,source_z,receiver_x,receiver_z,time\n{rows}")
    level = read_picks(tmp_path / "taped.csv", tape=True, warn=[].append)
    write_picks(level, tmp_path / "level.csv")
    again = read_picks(tmp_path / "level.csv", tape=True, warn=[].append)
    assert again.receiver_x.tolist() == [4 * n for n in range(1, 9)]
