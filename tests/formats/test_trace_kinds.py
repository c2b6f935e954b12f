"""Trace types, components, polarity, revisions and damage, on synthetic records."""

import json
import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import workbench as wb
from tests.project.small_line import stations, write_records
from workbench.cli import main
from workbench.survey.traces import Gather

RECEIVERS = list(range(102, 125, 2))
REVISION_1 = [(3501, "B", 1)]


@pytest.fixture
def inputs(shared):
    return lambda name, **options: wb.read_traces(shared / "inputs/records" / name, **options)


def first_arrivals(traces):
    *_, step = wb.iterate_first_arrivals(traces)
    return step.picks.assign(time=(step.picks.t1 + step.picks.t2) / 2)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("plain.sgy", None),
        ("rev2_first_trace_offset.sgy", None),
        ("rev2_trailer.sgy", None),
        ("aux_traces.sgy", "auxiliary (time break, uphole, sweep or test): traces 1 and 2"),
        ("three_components.sgy", "only the vertical"),
        ("trace_type.sg2", "DEAD"),
        ("polarity.sg2", "POLARITY is -1: trace 5"),
        ("rev0_junk_215.sgy", "revision 0"),
        ("statics_applied.sgy", "12 ms, which is not corrected for. If it was added to the times"),
        ("lag_time_a.sgy", "-20 ms"),
    ],
)
def test_twelve_receivers_in_500_m_per_s(inputs, name, words):
    traces = inputs(name)
    assert traces.table.receiver_x.tolist() == RECEIVERS
    assert words in traces.warnings[0] if words else not traces.warnings
    assert set(traces.table.first_sample) == {-0.01 if "rev0" in name else 0}
    live = traces.read(~traces.table.dead)
    assert len(live.table) == 12 - (name == "trace_type.sg2")
    assert not traces.table.dead[traces.table.receiver_x != 110].any()
    peaks = live.times[live.amplitudes.argmax(axis=1)]
    assert np.ptp(peaks - live.table.receiver_x / 500) < 0.0011


def test_a_stated_shift_is_cured_as_its_warning_says(inputs):
    for name, seconds in ("statics_applied.sgy", -0.012), ("lag_time_a.sgy", 0.02):
        assert f"--first-sample {seconds}" in inputs(name).warnings[0]
        assert not inputs(name, first_sample=seconds).warnings


def test_the_vertical_of_a_seg2_record_is_picked(inputs):
    times = [8.0, 16.0, 21.5, 23.5, 25.5, 27.5, 29.5, 31.5]
    assert_allclose(1e3 * first_arrivals(inputs("three_components.sg2")).time, times, atol=1)
    assert inputs("three_components.sg2", component="transverse").table.trace[0] == 1


def test_lost_and_blank_traces_are_named(inputs):
    lost, blank = inputs("lost40.sgy"), inputs("blank.sgy")
    assert (len(lost), len(blank), blank.table.receiver_x.min()) == (11, 10, 10)
    assert "damaged in trace 5," in lost.warnings[0]
    assert blank.warnings == ["blank.sgy: left out as blank: traces 6 and 7."]


def test_receivers_down_a_hole_are_no_repeats(shared):
    traces = wb.read_traces(shared / "inputs/boreholes/crosshole.sgy")
    assert sorted(set(traces.table.receiver_z)) == [92, 94, 96, 98]
    assert traces.warnings == []


def test_depths_and_y_survive_writing(tmp_path):
    table = stations([0.0], np.full(4, 10.0)).assign(receiver_depth=[2.0, 4, 6, 8], source_z=50.0)
    table = table.assign(receiver_z=51 - table.receiver_depth, source_y=0.25, receiver_y=0.25)
    read = wb.read_traces(write_records(tmp_path / "1.sgy", table)).table
    names = ["receiver_x", "receiver_z", "receiver_depth"]
    assert_allclose(read[names], table[names])


@pytest.mark.parametrize(
    ("types", "component", "kept"),
    [
        ([12, 13, 14], None, [0]),
        ([12, 13, 14], "radial", [2]),
        ([15, 16, 17], "transverse", [1]),
        ([1, 13, 14], "vertical", [0]),
        ([11, 12, 13], None, [1]),
        ([2, 13, 14], "radial", [2]),
        ([13, 14, 4], None, [0]),
        ([12, 13, 4], "all", [0, 1, 2]),
        ([4, 4, 4], None, [0, 1, 2]),
    ],
)
def test_one_component_of_a_receiver(saved, segy_bytes, types, component, kept):
    path = saved(segy_bytes(file_fields=REVISION_1, type=types, rx=10))
    traces = wb.read_traces(path, component=component)
    assert traces.table.trace.tolist() == kept
    assert traces.read(slice(None)).amplitudes[:, 0].tolist() == [8 * trace for trace in kept]


def test_an_absent_component_is_refused(saved, segy_bytes):
    horizontal = saved(segy_bytes(file_fields=REVISION_1, type=13), "h.sgy")
    assert "no vertical component, so the transverse" in wb.read_traces(horizontal).warnings[0]
    with pytest.raises(wb.InputError, match=r"no vertical component.*Choose transverse"):
        wb.read_traces(horizontal, component="vertical")
    plain = saved(segy_bytes(), "v.sgy")
    with pytest.raises(wb.InputError, match="none is named"):
        wb.read_traces(plain, component="radial")
    both = wb.read_traces([horizontal, plain])
    assert (len(both), both.warnings) == (3, ["h.sgy: passed over, with no vertical component."])


def test_reversed_polarity_in_segy(saved, segy_bytes):
    traces = wb.read_traces(saved(segy_bytes(file_fields=[(3257, "h", 2)])))
    assert traces.read(0).amplitudes[0, 1] == -1


def numbered_segy(rng, traces, samples, order):
    """Noise, whose first sample is the trace's place."""
    head = bytearray(3600)
    struct.pack_into(order + "5h", head, 3216, 500, 0, samples, 0, 5)
    amplitudes = rng.standard_normal((traces, samples)).astype(order + "f4")
    amplitudes[:, 0] = np.arange(traces)
    for place, each in enumerate(amplitudes):
        header = bytearray(240)
        struct.pack_into(order + "4i", header, 0, place + 1, place + 1, 7, place + 1)
        struct.pack_into(order + "h3i", header, 70, -10, 1000, 0, 1020 + 20 * place)
        struct.pack_into(order + "h4x2H", header, 108, -10, samples, 500)
        head += header + each.tobytes()
    return head, amplitudes


@pytest.mark.parametrize("seed", range(6))
def test_junk_in_the_bytes_that_revision_0_leaves_unassigned(saved, seed):
    rng = np.random.default_rng(seed)
    content, amplitudes = numbered_segy(rng, 6, 40, "<>"[seed % 2])
    clean = wb.read_traces(saved(bytes(content))).table
    content[3260:3600] = rng.bytes(340)
    for start in range(3600, len(content), 400):
        content[start + 180 : start + 240] = rng.bytes(60)
        struct.pack_into("<>"[seed % 2] + "h", content, start + 214, rng.choice([10, -10, 100]))
    traces = wb.read_traces(saved(bytes(content)))
    assert traces.table.equals(clean)
    assert_array_equal(traces.read(slice(None)).amplitudes, amplitudes)


@pytest.mark.parametrize("seed", range(30))
def test_what_is_read_after_damage_is_right(saved, seed):
    rng = np.random.default_rng(seed)
    count, samples = int(rng.integers(10, 30)), int(rng.integers(20, 400))
    content, amplitudes = numbered_segy(rng, count, samples, "<>"[seed % 2])
    stride = 240 + 4 * samples
    at = int(rng.integers(3600, len(content) - 5 * stride))
    size = int(rng.integers(1, 2 * stride))
    size += size % stride == 0  # Nothing shows that a whole trace's length was lost.
    first = last = (at - 3600) // stride
    if seed % 3 == 0:
        content[at:at] = rng.bytes(size)
    elif seed % 3 == 1:
        last = (at + size - 3600) // stride
        del content[at : at + size]
    else:
        content[3600 + first * stride : 3600 + (first + 1) * stride] = rng.bytes(stride)
    traces = wb.read_traces(saved(bytes(content), "1.sgy"))
    places = (traces.table.receiver_x.to_numpy() - 102).astype(int) // 2
    assert_array_equal(traces.read(slice(None)).amplitudes, amplitudes[places])
    assert set(range(count)) - set(places) <= set(range(first - 1, last + 1))
    assert set(traces.table.record) == {7}
    assert "damaged in trace" in traces.warnings[0]
    assert_array_equal(traces.table.trace, places)


def test_a_header_of_junk_is_lost_but_one_with_a_wrong_length_is_not(saved):
    rng = np.random.default_rng(0)
    content, _ = numbered_segy(rng, 8, 40, ">")
    struct.pack_into(">H", content, 3600 + 3 * 400 + 114, 77)
    assert len(wb.read_traces(saved(bytes(content)))) == 8
    content[-400:-160] = rng.bytes(240)
    traces = wb.read_traces(saved(bytes(content)))
    assert (len(traces), "in trace 8" in traces.warnings[0]) == (7, True)


def test_a_seg2_record_is_read_past_lost_bytes(saved, seg2_bytes):
    content = seg2_bytes()
    third = struct.unpack_from("<L", content, 40)[0]
    traces = wb.read_traces(saved(content[: third - 12] + content[third - 4 :]))
    assert traces.read(slice(None)).amplitudes[:, 0].tolist() == [0, 16]
    assert "damaged in trace 2," in traces.warnings[0]


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("1.raw", bytes.fromhex("00018036000000000000171263170000" + "13") + bytes(4000), "SEG-D"),
        ("1.sg1", b"\x01" * 4000, "SEG-1"),
        ("1.DZT", b"\xff\x00" + bytes(2000), "radar"),
        ("1.mseed", b"MS\x03" + bytes(400), "miniSEED 3"),
    ],
    ids=["SEG-D", "SEG-1", "radar", "miniSEED 3"],
)
def test_other_formats_are_named(saved, name, content, words):
    path = saved(content, name)
    for given in path, path.parent:
        with pytest.raises(wb.InputError, match=f"this is .*{words}.*cannot be read"):
            wb.read_traces(given)


@pytest.fixture
def blows(tmp_path):
    """Two blows at x = 0 with the same P wave and opposite S waves, and one at x = 110."""
    times = np.arange(300) * 0.001

    def wave(table, velocity):
        lag = times - abs(table.receiver_x - table.source_x).to_numpy()[:, None] / velocity
        return np.where(lag > 0, np.sin(2 * np.pi * lag / 0.02) * np.exp(-abs(lag) / 0.02), 0)

    for name, x, sign in ("1.sgy", 0.0, 1), ("2.sgy", 0.0, -1), ("3.sgy", 110.0, 1):
        table = stations([x])
        amplitudes = 0.5 * wave(table, 1500) + sign * wave(table, 500)
        wb.write_segy(Gather(table, amplitudes, 0.0, 0.001), tmp_path / name)
    return tmp_path, wave(stations([0.0]), 1500), wave(stations([0.0]), 500)


def test_repeats_are_told_apart_stacked_or_subtracted(blows):
    folder, p_wave, s_wave = blows
    assert wb.read_traces(folder).table.groupby("file").source.first().tolist() == [1, 2, 3]
    for options, wave in ({"stack": True}, 0.5 * p_wave), ({"subtract": True}, s_wave):
        traces = wb.read_traces(folder, **options)
        assert_allclose(traces.read(range(11)).amplitudes, wave, atol=1e-6)
    assert traces.warnings == ["3.sgy (x = 110 m): there is no second blow to subtract."]


def test_a_stack_that_cancels_says_so(blows):
    said = wb.read_traces(blows[0], stack=True).warnings
    assert [each[:28] for each in said] == ["2.sgy: the blow is opposite "]
    assert not any(
        "opposite" in each for each in wb.read_traces([blows[0] / "1.sgy"] * 2, stack=True).warnings
    )


def test_corrections_from_the_shell(blows, capsys):
    folder, out = blows[0], blows[0] / "picks.csv"
    records = str(folder / "*.sgy")
    main(["info", records, "--json"])
    assert json.loads(capsys.readouterr().out)["sources"] == 2
    main(["pick", records, "--out", str(out)])
    plain = wb.read_picks(out).set_index(["source", "receiver_x"])
    options = ["--shift-shot", "2.sgy=0.03", "--drop-channels", "1,3-4", "--move-shot", "3=112"]
    main(["pick", records, "--out", str(out), *options])
    picks = wb.read_picks(out).set_index(["source", "receiver_x"])
    assert not {5, 25, 35} & set(picks.index.get_level_values(1))
    later = (picks.t2 - plain.t2).groupby("source").median()
    assert_allclose(later[[1, 2]], [0, 0.03], atol=0.002)
    assert set(picks.source_x[3]) == {112}
    for bad in ["--shift-shot", "9.sgy=1"], ["--shift-shot", "1"], ["--drop-channels", "99"]:
        assert main(["info", records, *bad]) == 2


def test_positions_read_off_a_tape(tmp_path):
    path = write_records(tmp_path / "1.sgy", stations([0.0], ground=lambda x: 100 + 0.6 * x))
    assert_allclose(wb.read_traces(path, tape=True).table.receiver_x.max(), 84)
    project = wb.open_project(tmp_path / "line")
    for _ in range(2):
        project.add_traces(path, tape=True, warn=print)
        assert_allclose(project.traces.table.receiver_x.max(), 84)


def test_bytes_lost_before_the_last_trace_are_no_cut(saved):
    content, amplitudes = numbered_segy(np.random.default_rng(0), 8, 100, ">")
    del content[-800:-760]
    traces = wb.read_traces(saved(bytes(content)))
    assert_array_equal(traces.read(slice(None)).amplitudes, np.delete(amplitudes, 6, axis=0))
    assert "damaged in trace 7," in traces.warnings[0]
