"""A damaged file gives a usable result or an InputError, and never anything else."""

import gzip

import numpy as np
import pytest
from damage import refusals_of_damage

import workbench as wb
from tests.formats.test_other_programs import PYREFRA, TOMO2D, TX, VS
from tests.formats.test_rayinvr_model import TOUCHING
from tests.formats.test_wells import LAS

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
}
GROUNDS = {
    "named.csv": "Title\nx (m);z (m)\n0;1,5\n5;2\n",
    "bare.txt": "0\t50\t70\t1\n5\t53\t74\t2\n9\t56\t77\t2\n",
    "gimli.sgt": SGT,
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
