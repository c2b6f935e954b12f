"""A result is up to date only for exactly the picks, stations, ground and water that it had."""

from dataclasses import replace

import numpy as np
import pytest

import workbench as wb
from tests.project.small_line import VELOCITY, picks_at, stations
from workbench.project.stores.chains import Kept, digest_of
from workbench.survey.positions import true_distances
from workbench.widgets.guide import Guide

# Long enough for any slack in proportion to its length to hide tens of metres.
TABLE = stations(np.linspace(0, 14e3, 5), np.linspace(500, 13.5e3, 9), lambda x: 300 + x / 100, 30)
TIMES = true_distances(TABLE) / VELOCITY
PICKS = picks_at(TABLE).assign(t1=TIMES - 0.001, t2=TIMES + 0.001)
HILLS = wb.Ground([-1e3, 1e3, 1.2e3, 1.4e3, 15e3], [290, 310, 320, 314, 450])


def inverted(picks, ground):
    return wb.invert_velocity(picks, topography=ground, stages=[wb.Stage(2, 2)], warn=[].append)


def shots_deeper(project, metres):
    picks = project.picks
    deeper = picks.assign(
        source_z=picks.source_z - metres, source_depth=picks.source_depth + metres
    )
    project.import_picks(deeper, replace_all=True)


CHANGES = {
    "raised": lambda p: p.import_picks(
        PICKS.assign(receiver_z=PICKS.receiver_z + 27), replace_all=True
    ),
    "deeper": lambda p: shots_deeper(p, 25),
    "a centimetre deeper": lambda p: shots_deeper(p, 0.01),
    "ground between stations": lambda p: p.set_topography(HILLS),
    "water": lambda p: p.set_water(350),
    "a window": lambda p: p.import_picks(PICKS[:1].assign(t2=PICKS.t2[0] + 1e-6)),
}


@pytest.fixture
def line(tmp_path):
    project = wb.open_project(tmp_path)
    project.import_picks(PICKS)
    project.runs.add(inverted(project.picks, project.ground))
    return project


@pytest.mark.parametrize("change", CHANGES)
def test_any_change_to_what_was_inverted_outdates_the_run_and_the_chains(line, change):
    chains = Kept(None, {}, digest_of(line.picks, line.ground))
    assert line.is_up_to_date(wb.open_project(line.folder).runs.current)
    assert (line.is_up_to_date(chains), "invert" in Guide.of(line).done) == (True, True)
    CHANGES[change](line)
    assert not line.is_up_to_date(line.runs.current)
    assert (line.is_up_to_date(chains), "invert" in Guide.of(line).done) == (False, False)
    assert line.is_up_to_date(inverted(line.picks, line.ground))


def test_the_velocity_of_water_counts_only_where_there_is_some(line):
    line.set_water(0, 1450)
    assert line.is_up_to_date(line.runs.current)
    line.set_water(350, 1450)
    flooded = inverted(line.picks, line.ground)
    line.set_water(350, 1460)
    assert not line.is_up_to_date(flooded)


def test_undo_brings_a_run_up_to_date_again_and_other_phases_do_not_matter(line):
    shots_deeper(line, 25)
    line.undo()
    line.import_picks(picks_at(TABLE, "A", late=1))
    assert line.is_up_to_date(line.runs.current)


def test_stations_that_were_lowered_onto_the_ground_are_not_taken_for_moved_ones():
    high = PICKS.assign(receiver_z=PICKS.receiver_z + 0.4)
    tomogram = inverted(high, HILLS)
    assert tomogram.is_up_to_date(high.sample(frac=1, random_state=0))
    assert tomogram.is_up_to_date(high, HILLS)
    assert not tomogram.is_up_to_date(high.assign(receiver_z=high.receiver_z + 27))
    assert not replace(tomogram, picks=tomogram.picks[1:]).is_up_to_date(high)


def test_a_layered_fit_notices_a_deeper_shot(line):
    model = wb.flat_model([5e3], [1000], 0.1, top=500)
    fit = wb.layer_times(model, line.picks, {"first": "first"}, warn=[].append)
    assert line.is_up_to_date(fit)
    shots_deeper(line, 1)
    assert not line.is_up_to_date(fit)
