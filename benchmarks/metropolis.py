"""The paper's 40,000 Metropolis steps, against emcee on a vectorised NumPy version of the problem.

Everything runs on one thread and is timed in process CPU seconds, after compilation. Both samplers
are scored by ArviZ on their worst unknown. Ours pays for finding its starts and for its burn-in;
emcee's walkers start from draws of the posterior, and all their steps count.
"""

import time

import emcee
import numpy as np
from arviz_stats.base import array_stats
from timing import print_table

import workbench as wb
from workbench.core.threads import serial_blas
from workbench.demos.sub_basalt import SubBasalt

SEEDS = (0, 1, 2)
WALKERS, EMCEE_STEPS = 64, 2000
MOVES = {
    "default stretch move": emcee.moves.StretchMove,
    "differential-evolution move": emcee.moves.DEMove,
}
DATA_SETS = 50


def paper_problem(study, truth, random):
    """Five layers and five phases, with the paper's tables 3 and 4."""
    picks, variation = study.ray_picks(truth), study.plan["columns"]["variation"]
    noise = (picks.t2 - picks.t1) / 2 * random.standard_normal(len(picks))
    picks = picks.assign(t1=picks.t1 + noise, t2=picks.t2 + noise)
    phases = {name: study.phases[name] for name in picks.phase.unique()}
    return wb.column_problem(study.column("thick"), picks, phases, variation=variation)


class NumpyPosterior:
    """The same density, for all walkers and picks at once. Arrays are [layer, walker, pick]."""

    def __init__(self, problem):
        self.column, (_, self.low, self.high) = problem.column.copy(), problem.box
        self.column[0, 0] += problem.picks.source_z.iloc[0]
        self.layers, self.rows = np.nonzero((problem.high > problem.low).T)
        misfit, offsets = problem.misfit, problem.picks.receiver_x.to_numpy()
        self.phases = []
        for code in np.unique(problem.codes[:, 1:], axis=0):
            own = problem.codes[(problem.codes[:, 1:] == code).all(axis=1), 0]
            self.phases.append((*code, offsets[own], misfit.observed[own], misfit.errors[own]))

    def __call__(self, points):
        inside = ((points >= self.low) & (points <= self.high)).all(axis=1)
        density = np.full(len(points), -np.inf)
        if inside.any():
            columns = np.repeat(self.column[:, :, None], inside.sum(), axis=2)
            columns[self.rows, self.layers] = points[inside].T
            cost = 0
            for layer, kind, offsets, observed, errors in self.phases:
                solve = self.turning if kind == 1 else self.reflected
                times = solve(*columns[:, : layer + 1, :, None], offsets)
                cost = cost + (((observed - times) / errors) ** 2).sum(axis=1)
            density[inside] = np.where(np.isnan(cost), -np.inf, -cost / 2)
        return density

    @staticmethod
    def legs(h, top, base, p):
        """Each layer's one-way reach, and the two-way total's derivative by the ray parameter."""
        upper, lower = np.sqrt(1 - (p * top) ** 2), np.sqrt(1 - (p * base) ** 2)
        width = h * (top + base) / (upper + lower)
        return p * width, 2 * (width / (upper * lower)).sum(axis=0)

    @staticmethod
    def arcs(chord, top, base, gradient):
        gradient = np.maximum(gradient, 1e-12)
        return 2 / gradient * np.arcsinh(gradient * chord / (2 * np.sqrt(top * base)))

    def reflected(self, h, top, gradient, offsets):
        if len(h) == 1:
            return np.hypot(offsets, 2 * h[0]) / top[0]
        base = top + gradient * h
        fastest, tangent = base.max(axis=0), offsets / (2 * h.sum(axis=0))
        for _ in range(30):
            cosine = 1 / np.sqrt(1 + tangent**2)
            p = tangent * cosine / fastest
            x, slope = self.legs(h, top, base, p)
            short = offsets - 2 * x.sum(axis=0)
            if not (abs(short) > 1e-5 * offsets).any():
                break
            tangent = tangent + short * fastest / (slope * cosine**3)
        return 2 * self.arcs(np.hypot(x, h), top, base, gradient).sum(axis=0) + p * short

    def turning(self, h, top, gradient, offsets):
        """It may assume what holds in this problem: one branch, in the fastest layer so far."""
        base, v, g = top + gradient * h, top[-1], gradient[-1]
        above = h[:-1], top[:-1], base[:-1]
        critical = 2 * self.legs(*above, 1 / v)[0].sum(axis=0)
        tangent = np.maximum(offsets - critical, 0) * g / (2 * v)
        for _ in range(30):
            p = 1 / (v * np.sqrt(1 + tangent**2))
            x, slope = self.legs(*above, p)
            chord = 2 * v * tangent / g
            short = np.maximum(offsets, critical) - 2 * x.sum(axis=0) - chord
            if not (abs(short) > 1e-5 * offsets).any():
                break
            tangent = tangent + short / (2 * v / g - slope * p**3 * v**2 * tangent)
        time = 2 * self.arcs(np.hypot(x, h[:-1]), *above[1:], gradient[:-1]).sum(axis=0)
        reached = (offsets >= critical) & (p * base[-1] >= 1)
        return np.where(reached, time + self.arcs(chord, v, v, g) + p * short, np.nan)


def run_ours(problem, seed):
    began = time.process_time()
    *_, posterior = wb.iterate_sampling(problem, 10_000, chains=4, seed=seed, threads=1)
    return time.process_time() - began, posterior.draws


def run_emcee(problem, seed, move, draws):
    starts = np.random.default_rng(seed).choice(draws, WALKERS, replace=False)
    density = NumpyPosterior(problem)
    sampler = emcee.EnsembleSampler(*starts.shape, density, moves=move(), vectorize=True)
    state = emcee.State(starts, random_state=np.random.RandomState(seed).get_state())
    began = time.process_time()
    sampler.run_mcmc(state, EMCEE_STEPS)
    return time.process_time() - began, sampler.get_chain().transpose(1, 0, 2)


def score(runs):
    """The medians of seconds, effective samples and their rate, and all the draws."""
    sizes = [array_stats.ess(np.moveaxis(draws, 2, 0)).min() for _, draws in runs]
    seconds = np.array([each for each, _ in runs])
    pooled = np.vstack([draws.reshape(-1, draws.shape[2]) for _, draws in runs])
    return np.median(seconds), np.median(sizes), np.median(sizes / seconds), pooled


def race(study):
    problem = paper_problem(study, study.column("thick"), np.random.default_rng(0))
    points = np.random.default_rng(1).uniform(*problem.box[1:], (200, len(problem.parameters)))
    ours = [problem.log_density(point) for point in points]
    np.testing.assert_allclose(NumpyPosterior(problem)(points), ours, rtol=1e-6)

    def row(name, models, seconds, size, rate):
        return [name, f"{models:,}", f"{seconds:.1f}", f"{size:,.0f}", f"{rate:,.0f}"]

    seconds, size, rate, draws = score([run_ours(problem, seed) for seed in SEEDS])
    rows = [[*row("Workbench, with its burn-in", 40_000, seconds, size, rate), "", ""]]
    for name, move in MOVES.items():
        seconds, size, theirs, other = score(
            [run_emcee(problem, seed, move, draws) for seed in SEEDS]
        )
        apart = np.max(abs(other.mean(axis=0) - draws.mean(axis=0)) / draws.std(axis=0))
        figures = row(f"emcee, {name}", WALKERS * EMCEE_STEPS, seconds, size, theirs)
        rows.append([*figures, f"{rate / theirs:.1f} x", f"{apart:.2f}"])
    header = ["Sampler", "Models tried", "CPU (s)", "Effective samples", "A second", "Our lead"]
    print_table([*header, "Means apart (sd)"], rows)


def coverage(study):
    """Truths are drawn from the prior, and timed by the two-dimensional ray tracer."""
    random, held = np.random.default_rng(0), []
    prior = paper_problem(study, study.column("thick"), random)
    for seed in range(DATA_SETS):
        truth = random.uniform(*prior.box[1:])
        problem = paper_problem(study, prior.model(truth), random)
        *_, posterior = wb.iterate_sampling(problem, 2500, chains=2, seed=seed, threads=1)
        low, high = np.array([posterior.interval(name) for name in posterior.names]).T
        held.append((low <= truth) & (truth <= high))
    each = 100 * np.mean(held, axis=0)
    print_table(
        ["True values", "Held by their 90 % intervals", "Range over single unknowns"],
        [[np.size(held), f"{each.mean():.0f} %", f"{each.min():.0f} to {each.max():.0f} %"]],
    )


def main() -> None:
    study = SubBasalt()
    with serial_blas(), np.errstate(invalid="ignore"):
        race(study)
        coverage(study)


if __name__ == "__main__":
    main()
