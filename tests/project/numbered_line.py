"""A synthetic line whose shots bear station numbers, and whose third record is 40 ms late."""

import numpy as np

import workbench as wb
from tests.processing.synthetic_records import wavelet
from tests.project.small_line import stations
from workbench.survey.traces import Gather

SHOTS = np.arange(5.0, 46.0, 8.0)


def write_numbered_line(folder):
    """Write the records, and in a folder beside theirs the shots' file and two that do not fit."""
    records, survey = folder / "records", folder / "survey"
    records.mkdir()
    survey.mkdir()
    random, times = np.random.default_rng(0), 0.0005 * np.arange(400)
    for number, x in enumerate(SHOTS, 1):
        table = stations([x], np.arange(0.0, 50.0, 2.0))
        offset = abs(table.receiver_x - x).to_numpy()
        first = np.minimum(offset / 500, 0.015 + offset / 2000) + 0.04 * (number == 3)
        waves = wavelet(times, first, 0.015) / (1 + offset[:, None])
        waves += 3e-4 * random.standard_normal(waves.shape)
        gather = Gather(table.assign(source_x=float(number)), waves.astype(np.float32), 0, 0.0005)
        wb.write_segy(gather, records / f"shot_{number}.sgy")
    for name, x in ("shots.txt", SHOTS), ("other_shots.txt", SHOTS + 9):
        (survey / name).write_text("".join(f"{n} {at} 0 0\n" for n, at in enumerate(x, 1)))
    (survey / "weather.txt").write_text("Dry, with a light wind.\n")
    return records
