import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from workbench.inversion.first_arrivals.defaults import PAPER_STAGES
from workbench.models.frame import Frame
from workbench.models.smooth.velocity import SplineVelocity
from workbench.numerics.spline import nested_bases

seeds = st.integers(0, 9999)
counts = st.lists(st.integers(2, 40), min_size=2, max_size=4).map(sorted)


def random_frame(random):
    x = np.sort(np.r_[0, 1000, random.uniform(0, 1000, 30)])
    return Frame(x, random.uniform(0, 100, len(x)), (-300, -350), random.uniform(1, 30))


def points_in(frame, random):
    x = random.uniform(0, 1000, 200)
    return x, frame.elevation(x, random.random(200))


def assert_refining_keeps_the_model(across, down, seed):
    random = np.random.default_rng(seed)
    frame = random_frame(random)
    first, *later = zip(nested_bases(across), nested_bases(down), strict=True)
    model = SplineVelocity(frame, *first, random.uniform(6, 8, (across[0], down[0])))
    points = points_in(frame, random)
    before = model.at(*points)
    assert np.exp(6) <= before.min() <= before.max() <= np.exp(8)
    for bases in later:
        model = model.refined(*bases)
    assert model.coefficients.shape == (across[-1], down[-1])
    np.testing.assert_allclose(model.at(*points), before, rtol=1e-8)


@given(counts, seeds)
def test_any_growing_schedule_keeps_the_model_exactly(nodes, seed):
    assert_refining_keeps_the_model(nodes, [count // 3 + 2 for count in nodes], seed)


def test_the_papers_schedule_keeps_the_model_exactly():
    assert [stage.nodes for stage in PAPER_STAGES] == [12, 32, 96, 128]
    nodes = np.array([(stage.across, stage.down) for stage in PAPER_STAGES])
    assert_refining_keeps_the_model(*nodes.T.tolist(), seed=0)


@given(seeds)
def test_levels_and_mesh_places_turn_back_into_their_points(seed):
    random = np.random.default_rng(seed)
    frame = random_frame(random)
    x, z = points_in(frame, random)
    np.testing.assert_allclose(frame.elevation(x, frame.level(x, z)), z, atol=1e-8)
    mesh = frame.mesh(random.uniform(5, 100), 20)
    assert (np.diff(mesh.x) > 0).all() and (np.diff(mesh.z) < 0).all()
    places = random.random((50, 2)) * (np.array(mesh.shape) - 1)
    assert mesh.locate(mesh.position(places)) == pytest.approx(places, abs=1e-8)
