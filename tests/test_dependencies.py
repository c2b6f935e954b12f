"""What importing the package needs, and what it does."""

import ast
import re
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.partition(".")[0]


def test_every_import_is_declared_with_a_lowest_version():
    requirements = PROJECT["dependencies"] + PROJECT["optional-dependencies"]["dask"]
    declared = {re.match(r"([\w-]+)>=", each)[1].replace("-", "_") for each in requirements}
    imported = {name for path in ROOT.glob("workbench/**/*.py") for name in imported_by(path)}
    outside = imported - sys.stdlib_module_names - {"workbench"}
    assert {"pillow" if name == "PIL" else name for name in outside} <= declared


def test_conda_is_given_the_same_lowest_versions():
    listed = re.findall(r"^  - ((?!python)\S+>=\S+)", (ROOT / "environment.yml").read_text(), re.M)
    assert listed and {each.replace("-base", "") for each in listed} <= {*PROJECT["dependencies"]}
    # conda-forge's segyio is too old, and has no build for Apple silicon.
    assert not any("segyio" in each for each in listed)


def test_importing_the_solver_takes_little_memory():
    code = """
import tracemalloc
import workbench.models.mesh
tracemalloc.start()
import workbench.forward.eikonal.tables
print(tracemalloc.get_traced_memory()[1])
"""
    assert int(subprocess.check_output([sys.executable, "-c", code], cwd=ROOT)) < 10e6
