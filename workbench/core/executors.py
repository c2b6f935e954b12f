"""Independent tasks on threads, on a `concurrent.futures.Executor` or on a Dask cluster."""

import io
import pickle
import sys
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent import futures
from contextlib import suppress
from functools import cached_property
from importlib.util import find_spec
from queue import Empty, SimpleQueue
from types import TracebackType
from typing import TYPE_CHECKING, Any, Generic, Self, TypeAlias, TypeVar

from workbench._version import __version__
from workbench.core.errors import InputError
from workbench.core.threads import available_threads, check_threads, serial_blas

if TYPE_CHECKING:
    from distributed import Client

Item = TypeVar("Item")
Result = TypeVar("Result")
Executor: TypeAlias = "futures.Executor | Client"

_SAME_VERSION = f"Install traveltime-workbench {__version__} for the scheduler and every worker."
# Waiting in short spells lets Ctrl-C through on Windows, and notices a client that was closed.
_SPELL_S = 0.5


def check_executor(executor: "Executor | None", threads: int | None) -> None:
    """Refuse an executor, or a count of threads, that cannot be used."""
    check_threads(threads)
    if executor is None or isinstance(executor, futures.Executor):
        return
    if not _is_dask(executor):
        cure = "Give a distributed.Client, such as Client(address), or a concurrent.futures one."
        raise InputError(f"the executor is a {type(executor).__name__}", cure=cure)
    if executor.asynchronous or executor.status != "running":
        cure = "Give an open one, made without asynchronous=True."
        raise InputError("the Dask client is closed or asynchronous", cure=cure)
    # A task that cannot be imported would break the connection of the worker that receives it.
    found = {"the scheduler": executor.run_on_scheduler(find_spec, "workbench")}
    answers = executor.run(find_spec, "workbench", on_error="ignore")
    found |= {f"worker {name}": spec for name, spec in answers.items()}
    for place, spec in found.items():
        if spec is None:
            raise InputError("the workbench is not installed", place=place, cure=_SAME_VERSION)


class Workers(Generic[Item, Result]):
    """Applies one `task` to many items. Leaving its `with` block cancels what has not begun.

    The task carries the inputs that the items share, and goes to a Dask cluster only once. It must
    keep to one thread and read no file. Without an `executor` it runs on so many `threads`.
    """

    def __init__(
        self, task: Callable[[Item], Result], executor: "Executor | None", threads: int | None
    ) -> None:
        self._task: Any = _Parcel(task)
        self._pending: dict[Any, int] = {}
        self._client: Any = executor if _is_dask(executor) else None
        # Our own threads get work only as results are asked for, so a paused job frees the cores.
        self._most_pending = (threads or available_threads()) if executor is None else sys.maxsize
        self._own_pool = None
        if executor is None and self._most_pending > 1:
            executor = self._own_pool = futures.ThreadPoolExecutor(self._most_pending)
        self._executor: Any = executor

    def __enter__(self) -> Self:
        if self._client is not None:
            import dask

            # The shared inputs are submitted as a task, not scattered. If a worker dies, the
            # scheduler computes a task's result again, but scattered data are lost.
            with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 TB"}):
                # Loaded by a task, a parcel fails cleanly on a worker that lacks the workbench.
                self._task = self._submit(pickle.loads, pickle.dumps(self._task), name="inputs")
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        if self._client is None:
            for future in self._pending:
                future.cancel()
        elif self._client.status == "running":
            with suppress(OSError):
                self._client.cancel([*self._pending, self._task])
        self._pending.clear()
        if self._own_pool is not None:
            self._own_pool.shutdown(wait=False)

    def map(self, items: Iterable[Item]) -> list[Result]:
        """The results in the order of the items."""
        results = {index: each for batch in self.finishing(items) for index, each in batch.items()}
        return [results[index] for index in range(len(results))]

    def finishing(self, items: Iterable[Item]) -> Iterator[dict[int, Result]]:
        """Whenever tasks have finished, their results by the index of their item."""
        waiting = deque(enumerate(map(_Parcel, items)))
        if self._executor is None:
            yield from ({index: _perform(self._task, item)} for index, item in waiting)
            return
        done: SimpleQueue[Any] = SimpleQueue()
        while waiting or self._pending:
            batch: dict[int, Result] = {}
            try:
                # Held here too, so that it is not lifted between one task and the next.
                with serial_blas():
                    self._hand_out(waiting, done)
                    while not (batch and done.empty()):
                        future = self._next_of(done)
                        batch[self._pending[future]] = self._result_of(future)
                        del self._pending[future]
            except Exception:
                # What was finished before a failure is worth keeping.
                if batch:
                    yield batch
                raise
            yield batch

    def _hand_out(self, waiting: "deque[tuple[int, _Parcel]]", done: SimpleQueue[Any]) -> None:
        while waiting and len(self._pending) < self._most_pending:
            index, item = waiting.popleft()
            future = self._submit(_perform, self._task, item, name="task")
            self._pending[future] = index
            future.add_done_callback(done.put)

    def _submit(self, function: Callable[..., Any], *arguments: Any, name: str) -> Any:
        if self._client is None:
            try:
                return self._executor.submit(function, *arguments)
            except RuntimeError as error:
                cause = f"the executor takes no tasks ({error})"
                raise InputError(cause, cure="Give a new one.") from error
        self._check_connection()
        return self._client.submit(function, *arguments, key=f"workbench-{name}-{uuid.uuid4()}")

    def _next_of(self, done: SimpleQueue[Any]) -> Any:
        while True:
            with suppress(Empty):
                return done.get(timeout=_SPELL_S)
            self._check_connection()

    def _result_of(self, future: Any) -> Result:
        deaths = futures.BrokenExecutor
        if self._client is not None:
            self._check_connection()
            deaths = sys.modules["distributed"].KilledWorker
        try:
            return future.result()
        except deaths as error:
            cure = "Give the workers more memory or time, and look at their logs."
            raise InputError("workers died while they ran a task", cure=cure) from error
        except ModuleNotFoundError as error:
            raise InputError(f"a worker lacks a package ({error})", cure=_SAME_VERSION) from error
        except futures.CancelledError as error:
            raise _cut_off() from error

    def _check_connection(self) -> None:
        if self._client is not None and self._client.status != "running":
            raise _cut_off()


def _cut_off() -> InputError:
    cause = "the executor dropped its tasks, as when its scheduler is stopped or out of reach"
    return InputError(cause, cure="Start it again, and then run or resume the job.")


def _is_dask(executor: object) -> bool:
    # Whoever has a client has imported Dask, and nobody else should wait for that.
    return isinstance(executor, getattr(sys.modules.get("distributed"), "Client", ()))


class _Parcel:
    """A value that travels as bytes, is packed and unpacked once, and only by the same version."""

    def __init__(self, value: Any, packed: bytes | None = None, version: str = __version__) -> None:
        self._value, self._packed, self._version = value, packed, version

    def __reduce__(self) -> tuple[Any, ...]:
        if self._packed is None:
            stream = io.BytesIO()
            _Packer(stream, pickle.HIGHEST_PROTOCOL).dump(self._value)
            self._packed = stream.getvalue()
        return _Parcel, (None, self._packed, self._version)

    def open(self) -> Any:
        if self._version != __version__:
            raise InputError(
                f"a worker has version {__version__} of the workbench, not {self._version}",
                cure=f"Install traveltime-workbench {self._version} for every worker.",
            )
        if self._value is None and self._packed is not None:
            self._value = pickle.loads(self._packed)
        return self._value


class _Packer(pickle.Pickler):
    """Leaves out cached properties, which are large and may hold closures or aligned arrays."""

    def reducer_override(self, value: Any) -> Any:
        kind = type(value)
        if not (kind.__module__.startswith("workbench.") and hasattr(value, "__dict__")):
            return NotImplemented
        state = {
            name: part
            for name, part in vars(value).items()
            if not isinstance(getattr(kind, name, None), cached_property)
        }
        return NotImplemented if len(state) == len(vars(value)) else (_blank, (kind,), state)


def _blank(kind: type) -> Any:
    return object.__new__(kind)


def _perform(task: _Parcel, item: _Parcel) -> Any:
    # Opening comes first, as it imports the libraries whose BLAS is to be limited.
    function, argument = task.open(), item.open()
    with serial_blas():
        return function(argument)
