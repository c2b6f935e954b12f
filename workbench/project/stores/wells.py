"""The wells that a project keeps."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from pathlib import Path

from workbench.core.errors import InputError
from workbench.formats.file_names import name_digest
from workbench.formats.files import AnyPath
from workbench.project.stores.keeper import Keeper
from workbench.project.stores.saved_json import load_json, save_json
from workbench.survey.well import Well

_WHAT = "this well"


class WellStore(Mapping[str, Well]):
    """The wells of the project in `folder`, by name. Each is a JSON file in its `wells`."""

    def __init__(self, folder: AnyPath, keeper: Keeper | None = None) -> None:
        self._folder, self._keeper = Path(folder).expanduser() / "wells", keeper or Keeper()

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
        with self._keeper.turn(write=True):
            _, path = self._scan()[0].get(well.name, (well, self._path(well)))
            save_json(asdict(well), path, _WHAT)
            self._keeper.changed("wells")

    def remove(self, name: str) -> None:
        """Take a well out of the project. The file that it was read from stays."""
        wells = self._scan()[0]
        if name not in wells:
            raise InputError(f"there is no well {name!r}", cure=f"The wells are {sorted(wells)}.")
        with self._keeper.turn(write=True):
            wells[name][1].unlink(missing_ok=True)
            self._keeper.changed("wells")

    def _path(self, well: Well) -> Path:
        plain = re.sub(r"[^A-Za-z0-9]+", "_", well.name)[:40]
        return self._folder / f"{plain}-{name_digest(well.name, 10)}.json"

    def _scan(self) -> tuple[dict[str, tuple[Well, Path]], list[InputError]]:
        wells, faults = {}, []
        for path in sorted(self._folder.glob("[!.]*.json")):
            try:
                well = load_json(path, _WHAT, lambda fields: Well(**fields))
                if path != (own := self._path(well)) and own.exists():
                    cause = f"this is a second copy of well {well.name}, and is not used"
                    raise InputError(cause, file=path, cure=f"Delete it, or rename it {own.name}.")
                wells[well.name] = well, path
            except InputError as error:
                faults.append(error)
        return wells, faults
