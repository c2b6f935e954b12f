"""Synthetic nodal records, cut into gathers by a table of shot times."""

from pathlib import Path

import numpy as np
import obspy
import pytest
from damage import refusals_of_damage
from numpy.testing import assert_allclose

import workbench as wb
from workbench.cli import main
from workbench.formats.records.shot_times import read_shot_times

START = obspy.UTCDateTime(2020, 3, 14, 12)
SHOTS = {-2.0: 3.2504, 9.0: 7.5}  # x in m: s after START
TABLE = "shot,time,x\n1,2020-03-14T12:00:03.2504,-2\n2,2020-03-14T12:00:07.5Z,9\n"
NODES = "N0 0\nN1 2\nN2 4\nN3 6\n"


def write_nodes(folder, gap=None):
    """Four nodes of three channels, each in two files that meet just after the second shot."""
    folder.mkdir()
    for node in range(4):
        begin = 0.0002 * node
        times, stream = begin + np.arange(12_000) / 1000, obspy.Stream()
        for channel, velocity in ("DPZ", 500), ("DPN", 250), ("DPE", 200):
            lags = [times - at - abs(2 * node - x) / velocity for x, at in SHOTS.items()]
            pulses = sum(np.exp(-((lag / 0.003) ** 2)) for lag in lags).astype("f4")
            stats = {"station": f"N{node}", "channel": channel, "delta": 0.001}
            stream += obspy.Trace(pulses, stats | {"starttime": START + begin})
        if gap and node == 1:
            stream.cutout(START + gap[0], START + gap[1])
        stream.slice(None, START + 7.505).write(folder / f"N{node}a.mseed", "MSEED")
        stream.slice(START + 7.503).write(folder / f"N{node}b.mseed", "MSEED")
    return folder


@pytest.fixture
def tables(saved):
    return {"shot_times": saved(TABLE, "shots.csv"), "receivers": saved(NODES, "nodes.txt")}


def assert_velocity(traces, velocity):
    for _, table in traces.table.groupby("source"):
        gather = traces.read(table.index)
        peaks = gather.times[gather.amplitudes.argmax(axis=1)]
        assert_allclose(peaks, abs(table.receiver_x - table.source_x) / velocity, atol=0.001)


def test_the_sample_nodes(shared, saved):
    folder, nodes = shared / "inputs/records", saved(NODES, "nodes.txt")
    shots = saved("1 2020-01-01T00:00:00 -2\n", "shots.txt")
    assert "--shot-times" in wb.read_traces(folder / "shot.mseed").warnings[0]
    assert wb.read_traces(folder / "node.sac").table.first_sample.tolist() == [-0.05]
    for name, receivers, x in [
        ("shot.mseed", nodes, [0, 2, 4, 6]),
        ("node.sac", nodes, [6]),
        ("node.sac", None, [6]),
    ]:
        table = wb.read_traces(folder / name, shot_times=shots, receivers=receivers).table
        assert (table.receiver_x.tolist(), set(table.source_x)) == (x, {-2})
        assert (set(table.first_sample), set(table.samples)) == ({-0.05}, {400})


@pytest.mark.parametrize(("component", "velocity"), [(None, 500), ("transverse", 200)])
def test_gathers_are_cut_across_files(tmp_path, tables, component, velocity):
    traces = wb.read_traces(write_nodes(tmp_path / "raw"), **tables, component=component)
    assert len(traces) == 8
    assert_velocity(traces, velocity)
    assert_allclose(traces.table.first_sample, -0.1, atol=0.001)
    assert not any("gap" in warning or "differ" in warning for warning in traces.warnings)


@pytest.mark.parametrize(
    ("gap", "count", "words"),
    [((3.24, 3.3), 7, "left out"), ((2, 5), 7, "left out"), ((3.4, 3.5), 8, "cut short")],
)
def test_a_gap_is_never_taken_for_quiet(tmp_path, tables, gap, count, words):
    folder = write_nodes(tmp_path / "raw", gap)
    traces = wb.read_traces(folder, **tables, first_sample=-0.02, record_length=0.3)
    assert len(traces) == count
    assert f"shot 1: {words} at a gap in the records: N1." in traces.warnings
    assert_velocity(traces, 500)


def test_picking_from_the_shell_twice(shared, tables, tmp_path):
    tables["shot_times"].write_text("1 2020-01-01T00:00:00 -2\n")
    words = [str(shared / "inputs/records/shot.mseed"), "--out", str(tmp_path / "picks.csv")]
    words += ["--shot-times", str(tables["shot_times"]), "--receivers", str(tables["receivers"])]
    assert [main(["pick", *words]) for _ in range(2)] == [0, 0]
    picks = wb.read_picks(tmp_path / "picks.csv")
    assert_allclose((picks.t1 + picks.t2) / 2, (picks.receiver_x + 2) / 500, atol=0.001)


def test_local_times_miss_the_records(tmp_path, saved):
    with pytest.raises(wb.InputError, match=r"shots are at 2020-03-14T14:00:03.*UTC"):
        wb.read_traces(write_nodes(tmp_path / "raw"), shot_times=saved(TABLE.replace("T12", "T14")))


def test_a_project_keeps_the_gathers(tmp_path, tables):
    folder, project = write_nodes(tmp_path / "raw"), wb.open_project(tmp_path / "line")
    project.add_traces(folder, warn=print)
    for length in 0.5, 0.5, 0.2:
        project.add_traces(folder, **tables, record_length=length, warn=print)
        assert (len(project.files), len(project.traces)) == (2, 8)
    project.set_picks([0], 0.003, 0.005)
    project.add_traces(folder, **tables, record_length=0.2, component="radial", warn=print)
    assert project.picks.empty
    assert_velocity(wb.open_project(project.folder).traces, 250)
    project.add_traces(folder, **tables, record_length=0.3, component="radial", warn=print)
    assert project.picks.empty
    project.add_traces(folder, **tables, record_length=0.3, component="vertical", warn=print)
    assert project.picks_by_trace.index.tolist() == [0]


def test_fairfields_seg_d(saved):
    path = Path(obspy.__file__).parent / "io/rg16/tests/data/three_chans_six_traces.fcnt"
    if not path.is_file():
        pytest.skip("this ObsPy has no test data")
    shots = saved("shot time x y\n7 2017-08-09T16:00:30 469500 5280700\n")
    traces = wb.read_traces(path, shot_times=shots, first_sample=0, record_length=1)
    whole = obspy.read(path).select(channel="DP2").merge()[0]
    assert_allclose(traces.read(0).amplitudes[0], whole.data[14810:15310])
    assert abs(traces.table.receiver_x - traces.table.source_x)[0] == pytest.approx(65.9, abs=0.1)


@pytest.mark.parametrize(
    "text",
    [
        "1 2020-03-14T12:00:03.25 -2\n",
        "1 2020-03-14 12:00:03.25 -2\n",
        "shot date time x\n1 2020-03-14 12:00:03.25 -2\n",
        "Line 1, 2020-03-14 08:00\nx;Date;Time (UTC);Shot\n-2,0;14.03.2020;12:00:03,25;1\n",
        'shot,x (m),utc\n1,-2,"3/14/2020 12:00:03.250 PM"\n',
        "# shot time x\n1\t2020-074:14:00:03.25+02:00\t-2\n",
        "time,x\n2020-03-14T12:00:03.25Z,-2\n",
    ],
)
def test_shot_times_as_people_write_them(saved, text):
    table = read_shot_times(saved(text), print).table
    assert table.to_dict("records") == [{"clock": (START + 3.25).ns, "label": "1", "x": -2}]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1 03/04/2020 12:00:03.25\n", "or the reverse"),
        ("1 2020-03-14T12:00:03\n2 12:00:09\n", "line 2"),
        ("1 2020-02-30T12:00:03\n", "is no time"),
        ("1 2020-03-14T12:00:03\n2 2020-03-14T12:00:03\n", "the same time"),
    ],
)
def test_doubtful_shot_times_are_refused(saved, text, words):
    with pytest.raises(wb.InputError, match=words):
        read_shot_times(saved(text), print)


@pytest.mark.parametrize("name", ["1.mseed", "1.sac", "shots.csv"])
def test_damage(tmp_path, tables, name):
    stats = {"station": "N1", "channel": "DPZ", "delta": 0.01, "starttime": START}
    record = tmp_path / (name if name[0] == "1" else "1.mseed")
    trace = obspy.Trace(np.arange(900, dtype="f4"), stats)
    trace.write(str(record), record.suffix[1:], reclen=512)

    def use():
        assert np.isfinite(wb.read_traces(record, **tables).read(0).amplitudes).all()

    assert refusals_of_damage(tmp_path / name, use, 15)


def test_a_project_keeps_what_was_said_of_the_shot_times(shared, tmp_path):
    shots = tmp_path / "shots.csv"
    shots.write_text("shot,time,x\n1,2020-01-01T00:00:00,-2\n2,2020-01-01T00:01:00,8\n")
    records = shared / "inputs/records/shot.mseed"
    wb.open_project(tmp_path).add_traces(records, shot_times=shots, warn=[].append)
    said = " ".join(wb.open_project(tmp_path).warnings)
    assert "shots.csv: every time is a whole second" in said
    assert "no record covers shot 2" in said
