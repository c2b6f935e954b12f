"""Giving users their own copies of the notebooks, without ever losing an edit."""

import hashlib
import json
import os
from collections.abc import Iterable
from pathlib import Path

from workbench.formats.files import replacing, write_text
from workbench.project.versions import json_object

_RECORD = ".workbench-notebooks.json"


def copy_notebooks(notebooks: Iterable[Path], folder: Path) -> None:
    """Copy those that are absent, and refresh those still exactly as they were once copied."""
    folder.mkdir(parents=True, exist_ok=True)
    recorded = _read_record(folder / _RECORD)
    digests = dict(recorded)
    for notebook in notebooks:
        copy, latest = folder / notebook.name, notebook.read_bytes()
        present = _digest(copy.read_bytes()) if copy.is_file() else None
        if present != _digest(latest):
            untouched = present is not None and present == recorded.get(notebook.name)
            if os.path.lexists(copy) and not untouched:
                continue
            with replacing(copy) as draft:
                draft.write_bytes(latest)
        digests[notebook.name] = _digest(latest)
    if digests != recorded:
        write_text(folder / _RECORD, json.dumps(digests, indent=2) + "\n")


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _read_record(path: Path) -> dict[str, str]:
    try:
        return json_object(path.read_bytes())
    except OSError:
        return {}
