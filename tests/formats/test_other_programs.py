"""The pick files of rayinvr, tomo2d, SeisImager, PyRefra and pyGIMLi."""

import os
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.project.small_line import picks_at, stations
from workbench import InputError, read_picks, write_picks
from workbench.cli import main
from workbench.survey.picks import pick_times

TX = (
    "     1.000    -1.000     0.000         0\n     0.500     0.250     0.010         1\n"
    "     1.000     1.000     0.000         0\n     9.000     2.000     0.020         1\n"
    "     9.000     1.900     0.020         5\n-1000.00001000.00000     0.020         2\n"
    "     0.000     0.000     0.000        -1\n"
)
TOMO2D = "1\ns 10.5 2.0 2\nr 12.0 0.01 0 1.5 0.02\nr 13.0 0.01 1 3.5 0.04\n"
VS = (
    "1996 0 3.0\n0 2 5.0\n0.0 2 0.0\n5.0 10.5 1\n10.0 20.0 0\n20.0 1 0.0\n5.0 30.0 1\n0 0\n0\n0 0\n"
)
PYREFRA = "1 102 0.010 0.009 0.011\n1 102 0.050 0.048 0.052\n2 101 0.020 0.020 0.020\n"


def quietly(path, **options):
    return read_picks(path, warn=[].append, **options)


def test_rayinvr_phases_stay_numbers_until_named(saved):
    path = saved(TX, "tx.in")
    picks = read_picks(path)
    assert picks.phase.tolist() == ["1", "1", "5", "2"]
    assert picks.receiver_x.tolist() == [500, 9000, 9000, -1e6]
    assert (picks.source_x[0], picks.t1[0], picks.t2[0]) == pytest.approx((1000, 0.24, 0.26))
    assert quietly(path, first_phases="1,5").phase.tolist() == ["first", "1", "first", "2"]
    with pytest.raises(InputError, match="phases are 1, 2, 5"):
        read_picks(path, first_phases=[7])


def test_zelts_files_come_back_as_they_were(shared, tmp_path):
    for name, count in ("tx1.in", 279), ("tx2.in", 1788), ("tx3.in", 2158), ("tx7.in", 1786):
        original = shared / "field/rayinvr" / name
        assert write_picks(read_picks(original), tmp_path / name) == count
        lines = [sorted(path.read_text().splitlines()) for path in (original, tmp_path / name)]
        picks = [[line for line in each if not line.endswith(" 0")] for each in lines]
        assert picks[0] == picks[1]


def test_tomo2d_depths_become_elevations(saved):
    picks = read_picks(saved(TOMO2D, "ttimes.dat"))
    assert picks.phase.tolist() == ["first", "reflection"]
    assert picks[["source_x", "source_z", "receiver_z"]].iloc[0].tolist() == [10500, -2000, -10]
    assert_allclose(picks.t2, [1.52, 3.54])


def test_seisimager_trailer_is_no_shot_and_flag_0_disables(saved):
    picks = quietly(saved(VS, "a.vs"), error=0.001, keep_disabled=True)
    assert picks.source_x.tolist() == [0, 0, 20]
    assert picks.enabled.tolist() == [True, False, True]
    assert_allclose(pick_times(picks), [0.0105, 0.02, 0.03])


def test_pyrefra_uses_and_never_overwrites_its_station_files(saved):
    path = saved(PYREFRA, "picks.dat")
    with pytest.raises(InputError, match=r"no shots\.geo"):
        read_picks(path)
    saved("1 0 0 50\n2 30 0 53\n", "shots.geo")
    receivers = saved("101 10 0 51 Z\n102 20 0 52 Z\n", "receivers.geo")
    picks = quietly(path, error=0.002)
    assert picks.phase.tolist() == ["first", "2", "first"]
    assert picks.receiver_z.tolist() == [52, 52, 51]
    assert_allclose(picks.t2, [0.011, 0.052, 0.022])
    write_picks(picks, path, warn=[].append)
    assert path.read_text().startswith("1 102 ")
    with pytest.raises(InputError, match="never overwritten"):
        write_picks(picks.assign(receiver_x=99.0), path, warn=[].append)
    assert receivers.read_text().endswith("52 Z\n")


@pytest.mark.parametrize(
    ("name", "lacks"),
    [
        ("tx.in", ["elevations", "phase names", "upper bounds", "disabled"]),
        ("a.tomo2d", ["phase names", "upper bounds", "disabled", "automatic"]),
        ("a.vs", ["elevations", "errors", "later phases"]),
        ("picks.dat", ["later phases", "upper bounds", "disabled"]),
    ],
)
def test_a_hammer_spread_survives_and_losses_are_named(tmp_path, name, lacks):
    table = stations(receivers=np.arange(0.25, 9, 0.5), ground=lambda x: 100 + x / 8)
    picks = picks_at(table, late=0.00213).assign(enabled=True, automatic=True)
    picks.loc[0, "t1"], picks.loc[1, "enabled"], picks.loc[2, "phase"] = np.nan, False, "A"
    remarks = []
    write_picks(picks, tmp_path / name, warn=remarks.append)
    assert all(what in " ".join(remarks) for what in lacks), remarks
    back = quietly(tmp_path / name, first_phases=[1] if name == "tx.in" else [])
    back = back[back.phase == "first"].sort_values(["source_x", "receiver_x"])
    assert_allclose(back.receiver_x, picks.receiver_x[3:])
    assert_allclose(pick_times(back), pick_times(picks[3:]), atol=1e-8)


@pytest.mark.parametrize(
    ("content", "name", "cause"),
    [
        (TOMO2D[:-23], "a.dat", "line 2: the count is 2 picks, but 1 follow"),
        (VS[:54], "a.vs", "line 2: the count is 2 shots, but 1 follow"),
        (TX.replace("1.900", "1.9x0"), "tx.in", "line 5: '1.9x0'"),
        ("0 10 0.02\n", "a.vs", "does not start as a SeisImager file"),
    ],
)
def test_faults_are_placed(saved, content, name, cause):
    with pytest.raises(InputError, match=cause):
        quietly(saved(content, name))


def test_convert_names_first_arrivals_and_the_format(saved, tmp_path, capsys):
    path, out = str(saved(TX, "tx.in")), str(tmp_path / "ttimes")
    assert main(["convert", path, out, "--format", "pygimli"]) == 2
    assert "which of the phases 1, 5, 2 are first arrivals" in capsys.readouterr().err
    assert main(["convert", path, out, "--format", "pygimli", "--first-phases", "1"]) == 0
    assert_allclose(pick_times(read_picks(out)), [0.25, 2.0])


def test_pygimli_loads_our_sgt(tmp_path):
    """pyGIMLi is large, so PYGIMLI_PYTHON may name the Python of another environment."""
    python = os.environ.get("PYGIMLI_PYTHON")
    if python is None:
        pytest.importorskip("pygimli")
    picks = picks_at(stations(ground=lambda x: 100 + x / 7), late=0.00123)
    write_picks(picks, tmp_path / "a.sgt")
    script = (
        "import numpy as np; from pygimli.physics import traveltime; d = traveltime.load('a.sgt');"
        "at = np.array(d.sensors())[:, :2];"
        "np.save('seen', np.c_[at[np.array(d['s'])], at[np.array(d['g'])], d['t'], d['err']])"
    )
    subprocess.run([python or sys.executable, "-c", script], cwd=tmp_path, check=True, timeout=120)
    places = picks[["source_x", "source_z", "receiver_x", "receiver_z"]]
    expected = np.c_[places, pick_times(picks), np.full(len(picks), 0.001)]
    assert_allclose(np.load(tmp_path / "seen.npy"), expected, rtol=1e-9)


@pytest.mark.parametrize(
    ("name", "count", "column", "values"),
    [
        ("zeros.sgt", 104, "receiver_z", [0, 0]),
        ("line.tom", 69, "receiver_z", [300, 300]),
        ("crosshole.tom", 57, "receiver_depth", [2, 38]),
        ("abem.pck", 23, "source_x", [23, 23]),
        ("pyrefra_component/picks.dat", 3, "receiver_x", [2, 6]),
    ],
)
def test_picks_as_users_bring_them(shared, name, count, column, values):
    picks = quietly(shared / "inputs/picks" / name)
    assert (len(picks), [picks[column].min(), picks[column].max()]) == (count, values)
    assert 0.002 <= pick_times(picks).round(6).min() < pick_times(picks).max() < 0.05


def test_every_zero_is_named(shared):
    with pytest.warns(UserWarning, match=r"11 of 115 rows were left out: lines 38, 48, .*, 138\."):
        read_picks(shared / "inputs/picks/zeros.sgt", error=0.001)


@pytest.mark.parametrize("mark", [0, -1])
@pytest.mark.parametrize("name", ["a.sgt", "tx.in", "a.tt", "a.vs", "a.tom", "a.pck", "a.txt"])
def test_a_time_of_0_or_less_is_no_pick_away_from_the_shot(tmp_path, name, mark):
    picks = picks_at(stations()).iloc[:5].assign(source_x=0.0, receiver_x=[0.0, 10, 20, 30, 40])
    times, remarks = np.array([0, 0.01, mark, 0.03, 0.04]), []
    write_picks(picks.assign(t1=times - 0.001, t2=times + 0.001), tmp_path / name, warn=[].append)
    assert read_picks(tmp_path / name, warn=remarks.append).receiver_x.tolist() == [0, 10, 30, 40]
    assert sum("'no pick', so 1 of 5 rows" in remark for remark in remarks) == 1


def test_pyrefra_leaves_out_a_bare_zero(saved):
    saved("1 0 0 50\n2 30 0 53\n", "shots.geo")
    saved("101 10 0 51\n102 20 0 52 Z\n", "receivers.geo")
    picks = quietly(saved("1 102 0 0 0\n" + PYREFRA, "picks.dat"))
    assert picks.phase.tolist() == ["first", "2", "first"]


def test_joined_rayinvr_files_are_read_to_their_end(saved):
    remarks = []
    picks = read_picks(saved(TX + "second day\n" + TX + TX, "tx.in"), warn=remarks.append)
    assert len(picks) == 12
    assert "3 files joined" in remarks[0]
    assert "left out: line 8" in remarks[1]


@pytest.mark.parametrize(
    ("second", "z", "depth"),
    [((1, 0, 0), [-1, 0], 1), ((300, 301, 302), [300, 302], 0), ((-5, -6, -7), [5, 7], 0)],
)
def test_the_second_coordinate_of_a_reflexw_line(saved, second, z, depth):
    shot, *receivers = second
    rows = [f"{20 * at} 0 0 {shot} {10 * at} {down}\n" for at, down in enumerate(receivers, 1)]
    last = quietly(saved("".join(rows), "a.tom")).iloc[-1]
    assert ([last.source_z, last.receiver_z], last.source_depth) == (z, depth)
