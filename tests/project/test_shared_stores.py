"""Two panels, or two kernels, on one project. A second `Project` stands for another kernel."""

import multiprocessing
import os
import shutil
import sqlite3
import threading
from contextlib import closing
from dataclasses import replace

import pytest
from layered import basin

import workbench as wb
from tests.project.kept_files import WELL
from workbench.project.first_sketch import open_sketchbook
from workbench.project.stores.runs import RunRecorder


def flat(velocity):
    return wb.flat_model([10, 20], [velocity, 3000])


@pytest.fixture(params=["panel", "kernel"])
def pair(request, folder):
    first = wb.open_project(folder)
    return first, first if request.param == "panel" else wb.open_project(folder)


def test_layers_panels_see_each_others_models_and_can_undo_them(pair):
    one, other = (wb.LayersPanel(each) for each in pair)
    one.model = flat(500)
    assert other.model == flat(500)
    other.model = flat(600)
    assert one.model == flat(600)
    one.undo()
    assert (one.model, other.model) == (flat(500), flat(500))
    other.undo()
    assert one.model == basin()
    one.close(), other.close()


def test_undo_does_not_discard_a_model_that_was_never_shown(folder):
    one, other = (wb.open_project(folder).layers for _ in range(2))
    one.set_model(flat(500))
    other.set_model(flat(600))
    with pytest.raises(wb.InputError, match="another kernel has just changed"):
        one.undo()
    assert one.work.model == flat(600)


def test_a_running_fit_gives_way_to_a_model_set_meanwhile(pair):
    fit = wb.layer_times(flat(500), pair[0].picks, {"first": "first"}, warn=[].append)
    later = replace(fit, model=flat(550))
    running = pair[0].layers.keeping(basin(), iter([fit, later]))
    next(running)
    pair[1].layers.set_model(flat(600))
    with pytest.raises(wb.InputError, match="Undo leads"):
        next(running)
    work = wb.open_project(pair[0].folder).layers.work
    assert (work.model, work.earlier[-1]) == (flat(600), flat(550))


def set_models(folder, velocities, start):
    layers = wb.open_project(folder).layers
    start.wait(60)
    for velocity in velocities:
        layers.set_model(flat(velocity))


def test_processes_that_write_at_once_lose_no_step(folder):
    context, shares = multiprocessing.get_context("spawn"), (range(500, 509), range(600, 609))
    start = context.Barrier(2)
    writers = [context.Process(target=set_models, args=(folder, each, start)) for each in shares]
    for writer in writers:
        writer.start()
    for writer in writers:
        writer.join()
    work = wb.open_project(folder).layers.work
    kept = [float(model.at(0, 0)) for model in (*work.earlier[1:], work.model)]
    assert sorted(kept) == [*shares[0], *shares[1]]


def test_sandboxes_see_each_others_sketches_and_can_undo_them(pair):
    one, other = (open_sketchbook(each, None, pytest.fail) for each in pair)
    mine, theirs = wb.Sketch(flat(500)), wb.Sketch(flat(600))
    one.change(mine)
    other.change(theirs)
    assert one.current == theirs
    other.undo()
    assert one.current == mine
    assert open_sketchbook(wb.open_project(pair[0].folder), None, pytest.fail).current == mine


def test_a_sketch_that_is_only_looked_at_replaces_nothing(folder):
    book = open_sketchbook(wb.open_project(folder), wb.Sketch(flat(500)), pytest.fail)
    assert book.current == wb.Sketch(flat(500))
    assert open_sketchbook(wb.open_project(folder), None, pytest.fail).current == wb.Sketch(basin())
    book.undo()
    assert book.current == wb.Sketch(basin())


def test_chains_that_are_displaced_while_running_are_saved_aside(pair):
    posterior = pair[0].chains.get("velocity").posterior
    one = pair[0].chains.recorder("velocity", {"who": "one"}, "")
    one(replace(posterior, seed=1))
    assert pair[1].chains.get("velocity").entries == {"who": "one"}
    pair[1].chains.recorder("velocity", {"who": "other"}, "")(replace(posterior, seed=2))
    with pytest.raises(wb.InputError, match="rename this to velocity") as refusal:
        one(replace(posterior, seed=3))
    assert pair[0].chains.get("velocity").posterior.seed == 2
    refusal.value.file.replace(pair[0].folder / "sampling" / "velocity.npz")
    assert pair[0].chains.get("velocity").posterior.seed == 3


def test_run_does_not_replace_chains_that_were_never_shown(folder):
    one, other = (wb.open_project(folder).chains for _ in range(2))
    other.recorder("velocity", {}, "")(replace(one.get("velocity").posterior, seed=7))
    with pytest.raises(wb.InputError, match="another kernel has just changed"):
        one.recorder("velocity", {}, "")
    assert one.get("velocity").posterior.seed == 7


@pytest.fixture
def released(tmp_path, request):
    return shutil.copytree(request.config.rootpath / "tests/release/format_1", tmp_path / "saved")


def test_a_kernel_keeps_what_another_has_added_to_a_run(released):
    joint = released / "runs/0001/jointmodel.npz"
    saved = joint.rename(released / "joint")
    runs = wb.open_project(released).runs
    board = runs[1].checkerboard
    assert runs[1].joint is None
    saved.rename(joint)
    assert runs.add(board) == 1
    assert runs[1].joint.finished
    assert wb.open_project(released).runs[1].joint.finished


def test_a_resumed_run_does_not_overwrite_one_that_took_its_number(released):
    one, other = (wb.open_project(released).runs for _ in range(2))
    unfinished, record = one[2].tomogram, RunRecorder(one, 2)
    other.delete(2)
    assert other.add(other[1].tomogram) == 2
    record(unfinished)
    assert (record.number, one[2].tomogram.finished, other[3].tomogram.finished) == (3, True, False)
    other.delete(3)
    assert one.current_number == 2


STRAYS = [
    "._tomogram.npz",
    "._checkerboard.npz",
    "tomogram (Ann's conflicted copy 2024-05-01).npz",
    "tomogram.sync-conflict-20240501-101500-ABCDEFG.npz",
    "tomogram-LAPTOP.npz",
    "checkerboard 2.npz",
    "ensemble-1.npz",
    "backup.npz",
    "ensemble-202612211530.npz",
    "tomogram-202612211530.npz",
    "settings.npz",
]


def test_files_that_other_programs_leave_in_a_run_are_passed_over_and_kept(released):
    for name in STRAYS:
        (released / "runs/0001" / name).write_bytes(b"\x00\x05\x16\x07")
    runs = wb.open_project(released).runs
    assert len(runs[1].additions) == 4
    runs.add(runs[1].two_step["Ré A"])
    assert runs[1].joint is None
    left = {path.name for path in (released / "runs/0001").iterdir()}
    assert set(STRAYS) < left
    assert "jointmodel.npz" not in left


def test_a_copy_of_a_well_does_not_hide_the_well(folder):
    (path,) = (folder / "wells").iterdir()
    shutil.copy(path, path.with_stem(f"{path.stem}.sync-conflict"))
    path.with_name(f"._{path.name}").write_bytes(b"\x00\x05\x16\x07")
    wells = wb.open_project(folder).wells
    wells.add(replace(WELL, x=60))
    assert wells["W"].x == 60
    assert ["second copy" in str(fault) for fault in wells.faults] == [True]


def test_undo_does_not_discard_a_sketch_that_was_never_shown(folder):
    one, other = (open_sketchbook(wb.open_project(folder), None, pytest.fail) for _ in range(2))
    other.change(wb.Sketch(flat(600)))
    with pytest.raises(wb.InputError, match="another kernel has just changed"):
        one.undo()
    assert one.current == other.current == wb.Sketch(flat(600))


def test_a_given_sketch_shows_in_other_sandboxes_only_once_it_is_changed(folder):
    project = wb.open_project(folder)
    one, other = wb.Sandbox(project), wb.Sandbox(project, flat(500))
    assert one.model == wb.Sketch(basin())
    other.model = flat(600)
    assert one.model == other.model
    one.close(), other.close()


def test_a_sketch_that_is_half_copied_stays_in_place_and_a_newer_one_is_reported(folder):
    book, path = (
        open_sketchbook(wb.open_project(folder), None, pytest.fail),
        folder / "sandbox.json",
    )
    whole = path.read_bytes()
    path.write_bytes(whole[:100])
    assert (book.current, path.exists()) == (wb.Sketch(basin()), True)
    path.write_bytes(whole.replace(b'"format": 2', b'"format": 99'))
    with pytest.raises(wb.InputError, match="format 99"):
        book.change(wb.Sketch(flat(500)))


def test_the_first_sketch_is_made_while_other_threads_can_use_the_stores(tmp_path):
    project = wb.open_project(tmp_path)

    def guess():
        reader = threading.Thread(target=lambda: project.runs.current, daemon=True)
        reader.start()
        reader.join(20)
        assert not reader.is_alive()
        return wb.Sketch(flat(500))

    assert project.sketchbook.open(None, guess, pytest.fail).current == wb.Sketch(flat(500))


def test_trace_does_not_replace_codes_that_were_never_shown(folder):
    panel = wb.LayersPanel(wb.open_project(folder))
    panel.wait()
    panel.phases.value = "first=first"
    wb.open_project(folder).layers.update(phases="first=1.1")
    with pytest.raises(wb.InputError, match="another kernel has just changed"):
        panel.trace()
    assert wb.open_project(folder).layers.work.phases == "first=1.1"
    panel.close()


def test_an_open_run_outlasts_touched_damaged_and_copied_files(released):
    runs, saved = wb.open_project(released).runs, released / "runs/0001"
    run, backup = runs[1], saved / "reflector-202612211530.npz"
    os.utime(saved / "tomogram.npz", (0, 0))
    shutil.copy(next(saved.glob("reflector-*")), backup)
    (saved / "checkerboard.npz").write_bytes(b"PK")
    assert runs.add(run.checkerboard) == 1
    assert runs[1].tomogram is run.tomogram
    assert backup.exists()
    assert wb.open_project(released).runs[1].parts.keys() == run.parts.keys()


def test_an_addition_is_saved_with_the_very_tomogram_that_it_rests_on(released):
    runs = wb.open_project(released).runs
    *_, later = wb.resume(runs[2].tomogram, warn=[].append)
    runs.update(2, later, save=False)
    runs.add(replace(runs[1].checkerboard, tomogram=later))
    assert wb.open_project(released).runs[2].checkerboard.tomogram.finished


def test_a_long_edit_of_the_picks_does_not_hold_up_a_run(released):
    runs = wb.open_project(released).runs
    with closing(sqlite3.connect(released / "workbench.sqlite", isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        assert runs.add(runs[1].tomogram) == 3
