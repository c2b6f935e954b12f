"""`workbench pick`: automatic first-arrival windows."""

import argparse
import sys
from pathlib import Path

from workbench.cli.info import all_warnings
from workbench.cli.messages import print_warning
from workbench.cli.record_options import add_record_options, read_records
from workbench.core.errors import InputError


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "pick",
        help="pick first arrivals automatically",
        description="Pick a window about each first arrival. It needs no settings. A doubtful "
        "trace gets only an upper bound, and one with no visible arrival gets nothing.",
    )
    add_record_options(parser)
    parser.add_argument(
        "--out", type=Path, required=True, metavar="PICKS.csv", help="or another pick format"
    )
    parser.add_argument("--quiet", action="store_true", help="show no progress")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    from tqdm import tqdm

    from workbench.formats.picks.files import format_by_name, write_picks
    from workbench.processing.autopick.line import iterate_first_arrivals
    from workbench.survey.notes import notes_of, with_notes, without_notes

    format_by_name(args.out)
    traces = read_records(args)
    side_files = [value for name, value in vars(args).items() if name != "out"]
    inputs = [*traces.paths, *(path for path in side_files if isinstance(path, Path))]
    if args.out.exists() and any(path.exists() and args.out.samefile(path) for path in inputs):
        raise InputError("--out is one of the inputs", file=args.out, cure="Give a new name.")
    warnings = all_warnings(traces)
    for warning in warnings:
        print_warning(warning)

    look, hidden = "{percentage:3.0f}%|{bar:20}| {elapsed}", args.quiet or not sys.stderr.isatty()
    with tqdm(total=1, bar_format=look, disable=hidden, leave=False) as bar:
        for step in iterate_first_arrivals(traces):
            bar.update(step.done / step.total - bar.n)
    picks = step.picks
    if picks.empty:
        raise InputError(
            "no first arrival stands above the noise",
            file=traces.paths[0],
            cure="Check the geometry and timing with `workbench info`, or pick in `workbench lab`.",
        )
    notes = [*warnings, *notes_of(picks)]
    write_picks(with_notes(without_notes(picks), notes), args.out)
    bounds, count = picks.t1.isna().sum(), (traces.table.stacked_into < 0).sum()
    print(
        f"Wrote {len(picks) - bounds} windows and {bounds} upper bounds to {args.out}; "
        f"{count - len(picks)} of {count} traces have no pick. "
        f"The first arrivals' period is {1e3 * step.period:.3g} ms."
    )
