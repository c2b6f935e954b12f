"""`workbench convert`: picks from one format to another."""

import argparse
from pathlib import Path

from workbench.cli.options import add_reading_options, read_given_picks
from workbench.core.errors import InputError


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "convert",
        help="convert picks to another format",
        description="Convert picks. A warning tells what the new format cannot hold.",
    )
    parser.add_argument("picks", type=Path, metavar="IN", help="picks in any supported format")
    parser.add_argument(
        "out",
        type=Path,
        metavar="OUT",
        help="ends in .csv (everything), .sgt (pyGIMLi), .in (rayinvr), .tomo2d, .vs (SeisImager), "
        ".tom (ReflexW), .pck (ABEM) or .txt (bare columns), or is picks.dat (PyRefra)",
    )
    parser.add_argument(
        "--format",
        metavar="NAME",
        help="of OUT, despite its name: csv, pygimli, rayinvr, tomo2d, seisimager, pyrefra, "
        "reflexw, abem, columns",
    )
    parser.add_argument(
        "--topography", type=Path, metavar="FILE", help="gives the stations their elevations"
    )
    add_reading_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    from workbench.formats.picks.files import format_by_name, write_picks

    name = format_by_name(args.out, args.format).name
    if args.out.exists() and args.out.samefile(args.picks):
        raise InputError("IN and OUT are the same file", file=args.out, cure="Give a new name.")
    sides = filter(None, [args.sources, args.receivers, args.topography])
    if args.out.exists() and any(side.exists() and args.out.samefile(side) for side in sides):
        raise InputError("OUT is one of the inputs", file=args.out, cure="Give a new name.")
    picks = read_given_picks(args, args.topography, keep_disabled=True)
    written = write_picks(picks, args.out, format=args.format)
    print(f"Wrote {written} of {len(picks)} picks to {args.out} ({name}).")
