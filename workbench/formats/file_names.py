"""File names made from users' names, which may hold anything."""

import hashlib
from collections.abc import Iterable
from urllib.parse import quote

# Most file systems hold 255 bytes to a name.
_MOST_BYTES = 150


def interface_files(phases: Iterable[str]) -> dict[str, str]:
    """Each phase's interface_PHASE.csv, with only what a file name cannot hold escaped.

    A name that is too long, or differs from an earlier one only in case, ends in a digest.
    """
    stems: dict[str, str] = {}
    for phase in phases:
        stem = "".join(
            letter if letter.isalnum() else quote(letter, safe="+' ", errors="surrogatepass")
            for letter in phase
        )
        if len(stem.encode()) > _MOST_BYTES or stem.casefold() in map(str.casefold, stems.values()):
            digest = hashlib.sha256(stem.encode()).hexdigest()[:8]
            stem = f"{stem.encode()[:_MOST_BYTES].decode(errors='ignore')}-{digest}"
        stems[phase] = stem
    return {phase: f"interface_{stem}.csv" for phase, stem in stems.items()}


def name_digest(name: str, digits: int = 12) -> str:
    """For a file's name. It keeps apart names that differ in case, or in what paths cannot hold."""
    return hashlib.sha256(name.encode(errors="replace")).hexdigest()[:digits]
