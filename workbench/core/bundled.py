"""Where the notebooks and data that ship with the package are."""

from pathlib import Path


def bundled_folder(name: str) -> Path:
    """The folder "notebooks" or "data": inside an installed wheel, or beside a checkout's code."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "_bundled" / name
    return installed if installed.is_dir() else package.parent / name
