"""Patterns, the files that they pass over, and replacing a file that is held."""

from pathlib import Path

import numpy as np
import obspy
import pytest

import workbench as wb
from workbench.formats.files import expand, write_text
from workbench.widgets.kit.path_field import PathField
from workbench.widgets.kit.status import StatusLine

APPLE_DOUBLE = b"\0\5\x16\7".ljust(4096, b"\0")


@pytest.fixture
def line(tmp_path, segy_bytes):
    """Beside it is the folder that its name would match as a pattern."""
    for folder in "Line [2024]", "Line [2024]/day [b]", "Line 2":
        (tmp_path / folder).mkdir()
        for shot in (1, 2, 4) if folder == "Line [2024]" else (3,):
            (tmp_path / folder / f"shot{shot}.sgy").write_bytes(segy_bytes(sx=shot))
            (tmp_path / folder / f"._shot{shot}.sgy").write_bytes(APPLE_DOUBLE)
    return tmp_path / "Line [2024]"


def shots(paths):
    return "".join(sorted(path.stem[-1] for path in paths))


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("*.sgy", "124"),
        ("shot[1-3].sgy", "12"),
        ("shot[!1].sgy", "24"),
        ("**/*.sgy", "1234"),
        ("*/shot?.sgy", "3"),
        ("day [b]/*", "3"),
        ("day [b]*/*", "3"),
        ("../*/day [b]/*", "3"),
        ("../Line [1-3]/*", "3"),
    ],
)
def test_patterns_under_a_folder_with_brackets(line, monkeypatch, pattern, expected):
    assert shots(expand(line / pattern)) == expected
    monkeypatch.chdir(line)
    assert shots(expand(pattern)) == expected


@pytest.mark.parametrize("pattern", ["*.su", ".*.sgy", "shot[5-9].sgy", "shot1.sgy/*"])
def test_a_pattern_that_matches_nothing_says_so(line, pattern):
    with pytest.raises(wb.InputError, match="no file matches"):
        expand(line / pattern)


@pytest.mark.parametrize("name", ["", "*.sgy"])
def test_records_are_found_without_their_apple_doubles(line, name):
    assert wb.read_traces(line / name).table.source_x.unique().tolist() == [1, 2, 4]


def test_a_seg2_record_is_read_under_brackets(line, seg2_bytes):
    (line / "1.dat").write_bytes(seg2_bytes())
    assert wb.read_traces(line / "*.dat").read([0]).amplitudes[0].tolist() == [*range(8)]


def test_a_panel_finds_a_pattern_in_a_project_with_brackets(line):
    field = PathField("Records", "", line, StatusLine())
    field.text.value = "shot[1-3].sgy"
    assert shots(expand(*field.paths())) == "12"
    field.text.value = "*4.sgy"
    assert field.path() == line / "shot4.sgy"


@pytest.mark.parametrize("refusals", [3, 1000])
def test_replacing_waits_briefly_for_a_file_that_is_held(saved, monkeypatch, refusals):
    path, waits, replace = saved("old"), [], Path.replace

    def held(draft, target):
        if len(waits) < refusals:
            raise PermissionError(13, "Access is denied")
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", held)
    monkeypatch.setattr("time.sleep", waits.append)
    if refusals == 3:
        write_text(path, "new")
        assert path.read_text() == "new"
    else:
        with pytest.raises(wb.InputError, match="no other program has it open"):
            write_text(path, "new")
        assert path.read_text() == "old" and 0.5 < sum(waits) < 3
    assert list(path.parent.iterdir()) == [path]


def test_a_stream_is_not_kept_in_an_apple_double(tmp_path):
    project, stream = wb.open_project(tmp_path), obspy.Stream([obspy.Trace(np.ones(9))])
    project.add_stream(stream, source_x=20, receiver_x=45)
    (kept,) = (tmp_path / "streams").iterdir()
    kept.rename(kept.with_name(f"._{kept.name}")).write_bytes(APPLE_DOUBLE)
    project.add_stream(stream, source_x=20, receiver_x=45)
    assert kept.exists() and len(project.files) == 1
