"""rayinvr's v.in and f.in: km, km/s and depth, in fields of seven or eight characters."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from workbench.core.arrays import Doubles
from workbench.core.errors import InputError, Warn, issue_warning
from workbench.formats.files import AnyPath, write_text
from workbench.formats.text.decoding import Text, is_comment
from workbench.models.layered.model import LayeredModel
from workbench.models.layered.nodes import FIXED, Layer, Nodes

_WIDTHS = (7, 8)
_MARGIN = 3
_PER_LINE = 10
_LARGEST = 1e9
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?")
_LAYOUT = "Each row of nodes is three lines: layer number and x, 0 or 1 and values, then flags."


def read_layers(
    path: AnyPath,
    floating: AnyPath | None = None,
    *,
    water: bool = False,
    warn: Warn = issue_warning,
) -> LayeredModel:
    """Read a layered model from rayinvr's files, converting from km and depth to m and elevation.

    Parameters
    ----------
    path : str or Path
        The v.in file, with fields of seven or eight characters.
    floating : str or Path, optional
        An f.in file of floating reflectors. By default the model has none.
    water : bool
        Whether the first layer is the sea, which the files do not say.
    warn : function of a message, optional
        Is told of boundaries that cross. By default it issues an `InputWarning`.

    Returns
    -------
    LayeredModel
        In m and m/s, with the file's flags of which nodes are free.

    Examples
    --------
    >>> wb.write_layers(wb.flat_model([2000, 8000], [1500, 6000]), "v.in")
    >>> model = wb.read_layers("v.in", water=True)
    >>> print(model.ground.elevation(0), model.at(0, -5000))
    -2000.0 6000.0
    """
    lines = _Lines.of(path)
    rows: list[Nodes] = []
    while lines.left:
        rows.append(_row(lines, len(rows) // 3 + 1, is_depth=len(rows) % 3 == 0))
    if len(rows) < 4 or len(rows) % 3 != 1:
        raise lines.fault(
            "the file ends before the model's floor",
            "Give each layer its top, upper and lower velocities, and end with one more boundary.",
        )
    layers = tuple(Layer(*rows[at : at + 3]) for at in range(0, len(rows) - 1, 3))
    reflectors = () if floating is None else _reflectors(_Lines.of(floating))
    try:
        model = LayeredModel(layers, rows[-1], reflectors, water)
    except InputError as error:
        raise InputError(
            error.cause, file=path, place=error.place, cure=error.cure or _LAYOUT
        ) from None
    _remark(model, path, warn)
    return model


def _remark(model: LayeredModel, path: AnyPath, warn: Warn) -> None:
    x = model.breaks
    for k, nodes in enumerate(model.boundaries):
        excess = nodes.at(x) - model.boundary(k, x)
        if excess.max() > 1e-6 * np.ptp(x):
            warn(
                f"{path}: boundary {k + 1} rises {excess.max():.3g} m through the one above at "
                f"x = {x[excess.argmax()] / 1000:g} km. The layer between is pinched out there."
            )
    fastest = max(np.max(model.velocities(k, x)) for k in range(len(model.layers)))
    if fastest > 20_000:
        raise InputError(
            f"a velocity is {fastest / 1000:g} km/s", file=path, cure="Give km and km/s."
        )


@dataclass
class _Lines:
    """The lines that are `left` to read, last first, each with its number."""

    path: AnyPath
    left: list[tuple[int, str]]
    number: int = 1

    @classmethod
    def of(cls, path: AnyPath) -> "_Lines":
        lines = enumerate(Text(path).lines, 1)
        kept = [(at, line) for at, line in lines if line.strip(" \t;,") and not is_comment(line)]
        return cls(path, kept[::-1])

    def fault(self, cause: str, cure: str = _LAYOUT) -> InputError:
        return InputError(cause, file=self.path, place=f"line {self.number}", cure=cure)

    def take(self, what: str, count: int | None = None) -> Doubles:
        """The numbers on the next line."""
        if not self.left:
            raise self.fault(f"the file ends before {what}", "It may be cut off: copy it again.")
        self.number, line = self.left.pop()
        numbers = _numbers(line)
        if numbers is None:
            raise self.fault(f"{what} cannot be read from {line.strip()[:40]!r}")
        if abs(numbers).max() > _LARGEST:
            raise self.fault(f"{abs(numbers).max():g} in {what} is too large", "Give km and km/s.")
        if count is not None and len(numbers) != count:
            raise self.fault(f"{what} should be {count} numbers, but {len(numbers)} are here")
        return numbers

    def flags_follow(self) -> bool:
        """Flags have no decimal point, and leave the margin empty or hold nothing above 1."""
        line = self.left[-1][1] if self.left else "."
        numbers = _numbers(line)
        return (
            numbers is not None
            and (not line[:_MARGIN].strip() or bool(np.isin(numbers, [1, 0, -1]).all()))
            and "." not in line
        )

    def nodes(self, x: list[float], values: list[float], flags: list[float], sign: int) -> Nodes:
        try:
            return Nodes(_metres(x), sign * _metres(values) + 0.0, flags)
        except InputError as error:
            raise self.fault(
                f"in the row that ends here, {error.cause}", error.cure or _LAYOUT
            ) from None


def _metres(kilometres: list[float]) -> Doubles:
    return np.round(1000 * np.array(kilometres), 6)


def _numbers(line: str) -> Doubles | None:
    """Parted by blanks or, where numbers fill their fields and touch, by columns."""
    line = re.split("[#!]", line.replace("−", "-"))[0].rstrip()
    has_decimal_commas = "." not in line and re.search(r"\d[ \t;]+[-\d]", line)
    line = line.replace(",", "." if has_decimal_commas else " ")
    ways = [re.sub('[;"]', " ", line).split()]
    # Seven fields of eight characters can also be cut into eight of seven. Each has one point.
    for width in sorted(_WIDTHS, key=lambda width: width * line.count(".") != len(line) - _MARGIN):
        if (len(line) - _MARGIN) % width == 0:
            fields = [line[at : at + width] for at in range(_MARGIN, len(line), width)]
            ways.append(line[:_MARGIN].split() + [field.strip() for field in fields])
    for cells in ways:
        if cells and all(map(_NUMBER.fullmatch, cells)):
            return np.array(cells, float)
    return None


def _row(lines: _Lines, layer: int, is_depth: bool) -> Nodes:
    x: list[float] = []
    values: list[float] = []
    flags: list[float] = []
    more = 1.0
    while more:
        number, *places = lines.take(f"the distances of layer {layer}")
        if number != layer or not places:
            raise lines.fault(f"this line should hold the layer number {layer}, then distances")
        more, *found = lines.take("a continuation flag and the values", len(places) + 1)
        if more not in (0, 1):
            raise lines.fault(f"the continuation flag is {more:g}, not 0 or 1")
        x, values = x + places, values + found
        if is_depth and not lines.flags_follow():
            # Only the floor goes without flags.
            flags += [FIXED] * len(places)
        else:
            flags += list(lines.take("the flags", len(places)))
    return lines.nodes(x, values, flags, -1 if is_depth else 1)


def _reflectors(lines: _Lines) -> tuple[Nodes, ...]:
    reflectors = []
    while lines.left:
        (count,) = lines.take("a reflector's count of nodes", 1)
        if count < 2 or count % 1:
            raise lines.fault(f"a reflector has {count:g} nodes", "Give it two or more.")
        x = lines.take("the reflector's number and distances", int(count) + 1)[1:]
        depths, flags = lines.take("the depths", int(count)), lines.take("the flags", int(count))
        reflectors.append(lines.nodes(list(x), list(depths), list(flags), -1))
    return tuple(reflectors)


def write_layers(
    model: LayeredModel,
    path: AnyPath,
    floating: AnyPath | None = None,
    *,
    width: int = 7,
    warn: Warn = issue_warning,
) -> None:
    """Write a layered model as rayinvr's files, in km, km/s and depth.

    Each number gets as many decimals as it needs and its field holds. Fortran reads that correctly,
    because a decimal point in the field overrides the format's.

    Parameters
    ----------
    model : LayeredModel
        In m and m/s.
    path : str or Path
        The v.in file to write.
    floating : str or Path, optional
        The file for the floating reflectors, if the model has any. By default it is beside `path`:
        f.in for v.in, and NAME.f.in for NAME.in.
    width : {7, 8}
        The characters in each field of the v.in file. Versions of rayinvr differ in this, but all
        read f.in in fields of 7.
    warn : function of a message, optional
        Is told if rounding changed the model noticeably. By default it issues an `InputWarning`.

    Examples
    --------
    >>> from pathlib import Path
    >>> wb.write_layers(wb.flat_model([2000, 8000], [1500, 6000]), "v.in")
    >>> Path("v.in").read_text().splitlines()[4].split()  # layer 1: 1.5 km/s at both ends
    ['0', '1.50', '1.50']
    """
    if width not in _WIDTHS:
        raise InputError(f"the column width is {width}", cure="rayinvr's versions use 7 or 8.")
    name = "f.in" if Path(path).name == "v.in" else f"{Path(path).stem}.f.in"
    v_in, f_in = _Fields(width, path), _Fields(7, floating or Path(path).parent / name)
    lines, extra = [], []
    for kind, index, nodes in _for_rayinvr(model).parts():
        fields = f_in if kind == "floating" else v_in
        x = fields.distances(nodes.x)
        values = fields.of(nodes.values if kind in ("upper", "lower") else -nodes.values)
        flags = [f"{flag:{fields.width}d}" for flag in nodes.flags]
        if kind == "floating":
            extra += [f"{len(x):2d}", f"{index + 1:2d} " + "".join(x)]
            extra += ["   " + "".join(values), "   " + "".join(flags)]
            continue
        for at in range(0, len(x), _PER_LINE):
            part = slice(at, at + _PER_LINE)
            lines.append(f"{index + 1:2d} " + "".join(x[part]))
            lines.append(f"{part.stop < len(x):2d} " + "".join(values[part]))
            if index < len(model.layers) or part.stop < len(x) or nodes.flags.any():
                lines.append("   " + "".join(flags[part]))
    write_text(path, "\n".join(lines) + "\n")
    if extra:
        write_text(f_in.path, "\n".join(extra) + "\n")
    depth = np.ptp([model.boundary(k, model.breaks) for k in (0, -1)])
    if (lost := max(v_in.lost, f_in.lost)) > 1e-3 * depth:
        warn(f"{path}: numbers were rounded by up to {lost:.2g} m or m/s to fit their fields.")


def _for_rayinvr(model: LayeredModel) -> LayeredModel:
    """rayinvr refuses boundaries that cross, and rows of nodes that stop short of the ends."""
    rows, everywhere = [], model.breaks
    for kind, index, nodes in model.parts():
        x, value_at = nodes.x, nodes.at
        if kind == "top":
            lowered = nodes.at(everywhere) - model.boundary(index, everywhere)
            crossed = lowered > 1e-9 * np.ptp(everywhere)
            if crossed.any():
                x = np.union1d(x, everywhere[np.convolve(crossed, [1, 1, 1])[1:-1] > 0])
                value_at = Nodes(everywhere, model.boundary(index, everywhere)).at
        if kind != "floating":
            x = np.union1d(x, model.extent) if len(x) > 1 else np.array(model.extent[1:])
        own = np.isin(x, nodes.x) | (len(x) == 1)
        flags = np.where(own, np.interp(x, nodes.x, nodes.flags).round(), FIXED)
        rows.append(Nodes(x, value_at(x), flags))
    return model.with_parts(rows)


@dataclass
class _Fields:
    """Turns m into fields of km, and keeps the most that was `lost` to rounding."""

    width: int
    path: AnyPath
    lost: float = 0.0

    def of(self, metres: Doubles) -> list[str]:
        return [self._field(value / 1000 + 0.0) for value in metres]

    def distances(self, metres: Doubles) -> list[str]:
        fields = self.of(metres)
        if len(set(map(float, fields))) < len(fields):
            raise InputError(
                "two nodes are too close for this format to tell apart",
                file=self.path,
                cure="Use fewer nodes, or for v.in columns of width 8.",
            )
        return fields

    def _field(self, value: float) -> str:
        spelt = (f"{value:.{decimals}f}" for decimals in range(self.width - 5, self.width))
        fitting = [text for text in spelt if len(text) <= self.width]
        if not fitting:
            raise InputError(
                f"{value:g} km is too long for this format",
                file=self.path,
                cure="Measure x from the start of the line.",
            )
        best = min(fitting, key=lambda text: round(abs(float(text) - value), 10))
        self.lost = max(self.lost, 1000 * abs(float(best) - value))
        return best.rjust(self.width)
