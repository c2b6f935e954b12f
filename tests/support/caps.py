"""A cap under which a runaway call fails its test, instead of exhausting the machine."""

import signal
import sys
from contextlib import contextmanager
from pathlib import Path

# Seconds of computing, not of waiting, and far more than any capped call needs.
_HANG = 60


class Hang(BaseException):
    """Not an Exception, so that no reader can take it for damage."""


@contextmanager
def capped(gigabytes=1.0):
    """Allow so much more address space than is in use. Only Linux enforces it."""
    if sys.platform != "linux":
        yield
        return
    import resource

    def give_up(*_):
        raise Hang

    in_use = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    before = resource.getrlimit(resource.RLIMIT_AS)
    caps = [each for each in before if each != resource.RLIM_INFINITY]
    resource.setrlimit(resource.RLIMIT_AS, (min([in_use + int(gigabytes * 1e9), *caps]), before[1]))
    handler = signal.signal(signal.SIGVTALRM, give_up)
    signal.setitimer(signal.ITIMER_VIRTUAL, _HANG)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, handler)
        resource.setrlimit(resource.RLIMIT_AS, before)
