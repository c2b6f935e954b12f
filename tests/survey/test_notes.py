import pandas as pd
import pytest

from workbench.survey.notes import notes_of, with_notes


@pytest.mark.parametrize(
    ("remark", "note"),
    [
        ("/home/a b/line 1/picks.sgt: in m/s.", "picks.sgt: in m/s."),
        (r"C:\Users\a\picks.csv, line 4: odd.", "picks.csv, line 4: odd."),
        ("../shots.txt: z is 1.5: odd.", "shots.txt: z is 1.5: odd."),
        ("The speed is 340 m/s at x = 2.5: odd.", "The speed is 340 m/s at x = 2.5: odd."),
        ("Shots 1/2 are at 3 m.", "Shots 1/2 are at 3 m."),
    ],
)
def test_a_note_names_its_file_but_not_its_folder(remark, note):
    picks = pd.DataFrame({"t2": [1.0, 2.0]})
    assert notes_of(with_notes(picks, [remark, remark])[1:].assign(t1=0)) == (note,)
    assert notes_of(picks) == ()
