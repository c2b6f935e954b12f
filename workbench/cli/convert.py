"""`workbench convert`: picks from one format to another."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from workbench.core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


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
        help="ends in .csv (everything), .sgt (pyGIMLi), .in (rayinvr), .tomo2d, .vs (SeisImager) "
        "or .txt (bare columns), or is picks.dat (PyRefra)",
    )
    parser.add_argument(
        "--format",
        metavar="NAME",
        help="of OUT, despite its name: csv, pygimli, rayinvr, tomo2d, seisimager, pyrefra, "
        "columns",
    )
    add_reading_options(parser)
    parser.set_defaults(run=run)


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


def read_given_picks(args: argparse.Namespace, *, keep_disabled: bool = False) -> "pd.DataFrame":
    """Read `args.picks` with the options of `add_reading_options`."""
    from workbench.formats.picks.files import read_picks

    return read_picks(
        args.picks,
        error=args.error,
        time_unit=args.time_unit,
        first_phases=args.first_phases,
        keep_disabled=keep_disabled,
    )


def run(args: argparse.Namespace) -> int:
    from workbench.formats.picks.files import format_by_name, write_picks

    name = format_by_name(args.out, args.format).name
    if args.out.exists() and args.out.samefile(args.picks):
        raise InputError("IN and OUT are the same file", file=args.out, cure="Give a new name.")
    picks = read_given_picks(args, keep_disabled=True)
    written = write_picks(picks, args.out, format=args.format)
    print(f"Wrote {written} of {len(picks)} picks to {args.out} ({name}).")
    return 0
