"""What a project's records contradict in their headers, and putting it right in one step."""

import logging
import threading
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from workbench.core.errors import InputError, Warn, issue_warning
from workbench.processing.diagnosis.findings import Cure, Finding, listed
from workbench.processing.diagnosis.records import Progress, iterate_diagnosis
from workbench.project.edits.geometry_change import Draft, editing
from workbench.project.geometry.corrections import POSITIONS
from workbench.project.project import Project
from workbench.survey.notes import as_notes
from workbench.survey.traces import Traces

TOPIC = "diagnosis"
"""What a project's subscribers are told when there are new findings."""


@dataclass
class _Known:
    """The `findings` on some traces, and the messages of those that the user has `ignored`."""

    diagnosed: tuple[Traces, tuple[Finding, ...]] | None = None
    ignored: set[str] = field(default_factory=set)
    working: threading.Lock = field(default_factory=threading.Lock)


_KNOWN: WeakKeyDictionary[Project, _Known] = WeakKeyDictionary()


def known_findings(project: Project) -> tuple[Finding, ...] | None:
    """The findings on the traces as they are now, or None if those are yet to be read."""
    traces, known = project.traces, _known(project)
    if not traces:
        return ()
    diagnosed = known.diagnosed
    return diagnosed[1] if diagnosed and _are_same(diagnosed[0], traces) else None


def standing_findings(project: Project) -> tuple[Finding, ...]:
    """The findings on the traces as they are now. It reads the records if they have changed."""
    while (findings := known_findings(project)) is None:
        for _ in iterate_findings(project):
            pass
    return findings


def iterate_findings(project: Project) -> Iterator[Progress]:
    """Bring `known_findings` up to date, record by record. It ends early if the traces change."""
    known = _known(project)
    with known.working:
        if known_findings(project) is not None:
            return
        traces = project.traces
        try:
            for step in iterate_diagnosis(traces):
                if step.findings is not None:
                    known.diagnosed = traces, step.findings
                elif not _are_same(traces, project.traces):
                    return
                yield step
        except Exception as error:  # It must neither hold up the work, nor pass for a clean bill.
            cause = error.cause if isinstance(error, InputError) else "the check itself failed"
            text = f"The geometry could not be checked against the records: {cause}."
            known.diagnosed = traces, (Finding("unchecked", (), text, np.zeros(0, np.int64)),)
            logging.getLogger(__name__).exception("The records could not be checked")
    project.notify(TOPIC)


def open_findings(project: Project) -> tuple[Finding, ...] | None:
    """Those of `known_findings` that are serious, and that the user has not ignored."""
    findings, ignored = known_findings(project), _known(project).ignored
    return findings and tuple(e for e in findings if e.serious and e.message not in ignored)


def ignore(project: Project, finding: Finding) -> None:
    """Take a finding out of `open_findings`, until the project is opened again."""
    _known(project).ignored.add(finding.message)
    project.notify(TOPIC)


def notes_beyond_data(project: Project, notes: Iterable[str]) -> list[str]:
    """The notes of a result, less those that only repeat the project's warnings."""
    repeated = as_notes(project.warnings)
    return [note for note in notes if note not in repeated]


def apply_cure(project: Project, finding: Finding, warn: Warn = issue_warning) -> None:
    """Make the cure of one of `known_findings`, as one step that can be undone."""
    cure = finding.cure
    if cure is None or finding not in (known_findings(project) or ()):
        raise InputError(
            "this finding has no cure for the geometry as it is now",
            cure="Let the records be checked again.",
        )
    if cure.sources or cure.receivers:
        project.geometry.load_stations(cure.sources, cure.receivers, warn=warn)
    elif cure.feet:
        project.geometry.convert_feet()
    else:
        # `project.geometry` edits shots by their numbers, which two records may share.
        with editing(project._store) as draft:
            _edit(draft, cure)
            draft.remarks.append(_in_words(finding, cure, draft.layout))
            draft.description = f"cure of the {finding.kind}"


def _in_words(finding: Finding, cure: Cure, layout: pd.DataFrame) -> str:
    """What a reader of the report should know: these values came from the samples."""
    done = f'"{cure.label}"'
    if cure.time_shift is not None:
        shots = layout.loc[cure.rows, ["file", "record", "source"]]
        shifts = [f"{1e3 * each:+.3g}" for each in cure.time_shift[~shots.duplicated()]]
        done = f"times shifted by {listed(shifts if len(set(shifts)) > 1 else shifts[:1])} ms"
    names = listed(finding.records)
    return f"{names}: corrected as the records suggested ({finding.kind}): {done}."


def _edit(draft: Draft, cure: Cure) -> None:
    _change(draft, cure)
    # Repeats that were stacked into these traces stay with them.
    into = draft.placed.traces.table.stacked_into.to_numpy()
    repeats = np.setdiff1d(np.flatnonzero(np.isin(into, cure.rows)), cure.rows)
    layout = draft.layout
    layout.loc[repeats, POSITIONS] = layout.loc[into[repeats], POSITIONS].to_numpy()
    if cure.time_shift is not None:
        shifts = pd.Series(cure.time_shift, cure.rows)
        layout.loc[repeats, "time_shift"] += shifts[into[repeats]].to_numpy()


def _change(draft: Draft, cure: Cure) -> None:
    layout, rows = draft.layout, cure.rows
    if cure.partner is not None:
        place = [name for name in layout if name.startswith("receiver_")]
        layout.loc[rows, place] = layout.loc[cure.partner, place].to_numpy()
    if cure.time_shift is not None:
        layout.loc[rows, "time_shift"] += cure.time_shift
    if cure.receiver_x is not None:
        layout.loc[rows, "receiver_x"] = cure.receiver_x
    if cure.source_x is not None:
        layout.loc[rows, "source_x"] = cure.source_x
    if cure.source_x is not None and cure.receiver_x is None:
        # The elevation of a shot's wrong place must not go with it.
        known = layout[draft.is_trace & (layout.get("receiver_depth", 0) == 0)]
        ground = known.groupby("receiver_x").receiver_z.median().dropna()
        if len(ground):
            z = np.interp(cure.source_x, ground.index, ground, left=np.nan, right=np.nan)
            layout.loc[rows[np.isfinite(z)], "source_ground"] = z[np.isfinite(z)]


def _known(project: Project) -> _Known:
    return _KNOWN.setdefault(project, _Known())


def _are_same(old: Traces, new: Traces) -> bool:
    """Importing picks builds the traces anew, but seldom changes them."""

    def water(traces: Traces) -> float | None:
        return traces.ground.water_level if traces.ground else None

    return old is new or (
        old.paths == new.paths and water(old) == water(new) and old.table.equals(new.table)
    )
