"""The curves of a LAS file, which lasio parses."""

import io
import re
import warnings
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Doubles
from workbench.core.errors import InputError
from workbench.formats.text.column_names import key
from workbench.formats.text.decoding import Text
from workbench.formats.wells.curves import LENGTHS, NAMES, Curve, WellFile

_EXPORT_AGAIN = "Mend it, or export the log again as LAS 2.0."
# A minus sign also parts two values that have run together.
_VALUE = re.compile(r'"[^"]*"|\S+?(?<=\d)(?=-\d+\.)|\S+')
# lasio's patterns take minutes over a long enough run of one character.
_LONGEST_VALUE, _LONGEST_HEADER_LINE = 100, 400
_ENDLESS_VALUE = re.compile(rf"(?<![^\s,])[^\s,]{{{_LONGEST_VALUE + 1}}}")


def is_las(text: Text) -> bool:
    """True if the file has a section of curves."""
    return any(line.lstrip()[:2].upper() == "~C" for line in text.lines)


def read_las(text: Text) -> WellFile:
    """Read LAS 1.2 or 2.0, wrapped or not."""
    import lasio

    start = next((n for n, line in enumerate(text.lines) if line.lstrip()[:2].upper() == "~A"), -1)
    rows = {
        number: line
        for number, line in enumerate(text.lines[start + 1 :], start + 2)
        if line.strip() and not line.lstrip().startswith("#")
    }
    if start < 0 or not rows:
        raise InputError("there are no data under ~A", file=text.path, cure=_EXPORT_AGAIN)

    def parsed(lines: list[str], **options: Any) -> Any:
        try:
            with warnings.catch_warnings(action="ignore"):
                return lasio.read(io.StringIO("\n".join(lines)), **options)
        except Exception as error:  # lasio fails on damaged files with errors of many types
            cause = f"this LAS file cannot be read ({str(error).strip()[-160:]})"
            raise InputError(cause, file=text.path, cure=_EXPORT_AGAIN) from error

    above = [" ".join(line.split())[:_LONGEST_HEADER_LINE] for line in text.lines[:start]]
    header = parsed(above, ignore_data=True)
    lines = _first_lines(text, header, rows)
    log = parsed([*above, "~A", *rows.values()], engine="normal")
    if len(log.curves) != len(header.curves) or len(log.index) != len(lines):
        raise InputError("the data do not match the curves", file=text.path, cure=_EXPORT_AGAIN)
    items = {item.mnemonic: item for item in [*log.params, *log.well]}
    null = pd.to_numeric(items["NULL"].value, errors="coerce") if "NULL" in items else np.nan
    curves: list[Curve] = []
    for curve in log.curves:
        kind, unit = NAMES.get(key(curve.original_mnemonic)), curve.unit
        if not curves:
            kind, unit = kind or "depth", unit or getattr(items.get("STRT"), "unit", "")
        read = partial(_numbers, text, curve, lines, null)
        curves.append(Curve(curve.mnemonic, curve.mnemonic, kind, unit or None, read))
    name = str(items["WELL"].value).strip() if "WELL" in items else None
    return WellFile(text.path, curves, lines, name, _datum(items, curves[0].unit, null))


def _first_lines(text: Text, header: Any, rows: dict[int, str]) -> np.ndarray:
    """The line on which each depth begins. lasio would shift every value after a short line."""
    width, held, first = len(header.curves), 0, []
    wrapped = "WRAP" in header.version and str(header.version["WRAP"].value).upper() == "YES"
    commas = "DLM" in header.version and str(header.version["DLM"].value).upper() == "COMMA"
    for number, line in rows.items():
        if _ENDLESS_VALUE.search(line):
            cause = f"a value has over {_LONGEST_VALUE} characters"
            raise text.fault(number, cause, _EXPORT_AGAIN)
        first += [number] * (held == 0)
        count = len(line.split(",") if commas else line.split())
        held += count if count == width else len(_VALUE.findall(line))
        if held > width or (held < width and (not wrapped or number == next(reversed(rows)))):
            raise text.fault(
                number,
                f"there are {width} curves, but this depth has {held} values",
                "Complete or remove it.",
            )
        held %= width
    return np.array(first)


def _numbers(text: Text, curve: Any, lines: np.ndarray, null: float) -> Doubles:
    written = pd.Series(curve.data)
    values = pd.to_numeric(written, errors="coerce").to_numpy(float)
    faulty = ~(abs(values) < 1e15) & (written.astype(str).str.lower() != "nan") & written.notna()
    if faulty.any():
        row = int(faulty.argmax())
        raise text.fault(
            lines[row],
            f"{str(written[row])[:40]!r} in {curve.mnemonic} is not a number",
            "Write a number, or the file's NULL value.",
        )
    return np.where(values == null, np.nan, values)


def _datum(items: dict[str, Any], depth_unit: str | None, null: float) -> float | None:
    """The elevation in m that the header gives for depth 0."""

    def metres(mnemonic: str) -> float:
        if (item := items.get(mnemonic)) is None:
            return np.nan
        value = float(pd.to_numeric(item.value, errors="coerce"))
        size = LENGTHS.get((item.unit or depth_unit or "").lower(), np.nan)
        return np.nan if value == null else value * size

    measured_from = next((str(items[m].value) for m in ("LMF", "DREF") if m in items), "")
    own = {"K": "EKB", "D": "EDF", "R": "EDF", "G": "EGL"}.get(measured_from[:1].upper(), "")
    choices = [metres("EREF"), metres("ELZ"), metres(own), metres("EPD") + metres("APD")]
    if own != "EGL":
        choices += [metres("EKB"), metres("KB"), metres("EDF")]
    return next((choice for choice in choices if np.isfinite(choice)), None)
