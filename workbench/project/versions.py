"""The version of the project format, which the folder and each file in it state."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from workbench.core.errors import InputError
from workbench.formats.files import read_bytes

FORMAT_VERSION = 2
MARKER_NAME = "workbench.json"


class NewerFormatError(InputError):
    """The file is sound, but for a later release. It must be neither moved nor replaced."""


def check_version(stated: object, path: Path, what: str) -> None:
    """Refuse a version that this release cannot read. `what` is such as "the project"."""
    if type(stated) is not int or stated < 1:
        raise InputError(
            f"{what} is damaged: its format version cannot be read",
            file=path,
            cure="Restore it from a backup.",
        )
    if stated > FORMAT_VERSION:
        raise NewerFormatError(
            f"{what} has format {stated}, and this release reads up to {FORMAT_VERSION}",
            file=path,
            cure="Upgrade traveltime-workbench. Nothing was changed.",
        )


def check_folder_version(folder: Path) -> None:
    """Refuse a project of a newer format. A folder that is no project yet passes."""
    if (marker := folder / MARKER_NAME).exists():
        check_version(json_object(read_bytes(marker)).get("format_version"), marker, "the project")


def check_replaceable(read: Callable[[], object]) -> None:
    """Pass unless `read` finds a newer format. What is absent or damaged may be written over."""
    try:
        read()
    except InputError as error:
        if isinstance(error, NewerFormatError):
            raise


def json_object(content: bytes) -> dict[str, Any]:
    """The object that states a version; an empty one if the content is anything else."""
    try:
        found = json.loads(content)
    except (ValueError, RecursionError):
        return {}
    return found if isinstance(found, dict) else {}
