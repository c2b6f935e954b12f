"""A damaged file gives a usable result or an InputError, and never anything else."""

import gzip
import struct

import numpy as np
import pytest
from caps import capped
from damage import refusals_of_damage

import workbench as wb
from tests.formats.test_other_programs import PYREFRA, TOMO2D, TX, VS
from tests.formats.test_rayinvr_model import TOUCHING
from tests.formats.test_wells import LAS
from workbench.formats.positions.station_tables import read_stations
from workbench.formats.records import seg2
from workbench.formats.text import decoding as text

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")

SGT = "3\n#x y\n0 10\n5 11\n10 12\n2\n#s g t err\n1 2 0.005 0.001\n3 1 0.009 0.002\n2\n0 9\n9 8\n"
PICKS = {
    "ours.csv": "source,source_x,source_z,source_depth,receiver,receiver_x,receiver_z,phase,t1,t2,"
    "enabled,note\n1,0,7,3,7,100,10,first,0.04,0.05,true,a\n1,0,7,3,8,200,12,A,,0.11,false,b\n",
    "typed.csv": "Line 7\nshot x (m);receiver x (m);time (ms)\n0;10;20,5\n0;20;31\n5;30;40\n",
    "bare.txt": "0 10 0.02\n0 20 0.03\n5 30 0.04\n",
    "gimli.sgt": SGT,
    "tx.in": TX,
    "times.tomo2d": TOMO2D,
    "times.vs": VS,
    "picks.dat": PYREFRA,
    "map.csv": "sx,sy,sz,rx,ry,rz,t\n0,0,5,6,8,5,0.02\n0,0,5,12,17,6,0.03\n3,4,5,18,24,7,0.04\n",
    "line.tom": "4.0 0 0 0 300 2 0 300\n8.0 0 0 0 300 4 1 301\n9.0 0 9 0 302 4 1 301\n",
    "holes.tom": "6.4 0 0 2 10 2\n6.5 0 0 2 10 5\n7.1 0 0 5 10 8\n",
    "shot.pck": "1: 0.024 0 23.00 0.00 0.00 0.00\n2: -0.003 0 23 0 2 0\n3: 0.022 0 23 0 4 0\n",
}
GROUNDS = {
    "named.csv": "Title\nx (m);z (m)\n0;1,5\n5;2\n",
    "bare.txt": "0\t50\t70\t1\n5\t53\t74\t2\n9\t56\t77\t2\n",
    "gimli.sgt": SGT,
    "tape.txt": "0 100 0\n4 103 5\n8 106 10\n",
}
STATIONS = {
    "bare": "10 0 0 5\n20 2 0 6\n30 4 0 7\n",
    "degrees": "station,lon,lat,elevation\n10,8.001,47,5\n20,8.002,47.001,6\n30,8.003,47.002,7\n",
}
WELLS = {
    "sonic.las": LAS,
    "wrapped.las": LAS.replace("WRAP. NO", "WRAP. YES").replace("00 200 ", "00\n200 "),
    "checkshots.csv": "MD (m),TVDSS (m),TWT (ms)\n100,80,100\n200,180,150\n300,280,200\n",
    "layers.csv": "top,base,vp\n(m),(m),(m/s)\n0,100,2000\n100,300,4000\n300,350,4500\n",
    "bare.txt": "100 50\n200 75\n300 100\n",
}
FLOATING = " 2\n 1    0.00  10.00\n      5.00   6.00\n         1      0\n"


def ignore(remark):
    assert isinstance(remark, str)


def check_picks(path):
    picks = wb.read_picks(path, warn=ignore)
    assert np.isfinite(picks[["source_x", "source_z", "receiver_x", "t2"]].to_numpy()).all()


def check_traces(path, **options):
    gather = wb.read_traces(path, **options).read(slice(None))
    assert np.isfinite(gather.amplitudes).all() and gather.sample_interval > 0
    assert np.isfinite(gather.table.to_numpy(float)).all()


@pytest.fixture
def side_files(saved):
    saved("1 0 0 5\n2 30 0 6\n", "shots.geo")
    return saved("101 10 0 5\n102 20 0 6\n", "receivers.geo")


@pytest.mark.parametrize("name", PICKS)
def test_picks(saved, side_files, name):
    path = saved(PICKS[name], name)
    assert refusals_of_damage(path, lambda: check_picks(path), 30)


def test_the_stations_beside_pyrefras_picks(saved, side_files):
    path = saved(PYREFRA, "picks.dat")
    assert refusals_of_damage(side_files, lambda: check_picks(path), 20)


@pytest.mark.parametrize("name", GROUNDS)
def test_topography(saved, name):
    def use():
        assert np.isfinite(wb.read_topography(path, warn=ignore).elevation([0, 3])).all()

    path = saved(GROUNDS[name], name)
    assert refusals_of_damage(path, use, 60)


@pytest.mark.parametrize("kind", STATIONS)
def test_station_files(saved, seg2_bytes, kind):
    record, path = saved(seg2_bytes(), "1.seg2"), saved(STATIONS[kind], "r.geo")
    assert refusals_of_damage(path, lambda: check_traces(record, receivers=path), 20)


@pytest.mark.parametrize("name", ["v.in", "f.in"])
def test_layered_models(saved, name):
    def use():
        model = wb.read_layers(paths["v.in"], paths["f.in"], warn=ignore)
        assert all(np.isfinite([nodes.x, nodes.values]).all() for *_, nodes in model.parts())
        assert np.min(model.velocities(0, model.breaks)) > 0

    paths = {"v.in": saved(TOUCHING, "v.in"), "f.in": saved(FLOATING, "f.in")}
    assert refusals_of_damage(paths[name], use, 100)


@pytest.mark.parametrize("name", WELLS)
def test_wells(saved, name):
    def use():
        well = wb.read_well(path, 0, warn=ignore)
        assert 0 < well.vertical_time(well.depth[0], well.depth[-1]) < np.inf

    path = saved(WELLS[name], name)
    assert refusals_of_damage(path, use, 60)


@pytest.mark.parametrize("name", ["1.sgy", "revision2.sgy", "1.su", "1.seg2", "1.seg2.gz"])
def test_records(saved, segy_bytes, seg2_bytes, name):
    wide = [(3501, "B", 2), (3269, "i", 8), (3273, "d", 1000.0)]
    content = {
        "1.sgy": segy_bytes(),
        "revision2.sgy": segy_bytes(file_fields=wide, sx=8000, sy=47000, ry=47000, unit=2),
        "1.su": segy_bytes("<", su=True),
        "1.seg2": seg2_bytes(DELAY="0.01", DESCALING_FACTOR="1e-3"),
        "1.seg2.gz": gzip.compress(seg2_bytes(), mtime=0),
    }[name]
    path = saved(content, name)
    assert refusals_of_damage(path, lambda: check_traces(path), 40, 3200 * name.endswith(".sgy"))


@pytest.mark.parametrize(
    ("read", "content"),
    [
        (wb.read_topography, "0 50 70 1\n#DIV/0! 53 74 2\n9 56 77 2\n"),
        (read_stations, "10 0 0 5\n20 2 0 6m\n30 4 0 7\n"),
    ],
)
def test_one_bad_cell_does_not_shift_the_meaning_of_bare_columns(saved, read, content):
    with pytest.raises(wb.InputError, match=r"line 2: .* is not a number"):
        read(saved(content), warn=ignore)


@pytest.mark.parametrize(
    ("read", "before", "key", "after"),
    [
        (wb.read_topography, "x ", "(", ",z\n0,1\n5,x\n"),
        (wb.read_topography, "0 1\n5 2\n", "9", "x 3\n"),
        (wb.read_topography, "0,1\n5,2\n7", " ", "x,3\n"),
        (wb.read_layers, " 1 ", "9", "x\n"),
        (lambda path, warn: wb.read_well(path, 0, warn=warn), LAS + "1500 200 ", "0", "\n"),
    ],
    ids=["heading", "number", "blanks", "v.in", "LAS"],
)
def test_a_stuck_key_hangs_no_pattern(saved, read, before, key, after):
    with capped(), pytest.raises(wb.InputError) as refusal:
        read(saved(before + key * 200_000 + after), warn=ignore)
    assert len(str(refusal.value)) < 1000


def test_records_that_claim_more_than_they_hold(saved, segy_bytes, seg2_bytes):
    claims = [(3501, "B", 2), (3269, "i", 2**31 - 1)]
    huge = bytearray(seg2_bytes())
    struct.pack_into("<L", huge, struct.unpack_from("<L", huge, 32)[0] + 8, 2**31)
    count, samples = 16_000, 250_000
    head = struct.pack("<4H6B18x", 0x3A55, 1, 4 * count, count, 1, 0, 0, 1, 10, 0)
    pointers = struct.pack("<L", 36 + 4 * count) * count + bytes(4)
    trace = struct.pack("<HHLLB23x", 0x4422, 36, 4 * samples, samples, 4) + bytes(4 * samples)
    for content, cause in [
        (segy_bytes(file_fields=claims)[:3850], "one trace of 2147483647 samples"),
        (bytes(huge), "none of its 3 traces is whole"),
        (head + pointers + trace, "trace 2 overlaps"),
    ]:
        with capped(), pytest.raises(wb.InputError, match=cause):
            wb.read_traces(saved(content, "record"))


def test_a_text_has_a_limit_on_its_lines(saved):
    with capped(), pytest.raises(wb.InputError, match="over 2,000,000 lines"):
        wb.read_topography(saved("0 1\n" * 2_000_001))


def test_files_that_are_read_whole_have_a_limit(saved, seg2_bytes, monkeypatch):
    monkeypatch.setattr(text, "MOST_BYTES", 10**6)
    monkeypatch.setattr(seg2, "MOST_BYTES", 10**6)
    padded = seg2_bytes() + bytes(10**6)
    for read, content in [
        (wb.read_picks, padded),
        (wb.read_traces, padded),
        (wb.read_traces, gzip.compress(padded)),
    ]:
        with pytest.raises(wb.InputError, match="over 1 MB, which is the limit"):
            read(saved(content))
