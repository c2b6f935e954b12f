"""A 2 GB ocean-bottom survey with 100,000 picks, beside one with a tenth of the gathers.

Measures indexing against segyio, the kernel's peak memory (on Linux), and in Chromium the time
from a click to its pick on screen and from a key to the next gather. The files are written to a
temporary folder, which TMPDIR chooses, so they are read from the system's cache.
"""

import os
import shutil
import statistics
import tempfile
from pathlib import Path

import numpy as np
import segyio
from in_lab import opened_in_lab
from timing import best_times, print_table

import workbench as wb
from workbench.formats.records.header_bytes import STANDARD_FIELDS

SHOTS, SAMPLES, INTERVAL, SHOT_SPACING, VELOCITY = 3300, 7500, 0.004, 50.0, 6500.0
SIZES = {"full": (20, 100_000), "tenth": (2, 10_000)}  # receivers and picks
REPEATS = 7
PLOT = ".wb-gather"
CELL = """import workbench as wb
project = wb.open_project(".")
app = wb.App(project)
picker = app.picker
picker.sort = "receiver"
app.show_pick(project.picks_on([0]).iloc[0])
picker.phase = "C"
app"""

# Resolves one frame after the page has changed: the picture, or the legend's count of picks,
# which the kernel sends after their outlines.
WATCH = """([event, plot, kind]) => {
    const state = () => kind === "picture"
        ? document.querySelector(`${plot} image`).getAttribute("href")
        : document.querySelector(".wb-picker .wb-legend").textContent.match(/C \\d+/)?.[0];
    const before = state();
    window.latency = new Promise((resolve) => window.addEventListener(event, (input) => {
        const look = async () => {
            if (state() === before) return requestAnimationFrame(look);
            if (kind === "picture") await Object.assign(new Image(), {src: state()}).decode();
            requestAnimationFrame(() => resolve(performance.now() - input.timeStamp));
        };
        look();
    }, {once: true, capture: true}));
}"""


def write_survey(path: Path, receivers: int) -> None:
    """One gather for each receiver, with a first arrival in noise."""
    fields = {
        name: STANDARD_FIELDS[name]
        for name in ("record", "source_x", "receiver_x", "sample_interval")
    } | {"count": (115, "u2")}
    trace = np.dtype(
        {
            "names": [*fields, "samples"],
            "formats": [*(">" + kind for _, kind in fields.values()), (">f4", SAMPLES)],
            "offsets": [*(byte - 1 for byte, _ in fields.values()), 240],
        }
    )
    header = np.zeros(1800, ">u2")
    header[[1608, 1610, 1612]] = INTERVAL * 1e6, SAMPLES, 5
    noise = 0.05 * np.random.default_rng(0).standard_normal((SHOTS, SAMPLES), np.float32)
    cycles = np.arange(150) * INTERVAL * 8
    wavelet, shots = np.sin(2 * np.pi * cycles) * np.exp(-cycles), np.arange(SHOTS)
    gather = np.zeros(SHOTS, trace)
    gather["record"], gather["source_x"] = shots + 1, shots * SHOT_SPACING
    gather["sample_interval"], gather["count"] = INTERVAL * 1e6, SAMPLES
    with path.open("wb") as stream:
        header.tofile(stream)
        for x in np.linspace(0.1, 0.9, receivers) * SHOTS * SHOT_SPACING:
            gather["receiver_x"], gather["samples"] = x, noise
            onsets = (abs(gather["source_x"] - x) / VELOCITY / INTERVAL).astype(int)
            gather["samples"][shots[:, None], onsets[:, None] + np.arange(wavelet.size)] += wavelet
            gather.tofile(stream)
        stream.flush()
        os.fsync(stream.fileno())


def indexing(path: Path, folder: Path) -> dict[str, float]:
    """Seconds to scan the headers, index them for a new project, and open that again."""

    def by_header() -> None:
        with segyio.open(path, ignore_geometry=True) as file:
            [(header[73], header[81]) for header in file.header]

    def by_field(first_bytes: list[int], mapped: bool) -> None:
        with segyio.open(path, ignore_geometry=True) as file:
            if mapped:
                file.mmap()
            [file.attributes(byte)[:] for byte in first_bytes]

    def add() -> None:
        shutil.rmtree(folder, ignore_errors=True)
        wb.open_project(folder).add_traces(path)

    ours = [byte for byte, _ in STANDARD_FIELDS.values() if byte]
    jobs = {
        "segyio, every header": by_header,
        f"segyio, our {len(ours)} fields, memory-mapped": lambda: by_field(ours, True),
        "segyio, one field": lambda: by_field([73], False),
        "`read_traces`": lambda: wb.read_traces(path),
        "Add to a new project": add,
        "Reopen it": lambda: wb.open_project(folder),
    }
    return best_times(jobs, rounds=3)


def add_picks(folder: Path, count: int) -> None:
    project = wb.open_project(folder)
    table = project.traces.table
    times = (abs(table.source_x - table.receiver_x) / VELOCITY).to_numpy()
    for phase, late, rows in ("first", 0, len(table)), ("A", 1, count - len(table)):
        middles = times[:rows] + late
        project.set_picks(np.arange(rows), middles - 0.03, middles + 0.03, phase)
    assert len(project.picks) == count


def in_browser(folder: Path, receivers: int) -> dict[str, float]:
    """Median seconds as a user who pauses a second sees them, and the peak memory."""
    with opened_in_lab(folder, CELL) as lab:
        page = lab.page
        page.locator(f"{PLOT} image").wait_for()
        page.wait_for_timeout(4000)

        def seen(event: str, kind: str, act) -> float:
            page.wait_for_timeout(1000)
            page.evaluate(WATCH, [event, PLOT, kind])
            act()
            return page.evaluate(
                "Promise.race([latency, new Promise((_, fail) => setTimeout(fail, 30000))])"
            )

        left, right, bottom, top = lab.evaluate("tuple(map(float, picker.plot.limits))")
        picks = []
        for x in np.linspace(left, right, REPEATS + 2)[1:-1]:
            page.mouse.move(*lab.pixel(x, (bottom + top) / 2, PLOT))
            page.mouse.down()
            picks.append(seen("pointerup", "picks", page.mouse.up))
        # With two gathers there is one step to a new one, and the rest are steps back and forth.
        keys = ["ArrowRight"] * REPEATS if receivers > REPEATS else ["ArrowRight", "ArrowLeft"] * 4
        steps = [
            seen("keydown", "picture", lambda key=key: page.keyboard.press(key)) for key in keys
        ]
        status = lab.evaluate("open('/proc/self/status').read()")
    return {
        "From a click to its pick on screen": statistics.median(picks) / 1000,
        "From a key to the next gather": statistics.median(steps) / 1000,
        "The kernel's peak memory, in GB": int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e9,
    }


def measure(receivers: int, picks: int) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as temporary:
        path, folder = Path(temporary, "survey.sgy"), Path(temporary, "project")
        write_survey(path, receivers)
        figures = indexing(path, folder)
        add_picks(folder, picks)
        project = wb.open_project(folder)
        jobs = {
            "Reopen it with its picks": lambda: wb.open_project(folder),
            "Store one pick": lambda: project.set_picks(5, 1.0, 1.1),
        }
        return figures | best_times(jobs, rounds=3) | in_browser(folder, receivers)


def main() -> None:
    full, tenth = (measure(*size) for size in SIZES.values())
    rows = [(name, f"{full[name]:.2g}", f"{tenth[name]:.2g}") for name in full]
    print_table(["Seconds", "2 GB, 100,000 picks", "A tenth"], rows)


if __name__ == "__main__":
    main()
