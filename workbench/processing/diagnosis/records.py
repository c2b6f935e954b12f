"""Checking records against their headers, from the root cause to its symptoms."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from workbench.core.errors import InputError
from workbench.processing.diagnosis import spreads, units
from workbench.processing.diagnosis.findings import Finding, listed
from workbench.processing.diagnosis.hole_shots import false_repeats, repeats_in_holes
from workbench.processing.diagnosis.onsets import find_onsets
from workbench.processing.diagnosis.shot_records import Record, cured, finding, split_records
from workbench.processing.diagnosis.shots import stray_shots
from workbench.processing.diagnosis.side_files import Offer, fitting_files
from workbench.processing.diagnosis.speeds import measure_speeds
from workbench.processing.diagnosis.triggers import mistimed, without_false_apexes
from workbench.survey.traces import Traces

_MOST_RECORDS, _MOST_TRACES, _MOST_SAMPLES = 300, 20_000, 100_000_000
_FOR_AIR = 6  # records in which the air wave is sought
_MOST_GROUPS, _IN_A_GROUP = 20, 5  # of repeated shots into a hole


@dataclass(frozen=True)
class Progress:
    """`done` of `total` records have been read. The last step has the `findings`."""

    done: int
    total: int
    findings: tuple[Finding, ...] | None = None


def diagnose(traces: Traces) -> tuple[Finding, ...]:
    """Compare where and when energy first arrives in each record with what its headers say.

    It needs no picks. It says nothing of what the records cannot show, such as how far off the
    spread's end a shot was, nor of marine, crustal or reduced records. Of shots into a borehole it
    checks only that those with one position are repeats.

    Parameters
    ----------
    traces : Traces
        Shot records, from `read_traces` or a project.

    Returns
    -------
    tuple of Finding
        Root causes come first. Each has a `kind`, the names of its `records`, and a `message` with
        the evidence and the cure. The kinds are "impossible spread", "reversed cable", "station
        numbers", "feet", "repeated shot number", "misplaced shot" and "trigger error". One of the
        kind "sampled" says that a very large survey was checked only in part.

    Examples
    --------
    A shot at 41 m, whose headers say 21 m:

    >>> line = wb.Sketch.flat(100, [30], [1000]).lay_out([41], range(4, 96, 4))
    >>> stations = wb.synthetic_picks(line)
    >>> wb.write_segy(wb.simulate(1000, stations, 50, 0.12, announce=None).gather, "synthetic.sgy")
    >>> traces = wb.read_traces("synthetic.sgy")
    >>> wb.diagnose(traces)
    ()
    >>> [each.kind for each in wb.diagnose(traces.with_table(traces.table.assign(source_x=21.0)))]
    ['misplaced shot']
    """
    *_, last = iterate_diagnosis(traces)
    return last.findings or ()


def iterate_diagnosis(traces: Traces) -> Iterator[Progress]:
    """The steps of `diagnose`: one for each record that is read, and a last one."""
    records = split_records(traces) if len(traces) else []
    fit = [index for index, record in enumerate(records) if record.on_line]
    samples = traces.table.samples.to_numpy()
    sizes = [samples[records[index].rows] for index in fit]
    excess = max(sum(map(len, sizes)) / _MOST_TRACES, sum(map(np.sum, sizes)) / _MOST_SAMPLES, 1)
    chosen = _evenly(fit, int(np.clip(len(fit) / excess, 3, _MOST_RECORDS)))
    for_air = _evenly(chosen, _FOR_AIR)
    groups = repeats_in_holes(records)
    groups = sorted(groups, key=len, reverse=True)[:_MOST_GROUPS]
    wanted = chosen + [index for group in groups for index in _evenly(group, _IN_A_GROUP)]
    for done, index in enumerate(wanted):
        yield Progress(done, len(wanted))
        try:
            gather = traces.read(records[index].rows)
        except InputError:  # It is reported where its samples are wanted.
            continue
        onsets = find_onsets(gather, listen_for_air=index in for_air)
        records[index] = replace(records[index], onsets=onsets)

    findings = _Inquiry(traces, [records[index] for index in fit]).run() if fit else []
    findings = [_naming_the_rest(each, traces, len(fit)) for each in findings]
    findings += false_repeats([[records[index] for index in group] for group in groups])
    if len(chosen) < len(fit):
        text = f"only these {len(chosen)} of {len(fit):,} records were compared with their headers"
        findings.append(finding("sampled", [records[index] for index in chosen], f"{text}."))
    yield Progress(len(wanted), len(wanted), tuple(findings))


def _naming_the_rest(found: Finding, traces: Traces, judged: int) -> Finding:
    """A cure for all the records that could be judged must say that it leaves out the others."""
    cure, table = found.cure, traces.table
    if cure is None or not len(cure.rows) or len(found.records) < judged:
        return found
    is_left = ~table.dead.to_numpy(bool)
    is_left[found.rows] = False
    if not is_left.any():
        return found
    names = listed((traces.paths[file].name for file in table.file[is_left].unique()), 4)
    rest = f"Some traces of {names} could not be checked, and are left as they are."
    return replace(found, message=f"{found.message} {rest}")


def _evenly(items: list[int], most: int) -> list[int]:
    places = np.linspace(0, len(items) - 1, min(most, len(items))).round().astype(int)
    return [items[place] for place in places]


class _Inquiry:
    """Makes each check on the records as they would be after the cures found so far."""

    def __init__(self, traces: Traces, records: list[Record]) -> None:
        self._traces, self._records, self._count = traces, records, len(records)
        self._findings: list[Finding] = []
        self._unplaced: list[Record] = []
        self._sought_files = self._has_moved = False

    def run(self) -> list[Finding]:
        checks: list[Callable[[Sequence[Record]], Iterator[Finding] | Finding | None]] = [
            spreads.impossible_spreads,
            spreads.reversed_sections,
            spreads.reversed_spreads,
            lambda records: units.unlike_units(records, measure_speeds(records)),
            lambda records: units.wrong_unit(records, measure_speeds(records)),
            self._counted_stations,
            self._stray_shots,
        ]
        for check in checks:
            found = check(self._records) if self._records else None
            for each in [found] if isinstance(found, Finding) else list(found or ()):
                self._accept(each)
        # A slip in one record is mended first, as it would hide the rest, but it matters less.
        ranked = sorted(self._findings, key=lambda each: not self._is_general(each))
        return ranked + list(mistimed(self._records + self._unplaced))

    def _is_general(self, found: Finding) -> bool:
        return len(found.records) > min(5, max(self._count / 2, 1))

    def _accept(self, found: Finding) -> None:
        is_general = self._is_general(found)
        if is_general and found.kind != "reversed cable" and (offer := self._offer()):
            found = replace(found, message=f"{found.message} {offer.sentence}", cure=offer.cure)
            self._records = offer.records
        elif found.cure is not None:
            self._records = cured(self._records, found.cure)
        else:  # Whatever else is odd in their positions is a symptom.
            names = set(found.records)
            if found.kind != "impossible spread":
                self._unplaced += [each for each in self._records if each.name in names]
            self._records = [each for each in self._records if each.name not in names]
        cure = found.cure
        if self._has_moved and cure and (cure.source_x is not None or cure.receiver_x is not None):
            later = "These positions hold once the first finding is put right."
            found = replace(found, message=f"{found.message} {later}", cure=None)
        self._has_moved |= cure is not None and is_general
        self._findings.append(found)

    def _counted_stations(self, records: Sequence[Record]) -> Finding | None:
        """Stations one apart that agree with their apexes, but not with files beside them."""
        if any(map(self._is_general, self._findings)) or not all(map(units.are_counted, records)):
            return None
        if (offer := self._offer()) is None:
            return None
        self._records = offer.records
        text = (
            "the positions may be station numbers: the receivers count in ones, and station files "
            f"give other distances. {offer.sentence}"
        )
        return finding("station numbers", records, text, offer.cure)

    def _stray_shots(self, records: Sequence[Record]) -> Iterator[Finding]:
        self._records = without_false_apexes(records)
        return stray_shots(self._records)

    def _offer(self) -> Offer | None:
        if self._sought_files or (headers := self._traces.headers) is None:
            return None
        self._sought_files = True
        return fitting_files(self._records, headers, self._traces.paths)
