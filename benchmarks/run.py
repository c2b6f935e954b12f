"""Run benchmarks, and paste their tables into docs/.

A script's table number N, from 1, goes between `<!-- benchmark: SCRIPT N -->` and `<!-- end -->`.
A script prints Markdown tables to stdout, with a blank line between them, and all else to stderr.
"""

import argparse
import re
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# The old table can hold no comment, so a missing end never swallows the next place.
_PLACE = re.compile(
    r"^(?P<marker><!-- benchmark: (?P<name>\w+) (?P<number>\d+) -->\n)"
    r"(?:(?!<!--).*\n)*(?=<!-- end -->$)",
    re.MULTILINE,
)


class BenchmarkError(Exception):
    """A script failed, or its tables do not match their places."""


def places(docs: Path) -> dict[str, list[int]]:
    """The numbers of the tables that the pages want from each script."""
    wanted: dict[str, list[int]] = {}
    for page in sorted(docs.glob("*.md")):
        text = page.read_text("utf-8")
        found = list(_PLACE.finditer(text))
        if len(found) != len(re.findall(r"^<!-- benchmark", text, re.MULTILINE)):
            raise BenchmarkError(f"{page.name} has a marker that is misspelt or has no end")
        for place in found:
            wanted.setdefault(place["name"], []).append(int(place["number"]))
    return {name: sorted(numbers) for name, numbers in sorted(wanted.items())}


def tables_of(script: Path) -> list[str]:
    """Run it in a process of its own, which inherits no memory or warm caches from another."""
    child = subprocess.run(
        [sys.executable, "-X", "utf8", script], stdout=subprocess.PIPE, encoding="utf-8"
    )
    print(child.stdout, flush=True)
    if child.returncode:
        raise BenchmarkError(f"it exited with status {child.returncode}")
    output = child.stdout.strip()
    if stray := [line for line in output.splitlines() if line and not line.startswith("|")]:
        raise BenchmarkError(f"it printed {stray[0]!r}, which is no row of a table")
    return re.split(r"\n{2,}", output) if output else []


def paste(docs: Path, name: str, tables: list[str]) -> None:
    """Replace all of a script's tables, or none."""
    wanted = places(docs)[name]
    if wanted != list(range(1, len(tables) + 1)):
        raise BenchmarkError(f"it printed {len(tables)} tables, but the pages want {wanted}")

    def filled(place: re.Match[str]) -> str:
        if place["name"] != name:
            return place[0]
        return f"{place['marker']}{tables[int(place['number']) - 1]}\n"

    for page in docs.glob("*.md"):
        old = page.read_text("utf-8")
        if (new := _PLACE.sub(filled, old)) != old:
            page.write_text(new, "utf-8", newline="\n")


def main(argv: Sequence[str] | None = None, root: Path = ROOT) -> int:
    docs = root / "docs"
    known = list(places(docs))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"default: {', '.join(known)}")
    names = parser.parse_args(argv).names or known
    if unknown := [name for name in names if name not in known]:
        parser.error(f"no page has a place for {unknown[0]}; choose from {', '.join(known)}")
    failed = []
    for count, name in enumerate(names, 1):
        print(f"[{count}/{len(names)}] {name}", file=sys.stderr)
        began = time.monotonic()
        try:
            paste(docs, name, tables_of(root / "benchmarks" / f"{name}.py"))
        except BenchmarkError as error:
            failed.append(name)
            print(f"error: {name} keeps its old tables: {error}", file=sys.stderr)
        print(f"{name} took {time.monotonic() - began:.0f} s", file=sys.stderr)
    if failed:
        print(f"Failed: {' '.join(failed)}", file=sys.stderr)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
