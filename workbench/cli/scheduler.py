"""The connection to the Dask cluster that `--scheduler` names."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from workbench.cli.messages import print_warning
from workbench.core.errors import InputError

if TYPE_CHECKING:
    from distributed import Client

_CONNECT_S = 5
_CURE = "Give the address that `dask scheduler` prints, as tcp://HOST:PORT, and check that it runs."


@contextmanager
def connected(address: str | None) -> Iterator["Client | None"]:
    """A client of the scheduler at `address`; without one, None, which stands for threads."""
    if address is None:
        yield None
        return
    from workbench.core.executors import check_executor

    with _connect(address) as client:
        check_executor(client, None)
        if not client.nthreads():
            print_warning(f"{address} has no workers yet, so tasks will wait for them.")
        yield client


def _connect(address: str) -> "Client":
    try:
        from distributed import Client
    except ImportError:
        cure = 'Install it with: pip install "traveltime-workbench[dask]"'
        raise InputError("Dask is not installed", place="--scheduler", cure=cure) from None
    # Dask would take a missing host for this computer, and choose a port.
    host, _, port = address.rpartition("://")[2].rpartition(":")
    if not (host and port.isdecimal() and 0 < int(port) < 2**16):
        raise InputError(f"{address!r} is no address", place="--scheduler", cure=_CURE)
    try:
        return Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError, RuntimeError, TypeError) as error:
        cause = f"no scheduler answers at {address} ({error})"
        raise InputError(cause, place="--scheduler", cure=_CURE) from None
