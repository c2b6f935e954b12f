import numpy as np
import pytest
import xarray
from hole_surveys import hole, pairs, picks_of

import workbench as wb
from workbench.core.errors import unheard
from workbench.survey.positions import true_distances

DEPTHS, LINE = np.arange(3, 31, 3), np.arange(0, 41, 4) + 0j


def uniform(stations):
    picks = picks_of(stations, true_distances(stations) / 2000, 0.002)
    return picks, wb.invert_velocity(picks, warn=unheard)


@pytest.fixture(scope="module")
def crosshole():
    return uniform(pairs(hole(0, DEPTHS), hole(8, DEPTHS)))


def inches(axes):
    axes.figure.draw_without_rendering()
    return axes.get_window_extent().size / axes.figure.dpi


def test_a_tall_section_has_its_true_shape_and_a_colour_bar_to_read(crosshole):
    section, figure = crosshole[1].section, crosshole[1].plot()
    (width, height), (left, right, low, high) = inches(figure.axes[0]), section.limits
    assert height / width == pytest.approx((high - low) / (right - left), rel=0.01)
    assert inches(figure.axes[0].child_axes[0])[0] > 0.1
    assert 1900 < section.scale.low < 1960 and 2040 < section.scale.high < 2100
    assert [path[0].tolist() for path in section.holes] == [[0, 0], [8, 0]]


def test_residuals_are_against_depth(crosshole):
    labels = [axes.get_xlabel() for axes in crosshole[1].plot_residuals().axes[:3]]
    assert labels == ["Midpoint depth (m)", "Picks", "Receiver depth (m)"]


def test_the_picks_as_they_were_given_are_those_of_a_stored_run(crosshole):
    picks, tomogram = crosshole
    stored = wb.Tomogram(
        tomogram.model, tomogram.picks, tomogram.computed, tomogram.settings, (), 3
    )
    assert stored.is_up_to_date(picks)
    assert not stored.is_up_to_date(picks[1:])


def test_a_checkerboard_and_an_ensemble_make_sense_between_holes(crosshole):
    board = wb.checkerboard(crosshole[1])
    assert board.grid.correlation.sel(x=4, z=-16, method="nearest") > 0.5
    assert len(board.plot().axes) == 3
    assert wb.ensemble(crosshole[1], 2).grid.spread.sel(x=4, z=-16, method="nearest") < 20


@pytest.mark.parametrize(
    "stations",
    [pairs([0j], hole(0, DEPTHS)), pairs(LINE[::2], np.r_[LINE, hole(18, DEPTHS)])],
    ids=["downhole", "line and well"],
)
def test_results_are_written(stations, tmp_path):
    wb.write_results(uniform(stations)[1], tmp_path)
    assert "Holes" in (tmp_path / "report.html").read_text("utf-8")
    with xarray.open_dataset(tmp_path / "velocity.nc") as grid:
        point = grid.sel(x=stations.receiver_x.iloc[-1], z=-15, method="nearest")
        assert point.velocity == pytest.approx(2000, rel=0.02)
        assert point.coverage > 0
