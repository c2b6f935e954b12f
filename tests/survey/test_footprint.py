import numpy as np
import pytest

from tests.support.layouts import all_pairs, an_area, bent, one_line, turned
from workbench import InputError
from workbench.survey.footprint import area_between, check_footprint, footprint_remarks

LINES = ["straight", "bend", "arc", "winding", "jitter", "stray", "offset shots", "shots beside"]


def verdicts(family, kind):
    for seed in range(12):
        rng = np.random.default_rng(seed)
        stations, angle = family(kind, rng), rng.uniform(0, 360)
        yield area_between(*(turned(each, angle) for each in stations))


@pytest.mark.parametrize("kind", [*LINES, "rough heights", "holes", "well"])
def test_a_line_is_no_area(kind):
    assert not any(verdicts(one_line, kind))


@pytest.mark.parametrize("kind", ["grid", "parallel", "cross", "scatter", "shot grid", "holes"])
def test_an_area_is_known(kind):
    assert all(verdicts(an_area, kind))


def test_an_area_is_refused_with_its_file():
    table = all_pairs(*an_area("grid", np.random.default_rng(0)))
    with pytest.raises(InputError, match=r"a\.csv: the stations cover an area"):
        check_footprint(table, "a.csv")
    assert "cover an area" in footprint_remarks(table)[0]


@pytest.mark.parametrize(("bend", "words"), [(8, None), (30, "is crooked"), (70, "too crooked")])
def test_a_bend_is_judged_by_what_it_shortens(bend, words):
    line = bent(np.repeat([bend / 2, -bend / 2], 12))
    remarks = footprint_remarks(all_pairs(line[::4], line))
    assert [words in remark for remark in remarks] == ([True] if words else [])
