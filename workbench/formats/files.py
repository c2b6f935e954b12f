"""Finding, opening and replacing users' files, with failures put in their terms."""

import glob
import os
import time
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

from natsort import natsorted, ns

from workbench.core.errors import InputError

AnyPath = str | os.PathLike[str]


def expand(name: AnyPath) -> list[Path]:
    """The path itself if it exists, else all that match it as a pattern. Windows shells do not."""
    path = Path(os.path.expanduser(name))  # noqa: PTH111 (Path's version raises on "~draft")
    if os.path.lexists(path) or not any(mark in str(path) for mark in "*?["):
        return [path]
    matches = [Path()]
    for part in path.parts:
        matches = [match for folder in matches for match in _matching(folder, part)]
    if not matches:
        raise InputError("no file matches this pattern", file=name, cure="Check its spelling.")
    return matches


def _matching(folder: Path, part: str) -> list[Path]:
    """Brackets are a pattern only where they are no real name, such as `Line [2024]`."""
    if os.path.lexists(folder / part):
        return [folder / part]
    find = partial(glob.glob, root_dir=folder, recursive=True)
    names = [""] * (part == "**") + (find(part) or find(part.replace("[", "[[]")))
    # On other systems' disks, macOS keeps each file's attributes in a `._` file beside it.
    return [folder / name for name in names if not name.startswith("._")]


def in_natural_order(paths: Iterable[Path]) -> list[Path]:
    """Each file once, with 3.dat before 10.dat."""
    distinct = {path.resolve(): path for path in paths}
    return natsorted(distinct.values(), alg=ns.PATH | ns.IGNORECASE)


def read_whole(path: AnyPath, most: int, what: str) -> bytes:
    """All of a file of up to `most` bytes. `what` is such as "a text file"."""
    # A pipe or a device tells its size only by being read.
    size = os.path.getsize(path) if os.path.isfile(path) else None  # noqa: PTH113, PTH202 (never raises)
    if size is None or size <= most:
        content = read_bytes(path, most + 1 if size is None else -1)
        if len(content) <= most:
            return content
    raise InputError(
        f"the file has over {most / 1e6:g} MB, which is the limit for {what}",
        file=path,
        cure="Check that it is the right file, or split it.",
    )


def read_bytes(path: AnyPath, count: int = -1) -> bytes:
    """The first `count` bytes of a file, or all of them."""
    if os.path.isdir(path):  # noqa: PTH112 (Path's version raises on a name that is too long)
        raise InputError("this is a folder", file=path, cure="Name a file in it.")
    try:
        with Path(path).open("rb") as stream:
            content = stream.read(count)
    except FileNotFoundError:
        raise InputError("there is no such file", file=path, cure="Check the path.") from None
    except OSError as error:
        raise InputError(
            f"the file cannot be read ({error.strerror})",
            file=path,
            cure="Check the path and its permissions.",
        ) from error
    if not content:
        raise InputError("the file is empty", file=path, cure="Copy or export it again.")
    return content


def move(path: Path, target: Path) -> Path:
    """`Path.replace`, tried for about a second: on Windows a virus scanner may hold either file."""
    for attempt in range(7):
        with suppress(PermissionError):
            return path.replace(target)
        time.sleep(0.01 * 2**attempt)
    return path.replace(target)


@contextmanager
def replacing(path: AnyPath, *, durable: bool = True) -> Iterator[Path]:
    """Yield a draft to write, which becomes `path` once it is whole and, if `durable`, on disk."""
    target = Path(path).expanduser().resolve()
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield draft
            if durable:
                with draft.open("rb+") as stream:
                    os.fsync(stream.fileno())
            if target.is_file():
                draft.chmod(target.stat().st_mode)
            move(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"the file cannot be written ({error.strerror or error})",
            file=path,
            cure="Check the path and the free space, and that no other program has it open.",
        ) from error


def write_text(path: AnyPath, text: str, encoding: str = "utf-8") -> None:
    """Replace a file with `text`, or leave it as it was."""
    with replacing(path) as draft:
        draft.write_bytes(text.encode(encoding, "backslashreplace"))
