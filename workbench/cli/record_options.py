"""The options of the commands that open seismic records."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from workbench.formats.records.header_bytes import STANDARD_FIELDS, parse_header_bytes

if TYPE_CHECKING:
    from workbench.survey.traces import Traces


def add_record_options(parser: argparse.ArgumentParser) -> None:
    """Add FILE... and the options that `read_records` reads."""
    parser.add_argument("files", nargs="+", metavar="FILE", help="a file, a pattern or a folder")
    group = parser.add_argument_group("where the headers are wrong or incomplete")
    for name, unit, meaning in [
        ("first-sample", "SECONDS", "the first sample's time; negative if before the shot"),
        ("sample-interval", "SECONDS", "the time between samples"),
        ("reduction-velocity", "M/S", "the velocity with which the stored times are reduced"),
    ]:
        group.add_argument(f"--{name}", type=float, metavar=unit, help=meaning)
    for name, meaning in [
        ("sources", "a table of shot stations: number x y z"),
        ("receivers", "a table of receiver stations: number x y z"),
        ("topography", "a table of x and elevation"),
    ]:
        group.add_argument(f"--{name}", type=Path, metavar="FILE", help=meaning)
    group.add_argument(
        "--header-bytes",
        action="append",
        default=[],
        metavar="NAME=BYTE[:TYPE],...",
        help=f"the places of SEG-Y or SU fields, among {', '.join(STANDARD_FIELDS)}",
    )


def read_records(args: argparse.Namespace) -> "Traces":
    """Open the records. Showing their `warnings` is left to the command."""
    from workbench.formats.records.traces import read_traces

    return read_traces(
        args.files,
        first_sample=args.first_sample,
        sample_interval=args.sample_interval,
        reduction_velocity=args.reduction_velocity,
        header_bytes=parse_header_bytes(args.header_bytes),
        sources=args.sources,
        receivers=args.receivers,
        topography=args.topography,
    )
