import numpy as np
import pytest

from tests.project.small_line import picks_at, stations, write_line
from workbench.project.project import open_project
from workbench.widgets.kit.pointer import PointerEvent
from workbench.widgets.panels.quality.panel import QualityPanel

SHOTS = [10.0, 30.0, 50.0, 70.0, 90.0]


@pytest.fixture
def panel(tmp_path):
    project, opened = open_project(tmp_path), []
    project.add_traces(write_line(tmp_path, shots=SHOTS))
    table = stations(SHOTS)
    project.import_picks(picks_at(table, late=-0.004 * (table.source == 2)))
    panel = QualityPanel(project, opened.append)
    panel.opened = opened
    panel.refresh()
    yield panel
    panel.close()


@pytest.mark.parametrize(
    ("view", "x", "y", "shot", "receivers"),
    [
        ("curves", 105, 0.071, 30, [105]),
        ("matrix", 45, 70, 70, [45]),
        ("reciprocal", 90, 0.004, 90, [25, 35]),
        ("triggers", 30, 0.004, 30, [25, 35]),
    ],
)
def test_a_click_opens_its_pick(panel, view, x, y, shot, receivers):
    panel.views[view].pointer.emit(PointerEvent("click", x, y))
    (pick,) = panel.opened
    assert pick.source_x == shot
    assert pick.receiver_x in receivers


def test_the_suggested_shift_cures_a_late_shot_and_can_be_undone(panel):
    assert "Shot 2 at 30 m, late: +" in panel.shots.label
    panel._shift.click()
    np.testing.assert_allclose(panel.pairs.misfit, 0, atol=1e-4)
    assert panel.shots.disabled
    panel._undo.click()
    assert panel.pairs.misfit.max() == pytest.approx(0.004)


def test_it_rests_while_hidden_and_survives_losing_every_pick(panel):
    panel.project.delete_picks(np.arange(55))
    panel._refresh_soon.flush()
    assert len(panel.pairs) == 20
    panel.views["curves"].pointer.on_screen = True
    panel._refresh_soon.flush()
    assert panel.pairs.empty
    assert "no picks" in panel.status.text
