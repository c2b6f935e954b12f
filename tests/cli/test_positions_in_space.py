import itertools
import json

import numpy as np
import pandas as pd
import pytest

import workbench as wb
from workbench import cli
from workbench.inversion.first_arrivals.inversion import prepared_picks


def test_a_bent_line_says_so_and_gives_its_true_velocity(shared, tmp_path):
    picks = shared / "inputs/positions/crooked.sgt"
    assert cli.main(["invert", str(picks), "--out", str(tmp_path), "--quiet"]) == 0
    notes = json.loads((tmp_path / "summary.json").read_text())["notes"]
    assert sum("crooked" in note.removeprefix(picks.name) for note in notes) == 2
    assert "The line is crooked" in (tmp_path / "report.html").read_text("utf-8")
    velocity = pd.read_csv(tmp_path / "velocity.csv").query("coverage > 0").velocity
    assert velocity.between(970, 1030).all()


def test_a_leaning_hole_gives_its_true_velocity(tmp_path):
    rows = [
        f"0,{-a},15,{-b},{np.hypot(15 + 0.15 * b, b * np.sqrt(1 - 0.15**2) - a) / 2000}"
        for a, b in itertools.product(range(2, 26, 2), repeat=2)
    ]
    picks, holes = tmp_path / "picks.csv", tmp_path / "holes.csv"
    picks.write_text("\n".join(["source_x,source_z,receiver_x,receiver_z,time", *rows]))
    holes.write_text("x,depth,along\n15,0,0\n15,40,6\n")
    words = ["invert", picks, "--deviation", holes, "--out", tmp_path, "--quiet"]
    assert cli.main(list(map(str, words))) == 0
    velocity = pd.read_csv(tmp_path / "velocity.csv").query("coverage > 0").velocity
    assert velocity.between(1980, 2020).all()
    assert "holes.csv" in (tmp_path / "summary.json").read_text()


def test_the_default_checkerboard_suits_rays_that_stay_at_the_surface(tmp_path):
    pairs = itertools.product(range(0, 48, 8), range(1, 48, 2))
    (picks := tmp_path / "picks.txt").write_text(
        "".join(f"{s} {r} {abs(s - r) / 1000}\n" for s, r in pairs)
    )
    assert (
        cli.main(["invert", str(picks), "--checkerboard", "--out", str(tmp_path), "--quiet"]) == 0
    )
    assert "checkerboard" in json.loads((tmp_path / "summary.json").read_text())


@pytest.mark.parametrize("well_x", [23, 50])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_well_that_points_upward_is_named(tmp_path, capsys, well_x, sign):
    receivers = [(x, 0) for x in range(1, 47, 2)] + [(well_x, depth) for depth in range(2, 22, 2)]
    rows = [
        f"{s},0,{x},{sign * depth},{np.hypot(x - s, depth) / 1000}"
        for s, (x, depth) in itertools.product(range(0, 48, 8), receivers)
    ]
    picks = tmp_path / "picks.csv"
    picks.write_text("\n".join(["source_x,source_z,receiver_x,receiver_z,time", *rows]))
    prepared_picks(wb.read_picks(picks, warn=print), None, print)
    assert ("their z are depths" in capsys.readouterr().out) == (sign > 0)
