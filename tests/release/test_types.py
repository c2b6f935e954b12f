"""Editors and mypy see the real types of the public names, though those are imported lazily."""

import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
# Each comment is a pattern for what mypy must say of its line. It must say nothing of the others.
PROGRAM = """\
import workbench as wb
from workbench import invert_velocity
from workbench.demos import salt_ridge
from workbench.multipath import invert

picks = wb.read_picks("picks.csv")
reveal_type(wb.invert_velocity(picks))  # Revealed type is "workbench[\\w.]+Tomogram"
reveal_type(invert_velocity(picks).rms_s)  # Revealed type is "(builtins.)?float"
reveal_type(wb.multipath.invert)  # Revealed type is "def .zero_offset: .* -> workbench[\\w.]+Fit"
reveal_type(wb.demos.salt_ridge)  # Revealed type is "def .times: .* -> workbench[\\w.]+SaltRidge"
reveal_type(invert(picks, salt_ridge().picks))  # Revealed type is "workbench[\\w.]+Fit"
reveal_type(wb.Ground([0, 10], [5, 6]).z)  # Revealed type is "numpy.ndarray
wb.Well("W", 5, [0, 100], [2000])
wb.invert_velocity(picks, threads="two")  # Argument "threads" .* incompatible type "str"
wb.invert_velocities(picks)  # Module has no attribute "invert_velocities"
"""


def test_mypy_knows_the_types_and_flags_mistakes(tmp_path, missing):
    if find_spec("mypy") is None:
        missing("mypy is not installed; `make install` adds it")
    program = tmp_path / "user_program.py"
    program.write_text(PROGRAM)
    # In the repository and with its settings, so that the cache of `make lint` serves.
    command = [sys.executable, "-m", "mypy", "--no-color-output", str(program)]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    said = dict(re.findall(r"user_program\.py:(\d+): \w+: (.*)", run.stdout))
    lines = enumerate(PROGRAM.splitlines(), 1)
    wanted = {str(number): line.partition("  # ")[2] for number, line in lines if "  # " in line}
    assert said.keys() == wanted.keys(), run.stdout + run.stderr
    for number, pattern in wanted.items():
        assert re.match(pattern, said[number]), said[number]
