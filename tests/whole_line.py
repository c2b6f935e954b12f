"""From records to report, in an environment that has no test tools: `make lowest` runs it."""

import importlib
import json
import pkgutil
import tempfile
import warnings
from pathlib import Path

import workbench as wb
from workbench.cli import main

warnings.filterwarnings("error", "The workbench's fast kernels")
for module in pkgutil.walk_packages(wb.__path__, "workbench."):
    if module.name != "workbench.__main__":
        importlib.import_module(module.name)

with tempfile.TemporaryDirectory() as name:
    project = wb.open_demo(name)
    data, picks, out = (Path(name, each) for each in ("data", "picks.csv", "out"))
    options = ["--topography", str(data / "topography.csv"), "--quiet", "--out"]
    assert main(["pick", str(data / "synthetic_line.sgy"), *options, str(picks)]) == 0
    assert main(["invert", str(picks), *options, str(out)]) == 0
    summary = json.loads((out / "summary.json").read_text())
    print(f"{summary['picks_used']} automatic picks fit to {1000 * summary['rms_s']:.1f} ms")
    assert summary["picks_used"] > 5000 and summary["rms_s"] < 0.005
    assert "<img" in (out / "report.html").read_text("utf-8")
    app = wb.App(project)
    # Panels are built when they are first asked for.
    app.data, app.picker, app.quality, app.invert, app.reflectors, app.models.sandbox  # noqa: B018
    app.close()
