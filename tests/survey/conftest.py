import numpy as np
import pandas as pd
import pytest

from workbench.survey.stations import number_stations


@pytest.fixture
def stations():
    """Build a table of stations; columns that are not given are 0."""

    def build(**columns):
        zeros = dict.fromkeys(["source_x", "source_z", "source_depth", "receiver_z"], 0.0)
        receiver_x = np.asarray(columns["receiver_x"], float)
        return number_stations(pd.DataFrame(zeros | columns | {"receiver_x": receiver_x}))

    return build
