"""A tomogram in one file: NumPy arrays and a JSON description, with no pickle."""

import json
import zipfile
import zlib
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd

from workbench._version import __version__
from workbench.errors import InputError
from workbench.formats.files import replacing
from workbench.inversion.settings import Settings, Stage
from workbench.inversion.tomogram import Step, Tomogram
from workbench.models.frame import Frame
from workbench.models.spline import Basis
from workbench.models.velocity import SplineVelocity
from workbench.survey.picks import PICK_COLUMNS


def save_tomogram(tomogram: Tomogram, path: Path) -> None:
    """Replace `path` with the whole of a tomogram, or leave it as it was."""
    model, frame = tomogram.model, tomogram.model.frame
    description = {
        "version": __version__,
        "settings": asdict(tomogram.settings),
        "steps": [step._asdict() for step in tomogram.steps],
        "stages_done": tomogram.stages_done,
        "notes": tomogram.notes,
        "floor": frame.floor,
        "stretch": frame.stretch,
        "degrees": [model.across.degree, model.down.degree],
    }
    arrays = {
        "description": np.frombuffer(
            json.dumps(description, default=np.generic.item).encode(), "u1"
        ),
        "ground_x": frame.x,
        "ground_z": frame.ground,
        "breaks_across": model.across.breaks,
        "breaks_down": model.down.breaks,
        "coefficients": model.coefficients,
        "computed": tomogram.computed,
    }
    for name in PICK_COLUMNS:
        column = tomogram.picks[name].to_numpy()
        arrays[f"picks_{name}"] = column.astype(str) if column.dtype == object else column
    with replacing(path) as draft, draft.open("wb") as stream:
        np.savez(stream, **arrays)  # type: ignore[arg-type]


def load_tomogram(path: Path) -> Tomogram:
    """What `save_tomogram` wrote."""
    try:
        with path.open("rb") as stream, np.load(stream, allow_pickle=False) as file:
            arrays = dict(file)
        about = json.loads(arrays["description"].tobytes())
        frame = Frame(
            arrays["ground_x"], arrays["ground_z"], tuple(about["floor"]), about["stretch"]
        )
        across = Basis(arrays["breaks_across"], about["degrees"][0])
        down = Basis(arrays["breaks_down"], about["degrees"][1])
        stages = [Stage(**stage) for stage in about["settings"]["stages"]]
        return Tomogram(
            SplineVelocity(frame, across, down, arrays["coefficients"]),
            pd.DataFrame({name: arrays[f"picks_{name}"] for name in PICK_COLUMNS}),
            arrays["computed"],
            Settings(**{**about["settings"], "stages": stages}),
            tuple(Step(**step) for step in about["steps"]),
            about["stages_done"],
            tuple(about["notes"]),
        )
    except (
        OSError,
        EOFError,
        KeyError,
        TypeError,
        ValueError,
        zipfile.BadZipFile,
        zlib.error,
    ) as error:
        raise InputError(
            f"this run cannot be read ({error})",
            file=path,
            cure="Restore the file from a backup, or delete the run and make it again.",
        ) from error
