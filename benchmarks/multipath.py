"""3-D tomography of the synthetic salt ridge: time, memory, depth error, and continuation."""

import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
from peak_memory import peak_megabytes
from timing import print_table

import workbench as wb
from workbench.forward.rays3d import rays
from workbench.survey import tables3d

mp = wb.multipath
SEARCHED = 300


def inverted(ridge, data, settings):
    """In a process of its own, once the kernels are loaded."""
    few = data[0][::20]
    warm_up = few, data[1][data[1].branch.isin(few.branch)]
    mp.invert(*warm_up, settings=mp.Settings(iterations=1), warn=[].append)
    began = time.perf_counter()
    fit = mp.invert(*data, start=ridge.start, settings=settings, warn=[].append)
    seconds, last = time.perf_counter() - began, fit.steps[-1]
    return [
        f"{len(fit.zero_offset):,} + {len(fit.picks):,}",
        len(fit.steps) - 1,
        f"{seconds:.1f}",
        f"{seconds / (len(fit.steps) - 1):.2f}",
        f"{peak_megabytes():.0f}",
        f"{1e3 * fit.rms_s:.2f}",
        last.failed,
        f"{ridge.syncline_error(fit.model):.1f}",
    ]


def inversions(ridge):
    # The same knots for all, so that only the data differ.
    settings = mp.Settings(spacing=230, velocity_spacing=950)
    tenth = ridge.zero_offset.sample(frac=0.1, random_state=0).sort_index()
    jobs = {
        f"All, {ridge.picks.secondary.sum():,} picks secondary": (ridge.zero_offset, ridge.picks),
        "First arrivals only": ridge.first_arrivals(),
        "A tenth of all": (tenth, ridge.picks[ridge.picks.branch.isin(tenth.branch)]),
    }
    for name, data in jobs.items():
        with ProcessPoolExecutor(1, get_context("spawn")) as child:
            yield [name, *child.submit(inverted, ridge, data, settings).result()]


def searches(ridge):
    model, medium = ridge.truth, rays.reflecting(ridge.truth)
    ends = ridge.picks[tables3d.ENDS].to_numpy()

    def continued(count):
        return mp.branch_times(model, ridge.zero_offset, ridge.picks[:count], threads=1).time

    def from_straight_ray(count):
        sources, receivers = ends[:count, :3], ends[:count, 3:]
        middles = (sources + receivers) / 2
        middles[:, 2] = model.reflector.at(*middles.T[:2])
        heading = middles - sources
        speed = model.velocity.at(*(sources + heading / 2).T)
        slowness = heading[:, :2] / (np.linalg.norm(heading, axis=1) * speed)[:, None]
        guesses = rays.shoot(medium, rays.aimed(sources, slowness), 1)
        found = rays.Continuation(sources, np.arange(count), ends[:count]).trace(medium, guesses, 1)
        return np.where(found["status"] == 0, found["time"], np.nan)

    def timed(search, count):
        search(10)
        began = time.perf_counter()
        return np.asarray(search(count)), (time.perf_counter() - began) / count

    def row(name, seconds, found, secondary):
        shares = [f"{100 * np.mean(found[kind]):.1f}" for kind in (~secondary, secondary)]
        return [name, f"{1e6 * seconds:.0f}", f"{seconds / each:.1f}", *shares]

    secondary = ridge.picks.secondary.to_numpy()
    truth, each = timed(continued, len(ends))
    yield row("Continuation", each, np.isfinite(truth), secondary)
    times, seconds = timed(from_straight_ray, len(ends))
    yield row("Afresh, from a straight ray", seconds, abs(times - truth) < 1e-4, secondary)
    chosen = np.random.default_rng(0).choice(len(ends), SEARCHED, replace=False)
    began = time.perf_counter()
    arrivals = mp.all_arrivals(model, ends[chosen, :3], ends[chosen, 3:], threads=1)
    seconds = (time.perf_counter() - began) / SEARCHED
    matched = arrivals.pair[abs(arrivals.time - truth[chosen][arrivals.pair]) < 1e-4]
    yield row("Afresh, from a fan", seconds, np.isin(range(SEARCHED), matched), secondary[chosen])


def main():
    ridge = wb.demos.salt_ridge()
    header = ["Data", "Rays + picks", "Iterations", "Time (s)", "An iteration (s)", "Memory (MB)"]
    header += ["RMS (ms)", "Failed rays", "Syncline error (m)"]
    print_table(header, inversions(ridge))
    header = ["Two-point rays", "µs a pick", "Against continuation"]
    print_table([*header, "First arrivals found (%)", "Secondary found (%)"], searches(ridge))


if __name__ == "__main__":
    main()
