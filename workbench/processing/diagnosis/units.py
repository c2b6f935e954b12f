"""Positions that are not metres: station numbers, feet, or a wrong scalar."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from workbench.formats.units import FOOT
from workbench.processing.diagnosis.findings import Cure, Finding, Kind, for_each_row, rounded
from workbench.processing.diagnosis.shot_records import Record, finding, rows_of
from workbench.processing.diagnosis.speeds import SOUND, SOUND_LEEWAY, Speeds

_MOST = 0.75
# No first arrival is faster or slower on average, in m/s. The next two are merely rare.
_FASTEST, _SLOWEST = 8000.0, 25.0
_FAST_ROCK, _SLOW_SOIL = 6200.0, 120.0
_NUMBERED_SHOTS = "the shots' positions are station numbers, not metres."
_GIVE_STATIONS = "Give station files, or enter the positions in the geometry table."


def are_counted(record: Record) -> bool:
    """Whether its receivers are at whole numbers, one apart."""
    return record.spacing == 1 and _are_whole(record.receiver_x)


def unlike_units(records: Sequence[Record], speeds: Speeds) -> Finding | None:
    """One cause for all the shots that stray from their apexes, if many do."""
    if not any(each.is_astray for each in records):
        return None
    line = _Strays(records, speeds)
    return line.in_feet() or line.by_rule() or line.without_rule()


class _Strays:
    """Tries explanations on records of which some are astray."""

    def __init__(self, records: Sequence[Record], speeds: Speeds) -> None:
        self.records, self.air = records, speeds.air
        self.judged = [each for each in records if each.apex]
        self.astray = [each for each in records if each.is_astray]
        self.shots = np.unique([each.source_x for each in records])
        self.shots_count = (
            len(self.shots) > 2 and _are_whole(self.shots) and np.median(np.diff(self.shots)) == 1
        )
        self.receivers_count = all(map(are_counted, records)) and not _is_sound(speeds.air)
        example = max(self.astray, key=_clearness)
        self.evidence = (
            f"In {len(self.astray)} of {len(records)} records energy arrives first away from the "
            f"shot: in {example.name} {example.where_first()}, not {example.source_x:g} m."
        )

    def in_feet(self) -> Finding | None:
        """Either the shots or the receivers."""
        if self.shots_count or self.receivers_count:
            return None
        for role, whose, others, scale in [
            ("source_x", "shots", "receivers", FOOT),
            ("receiver_x", "receivers", "shots", 1 / FOOT),
        ]:
            # A line may have only one shot within its spread.
            alone = len(self.astray) == 1 and _clearness(self.astray[0])[0]
            alone &= _agreeing(self.judged, scale, 0) == len(self.judged) > 2
            if (alone or self._fits(scale, 0)) and (scale < 1 or not _is_sound(self.air)):
                cause = f"the {whose}' positions are in feet, and the {others}' in metres."
                cure = self._moved(f"Convert the {whose} from feet", role, FOOT, 0)
                other = "That shot alone, if misplaced, would look the same. " * alone
                return self._found("feet", cause, f"{other}Convert the {whose}' positions.", cure)
        return None

    def by_rule(self) -> Finding | None:
        """A scale and a shift between the shots' positions and the receivers'."""
        step = SOUND / self.air if self.receivers_count else np.nan
        scale, shift, points = _best_rule(self.judged, step)
        is_rule = points >= 2 and self._fits(scale, shift) and max(points, len(self.astray)) > 2
        by_air = step > 1 and _agreeing(self.judged, scale, shift) == len(self.judged)
        if self.receivers_count and 0 < scale < 0.9 and (is_rule or by_air):
            apart = f"{1 / scale:.3g} m"
            return self._found(
                "station numbers",
                "the receivers' positions are station numbers, not metres.",
                f"They fit the shots if they are {apart} apart. Space them so, or give station "
                "files.",
                self._moved(f"Space receivers at {apart}", "receiver_x", 1 / scale, -shift / scale),
            )
        if not is_rule:
            return None
        rule = f"{scale:.4g} times the headers' x" if scale != 1 else "the headers' x"
        rule += f" {'plus' if shift > 0 else 'less'} {abs(shift):.10g} m" if shift else ""
        if not all(each.apex and each.apex.is_inside for each in self.records):
            rule += ", if those at the spread's ends follow the rest"
        advice = f"The records put the shots at {rule}. Move them there, or give station files."
        cure = self._moved("Move the shots", "source_x", scale, shift)
        if scale != 1 and (self.shots_count or (abs(scale) > 1 and _are_whole(2 * self.shots))):
            return self._found("station numbers", _NUMBERED_SHOTS, advice, cure)
        cause = "the shots' positions do not fit the receivers', so one or the other are misplaced."
        return self._found("misplaced shot", cause, advice, cure)

    def without_rule(self) -> Finding | None:
        """Positions that only count, or are all the same, where the apexes follow no rule."""
        if len(self.astray) > max(1, len(self.judged) / 3):
            cure = _to_apexes(self.records)
            if self.shots_count:
                return self._found("station numbers", _NUMBERED_SHOTS, _GIVE_STATIONS, cure)
            if len(self.shots) == 1:
                cause = "the shots' positions are all the same, as if they were never entered."
                return self._found("misplaced shot", cause, _GIVE_STATIONS, cure)
        spread = np.ptp(np.concatenate([each.receiver_x for each in self.records]))
        if self.receivers_count and np.ptp(self.shots) > 2 * spread:
            cause = (
                "the receivers' positions may be station numbers: they count in ones, and the "
                f"shots span {np.ptp(self.shots) / spread:.2g} times as far."
            )
            advice = f"If they are metres, that shot is misplaced. {_GIVE_STATIONS}"
            return self._found("station numbers", cause, advice, None)
        return None

    def _fits(self, scale: float, shift: float) -> bool:
        """Whether the apexes are at `scale` times the shots' positions plus `shift`."""
        agree = _agreeing(self.judged, scale, shift)
        gain = agree - (len(self.judged) - len(self.astray))
        return agree >= _MOST * len(self.judged) and gain >= max(2, _MOST * len(self.astray))

    def _moved(self, label: str, role: str, scale: float, shift: float) -> Cure:
        old = [np.broadcast_to(getattr(each, role), len(each.rows)) for each in self.records]
        x = np.round(scale * np.concatenate(old) + shift, 6)
        rows = rows_of(self.records)
        return Cure(label, rows, source_x=x) if role == "source_x" else Cure(label, rows, None, x)

    def _found(self, kind: Kind, cause: str, advice: str, cure: Cure | None) -> Finding:
        return finding(kind, self.records, f"{cause} {self.evidence} {advice}", cure)


def wrong_unit(records: Sequence[Record], speeds: Speeds) -> Finding | None:
    """A unit that shots and receivers share, if speeds show that it is not the metre."""
    if _is_sound(speeds.air):
        return None
    spacing, counted = records[0].spacing, all(map(are_counted, records))
    air = f"the air wave crosses the spread at {speeds.air:,.0f} m/s, not {SOUND:g}"
    mean = f"first arrivals cross the spread at {speeds.mean:,.0f} m/s"
    to_metres = Cure("Convert from feet", feet=True)
    if _is_sound(speeds.air * FOOT):
        text = f"the positions are in feet: {air}. Convert them from feet."
        return finding("feet", records, text, to_metres)

    # A faster shrill event may be a wave in the ground, but none is so much slower than sound.
    factor = SOUND / speeds.air
    if factor > 1.25 or speeds.air > _FASTEST:
        step = _simplest(factor * spacing, SOUND_LEEWAY * factor * spacing)
        cause = (
            "the positions are station numbers, not metres" if counted else "an impossible spread"
        )
        return finding(
            "station numbers" if counted else "impossible spread",
            records,
            f"{cause}: {air}. So the receivers are about {step:g} m apart, not {spacing:g}. Scale "
            "all the positions so, or give station files.",
            _scaling(records, step / spacing, f"Scale to a spacing of {step:g} m"),
        )
    if speeds.mean * FOOT > _FAST_ROCK or speeds.mean < _SLOWEST:
        return finding(
            "impossible spread",
            records,
            f"an impossible spread: with receivers {spacing:g} m apart, {mean}, as in no ground. "
            "Check the coordinates' scalar and unit, and the sample interval"
            + (", and whether the times are reduced." if speeds.mean > _SLOWEST else "."),
        )
    in_feet = speeds.refractor > _FAST_ROCK and speeds.top * FOOT > 0.8 * SOUND
    if speeds.mean > _FASTEST or (in_feet and _are_whole(np.array(2 * spacing))):
        return finding(
            "feet",
            records,
            f"the positions may be in feet: with receivers {spacing:g} m apart, first arrivals "
            f"reach {np.fmax(speeds.mean, speeds.refractor):,.0f} m/s, which is rare in shallow "
            "rock. A wrong spacing would do the same. If the field notes agree, convert from feet.",
            to_metres,
        )
    if counted and speeds.mean < _SLOW_SOIL:
        return finding(
            "station numbers",
            records,
            f"the positions may be station numbers: the receivers count in ones, and {mean}. Only "
            f"S waves in very soft ground are as slow. {_GIVE_STATIONS}",
        )
    return None


def _is_sound(speed: float) -> bool:
    return abs(speed / SOUND - 1) < SOUND_LEEWAY


def _are_whole(values: np.ndarray) -> bool:
    return bool(np.all(np.abs(values - values.round()) < 1e-6))


def _clearness(record: Record) -> tuple[bool, float]:
    return bool(record.apex and record.apex.is_inside), abs(record.likely_x - record.source_x)


def _agreeing(records: Sequence[Record], scale: float, shift: float) -> int:
    return sum(bool(e.apex and e.apex.allows(scale * e.source_x + shift)) for e in records)


def _simplest(value: float, leeway: float) -> float:
    """The roundest number within `leeway` of a value."""
    for power in range(int(np.ceil(np.log10(abs(value) + leeway))), -9, -1):
        for unit in 10.0**power, 10.0**power / 2:
            if abs((near := round(value / unit) * unit) - value) <= leeway:
                return round(near, 9) + 0.0
    return value


def _best_rule(records: Sequence[Record], step: float) -> tuple[float, float, int]:
    """The scale and shift that take most shots to their apexes, and how many apexes fix them.

    `step` is the true distance between receivers that are one apart, if the air wave gives it.
    """
    inside = [(e.source_x, e.apex.x) for e in records if e.apex and e.apex.is_inside]
    if not inside:
        return 1.0, 0.0, 0
    shot, apex = np.array(inside).T
    spacing = records[0].spacing
    some = np.unique(np.linspace(0, len(shot) - 1, 12).astype(int))
    scales = [1.0] + [
        (apex[b] - apex[a]) / (shot[b] - shot[a])
        for a, b in combinations(some, 2)
        if shot[a] != shot[b] and abs(apex[b] - apex[a]) > 2 * spacing
    ]
    if step > 1.25:
        scales.insert(1, 1 / _simplest(step, SOUND_LEEWAY * step))
    rules = [(scale, float(np.median(apex - scale * shot))) for scale in scales]
    scale, shift = max(rules, key=lambda rule: _agreeing(records, *rule))
    close = np.abs(apex - scale * shot - shift) < spacing
    if not close.any():
        return 1.0, 0.0, 0
    shot, apex = shot[close], apex[close]
    if scale != 1 and np.ptp(apex) > 2 * spacing and np.ptp(shot):
        scale = np.polyfit(shot - shot[0], apex, 1)[0]
        leeway = 0.4 * spacing / np.ptp(apex)
        # Stations are laid out at round distances.
        if abs(scale) > 1:
            scale = _simplest(scale, leeway * abs(scale))
        else:
            scale = 1 / _simplest(1 / scale, leeway / abs(scale))
    return float(scale), _simplest(np.median(apex - scale * shot), spacing / 5), len(shot)


def _scaling(records: Sequence[Record], factor: float, label: str) -> Cure:
    rows = [each.rows for each in records]
    return Cure(
        label,
        rows_of(records),
        source_x=factor * for_each_row([each.source_x for each in records], rows),
        receiver_x=factor * np.concatenate([each.receiver_x for each in records]),
    )


def _to_apexes(records: Sequence[Record]) -> Cure | None:
    """The cure that moves every shot to its apex, if each has one."""
    x = [rounded(e.apex.x, e.spacing) for e in records if e.apex and e.apex.is_inside]
    if len(x) < len(records):
        return None
    source_x = for_each_row(x, [each.rows for each in records])
    return Cure("Move the shots to their apexes", rows_of(records), source_x=source_x)
