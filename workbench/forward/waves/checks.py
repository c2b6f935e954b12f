"""What a simulation refuses before it looks at the model."""

from collections.abc import Collection
from numbers import Integral, Real

import numpy as np
import pandas as pd

from workbench.errors import InputError
from workbench.survey.picks import STATION_COLUMNS


def check_positive(name: str, value: object, unit: str) -> None:
    """Refuse anything but a finite number above zero."""
    if not (isinstance(value, Real) and 0 < float(value) < np.inf):
        raise InputError(f"{name} is {value!r}", cure=f"Give {unit} above zero.")


def check_count(name: str, value: object) -> None:
    """Refuse anything but a whole number from zero up."""
    if not (isinstance(value, Integral) and int(value) >= 0):
        raise InputError(f"{name} is {value!r}", cure="Give a whole number from 0 up.")


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Refuse anything but one of the `choices`."""
    if not (isinstance(value, str) and value in choices):
        raise InputError(f"{name} is {value!r}", cure=f"Give {' or '.join(map(repr, choices))}.")


def check_noise(snr: float | None, seed: int) -> None:
    """Refuse a signal-to-noise ratio or a seed that cannot be used."""
    if snr is not None:
        check_positive("snr", snr, "a ratio of amplitudes")
    check_count("seed", seed)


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
