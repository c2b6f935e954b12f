"""`workbench layers`: times of many phases in a layered model, and their inversion."""

import argparse
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from workbench.cli import options
from workbench.cli.progress import Follower
from workbench.core.errors import InputError

if TYPE_CHECKING:
    from workbench.inversion.layered.settings import WellControl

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
    options.add_numbers(invert, _SETTINGS)
    invert.add_argument("--iterations", type=int, metavar="N", help="in a stage (default: 30)")
    invert.add_argument("--norm", choices=["l2", "huber"], help="huber resists bad picks")
    invert.add_argument("--width", type=int, choices=[7, 8], help="of the columns of DIR/v.in")
    parser.set_defaults(run=run, width=None)


def _add_inputs(parser: argparse.ArgumentParser) -> None:
    options.add_model_and_phases(parser)
    parser.add_argument("--floating", type=Path, metavar="FILE", help="reflectors, as an f.in")
    parser.add_argument(
        "--on-sea-bed", choices=["source", "receiver"], help="stand these on the sea's bed"
    )
    options.add_running_options(parser)
    options.add_reading_options(parser)


def run(args: argparse.Namespace) -> None:
    from workbench.export.folder import write_folder
    from workbench.formats.models.rayinvr import write_layers
    from workbench.inversion.layered.fit import layer_times
    from workbench.inversion.layered.inversion import iterate_layers

    phases, follow = options.given_phases(args), Follower(args.quiet)
    options.check_out_folder(args.out)
    model, picks = options.read_model_and_picks(args, args.floating, args.on_sea_bed)
    if args.action == "forward":
        fit = layer_times(model, picks, phases, threads=args.threads)
    else:
        if (args.out / "v.in").resolve() == args.model.resolve():
            cure = "Give --out another folder."
            raise InputError("the result would replace this model", file=args.model, cure=cure)
        if args.free is not None:
            model = model.freeing(_layers(args.free))
        given = options.given_options(args, [*_SETTINGS, "iterations", "norm", "strip"])
        wells = [_well(words, args) for words in args.well]
        snapshots = iterate_layers(
            model, picks, phases, wells, threads=args.threads, warn=follow.warn, **given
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
