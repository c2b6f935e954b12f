"""`workbench layers`: times of many phases in a layered model, and their inversion."""

import argparse
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from workbench.cli.convert import add_reading_options, read_given_picks
from workbench.cli.progress import Follower
from workbench.core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from workbench.inversion.layered.settings import WellControl
    from workbench.models.layered.model import LayeredModel

_SETTINGS = {
    "velocity_range": ("SHARE", "how far velocities may well move (default: 0.1)"),
    "depth_range": ("METRES", "the same for boundaries (default: a fifth of their depth)"),
    "smoothing": ("WEIGHT", "against changes that differ between neighbours (default: 1)"),
}


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser("layers", help="trace or invert many phases in a layered model")
    actions = parser.add_subparsers(title="actions", dest="action", required=True)
    files = "DIR gets report.html, summary.json, residuals.csv, velocity.csv and velocity.nc"
    forward = actions.add_parser(
        "forward", help="compute each pick's time", description=f"Trace the picks' phases. {files}."
    )
    invert = actions.add_parser(
        "invert",
        help="fit the free nodes to the picks",
        description=f"Invert the picks' phases together. {files}, and v.in and nodes.csv.",
    )
    for action in (forward, invert):
        _add_inputs(action)
    invert.add_argument(
        "--free",
        metavar="LAYER,...",
        help="free only these layers' velocities and bases (default: as the model's flags say)",
    )
    invert.add_argument("--strip", action="store_true", help="first fit layer after layer")
    invert.add_argument(
        "--well",
        action="append",
        default=[],
        nargs="+",
        metavar=("FILE X", "TOP=DEPTH"),
        help="a well's log, its x in m, and the depth of each top: a reflected phase or boundary3",
    )
    for name, unit in ("depth", "METRES"), ("velocity", "M/S"):
        text = f"of the wells' {name}: 0 is a hard constraint, and inf none"
        invert.add_argument(f"--well-{name}-error", type=float, metavar=unit, help=text)
    for name, (metavar, text) in _SETTINGS.items():
        invert.add_argument(f"--{name.replace('_', '-')}", type=float, metavar=metavar, help=text)
    invert.add_argument("--iterations", type=int, metavar="N", help="in a stage (default: 30)")
    invert.add_argument("--norm", choices=["l2", "huber"], help="huber resists bad picks")
    invert.add_argument("--width", type=int, choices=[7, 8], help="of the columns of DIR/v.in")
    parser.set_defaults(run=run, width=None)


def add_model_and_phases(parser: argparse.ArgumentParser) -> None:
    """The arguments of every command that takes a layered model."""
    parser.add_argument("model", type=Path, metavar="MODEL", help="in rayinvr's v.in format")
    parser.add_argument("picks", type=Path, metavar="PICKS", help="such as a tx.in or a CSV")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="for the results")
    parser.add_argument(
        "--phase",
        action="append",
        default=[],
        metavar="PHASE=CODE,...",
        help="such as 1=1.1,2.1; may be repeated. L.1 turns in layer L, L.2 reflects off its base, "
        "L.3 is the head wave along it, F1 is floating reflector 1, first is the first arrival",
    )
    parser.add_argument("--water", action="store_true", help="the first layer is the sea")


def _add_inputs(parser: argparse.ArgumentParser) -> None:
    add_model_and_phases(parser)
    parser.add_argument("--floating", type=Path, metavar="FILE", help="reflectors, as an f.in")
    parser.add_argument(
        "--on-sea-bed", choices=["source", "receiver"], help="stand these on the sea's bed"
    )
    parser.add_argument("--threads", type=int, metavar="N", help="default: all cores")
    parser.add_argument("--quiet", action="store_true", help="show no progress")
    add_reading_options(parser)


def run(args: argparse.Namespace) -> int:
    from workbench.export.folder import write_folder
    from workbench.formats.models.rayinvr import read_layers, write_layers
    from workbench.forward.layered.codes import parse_phases
    from workbench.inversion.layered.fit import layer_times
    from workbench.inversion.layered.inversion import iterate_layers

    if not args.phase:
        raise InputError("no phase is mapped to ray codes", cure="Add such as --phase 1=1.1,2.1.")
    if args.out.exists() and not args.out.is_dir():
        raise InputError("this is a file", file=args.out, cure="Give --out a folder.")
    phases, follow = parse_phases(args.phase), Follower(args.quiet)
    model = read_layers(args.model, args.floating, water=args.water or bool(args.on_sea_bed))
    picks = _placed(read_given_picks(args), model, args.on_sea_bed)
    if args.action == "forward":
        fit = layer_times(model, picks, phases, threads=args.threads)
    else:
        if (args.out / "v.in").resolve() == args.model.resolve():
            cure = "Give --out another folder."
            raise InputError("the result would replace this model", file=args.model, cure=cure)
        if args.free is not None:
            model = model.freeing(_layers(args.free))
        given = {name: getattr(args, name) for name in [*_SETTINGS, "iterations", "norm", "strip"]}
        options: dict[str, Any] = {name: each for name, each in given.items() if each is not None}
        wells = [_well(words, args) for words in args.well]
        snapshots = iterate_layers(
            model, picks, phases, wells, threads=args.threads, warn=follow.warn, **options
        )
        fit = follow(snapshots)
    title = f"{args.model.name} and {args.picks.name}"
    model_file = {"v.in": partial(write_layers, fit.model, width=args.width or 7)}
    write_folder(fit, args.out.expanduser(), title=title, instead=model_file if fit.steps else {})
    for name, row in fit.by_phase.iterrows():
        misfit = f", RMS {1e3 * row.rms_s:.3g} ms, chi2 {row.chi2:.3g}" if row.chi2 >= 0 else ""
        print(f"Phase {name}: {row.reached:.0f} of {row.picks:.0f} picks reached{misfit}.")
    print(f"In all: {fit.describe()}.\nSee {args.out / 'report.html'}")
    if follow.interrupted:
        raise KeyboardInterrupt
    return 0


def _placed(picks: "pd.DataFrame", model: "LayeredModel", on_bed: str | None) -> "pd.DataFrame":
    from workbench.survey.ground import has_elevations

    if on_bed is None:
        return picks
    picks = picks if has_elevations(picks) else model.ground.drape(picks)
    return picks.assign(**{f"{on_bed}_z": model.ground.elevation(picks[f"{on_bed}_x"])})


def _layers(text: str) -> list[int]:
    words = text.replace(",", " ").split()
    if not all(word.isdecimal() for word in words):
        raise InputError(f"{text!r} names no layers", place="--free", cure="Write such as 2,3.")
    return [int(word) - 1 for word in words]


def _well(words: list[str], args: argparse.Namespace) -> "WellControl":
    from workbench.formats.wells.files import read_well
    from workbench.inversion.layered.settings import WellControl

    try:
        path, place, *rest = words
        x, tops = float(place), {name: float(at) for name, at in (w.rsplit("=", 1) for w in rest)}
    except ValueError:
        cure = "Write such as --well log.las 10000 boundary3=3200."
        raise InputError(f"{' '.join(words)!r} is no well", place="--well", cure=cure) from None
    return WellControl(
        read_well(path, x, tops=tops), args.well_depth_error, args.well_velocity_error
    )
