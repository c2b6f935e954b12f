"""tomo2d's traveltime file: km and s, with depth downward, refractions and one reflection."""

import numpy as np
import pandas as pd

from workbench.core.errors import Warn
from workbench.formats.files import AnyPath, write_text
from workbench.formats.picks.gather_blocks import (
    as_table,
    by_shot,
    data_rows,
    first_rows,
    stations_of,
)
from workbench.formats.picks.pick_times import PickOptions, timed_picks, with_windows
from workbench.formats.text.decoding import Text, miscounted
from workbench.survey.picks import FIRST

_REFLECTION = "reflection"


def is_tomo2d(text: Text) -> bool:
    rows = first_rows(text)[:2]
    return len(rows) == 2 and rows[1].cells[0].lower() == "s" and rows[1].numbers == 3


def read_tomo2d(text: Text, options: PickOptions) -> pd.DataFrame:
    """The picks, indexed by line: code 0 as first arrivals and code 1 as "reflection"."""
    first, *rows = data_rows(text)
    kinds = np.array([row.cells[0].lower() for row in rows])
    if (odd := ~np.isin(kinds, ["s", "r"])).any():
        raise text.fault(rows[odd.argmax()].line, "it starts with neither s nor r", "Correct it.")
    shots, table = (
        as_table(text, [row for row in rows if row.cells[0].lower() == kind], names, options.warn)
        for kind, names in [("s", "s x z count"), ("r", "r x z code time error")]
    )
    if first.cells != [str(len(shots))]:
        raise miscounted(text, first.line, f"{' '.join(first.cells)} sources", len(shots))
    shot = (np.cumsum(kinds == "s") - 1)[kinds == "r"]
    stated, found = shots.numbers(3), np.bincount(shot, minlength=len(shots))
    if (stated != found).any():
        at = int(np.argmax(stated != found))
        raise miscounted(text, shots.lines[at], f"{stated[at]:g} picks", found[at])
    code = table.numbers(3)
    if (odd := ~np.isin(code, [0, 1])).any():
        raise table.fault(
            int(odd.argmax()), "the code is unknown", "Give 0, or 1 for a reflection."
        )
    stations = stations_of(
        table,
        options,
        source_x=(1000 * shots.numbers(1)[shot]).round(6),
        source_z=(0.0 - 1000 * shots.numbers(2)[shot]).round(6),
        receiver_x=(1000 * table.numbers(1)).round(6),
        receiver_z=(0.0 - 1000 * table.numbers(2)).round(6),
        phase=np.where(code == 0, FIRST, _REFLECTION),
    )
    return with_windows(stations, table, 4, 5, options.time_unit or 1.0, options)


def write_tomo2d(picks: pd.DataFrame, path: AnyPath, warn: Warn) -> int:
    """Write the first arrivals and, as the reflection, the other phase with the most picks."""
    later = picks.phase[picks.phase != FIRST].value_counts().index[:1].tolist()
    kept = timed_picks(picks, path, warn, holds_elevations=True, phases=[FIRST, *later])
    if later and later != [_REFLECTION]:
        warn(f"{path}: this format holds no phase names; {later[0]} is its reflection, code 1.")
    gathers = by_shot(kept)

    def place(x: float, z: float) -> str:
        return f"{x / 1000:.12g} {0.0 - z / 1000:.12g}"

    lines = [str(len(gathers))]
    for gather in gathers:
        lines.append(f"s {place(gather.source_x.iloc[0], gather.source_z.iloc[0])} {len(gather)}")
        lines += [
            f"r {place(pick.receiver_x, pick.receiver_z)} {int(pick.phase != FIRST)} "
            f"{pick.time:.12g} {pick.error:.12g}"
            for pick in gather.itertuples()
        ]
    write_text(path, "\n".join(lines) + "\n")
    return len(kept)
