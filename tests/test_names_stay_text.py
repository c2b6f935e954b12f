"""Users' names are never run: as markup, mathematics, SQL, a path, an escape or a formula."""

import csv
import io
import re
import sys
from xml.etree import ElementTree

import ipywidgets
import pandas as pd
import pytest
import segyio
from analytic import layered_line

import workbench as wb
from tests.project.small_line import picks_at, stations, write_records
from workbench.cli import main
from workbench.export.folder import plates
from workbench.export.report import report_html
from workbench.formats.file_names import interface_files
from workbench.project.stores.wells import WellStore
from workbench.widgets.kit.lazy_tabs import LazyTabs
from workbench.widgets.kit.path_field import PathField
from workbench.widgets.kit.status import StatusLine

# Matplotlib fails on the formula, and a browser would fetch the image.
NAME = "=<img src=x> $\\nosuch$ '); DROP TABLE picks;-- \x1b[2J"
PHASE = f"{NAME}/../../up"
posix_names = pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    project = wb.open_project(tmp_path_factory.mktemp("names"))
    picks = layered_line().replace({"phase": {"R1": PHASE}}).query("source % 5 == 1")
    name = NAME if sys.platform == "linux" else "shot"
    project.add_traces(write_records(project.folder / f"{name}.sgy", picks.iloc[:40]))
    project.import_picks(picks.assign(source=NAME + picks.source.astype(str)))
    quiet = {"warn": [].append}
    tomogram = wb.invert_velocity(project.picks, stages=[wb.Stage(2, 3)], **quiet)
    project.runs.add(wb.invert_reflector(tomogram, project.picks, PHASE, nodes=[2], **quiet))
    WellStore(project.folder).add(wb.Well(NAME, 200, [0, 40, 60], [1e3, 2e3], tops={PHASE: 40}))
    return project


def widgets_in(widget):
    if isinstance(widget, LazyTabs):
        for index in range(len(widget.children)):
            widget.selected_index = index
    yield widget
    for child in getattr(widget, "children", ()):
        yield from widgets_in(child)


def test_in_the_database_and_the_widgets(project):
    assert wb.open_project(project.folder).phases == ["first", PHASE]
    app = wb.App(project)
    app.picker.phase = PHASE
    shown = 0
    for widget in widgets_in(app):
        # JupyterLab typesets descriptions and labels, and has no way to exempt them.
        assert "nosuch" not in str(getattr(widget, "description", ""))
        if isinstance(widget, ipywidgets.Label | ipywidgets.HTML):
            assert "<img src=x>" not in widget.value and "\x1b" not in widget.value
            assert "wb-error" not in widget.value
            assert "nosuch" not in re.sub(r'mathjax_ignore"[^>]*>[^<]*', "", widget.value)
            shown += "nosuch" in widget.value
    assert shown >= 4


def test_in_the_report_and_its_figures(project):
    run = project.runs.in_use
    tie = wb.tie_well(run.best, WellStore(project.folder)[NAME], run.reflectors)
    named = [plate for plate in plates([run, tie]) if plate.name in ("section", "well-1")]
    page = report_html(run.page(), named, NAME)
    assert "<img src=x>" not in page and page.count("&lt;img src=x&gt;") >= 3
    named[0].figure.savefig(drawing := io.BytesIO(), format="svg")
    assert ElementTree.fromstring(drawing.getvalue()).tag.endswith("svg")


def test_in_the_names_of_files():
    phases = ["A", "a", "P'P", "Süd 2", "../x", "C:\\x", "é" * 300, "é" * 301, PHASE]
    names = list(interface_files(phases).values())
    assert names[0] == "interface_A.csv" and names[2:4] == [
        "interface_P'P.csv",
        "interface_Süd 2.csv",
    ]
    assert len({name.lower() for name in names}) == len(phases)
    assert all(re.fullmatch(r"[\w%+' .-]+", name) and len(name.encode()) < 255 for name in names)


@posix_names
def test_on_a_terminal(tmp_path, capsys):
    source, out = tmp_path / f"{NAME}.csv", tmp_path / f"{NAME}.sgt"
    wb.write_picks(pd.concat([picks_at(stations()), picks_at(stations(), PHASE)]), source)
    assert main(["convert", str(source), str(out)]) == 0
    assert main(["convert", str(source), str(out), "--first-phases", "none"]) == 2
    said = capsys.readouterr()
    assert "\x1b" not in said.out + said.err
    assert "\\x1b[2J" in said.out and said.err.count("\\x1b[2J") >= 4


@posix_names
def test_a_file_name_that_is_not_utf8(tmp_path):
    records, picks = tmp_path / "S\udcfcd.sgy", tmp_path / "S\udcfcd.csv"
    write_records(tmp_path / "1.sgy", stations()).rename(records)
    wb.write_picks(picks_at(stations()), picks)
    project = wb.open_project(tmp_path / "line")
    project.add_traces(records)
    project.import_picks(picks)
    again = wb.open_project(tmp_path / "line")
    assert again.files == [records] and "S\\udcfcd.csv" in again.next_undo
    field = PathField("Records", "", tmp_path, StatusLine())
    field.toggle_browser()
    field.entries.value = records
    assert field.path() == records
    assert (field.text.value + field.entries.label + again.geometry.shots.file.iloc[0]).isascii()


def test_in_a_segy_text_header(tmp_path):
    gather = wb.read_traces(write_records(tmp_path / "1.sgy", stations())).read([0])
    wb.write_segy(gather, tmp_path / "2.sgy", f"{NAME}\0 é\n" * 50)
    with segyio.open(tmp_path / "2.sgy", ignore_geometry=True) as file:
        text = bytes(file.text[0]).decode("ascii")
    assert text.isprintable() and text[39 * 80 :].startswith("C40 END TEXTUAL HEADER")


FORMULAS = [
    "=1+1",
    "-A",
    "@x",
    "'+1",
    "''=x",
    "＝1",
    "a;=1;b",
    "a\t-1",
    '1"1\n=x',
    ";1;x",
    "1#x",
    "#x",
]


@pytest.mark.parametrize("name", FORMULAS)
def test_in_a_spreadsheet_whatever_its_separator(tmp_path, name):
    path = tmp_path / "formulas.csv"
    picks = picks_at(stations([0.0], [5.0, 9.0]), name).assign(
        source=name, **{name: name, "7": 0.5}
    )
    wb.write_picks(picks, path)
    for separator in ",;\t":
        rows = csv.reader(io.StringIO(path.read_text("utf-8-sig")), delimiter=separator)
        assert not any(re.match(r"\s*[=+\-@＝]", cell) for row in rows for cell in row)
    pd.testing.assert_frame_equal(wb.read_picks(path)[list(picks)], picks)
