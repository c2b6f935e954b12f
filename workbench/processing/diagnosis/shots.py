"""Single shots that are not where their headers say."""

from collections.abc import Iterator, Sequence

from workbench.processing.diagnosis.findings import (
    Cure,
    Finding,
    for_each_row,
    metres,
    rounded,
)
from workbench.processing.diagnosis.shot_records import Record, by_spread, finding, rows_of
from workbench.processing.diagnosis.spreads import fits_reversed, reversal

_MOST_APART = 5  # More misplaced shots than this share one finding.
_MOST_NAMED = 12


def stray_shots(records: Sequence[Record]) -> Iterator[Finding]:
    """A finding for each shot that its apex denies, with the repeated numbers first."""
    misplaced = []
    for record in records:
        if not record.is_astray:
            continue
        twins = [
            each
            for each in records
            if abs(each.source_x - record.source_x) < 1e-6 and each.apex and not each.is_astray
        ]
        if twins:
            yield _repeated(record, twins[0])
        else:
            misplaced.append(record)
    if len(misplaced) > _MOST_APART:
        yield _many(misplaced)
    else:
        spreads = by_spread(records)
        for record in misplaced:
            yield _misplaced(record, next(each for each in spreads if record in each), len(spreads))


def _repeated(record: Record, twin: Record) -> Finding:
    return finding(
        "repeated shot number",
        [record],
        f"it repeats the shot number or position of {twin.name}, x = {record.source_x:g} m, but "
        f"is another shot: its energy arrives first {record.where_first()}. {_advice(record)}",
        _move([record]),
    )


def _misplaced(record: Record, same_spread: Sequence[Record], spreads: int) -> Finding:
    evidence = (
        f"the header puts the shot at x = {record.source_x:g} m, but energy arrives first "
        f"{record.where_first()}."
    )
    others = [each for each in same_spread if each is not record and each.apex]
    if fits_reversed(record) and all(map(fits_reversed, others)):
        return finding(
            "reversed cable",
            same_spread,
            f"the cable may be reversed. In {record.name} {evidence} That "
            "is its mirror image, but a misplaced shot would look the same. Reverse the channels, "
            "or move the shot.",
            reversal(same_spread),
        )
    other = ""
    if fits_reversed(record):
        other = " A cable that was reversed for this record would look the same."
    elif spreads > 1:
        other = " A spread that was moved without its headers would look the same."
    text = f"the shot is misplaced: {evidence}{other} {_advice(record)}"
    return finding("misplaced shot", [record], text, _move([record]))


def _many(records: Sequence[Record]) -> Finding:
    places = [f"in {each.name} {each.where_first()}, not {each.source_x:g} m" for each in records]
    shown = "; ".join(places[:_MOST_NAMED]) + "; and so on" * (len(places) > _MOST_NAMED)
    return finding(
        "misplaced shot",
        records,
        f"the positions of {len(records)} shots are wrong, or else those of their spreads. Energy "
        f"arrives first {shown}. Move the shots, or give "
        "station files.",
        _move(records),
    )


def _advice(record: Record) -> str:
    if record.apex and record.apex.is_inside:
        return "Move the shot there."
    return "The record cannot show how far beyond the shot was: enter its position."


def _move(records: Sequence[Record]) -> Cure | None:
    """The cure for those of the records that have their apex within the spread."""
    known = {e: rounded(e.apex.x, e.spacing) for e in records if e.apex and e.apex.is_inside}
    if not known:
        return None
    (first, x), *more = known.items()
    label = f"Move {len(known)} shots" if more else f"Move the shot to {metres(x, first.spacing)}"
    source_x = for_each_row(list(known.values()), [each.rows for each in known])
    return Cure(label, rows_of(known), source_x=source_x)
