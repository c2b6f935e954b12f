"""Where the notebooks and data that ship with the package are."""

import tomllib
from pathlib import Path
from typing import Any


def bundled_folder(name: str) -> Path:
    """The folder "notebooks" or "data": inside an installed wheel, or beside a checkout's code."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "_bundled" / name
    return installed if installed.is_dir() else package.parent / name


def bundled_plan(name: str) -> dict[str, Any]:
    """The description of a synthetic survey, from its TOML file in the folder "data"."""
    return tomllib.loads((bundled_folder("data") / f"{name}.toml").read_text("utf-8"))
