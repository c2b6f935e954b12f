"""Running chains on a problem."""

from collections import deque
from collections.abc import Iterator

from workbench.appraisal.sampling.posterior import Posterior
from workbench.appraisal.sampling.problem import Problem
from workbench.appraisal.sampling.starts import dispersed_starts
from workbench.core.checks import check_count
from workbench.core.errors import InputError, Warn, issue_warning
from workbench.core.executors import Executor, check_executor
from workbench.core.threads import with_serial_blas
from workbench.inversion.common.result import resumes
from workbench.numerics.metropolis import Chains, metropolis, start_chains

# Of draws that are held in memory at once: 2 GB.
_MOST_NUMBERS = 250_000_000
_MOST_CHAINS = 256
# A task that travels should last a second or two, or the journey would take most of the time.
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
    problem
        From `column_problem`, `reflector_problem` or `velocity_problem`.
    steps
        Of each chain, with its burn-in.
    burn_in
        The first steps, in which proposals are tuned and which are then left out; by default a
        quarter of them.
    seed
        One seed gives one result, on any number of `threads`.
    executor
        A `distributed.Client` or a `concurrent.futures.Executor` for the chains. Only their starts
        are then found on `threads`. The result is the same.
    warn
        Is told when the chains have not mixed, or the picks are not fitted.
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
    posterior = deque(run, maxlen=1)[0]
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
    """`sample`, as a generator of the posterior so far. Any of them can be resumed."""
    if not isinstance(problem, Problem):
        cure = "Make one with column_problem(), reflector_problem() or velocity_problem()."
        raise InputError(f"a {type(problem).__name__} cannot be sampled", cure=cure)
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
