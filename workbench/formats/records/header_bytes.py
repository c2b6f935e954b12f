"""Where each quantity is in a SEG-Y or SU trace header. Byte numbers count from 1."""

import re
from collections.abc import Iterable, Mapping

from workbench.core.errors import InputError

STANDARD_FIELDS = {
    "record": (9, "i4"),
    "channel": (13, "i4"),
    "source_station": (17, "i4"),
    "receiver_station": (0, "i4"),
    "trace_type": (29, "i2"),
    "offset": (37, "i4"),
    "receiver_elevation": (41, "i4"),
    "source_elevation": (45, "i4"),
    "source_depth": (49, "i4"),
    "source_water_depth": (61, "i4"),
    "receiver_water_depth": (65, "i4"),
    "elevation_scalar": (69, "i2"),
    "coordinate_scalar": (71, "i2"),
    "source_x": (73, "i4"),
    "source_y": (77, "i4"),
    "receiver_x": (81, "i4"),
    "receiver_y": (85, "i4"),
    "coordinate_unit": (89, "i2"),
    "total_static": (103, "i2"),
    "lag_time_a": (105, "i2"),
    "lag_time_b": (107, "i2"),
    "delay": (109, "i2"),
    "sample_interval": (117, "u2"),
    "time_scalar": (215, "i2"),
}
COMPONENTS = ("vertical", "radial", "transverse")
_KINDS = {"int16": "i2", "uint16": "u2", "int32": "i4", "float32": "f4", "float64": "f8"}
_PLACE = re.compile(r"\s*([0-9]{1,6})\s*(?::\s*(\w+))?\s*")
_EXAMPLE = "Write NAME=BYTE or NAME=BYTE:TYPE, as in source_x=181 or offset=233:float32."


def header_fields(remapped: Mapping[str, int | str]) -> dict[str, tuple[int, str]]:
    """The first byte and NumPy type of every field. One at byte 0 is not read."""
    fields = dict(STANDARD_FIELDS)
    for name, place in remapped.items():
        if name not in fields:
            raise InputError(
                f"'{name}' is not a header field", cure=f"Use one of {', '.join(fields)}."
            )
        match = _PLACE.fullmatch(str(place).lower())
        if match is None or match[2] not in (None, *_KINDS):
            raise InputError(
                f"'{place}' is not a place for {name}",
                cure=f"{_EXAMPLE} The types are {', '.join(_KINDS)}.",
            )
        byte, kind = int(match[1]), _KINDS.get(match[2], fields[name][1])
        if byte + int(kind[1]) - 1 > 240:
            raise InputError(
                f"{name} at byte {byte} would end beyond the trace header",
                cure="Count from 1 to 240, from the start of the trace header.",
            )
        fields[name] = byte, kind
    return fields


def parse_header_bytes(texts: Iterable[str]) -> dict[str, int | str]:
    """Read typed `NAME=BYTE` pairs, parted by commas or blanks."""
    remapped: dict[str, int | str] = {}
    for pair in re.sub(r"\s*([=:])\s*", r"\1", " ".join(texts)).replace(",", " ").split():
        name, equals, place = pair.partition("=")
        if not equals:
            raise InputError(f"'{pair}' gives no byte", cure=_EXAMPLE)
        remapped[name.lower().replace("-", "_")] = place
    return remapped
