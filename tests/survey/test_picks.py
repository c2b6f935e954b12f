import numpy as np
import pytest
from numpy.testing import assert_allclose

from workbench import InputError
from workbench.survey.picks import (
    PICK_COLUMNS,
    checked_picks,
    default_error,
    distances,
    pick_errors,
    pick_times,
)


@pytest.fixture
def picks(stations):
    table = stations(note="kept", receiver_x=[3, 6], receiver_z=[4, 8])
    return table.assign(phase="first", t1=[0.1, np.nan], t2=[0.3, 0.5]).set_axis([7, 9])


def test_checked_picks_are_ordered_typed_and_indexed_afresh(picks):
    checked = checked_picks(picks.assign(t2=["0.3", "0.5"], phase=1))
    assert list(checked) == [*PICK_COLUMNS, "note"]
    assert checked.t2.to_dict() == {0: 0.3, 1: 0.5}
    assert set(checked.phase) == {"1"}


def test_a_window_gives_time_and_error_and_an_upper_bound_neither(picks):
    assert_allclose(pick_times(picks), [0.2, np.nan])
    assert_allclose(pick_errors(picks), [0.1, np.nan])
    assert_allclose(distances(picks), [5, 10])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"t1": [0.1, 0.6]}, "row 9: t1 is later"),
        ({"t1": ["x", 0.1]}, "row 7: t1 is not a number"),
        ({"t2": [0.3, np.inf]}, "row 9: t2 is not a number"),
        ({"source_depth": -1}, "negative"),
        ({"phase": ["A", " "]}, "row 9: the phase has no name"),
    ],
)
def test_faults_are_placed(picks, change, message):
    with pytest.raises(InputError, match=message):
        checked_picks(picks.assign(**change))


def test_what_is_not_a_pick_table_is_refused(picks):
    with pytest.raises(InputError, match="no column t2"):
        checked_picks(picks.drop(columns="t2"))
    with pytest.raises(InputError, match="read_picks"):
        checked_picks("picks.csv")


def test_the_default_error_follows_the_scale_of_the_line():
    hammer, crust = np.array([0, 0.005, 0.015, 0.03, np.nan]), np.array([10.0, 40.0])
    assert default_error(hammer) == 0.0003
    assert default_error(crust) == 0.1
    assert default_error(np.array([])) > 0
