import numpy as np
import pandas as pd
import pytest

from tests.project.small_line import VELOCITY, stations, write_line
from workbench.cli import main
from workbench.formats.records.segy_writer import write_segy
from workbench.survey.picks import PICK_COLUMNS, distances, pick_times
from workbench.survey.traces import Gather


@pytest.fixture(autouse=True)
def line(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_line(tmp_path)


def test_it_writes_the_contract_table_in_true_time(tmp_path):
    (tmp_path / "ground.csv").write_text("x,z\n0,50\n110,50\n")
    options = ["--first-sample", "0.004", "--topography", "ground.csv"]
    assert main(["pick", "*.sgy", "--out", "picks.csv", *options]) == 0
    picks = pd.read_csv("picks.csv")
    assert (list(picks), len(picks), set(picks.receiver_z)) == (PICK_COLUMNS, 33, {50})
    np.testing.assert_allclose(pick_times(picks), distances(picks) / VELOCITY + 0.004, atol=0.002)


def test_blank_records_and_overwriting_an_input_are_refused(tmp_path, capsys):
    write_segy(Gather(stations([0.0]), np.zeros((11, 200), "f4"), 0.0, 0.001), "blank.sgy", "")
    assert main(["pick", "blank.sgy", "--out", "picks.csv"]) == 2
    assert "blank.sgy: no first arrival" in capsys.readouterr().err
    (tmp_path / "ground.csv").write_text("x,z\n0,50\n110,50\n")
    assert main(["pick", "shot1.sgy", "--topography", "ground.csv", "--out", "ground.csv"]) == 2
    assert "one of the inputs" in capsys.readouterr().err
