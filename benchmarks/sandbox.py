"""How long the sandbox's time curves take to follow a dragged node, in JupyterLab in Chromium.

A delay runs, on the page's clock, from the mouse event to the first frame after the curves' path
changed.
"""

import tempfile
from pathlib import Path

import numpy as np
from in_lab import Notebook, opened_in_lab
from timing import print_table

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


def drag(book: Notebook) -> list[float]:
    """Milliseconds: the median and 90th percentile of single moves, and between redraws."""
    page = book.page
    nodes = "[(h.x, h.z) for h in sandbox.handles() if (h.kind, h.layer) == ('top', 2)]"
    x, y = book.pixel(*book.evaluate(nodes)[2], SECTION)
    book.evaluate("sandbox.wait()")
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x, y + 5)
    page.wait_for_timeout(2000)
    page.evaluate(_WATCH)

    delays = []
    for move in range(MOVES):
        page.evaluate("watch.frames = []")
        page.mouse.move(x, y + 6 + move % 15)
        page.wait_for_timeout(400)
        page.wait_for_function("watch.frames.length", polling=100)
        delays.append(page.evaluate("watch.frames[0] - watch.moved"))

    page.evaluate("watch.frames = []")
    for move in range(3 * MOVES):
        page.mouse.move(x + move / 3, y + 20 - move / 3)
        page.wait_for_timeout(16)
    page.wait_for_timeout(1000)
    frames = page.evaluate("watch.frames")
    page.mouse.up()
    return [*np.quantile(delays, [0.5, 0.9]), np.median(np.diff(frames))]


def main() -> None:
    rows = []
    for name, call in CASES.items():
        cell = f"import workbench as wb\nsandbox = {call}\nsandbox"
        with tempfile.TemporaryDirectory() as folder, opened_in_lab(Path(folder), cell) as book:
            rows.append([name, *(f"{each:.0f} ms" for each in drag(book))])
    print_table(["Model", "Median", "90th percentile", "In a steady drag, a redraw every"], rows)


if __name__ == "__main__":
    main()
