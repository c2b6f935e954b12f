"""Interrupting and resuming `workbench invert --ensemble`, and what its cluster options refuse."""

import importlib
import sys

import pytest
import xarray
from analytic import gradient_line

import workbench as wb
from workbench.cli import main

PICKS = gradient_line(shots=4, receivers=16)[0]


@pytest.fixture
def invert(tmp_path, monkeypatch):
    # Drawing the report would take most of these tests' time.
    monkeypatch.setattr("workbench.export.folder.plates", lambda *_: [])
    wb.write_picks(PICKS, tmp_path / "picks.csv")

    def run(*options, out="out"):
        words = ["invert", tmp_path / "picks.csv", "--out", tmp_path / out, "--stages", "5x8"]
        return main([*map(str, words), "--quiet", "--threads=1", *options])

    return run


@pytest.fixture
def computed(monkeypatch):
    """The numbers of the members that were begun. Ctrl-C is pressed in the third."""
    module, numbers = importlib.import_module("workbench.appraisal.bounds.ensemble"), []
    member = module._member

    def counted(plan, number):
        numbers.append(number)
        if len(numbers) == 3:
            raise KeyboardInterrupt
        return member(plan, number)

    monkeypatch.setattr(module, "_member", counted)
    return numbers


def test_the_same_command_resumes_and_a_larger_size_extends(invert, computed, tmp_path, capsys):
    assert invert("--ensemble=3") == 130
    assert invert("--ensemble=3") == 0 and "2 of 3 members are done" in capsys.readouterr().out
    assert invert("--ensemble=4") == 0
    assert computed == [0, 1, 2, 2, 3]
    assert invert("--ensemble=4", out="unbroken") == 0
    resumed, unbroken = (tmp_path / name / "ensemble.nc" for name in ("out", "unbroken"))
    assert xarray.load_dataset(resumed).identical(xarray.load_dataset(unbroken))


def test_other_inputs_leave_an_unfinished_ensemble_alone_but_replace_a_finished_one(
    invert, computed, tmp_path, capsys
):
    def files():
        return {path: path.read_bytes() for path in (tmp_path / "out").rglob("*.*")}

    assert invert("--ensemble=3") == 130
    before = files()
    for option, name in {"--seed=1": "--seed", "--water-level=-5": "topography or water"}.items():
        assert invert("--ensemble=3", option) == 2
        assert f"differs in its {name}." in capsys.readouterr().err
    wb.write_picks(PICKS[1:], tmp_path / "picks.csv")
    assert invert("--ensemble=3") == 2 and "differs in its picks." in capsys.readouterr().err
    assert files() == before

    wb.write_picks(PICKS, tmp_path / "picks.csv")
    assert invert("--ensemble=3") == invert("--ensemble=2", "--seed=1") == 0
    assert computed == [0, 1, 2, 2, 0, 1]
    assert len(list(tmp_path.glob("out/members/member-*"))) == 2


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--ensemble=2", "--scheduler="], "traveltime-workbench[dask]"),
        (["--scheduler="], "Add --ensemble"),
        (["--checkerboard-set=40"], "40x15,80x30"),
        (["--checkerboard-set=40x-1"], "40x15,80x30"),
    ],
)
def test_refusals_without_dask(invert, tmp_path, monkeypatch, capsys, options, words):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert invert(*options) == 2
    assert words in capsys.readouterr().err and not (tmp_path / "out").exists()
