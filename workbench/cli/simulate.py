"""`workbench simulate`: synthetic seismograms of a layered model, as SEG-Y."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from workbench.cli import options
from workbench.cli.progress import Follower
from workbench.cli.scheduler import connected
from workbench.core.errors import InputError

if TYPE_CHECKING:
    from workbench.forward.waves.simulation import Simulation

_CHOICES = {
    "mode": ["elastic", "acoustic"],
    "source": ["explosive", "force"],
    "component": ["pressure", "vertical", "horizontal"],
    "wavelet": ["causal", "ricker"],
}
_NUMBERS = {
    "depth": ("METRES", "below the lowest ground (default: as deep as echoes return from)"),
    "spacing": ("METRES", "of the cells (default: from the slowest wavelength)"),
    "snr": ("RATIO", "add noise, so many times weaker than each trace"),
}


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "simulate",
        help="compute synthetic seismograms",
        description="Simulate a trace for each source and receiver that have a pick.",
    )
    parser.add_argument("model", type=Path, metavar="MODEL", help="in rayinvr's v.in format")
    parser.add_argument("picks", type=Path, metavar="PICKS", help="only their stations are used")
    parser.add_argument("--out", type=Path, required=True, metavar="FILE.sgy", help="the records")
    parser.add_argument(
        "--frequency", type=float, required=True, metavar="HZ", help="the wavelet's peak"
    )
    parser.add_argument(
        "--duration", type=float, required=True, metavar="SECONDS", help="of the records"
    )
    parser.add_argument("--water", action="store_true", help="the first layer is the sea")
    for name, choices in _CHOICES.items():
        parser.add_argument(
            f"--{name}", choices=choices, default=choices[0], help=f"default: {choices[0]}"
        )
    options.add_numbers(parser, _NUMBERS)
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="of the noise")
    options.add_running_options(parser, "the shots")
    options.add_reading_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    from workbench.formats.records.segy_writer import write_segy
    from workbench.forward.waves.simulation import iterate_simulation
    from workbench.survey.picks import STATION_COLUMNS

    if args.out.suffix.lower() not in (".sgy", ".segy") or args.out.is_dir():
        raise InputError("this is no SEG-Y file", file=args.out, cure="End --out in .sgy.")
    model, picks = options.read_model_and_picks(args)
    stations, follow = picks[STATION_COLUMNS].drop_duplicates(), Follower(args.quiet)
    given = options.given_options(args, [*_CHOICES, *_NUMBERS, "seed", "threads"])
    with connected(args.scheduler) as executor:
        snapshots = iterate_simulation(
            model.at,
            stations,
            args.frequency,
            args.duration,
            topography=model.ground,
            executor=executor,
            warn=follow.warn,
            **given,
        )
        args.out.parent.mkdir(parents=True, exist_ok=True)
        plan = next(snapshots).plan
        if not args.quiet:
            print(plan.announcement(shared=executor is not None), file=sys.stderr)
        simulation = follow(snapshots, _progress)
    if follow.interrupted:
        # Shots that are all zeros would pass for records.
        raise KeyboardInterrupt
    write_segy(simulation.gather, args.out, simulation.description, topography=model.ground)
    print(f"Wrote {len(stations)} synthetic traces to {args.out}")


def _progress(simulation: "Simulation") -> tuple[float, str]:
    return simulation.fraction, "simulating"
