import numpy as np
import pytest

from workbench import InputError, read_well

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")

LAS = """~Version
VERS. 2.0 :
WRAP. NO :
~Well
STRT.F 1000 :
STOP.F 1400 :
STEP.F 100 :
NULL. -999.25 :
WELL. Test 1 : WELL
~Parameter
EKB.F 500 :
~Curve
DEPT.F :
DTS.US/F :
DT.US/F :
~A
1000 200 100
1100 200 100
1200 200 -999.25
1300 200 50
1400 200 50
"""
# Each is 2,000 m/s down to 100 m, and 4,000 m/s from there to 300 m.
TABLES = {
    "depth (m),OWT (s)\n100,0.05\n200,0.075\n300,0.1\n": "",
    "VSP 7\nDepth [km];TWT [ms]\n0,1;100\n0,2;150\n0,3;200\n": "",
    "Depth (m MD),Time (ms TWT)\n300,200\n200,150\n100,100\n0,0\n": "",
    "depth_m velocity_km/s\n0 2\n100 2\n100 4\n300 4\n": "",
    "depth_m,Vp m/s\n300,4000\n100,4000\n100,2000\n0,2000\n": "",
    "top (m),base (m),vp (m/s)\n0,100,2000\n100,300,4000\n": "took vp",
    "depth\tvint\n(km)\t(km/s)\n0\t2\n.1\t2\n.1\t4\n.3\t4\n": "",
    "depth （m）,OWT （ms）\n100,50\n300,100\n": "",
    "100 50\n200 75\n300 100\n": "in ms",
    "0 2000\n100 2000\n100 4000\n300 4000\n": "taken as velocity",
    "depth (m),time (s)\n100,0.05\n300,0.1\n": "one-way",
    "depth,owt\n-100,0.05\n-300,0.1\n": "without their sign",
    "md,tvd,owt\n100,100,0.05\n250,200,0.075\n400,300,0.1\n": "against tvd",
    "depth,owt\n100,0.049\n100,0.051\n200,-999.25\n300,0.1\n": "averaged",
    "depth,owt\n100,0.05\n190,0.076\n210,0.074\n300,0.1\n": "does not grow with depth at line 4",
    "# z owt z owt\n# 100 0.05 150 0.0625\n# 200 0.075 300 0.1\n": "side by side",
}


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "w.txt").write_text(text, "utf-8")
        notes = []
        return read_well(tmp_path / "w.txt", 5, warn=notes.append, **options), " ".join(notes)

    return read


@pytest.mark.parametrize(("text", "remark"), TABLES.items())
def test_tables(read, text, remark):
    well, said = read(text)
    assert well.velocity_at([10, 90, 110, 290]) == pytest.approx([2000, 2000, 4000, 4000])
    assert well.vertical_time(0, 300) == pytest.approx(0.1)
    assert (well.name, well.x, well.datum) == ("w", 5, None)
    assert remark in said if remark else not said


def test_what_the_user_states_is_not_guessed(read):
    well, said = read("1000 200\n2000 300\n", kind="two-way", unit="ms", depth_unit="ft")
    assert well.velocity == pytest.approx([3048, 6096])
    assert not said


def test_depths_below_sea_level_keep_their_elevation_under_any_datum(read):
    well, _ = read("TVDSS,OWT\n100,0.05\n300,0.1\n", datum=25)
    assert well.datum - well.depth == pytest.approx([0, -100, -300])


def wrapped(text):
    header, data = text.split("~A\n")
    return header.replace("WRAP. NO", "WRAP. YES") + "~A\n" + data.replace("0 200 ", "0\n200 ")


@pytest.mark.parametrize("text", [LAS, wrapped(LAS), LAS.replace(" -999.25\n", "-999.25\n")])
def test_las_in_feet_with_a_gap(read, text):
    well, said = read(text)
    assert (well.name, well.datum) == ("Test 1", pytest.approx(152.4))
    assert well.vertical_time(well.depth[0], well.depth[-1]) == pytest.approx(400 * 75e-6)
    np.testing.assert_allclose(well.velocity_at([310, 365, 420]), [3048, np.nan, 6096])
    assert "from 335.28 to 396.24 m" in said


def test_las_choices(read):
    assert read(LAS, curve="dts")[0].velocity == pytest.approx(1524)
    assert read(LAS.replace("US/F", "US/M"), curve="DTS", datum=7)[0].velocity[0] == pytest.approx(
        5000
    )


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("depth,owt\n100,0.05\n200,O.07\n", {}, "line 3.*not a number"),
        ("depth,owt\n100,0.3\n200,0.2\n300,0.1\n", {}, "line 3: the times do not grow"),
        ("depth,owt (s)\n100,50\n200,75\n", {}, "velocities of about 3 m/s"),
        ("depth,owt (min)\n100,50\n200,75\n", {}, "cannot be in 'min'"),
        ("depth,density\n100,2.1\n200,2.3\n", {}, "not clear which"),
        ("depth,owt\n100,0.05\n", {}, "fewer than two"),
        (LAS, {"curve": "GR"}, "It has DEPT, DTS, DT"),
        (LAS.replace("1100 200 100", "1100 100"), {}, "line 18: there are 3 curves"),
        (LAS.replace("1300 200 50", "1300 200 x"), {}, "line 20: 'x' in DT"),
        (LAS, {"datum": np.nan}, "the datum"),
    ],
)
def test_faults_are_named(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def test_boreas_gives_its_published_times(shared):
    sonic, shots = (
        read_well(shared / "field" / "well" / name, 0, warn=[].append)
        for name in ("Boreas1Decim.las", "Boreas1_vel.txt")
    )
    # The published sum has a whole sample at both ends, which adds 0.1 ms.
    assert sonic.vertical_time(4099.75, 5000.25) == pytest.approx(0.2417, abs=5e-5)
    assert shots.vertical_time(4100, 5000) == pytest.approx(0.2391, abs=5e-5)
    assert shots.velocity[0] == pytest.approx(1500, rel=0.02)  # the sea
