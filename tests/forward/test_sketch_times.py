import numpy as np
import pytest
from analytic import gradient_times

import workbench as wb
from workbench.forward.sketch_times import Shot

LAYERS = wb.Sketch.flat(120, [5, 10, 15], [500, 1400, 3000]).move_shot(20)


def head_wave(offset, speed, above):
    return offset / speed + sum(2 * h * np.sqrt(v**-2.0 - speed**-2.0) for h, v in above)


def test_level_layers_give_the_textbook_curves():
    curves = Shot(LAYERS).curves()
    offset = abs(curves.index.to_numpy() - 20)
    upper = np.minimum(offset / 500, head_wave(offset, 1400, [(5, 500)]))
    first = np.minimum(upper, head_wave(offset, 3000, [(5, 500), (10, 1400)]))
    assert curves["first"].to_numpy() == pytest.approx(first, abs=2e-4)
    assert curves["above 2"].to_numpy() == pytest.approx(upper, abs=2e-4)
    assert curves.R1.to_numpy() == pytest.approx(np.hypot(offset, 10) / 500, rel=2e-3)

    sines = np.linspace(0, 0.97, 30)[:, None] * [500 / 1400, 1]
    paths = [10, 20] / np.sqrt(1 - sines**2)
    found = np.interp(20 + (paths * sines).sum(axis=1), curves.index, curves.R2)
    assert found == pytest.approx((paths / [500, 1400]).sum(axis=1), rel=3e-3)


def test_a_dipping_reflector_mirrors_the_shot():
    sketch = wb.Sketch.flat(100, [10, 30], [800, 2000]).move_shot(40)
    curves = Shot(sketch.draw_boundary(1, [(0, -10), (100, -30)])).curves()
    normal = np.array([0.2, 1]) / np.hypot(0.2, 1)
    image = [40, 0] - 2 * (normal @ [40, 10]) * normal
    x = curves.index[curves.index > 5]
    assert curves.R1[x].to_numpy() == pytest.approx(
        np.hypot(x - image[0], image[1]) / 800, rel=3e-3
    )


def test_rays_reflect_at_midpoints_and_fronts_are_circles():
    shot = Shot(LAYERS)
    for ray in shot.rays(1)[:12]:
        assert ray[ray[:, 1].argmin()] == pytest.approx([(ray[0, 0] + 20) / 2, -5], abs=0.6)
        assert ray[-1] == pytest.approx([20, 0], abs=1e-3)
    front = shot.wavefronts(0, 0.008)[0]
    assert np.hypot(*(front - [20, 0]).T) == pytest.approx(4, rel=0.01)


def test_a_reflection_ends_where_its_ray_grazes_the_boundary():
    curves = Shot(wb.Sketch.flat(200, [20, 20], [(500, 1500), 3000])).curves()
    grazing = 2 * np.sqrt(1500**2 - 500**2) / 50
    assert curves.R1.last_valid_index() == pytest.approx(grazing, rel=0.1)


def test_a_shot_under_a_boundary_has_no_reflection_off_it():
    shot = Shot(LAYERS.move_shot(20, depth=8))
    assert shot.curves().R1.isna().all()
    assert shot.curves().R2.notna().all()
    assert shot.rays(1) == shot.wavefronts(1, 0.01) == []


def test_synthetic_picks_scatter_about_the_true_times_by_their_error():
    sketch = wb.Sketch.flat(100, [50], [(500, 3000)]).lay_out(40, 18).move_shot(0, depth=2)
    exact, noisy = wb.synthetic_picks(sketch, 0), wb.synthetic_picks(sketch, 0.001)
    ends = (exact[[f"{end}_x", f"{end}_z"]].to_numpy() for end in ("source", "receiver"))
    assert exact.t2.to_numpy() == pytest.approx(gradient_times(*ends, 500, 50), rel=3e-3)
    assert (noisy.t2 - noisy.t1).to_numpy() == pytest.approx(0.002)
    assert (noisy.t2 - exact.t2).std() == pytest.approx(0.001, rel=0.1)
    assert noisy.equals(wb.synthetic_picks(sketch, 0.001))
