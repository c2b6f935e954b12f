"""The automatic picker, with no settings, against published picks and synthetic true times."""

import sys
import tempfile
import time
import warnings
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd
from timing import SHARED, print_table

import workbench as wb
from workbench.demos.thrust_belt import ThrustBelt
from workbench.processing.diagnosis.reciprocity import shot_pairs
from workbench.survey.matching import match_traces
from workbench.survey.picks import pick_errors, pick_times
from workbench.survey.traces import Traces

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from tests.processing.borehole_records import KINDS, random_survey
from tests.processing.synthetic_records import hammer_line, ocean_bottom_line

FIELD = SHARED / "field"
HILL = "hill (field, P waves)"


def published(traces: Traces, path: Path) -> np.ndarray:
    """The publishers' time on each trace, or NaN."""
    picks, times = wb.read_picks(path), np.full(len(traces), np.nan)
    rows = match_traces(picks, traces.table)
    times[rows[rows >= 0]] = pick_times(picks)[rows >= 0]
    return times


def hill() -> tuple[Traces, np.ndarray]:
    ground = FIELD / "hill/gps/field_example_02_topography.txt"
    traces = wb.read_traces(FIELD / "hill/data/*.dat", topography=ground)
    return traces, published(traces, FIELD / "hill/picks/field_example_02.sgt")


def shear() -> tuple[Traces, np.ndarray]:
    traces = wb.read_traces(FIELD / "shear/*.sgy")
    return traces, published(traces, FIELD / "shear/picks.txt")


def score(picks: pd.DataFrame, reference: np.ndarray, tolerance: float) -> dict[str, float]:
    """Shares of the reference times. A missing pick, or an upper bound, is a miss."""
    rows = np.flatnonzero(np.isfinite(reference))
    found = picks.reindex(rows)
    errors, half = pick_times(found) - reference[rows], pick_errors(found)
    return {
        "within": np.mean(np.abs(errors) <= tolerance),
        "windows that hold it": np.sum(np.abs(errors) <= half) / np.isfinite(errors).sum(),
        "median error, ms": 1e3 * np.nanmedian(errors),
        "median half-width, ms": 1e3 * np.nanmedian(half),
    }


def cells(picks: pd.DataFrame, reference: np.ndarray, tolerance: float) -> dict[str, str]:
    found = score(picks, reference, tolerance)
    return {
        "Reference times": f"{np.isfinite(reference).sum():,}",
        "Within": f"{1e3 * tolerance:g} ms",
        "Share": f"{100 * found['within']:.0f} %",
        "Windows that hold it": f"{100 * found['windows that hold it']:.0f} %",
        "Median error": f"{found['median error, ms']:+z.1f} ms",
        "Median half-width": f"{found['median half-width, ms']:.1f} ms",
    }


def section_differences(traces: Traces, picks: pd.DataFrame, reference: np.ndarray) -> list[float]:
    """The relative RMS difference of the two sections, where the rays of both cover them, and
    where those of the published picks do.
    """
    # The published picks state no errors; 1 ms is what pyGIMLi fits them to.
    theirs = traces.table.assign(phase="first", t1=reference - 0.001, t2=reference + 0.001)
    expected, found = wb.invert_velocity(theirs.dropna(subset="t2")).grid, wb.invert_velocity(picks)
    x, z = expected.x.to_numpy(), expected.z.to_numpy()[:, None]
    covered = expected.coverage.to_numpy() > 0
    squares = (found.velocity(x, z) / expected.velocity.to_numpy() - 1) ** 2
    masks = covered & (found.illumination.coverage(x, z) > 0), covered
    return [float(np.sqrt(np.nanmean(squares[mask]))) for mask in masks]


def borehole_scores(kind: str, seeds: Iterable[int]) -> tuple[float, float, float]:
    """The shares of all traces whose pick is within a quarter period of the true time, whose window
    holds that time, and whose pick is farther off.
    """
    errors, held = [], []
    for seed in seeds:
        traces, true, period = random_survey(kind, seed)
        picks = wb.pick_first_arrivals(traces).reindex(traces.table.index)
        errors.append(np.abs(pick_times(picks) - true) / period)
        held.append((picks.t1 <= true) & (true <= picks.t2))
    error = np.concatenate(errors)
    return np.mean(error <= 0.25), np.mean(np.concatenate(held)), np.mean(error > 0.25)


def print_boreholes() -> None:
    # Odd seeds have geophones. The method was worked out on seeds below 10.
    sensors = {"Hydrophones": range(10, 30, 2), "Vertical geophones": range(11, 30, 2)}
    rows = [
        [kind, name, *(f"{100 * share:.0f} %" for share in borehole_scores(kind, seeds))]
        for kind in KINDS
        for name, seeds in sensors.items()
    ]
    print_table(["Survey", "Sensors", "Within", "Windows that hold it", "Farther off"], rows)


def main() -> None:
    warnings.simplefilter("ignore", wb.InputWarning)
    with tempfile.TemporaryDirectory() as folder:
        demo = wb.open_demo(folder).traces
        lines = {
            HILL: (*hill(), 0.002),
            "shear (field, S waves)": (*shear(), 0.005),
            "The demo's thrust belt (synthetic)": (
                demo,
                ThrustBelt().first_arrivals(demo.table),
                0.008,
            ),
            "Air guns into ocean-bottom stations (synthetic)": (*ocean_bottom_line(seed=1), 0.025),
            "Hammer with an air wave (synthetic)": (*hammer_line(seed=1), 0.001),
        }
        wb.pick_first_arrivals(hammer_line()[0])  # Compiling is not timed.
        rows, picked = [], {}
        for name, (traces, reference, tolerance) in lines.items():
            start = time.perf_counter()
            picked[name] = wb.pick_first_arrivals(traces)
            seconds = f"{time.perf_counter() - start:.1f}"
            rows.append(
                {"Line": name, **cells(picked[name], reference, tolerance), "Time (s)": seconds}
            )
    print_table(list(rows[0]), [row.values() for row in rows])

    traces, reference, _ = lines[HILL]
    both, theirs = section_differences(traces, picked[HILL], reference)
    csiro = wb.read_traces(FIELD / "csiro/*.sgy")
    picks = wb.pick_first_arrivals(csiro)
    misfit = shot_pairs(picks).misfit.abs()
    checks = {
        "hill: RMS difference of the two sections, under the rays of both": f"{100 * both:.1f} %",
        "The same, under the rays of the published picks": f"{100 * theirs:.1f} %",
        "CSIRO: traces with a window": f"{picks.t1.count()} of {len(csiro)}",
        "CSIRO: reciprocal pairs": len(misfit) // 2,
        "Their median difference": f"{1e3 * misfit.median():.2g} ms",
    }
    print_table(["Check", "Result"], checks.items())
    print_boreholes()


if __name__ == "__main__":
    main()
