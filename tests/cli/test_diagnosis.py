"""`info` and `pick` on records that contradict their headers."""

import json
import re

import workbench as wb
from tests.project.numbered_line import write_numbered_line
from workbench.cli import main
from workbench.survey.notes import notes_of


def warnings_of(capsys, *arguments):
    assert main(["info", "--json", *map(str, arguments)]) == 0
    return json.loads(capsys.readouterr().out)["warnings"]


def test_info_and_pick_lead_with_the_cause_and_give_the_options_that_cure_it(tmp_path, capsys):
    records = write_numbered_line(tmp_path)
    first, second, *_ = warnings_of(capsys, records)
    assert "shots' positions are station numbers" in first
    assert first.endswith(f"Options: --sources {tmp_path.resolve() / 'survey' / 'shots.txt'}")
    assert second.startswith("shot_3.sgy: mistimed")

    assert main(["pick", str(records), "--out", str(tmp_path / "picks.csv")]) == 0
    assert capsys.readouterr().err.startswith(f"warning: {first}\nwarning: {second}\n")
    assert notes_of(wb.read_picks(tmp_path / "picks.csv", warn=[].append))[0] == first

    options = [word for each in (first, second) for word in each.split("Options: ")[1].split()]
    assert not [each for each in warnings_of(capsys, records, *options) if "Options" in each]


def test_summit_with_and_without_its_station_files(shared, capsys):
    summit = shared / "field" / "summit"
    first = warnings_of(capsys, summit / "data")[0]
    assert "the shots' positions are station numbers" in first
    assert "shots.geo and receivers.geo" in first

    files = "--sources", summit / "shots.geo", "--receivers", summit / "receivers.geo"
    repeated, mistimed, *_ = warnings_of(capsys, summit / "data", *files)
    assert repeated.startswith("Rec_00023.seg2: it repeats the shot number")
    assert set(map(int, re.findall(r"Rec_(\d+)", mistimed))) == {6, 8, 9, 25}
