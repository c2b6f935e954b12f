"""Reading the NumPy archives that we write, without trusting the sizes that they state."""

import io
import math
import struct
import zipfile
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from workbench.core.errors import InputError

# zipfile raises RuntimeError where a flipped bit marks a member as encrypted or of a later version.
_DAMAGE = (OSError, EOFError, KeyError, ValueError, RuntimeError, struct.error, zipfile.BadZipFile)


def read_arrays(path: Path, cure: str, names: Iterable[str] | None = None) -> dict[str, NDArray]:
    """These arrays, or all, of a file from `numpy.savez`. Each is held to its checksum."""
    try:
        with zipfile.ZipFile(path) as archive:
            if names is None:
                names = [member.removesuffix(".npy") for member in archive.namelist()]
            size = path.stat().st_size
            return {name: _array(archive, f"{name}.npy", size) for name in names}
    except _DAMAGE as error:
        raise InputError(f"the file cannot be read ({error})", file=path, cure=cure) from error


def _array(archive: zipfile.ZipFile, name: str, file_size: int) -> NDArray:
    member = archive.getinfo(name)
    if member.compress_type != zipfile.ZIP_STORED or member.compress_size > file_size:
        raise ValueError(f"{name} is not stored plainly within it")
    # NumPy would allocate what the header claims before the checksum is tested.
    content = archive.read(member)
    stream = io.BytesIO(content)
    is_short = npy.read_magic(stream) == (1, 0)
    shape, _, kind = (npy.read_array_header_1_0 if is_short else npy.read_array_header_2_0)(stream)
    if math.prod(shape) * kind.itemsize > len(content):
        raise ValueError(f"{name} is shorter than it claims")
    return np.load(io.BytesIO(content), allow_pickle=False)
