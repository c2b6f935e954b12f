"""The options that several commands share, and the reading of what they name."""

import argparse
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from workbench.core.errors import InputError, issue_warning

if TYPE_CHECKING:
    import pandas as pd

    from workbench.models.layered.model import LayeredModel
    from workbench.survey.ground import Ground


def add_numbers(parser: argparse._ActionsContainer, numbers: Mapping[str, tuple[str, str]]) -> None:
    """Add an option for each name, from its placeholder and its help. N is a whole number."""
    for name, (metavar, text) in numbers.items():
        kind = int if metavar == "N" else float
        parser.add_argument(f"--{name.replace('_', '-')}", type=kind, metavar=metavar, help=text)


def given_options(args: argparse.Namespace, names: Iterable[str]) -> dict[str, Any]:
    """Those of these options that have a value, as keyword arguments."""
    return {name: value for name in names if (value := getattr(args, name)) is not None}


def add_out_folder(parser: argparse.ArgumentParser) -> None:
    """Add `--out DIR`, which the command checks with `check_out_folder`."""
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="for the results")


def check_out_folder(out: Path) -> None:
    """Refuse a file where the folder of results is to be, before anything is computed."""
    if out.exists() and not out.is_dir():
        raise InputError("this is a file", file=out, cure="Give --out a folder.")


def add_running_options(parser: argparse.ArgumentParser, tasks: str | None = None) -> None:
    """Add `--threads` and `--quiet`, and `--scheduler` if a cluster can run the named `tasks`."""
    parser.add_argument("--threads", type=int, metavar="N", help="default: all cores")
    if tasks:
        parser.add_argument(
            "--scheduler", metavar="ADDRESS", help=f"run {tasks} on this trusted Dask cluster"
        )
    parser.add_argument("--quiet", action="store_true", help="show no progress")


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    """The options of every command that reads picks."""
    parser.add_argument(
        "--error",
        type=float,
        metavar="SECONDS",
        help="for picks that have none (default: about 2%% of the median time)",
    )
    parser.add_argument(
        "--time-unit",
        choices=["s", "ms", "us"],
        help="of the picks (default: as their file's header says, or from apparent velocities)",
    )
    parser.add_argument(
        "--first-phases",
        default="",
        metavar="PHASE,...",
        help="the file's phases that are first arrivals, such as 1,5 in a tx.in",
    )
    for role in "sources", "receivers":
        parser.add_argument(
            f"--{role}",
            type=Path,
            metavar="FILE",
            help=f"where the picks' numbered {role} are: a table of number x y z",
        )
    parser.add_argument(
        "--tape", action="store_true", help="positions were measured along the ground"
    )


def read_given_picks(
    args: argparse.Namespace, topography: Path | None = None, *, keep_disabled: bool = False
) -> "pd.DataFrame":
    """Read `args.picks` with the options of `add_reading_options`, onto any `topography`."""
    return _read(args, topography, keep_disabled=keep_disabled, settle=True)[0]


def read_picks_and_ground(args: argparse.Namespace) -> tuple["pd.DataFrame", "Ground | None"]:
    """`args.picks` with the file's own elevations, and any `args.topography` on the same x."""
    return _read(args, args.topography)


def _read(
    args: argparse.Namespace, topography: "Path | Ground | None", **more: bool
) -> tuple["pd.DataFrame", "Ground | None"]:
    from workbench.formats.picks.files import pick_options, read_survey

    options = pick_options(args.error, args.time_unit, args.sources, args.receivers, issue_warning)
    return read_survey(
        args.picks,
        options,
        first_phases=args.first_phases,
        topography=topography,
        tape=args.tape,
        **more,
    )


def add_model_and_phases(parser: argparse.ArgumentParser) -> None:
    """The arguments of every command that takes a layered model."""
    parser.add_argument("model", type=Path, metavar="MODEL", help="in rayinvr's v.in format")
    parser.add_argument("picks", type=Path, metavar="PICKS", help="such as a tx.in or a CSV")
    add_out_folder(parser)
    parser.add_argument(
        "--phase",
        action="append",
        default=[],
        metavar="PHASE=CODE,...",
        help="such as 1=1.1,2.1; may be repeated. L.1 turns in layer L, L.2 reflects off its base, "
        "L.3 is the head wave along it, F1 is floating reflector 1, first is the first arrival",
    )
    parser.add_argument("--water", action="store_true", help="the first layer is the sea")


def given_phases(args: argparse.Namespace) -> dict[str, list[str]]:
    """The ray codes that `--phase` gives to each phase."""
    from workbench.forward.layered.codes import parse_phases

    if not args.phase:
        raise InputError("no phase is mapped to ray codes", cure="Add such as --phase 1=1.1,2.1.")
    return parse_phases(args.phase)


def read_model_and_picks(
    args: argparse.Namespace, floating: Path | None = None, on_bed: str | None = None
) -> tuple["LayeredModel", "pd.DataFrame"]:
    """MODEL, and PICKS with any missing elevations taken from it.

    `on_bed` is "source" or "receiver", to stand those stations on the sea's bed.
    """
    from workbench.formats.models.rayinvr import read_layers
    from workbench.survey.ground import has_elevations

    model = read_layers(args.model, floating, water=args.water or bool(on_bed))
    picks, _ = _read(args, model.ground, is_horizontal=True)
    if not has_elevations(picks):
        picks = model.ground.drape(picks)
    if on_bed:
        picks[f"{on_bed}_z"] = model.ground.elevation(picks[f"{on_bed}_x"])
    return model, picks
