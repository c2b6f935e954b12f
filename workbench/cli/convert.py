"""`workbench convert`: picks from one format to another."""

import argparse
from pathlib import Path

from workbench.errors import InputError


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
        help="ends in .csv (everything), .sgt (pyGIMLi) or .txt (bare columns)",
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


def run(args: argparse.Namespace) -> int:
    from workbench.formats.picks import format_by_name, read_picks, write_picks

    name = format_by_name(args.out).name
    if args.out.exists() and args.out.samefile(args.picks):
        raise InputError("IN and OUT are the same file", file=args.out, cure="Give a new name.")
    picks = read_picks(args.picks, error=args.error, time_unit=args.time_unit)
    written = write_picks(picks, args.out)
    print(f"Wrote {written} of {len(picks)} picks to {args.out} ({name}).")
    return 0
