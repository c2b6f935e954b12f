"""What a simulation refuses before it looks at the model."""

import numpy as np
import pandas as pd

from workbench.core.checks import check_count, check_positive
from workbench.core.errors import InputError
from workbench.survey.picks import STATION_COLUMNS


def check_noise(snr: float | None, seed: int) -> None:
    """Refuse a signal-to-noise ratio or a seed that cannot be used."""
    check_positive("snr", snr, "a ratio of amplitudes")
    check_count("seed", seed, 0)


def checked_stations(stations: pd.DataFrame) -> pd.DataFrame:
    """A copy with positions as floats, or an error at the first that is not a number."""
    cure = f"Give a table with a row for each trace and the columns {', '.join(STATION_COLUMNS)}."
    if not isinstance(stations, pd.DataFrame) or stations.empty:
        raise InputError("there is no table of stations, or it is empty", cure=cure)
    if missing := [name for name in STATION_COLUMNS if name not in stations]:
        raise InputError(f"the stations have no column {', '.join(missing)}", cure=cure)
    table = stations[STATION_COLUMNS].reset_index(drop=True)
    for name in table.columns.drop(["source", "receiver"]):
        values = pd.to_numeric(table[name], errors="coerce").to_numpy(float, na_value=np.nan)
        if not np.isfinite(values).all():
            row = int(np.argmin(np.isfinite(values)))
            raise InputError(
                f"{name} is {table[name][row]}",
                place=f"row {row} of the stations",
                cure="Give a number of metres.",
            )
        table[name] = values
    return table
