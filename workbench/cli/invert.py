"""`workbench invert`: from picks to a velocity section and a report."""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from workbench.cli.convert import add_reading_options
from workbench.errors import InputError

if TYPE_CHECKING:
    from workbench.inversion.settings import Stage
    from workbench.inversion.tomogram import Tomogram

_FROM_THE_PICKS = {
    "depth": ("METRES", "of the model, below the ground"),
    "spacing": ("METRES", "of the mesh on which times are computed"),
    "min_velocity": ("M/S", "the least that the model may have"),
    "max_velocity": ("M/S", "the greatest"),
    "smoothing": ("WEIGHT", "of roughness against misfit; a run's summary gives the one it chose"),
}


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "invert",
        help="invert first arrivals for a velocity section",
        description="Invert first arrivals. DIR gets report.html, summary.json, residuals.csv, "
        "velocity.csv and velocity.nc.",
    )
    parser.add_argument("picks", type=Path, metavar="PICKS", help="in any supported format")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="for the results")
    parser.add_argument(
        "--method",
        choices=["auto", "simplex"],
        default="auto",
        help="auto (the default) takes Gauss-Newton steps after a global search; simplex is the "
        "slower, derivative-free method of Improta et al. (2002)",
    )
    parser.add_argument(
        "--topography", type=Path, metavar="FILE", help="default: through the stations"
    )
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="of the random search")
    parser.add_argument(
        "--norm", choices=["l2", "huber"], default="l2", help="huber resists bad picks"
    )
    parser.add_argument("--threads", type=int, metavar="N", help="default: all cores")
    parser.add_argument("--quiet", action="store_true", help="show no progress")
    add_reading_options(parser)
    chosen = parser.add_argument_group("taken from the picks unless given")
    for name, (metavar, text) in _FROM_THE_PICKS.items():
        chosen.add_argument(f"--{name.replace('_', '-')}", type=float, metavar=metavar, help=text)
    chosen.add_argument("--stages", metavar="4x3,8x4,...", help="nodes across x down in each stage")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from workbench.formats.picks import read_picks
    from workbench.formats.topography import read_topography
    from workbench.inversion.settings import Settings
    from workbench.inversion.velocity import iterate_velocity

    settings = Settings(
        method=args.method,
        stages=None if args.stages is None else _stages(args.stages, args.method),
        norm=args.norm,
        seed=args.seed,
        **{name: getattr(args, name) for name in _FROM_THE_PICKS},
    )
    if args.out.exists() and not args.out.is_dir():
        raise InputError("this is a file", file=args.out, cure="Give --out a folder.")
    picks = read_picks(args.picks, error=args.error, time_unit=args.time_unit)
    ground = read_topography(args.topography) if args.topography else None
    notes: list[str] = []
    try:
        snapshots = iterate_velocity(
            picks, settings, topography=ground, threads=args.threads, warn=notes.append
        )
    except InputError as error:
        raise InputError(error.cause, file=args.picks, place=error.place, cure=error.cure) from None
    args.out.mkdir(parents=True, exist_ok=True)
    tomogram = _follow(snapshots, notes, args.quiet)

    from workbench.project.results import write_results

    write_results(tomogram, args.out, title=args.picks.name)
    print(
        f"RMS {1e3 * tomogram.rms_s:.3g} ms, chi2 {tomogram.chi2:.3g}, from {len(tomogram.picks)} "
        f"of {len(picks)} picks. See {args.out / 'report.html'}"
    )
    if not tomogram.finished:
        raise KeyboardInterrupt
    return 0


def _stages(text: str, method: str) -> list["Stage"]:
    from workbench.inversion.settings import Stage

    stages: list[Stage] = []
    for part in text.split(","):
        across, _, down = part.strip().lower().partition("x")
        if not (across.isdecimal() and down.isdecimal()):
            raise InputError(
                f"{part!r} is no stage", place="--stages", cure="Write them as 4x3,8x4."
            )
        by_simplex = method == "simplex" or (not stages and int(across) * int(down) <= 32)
        stages.append(Stage(int(across), int(down), "simplex" if by_simplex else "gauss-newton"))
    return stages


def _follow(snapshots: Iterator["Tomogram"], notes: list[str], quiet: bool) -> "Tomogram":
    """Run to the end under a progress bar. After Ctrl-C, return the model reached so far."""
    from tqdm import tqdm

    from workbench.inversion.progress import COMPILING, describe, is_compiled, share_done

    def tell() -> None:
        while notes:
            tqdm.write(f"warning: {notes.pop(0)}", sys.stderr)

    tell()
    if not quiet and not is_compiled():
        print(COMPILING, file=sys.stderr)
    tomogram, look = None, "{percentage:3.0f}%|{bar:20}| {elapsed} {desc}"
    pause = 0.1 if sys.stderr.isatty() else 2
    with tqdm(total=1, bar_format=look, disable=quiet, mininterval=pause, miniters=0) as bar:
        try:
            for tomogram in snapshots:
                bar.set_description_str(describe(tomogram), refresh=False)
                bar.update(share_done(tomogram) - bar.n)
        except KeyboardInterrupt:
            if tomogram is None:
                raise
    tell()
    assert tomogram is not None
    return tomogram
