import numpy as np
import pytest

import workbench as wb
from workbench.models.outlines import simplified

FLAT = wb.Sketch.flat(100, [10, 20], [500, (2000, 3000)])
BOX = [(20, -5), (40, -5), (40, -15), (20, -15)]


def test_level_layers_have_their_velocities():
    assert FLAT.at(30, [-5, -10.001, -20]) == pytest.approx([500, 2000, 2500], rel=1e-3)


def test_a_node_stops_at_its_neighbours_and_at_the_boundary_above():
    top = FLAT.move_node("top", 1, 2, x=90, value=7).layers.boundaries[1]
    assert (top.x[2], top.values[2]) == (pytest.approx(74.9), 0)
    assert FLAT.move_node("top", 2, 1, x=50, value=-40).layers.extent == (0, 100)


def test_adding_a_node_changes_nothing_and_removing_it_undoes_that():
    for kind, layer, number in [("top", 1, 2), ("upper", 1, 0), ("lower", 0, 0)]:
        added = FLAT.add_node(kind, layer, 30)
        z = np.linspace(0, -30, 17)
        assert added != FLAT
        assert added.at(33, z) == pytest.approx(FLAT.at(33, z))
        assert added.remove_node(kind, layer, number).at(33, z) == pytest.approx(FLAT.at(33, z))


def test_a_layer_without_upper_nodes_has_no_jump_and_no_reflection():
    joined = FLAT.remove_node("upper", 1, 0)
    assert joined.at(50, -10.001) == pytest.approx(500, abs=1)
    assert (FLAT.reflectors, joined.reflectors) == ([1], [])


def test_a_new_layer_leaves_the_rock_above_it_as_it_was():
    split = FLAT.roughen(1, 1).add_layer(-20, 4000).add_layer(-3)
    assert split.at(50, [-1, -4, -25]) == pytest.approx([500, 650, 4000])
    assert [each is not None for each in split.roughness] == [False, False, True, False]
    assert split.roughen(2, 0).at(50, -15) == pytest.approx(2250)
    assert split.remove_layer(1).reflectors == [1, 2]


def test_a_body_covers_the_layers_on_the_mesh_as_off_it():
    painted = FLAT.paint(BOX, 900).change_body(0, shift=(10, 0))
    assert painted.at([25, 35, 49, 51], -8) == pytest.approx([500, 900, 900, 500])
    mesh, slowness = painted.mesh()
    cells = np.gradient(mesh.x)[:, None] * -np.gradient(mesh.z, axis=1)
    assert cells[np.isclose(slowness, 1 / 900)].sum() == pytest.approx(200, rel=0.07)
    assert painted.remove_body(0) == FLAT


def test_a_stroke_replaces_only_the_ground_that_it_spans():
    ground = FLAT.draw_boundary(0, [(60, 0), (50, 4), (40, 0)]).ground
    assert ground.elevation([0, 45, 50, 100]) == pytest.approx([0, 2, 4, 0])


def test_roughness_rides_on_a_boundary_as_its_nodes_move():
    rough, x = FLAT.roughen(1, 1, 2), np.linspace(0, 100, 201)
    bumps = rough.rough_layers.boundary(1, x) + 10
    assert bumps.std() == pytest.approx(1, rel=0.3)
    moved = rough.move_node("top", 1, 2, value=-15)
    assert moved.rough_layers.boundary(1, x) - moved.layers.boundary(1, x) == pytest.approx(bumps)


def test_a_stroke_is_reduced_to_its_corners():
    x = np.arange(101.0)
    assert simplified(np.c_[x, abs(x - 30)], 0.1, 10).tolist() == [[0, 30], [30, 0], [100, 70]]


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda: FLAT.move_node("top", 1, 9), "no node 9. Give 0 to 4"),
        (lambda: FLAT.move_node("base", 1, 0), "Use 'top'"),
        (lambda: FLAT.move_node("upper", 0, 0, value=-5), "above zero, in m/s"),
        (lambda: FLAT.remove_node("upper", 0, 0), "last node"),
        (lambda: FLAT.add_layer(20), "z is elevation"),
        (lambda: FLAT.remove_layer(0), "Give 1 to 1"),
        (lambda: FLAT.paint([(0, 0), (1, -1), (2, -2)]), "encloses nothing"),
        (lambda: FLAT.lay_out(0, 10), "number of shots is 0"),
        (lambda: FLAT.lay_out(3, [5, 500]), "x = 500 m, off the model"),
        (lambda: wb.Sketch.flat(100, [10], [500, 900]), "a velocity for each"),
    ],
)
def test_an_impossible_edit_is_explained(edit, message):
    with pytest.raises(wb.InputError, match=message):
        edit()
