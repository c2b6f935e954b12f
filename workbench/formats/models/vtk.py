"""VTK's legacy files. They are binary, as the text form has no NaN."""

import re
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from workbench._version import __version__
from workbench.formats.files import AnyPath, replacing

Fields = Mapping[str, ArrayLike]


def write_vtk_grid(path: AnyPath, x: ArrayLike, y: ArrayLike, z: ArrayLike, fields: Fields) -> None:
    """A rectilinear grid with rising axes. The `fields` are [z, y, x]."""
    axes = dict(zip("XYZ", (x, y, z), strict=True))
    blocks = [(f"{name}_COORDINATES {np.size(axis)} double", axis) for name, axis in axes.items()]
    _write(path, "RECTILINEAR_GRID", (np.size(x), np.size(y), np.size(z)), blocks, fields)


def write_vtk_surface(
    path: AnyPath, x: ArrayLike, y: ArrayLike, z: ArrayLike, fields: Fields
) -> None:
    """A surface at the height `z` over a grid. It and the `fields` are [y, x]."""
    points = np.stack([*np.meshgrid(x, y), np.asarray(z)], axis=-1)
    blocks: list[tuple[str, ArrayLike]] = [(f"POINTS {np.size(z)} double", points)]
    _write(path, "STRUCTURED_GRID", (np.size(x), np.size(y), 1), blocks, fields)


def _write(
    path: AnyPath,
    kind: str,
    shape: tuple[int, int, int],
    blocks: list[tuple[str, ArrayLike]],
    fields: Fields,
) -> None:
    count = int(np.prod(shape))
    # Readers load every array of a FIELD, but by default only the first of several SCALARS.
    lead = f"POINT_DATA {count}\nFIELD model {len(fields)}\n"
    for name, values in fields.items():
        word = re.sub(r"\W", "_", name, flags=re.ASCII)
        blocks.append((f"{lead}{word} 1 {count} double", values))
        lead = ""
    with replacing(path) as draft, draft.open("wb") as file:
        file.write(
            f"# vtk DataFile Version 3.0\ntraveltime-workbench {__version__}: metres, z up, NaN "
            f"where there is no value\nBINARY\nDATASET {kind}\n"
            f"DIMENSIONS {' '.join(map(str, shape))}\n".encode()
        )
        for heading, values in blocks:
            file.write(f"{heading}\n".encode() + np.asarray(values, ">f8").tobytes() + b"\n")
