import numpy as np
import pandas as pd
import pytest
from hole_surveys import hole, pairs

from workbench import Ground
from workbench.core.errors import unheard
from workbench.survey.boreholes import holes_of, surround_rock, with_depths
from workbench.survey.ground import has_elevations, settle_stations
from workbench.survey.positions import coordinate, ground_above

DEPTHS, LINE = np.arange(2.0, 31, 2), np.arange(0.0, 47, 2) + 0j
WELL = hole(23, DEPTHS)
LAYOUTS = {
    "vertical": (hole(0, DEPTHS), hole(10, DEPTHS), "crosshole"),
    "from the collars": (hole(0, [0, *DEPTHS]), hole(10, [0, *DEPTHS]), "crosshole"),
    "converging": (hole(0, DEPTHS, 0.1), hole(10, DEPTHS, -0.1), "crosshole"),
    "inclined": (hole(0, DEPTHS, 0.6), hole(10, DEPTHS, 0.6), "crosshole"),
    "uneven": (hole(0, [1, 2, 5, 6, 11, 20]), hole(10, [3, 4, 9, 17]), "crosshole"),
    "both ways": (*[np.r_[hole(0, DEPTHS), hole(10, DEPTHS)]] * 2, "crosshole"),
    "three holes": (hole(8, DEPTHS), np.r_[hole(0, DEPTHS), hole(20, DEPTHS)], "crosshole"),
    "one deep shot": (hole(0, [24]), hole(10, DEPTHS), "downhole"),
    "shot at the collar": ([0j], hole(0, DEPTHS), "downhole"),
    "shot beside it": ([1.5 + 0j], hole(0, DEPTHS), "downhole"),
    "uphole": (hole(0, DEPTHS), [0j], "downhole"),
    "walkaway": (LINE, WELL, "downhole"),
    "well": (LINE[::4], np.r_[LINE, WELL], "line and well"),
    "well at a peg": (LINE[::4], np.r_[LINE, hole(24, DEPTHS)], "line and well"),
    "well at the end": (LINE[::4], np.r_[LINE, hole(48, DEPTHS)], "line and well"),
    "inclined well": (LINE[::4], np.r_[LINE, hole(9, DEPTHS, 0.7)], "line and well"),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_stations_down_holes_get_their_depths(name):
    sources, receivers, layout = LAYOUTS[name]
    given, remarks = pairs(sources, receivers), []
    table = with_depths(given, remarks.append)
    assert not has_elevations(table)
    assert table.filter(regex="_[xz]$").equals(given.filter(regex="_[xz]$"))
    assert with_depths(table, remarks.append) is table
    assert len(remarks) == 1
    assert holes_of(given).layout == layout
    assert not surround_rock(given)
    assert not Ground.through_stations(given).z.any()


@pytest.mark.parametrize("seed", range(20))
def test_a_well_in_a_hilly_line_is_found_through_the_jitter(seed):
    random = np.random.default_rng(seed)
    slope, x = random.uniform(-0.3, 0.3), random.uniform(5, 40)
    line = LINE + 1j * (300 + slope * LINE.real + random.normal(0, 0.05, LINE.size))
    depths = random.choice([0.5, 1, 2, 4]) * np.arange(1, random.integers(8, 30)) + 1
    well = hole(x, depths, random.uniform(-0.1, 0.1), 300 + slope * x)
    well += random.normal(0, 0.04, well.size) + 1j * random.normal(0, 0.01, well.size)
    table = with_depths(pairs(line[::4], np.r_[line, well]), unheard)
    assert np.array_equal(
        table.receiver_depth[: line.size + well.size] > 0, np.isin(np.r_[line, well], well)
    )
    assert not table.source_depth.any()
    assert [len(path) for path in holes_of(table).paths] == [well.size]


def face(degrees, count=8):
    return 46 + 2 * np.arange(1, count + 1) * np.exp(-1j * np.radians(degrees))


@pytest.mark.parametrize("degrees", [40, 60, 80, 88, 90])
def test_a_cliff_is_no_hole(degrees):
    line = np.r_[LINE, face(degrees), face(degrees)[-1] + LINE[1:]]
    for each in (line, -line.conj()):
        for shots in (each[::3], each[[0, -1]]):
            assert with_depths(table := pairs(shots, each), pytest.fail) is table


@pytest.mark.parametrize("degrees", [50, 70, 82])
def test_a_face_at_the_end_or_alone_or_a_gorge_is_no_hole(degrees):
    half = np.r_[LINE, face(degrees)]
    gorge = np.r_[half, 2 * half[-1].real + 3 - half.conj()]
    for line in (half, face(degrees, 20), gorge):
        assert with_depths(table := pairs(line[::3], line), pytest.fail) is table


def test_stations_on_the_sea_bed_are_in_no_hole():
    x = np.arange(0.0, 5000, 100)
    table = pairs(np.r_[x, x - 6j], x[::10] - 1j * (800 + 0.2 * x[::10]))
    assert with_depths(table, pytest.fail) is table
    assert not surround_rock(table)


@pytest.mark.parametrize("across", [0, 0.02, 0.3])
@pytest.mark.parametrize("up", [0.03, 0.5, 1.5])
def test_repeated_fixes_of_pegs_are_no_holes(across, up):
    random = np.random.default_rng(1)
    fixes = LINE + 100j + random.normal(0, across, (6, 24)) + 1j * random.normal(0, up, (6, 24))
    table = pd.concat([pairs([each[4 * shot]], each) for shot, each in enumerate(fixes)])
    assert with_depths(table, pytest.fail) is table


@pytest.mark.parametrize("count", [8, 16, 40])
def test_sensors_round_a_column_surround_it(count):
    ring = 5 * np.exp(2j * np.pi * (np.arange(count) + 0.3) / count)
    table = pairs(ring, ring)
    assert surround_rock(table)
    assert with_depths(table, pytest.fail) is table
    assert not surround_rock(settle_stations(table, Ground([-9, 9], [20, 20]), unheard)[0])


def test_the_ground_over_elevations_is_guessed_and_stated():
    table, remarks = pairs(hole(0, DEPTHS, top=100), hole(10, DEPTHS[3:], top=100)), []
    assert set(ground_above(with_depths(table, remarks.append), "receiver")) == {100}
    assert "2 holes, at x = 0 and 10 m" in remarks[0]
    assert "z = 100 m" in remarks[0]


def test_stated_depths_give_the_ground_over_the_other_hole():
    table = pairs(hole(0, DEPTHS, top=100), hole(10, DEPTHS, top=95))
    table["source_depth"] = 100 - table.source_z
    assert set(ground_above(with_depths(table, unheard), "receiver")) == {100}


@pytest.mark.parametrize(("top", "level", "moved"), [(100, 101, 0), (0, 3, 0), (0, 500, 500)])
def test_topography_gives_depths_to_elevations_and_elevations_to_depths(top, level, moved):
    table, remarks = pairs(hole(0, DEPTHS, top=top), hole(10, DEPTHS, top=top)), []
    settled, ground = settle_stations(table, Ground([-5, 15], [level, level]), remarks.append)
    assert np.allclose(settled.receiver_z, table.receiver_z + moved)
    assert np.allclose(coordinate(settled, "receiver_depth"), level - settled.receiver_z)
    assert set(ground.z) == {level}
    assert len(remarks) == 1


def test_a_hole_with_some_depths_stated_gets_the_rest_from_them():
    table = pairs(hole(0, DEPTHS, top=100), hole(10, DEPTHS, top=100))
    table["receiver_depth"] = np.where(table.receiver_z < 80, 103 - table.receiver_z, 0)
    table = with_depths(table, unheard)
    assert {*ground_above(table, "source"), *ground_above(table, "receiver")} == {103}


def rugged_line(seed):
    """Stretches of level ground, slopes and faces, with shots at pegs or between them."""
    random = np.random.default_rng(seed)
    slopes = np.repeat(random.choice([0, 10, 30, 50, 65, 80], 5), random.integers(3, 12, 5))
    slopes = slopes * np.repeat(random.choice([-1, 1], 5), 12)[: slopes.size]
    steps = np.exp(1j * np.radians(slopes + random.normal(0, 2, slopes.size)))
    line = np.cumsum(random.choice([1, 2, 5, 25]) * steps)
    shots = line if random.integers(2) else (line[1:] + line[:-1]) / 2
    return pairs(shots[:: random.integers(1, 8)], line)


def test_rugged_lines_have_no_holes():
    tables = {seed: rugged_line(seed) for seed in range(150)}
    assert not [seed for seed, each in tables.items() if with_depths(each, unheard) is not each]


def test_three_sensors_make_a_short_hole():
    table = with_depths(pairs(hole(0, [2, 4, 6], 0.02), hole(5, [2, 4, 6], 0.02)), unheard)
    assert set(table.receiver_depth) == {2, 4, 6}


@pytest.mark.parametrize(("collar", "is_doubted"), [(0, False), (32, True), (400, False)])
def test_elevations_that_may_be_depths_are_doubted(collar, is_doubted):
    remarks = []
    with_depths(pairs(*(hole(x, DEPTHS) + 1j * collar for x in (0, 10))), remarks.append)
    assert ("upside down" in remarks[0]) == is_doubted
