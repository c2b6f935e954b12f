"""A kind of result that no other module knows of is kept, resumed, drawn and exported."""

import json
from dataclasses import dataclass, replace

import pandas as pd
import pytest

import workbench as wb
from workbench.core.stored import KINDS, NAMES, stored
from workbench.inversion.common.result import Addition, Plate, Status, resumes
from workbench.plotting.section import Boundary
from workbench.plotting.style import new_figure


@dataclass(frozen=True, eq=False)
class WaterTable(Addition):
    tomogram: wb.Tomogram
    z: float
    finished: bool

    def status(self):
        return Status(float(self.finished), "water table")

    def files(self):
        return {"water_table.csv": pd.DataFrame({"x": [0, 100], "z": self.z})}

    def summary_items(self):
        return {"water_table": self.z}

    def plates(self):
        yield Plate("resolution", "water-table", new_figure(1, 1), "Where the ground is wet.")

    def drawn_over(self, section):
        table = self.files()["water_table.csv"].assign(z_low=self.z, z_high=self.z)
        return section.adding(Boundary(table, "Water table"))


@resumes(WaterTable)
def resume_water_table(table, *, threads=None):
    yield replace(table, finished=True)


@pytest.fixture
def _registered():
    stored("Aquifer")(WaterTable)
    yield
    del KINDS["Aquifer"], NAMES[WaterTable]


@pytest.mark.usefixtures("_registered")
def test_a_new_kind_needs_no_edit_elsewhere(folder, tmp_path):
    runs = wb.open_project(folder).runs
    runs.add(WaterTable(runs.current, -3.0, finished=False))
    run = wb.open_project(folder).runs[1]
    (done,) = wb.resume(run.parts["aquifer"])
    assert (done.tomogram, done.status().share) == (run.tomogram, 1)

    wb.write_results(run, out := tmp_path / "out", [done], formats=["svg"])
    assert pd.read_csv(out / "water_table.csv").z.tolist() == [-3, -3]
    assert json.loads((out / "summary.json").read_text())["water_table"] == -3
    assert "Where the ground is wet." in (out / "report.html").read_text("utf-8")
    assert "Water table" in (out / "figures" / "section.svg").read_text("utf-8")


def test_one_with_no_stored_name_is_refused_by_a_project(folder):
    runs = wb.open_project(folder).runs
    with pytest.raises(wb.InputError, match="WaterTable is not kept"):
        runs.add(WaterTable(runs.current, -3.0, finished=True))
