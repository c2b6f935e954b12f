"""The warning that kernels fell back stays in the panel whose thread caused it."""

import pytest
from ipywidgets import Checkbox
from matplotlib.figure import Figure

import workbench as wb
from workbench.core.jit import kernels, tuned
from workbench.widgets.kit.job_panel import JobPanel

pytestmark = pytest.mark.filterwarnings("ignore:The workbench's fast kernels")
SAID = "falls back to plain numba"


@pytest.fixture
def triple(monkeypatch):
    """A function that the fast compiler refuses. Later tests get that compiler back."""

    def refuse(*_):
        raise TypeError("<b>changed")

    monkeypatch.setattr(tuned, "jit", refuse)
    monkeypatch.setattr(kernels, "_modes", (("tuned", True), ("plain", True)))
    return kernels.helper(lambda x: 3 * x)


def test_it_outlasts_the_messages_of_a_job(triple):
    class Panel(JobPanel):
        def _draw(self):
            self._tell(1, "tripling", True, [])

    panel = Panel("Run")
    panel._start(map(triple, [1, 2]))
    assert panel.wait() == 6 and panel.status.text == "Finished tripling"
    panel.status.error("Something else.")
    assert panel.status.value.count(SAID) == 1 and "&lt;b&gt;changed" in panel.status.value
    assert SAID not in Panel("Run").status.value


def test_it_outlasts_the_messages_of_a_drawing(triple):
    on = Checkbox(False)
    explorer = wb.Explorer(lambda on: Figure(figsize=(triple(1) if on else 1, 1)), on=on)
    on.value = True
    explorer.wait()
    assert explorer.status.text == "" and SAID in explorer.status.value
    explorer.close()
