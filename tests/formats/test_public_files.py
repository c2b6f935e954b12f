"""Files that other people's recorders and programs wrote."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from workbench import InputError, read_picks, read_topography, read_traces
from workbench.survey.matching import match_traces


def everything(path):
    return read_traces(path).read(slice(None))


def test_obspy_segy_samples(shared):
    expected = list((shared / "formats/obspy/segy").glob("*.npy"))
    assert len(expected) == 7
    for path in expected:
        assert_allclose(everything(path.with_suffix("")).amplitudes, np.load(path), rtol=1e-6)


def test_su_matches_its_segy_twin(shared):
    for su, segy in [
        ("formats/obspy/segy/1.su_first_trace", "formats/obspy/segy/1.sgy_first_trace"),
        ("field/csiro/shot_01038m_stacked.su", "field/csiro/shot_01038m_stacked.sgy"),
    ]:
        one, other = everything(shared / su), everything(shared / segy)
        assert_allclose(one.amplitudes, other.amplitudes, rtol=1e-5)
        assert one.table.equals(other.table)


def test_obspy_seg2_samples(shared):
    records = list((shared / "formats/obspy/seg2").glob("*.seg2*"))
    assert len(records) == 2
    for path in records:
        expected = np.loadtxt(path.with_name(path.name.split(".seg2")[0] + ".DAT.gz"), ndmin=2).T
        if ".3c." in path.name:
            expected /= 1000  # This export is in µm/s, and descaling gives mm/s.
        gather = read_traces(path, component="all").read(slice(None))
        assert_allclose(gather.amplitudes, expected, rtol=1e-5, atol=1e-7)


def test_every_sample_format_and_byte_order(shared):
    reference = everything(shared / "formats/segyio/f3.sgy")
    assert reference.amplitudes.shape == (414, 75)
    variants = list((shared / "formats/segyio/multiformats").iterdir())
    assert len(variants) == 12
    for path in variants:
        gather, expected = everything(path), reference.amplitudes
        if "Format8" in path.name:
            expected = expected.astype(int).astype(np.int8)
        assert_array_equal(gather.amplitudes, expected)
        assert gather.table.equals(reference.table)


def test_segyio_files_are_read_or_refused_with_their_cause(shared):
    timing, refused = {}, {}
    for path in (shared / "formats/segyio").glob("*.s*"):
        try:
            gather = everything(path)
            timing[path.name] = (len(gather.table), gather.first_sample, gather.sample_interval)
        except InputError as error:
            refused[path.name] = error.cause
    assert timing["delay-scalar.sgy"] == (1, 1.0, 0.004)
    assert timing["small-lsb.sgy"] == timing["small.sgy"] == (25, 0, 0.004)
    assert timing["stanzas-known-count.sgy"] == (6, 0, 0.001)
    assert (
        timing["stanzas-unknown-count.sgy"]
        == timing["trace-header-extension1.sgy"]
        == (6, 0, 0.001)
    )
    assert timing["trace-header-extensions.sgy"] == (2, 0, 0.001)
    causes = {
        "small.su": "interval is 0",
        "small-lsb.su": "interval is 0",
    }
    assert refused.keys() == causes.keys()
    assert all(causes[name] in refused[name] for name in causes)


def test_extended_headers_do_not_reach_the_samples(shared):
    folder = shared / "formats/segyio"
    expected = everything(folder / "stanzas-known-count.sgy").amplitudes
    for name in "stanzas-unknown-count", "trace-header-extension1", "trace-header-extensions":
        amplitudes = everything(folder / f"{name}.sgy").amplitudes
        assert_array_equal(amplitudes[0], expected[0])
        assert np.all((amplitudes > 1) & (amplitudes < 4))
    stated = read_traces(folder / "small.su", sample_interval=0.004).read(slice(None))
    assert_allclose(stated.amplitudes, everything(folder / "small.sgy").amplitudes, rtol=1e-6)


@pytest.mark.parametrize(
    ("records", "picks", "counts", "timing", "without_trace"),
    [
        ("hill/data", "hill/picks/field_example_02.sgt", (216, 9, 48, 207), (0, 0.00025), 0),
        ("shear/*.sgy", "shear/picks.txt", (3072, 32, 96, 1547), (-0.01, 0.00025), 1),
    ],
)
def test_field_lines_meet_their_picks(shared, records, picks, counts, timing, without_trace):
    traces = read_traces(shared / "field" / records)
    picks = read_picks(shared / "field" / picks, error=0.001, time_unit="s")
    table, gather = traces.table, traces.read([0])
    assert (len(traces), table.source.max(), table.receiver.max(), len(picks)) == counts
    assert (gather.first_sample, gather.sample_interval) == timing
    assert np.sum(match_traces(picks, table) < 0) == without_trace
    assert traces.warnings == []


def test_both_survey_files_of_the_hill_give_one_ground(shared):
    remarks = []
    wide, narrow = (
        read_topography(path, warn=remarks.append)
        for path in sorted((shared / "field/hill/gps").iterdir())
    )
    assert_allclose(wide.elevation(narrow.x), narrow.z, atol=1e-3)
    assert ["column 4 as the elevation" in remark for remark in remarks] == [True]
