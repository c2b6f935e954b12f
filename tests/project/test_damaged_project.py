"""Damage to any file of a project gives what was saved, or an InputError."""

import io
import random
import shutil
import sqlite3
import zipfile
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from caps import capped
from damage import copies_to_try, refusals_of_damage

import workbench as wb
from workbench.formats.records.headers import Overrides
from workbench.project.records.header_cache import HeaderCache
from workbench.project.stores.chains import ChainStore
from workbench.project.stores.keeper import Keeper
from workbench.project.stores.layered import LayerStore
from workbench.project.stores.runs import RunStore
from workbench.project.stores.sketchbook import read_sketch
from workbench.project.stores.wells import WellStore
from workbench.project.versions import check_folder_version


def run(folder):
    return RunStore(folder / "runs", Keeper())[1].tomogram.computed.tolist()


def chains(folder):
    store = ChainStore(folder)
    if (kept := store.get("velocity")) is None:
        raise wb.InputError(store.faults["velocity"], file=folder, cure="Sample again.")
    return kept.posterior.chains.current.tolist()


def layers(folder):
    if (store := LayerStore(folder)).fault:
        raise store.fault
    return store.work.model


def well(folder):
    if faults := WellStore(folder).faults:
        raise faults[0]
    return WellStore(folder)["W"].velocity.tolist()


def stream(folder):
    return wb.read_traces(folder / "streams" / "*").read([0]).amplitudes.tolist()


READERS = {
    "workbench.json": check_folder_version,
    "runs/*/tomogram.npz": run,
    "sampling/*.npz": chains,
    "sandbox.json": lambda folder: read_sketch(folder / "sandbox.json"),
    "layers/work.json": layers,
    "wells/*.json": well,
    "streams/*": stream,
}


@pytest.mark.parametrize("pattern", READERS)
def test_saved_work_is_never_misread(folder, pattern):
    def use():
        assert READERS[pattern](folder) == saved

    (path,), saved = folder.glob(pattern), READERS[pattern](folder)
    assert refusals_of_damage(path, use, 30)


def test_a_damaged_header_cache_is_done_without(folder):
    def table():
        return HeaderCache(folder / "new").scan(folder / "shots.sgy", Overrides()).table

    saved, (path,) = table(), (folder / "new").iterdir()
    same = lambda: pd.testing.assert_frame_equal(table(), saved, check_like=True)  # noqa: E731
    assert refusals_of_damage(path, same, 20) == 0


def use_project(folder):
    project = wb.open_project(folder)
    assert np.isfinite(project.picks.t2).all()
    assert all(isinstance(each, str) for each in project.warnings + project.phases)
    project.undo()


def test_damaged_bytes_of_the_database(folder):
    assert refusals_of_damage(folder / "workbench.sqlite", lambda: use_project(folder), 12)


def test_damaged_values_in_the_database(folder):
    """SQLite lets any cell hold any type, and does not notice when one changes."""
    path, refused = folder / "workbench.sqlite", 0
    odd = [-1, 2**62, 0.5, np.inf, "", "x", "[1]", "{}", '{"x": 1}', "null", b"\xff\0", None]
    with closing(sqlite3.connect(path)) as connection:
        query = "SELECT m.name, c.name FROM sqlite_master m, pragma_table_info(m.name) c"
        cells, content = sorted(connection.execute(query)), path.read_bytes()
    for seed in range(copies_to_try(12)):
        rng = random.Random(seed)
        (table, column), value = rng.choice(cells), rng.choice(odd)
        path.write_bytes(content)
        with closing(sqlite3.connect(path)) as connection, connection:
            row = rng.choice(connection.execute(f"SELECT rowid FROM {table}").fetchall())
            if column != "id":
                change = f"UPDATE OR IGNORE {table} SET {column} = ? WHERE rowid = ?"
                connection.execute(change, (value, *row))
        try:
            use_project(folder)
        except wb.InputError as error:
            assert error.file == path, (table, column, value)
            refused += 1
    assert refused


def test_an_array_that_claims_a_terabyte_is_not_allocated(folder):
    header = io.BytesIO()
    claim = {"descr": "<f8", "fortran_order": False, "shape": (2**37,)}
    np.lib.format.write_array_header_1_0(header, claim)
    with zipfile.ZipFile(folder / "runs/0001/tomogram.npz", "a") as archive:
        archive.writestr("more.npy", header.getvalue())
    with capped(), pytest.raises(wb.InputError, match="shorter than it claims"):
        run(folder)


def test_strays_among_the_runs_are_not_taken_for_results(folder):
    shutil.copytree(folder / "runs/0001", folder / "runs/7")
    assert list(wb.open_project(folder).runs) == [1]
    shutil.copy(folder / "runs/0001/tomogram.npz", folder / "runs/0001/tomogram copy.npz")
    assert run(folder)
    (folder / "runs/0001/tomogram copy.npz").rename(folder / "runs/0001/ensemble.npz")
    with pytest.raises(wb.InputError, match=r"ensemble\.npz: it holds a Tomogram"):
        run(folder)
