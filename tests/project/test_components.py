"""Picks and corrections stay on their own traces, whichever traces are read."""

import json
import sqlite3
import struct
from contextlib import closing

import pytest

import workbench as wb


def test_each_component_keeps_its_own_picks(shared, tmp_path):
    path, project = shared / "inputs/records/three_components.sgy", wb.open_project(tmp_path)
    project.add_traces(path)
    project.set_picks([3], 0.015, 0.017)
    project.geometry.set_traces([4], flipped=True)
    project.add_traces(path, component="transverse", warn=print)
    assert project.picks.empty and not project.traces.table.flipped.any()
    assert any("Set aside: 1 pick" in warning for warning in project.warnings)
    project.set_picks([3], 0.031, 0.033)
    project.add_traces(path)
    assert project.picks.t2.tolist() == [0.033]
    project.add_traces(path, component="vertical", warn=print)
    assert project.picks.t2.tolist() == [0.017]
    assert project.traces.table.query("flipped").index.tolist() == [4]


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("aux_traces.sgy", 14),
        ("three_components.sgy", 36),
        ("blank.sgy", 12),
        ("rev2_first_trace_offset.sgy", 13),
    ],
)
def test_files_of_format_1_keep_the_numbers_of_their_traces(shared, tmp_path, name, count):
    """Format 1 numbered whatever filled a trace's room, and stored no component."""
    content, path = (shared / "inputs/records" / name).read_bytes(), tmp_path / name
    path.write_bytes(content[:3520] + struct.pack(">Q", 0) + content[3528:])
    project = wb.open_project(tmp_path)
    project.add_traces(path, component="all")
    project.set_picks([count - 1], 0.04, 0.05)
    project.geometry.set_traces([count - 1], flipped=True)
    last = -project.traces.read(count - 1).amplitudes
    path.write_bytes(content)
    with closing(sqlite3.connect(tmp_path / "workbench.sqlite")) as connection, connection:
        connection.execute("UPDATE files SET overrides = ?", [json.dumps({"header_bytes": {}})])

    project = wb.open_project(tmp_path)
    assert len(project.traces) == count
    assert any("every trace is taken for a receiver's" in each for each in project.warnings)
    for component in None, "vertical":
        project.add_traces(path, component=component)
        (row,) = project.picks_by_trace.index
        assert (project.traces.read(row).amplitudes == -last).all()
    assert len(project.traces) == 12 - 2 * (name == "blank.sgy")
