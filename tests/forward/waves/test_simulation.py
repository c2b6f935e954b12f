"""The simulator as a caller meets it."""

import io
import tracemalloc
from functools import partial

import numpy as np
import pytest
from line_source import layout, misfits
from PIL import Image

import workbench as wb
from workbench.forward.waves import shot

simulate = partial(wb.simulate, announce=None)
GROUND = wb.Ground([0.0, 600.0], [-90.0, 30.0], water_level=0.0)
X = np.linspace(20, 580, 8)
STATIONS = layout(
    [(50.0, -20.0), (200.0, -20.0), (550.0, -20.0)], np.c_[X, GROUND.elevation(X)]
).assign(source_depth=lambda table: GROUND.surface(table.source_x) + 20)


def vp(x, z):
    return 2200 - z


LINE = {"vp": vp, "stations": STATIONS, "frequency": 12.0, "duration": 0.6, "topography": GROUND}
LINE |= {"depth": 200.0, "spacing": 8.0}


@pytest.fixture(scope="module")
def result():
    return simulate(**LINE, snapshots=6, snapshot_source=2, threads=1)


def test_threads_and_pauses_do_not_change_the_result(result, monkeypatch):
    monkeypatch.setattr(shot, "_UPDATES_A_TURN", 500_000)
    steps = list(wb.iterate_simulation(**LINE, snapshots=6, snapshot_source=2, threads=2))
    fractions = [step.fraction for step in steps]
    assert fractions[0] == 0 and np.all(np.diff(fractions) > 0) and len(steps) > 10
    assert [step.finished for step in steps].index(True) == len(steps) - 1
    np.testing.assert_array_equal(steps[-1].gather.amplitudes, result.gather.amplitudes)


def test_traces_keep_the_order_of_the_stations(result):
    shuffled = STATIONS.sample(frac=1, random_state=1)
    gather = simulate(**LINE | {"stations": shuffled}).gather
    assert gather.table.receiver.tolist() == shuffled.receiver.tolist()
    assert misfits(gather.amplitudes, result.gather.amplitudes[shuffled.index]).max() < 1e-4
    assert gather.times[[0, -1]] == pytest.approx([0, 0.6])


def test_skipping_the_cells_out_of_reach_changes_nothing():
    stations = layout([(0.0, -10.0), (4000.0, -10.0)], [(400.0, 0.0)])
    run = partial(simulate, 2500, stations, 12.0, 0.6, topography=wb.Ground([0], [0]), spacing=10)
    skipping, filmed = run(), run(snapshots=1)
    assert skipping.plan.updates[0] < 0.7 * filmed.plan.updates[0]
    assert misfits(skipping.gather.amplitudes[:1], filmed.gather.amplitudes[:1])[0] < 1e-4


def test_the_plan_is_stated_before_the_run_and_bounds_its_memory():
    plan, said = wb.plan_simulation(**LINE), []
    assert plan.step * vp(0, -330) / plan.spacing < 6 / 7 / np.sqrt(2)
    assert plan.seconds > 0
    tracemalloc.start()
    wb.simulate(**LINE, announce=said.append)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert said == [f"Simulating {plan}"] and "3 elastic shots" in said[0]
    assert plan.memory / 3 < peak < plan.memory * 3


def test_the_callers_denormals_are_left_alone(result):
    assert np.float32(1e-30) * np.float32(1e-10) > 0


def test_noise_has_the_stated_ratio_and_follows_its_seed(result):
    clean, noisy = result.gather.amplitudes, result.with_noise(5, seed=3).gather.amplitudes
    assert misfits(noisy, clean) == pytest.approx(0.2, rel=1e-4)
    direct = simulate(**LINE, snr=5, seed=3, snapshots=6, snapshot_source=2).gather.amplitudes
    np.testing.assert_array_equal(direct, noisy)
    other = result.with_noise(5, seed=4).gather.amplitudes
    assert misfits(other, noisy).min() > 0.1


def test_records_go_through_segy_with_their_geometry_and_water(result, tmp_path):
    wb.write_segy(result.gather, tmp_path / "line.sgy", result.description, topography=GROUND)
    traces = wb.read_traces(tmp_path / "line.sgy")
    np.testing.assert_array_equal(traces.read(slice(None)).amplitudes, result.gather.amplitudes)
    places = ["source_x", "source_z", "receiver_x", "receiver_z"]
    np.testing.assert_allclose(traces.table[places], STATIONS[places], atol=1e-3)
    assert traces.ground.water_level == 0
    assert traces.ground.elevation(X) == pytest.approx(GROUND.elevation(X), abs=1e-3)


def test_snapshots_show_what_the_receivers_record():
    stations = layout([(0.0, 0.0)], [(300.0, -200.0)])
    options = {"free_surface": False, "mode": "acoustic", "wavelet": "ricker", "depth": 300}
    result = simulate(2000, stations, 10, 0.35, snapshots=20, sample_interval=0.001, **options)
    field = result.wavefield
    row, column = abs(field.z + 200).argmin(), abs(field.x - 300).argmin()
    for name, frames in field.frames.items():
        gather = result.component(name)
        recorded = np.interp(field.times, gather.times, gather.amplitudes[0])
        assert np.corrcoef(frames[:, row, column], recorded)[0, 1] > 0.95


def test_the_film_stands_alone_and_saves_as_a_gif(result, tmp_path):
    assert result.wavefield.source.tolist() == [200, -20]
    film = result.animate()
    assert film._repr_html_().startswith('<img src="data:image/gif;base64,')
    film.save(tmp_path / "waves.gif")
    assert Image.open(io.BytesIO((tmp_path / "waves.gif").read_bytes())).n_frames == 6
    with pytest.raises(wb.InputError, match=r"\.gif"):
        film.save(tmp_path / "waves.mp4")
    assert result.wavefield.plot(0.2).axes[0].get_ylabel() == "Elevation (m)"
    assert result.plot(3, "vertical").axes[0].get_ylabel() == "Time (ms)"


def test_a_coarse_grid_is_refused_with_cures_that_work():
    with pytest.raises(wb.InputError, match=r"too coarse.*at most 10 m.*at most 6\.2 Hz"):
        wb.plan_simulation(**LINE | {"spacing": 20.0})
    assert wb.plan_simulation(**LINE | {"spacing": 10.0}).spacing == 10
    assert wb.plan_simulation(**LINE | {"spacing": 20.0, "frequency": 6.2}).spacing == 20


def test_a_huge_grid_is_refused_before_memory_is_taken():
    tracemalloc.start()
    with pytest.raises(wb.InputError, match="the limit is 20,000,000"):
        wb.iterate_simulation(**LINE | {"spacing": 0.01})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6


def test_pressure_on_a_fluid_surface_is_explained():
    stations = layout([(0.0, 0.0)], [(300.0, 0.0)])
    with pytest.warns(wb.InputWarning, match="Pressure is zero on the surface"):
        result = simulate(2000, stations, 10, 0.4, mode="acoustic")
    assert result.gather.amplitudes.any()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"vp": 2.5}, r"vp is 2\.5.*m/s"),
        ({"vp": lambda x, z: np.where(z < -150, np.nan, 2500)}, r"x = .* m, z = .* m: vp is nan"),
        ({"vp": np.full((5, 5), 2000.0)}, "one number for each point"),
        ({"vp": lambda x, z: np.ones(3)}, "one number for each point"),
        ({"vs": 2200}, "0.866 times vp"),
        ({"density": 2.3}, "kg/m³"),
        ({"frequency": 0}, "frequency is 0"),
        ({"duration": 0.01}, "less than one period"),
        ({"duration": 1e5}, "steps; the limit"),
        ({"snapshots": 10**7}, "GB; the limit"),
        ({"mode": "viscous"}, "'elastic' or 'acoustic'"),
        ({"snr": -1}, "snr is -1"),
        ({"sample_interval": 0.02}, r"alias.*0\.01 s"),
        ({"snapshot_source": 9}, "not among the stations"),
        ({"topography": "hills.csv"}, "workbench.Ground"),
        ({"stations": STATIONS.iloc[:0]}, "empty"),
        ({"stations": STATIONS.drop(columns="receiver_z")}, "no column receiver_z"),
        ({"stations": STATIONS.assign(source_x=np.nan)}, "row 0 of the stations: source_x"),
        ({"stations": STATIONS.assign(receiver_z=80.0)}, "receiver 1: .* 80 m up in the air"),
    ],
)
def test_bad_input_is_refused(change, message):
    with pytest.raises(wb.InputError, match=message):
        wb.iterate_simulation(**LINE | change)
