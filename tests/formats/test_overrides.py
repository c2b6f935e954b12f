"""Records whose headers are cut off, wrong, elsewhere or in side files."""

import struct

import numpy as np
import obspy
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from obspy.geodetics import gps2dist_azimuth

from workbench import InputError, open_project, read_traces
from workbench.cli import main
from workbench.formats.positions.line import Line
from workbench.survey.ground import Ground, settle_stations

RAMP = np.arange(24).reshape(3, 8)


def said(traces):
    return " ".join(traces.warnings)


@pytest.mark.parametrize("cut", [1, 33, 100])
def test_a_truncated_file_gives_its_whole_traces(saved, segy_bytes, seg2_bytes, cut):
    for content in segy_bytes(), segy_bytes("<", su=True), seg2_bytes():
        traces = read_traces(saved(content[:-cut], "shot"))
        assert_array_equal(traces.read(slice(None)).amplitudes, RAMP[:2])
        assert "truncated in trace 3" in said(traces)


def test_claims_beyond_the_file_are_refused(saved, segy_bytes, seg2_bytes):
    giant = segy_bytes(file_fields=[(3501, "B", 2), (3269, "i", 2**31 - 1)])[:-5]
    seg2 = bytearray(seg2_bytes())
    struct.pack_into("<L", seg2, struct.unpack_from("<L", seg2, 32)[0] + 8, 2**32 - 1)
    for content in giant[:3900], bytes(seg2):
        with pytest.raises(InputError, match="truncated"):
            read_traces(saved(content, "shot.sgy"))


def test_a_gather_past_the_limit_is_refused(saved, segy_bytes):
    with pytest.raises(InputError, match="the limit is"):
        read_traces(saved(segy_bytes(samples=60000))).read(np.zeros(20000, int))


def test_traces_of_unequal_length_and_24_bits(saved, segy_bytes):
    mixed = segy_bytes() + segy_bytes(samples=5, rx=[40, 50, 60])[3600:]
    amplitudes = read_traces(saved(mixed)).read([2, 4]).amplitudes
    assert amplitudes.tolist() == [list(range(16, 24)), [5, 6, 7, 8, 9, 0, 0, 0]]
    for order, name in (">", "big"), ("<", "little"):
        head = segy_bytes(order, samples=2, file_fields=[(3225, "h", 7)])[:3840]
        body = b"".join(value.to_bytes(3, name, signed=True) for value in (-70000, 5))
        assert read_traces(saved(head + body)).read(0).amplitudes.tolist() == [[-70000, 5]]


def test_timing_overrides(saved, segy_bytes, seg2_bytes):
    for content in segy_bytes(interval=0, file_interval=0, sx=5), seg2_bytes(SAMPLE_INTERVAL="?"):
        stated = {"first_sample": -0.01, "sample_interval": 1 / 48000, "reduction_velocity": 500}
        table = read_traces(saved(content), **stated).table
        assert_allclose(table.first_sample, [0, 0.02, 0.04], atol=1e-12)
        assert set(table.sample_interval) == {1 / 48000}
    with pytest.raises(InputError, match="8000 for 8 km/s"):
        read_traces(saved(content), reduction_velocity=8)


def test_header_bytes_from_the_shell(saved, segy_bytes, capsys):
    content = bytearray(segy_bytes(scalar=-100))
    for trace in range(3):
        struct.pack_into(">f", content, 3600 + 272 * trace + 232, 7.5 * (trace + 1))
    path = str(saved(bytes(content)))
    assert main(["info", path, "--header-bytes", "receiver_x=233:float32,coordinate_scalar=0"]) == 0
    assert "7.5 to 22.5 m" in capsys.readouterr().out
    for wrong, cause in (
        ("x=1", "not a header field"),
        ("offset=239", "beyond"),
        ("offset", "no byte"),
    ):
        assert main(["info", path, "--header-bytes", wrong]) == 2
        assert cause in capsys.readouterr().err


def test_station_numbers_become_positions(saved, seg2_bytes):
    record = saved(seg2_bytes(), "1.seg2")  # Locations 5; and 10, 20, 30.
    sources = saved("Station;Easting (ft);Elevation (ft);Depth (ft)\n5;-10;100;10\n", "s.csv")
    receivers = saved("30 0 0 31\n10 8 0 33\n", "r.geo")
    traces = read_traces(record, sources=sources, receivers=receivers)
    assert_allclose(traces.table[["receiver_x", "receiver_z"]], [[8, 33], [4, 32], [0, 31]])
    assert_allclose(traces.table[["source_x", "source_z"]].iloc[0], [-3.048, 27.432])
    assert "does not list 1 of the receivers (20)" in said(traces)
    for content, cause in [
        ("101 0 0 1\n102 5 0 1\n", "stations 101 to 102.*locations are 10 to 30"),
        ("10 0 0 1\n10 5 0 1\n", "line 2: station 10 has two positions"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_traces(record, receivers=saved(content, "r.geo"))


@pytest.mark.parametrize(
    ("locations", "numbers", "expected"),
    [
        ((0.5, 12.5), range(1, 25), [1, 25]),  # between the pegs, not records 1 and 2
        ((0, 2.5), range(1, 3), [2, 4]),  # rough metres, and a list of the records
    ],
)
def test_shots_are_found_by_the_number_that_fits(saved, seg2_bytes, locations, numbers, expected):
    records = [
        saved(seg2_bytes(SOURCE_LOCATION=at, SHOT_SEQUENCE_NUMBER=record), f"{record}.seg2")
        for record, at in enumerate(locations, start=1)
    ]
    pegs = saved("".join(f"{number} {2 * number}\n" for number in numbers), "pegs.txt")
    assert read_traces(records, sources=pegs).table.source_x.unique().tolist() == expected


def test_a_crooked_line_is_warned_of(saved, segy_bytes):
    place = {"sx": 1000, "sy": 1000, "rx": [1100, 1200, 1300]}
    assert "crooked" not in said(read_traces(saved(segy_bytes(**place, ry=[1101, 1199, 1300]))))
    assert "too crooked" in said(read_traces(saved(segy_bytes(**place, ry=[1100, 1100, 1000]))))


@pytest.mark.parametrize("ends", [[(10, 60), (15, 62)], [(178.5, -40), (-178, -41.5)]])
def test_a_crustal_line_in_degrees_keeps_its_length(ends):
    points = np.array(ends, float)
    length = gps2dist_azimuth(*points[0, ::-1], *points[1, ::-1])[0]
    along, _ = Line.through(points, geographic=True).project(points)
    assert np.ptp(along) == pytest.approx(length, rel=5e-5)


def test_water_depths_give_a_sea_bed_that_stations_keep(saved, segy_bytes):
    content = bytearray(segy_bytes(sx=[0, 1000, 2000], rx=500, depth=8))
    for trace in range(3):
        struct.pack_into(">ii", content, 3600 + 272 * trace + 60, 100 + 100 * trace, 150)
    traces = read_traces(saved(bytes(content)))
    assert (traces.ground.water_level, traces.ground.z.tolist()) == (0, [-100, -150, -200, -300])
    table, ground = settle_stations(traces.table, Ground([0, 1500], [-100, -250], 0), [].append)
    assert table[["source_z", "receiver_z"]].to_numpy().tolist() == [[-8, -150]] * 3
    assert (ground.water_level, ground.elevation(2000)) == (0, -250)


@pytest.mark.filterwarnings("ignore::UserWarning:obspy")
def test_a_stream_reads_as_its_file_does(shared):
    for name, kind in ("hill/data/3.dat", "SEG2"), ("csiro/shot_00846m_stacked.sgy", "SEGY"):
        stream = obspy.read(shared / "field" / name, kind)
        columns = ["source_x", "receiver_x", "first_sample", "sample_interval", "samples"]
        ours, theirs = read_traces(shared / "field" / name), read_traces(stream)
        assert_allclose(theirs.table[columns], ours.table[columns])


def test_a_project_keeps_its_copy_of_a_stream(tmp_path):
    shot = obspy.UTCDateTime(2020, 1, 1)
    stats = {"sampling_rate": 48000, "starttime": shot - 0.25}
    stream = obspy.Stream([obspy.Trace(row.astype(float), stats) for row in RAMP])
    project = open_project(tmp_path / "line")
    with pytest.raises(InputError, match="each of 3 traces"):
        project.add_stream(stream, receiver_x=[1, 2])
    for _ in range(2):
        project.add_stream(stream, source_x=0, receiver_x=[10, 20, 30], shot_time=shot)
    gather = open_project(project.folder.rename(tmp_path / "moved")).traces.read(slice(None))
    assert (gather.first_sample, gather.sample_interval) == (-0.25, 1 / 48000)
    assert_array_equal(gather.amplitudes, RAMP)
    assert gather.table.receiver_x.tolist() == [10, 20, 30]
