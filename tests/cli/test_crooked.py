import json

import pandas as pd

from workbench import cli


def test_a_bent_line_says_so_and_gives_its_true_velocity(shared, tmp_path):
    picks = shared / "inputs/positions/crooked.sgt"
    assert cli.main(["invert", str(picks), "--out", str(tmp_path), "--quiet"]) == 0
    notes = json.loads((tmp_path / "summary.json").read_text())["notes"]
    assert sum("crooked" in note.removeprefix(picks.name) for note in notes) == 2
    assert "The line is crooked" in (tmp_path / "report.html").read_text("utf-8")
    velocity = pd.read_csv(tmp_path / "velocity.csv").query("coverage > 0").velocity
    assert velocity.between(970, 1030).all()
