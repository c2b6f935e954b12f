"""The layered ray tracer and inversion on Zelt's examples, beside the figures of rayinvr."""

import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path

from timing import SHARED, print_table

import workbench as wb

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests/support"))
from rayinvr_examples import CRUSTAL, PHASES

FOLDER = SHARED / "field/rayinvr"
RAYINVR_CHI2 = {1: 0.97, 2: 0.99, 3: 0.99}


def timed(solve: Callable[..., wb.LayerFit], number: int, model: str) -> list[str]:
    picks = wb.read_picks(FOLDER / f"tx{number}.in")
    start = wb.read_layers(FOLDER / f"v{number}_{model}.in")
    began = time.perf_counter()
    fit = solve(start, picks, PHASES[number])
    seconds = time.perf_counter() - began
    return [f"{fit.reached.sum():,} of {len(picks):,}, {fit.chi2:.2f}", f"{seconds:.2g}"]


def main() -> None:
    warnings.simplefilter("ignore", wb.InputWarning)
    timed(wb.invert_layers, 1, "s")  # Compiling is not timed.
    print_table(
        [
            *("Example", "rayinvr's χ²", "True model: reached, χ²", "Time (s)"),
            *("Inverted from its start: reached, χ²", "Time (s)"),
        ],
        [
            [
                number,
                chi2,
                *timed(wb.layer_times, number, "0"),
                *timed(wb.invert_layers, number, "s"),
            ]
            for number, chi2 in RAYINVR_CHI2.items()
        ],
    )
    model = wb.read_layers(FOLDER / "v7_s.in", FOLDER / "f7.in")
    phases = {name: codes for name, (codes, *_) in CRUSTAL.items()}
    ours = wb.layer_times(model, wb.read_picks(FOLDER / "tx7.in"), phases).by_phase
    print_table(
        ["Phase", "Picks", "Reached", "By rayinvr", "RMS (ms)", "rayinvr's"],
        [
            [
                *(name, f"{ours.picks[name]:,.0f}", f"{ours.reached[name]:,.0f}", f"{reached:,}"),
                *(f"{1e3 * ours.rms_s[name]:.1f}", f"{1e3 * rms:.0f}"),
            ]
            for name, (_, reached, rms) in CRUSTAL.items()
        ],
    )


if __name__ == "__main__":
    main()
