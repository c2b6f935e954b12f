"""The computer and the versions that the other benchmarks' figures come from."""

import os
import platform
import re
from importlib import metadata
from pathlib import Path

from timing import machine, print_table

STACK = ["numba", "numpy", "scipy", "pandas", "obspy", "segyio", "jupyterlab"]


def processor() -> str:
    listing = Path("/proc/cpuinfo")
    named = listing.exists() and re.search(r"model name\s*: (.+)", listing.read_text())
    return named[1] if named else platform.processor()


def peers() -> list[str]:
    needs = metadata.requires("traveltime-workbench") or []
    return [
        re.split(r"[^\w.-]", need)[0] for need in needs if re.search("extra == .benchmark", need)
    ]


def versions(packages: list[str]) -> str:
    def version(package: str) -> str:
        try:
            return metadata.version(package)
        except metadata.PackageNotFoundError:
            return "absent"

    return ", ".join(f"{package} {version(package)}" for package in packages)


def main() -> None:
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    rows = {
        "Computer": f"{processor()}, {memory:.0f} GiB, {platform.system()}",
        "Runs as": machine(),
        "Libraries": versions(STACK),
        "Peers": versions(peers()),
    }
    print_table(["Item", "Measured on"], rows.items())


if __name__ == "__main__":
    main()
