"""The changes to a project's picks. Each is one step of its history."""

from collections.abc import Iterator
from contextlib import contextmanager
from sqlite3 import Connection

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from workbench.core.errors import InputError
from workbench.project.database.content import Store
from workbench.project.geometry.elevations import blank_unknown
from workbench.project.geometry.placement import Placed, checked_rows
from workbench.project.picks import history
from workbench.project.picks.imports import (
    ImportSummary,
    count_repeats,
    counted,
    in_holes_of,
    lost_sideways,
    on_line_of,
    superseded,
)
from workbench.survey.ground import has_elevations
from workbench.survey.notes import notes_of, without_notes
from workbench.survey.picks import FLAGS, PICK_COLUMNS
from workbench.survey.positions import (
    optional_positions,
)
from workbench.survey.repeats import station_pairs


def set_picks(
    store: Store,
    traces: ArrayLike,
    t1: ArrayLike | None,
    t2: ArrayLike,
    phase: str,
    automatic: bool,
) -> int:
    placed = store.placed  # Row numbers mean what they did when the caller last looked.
    rows, phase = checked_rows(traces, placed), str(phase).strip()
    try:
        early, late = (np.broadcast_to(np.asarray(t, float), rows.shape) for t in (t1, t2))
    except (TypeError, ValueError):
        raise InputError("t1 and t2 must each be one time in s, or one per trace") from None
    for faulty, cause, cure in [
        (~np.isfinite(late), "t2 is not a number", "Correct it."),
        (np.isinf(early), "t1 is not a number", "Correct it."),
        (early > late, "t1 is later than t2", "A window runs from t1 to t2."),
        (np.full(rows.size, not phase), "the phase has no name", "Name it."),
    ]:
        if faulty.any():
            raise InputError(cause, place=f"trace {rows[faulty.argmax()]}", cure=cure)
    last = ~pd.Index(rows).duplicated(keep="last")
    values = {"phase": phase, "t1": early[last], "t2": late[last], "automatic": bool(automatic)}
    new = placed.new_picks(rows[last], FLAGS | values)
    with store.transaction(write=True) as connection:
        rows = store.placed.rows_of(new)
        replaced = store.placed.picks_on(rows, phase)
        if automatic:
            own = replaced.row[~replaced.automatic]
            new, replaced = new[~np.isin(rows, own)], replaced[~replaced.row.isin(own)]
        if len(new):
            description = (
                f"{counted(len(new), 'automatic pick' if automatic else 'pick')} ({phase})"
            )
            store.apply(connection, history.record(connection, description, new, replaced.index))
    return len(new)


def delete(store: Store, traces: ArrayLike | None, phase: str, *, only_automatic: bool) -> int:
    with _chosen(store, traces, phase) as (connection, picks):
        ids = picks.index[picks.automatic] if only_automatic else picks.index
        if len(ids):
            what = counted(len(ids), "automatic pick" if only_automatic else "pick")
            change = history.record(connection, f"deletion of {what} ({phase})", picks[:0], ids)
            store.apply(connection, change)
    return len(ids)


def set_flag(store: Store, traces: ArrayLike | None, phase: str, flag: str, value: bool) -> int:
    with _chosen(store, traces, phase) as (connection, picks):
        ids = picks.index[picks[flag] != value]
        if len(ids):
            verb = "acceptance" if flag == "automatic" else "enabling" if value else "disabling"
            description = f"{verb} of {counted(len(ids), 'pick')} ({phase})"
            new = history.picks_by_id(connection, ids).assign(**{flag: value})
            store.apply(connection, history.record(connection, description, new, ids))
    return len(ids)


def import_picks(
    store: Store, name: str, new: pd.DataFrame, replace_all: bool, remarks: list[str]
) -> ImportSummary:
    """Add checked picks, and to `remarks` what the user should know of it."""
    notes, new = notes_of(new), without_notes(new)
    kept = [*PICK_COLUMNS, *optional_positions(new), *FLAGS]
    if extra := [str(column) for column in new if column not in kept]:
        remarks.append(f"{name}: a project does not keep the columns {', '.join(extra)}.")
    new = new.assign(**{flag: FLAGS[flag] for flag in FLAGS if flag not in new})[kept]
    with store.transaction(write=True) as connection:
        placed, existing = store.placed, store.placed.picks
        if placed.traces or not replace_all:
            new = on_line_of(
                new, placed.stations, lambda remark: remarks.append(f"{name}: {remark}")
            )
            new = in_holes_of(new, placed.stations)
        new = _pinned(new.assign(row=placed.rows_of(new)), placed)
        if (aside := lost_sideways(new, placed.traces.table)) > 0.5:
            remarks.append(
                f"{name}: its stations are up to {aside:.3g} m apart across the line, but its "
                "picks take the positions of their traces, which have no y. If the line is "
                "crooked, give the records station files."
            )
        shown = new if has_elevations(new) or placed.ground is None else placed.ground.drape(new)
        if new.automatic.any() and not replace_all:
            skipped = superseded(shown[shown.automatic], existing[~existing.automatic])
            if len(skipped):
                lost = counted(len(skipped), "automatic pick")
                remarks.append(f"{name}: {lost} left out, where a person has picked.")
            new, shown = new.drop(skipped), shown.drop(skipped)
        replaced = existing.index if replace_all else superseded(existing, shown)
        summary = ImportSummary(
            len(new), len(replaced), int((new.row < 0).sum()), count_repeats(new)
        )
        if summary.repeated:
            remarks.append(
                f"{name}: {counted(summary.repeated, 'pick')} with the stations and phase of "
                "an earlier one. All are kept and used, until their trace is picked again."
            )
        if len(new) or len(replaced):
            new = blank_unknown(new, np.zeros(len(new)))
            change = history.record(
                connection, f"import of {name}", new, replaced, [*notes, *remarks], "import"
            )
            store.load(connection)
            if own := change.removed.imported_by.isna().sum():
                lost = counted(own, "pick")
                remarks.append(f"{name} replaced {lost} made in this project; undo restores all.")
    return summary


def _pinned(new: pd.DataFrame, placed: Placed) -> pd.DataFrame:
    """Picks of repeated shots name their trace, as shots are numbered anew when more are added."""
    pairs = station_pairs(placed.stated)
    on_repeat = np.append(pairs.duplicated(keep=False), False)[new.row]
    if not on_repeat.any():
        return new
    names = placed.raw.identity(new.row.to_numpy()[on_repeat])
    return new.join(pd.DataFrame(names, index=new.index[on_repeat]))


@contextmanager
def _chosen(
    store: Store, traces: ArrayLike | None, phase: str
) -> Iterator[tuple[Connection, pd.DataFrame]]:
    """A transaction, and the picks of a phase on these traces or, for None, anywhere."""
    placed = store.placed
    places = None if traces is None else placed.new_picks(checked_rows(traces, placed), {})
    with store.transaction(write=True) as connection:
        placed = store.placed
        if places is None:
            yield connection, placed.picks[placed.picks.phase == phase]
        else:
            yield connection, placed.picks_on(placed.rows_of(places), phase)
