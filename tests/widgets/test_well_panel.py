import pandas as pd
import pytest

import workbench as wb


@pytest.fixture
def panel(project, tmp_path):
    (tmp_path / "vsp.csv").write_text("depth,twt (ms)\n10,20\n40,50\n")
    panel = wb.WellPanel(project, wb.Picker(project))
    panel.form.file.text.value, panel.form.x.value = str(tmp_path / "vsp.csv"), "20"
    yield panel
    panel.close()


def test_a_loaded_well_is_kept_and_its_guesses_are_told(panel, project):
    panel.form.texts["name"].value, panel.form.tops.value = "<b>1</b>", "A = 10;"
    panel.form.submit()
    assert "taken to be in metres" in panel.status.text
    assert "<b>1" not in panel.facts.value
    reopened = wb.WellPanel(project)
    assert reopened.well.tops == {"A": 10}
    assert list(reopened.column.measured.x) == pytest.approx([1000, 1000, 2000, 2000])
    reopened.close()


def test_the_picker_has_one_curve_of_the_well_and_keeps_its_others(panel):
    picker = panel._picker
    picker.curves = {"mine": lambda stations: 0 * stations.source_x.to_numpy()}
    panel.form.datum.value = "0"
    panel.form.submit()
    panel.set_depth(10)
    panel.set_depth(40)
    assert list(picker.curves) == ["mine", "vsp, 40 m"]
    here = pd.DataFrame(0.0, [0], ["source_x", "source_z", "receiver_x", "receiver_z"])
    assert picker.curves["vsp, 40 m"](here) == pytest.approx([0.05])
    with pytest.raises(wb.InputError, match="from 0 to 40 m"):
        panel.set_depth(41)
    panel.remove()
    assert list(picker.curves) == ["mine"]
    assert not panel.wells
