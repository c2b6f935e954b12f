"""`workbench invert`: from picks to a velocity section and a report."""

import argparse
from pathlib import Path

from workbench.cli import options
from workbench.core.errors import InputError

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
        help="invert picks for a velocity section and reflectors",
        description="Invert first arrivals. DIR gets report.html, summary.json, residuals.csv, "
        "velocity.csv, velocity.nc, and interface_PHASE.csv for each reflector.",
    )
    parser.add_argument("picks", type=Path, metavar="PICKS", help="in any supported format")
    options.add_out_folder(parser)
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
    parser.add_argument(
        "--deviation", type=Path, metavar="FILE", help="a table of how the boreholes lean"
    )
    parser.add_argument(
        "--water-level", type=float, metavar="METRES", help="ground below it is under water"
    )
    parser.add_argument("--water-velocity", type=float, default=1500.0, metavar="M/S")
    parser.add_argument(
        "--reflector",
        action="append",
        default=[],
        metavar="PHASE",
        help="invert this reflection too; may be repeated",
    )
    parser.add_argument(
        "--joint", action="store_true", help="then refine reflectors and velocity together"
    )
    parser.add_argument("--checkerboard", action="store_true", help="test the resolution")
    parser.add_argument(
        "--checkerboard-set",
        metavar="auto|WxH,...",
        help="test it with cells of several sizes: width x height in metres, or auto for three",
    )
    parser.add_argument(
        "--ensemble",
        type=int,
        metavar="N",
        help="repeat on resampled picks N times; the same command resumes an interrupted ensemble",
    )
    parser.add_argument(
        "--formats",
        default="",
        metavar="pdf,vtk,...",
        help="also save the figures (pdf, svg, png) or the model (vtk, sgy)",
    )
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="of the random search")
    parser.add_argument(
        "--norm", choices=["l2", "huber"], default="l2", help="huber resists bad picks"
    )
    options.add_running_options(parser, "the ensemble and the checkerboard set")
    options.add_reading_options(parser)
    chosen = parser.add_argument_group("taken from the picks unless given")
    options.add_numbers(chosen, _FROM_THE_PICKS)
    chosen.add_argument("--stages", metavar="4x3,8x4,...", help="nodes across x down in each stage")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    formats = _formats(args.formats)
    if args.joint and not args.reflector:
        raise InputError(
            "there is no reflector to refine", place="--joint", cure="Add --reflector PHASE."
        )
    options.check_out_folder(args.out)
    if args.scheduler is not None and args.ensemble is None and args.checkerboard_set is None:
        cure = "Add --ensemble N or --checkerboard-set auto: a single inversion runs on threads."
        raise InputError("there is nothing to share out", place="--scheduler", cure=cure)
    picks, topography = options.read_picks_and_ground(args)
    # The solvers are slow to import, so the mistakes above are reported first.
    from workbench.cli.invert_steps import invert_and_report

    invert_and_report(picks, topography, formats, args)


def _formats(text: str) -> list[str]:
    formats = [name.strip().lower() for name in text.split(",") if name.strip()]
    if formats:
        # This loads matplotlib, which otherwise waits until there is something to draw.
        from workbench.export.folder import check_formats

        check_formats(formats)
    return formats
