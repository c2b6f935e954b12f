"""What a later release has saved is refused clearly, and left exactly as it is."""

import json
import sqlite3
from contextlib import closing, contextmanager

import numpy as np
import pytest
from layered import basin

import workbench as wb
from tests.project.kept_files import WELL
from workbench.cli import lab_server, main
from workbench.project.first_sketch import open_sketchbook
from workbench.project.stores.chains import ChainStore
from workbench.project.stores.layered import LayerStore
from workbench.project.stores.wells import WellStore

REFUSAL = "has format 3, and this release reads up to 2. Upgrade"


@contextmanager
def untouched(folder):
    def state():
        return {
            path: (path.read_bytes(), path.stat().st_mtime_ns) if path.is_file() else None
            for path in folder.rglob("*")
        }

    before = state()
    yield
    assert state() == before


def refused():
    return pytest.raises(wb.InputError, match=REFUSAL)


def make_newer(path):
    if path.suffix == ".json":
        path.write_text('{"format": 3, "format_version": 3, "unheard of": []}')
    elif path.suffix == ".npz":
        np.savez(path, description=np.frombuffer(json.dumps({"format": 3}).encode(), np.uint8))
    else:
        with closing(sqlite3.connect(path)) as connection:
            connection.execute("PRAGMA user_version = 3")


@pytest.mark.parametrize("open_it", [wb.open_project, wb.open_demo])
def test_a_project(folder, open_it):
    make_newer(folder / "workbench.json")
    with untouched(folder), refused():
        open_it(folder)


@pytest.mark.parametrize("options", [[], ["--example", "unknown"]])
def test_lab_neither_copies_notebooks_nor_starts(folder, monkeypatch, capsys, options):
    monkeypatch.setattr(lab_server, "serve", lambda *_: pytest.fail("Jupyter was started"))
    make_newer(folder / "workbench.json")
    with untouched(folder):
        assert main(["lab", str(folder), *options]) == 2
    assert REFUSAL in capsys.readouterr().err


def test_a_database_that_is_upgraded_while_open_or_has_lost_its_marker(folder):
    project = wb.open_project(folder)
    make_newer(folder / "workbench.sqlite")
    (folder / "workbench.json").unlink()
    with untouched(folder):
        with refused():
            project.undo()
        with refused():
            wb.open_project(folder)


def test_a_run(folder):
    tomogram, runs = wb.open_project(folder).runs.current, wb.open_project(folder).runs
    make_newer(folder / "runs/0001/tomogram.npz")
    with untouched(folder):
        with refused():
            runs.select(1)
        with refused():
            runs.update(1, tomogram)


def test_chains(folder):
    kept, store = ChainStore(folder).get("velocity"), ChainStore(folder)
    make_newer(folder / "sampling/velocity.npz")
    with untouched(folder):
        assert store.get("velocity") is None and REFUSAL in store.faults["velocity"]
        with refused():
            store.put("velocity", kept)


def test_the_sandbox_works_on_without_saving(folder):
    project, said = wb.open_project(folder), []
    make_newer(folder / "sandbox.json")
    with untouched(folder):
        book = open_sketchbook(project, None, said.append)
        book.change(wb.Sketch(basin(), shot_depth=3.0))
    assert book.earlier and REFUSAL in said[0] and "not saved" in said[0]


def test_a_layered_model_and_a_well(folder):
    for path in [folder / "layers/work.json", *folder.glob("wells/*.json")]:
        make_newer(path)
    with untouched(folder):
        layers, wells = LayerStore(folder), WellStore(folder)
        assert REFUSAL in str(layers.fault) and REFUSAL in str(wells.faults[0])
        with refused():
            layers.set_model(basin())
        with refused():
            wells.add(WELL)
