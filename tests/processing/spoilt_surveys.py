"""Good synthetic surveys of many kinds, and the ways in which field crews spoil them.

`python -m tests.processing.spoilt_surveys FIRST STOP` scores the diagnosis on those seeds.
"""

import sys
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from tests.processing.synthetic_records import noise, wavelet
from workbench.processing.diagnosis.records import diagnose
from workbench.survey.stations import number_stations
from workbench.survey.traces import Traces

FOOT = 0.3048


@dataclass(frozen=True)
class HeldRecord:
    path: Path
    amplitudes: np.ndarray

    def read(self, traces):
        return self.amplitudes[traces]


@dataclass(frozen=True)
class Survey:
    """`source_x[shot]`, `receiver_x[shot, channel]` and `amplitudes[shot, channel, sample]`."""

    source_x: np.ndarray
    receiver_x: np.ndarray
    amplitudes: np.ndarray
    first_sample: float
    interval: float
    period: float
    has_air: bool
    seed: int

    def traces(self):
        shots, channels, samples = self.amplitudes.shape
        table = pd.DataFrame(
            {
                "file": np.repeat(np.arange(shots), channels),
                "trace": np.tile(np.arange(channels), shots),
                "source_x": np.repeat(self.source_x, channels).astype(float),
                "receiver_x": self.receiver_x.ravel().astype(float),
            }
        ).assign(source_z=0.0, source_depth=0.0, receiver_z=0.0, samples=samples)
        table = table.assign(first_sample=self.first_sample, sample_interval=self.interval)
        files = [HeldRecord(Path(name(at)), each) for at, each in enumerate(self.amplitudes)]
        return Traces(files, number_stations(table))

    def inside(self):
        """The shots that have at least two receivers on each side."""
        x = self.receiver_x
        return np.flatnonzero((self.source_x > x[:, 1]) & (self.source_x < x[:, -2]))


def name(shot):
    return f"shot_{shot + 1}.sgy"


def good_survey(seed, *, in_feet=False, air=None, delays=None):
    """Soil of varying speed and depth on rock, with ground roll, noise and bad channels.

    Four in five have an air wave. A third roll their spread along, and a quarter have their traces
    balanced. A crew that works `in_feet` lays out round numbers of those. `delays` maps shots to
    the s by which their energy is late.
    """
    random = np.random.default_rng(seed)
    channels = random.choice([12, 24, 24, 24, 48])
    spacing = random.choice([1.5, 2, 2, 2.5, 3, 4, 5])
    spacing = FOOT * random.choice([5, 10, 15]) if in_feet else spacing
    length = spacing * (channels - 1)
    steps = np.linspace(0, channels - 1, random.integers(5, 10)).round()
    steps += random.choice([0, 0.5])
    steps[0] = random.choice([-0.5, -1, 0])
    if random.random() < 0.5:
        steps = np.r_[-random.integers(3, 9), steps, channels + random.integers(3, 9)]
    rolls = np.zeros(len(steps))
    if random.random() < 1 / 3:
        rolls = np.arange(len(steps)) * 3 // len(steps) * (channels // 2)
    origin = spacing * random.choice([0, 0, 1, 50])
    source_x = origin + spacing * (steps + rolls)
    receiver_x = origin + spacing * (np.arange(channels) + rolls[:, None])

    def along(x, size):
        return 1 + size * np.sin(2 * np.pi * x / wavelength + phase)

    wavelength, phase = length * random.uniform(0.6, 2), random.uniform(0, 6)
    soil, rock = random.uniform(250, 900), random.uniform(1500, 4500)
    depth, period = length * random.uniform(0.05, 0.2), random.uniform(0.008, 0.025)
    # No blow lands quite on its peg.
    true_x = (source_x + random.normal(0, 0.04 * spacing, len(source_x)))[:, None]
    offset = np.abs(receiver_x - true_x)
    direct = offset / (soil * along((receiver_x + true_x) / 2, 0.2))
    delay = depth * np.sqrt(soil**-2 - rock**-2) * (along(true_x, -0.3) + along(receiver_x, -0.3))
    statics = random.normal(0, period / 50, offset.shape) + random.normal(0, 2e-4, true_x.shape)
    first = (np.minimum(direct, delay + offset / rock) + statics).ravel()
    offset = offset.ravel()

    interval, first_sample = period / 32, -random.choice([0, 0, 0.01, 0.05])
    samples = int((min(1.3 * length / 300, 0.4) + 0.1 - first_sample) / interval)
    times = (first_sample + interval * np.arange(samples)).astype(np.float32)[None]
    late = [(delays or {}).get(shot, 0) for shot in range(len(source_x))]
    times = times - np.repeat(late, channels).astype(np.float32)[:, None]
    has_air = random.random() < 0.8 if air is None else air
    sound, roll = random.uniform(328, 352), soil * random.uniform(0.35, 0.55)
    waves = wavelet(times, first.astype(np.float32), period)
    waves += random.uniform(1, 6) * wavelet(times, (offset / roll).astype(np.float32), 2.5 * period)
    if has_air:
        shrill = period / random.uniform(4, 8)
        waves += random.uniform(0.2, 0.8) * wavelet(times, offset / sound, shrill)
    decay = (1 + offset[:, None] / spacing) ** -random.uniform(0.8, 1.6)
    amplitudes = waves * decay * random.lognormal(0, 0.25, decay.shape)
    level = np.quantile(decay, 0.1) / random.uniform(3, 40)
    amplitudes += (
        level * noise(random, amplitudes.shape, 32) * random.lognormal(0, 0.4, decay.shape)
    )
    amplitudes = np.clip(amplitudes, *np.array([-1, 1]) * random.uniform(0.5, 8))
    amplitudes = amplitudes.reshape(*receiver_x.shape, samples).astype(np.float32)
    for channel in np.flatnonzero(random.random(channels) < 0.04):
        hiss = noise(random, amplitudes[:, channel].shape, 32)
        amplitudes[:, channel] = random.choice([0, level, 30 * level]) * hiss
    if random.random() < 0.25:
        amplitudes /= np.abs(amplitudes).max(axis=2, keepdims=True) + 1e-30
    return Survey(source_x, receiver_x, amplitudes, first_sample, interval, period, has_air, seed)


def _with(values, index, value):
    changed = values.astype(float)
    changed[index] = value
    return changed


def misplaced_shot(survey, random):
    shot, spacing = random.choice(survey.inside()), np.diff(survey.receiver_x[0])[0]
    x = survey.source_x[shot] + random.choice([-1, 1]) * random.uniform(1.5, 8) * spacing
    return replace(survey, source_x=_with(survey.source_x, shot, x)), shot


def station_numbers(survey, random):
    """For the shots, for the receivers, or for both."""
    spacing, first = np.diff(survey.receiver_x[0])[0], survey.receiver_x.min()
    shots, receivers = (
        ((x - first) / spacing + 1).round(6) for x in (survey.source_x, survey.receiver_x)
    )
    ways = [
        {"source_x": 1.0 + np.arange(len(shots))},
        {"source_x": shots},
        {"receiver_x": receivers},
        {"source_x": shots, "receiver_x": receivers},
    ]
    return replace(survey, **ways[random.integers(4)]), None


def reversed_cable(survey, random):
    """The whole spread, or one of its two cables."""
    order = np.arange(survey.receiver_x.shape[1])
    part = slice(None) if random.random() < 0.7 else slice(len(order) // 2, None)
    order[part] = order[part][::-1].copy()
    return replace(survey, amplitudes=survey.amplitudes[:, order]), None


def feet(survey, random):
    """All the positions, or only the shots'."""
    receiver_x = survey.receiver_x / (FOOT if random.random() < 0.75 else 1)
    return replace(survey, source_x=survey.source_x / FOOT, receiver_x=receiver_x.round(6)), None


def trigger_error(survey, random):
    """Early by 8 to 70 ms, or late by 8 to 20 ms, which may cut off the nearest arrivals."""
    shot = random.choice(survey.inside())
    late = random.uniform(0.008, 0.07) if random.random() < 0.6 else -random.uniform(0.008, 0.02)
    return good_survey(survey.seed, delays={shot: late}), shot


def repeated_shot_number(survey, random):
    shot = random.choice(survey.inside())
    x = survey.source_x[shot + random.choice([-1, 1])]
    return replace(survey, source_x=_with(survey.source_x, shot, x)), shot


def impossible_spread(survey, random):
    """A wrong scalar, no spacing, two channels in one place, or a slip in one channel's x."""
    x, way = survey.receiver_x, random.integers(4)
    channel = (slice(None), random.integers(2, x.shape[1] - 3))
    if way == 0:
        factor = random.choice([0.01, 100])
        return replace(survey, source_x=factor * survey.source_x, receiver_x=factor * x), None
    ways = 0 * x, _with(x, channel, x[:, channel[1] + 1]), _with(x, channel, 10 * x[channel] + 50)
    return replace(survey, receiver_x=ways[way - 1]), None


SPOILERS = {
    spoil.__name__.replace("_", " "): spoil
    for spoil in (
        misplaced_shot,
        station_numbers,
        reversed_cable,
        feet,
        trigger_error,
        repeated_shot_number,
        impossible_spread,
    )
}


def is_named_rightly(findings, kind, shot):
    """Whether the first finding has this cause and, if one shot was spoilt, only that one."""
    if not findings or findings[0].kind != kind:
        return False
    return shot is None or [each.records for each in findings] == [(name(shot),)]


def trial(seed):
    """The findings on a good survey, and for each way of spoiling it: (right, findings)."""
    good, outcomes = good_survey(seed), {}
    for number, (kind, spoil) in enumerate(SPOILERS.items()):
        survey = good_survey(seed, in_feet=True) if kind == "feet" else good
        spoilt, shot = spoil(survey, np.random.default_rng([seed, number]))
        findings = diagnose(spoilt.traces())
        outcomes[kind] = is_named_rightly(findings, kind, shot), findings
    return diagnose(good.traces()), outcomes


if __name__ == "__main__":
    trials = [trial(seed) for seed in range(*map(int, sys.argv[1:]))]
    print(
        f"{sum(bool(alarms) for alarms, _ in trials)} of {len(trials)} good surveys raise an alarm"
    )
    for way in SPOILERS:
        print(f"{way}: {sum(outcomes[way][0] for _, outcomes in trials)} named rightly")
