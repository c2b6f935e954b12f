import numpy as np
import pytest
from analytic import ends, plane_times, stations, windows

import workbench as wb
from workbench.demos.caldera import Caldera, caldera_records
from workbench.demos.caldera_picking import caldera_background, caldera_picks
from workbench.survey.traces import Gather

TABLE = stations(np.linspace(0, 400, 9), np.linspace(5, 395, 40))


@pytest.fixture(scope="module")
def uniform():
    return wb.assume_velocity(lambda x, z: np.full_like(x, 1000), TABLE, 200)


def test_aicc_adds_no_nodes_to_a_plane(uniform, tmp_path):
    times = plane_times(*ends(TABLE), 1000, -100, 0.05)[0]
    phase = (np.pi * 40 * (0.001 * np.arange(600) - times[:, None])) ** 2
    noise = np.random.default_rng(0).normal(0, 0.3, phase.shape)
    records = Gather(TABLE, ((1 - 2 * phase) * np.exp(-phase) + noise).astype("f4"), 0.0, 0.001)
    wb.write_segy(records, tmp_path / "plane.sgy", "synthetic")
    rough = wb.invert_reflector(uniform, windows(TABLE, times, 0.008, "R")[::12], "R", nodes=[2])
    refined = wb.refine_by_semblance(rough, wb.read_traces(tmp_path / "plane.sgy"), nodes=[2, 17])
    assert len(refined.model.x) == 2 and "AICc prefers 2" in refined.notes[0]
    assert np.diff(refined.model.z)[0] / 400 == pytest.approx(0.05, abs=0.001)
    widths = refined.bars[:, 1:].sum(axis=1)
    assert ((widths > 0.05) & (widths < 1)).all()

    begun = next(wb.iterate_semblance(rough, wb.read_traces(tmp_path / "plane.sgy")))
    with pytest.warns(wb.InputWarning, match="semblance was cut short"):
        *_, resumed = wb.resume(begun)
    assert "cut short" in resumed.notes[0]


@pytest.mark.parametrize("by_model", [False, True], ids=["ratio", "model"])
def test_a_converted_reflection(uniform, by_model):
    offset = abs(TABLE.source_x - TABLE.receiver_x).to_numpy()[:, None]
    point = np.linspace(0, 1, 2001) * offset
    times = np.min(np.hypot(point, 100) / 1000 + np.hypot(offset - point, 100) / 500, axis=1)
    shear = wb.assume_velocity(lambda x, z: np.full_like(x, 500), TABLE, 200) if by_model else 2
    picks = windows(TABLE, times, 0.001, "PS")
    reflector = wb.invert_reflector(uniform, picks, "PS", nodes=[2], converted=shear)
    assert reflector.model.z == pytest.approx(-100, abs=0.2)
    far = reflector.residuals[offset[:, 0] > 200]
    assert (abs(far.reflection_x - far.receiver_x) < offset[offset > 200] / 3).all()
    with pytest.raises(wb.InputError, match="converted"):
        wb.refine_jointly(reflector)


@pytest.fixture(scope="module")
def caldera():
    truth = Caldera()
    return truth, caldera_background(truth)


@pytest.mark.parametrize("seed", range(5))
def test_both_reflectors_of_the_caldera(caldera, tmp_path, seed):
    truth, background = caldera
    wb.write_segy(caldera_records(snr=5, seed=seed), tmp_path / "caldera.sgy", "synthetic")
    traces, x = wb.read_traces(tmp_path / "caldera.sgy"), np.linspace(400, 7600, 100)
    for phase in truth.phases:
        picks = caldera_picks(truth, background, phase, seed)
        options = {"nodes": (2, 3, 5), "until_rms": 0, "search": "genetic", "warn": print}
        picked = wb.invert_reflector(background, picks, phase, seed=seed, **options)
        refined = wb.refine_by_semblance(picked, traces, seed=seed)
        five, nine, seventeen, chosen = (
            np.sqrt(np.mean((model.elevation(x) - truth.reflector(phase, x)) ** 2))
            for model in (*refined.stage_models[2:], refined.model)
        )
        print(phase, five, nine, seventeen)
        assert chosen < truth.wavelength(phase) / 4
        assert max(nine, seventeen) < five
