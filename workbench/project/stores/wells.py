"""The wells that a project keeps."""

import hashlib
import re
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from pathlib import Path

from workbench.core.errors import InputError
from workbench.formats.files import AnyPath
from workbench.project.stores.saved_json import load_json, save_json
from workbench.survey.well import Well

_WHAT = "this well"


class WellStore(Mapping[str, Well]):
    """The wells of the project in `folder`, by name. Each is a JSON file in its `wells`."""

    def __init__(self, folder: AnyPath) -> None:
        self._folder = Path(folder).expanduser() / "wells"

    def __iter__(self) -> Iterator[str]:
        return iter(sorted(self._scan()[0]))

    def __len__(self) -> int:
        return len(self._scan()[0])

    def __getitem__(self, name: str) -> Well:
        return self._scan()[0][name][0]

    def __repr__(self) -> str:
        return f"<Wells {list(self)}>"

    @property
    def faults(self) -> list[InputError]:
        """Why some files give no well. They are left out, so as not to hide the others."""
        return self._scan()[1]

    def add(self, well: Well) -> None:
        """Keep a well, in place of any other of its name."""
        # The digest keeps apart names that differ only in case, or in what a path cannot hold.
        digest = hashlib.sha256(well.name.encode(errors="replace")).hexdigest()[:10]
        path = self._folder / f"{re.sub(r'[^A-Za-z0-9]+', '_', well.name)[:40]}-{digest}.json"
        _, path = self._scan()[0].get(well.name, (well, path))
        save_json(asdict(well), path, _WHAT)

    def remove(self, name: str) -> None:
        """Take a well out of the project. The file that it was read from stays."""
        wells = self._scan()[0]
        if name not in wells:
            raise InputError(f"there is no well {name!r}", cure=f"The wells are {sorted(wells)}.")
        wells[name][1].unlink(missing_ok=True)

    def _scan(self) -> tuple[dict[str, tuple[Well, Path]], list[InputError]]:
        wells, faults = {}, []
        for path in sorted(self._folder.glob("*.json")):
            try:
                well = load_json(path, _WHAT, lambda fields: Well(**fields))
                wells[well.name] = well, path
            except InputError as error:
                faults.append(error)
        return wells, faults
