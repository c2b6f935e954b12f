import gzip

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from workbench import InputError, read_traces

RAMP = np.arange(24).reshape(3, 8)


def said(traces, words):
    return sum(words in warning for warning in traces.warnings)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("su", [False, True])
def test_format_and_byte_order_come_from_the_content(saved, segy_bytes, order, su):
    traces = read_traces(saved(segy_bytes(order, su, delay=-10, scalar=-10), "réc.bin"))
    gather = traces.read([2, 0])
    assert_array_equal(gather.amplitudes, RAMP[[2, 0]])
    assert (gather.first_sample, gather.sample_interval) == (-0.01, 0.001)
    assert gather.table.receiver_x.to_dict() == {2: 3, 0: 1}
    assert traces.warnings == []


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(("su", "samples"), [(True, 0x0101), (False, 40000)])
def test_lengths_that_are_symmetric_or_past_the_sign_bit(saved, segy_bytes, order, su, samples):
    gather = read_traces(saved(segy_bytes(order, su, samples=samples))).read([0])
    assert_array_equal(gather.amplitudes[0], np.arange(samples))


def test_ibm_floats_need_not_be_normalised(saved, segy_bytes):
    content = segy_bytes(file_fields=[(3225, "h", 1)])[:-12]
    content += bytes.fromhex("C276A000 41100000 43001000")
    assert read_traces(saved(content)).read([2]).amplitudes[0, -3:].tolist() == [-118.625, 1, 1]


@pytest.mark.parametrize(
    ("fields", "first_sample", "interval", "warnings"),
    [
        ({"interval": 40000, "file_interval": 40000}, 0, 0.04, 0),
        ({"interval": 0, "file_interval": 250}, 0, 0.00025, 0),
        ({"interval": 500, "file_interval": 250}, 0, 0.0005, 1),
        ({"interval": [500, 0, 500], "file_interval": 0}, 0, 0.0005, 1),
        ({"delay": 105, "time_scalar": -10, "file_fields": [(3501, "B", 1)]}, 0.0105, 0.001, 0),
        ({"delay": 105, "time_scalar": -10}, 0.105, 0.001, 1),
        ({"delay": 5, "time_scalar": 37}, 0.005, 0.001, 1),
        ({"delay": 5, "time_scalar": 10, "passcal_year": 1999}, 0.005, 0.001, 1),
        ({"file_fields": [(3501, "B", 2), (3273, "d", 1e6 / 48000)]}, 0, 1 / 48000, 0),
    ],
)
def test_segy_timing(saved, segy_bytes, fields, first_sample, interval, warnings):
    traces = read_traces(saved(segy_bytes(**fields)))
    assert_allclose(traces.table.first_sample, first_sample)
    assert_allclose(traces.table.sample_interval, interval)
    assert len(traces.warnings) == warnings


def test_buried_shots_in_one_hole(saved, segy_bytes):
    heights = {"ground": 1005, "depth": [300, 100, 100], "receiver_z": 990, "height_scalar": -10}
    table = read_traces(saved(segy_bytes(**heights))).table
    assert table.source_z.tolist() == [70.5, 90.5, 90.5]
    assert table.source_depth.tolist() == [30, 10, 10]
    assert table.source.tolist() == [2, 1, 1]


@pytest.mark.parametrize(
    ("fields", "receiver_x", "words"),
    [
        ({"file_fields": [(3255, "h", 2)]}, [3.048, 6.096, 9.144], "feet"),
        ({"rx": 0}, [0, 0, 0], "no geometry"),
        ({"rx": 0, "sx": 100, "offset": [-5, 5, 15]}, [95, 105, 115], "no receiver positions"),
        ({"offset": [100, 200, 300]}, [10, 20, 30], "offsets disagree"),
        ({"unit": 2}, [10, 20, 30], "taken as lengths"),
        ({"rx": [100, 200, 300], "ry": [0, 1, 0]}, [100, 200, 300], "y coordinates are ignored"),
        (
            {"sx": 5000, "sy": 9000, "rx": [5030, 5060, 5090], "ry": [8960, 8920, 8880]},
            [100, 50, 0],
            "map coordinates",
        ),
        (
            {"sx": 5000, "sy": 9000, "rx": 5000, "ry": [9010, 9020, 9030]},
            [10, 20, 30],
            "southern end",
        ),
    ],
)
def test_doubtful_geometry_is_explained(saved, segy_bytes, fields, receiver_x, words):
    traces = read_traces(saved(segy_bytes(**fields)))
    assert_allclose(traces.table.receiver_x, receiver_x)
    assert said(traces, words) == 1


@pytest.mark.parametrize(
    ("unit", "scalar", "per_degree"),
    [(3, -10000, 10000), (2, -100, 360000), (2, 1, 100000), (0, -10000, 10000)],
)
def test_degrees_become_metres(saved, segy_bytes, unit, scalar, per_degree):
    east, north = 10 * per_degree, 45 * per_degree
    receivers = north + np.array([1, 2, 3]) * per_degree // 100
    content = segy_bytes(unit=unit, scalar=scalar, sx=east, rx=east, sy=north, ry=receivers)
    traces = read_traces(saved(content))
    # A degree of latitude at 45° is 111,132 m.
    assert_allclose(traces.table.receiver_x, [1111.32, 2222.64, 3333.96], rtol=1e-4)
    assert said(traces, "longitude and latitude") == 1


def test_absent_source_elevations_come_from_the_receivers(saved, segy_bytes):
    traces = read_traces(saved(segy_bytes(sx=15, depth=2, receiver_z=[100, 110, 120])))
    assert set(traces.table.source_z) == {103}
    assert said(traces, "no source elevations") == 1


def test_a_marine_source_stays_at_sea_level(saved, segy_bytes):
    assert set(read_traces(saved(segy_bytes(receiver_z=-500))).table.source_z) == {0}


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_seg2_applies_delay_units_and_scale(saved, seg2_bytes, order, pack):
    content = seg2_bytes(
        order,
        ["UNITS FEET", "ACQUISITION_DATE 22/03/2022", "ACQUISITION_TIME 10:00:00"],
        DELAY="-0,01",
        DESCALING_FACTOR="0.5",
        RECEIVER_LOCATION="{x} 0 100",
    )
    gather = read_traces(saved(pack(content))).read([0, 1, 2])
    assert_array_equal(gather.amplitudes, RAMP / 2)
    assert gather.first_sample == -0.01
    assert_allclose(gather.table.receiver_x, [3.048, 6.096, 9.144])
    assert_allclose(gather.table.receiver_z, 30.48)


def test_summit_x_one_delay_has_the_other_sign(saved, seg2_bytes):
    traces = read_traces(saved(seg2_bytes("<", ["INSTRUMENT SUMMIT X One"], DELAY="0.05")))
    assert set(traces.table.first_sample) == {-0.05}
    assert said(traces, "other sign") == said(traces, "station numbers") == 1


def test_many_files_come_in_natural_order_and_share_their_warnings(tmp_path, saved, segy_bytes):
    for shot in 10, 9, 1, 2:
        saved(segy_bytes(sx=shot, file_fields=[(3255, "h", 2)]), f"{shot}.sgy")
    saved("observer's log", "notes.txt")
    for files in tmp_path, tmp_path / "*", [str(tmp_path / "*.sgy"), tmp_path / "9.sgy"]:
        traces = read_traces(files)
        assert [path.stem for path in traces.paths] == ["1", "2", "9", "10"]
        assert traces.table.source.tolist() == np.repeat([1, 2, 3, 4], 3).tolist()
        assert said(traces, "feet") == 1
    assert said(read_traces(tmp_path), "notes.txt") == 1


def test_samples_are_read_when_asked_for(saved, segy_bytes, tmp_path, monkeypatch):
    path = saved(segy_bytes(), "shot[1].sgy")
    monkeypatch.chdir(tmp_path)
    traces = read_traces(path.name)
    monkeypatch.chdir(tmp_path.parent)
    path.write_bytes(segy_bytes()[:-4] + bytes(4))
    assert traces.read([2]).amplitudes[0, -2:].tolist() == [22, 0]
    path.unlink()
    with pytest.raises(InputError, match="moved or changed"):
        traces.read([0])


def test_refusals_name_their_cause(tmp_path, saved, segy_bytes, seg2_bytes):
    for content, cause in [
        (segy_bytes()[:3850], "trace 1: the file is truncated"),
        (segy_bytes()[:3600], "no trace follows"),
        (segy_bytes(interval=0, file_interval=0), "interval is 0"),
        (segy_bytes(file_fields=[(3225, "h", 4)]), "fixed point"),
        (gzip.compress(segy_bytes()), "compressed"),
        (seg2_bytes()[:100], "truncated"),
        (seg2_bytes(SAMPLE_INTERVAL="fast"), "trace 1: SAMPLE_INTERVAL is 'fast'"),
        ("1 2 0.003\n" * 500, "not a SEG-Y"),
        ("1\t2\t0.003\n".encode("utf-16") * 500, "not a SEG-Y"),
        (b"", "empty"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_traces(saved(content, "shot.sgy"))
    for name, cause in ("absent.sgy", "no such file"), ("*.su", "no file matches"):
        with pytest.raises(InputError, match=cause):
            read_traces(tmp_path / name)
    with pytest.raises(InputError, match="no SEG-Y"):
        read_traces([])
