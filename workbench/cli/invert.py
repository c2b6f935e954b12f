"""`workbench invert`: from picks to a velocity section and a report."""

import argparse
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

from workbench.cli.convert import add_reading_options, read_given_picks
from workbench.cli.progress import Follower
from workbench.cli.scheduler import add_running_options, connected
from workbench.core.errors import InputError, in_file

if TYPE_CHECKING:
    import pandas as pd

    from workbench.appraisal.bounds.ensemble import Ensemble
    from workbench.appraisal.resolution.checkerboard_set import Cell, CheckerboardSet
    from workbench.appraisal.run import Run
    from workbench.cli.member_folder import MemberFolder
    from workbench.core.executors import Executor
    from workbench.inversion.common.result import Addition
    from workbench.inversion.first_arrivals.settings import Settings, Stage
    from workbench.inversion.first_arrivals.tomogram import Tomogram
    from workbench.survey.ground import Ground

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
    add_running_options(parser, "the ensemble and the checkerboard set")
    add_reading_options(parser)
    chosen = parser.add_argument_group("taken from the picks unless given")
    for name, (metavar, text) in _FROM_THE_PICKS.items():
        chosen.add_argument(f"--{name.replace('_', '-')}", type=float, metavar=metavar, help=text)
    chosen.add_argument("--stages", metavar="4x3,8x4,...", help="nodes across x down in each stage")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    formats = _formats(args.formats)
    if args.joint and not args.reflector:
        raise InputError(
            "there is no reflector to refine", place="--joint", cure="Add --reflector PHASE."
        )
    if args.out.exists() and not args.out.is_dir():
        raise InputError("this is a file", file=args.out, cure="Give --out a folder.")
    if args.scheduler is not None and args.ensemble is None and args.checkerboard_set is None:
        cure = "Add --ensemble N or --checkerboard-set auto: a single inversion runs on threads."
        raise InputError("there is nothing to share out", place="--scheduler", cure=cure)
    cells = _cells(args.checkerboard_set)
    picks, follow = read_given_picks(args), Follower(args.quiet)
    settings, ground = _settings(args), _ground(picks, args)
    folder = _member_folder(picks, ground, settings, args)
    boards: list[CheckerboardSet] = []
    with connected(args.scheduler) as executor:
        earlier = folder.tomogram if folder else None
        result = _invert(picks, ground, settings, earlier, args, follow)
        try:
            for step in _later_steps(picks, args, follow):
                if not follow.interrupted:
                    result = result.including([step(result)])
            if args.checkerboard_set is not None and not follow.interrupted:
                boards.append(_checkerboard_set(result.tomogram, cells, args, executor, follow))
            if folder is not None and not follow.interrupted:
                ensemble = _ensemble(result.tomogram, folder, args, executor, follow)
                result = result.including([ensemble])
        finally:
            from workbench.export.folder import write_results

            # What is done is kept, also when a reflector is refused.
            write_results(result, args.out, boards, formats=formats, title=args.picks.name)
    fits: list[tuple[str, Any]] = [("First arrivals", result.best), *result.reflectors.items()]
    for name, each in fits:
        print(
            f"{name}: RMS {1e3 * each.rms_s:.3g} ms, chi2 {each.chi2:.3g}, {len(each.picks)} picks."
        )
    if (
        unused := len(picks)
        - len(result.best.picks)
        - sum(len(r.picks) for r in result.reflectors.values())
    ):
        print(f"{unused} picks of other phases were not used; --reflector PHASE inverts them.")
    if result.ensemble and not result.ensemble.finished:
        print(f"{len(result.ensemble.members)} members are kept. The same command resumes them.")
    print(f"See {args.out / 'report.html'}")
    if follow.interrupted:
        raise KeyboardInterrupt
    return 0


def _formats(text: str) -> list[str]:
    formats = [name.strip().lower() for name in text.split(",") if name.strip()]
    if formats:
        # This loads matplotlib, which otherwise waits until there is something to draw.
        from workbench.export.folder import check_formats

        check_formats(formats)
    return formats


def _cells(text: str | None) -> list["Cell"] | None:
    if text is None or text == "auto":
        return None
    from workbench.appraisal.resolution.checkerboard_set import checked_cells

    try:
        return checked_cells([part.split("x") for part in text.lower().split(",")])
    except InputError:
        cause, cure = f"{text!r} lists no cells", "Write auto, or such as 40x15,80x30 in metres."
        raise InputError(cause, place="--checkerboard-set", cure=cure) from None


def _settings(args: argparse.Namespace) -> "Settings":
    from workbench.inversion.first_arrivals.settings import Settings

    return Settings(
        method=args.method,
        stages=None if args.stages is None else _stages(args.stages, args.method),
        norm=args.norm,
        seed=args.seed,
        **{name: getattr(args, name) for name in _FROM_THE_PICKS},
    )


def _member_folder(
    picks: "pd.DataFrame", ground: "Ground | None", settings: "Settings", args: argparse.Namespace
) -> "MemberFolder | None":
    if args.ensemble is None:
        return None
    from workbench.appraisal.bounds.ensemble import MOST_MEMBERS
    from workbench.cli.member_folder import MemberFolder
    from workbench.core.checks import check_count

    size = check_count("--ensemble", args.ensemble, 2, MOST_MEMBERS)
    return MemberFolder(args.out, size, picks, ground, settings)


def _invert(
    picks: "pd.DataFrame",
    ground: "Ground | None",
    settings: "Settings",
    earlier: "Tomogram | None",
    args: argparse.Namespace,
    follow: Follower,
) -> "Run":
    """The first arrivals' run, which an `earlier` tomogram from the same inputs spares."""
    from workbench.appraisal.run import Run
    from workbench.inversion.first_arrivals.inversion import iterate_velocity
    from workbench.inversion.reflectors.screening import picks_of_phase

    with in_file(args.picks):
        for phase in args.reflector:
            picks_of_phase(picks, phase)
        if earlier is not None:
            return Run(earlier)
        snapshots = iterate_velocity(
            picks, settings, topography=ground, threads=args.threads, warn=follow.warn
        )
    args.out.mkdir(parents=True, exist_ok=True)
    return Run(follow(snapshots))


def _later_steps(
    picks: "pd.DataFrame", args: argparse.Namespace, follow: Follower
) -> Iterator[Callable[["Run"], "Addition"]]:
    """What was asked for beyond the tomogram, each as a function of the run so far."""
    from workbench.appraisal.resolution.checkerboard import iterate_checkerboard
    from workbench.inversion.joint.inversion import iterate_joint
    from workbench.inversion.reflectors.inversion import iterate_reflector

    seeded = {"seed": args.seed, "threads": args.threads}
    # A joint refinement cures what the first step would warn of.
    warn = (lambda _: None) if args.joint else follow.warn

    def reflector(phase: str, run: "Run") -> "Addition":
        return follow(iterate_reflector(run.tomogram, picks, phase, warn=warn, **seeded))

    def joint(run: "Run") -> "Addition":
        reflectors = list(run.two_step.values())
        return follow(iterate_joint(reflectors, threads=args.threads, warn=follow.warn))

    yield from (partial(reflector, phase) for phase in dict.fromkeys(args.reflector))
    if args.joint:
        yield joint
    if args.checkerboard:
        yield lambda run: follow(iterate_checkerboard(run.tomogram, **seeded))


def _checkerboard_set(
    tomogram: "Tomogram",
    cells: list["Cell"] | None,
    args: argparse.Namespace,
    executor: "Executor | None",
    follow: Follower,
) -> "CheckerboardSet":
    from workbench.appraisal.resolution.checkerboard_set import iterate_checkerboard_set

    snapshots = iterate_checkerboard_set(
        tomogram, cells, seeds=[args.seed], threads=args.threads, executor=executor
    )
    return follow(snapshots)


def _ensemble(
    tomogram: "Tomogram",
    folder: "MemberFolder",
    args: argparse.Namespace,
    executor: "Executor | None",
    follow: Follower,
) -> "Ensemble":
    from workbench.appraisal.bounds.ensemble import resume_ensemble

    begun = folder.begin(tomogram)
    snapshots = folder.keeping(resume_ensemble(begun, threads=args.threads, executor=executor))
    if begun.members:
        print(f"Resuming the ensemble: {len(begun.members)} of {begun.size} members are done.")
        snapshots = chain([begun], snapshots)
    return follow(snapshots)


def _ground(picks: "pd.DataFrame", args: argparse.Namespace) -> "Ground | None":
    from workbench.formats.topography import read_topography
    from workbench.survey.ground import Ground

    water = {"water_level": args.water_level, "water_velocity": args.water_velocity}
    if args.topography:
        return replace(read_topography(args.topography), **water)
    return None if args.water_level is None else Ground.through_stations(picks, **water)


def _stages(text: str, method: str) -> list["Stage"]:
    from workbench.inversion.first_arrivals.settings import Stage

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
