from dataclasses import replace

import numpy as np
import pytest
from layered import basin, flat, quietly

import workbench as wb
from workbench.forward.eikonal.pairs import StationPairs


def test_velocity_is_linear_along_both_boundaries_and_between_them():
    top, base = wb.Nodes([0, 100], [0, -10]), wb.Nodes([0, 100], [-20, -50])
    layer = wb.Layer(top, wb.Nodes([0, 100], [1000, 2000]), wb.Nodes([0, 100], [3000, 5000]))
    under = wb.Layer(base, wb.Nodes(100, 0), wb.Nodes(100, 0))
    model = wb.LayeredModel([layer, under], wb.Nodes(100, -80))
    assert model.at(50, [10, -5, -12.5, -35, -60, -99]) == pytest.approx(
        [1500, 1500, 2125, 4000, 4000, 4000]
    )


def test_a_layer_that_has_pinched_out_carries_no_wave_on_the_mesh():
    model = flat([100, 100, 900], [1000, 6000, 2000])
    mesh, slowness = model.mesh(25)
    pairs = StationPairs(mesh, np.array([[0.0, 0]]), np.array([[5000.0, 0]]))
    assert (np.diff(mesh.z) < 0).all()
    assert pairs.times(slowness) == pytest.approx(2.5 + 0.2 * np.sqrt(0.75), abs=2e-3)


def test_a_boundary_follows_the_one_that_it_would_cross():
    first, second = flat([100, 900], [1000, 2000]).layers
    second = replace(second, top=wb.Nodes([0, 10_000], [-300, 100]))
    model = wb.LayeredModel([first, second], wb.Nodes(10_000, -900))
    assert 7500 in model.breaks
    assert model.boundary(1, [5000, 9000]) == pytest.approx([-100, 0])
    assert model.at([5000, 9000], 0) == pytest.approx([1000, 2000])


def test_the_ground_of_a_model_with_water_is_the_sea_bed():
    ground = flat([100, 900], [1480, 2000], water=True).ground
    assert (ground.elevation(5), ground.water_level, ground.water_velocity) == (-100, 0, 1480)


def test_flags_are_set_by_layer_or_by_node():
    model = basin().with_flags(-1, "top", 2, (4000, 6000)).freeing([0])
    assert [nodes.flags.sum() for *_, nodes in model.parts()] == [0, 2, 2, 5, 0, 0, -1, 0, 0, 0]
    with pytest.raises(wb.InputError, match="no layer 4"):
        model.freeing([3])


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: wb.Nodes([1, 0], 1), "do not increase"),
        (lambda: wb.Nodes([0, 1], [1, 2, 3]), "for each distance"),
        (lambda: wb.Nodes(0, 1, 2), "flag"),
        (lambda: flat([100], [0]), "layer 1: the upper velocity"),
        (lambda: flat([-100], [1000]), "elevations"),
        (lambda: wb.LayeredModel.from_layers("v.in"), "cannot be sampled"),
    ],
)
def test_an_impossible_model_is_refused(make, cause):
    with pytest.raises(wb.InputError, match=cause):
        make()


def test_a_joint_model_keeps_its_times_on_nodes_and_in_a_file(demo_joint, tmp_path):
    wb.write_layers(wb.LayeredModel.from_layers(demo_joint, 41, 6), tmp_path / "v.in", width=8)
    model, tomogram = wb.read_layers(tmp_path / "v.in"), demo_joint.tomogram
    for result, code in (tomogram, "first"), (demo_joint.reflectors[0], "6.2"):
        table = result.residuals[::23]
        fit = quietly(wb.layer_times, model, table, {table.phase.iloc[0]: code})
        assert fit.reached.mean() > 0.9
        assert np.nanmean(abs(fit.computed / table.computed - 1)) < 0.005
