"""Running chains on a problem."""

from collections.abc import Iterator

from workbench.appraisal.sampling.posterior import Posterior
from workbench.appraisal.sampling.problem import Problem
from workbench.appraisal.sampling.starts import dispersed_starts
from workbench.core.checks import check_count, check_type
from workbench.core.errors import InputError, Warn, issue_warning
from workbench.core.executors import Executor, check_executor
from workbench.core.threads import last_of, with_serial_blas
from workbench.inversion.common.result import resumes
from workbench.numerics.metropolis import Chains, metropolis, start_chains

# The most values of draws that may be held in memory, which take 2 GB.
_MOST_NUMBERS = 250_000_000
_MOST_CHAINS = 256
# Tasks for an executor are this many times longer, a second or two each. Otherwise sending them to
# the workers would take most of the time.
_LONGER_TASKS = 20


def sample(
    problem: Problem,
    steps: int = 10_000,
    *,
    chains: int = 4,
    burn_in: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    executor: "Executor | None" = None,
    warn: Warn = issue_warning,
) -> Posterior:
    """Draw models in proportion to their probability, by the Metropolis-Hastings algorithm.

    Parameters
    ----------
    problem : Problem
        From `column_problem`, `reflector_problem` or `velocity_problem`.
    steps : int
        The length of each chain, including its burn-in; at least 100.
    chains : int
        The number of independent chains, from 2 to 256.
    burn_in : int, optional
        The number of first steps in which the proposals are tuned, and which are then left out; by
        default a quarter of `steps`.
    seed : int
        Of the chains. The same seed gives the same result.
    threads : int, optional
        How many threads to use; by default one for each core. The result does not depend on it.
    executor : distributed.Client or concurrent.futures.Executor, optional
        Workers that run the chains, to the same result. Only the chains' starting points are then
        found on `threads`.
    warn : function of a message, optional
        Is told if the chains have not mixed, or if no model fits the picks. By default it issues an
        `InputWarning`.

    Returns
    -------
    Posterior
        Use its `summary()`, `interval(name)` and `plot()`, and check that it is `mixed`.

    References
    ----------
    Flecha, Carbonell & Hobbs (2013). Study on the limitations of traveltime inversion in the
    presence of extreme velocity anomalies. Solid Earth Discussions 5, 189–226, section 5.

    Examples
    --------
    >>> truth = wb.flat_model([20, 10], [1000, 2500], extent=(0, 100))
    >>> picks = wb.synthetic_picks(truth)
    >>> problem = wb.column_problem(truth, picks, {"R1": "1.2"}, variation=[0.1, 0])
    >>> posterior = wb.sample(problem, steps=4000, chains=2)
    >>> print(posterior.samples.thickness_1.mean().round(), posterior.samples.shape)
    20.0 (6000, 2)
    """
    run = iterate_sampling(
        problem,
        steps,
        chains=chains,
        burn_in=burn_in,
        seed=seed,
        threads=threads,
        executor=executor,
    )
    posterior = last_of(run)
    for warning in posterior.warnings:
        warn(warning)
    return posterior


def iterate_sampling(
    problem: Problem,
    steps: int = 10_000,
    *,
    chains: int = 4,
    burn_in: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    executor: "Executor | None" = None,
) -> Iterator[Posterior]:
    """Run `sample` step by step, to show its progress or to stop early.

    It gives no warnings: read those of a snapshot in its `warnings`.

    Parameters
    ----------
    problem, steps, chains, burn_in, seed, threads, executor
        As for `sample`.

    Yields
    ------
    Posterior
        The chains so far. The last is `finished`, and `resume` goes on from any other.

    Examples
    --------
    >>> truth = wb.flat_model([20, 10], [1000, 2500], extent=(0, 100))
    >>> picks = wb.synthetic_picks(truth)
    >>> problem = wb.column_problem(truth, picks, {"R1": "1.2"}, variation=[0.1, 0])
    >>> early = next(wb.iterate_sampling(problem, steps=100_000))
    >>> early.finished, early.verdict
    (False, 'The chains are still in their burn-in: do not trust these intervals.')
    """
    cure = "Make one with column_problem(), reflector_problem() or velocity_problem()."
    check_type("what is to be sampled", problem, Problem, cure)
    steps, chains = check_count("steps", steps, 100), check_count("chains", chains, 2, _MOST_CHAINS)
    tuning = steps // 4 if burn_in is None else check_count("burn_in", burn_in, 0)
    if tuning > steps - 20:
        cure = "Make it shorter: a quarter of the steps usually serves."
        raise InputError(f"a burn-in of {tuning} leaves too few of {steps} steps", cure=cure)
    if steps * chains * (len(problem.parameters) + 1) > _MOST_NUMBERS:
        cure = "Use fewer steps or fewer chains."
        raise InputError(f"{chains} chains of {steps} steps would take over 2 GB", cure=cure)
    seed = check_count("seed", seed, 0)
    check_executor(executor, threads)

    def snapshots() -> Iterator[Posterior]:
        starts, covariance = dispersed_starts(problem, chains, seed, threads)
        fresh = start_chains(starts, covariance, steps, tuning, seed, problem.box[1:])
        yield from _go_on(problem, fresh, seed, threads, executor)

    return with_serial_blas(snapshots())


@resumes(Posterior)
def resume_sampling(
    posterior: Posterior, *, threads: int | None = None, executor: "Executor | None" = None
) -> Iterator[Posterior]:
    """Go on from a snapshot, to the result that an unbroken run gives."""
    check_executor(executor, threads)
    if posterior.finished:
        return iter([posterior])
    return with_serial_blas(
        _go_on(posterior.problem, posterior.chains, posterior.seed, threads, executor)
    )


def _go_on(
    problem: Problem, chains: Chains, seed: int, threads: int | None, executor: "Executor | None"
) -> Iterator[Posterior]:
    problem.log_density(chains.current[0])  # Builds its tables before the threads share them.
    legs = problem.legs * (1 if executor is None else _LONGER_TASKS)
    for state in metropolis(problem.log_density, chains, legs, threads, executor):
        yield Posterior(problem, state, seed)
