import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from workbench import Ground, InputError
from workbench.survey.tape import from_tape

TAPE = np.arange(0.0, 47, 2)


def stations(z=0.0, tape=TAPE):
    z = np.broadcast_to(z, tape.shape)
    ends = {"source_x": tape[0], "source_z": z[0], "receiver_x": tape, "receiver_z": z}
    return pd.DataFrame(ends | {"source_depth": 0.0})


@pytest.mark.parametrize("seed", range(8))
def test_every_source_of_slopes_gives_the_same_x(seed):
    slopes = np.radians(np.random.default_rng(seed).uniform(-20, 40, TAPE.size - 1))
    x, z = np.r_[0, np.cumsum(2 * np.cos(slopes))], 100 + np.r_[0, np.cumsum(2 * np.sin(slopes))]
    beyond = Ground(np.r_[-30, x, 90], np.r_[z[0], z, z[-1]])
    for table, topography in [
        (stations(z), None),
        (stations(), Ground(TAPE, z)),
        (stations(), Ground(x, z)),
        (stations(), beyond),
        (stations(z), Ground(x, z)),
    ]:
        level, ground = from_tape(table, topography, [].append)
        assert_allclose(level.receiver_x, x, atol=1e-5)
        assert ground is None or np.allclose(ground.elevation(x), z, atol=1e-5)


def test_the_tapes_zero_stays_and_the_ground_beyond_is_level():
    tape = np.array([-14.0, -10, 0, 10, 14])
    level, _ = from_tape(stations(tape=tape), Ground([-10, 10], [0, 12]), [].append)
    assert_allclose(level.receiver_x, [-12, -8, 0, 8, 12])


def test_what_cannot_be_converted():
    remarks = []
    assert from_tape(stations(), None, remarks.append)[0].equals(stations())
    assert "without elevations" in remarks[0]
    with pytest.raises(InputError, match="from 0 to 2 m: the ground rises or falls 3 m in 2 m"):
        from_tape(stations(1.5 * TAPE), None, print)
    with pytest.raises(InputError, match="map coordinates"):
        from_tape(stations(TAPE / 9).assign(source_east=5e5), None, print)
