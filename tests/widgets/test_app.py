from analytic import layered_line

import workbench as wb
from workbench.widgets import guide as guide_module
from workbench.widgets.guide import Guide


def test_the_guide_leads_from_an_empty_project_to_the_report(tmp_path, monkeypatch):
    project, quiet = wb.open_project(tmp_path), {"warn": [].append}

    def expect(advice, *done):
        guide = Guide.of(project)
        assert advice in guide.advice
        assert guide.done == set(done)

    expect("In Data")
    picks = layered_line().query("source % 5 == 1 and phase in ('first', 'R1')")
    project.import_picks(picks, **quiet)
    expect("in Invert, press Run", "data", "picker")
    project.runs.add(wb.invert_velocity(project.picks, stages=[wb.Stage(2, 3)], **quiet))
    expect("The fit is bad", "data", "picker")
    tomogram = wb.invert_velocity(project.picks, stages=[wb.Stage(6, 8)], **quiet)
    project.runs.add(tomogram)
    expect("In Reflectors", "data", "picker", "invert")
    project.runs.add(wb.invert_reflector(tomogram, project.picks, "R1", nodes=[2], **quiet))
    expect("R1 fits badly", "data", "picker", "invert")
    monkeypatch.setattr(guide_module, "BAD_CHI2", float("inf"))
    expect("Refine jointly", "data", "picker", "invert", "reflectors")
    project.runs.add(wb.checkerboard(tomogram))
    expect("Try larger cells", "data", "picker", "invert", "reflectors")
    monkeypatch.setattr(guide_module, "LITTLE_RESOLVED", 0)  # Few shots resolve little.
    expect("press Export", "data", "picker", "invert", "reflectors", "check")
    project.runs.add(wb.checkerboard(tomogram, width=20, height=10))
    assert "Try larger cells" in wb.CheckerboardPanel(project).status.text
    project.import_picks(picks.assign(t2=picks.t2 + 0.001), **quiet)
    expect("picks have changed", "data", "picker")

    app = wb.App(project)
    assert [title for title in app.titles if "✓" in title] == ["1  Data ✓", "2  Pick ✓"]
    app.close()
