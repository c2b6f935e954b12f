"""The Data panel's options reach the project."""

import workbench as wb


def test_station_files_tape_and_deviation(tmp_path):
    files = {
        "picks.txt": "shot receiver time\n1 1 0.005\n1 2 0.010\n1 3 0.015\n",
        "shots.txt": "1 0 0 100\n",
        "geophones.txt": "1 5 0 103\n2 10 0 106\n3 15 0 109\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    panel = wb.DataPanel(wb.open_project(tmp_path))
    form = panel.pick_form
    for field, name in zip([panel.picks_path, form.sources, form.receivers], files, strict=True):
        field.text.value = name
    form.tape.value = True
    panel.buttons["Import picks"].click()
    assert panel.project.picks.receiver_x.tolist() == [4, 8, 12]
    panel.deviation_path.text.value = "absent.csv"
    panel.buttons["Load deviation"].click()
    assert "absent.csv" in panel.status.value
    panel.close()
