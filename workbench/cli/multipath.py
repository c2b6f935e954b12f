"""`workbench multipath`: 3-D reflection tomography with multi-valued arrivals."""

import argparse
from pathlib import Path
from typing import Any

from workbench.cli import options
from workbench.cli.messages import print_warning
from workbench.cli.progress import Follower
from workbench.core.errors import InputError, in_file, printable

_STACKS = {
    "horizon": "points picked in depth: x, y, z, branch",
    "time-surface": "points picked on the unmigrated stack: x, y, time, sheet, branch",
    "zero-offset": "rays with their covariance, as this command writes them",
}
_SETTINGS = {
    "spacing": ("METRES", "between the reflector's knots"),
    "velocity_spacing": ("METRES", "between the velocity's knots"),
    "depth_nodes": ("N", "of the velocity: 1 is v(x, y) + k depth, and from 4 it is cubic"),
    "reflector_smoothing": ("WEIGHT", "of the reflector's curvature"),
    "velocity_smoothing": ("WEIGHT", "of the velocity's curvature"),
    "zero_offset_weight": ("WEIGHT", "of the zero-offset rays against the picks"),
    "iterations": ("N", "at most (30)"),
}


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "multipath",
        help="3-D reflection tomography with multi-valued arrivals",
        description="Find a 3-D velocity and a reflector. DIR gets report.html, model.nc, "
        "velocity.vtk, reflector.vtk, summary.json and tables of residuals. Without --picks it "
        "gets only zero_offset.csv, the rays from which to follow the picks.",
    )
    stack = parser.add_mutually_exclusive_group(required=True)
    for name, text in _STACKS.items():
        stack.add_argument(f"--{name}", type=Path, metavar="FILE", help=text)
    stack.add_argument(
        "--demo", action="store_true", help="write a synthetic salt ridge's tables, and use them"
    )
    parser.add_argument(
        "--picks", type=Path, metavar="FILE", help="branch, source_x to receiver_z, t1, t2"
    )
    options.add_out_folder(parser)
    parser.add_argument("--wells", type=Path, metavar="FILE", help="depths and velocities to meet")
    parser.add_argument(
        "--velocity", metavar="M/S|FILE", help="of the migration: at the datum, or as NetCDF"
    )
    parser.add_argument("--gradient", type=float, metavar="1/S", help="with depth (default: 0)")
    parser.add_argument("--datum", type=float, default=0.0, metavar="Z", help="of the stack (0)")
    parser.add_argument(
        "--error", type=float, metavar="RMS", help="of the horizon in m, or of the times in s"
    )
    parser.add_argument("--correlation-length", type=float, metavar="METRES", help="of that error")
    settings = parser.add_argument_group("settings, by default chosen from the data")
    settings.add_argument(
        "--start", metavar="M/S|FILE", help="such as an earlier model.nc (default: --velocity)"
    )
    settings.add_argument(
        "--velocity-bounds", type=float, nargs=2, metavar=("LOW", "HIGH"), help="in m/s"
    )
    options.add_numbers(settings, _SETTINGS)
    options.add_running_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    from workbench.export.folder import write_results
    from workbench.formats.tables3d import read_wells
    from workbench.formats.text.csv_table import write_csv
    from workbench.inversion.reflections3d.constraints import WellError
    from workbench.inversion.reflections3d.inputs import Stack, picks_on, velocity_named
    from workbench.inversion.reflections3d.inversion import iterate
    from workbench.inversion.reflections3d.settings import Settings

    options.check_out_folder(args.out)
    settings = Settings(**options.given_options(args, [*_SETTINGS, "velocity_bounds"]))
    if args.demo:
        _write_demo(args)
    velocity, start = (
        None if text is None else velocity_named(text, gradient, args.datum)
        for text, gradient in _with_gradients(args)
    )
    kinds: list[Any] = [name for name in _STACKS if getattr(args, name.replace("-", "_"))]
    path = getattr(args, kinds[0].replace("-", "_"))
    stack = Stack(path, kinds[0], args.error, args.correlation_length, args.datum)
    rays, branches = stack.rays(velocity, args.threads, print_warning)
    if args.picks is None and args.zero_offset:
        raise InputError("there is nothing to invert", cure="Add --picks FILE.")
    if args.picks is None:
        write_csv(rays, args.out / "zero_offset.csv")
        print(printable(f"{len(rays)} zero-offset rays are in {args.out / 'zero_offset.csv'}"))
        return

    picks, follow = picks_on(args.picks, rays, branches, print_warning), Follower(args.quiet)
    snapshots = iterate(
        rays,
        picks,
        start=start or velocity,
        wells=read_wells(args.wells) if args.wells else None,
        settings=settings,
        threads=args.threads,
        warn=follow.warn,
    )
    with in_file(args.wells, WellError):
        fit = follow(snapshots)
    if not args.zero_offset:
        write_csv(rays, args.out / "zero_offset.csv")
    write_results(fit, args.out, title=f"{path.name} and {args.picks.name}")
    print(f"{'Finished' if fit.finished else 'Stopped at'} {fit.status().text}.")
    print(printable(f"See {args.out / 'report.html'}"))
    if follow.interrupted:
        raise KeyboardInterrupt


def _with_gradients(args: argparse.Namespace) -> list[tuple[str | None, float | None]]:
    """--gradient goes with whichever of the two velocities are numbers, if either is."""
    texts = [args.velocity, args.start]
    if args.gradient is not None and not any(texts):
        raise InputError("--gradient has no velocity to go with", cure="Add --velocity M/S.")
    files = [text is None or Path(text).is_file() for text in texts]
    gradients = [None if is_file and not all(files) else args.gradient for is_file in files]
    return list(zip(texts, gradients, strict=True))


def _write_demo(args: argparse.Namespace) -> None:
    """Fill in the arguments that a user with these tables would give."""
    from workbench.demos import salt_survey as demo
    from workbench.formats.text.csv_table import write_csv

    if args.picks or args.wells or args.velocity:
        raise InputError("--demo brings its own picks, wells and velocity", cure="Leave them out.")
    survey, folder = demo.salt_ridge(threads=args.threads), args.out / "demo"
    tables = {"zero_offset": survey.zero_offset.drop(columns="secondary")}
    tables |= {"picks": survey.picks.drop(columns="secondary"), "wells": survey.wells}
    for name, table in tables.items():
        setattr(args, name, folder / f"{name}.csv")
        write_csv(table, folder / f"{name}.csv")
    write_csv(survey.horizon, folder / "horizon.csv")
    args.velocity, args.gradient = str(demo.FIRST_GUESS), demo.GRADIENT
