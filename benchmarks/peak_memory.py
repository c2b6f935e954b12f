"""The most memory that this process has held."""

import resource
import sys
from pathlib import Path


def peak_megabytes() -> float:
    status = Path("/proc/self/status")
    # On Linux, getrusage counts the peak of the process that started this one too.
    if status.exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1024
    per_megabyte = 2**20 if sys.platform == "darwin" else 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / per_megabyte
