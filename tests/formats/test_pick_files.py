import os

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from workbench import InputError, InputWarning, read_picks, write_picks
from workbench.survey.picks import PICK_COLUMNS, checked_picks, pick_errors, pick_times

HEADER = ",".join(PICK_COLUMNS)
CSV = f"""{HEADER}
1,0.5,70.0,30.0,7,100.0,101.5,first,0.04,0.05
1,0.5,70.0,30.0,8,200.0,102.5,first,,0.11
1,0.5,70.0,30.0,8,200.0,102.5,Réf A,0.2,0.22
"""
SGT = (
    "3 # points\n#x y\n0 10\n5 11\n10 12\n2 # picks\n#s g t err\n1 2 0.005 0.001\n3 1 0.009 0.002\n"
)
BARE = "0 10.5 0.02\n0 20 0.03\n-5 1200 0.65\n"


def read(path, **options):
    remarks = []
    return read_picks(path, warn=remarks.append, **options), " ".join(remarks)


@pytest.mark.parametrize(
    "content",
    [
        CSV.encode("utf-8-sig"),
        CSV.encode("utf-16"),
        CSV.encode("utf-16-be"),
        CSV.encode("cp1252"),
        CSV.replace("\n", "\r\n"),
        CSV.replace("\n", "\r"),
        CSV.replace(",", "\t"),
        CSV.replace(",", " , "),
        "sep=;\n" + CSV.replace(",", ";").replace(".", ","),
        CSV.replace(HEADER, HEADER.upper().replace("_", " ")).replace("first", "First"),
        "Line 3, 2021\n\n# picked twice\n" + CSV.replace("\n", "\n,,,,,,,,,\n"),
        CSV.replace("\n", ",,\n"),
        CSV.replace("0.11\n", f"0.11\n{HEADER}\n"),
        CSV.replace("source_x", "source_x [km]").replace("0.5", "0.0005"),
    ],
)
def test_a_csv_reads_the_same_however_it_was_saved(saved, content):
    pd.testing.assert_frame_equal(read(saved(content))[0], read(saved(CSV))[0])


@pytest.mark.parametrize(
    "content",
    [
        BARE,
        BARE.replace(".", ","),
        BARE.replace(" ", ", "),
        "0\t10.5\t\t0.02\n0\t20\t0.03 # weak\n-5 \t1200   0.65\n",
        "Line 2 of 2021\n" + BARE,
        "Schuss Geophon Zeit\n" + BARE,
        "shot receiver time\n" + BARE,
        "shot x (m)  receiver x (m)  time (s)\n------ ----- -----\n" + BARE,
        "0 10.5 20\n0 20 30\n\u22125 1200 650\n",
        "time_ms;rx;sx\n20;10,5;0\n30;20;0\n650;1.200,0;-5\n",
        'sx,rx,t\nm,m,us\n0,10.5,2e4\n0,20,3D4\n-5,"1,200.0",65e4\n',
    ],
)
def test_three_columns(saved, content):
    picks, _ = read(saved(content))
    assert_allclose(picks[["source_x", "receiver_x"]], [[0, 10.5], [0, 20], [-5, 1200]])
    assert_allclose(pick_times(picks), [0.02, 0.03, 0.65])
    assert picks.source.tolist() == [2, 2, 1]


def test_guesses_and_defaults_are_stated_and_can_be_overridden(saved):
    path = saved("0 1 0.9\n0 50 40\n0 100 50\n0 200 80\n0 300 110\n")
    picks, remarks = read(path)
    assert "taken as milliseconds" in remarks
    assert "±1 ms" in remarks
    assert_allclose(picks.loc[0, ["t1", "t2"]].astype(float), [-0.0001, 0.0019])
    picks, remarks = read(path, time_unit="s", error=0.25)
    assert (picks.t2[1], remarks) == (40.25, "")
    with pytest.warns(InputWarning, match="taken as milliseconds"):
        read_picks(path, error=0.001)


def test_no_row_is_left_out_in_silence(saved):
    picks, remarks = read(saved("0,10,20,1\n0,20,,\n# 0,30,40,1\n0,40,50,\n"), error=0.004)
    assert_allclose(pick_errors(picks), [0.001, 0.004])
    assert "no time and were left out; the first is line 2" in remarks
    assert "comments or titles and were left out; the first is line 3" in remarks


@pytest.mark.parametrize(
    "content",
    [
        SGT,
        SGT + "0\n",
        "Profile A\n" + SGT.replace(" ", "\t").replace("\n", "\r\n"),
        SGT.replace("#x y\n", "").replace("#s g t err\n", ""),
        "3\n# x y z\n0 0 10\n5 0 11\n10 0 12\n3\n# g s err/ms t/ms valid\n"
        "2 1 1 5 1\n1 3 2 9 1\n2 3 1 1 0\n2\n#x z\n0 10\n10 12\n",
        SGT.replace("1 2 0.005", "0 5 0.005").replace("3 1 0.009", "10 0 0.009"),
    ],
)
def test_sgt(saved, content):
    picks, _ = read(saved(content, "picks.dat"))
    numbers = picks[["source_x", "source_z", "receiver_x", "receiver_z", "t1", "t2"]]
    assert_allclose(numbers, [[0, 10, 5, 11, 0.004, 0.006], [10, 12, 0, 10, 0.007, 0.011]])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CSV.replace("0.04", "0.4"), "line 2: t1 is later than t2"),
        (CSV.replace("0.11", "soon"), "line 3: 'soon' in column 't2' is not a number"),
        (CSV.replace("0.11", "0,11"), "line 3: the table has 10 columns, but this line has 11"),
        (CSV.replace("receiver_x", "where"), "no column receiver_x"),
        (CSV.replace("t2", "t2 (samples)"), "cannot be in 'samples'"),
        (CSV.replace("Réf", '"Réf'), "line 4: a quotation mark"),
        (HEADER, "holds no picks"),
        ("0 x 0.01\n" + BARE, "line 1: 'x' in column 2"),
        ("#REF! 10 0.01\n" + BARE, "line 1: "),
        ("0 1,250 0.5\n" + BARE, "line 1: '1,250' in column 2 is ambiguous"),
        ("1.5 2 3 4 5\n", "5 columns and no header"),
        ("0 10 0.02 -1\n", "line 1: the error is negative"),
        ("0 10 9000\n", "time unit cannot be told"),
        (
            SGT.replace("3 1 0.009", "4 1 0.009"),
            "line 9: 4 in column 's' is not one of the sensors",
        ),
        (SGT.replace("2 # picks", "3"), "line 6: the count is 3 picks, but 2 follow"),
        (b"PK\x03\x04", "workbook"),
        (bytes(range(256)), "binary"),
        ("", "empty"),
    ],
)
def test_faults_are_named_and_placed(saved, content, message):
    with pytest.raises(InputError, match=message) as caught:
        read(saved(content))
    assert "file.txt" in str(caught.value)
    assert caught.value.cure


NUMBERS = st.floats(-1e6, 1e6)
AWKWARD = ["NA", "1", "007", "=1+1", "'=1", "-A", "@x", "#1", "a,b", 'a"b', "a;b", "a\nb", "é", "t"]
NAMES = st.sampled_from(AWKWARD) | st.text("ab1 ,;'\"=#.", min_size=1).map(str.strip).filter(bool)


@st.composite
def pick_tables(draw, phases, t1_is_given):
    rows = []
    for _ in range(draw(st.integers(1, 4))):
        t1, t2 = draw(st.floats(0, 50)), draw(st.floats(50.001, 100))
        rows.append(
            {name: draw(NUMBERS) for name in ("source_x", "source_z", "receiver_x", "receiver_z")}
            | {"source": draw(NAMES), "receiver": draw(st.integers(-5, 5)), "phase": draw(phases)}
            | {"source_depth": abs(draw(NUMBERS)), "t2": t2}
            | {"t1": t1 if draw(t1_is_given) else np.nan}
        )
    return checked_picks(pd.DataFrame([*rows, rows[0] | {"source": "S1"}]))


@given(pick_tables(NAMES, st.booleans()))
def test_csv_round_trip_is_exact(tmp_path_factory, picks):
    path = tmp_path_factory.getbasetemp() / "exact.csv"
    picks = picks.assign(computed=picks.t2 / 3, note="+ok")
    write_picks(picks, path)
    pd.testing.assert_frame_equal(read(path)[0], picks, check_exact=True)


@pytest.mark.parametrize(("name", "exact"), [("a.sgt", "xz"), ("a.txt", "x")])
@given(picks=pick_tables(st.just("first"), st.just(True)))
def test_time_and_error_round_trip(tmp_path_factory, name, exact, picks):
    path = tmp_path_factory.getbasetemp() / name
    write_picks(picks, path, warn=[].append)
    back, _ = read(path)
    positions = [f"{station}_{axis}" for station in ("source", "receiver") for axis in exact]
    assert back[positions].equals(picks[positions])
    assert_allclose(back[["t1", "t2"]], picks[["t1", "t2"]], rtol=0, atol=1e-13)


def test_a_spreadsheet_sees_no_formula(saved, tmp_path):
    picks = read(saved(CSV))[0].assign(phase=["=1+1", "@x", "-A"], source_x=-0.5)
    write_picks(picks, tmp_path / "out.csv")
    seen = pd.read_csv(tmp_path / "out.csv")
    assert seen.phase.tolist() == ["'=1+1", "'@x", "'-A"]
    assert set(seen.source_x) == {-0.5}


def test_a_writer_says_what_it_cannot_hold(saved, tmp_path):
    remarks = []
    assert write_picks(read(saved(CSV))[0], tmp_path / "out.txt", warn=remarks.append) == 1
    for loss in "phase Réf A", "t2 only", "source depths", "elevations", "station labels":
        assert sum(loss in remark for remark in remarks) == 1


def test_a_failed_write_leaves_the_old_file(saved, tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    path = saved(CSV, "picks.csv")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match="No space left"):
        write_picks(read(path)[0][:1], path)
    assert path.read_bytes() == CSV.encode()
    assert list(tmp_path.iterdir()) == [path]
