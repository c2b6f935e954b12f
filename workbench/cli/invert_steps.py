"""The computations of `workbench invert`, in the order in which they run."""

import argparse
from dataclasses import fields, replace
from itertools import chain
from typing import Any

import pandas as pd

from workbench.appraisal.bounds.ensemble import MOST_MEMBERS, resume_ensemble
from workbench.appraisal.resolution.checkerboard import iterate_checkerboard
from workbench.appraisal.resolution.checkerboard_set import (
    Cell,
    checked_cells,
    iterate_checkerboard_set,
)
from workbench.appraisal.run import Run
from workbench.cli.member_folder import MemberFolder
from workbench.cli.options import given_options
from workbench.cli.progress import Follower
from workbench.cli.scheduler import connected
from workbench.core.checks import check_count
from workbench.core.errors import InputError, in_file, unheard
from workbench.formats.positions.deviation import apply_deviation
from workbench.inversion.first_arrivals.inversion import iterate_velocity
from workbench.inversion.first_arrivals.settings import Settings, Stage
from workbench.inversion.joint.inversion import iterate_joint
from workbench.inversion.reflectors.inversion import iterate_reflector
from workbench.inversion.reflectors.screening import picks_of_phase
from workbench.survey.ground import Ground


def invert_and_report(
    picks: pd.DataFrame, topography: Ground | None, formats: list[str], args: argparse.Namespace
) -> None:
    """Compute what `args` asks for, and write whatever is done, even after an error or Ctrl-C."""
    cells, follow = _cells(args.checkerboard_set), Follower(args.quiet)
    settings, ground, folder = _settings(args), _ground(picks, topography, args), None
    if args.deviation is not None:
        picks = apply_deviation(picks, args.deviation, topography=ground)
    if args.ensemble is not None:
        size = check_count("--ensemble", args.ensemble, 2, MOST_MEMBERS)
        folder = MemberFolder(args.out, size, picks, ground, settings)
    with connected(args.scheduler) as executor:
        with in_file(args.picks):
            for phase in args.reflector:
                picks_of_phase(picks, phase)
        # An ensemble that is resumed has kept the tomogram of these same inputs.
        tomogram = folder.tomogram if folder else None
        if tomogram is None:
            with in_file(args.picks):
                snapshots = iterate_velocity(
                    picks, settings, topography=ground, threads=args.threads, warn=follow.warn
                )
            args.out.mkdir(parents=True, exist_ok=True)
            tomogram = follow(snapshots)
        run, boards = Run(tomogram), []
        seeded = {"seed": args.seed, "threads": args.threads}
        shared = {"threads": args.threads, "executor": executor}
        # A joint refinement cures the faults that a reflector's own inversion warns of.
        warn = unheard if args.joint else follow.warn
        try:
            for phase in dict.fromkeys(args.reflector):
                if not follow.interrupted:
                    reflector = iterate_reflector(tomogram, picks, phase, warn=warn, **seeded)
                    run = run.including([follow(reflector)])
            if args.joint and not follow.interrupted:
                reflectors = list(run.two_step.values())
                joint = iterate_joint(reflectors, threads=args.threads, warn=follow.warn)
                run = run.including([follow(joint)])
            if args.checkerboard and not follow.interrupted:
                run = run.including([follow(iterate_checkerboard(tomogram, **seeded))])
            if args.checkerboard_set is not None and not follow.interrupted:
                tests = iterate_checkerboard_set(tomogram, cells, seeds=[args.seed], **shared)
                boards.append(follow(tests))
            if folder is not None and not follow.interrupted:
                begun = folder.begin(tomogram)
                members = folder.keeping(resume_ensemble(begun, **shared))
                if done := len(begun.members):
                    print(f"Resuming the ensemble: {done} of {begun.size} members are done.")
                    members = chain([begun], members)
                run = run.including([follow(members)])
        finally:
            # This loads Matplotlib, which is slow and is not needed until now.
            from workbench.export.folder import write_results

            write_results(run, args.out, boards, formats=formats, title=args.picks.name)
    _print_summary(run, len(picks))
    print(f"See {args.out / 'report.html'}")
    if follow.interrupted:
        raise KeyboardInterrupt


def _print_summary(run: Run, pick_count: int) -> None:
    fits: list[tuple[str, Any]] = [("First arrivals", run.best), *run.reflectors.items()]
    for name, each in fits:
        print(
            f"{name}: RMS {1e3 * each.rms_s:.3g} ms, chi2 {each.chi2:.3g}, {len(each.picks)} picks."
        )
    if unused := pick_count - sum(len(each.picks) for _, each in fits):
        print(f"{unused} picks of other phases were not used; --reflector PHASE inverts them.")
    if run.ensemble and not run.ensemble.finished:
        print(f"{len(run.ensemble.members)} members are kept. The same command resumes them.")


def _settings(args: argparse.Namespace) -> Settings:
    """Each setting has an option of its own name."""
    given = given_options(args, [each.name for each in fields(Settings)])
    if args.stages is not None:
        given["stages"] = _stages(args.stages, args.method)
    return Settings(**given)


def _cells(text: str | None) -> list[Cell] | None:
    if text is None or text == "auto":
        return None

    try:
        return checked_cells([part.split("x") for part in text.lower().split(",")])
    except InputError:
        cause, cure = f"{text!r} lists no cells", "Write auto, or such as 40x15,80x30 in metres."
        raise InputError(cause, place="--checkerboard-set", cure=cure) from None


def _ground(
    picks: pd.DataFrame, topography: Ground | None, args: argparse.Namespace
) -> Ground | None:
    water = {"water_level": args.water_level, "water_velocity": args.water_velocity}
    if topography is not None:
        return replace(topography, **water)
    return None if args.water_level is None else Ground.through_stations(picks, **water)


def _stages(text: str, method: str) -> list[Stage]:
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
