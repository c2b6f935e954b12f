import numpy as np
import pytest
from hole_surveys import hole, pairs, picks_of

import workbench as wb
from workbench.core.errors import unheard
from workbench.formats.positions.deviation import apply_deviation
from workbench.survey.notes import notes_of
from workbench.survey.positions import points, true_distances

DEPTHS = np.arange(2.0, 31, 2)
PLUMB = pairs(hole(0, DEPTHS), hole(10, DEPTHS))
SINE, COSINE = 0.1, np.sqrt(0.99)
TILT = np.degrees(np.arcsin(SINE))


@pytest.fixture
def moved(tmp_path):
    def apply(text, stations=PLUMB, **options):
        (path := tmp_path / "holes.csv").write_text(text, "utf-8")
        return apply_deviation(stations, path, warn=unheard, **options)

    return apply


@pytest.mark.parametrize(
    "text",
    [
        f"x,depth,inclination,azimuth\n10,0,{TILT},90\n10,30,{TILT},90",
        f"x,MD (m),Inc (°),Azi (°),bearing\n10,15,{TILT},200,200\n,30,{TILT},200,",
        f"hole;depth;dip;azimuth\nRX;30;{TILT - 90};90",
        f"x depth inclination\n10 30 {TILT}",
        f"x,depth,inclination,azimuth\n10,30,{90 - TILT},90",
        "x,depth,along (cm)\n10,30,300\n10,10,100\n10,10,100",
        "hole,depth,dx,dy\nBH1,30,0,0\nBH2,15,1.5,0\n,30,3,0",
        "x,depth,east,north,bearing\n10,20,0,-2,180",
        "depth,x\n0,0\n30,0\n10,11\n30,13",
    ],
)
def test_every_form_gives_the_same_leaning_hole(moved, text):
    table, lengths = moved(text), -PLUMB.receiver_z
    expected = np.c_[10 + SINE * lengths, 0 * lengths, -COSINE * lengths]
    assert points(table, "receiver") == pytest.approx(expected)
    assert table.receiver_depth.to_numpy() == pytest.approx(COSINE * lengths)
    assert points(table, "source") == pytest.approx(points(PLUMB, "source"))


@pytest.mark.parametrize("seed", range(5))
def test_minimum_curvature_follows_a_circle_exactly(moved, seed):
    random = np.random.default_rng(seed)
    radius, azimuth, bearing = random.uniform(60, 500), *random.uniform(0, 360, 2)
    read = np.r_[0, np.sort(random.uniform(1, 29, 3)), 30]
    rows = "".join(f"10,{at},{np.degrees(at / radius)},{azimuth},{bearing}\n" for at in read)
    table = moved("x,depth,inclination,azimuth,bearing\n" + rows)
    turn, left = -PLUMB.receiver_z.to_numpy() / radius, np.radians(bearing - azimuth)
    out = radius * (1 - np.cos(turn))
    expected = np.c_[10 + out * np.cos(left), out * np.sin(left), -radius * np.sin(turn)]
    assert points(table, "receiver") == pytest.approx(expected, abs=1e-6)


def test_the_bearing_comes_from_the_map_or_is_stated_as_assumed(moved):
    text = "x,depth,east,north\n10,30,0,3"
    assert any("eastward" in note for note in notes_of(moved(text)))
    mapped = PLUMB.assign(source_east=5e5, receiver_east=5e5, source_north=4e6)
    table = moved(text, mapped.assign(receiver_north=4e6 + 10))
    assert table.receiver_x.max() == pytest.approx(13)
    assert table.receiver_north.max() == pytest.approx(4e6 + 13, abs=1e-3)
    assert not any("eastward" in note for note in notes_of(table))


def test_depths_are_below_the_ground_over_the_true_place(moved):
    stations = pairs(hole(0, DEPTHS, top=100), hole(10, DEPTHS, top=102))
    table = moved("x,depth,along\n10,30,3", stations, topography=wb.Ground([0, 20], [100, 104]))
    assert table.receiver_depth.max() == pytest.approx(30 * COSINE + 0.6)


def test_a_deviated_survey_gives_the_true_velocity(moved):
    true = moved("x,depth,along,across\n0,0,0,0\n0,30,1,-1\n10,30,-2,2")
    picks = picks_of(true, true_distances(true) / 2000, 0.001)
    tomogram = wb.invert_velocity(picks, warn=unheard)
    assert tomogram.velocity(4, [-5, -15, -27]) == pytest.approx(2000, rel=0.01)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("10,0,0,0\n10,30,5,90", "no column is the depth"),
        ("x,depth\n10,0\n10,30", "where the hole goes"),
        ("x,depth,along\n14,30,1", "holes are at x = 0, 10 m"),
        ("depth,along\n0,0\n30,1", "not clear which"),
        ("x,depth,along\n10,30,1\n10,30,2", "line 3.*two readings"),
        ("x,depth,along\n10,30,300", "line 2.*more than its length"),
        ("x,depth,inclination,azimuth\n10,30,170,5", "inclination is 170"),
        ("x,depth,east\n10,30,1", "go together"),
        ("x,depth,inclination,bearing\n10,30,5,40", "hole's or the line's"),
    ],
)
def test_a_faulty_table_is_refused(moved, text, words):
    with pytest.raises(wb.InputError, match=rf"holes\.csv.*{words}"):
        moved(text)


def test_a_table_is_not_applied_twice_or_to_a_line(moved):
    text = "x,depth,along\n10,30,3"
    with pytest.raises(wb.InputError, match="already lean"):
        moved(text, moved(text))
    with pytest.raises(wb.InputError, match="none of the stations"):
        moved(text, pairs([0j], DEPTHS + 0j))


@pytest.mark.parametrize("seed", range(4))
def test_damage_gives_stations_or_an_input_error(moved, seed):
    random = np.random.default_rng(seed)
    good = "hole,x,depth,inclination,azimuth\nA,0,0,0,0\nA,0,30,2,80\nB,10,15,1,9\nB,10,30,3,20\n"
    for _ in range(15):
        text = list(good)
        for place in random.integers(len(text), size=2):
            text[place] = random.choice(list(",\n-09. e"))
        try:
            table = moved("".join(text))
        except wb.InputError:
            continue
        assert np.isfinite(points(table, "receiver")).all()
