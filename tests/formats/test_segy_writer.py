import numpy as np
import pandas as pd
import pytest
import segyio
from numpy.testing import assert_allclose, assert_array_equal

from workbench import InputError, read_traces
from workbench.formats.records.segy_writer import write_segy
from workbench.survey.traces import Gather

STATIONS = pd.DataFrame(
    {
        "source_x": [-12.25, 350000.5],
        "source_z": [440.125, -3.0],
        "source_depth": [30.0, 0.0],
        "receiver_x": [100.0, 7.001],
        "receiver_z": [470.0, -2.5],
    }
)
AMPLITUDES = np.random.default_rng(0).normal(size=(2, 50)).astype("f4")


@pytest.mark.parametrize(("first", "interval"), [(0, 0.004), (-0.0105, 0.00025), (2, 0.04)])
def test_round_trip(tmp_path, first, interval):
    path = tmp_path / "line.sgy"
    write_segy(Gather(STATIONS, AMPLITUDES, first, interval), path, "A synthetic line " * 9)
    traces = read_traces(path)
    gather = traces.read([0, 1])
    assert_array_equal(gather.amplitudes, AMPLITUDES)
    assert_allclose(gather.table[STATIONS.columns], STATIONS)
    assert (gather.first_sample, gather.sample_interval, traces.warnings) == (first, interval, [])
    with segyio.open(path, ignore_geometry=True) as file:
        assert b"A synthetic line" in file.text[0]
        assert file.header[0][segyio.TraceField.offset] == 112


def test_an_interval_that_would_be_rounded_is_refused(tmp_path):
    with pytest.raises(InputError, match="whole number of microseconds"):
        write_segy(Gather(STATIONS, AMPLITUDES, 0, 1 / 48000), tmp_path / "line.sgy", "")
    assert not list(tmp_path.iterdir())
