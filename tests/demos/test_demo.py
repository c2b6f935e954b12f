import numpy as np

import workbench as wb
from workbench.demos.thrust_belt import ThrustBelt


def test_the_demo_is_real_segy_with_the_papers_layout(demo):
    table = wb.read_traces(demo.files).table
    assert (table.source.nunique(), table.receiver.nunique(), len(table)) == (233, 32, 7456)
    assert set(table.source_depth) == {30} and np.ptp(table.source_z) > 600
    assert demo.phases == ["first", "A"] and not demo.warnings


def test_its_picks_sit_on_the_onsets_of_its_traces(demo):
    picks = demo.picks_by_trace.query(
        "phase == 'first' and 300 < abs(source_x - receiver_x) < 3000"
    )
    gather = demo.traces.read(picks.index.to_numpy())
    after = gather.times - ((picks.t1 + picks.t2) / 2).to_numpy()[:, None]
    energy = gather.amplitudes**2
    assert energy[(after > 0) & (after < 0.03)].mean() > 20 * energy[after < -0.005].mean()


def test_inverting_it_finds_the_rock_that_made_it(demo_tomogram):
    belt = ThrustBelt()
    x, depth = np.meshgrid(np.linspace(3000, 13000, 60), np.linspace(0, 1200, 20))
    z = belt.ground.elevation(x) - depth
    assert np.sqrt(np.mean((demo_tomogram.model.at(x, z) / belt.velocity(x, z) - 1) ** 2)) < 0.02
