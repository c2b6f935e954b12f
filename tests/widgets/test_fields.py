import ipywidgets
import pytest
from matplotlib.figure import Figure

import workbench as wb
from tests.test_names_stay_text import widgets_in
from workbench.widgets.kit.fields import IntegerField, NumberField
from workbench.widgets.kit.status import StatusLine
from workbench.widgets.panels.multipath.forms import FilesForm


def test_every_number_field_of_the_app_refuses_a_doubtful_comma(project):
    app = wb.App(project)
    widgets = list(widgets_in(app))
    assert not [each for each in widgets if "IntText" in each._view_name]
    assert not [each for each in widgets if "FloatText" in each._view_name]
    lines = [each for each in widgets if isinstance(each, StatusLine)]
    fields = [each for each in widgets if isinstance(each, NumberField)]
    assert len(fields) > 70
    for field in fields:
        before, field.value = field.value, "1,500"
        if field.value == before:  # It is read on entry, and has gone back to the value in force.
            said = " ".join(line.text for line in lines)
        else:
            with pytest.raises(wb.InputError) as refusal:
                field.read()
            said, field.value = str(refusal.value), before
        name = field.name or field.description
        assert name and f"{name} is '1,500', which could mean 1500, or 1.5" in said
    app.close()


def test_a_bound_field_applies_entries_but_not_what_is_written():
    applied, status = [0.002], StatusLine()
    field = NumberField("Width (ms)", "", unit_size=1e-3)
    field.bind(lambda: applied[-1], applied.append, status).write(0.002)
    assert (field.value, applied) == ("2", [0.002])
    field.value = "2,5"
    assert (field.value, applied) == ("2.5", [0.002, 0.0025])
    field.value = "wide"
    assert (field.value, len(applied), status.level) == ("2.5", 2, "error")


def test_an_integer_field_has_an_int_for_its_value():
    field, seen = IntegerField("Steps", "", 100, 500, least=100), []
    field.observe(lambda change: seen.append(change.new), "value")
    field.text.value = "2 000"
    field.value = 5
    field.text.value = "2,5"
    assert (seen, field.value) == ([2000, 100], 100)
    with pytest.raises(wb.InputError, match="whole numbers"):
        field.read()
    field.value = 100
    assert field.read() == 100


def test_a_sliders_value_is_typed_into_a_field():
    slider = ipywidgets.IntSlider(300, max=2800, description="Velocity")
    explorer = wb.Explorer(lambda speed: Figure(figsize=(1, 1)), speed=slider)
    (field,) = (each for each in widgets_in(explorer) if isinstance(each, NumberField))
    field.value = "1,500"
    assert (slider.value, field.value) == (300, "300")
    assert explorer.status.text.startswith("Velocity is '1,500'")
    field.value = "9 000"
    assert (slider.value, field.value) == (2800, "2800")
    explorer.close()


def test_numbers_within_other_text_are_read_by_the_same_rules(project, tmp_path):
    files = FilesForm(tmp_path, StatusLine())
    files.velocity.text.value = "1,500"
    with pytest.raises(wb.InputError, match="Velocity is '1,500', which could mean"):
        files.read(print)
    wells = wb.WellPanel(project)
    (tmp_path / "vsp.csv").write_text("depth,twt (ms)\n10,20\n40,50\n")
    form = wells.form
    form.file.text.value, form.x.value = str(tmp_path / "vsp.csv"), "20"
    form.tops.value = "A=12,5; B=1,500"
    with pytest.raises(wb.InputError, match="top B is '1,500', which could mean"):
        form.submit()
    wells.close()


def test_a_number_that_a_script_sets_is_applied_like_a_typed_one():
    sandbox = wb.Sandbox()
    sandbox.survey.fields["shots"].number = 4
    assert len(sandbox.model.shots) == 4
    sandbox.wait()
    sandbox.close()


def test_a_gain_out_of_range_is_bad_input_and_not_a_bug(project):
    picker = wb.Picker(project, gain=6)
    fields = (each for each in widgets_in(picker) if isinstance(each, NumberField))
    field = next(each for each in fields if each.name == "Gain")
    field.value = "500"
    assert (picker.gain, field.value) == (6, "6")
    assert "from -60 to 120" in picker.status.text and "Traceback" not in picker.status.value
    picker.close()
