import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from workbench import __version__, read_picks
from workbench.cli import info, main
from workbench.formats.records.segy_writer import write_segy
from workbench.survey.traces import Gather


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "picks.txt").write_text("0 10 20\n0 20 30\n")
    shot = {"source_x": 0.0, "source_z": 95.0, "source_depth": 5.0}
    table = pd.DataFrame(shot | {"receiver_x": [10.0, 20.0], "receiver_z": 101.0})
    write_segy(Gather(table, np.ones((2, 11), "f4"), -0.01, 0.002), "shot.sgy", "")


def test_info_as_json(capsys):
    assert main(["info", "*.sgy", "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == {
        "files": 1,
        "traces": 2,
        "samples": 11,
        "sample_interval_s": 0.002,
        "first_sample_s": -0.01,
        "sources": 1,
        "receivers": 2,
        "warnings": [],
    }


def test_info_for_people(capsys):
    assert main(["info", "."]) == 0
    out, err = capsys.readouterr()
    assert "11 at 2 ms, from -0.01 to 0.01 s" in out
    assert "100 to 101 m" in out
    assert err.startswith("warning: picks.txt")


def test_convert_states_its_guesses_as_plain_lines(capsys):
    assert main(["convert", "picks.txt", "out/picks.sgt"]) == 0
    out, err = capsys.readouterr()
    assert "2 of 2 picks" in out
    assert [line[:19] for line in err.splitlines()] == ["warning: picks.txt:"] * 2
    assert read_picks("out/picks.sgt").t2.tolist() == pytest.approx([0.0205, 0.0305])


def test_convert_with_a_stated_unit_and_error(capsys):
    assert main(["convert", "picks.txt", "p.csv", "--time-unit", "ms", "--error", "0.002"]) == 0
    assert capsys.readouterr().err == ""
    assert pd.read_csv("p.csv").t1.tolist() == pytest.approx([0.018, 0.028])


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("info absent.sgy", "no such file"),
        ("info picks.txt --json", "not a SEG-Y"),
        ("convert shot.sgy out.csv", "binary"),
        ("convert picks.txt out.xlsx", "End it in .csv"),
        ("convert picks.txt picks.txt", "same file"),
        ("convert picks.txt out.csv --error -1", "positive"),
        ("convert picks.txt shot.sgy/out.csv --error 1 --time-unit s", "cannot be written"),
        ("lab picks.txt", "this is a file"),
        ("lab picks.txt/inner", "inner"),
        ("lab my line", "more than one FOLDER"),
    ],
)
def test_bad_input_exits_2_with_one_line(capsys, command, cause):
    assert main(command.split()) == 2
    out, err = capsys.readouterr()
    assert out == ""
    assert [cause in line for line in err.splitlines()] == [True]


def test_only_lab_takes_unknown_options(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["info", "shot.sgy", "--port", "1"])
    assert "--port" in capsys.readouterr().err


def test_ctrl_c(capsys, monkeypatch):
    def interrupt(args):
        raise KeyboardInterrupt

    monkeypatch.setattr(info, "run", interrupt)
    assert main(["info", "shot.sgy"]) == 130
    assert capsys.readouterr().err.strip() == "interrupted"


def test_starting_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "workbench", "--version"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert result.stdout.split() == ["workbench", __version__]
    loaded = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert not loaded & {"numpy", "pandas", "jupyterlab", "matplotlib", "obspy"}
