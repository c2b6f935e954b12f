"""The JSON files of a project, each with its format's version and a checksum of its content."""

import json
import zlib
from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import Any, TypeVar

from workbench.core.errors import InputError
from workbench.formats.files import move, read_bytes, write_text
from workbench.project.versions import FORMAT_VERSION, check_replaceable, check_version, json_object

Saved = TypeVar("Saved")


def save_json(content: Any, path: Path, what: str) -> None:
    """Replace `path`, unless a later release wrote it. Arrays become lists."""
    check_replaceable(lambda: _envelope(path, what))
    text = json.dumps(content, default=lambda array: array.tolist())
    head = f'"format": {FORMAT_VERSION}, "crc32": {zlib.crc32(text.encode())}'
    write_text(path, f'{{{head}, "content": {text}}}\n')


def load_json(path: Path, what: str, build: Callable[[Any], Saved]) -> Saved:
    """What `build` makes of the content that `save_json` was given."""
    envelope = _envelope(path, what)
    content = envelope.get("content")
    # One changed digit would leave valid JSON, and a wrong model.
    if zlib.crc32(json.dumps(content).encode()) != envelope.get("crc32"):
        raise _damaged(path, what, "its checksum does not match")
    try:
        return build(content)
    except (LookupError, TypeError, ValueError) as error:
        raise _damaged(path, what, str(error)) from error


def set_aside(path: Path) -> Path:
    """Rename a damaged file, which may yet be mended, and return its new path."""
    names = (path.with_stem(f"{path.stem}-unread-{number}") for number in count(1))
    try:
        return move(path, next(name for name in names if not name.exists()))
    except OSError as error:
        cause = f"the file is damaged, and cannot be set aside ({error.strerror})"
        raise InputError(cause, file=path, cure="Check the folder's permissions.") from error


def _envelope(path: Path, what: str) -> dict[str, Any]:
    envelope = json_object(read_bytes(path))
    check_version(envelope.get("format"), path, what)
    return envelope


def _damaged(path: Path, what: str, sign: str) -> InputError:
    cure = "Restore it from a backup, or make it again."
    return InputError(f"{what} is damaged ({sign})", file=path, cure=cure)
