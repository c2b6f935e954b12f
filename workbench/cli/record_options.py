"""The options of the commands that open seismic records."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from workbench.core.errors import InputError
from workbench.formats.records.header_bytes import COMPONENTS, STANDARD_FIELDS, parse_header_bytes

if TYPE_CHECKING:
    from workbench.survey.traces import Traces


def add_record_options(parser: argparse.ArgumentParser) -> None:
    """Add FILE... and the options that `read_records` reads."""
    parser.add_argument("files", nargs="+", metavar="FILE", help="a file, a pattern or a folder")
    parser.add_argument("--component", choices=[*COMPONENTS, "all"], help="vertical by default")
    nodes = parser.add_argument_group("continuous records: miniSEED, SAC and SEG-D")
    nodes.add_argument(
        "--shot-times", type=Path, metavar="FILE", help="a table of shot, UTC time [x y z depth]"
    )
    nodes.add_argument(
        "--record-length",
        type=float,
        metavar="SECONDS",
        help="when a gather ends, after its shot; --first-sample is when it starts",
    )
    _add_corrections(parser)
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
        "--tape", action="store_true", help="positions were measured along the ground"
    )
    group.add_argument(
        "--header-bytes",
        action="append",
        default=[],
        metavar="NAME=BYTE[:TYPE],...",
        help=f"the places of SEG-Y or SU fields, among {', '.join(STANDARD_FIELDS)}",
    )


def _add_corrections(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "shots and channels", "SHOT is a file's name, FILE:RECORD, or a number in the picks' source"
    )
    for name, form, meaning in [
        ("drop-channels", "3,7-9", "channels, or nodes' station codes, to leave out"),
        ("shift-shot", "SHOT=SECONDS", "add this to a shot's times; may be repeated"),
        ("move-shot", "SHOT=X", "put a shot at this x, in m; may be repeated"),
    ]:
        group.add_argument(f"--{name}", action="append", default=[], metavar=form, help=meaning)
    group.add_argument("--stack", action="store_true", help="average repeated shots")
    group.add_argument(
        "--subtract", action="store_true", help="stack, with opposite blows turned over (S waves)"
    )


def _by_shot(pairs: list[str], flag: str) -> dict[int | str, float]:
    values: dict[int | str, float] = {}
    for pair in pairs:
        shot, _, value = (part.strip() for part in pair.rpartition("="))
        try:
            if not shot or shot in values:
                raise ValueError
            values[shot] = float(value)
        except ValueError:
            raise InputError(
                f"'{pair}' is not a further shot and a number",
                place=flag,
                cure=f"Name each shot once, as in {flag} 6.dat=-0.5.",
            ) from None
    return values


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
        tape=args.tape,
        component=args.component,
        shot_times=args.shot_times,
        record_length=args.record_length,
        drop_channels=args.drop_channels,
        shift_shots=_by_shot(args.shift_shot, "--shift-shot"),
        move_shots=_by_shot(args.move_shot, "--move-shot"),
        stack=args.stack,
        subtract=args.subtract,
    )
