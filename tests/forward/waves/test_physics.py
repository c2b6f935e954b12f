"""The simulator against what is known of waves. `pytest -s` prints the manual's figures."""

from functools import partial

import numpy as np
import pytest
from line_source import exact_traces, layout, misfits

import workbench as wb
from workbench.forward.eikonal.pairs import StationPairs
from workbench.models.frame import Frame
from workbench.survey.picks import receiver_positions, source_positions

simulate = partial(wb.simulate, announce=None)
COMPONENTS = ("pressure", "vertical", "horizontal")
VP, DENSITY, FREQUENCY = 3000.0, 2200.0, 10.0
VS = VP / np.sqrt(3)
LEVEL = wb.Ground([0.0], [0.0])


def report(what, value):
    print(f"\n{what}: {value:.3g}", end=" ")
    return value


def rough_ground(**water):
    """Slopes of up to 45 degrees."""
    x = np.arange(-500.0, 3501.0, 5.0)
    return wb.Ground(x, 130 * np.sin(x / 260) + 30 * np.sin(x / 61 + 1), **water)


@pytest.mark.parametrize("wavelet", ["causal", "ricker"])
@pytest.mark.parametrize("source", ["explosive", "force"])
@pytest.mark.parametrize("mode", ["acoustic", "elastic"])
def test_waveforms_match_the_exact_solution(mode, source, wavelet):
    vs = VS if mode == "elastic" else 0.0
    # Off the nodes, at 1 to 5 of the shortest wavelengths, from near the axis to the diagonal.
    reach = np.linspace(1, 5, 5)[:, None] * (vs or VP) / FREQUENCY
    places = (reach * np.exp(1j * np.radians([8, 45, 110, -30]))).ravel() + (3.3 - 1.7j)
    stations = layout([(3.3, -1.7)], np.c_[places.real, places.imag])
    options = {"mode": mode, "source": source, "wavelet": wavelet, "free_surface": False}
    result = simulate(VP, stations, FREQUENCY, 0.8, density=DENSITY, depth=100, **options)
    exact = exact_traces(result.gather, source, wavelet, FREQUENCY, VP, vs, DENSITY)
    worst = max(misfits(result.component(c).amplitudes, exact[c]).max() for c in COMPONENTS)
    assert report(f"{mode} {source} {wavelet} misfit", worst) < 0.03


@pytest.mark.parametrize("mode", ["acoustic", "elastic"])
def test_the_sea_surface_is_a_mirror(mode):
    stations = layout([(0.0, -41.0)], [(x, z) for x in (130.0, 480.0) for z in (-8.0, -170.0)])
    sea = wb.Ground([0.0], [-900.0], water_level=0.0)
    gather = simulate(VP, stations, FREQUENCY, 0.7, topography=sea, depth=50, mode=mode).gather
    exact = partial(exact_traces, source="explosive", wavelet="causal", frequency=FREQUENCY)
    direct = exact(gather, vp=1500, vs=0, density=1000)["pressure"]
    gather.table["source_z"] = 41.0
    ghost = exact(gather, vp=1500, vs=0, density=1000)["pressure"]
    assert report("ghost misfit", misfits(gather.amplitudes, direct - ghost).max()) < 0.03


def test_the_sea_bed_reflects_by_its_impedance():
    stations = layout([(0.0, -150.0)], [(0.0, -300.0)])
    sea = wb.Ground([0.0], [-600.0], water_level=0.0)
    options = {"topography": sea, "density": DENSITY, "free_surface": False, "wavelet": "ricker"}
    gather = simulate(VP, stations, FREQUENCY, 0.7, **options).gather
    gather.table["source_z"] = -1050.0
    image = exact_traces(gather, "explosive", "ricker", FREQUENCY, 1500, 0, 1000)["pressure"]
    late = gather.times > 0.35
    expected = (VP * DENSITY - 1.5e6) / (VP * DENSITY + 1.5e6)
    assert gather.amplitudes[0, late].max() / image.max() == pytest.approx(expected, rel=0.03)


def test_times_are_the_causal_break_and_the_ricker_peak():
    stations = layout([(0.0, 0.0)], [(1500.0, 0.0)])
    options = {"mode": "acoustic", "free_surface": False, "sample_interval": 0.001, "depth": 100}
    ricker = simulate(VP, stations, FREQUENCY, 0.8, wavelet="ricker", **options).gather
    assert ricker.times[ricker.amplitudes[0].argmax()] == pytest.approx(0.5, abs=0.001)
    causal = simulate(VP, stations, FREQUENCY, 0.8, **options).gather
    trace = causal.amplitudes[0] / causal.amplitudes.max()
    assert abs(trace[causal.times < 0.5]).max() < 0.02
    assert 0.5 < causal.times[np.argmax(trace > 0.05)] < 0.51


@pytest.mark.filterwarnings("ignore:Pressure is zero")
@pytest.mark.parametrize(("source", "free_surface"), [("explosive", False), ("force", True)])
@pytest.mark.parametrize("mode", ["acoustic", "elastic"])
def test_edges_return_under_one_percent(mode, source, free_surface):
    """Against the same shot in a model so large that its edges are not heard."""
    # A long thin spread, so that waves graze the edges as well as meeting them squarely.
    receivers = [(x, z) for x in (150.0, 1200.0, 2400.0) for z in (0.0, -250.0)]
    options = {"mode": mode, "source": source, "free_surface": free_surface, "spacing": 15.0}

    def motion(extra):
        stations = layout([(0.0, -40.0)], receivers + extra)
        result = simulate(VP, stations, FREQUENCY, 1.7, topography=LEVEL, depth=100, **options)
        both = [result.component(name).amplitudes[:6] for name in COMPONENTS[1:]]
        return result.plan.grid, both[0] + 1j * both[1]

    near_grid, near = motion([])
    # Whole blocks of cells further out, so that the stations keep their places among the nodes.
    top = -40.0 if free_surface else 2400.0
    far_grid, far = motion([(150.0 - 2550.0, -2400.0), (2400.0 + 2400.0, top)])
    assert (far_grid.left - near_grid.left) % 15 == pytest.approx(0, abs=1e-6)
    returned = abs(near - far).max(axis=1) / abs(far).max(axis=1)
    assert report(f"{mode} free={free_surface} echo", returned.max()) < 0.01


def test_rayleigh_waves_have_their_speed_and_shape():
    speed, ellipticity = VS * np.sqrt(2 - 2 / np.sqrt(3)), 0.6812  # of a Poisson solid
    stations = layout([(0.0, 0.0)], [(1000.0, 0.0), (2000.0, 0.0)])
    options = {"source": "force", "wavelet": "ricker", "depth": 300}

    def errors(spacing):
        result = simulate(VP, stations, FREQUENCY, 1.5, spacing=spacing, **options)
        lag = result.gather.times - stations.receiver_x.to_numpy()[:, None] / speed
        probe = np.exp(-2j * np.pi * FREQUENCY * lag - (lag / 0.17) ** 6)
        up, along = ((result.component(c).amplitudes * probe).sum(axis=1) for c in COMPONENTS[1:])
        assert abs(up[1]) == pytest.approx(abs(up[0]), rel=0.03)
        fast = np.angle(up[1] / up[0]) / (2 * np.pi * FREQUENCY * 1000 / speed)
        shape = abs(along[1] / up[1]) / ellipticity - 1
        return abs(report("Rayleigh speed error", fast)), abs(report("ellipticity error", shape))

    usual, fine = errors(None), errors(5.0)
    assert usual[0] < 0.01 and usual[1] < 0.1
    # The surface is of second order, and these cells are half as wide.
    assert fine[0] < usual[0] / 3 and fine[1] < usual[1] / 2


@pytest.mark.parametrize("mode", ["acoustic", "elastic"])
def test_first_breaks_agree_with_the_eikonal_on_rough_ground(mode):
    ground = rough_ground()

    def vp(x, z):
        return 2000 + 1.2 * (ground.elevation(x) - z) + 200 * np.sin(x / 500)

    x = np.arange(0.0, 3001.0, 100.0)
    stations = layout([(450.0, 0.0), (2740.0, 0.0)], np.c_[x, x]).assign(source_depth=20.0)
    stations = ground.drape(stations)
    options = {
        "topography": ground,
        "mode": mode,
        "sample_interval": 0.001,
        "component": "vertical",
    }
    result = simulate(vp, stations, FREQUENCY, 1.5, depth=700, **options)
    gather = result.gather
    mesh = Frame(ground.x, ground.z, np.full(2, -1100.0), 1.0).mesh(10.0, 120)
    pairs = StationPairs(mesh, source_positions(stations), receiver_positions(stations))
    eikonal = pairs.times((1 / vp(mesh.x[:, None], mesh.z)).astype(np.float32))
    # Found without the eikonal: where a trace reaches 1 % of the peak of its first arrival, which
    # may be a hundred times weaker than the surface waves.
    size = np.hypot(gather.amplitudes, result.component("horizontal").amplitudes)
    stirs = gather.times[np.argmax(size > 0.001 * size.max(axis=1, keepdims=True), axis=1)]
    peaks = (size * (gather.times < stirs[:, None] + 1 / FREQUENCY)).max(axis=1, keepdims=True)
    early, late = (
        (gather.times[np.argmax(size > share * peaks, axis=1)] - eikonal) * FREQUENCY
        for share in (0.01, 0.05)
    )
    # Behind a valley the wave emerges slowly, so the level at which it is picked matters.
    report("worst break at 5 %", abs(late).max())
    report("mean break", early.mean())
    assert report(f"{mode} worst break in periods", abs(early).max()) < 0.25


def test_source_and_receiver_can_change_places():
    ground = rough_ground(water_level=20.0)
    ends = [(400.0, float(ground.elevation(400.0)) - 15), (1200.0, -30.0)]
    stations = layout(ends, ends).iloc[[1, 2]]
    options = {"topography": ground, "source": "force", "component": "vertical", "depth": 300}
    there, back = simulate(
        lambda x, z: 2500 - z, stations, FREQUENCY, 1.0, **options
    ).gather.amplitudes
    assert misfits(there[None], back[None])[0] < 0.001


@pytest.mark.parametrize(
    ("mode", "water", "vp_vs"),
    [("elastic", None, 1.73), ("elastic", 40.0, 1.73), ("elastic", None, 3), ("acoustic", 40.0, 2)],
)
def test_waves_die_away_in_a_long_run_on_rough_layered_ground(mode, water, vp_vs):
    ground = rough_ground(water_level=water)

    def vp(x, z):
        return np.where(ground.elevation(x) - z < 120, 1000.0, 1900.0) * vp_vs

    x = np.linspace(100, 1300, 7)
    stations = ground.drape(layout([(700.0, 0.0)], np.c_[x, x]).assign(source_depth=30.0))
    options = {"topography": ground, "mode": mode, "source": "force", "component": "vertical"}
    result = simulate(
        vp, stations, 5.0, 36.0, vs=lambda x, z: vp(x, z) / vp_vs, depth=300, spacing=20, **options
    )
    size = abs(result.gather.amplitudes).max(axis=0)
    # Ponds and soft layers ring for long, but nothing may grow.
    first, second, third = (part.max() for part in np.array_split(size, 3))
    assert third < second < 0.1 * first


def soft_on_hard(hard):
    """Very soft rock on hard traps waves, which a bare PML feeds."""
    ground = rough_ground()

    def vp(x, z):
        return np.where(ground.elevation(x) - z < 120, 800.0, hard)

    stations = ground.drape(layout([(700.0, 0.0)], [(400.0, 0.0), (1000.0, 0.0)]))
    options = {"topography": ground, "source": "force", "depth": 200, "spacing": 20}
    return simulate(vp, stations, 2.0, 45.0, vs=lambda x, z: vp(x, z) / 2, **options)


@pytest.mark.parametrize("hard", [2400.0, 6000.0])
def test_waves_trapped_in_soft_rock_die_away(hard):
    size = abs(soft_on_hard(hard).component("vertical").amplitudes).max(axis=0)
    first, second, third = (part.max() for part in np.array_split(size, 3))
    assert third < second < 0.7 * first


def test_a_run_that_grows_is_refused(monkeypatch):
    monkeypatch.setattr("workbench.forward.waves.medium._TRAP_CONTRAST", np.inf)
    with pytest.raises(wb.InputError, match="gained energy"):
        soft_on_hard(3200.0)
