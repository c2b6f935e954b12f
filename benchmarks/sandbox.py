"""How long the sandbox's time curves take to follow a dragged node, in JupyterLab in Chromium.

Run it with `pytest -s benchmarks/sandbox.py`. A delay runs, on the page's clock, from the mouse
event to the first frame after the curves' path changed.
"""

import os
import runpy
from pathlib import Path

import numpy as np
import pytest

_HERE = Path(__file__).resolve().parent
machine = runpy.run_path(str(_HERE / "timing.py"))["machine"]
_BROWSER = runpy.run_path(str(_HERE.parent / "tests" / "browser" / "conftest.py"))
chromium, lab, notebook = (_BROWSER[name] for name in ("chromium", "lab", "notebook"))

SECTION, MOVES = ".wb-sketch", 20
CASES = {
    "Three layers, no project": "wb.Sandbox()",
    "The demo line, over its picks": "wb.Sandbox(wb.open_demo())",
}
# The curves are the last lines of the time plot.
_WATCH = """() => {
    const lines = () => [...document.querySelectorAll(".wb-times path.line")];
    const shape = () => lines().at(-1).getAttribute("d");
    const watch = (window.watch = {moved: 0, frames: [], shape: shape()});
    document.addEventListener("pointermove", (event) => (watch.moved = event.timeStamp), true);
    new MutationObserver(() => {
        if (shape() === watch.shape) return;
        watch.shape = shape();
        requestAnimationFrame(() => watch.frames.push(performance.now()));
    }).observe(document.querySelector(".wb-times"), {subtree: true, attributeFilter: ["d"]});
}"""


@pytest.fixture(scope="session")
def missing():
    return pytest.fail


@pytest.mark.parametrize("case", CASES)
def test_delay(notebook, case):
    book = notebook(f"import time, workbench as wb\nsandbox = {CASES[case]}\nsandbox")
    page = book.page
    nodes = "[(h.x, h.z) for h in sandbox.handles() if (h.kind, h.layer) == ('top', 2)]"
    x, y = book.pixel(*book.evaluate(nodes)[2], SECTION)
    book.evaluate("sandbox.wait()")
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x, y + 5)
    page.wait_for_timeout(2000)
    page.evaluate(_WATCH)

    inspector = page.context.new_cdp_session(page)
    inspector.send("Performance.enable", {"timeDomain": "threadTicks"})

    def processor_seconds():
        metrics = inspector.send("Performance.getMetrics")["metrics"]
        busy = next(each["value"] for each in metrics if each["name"] == "TaskDuration")
        return np.array([book.evaluate("time.process_time()"), busy])

    delays, began = [], processor_seconds()
    for move in range(MOVES):
        page.evaluate("watch.frames = []")
        page.mouse.move(x, y + 6 + move % 15)
        page.wait_for_timeout(400)
        page.wait_for_function("watch.frames.length", polling=100)
        delays.append(page.evaluate("watch.frames[0] - watch.moved"))
    kernel, browser = 1000 * (processor_seconds() - began) / MOVES

    page.evaluate("watch.frames = []")
    for move in range(3 * MOVES):
        page.mouse.move(x + move / 3, y + 20 - move / 3)
        page.wait_for_timeout(16)
    page.wait_for_timeout(3000)
    frames, stopped = page.evaluate("[watch.frames, watch.moved]")
    page.mouse.up()
    print(
        f"\n{case} ({machine()}, load {os.getloadavg()[0]:.1f})\n"
        f"  single moves: median {np.median(delays):.0f} ms, "
        f"90th percentile {np.quantile(delays, 0.9):.0f} ms\n"
        f"  processor time a move, for both plots: kernel {kernel:.0f} ms, page {browser:.0f} ms\n"
        f"  steady drag: a redraw every {np.median(np.diff(frames)):.0f} ms, "
        f"the last {frames[-1] - stopped:.0f} ms after the mouse stops"
    )
