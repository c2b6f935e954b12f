"""The layout that docs/code-map.md describes. import-linter checks the imports."""

import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parents[1]
MODULES = [path.relative_to(ROOT / "workbench") for path in (ROOT / "workbench").rglob("*.py")]


def test_no_folder_has_over_twenty_modules():
    assert max(Counter(path.parent for path in MODULES).values()) <= 20


def test_the_map_names_every_folder_and_no_file_that_is_gone():
    text = (ROOT / "docs" / "code-map.md").read_text("utf-8")
    folders = {name for path in MODULES for name in path.parent.parts[:2]}
    assert folders <= set(re.findall(r"\w+", text))
    for name in re.findall(r"`(\w+/[\w/]+\.pyi?)`", text):
        assert (ROOT / name).exists() or (ROOT / "workbench" / name).exists(), name


def test_computing_and_projects_load_no_figure_widget_or_obspy():
    script = (
        "import sys, workbench as wb; wb.invert_velocity, wb.refine_jointly, wb.open_project;"
        "print(*{'matplotlib', 'ipywidgets', 'obspy', 'xarray'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == []
