"""`workbench sample`: Metropolis chains on flat layers."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from workbench.cli import options
from workbench.cli.messages import print_warning
from workbench.cli.progress import Follower
from workbench.cli.scheduler import connected
from workbench.core.errors import InputError

if TYPE_CHECKING:
    from workbench.appraisal.sampling.posterior import Posterior


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "sample",
        help="find the range of flat layers that the picks allow",
        description="Run Metropolis chains on flat layers around one column of a model. DIR gets "
        "summary.csv, samples.csv, residuals.csv and posterior.png.",
    )
    options.add_model_and_phases(parser)
    parser.add_argument(
        "--x", type=float, metavar="METRES", help="of the column (default: the picks' middle)"
    )
    parser.add_argument(
        "--within", type=float, metavar="METRES", help="use the picks with midpoints so near to it"
    )
    parser.add_argument(
        "--variation",
        default="0.1",
        metavar="SHARE,...",
        help="how far all layers, or each, may differ from the model (default: 0.1)",
    )
    parser.add_argument(
        "--steps", type=int, default=10_000, metavar="N", help="of each chain (default: 10000)"
    )
    parser.add_argument("--chains", type=int, default=4, metavar="N", help="default: 4")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="of the chains")
    options.add_running_options(parser, "the chains")
    options.add_reading_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    from workbench.appraisal.sampling.column import column_problem
    from workbench.appraisal.sampling.run import iterate_sampling

    phases = options.given_phases(args)
    options.check_out_folder(args.out)
    model, picks = options.read_model_and_picks(args)
    problem = column_problem(
        model, picks, phases, x=args.x, within=args.within, variation=_variation(args.variation)
    )
    follow, given = Follower(args.quiet), {"chains": args.chains, "seed": args.seed}
    with connected(args.scheduler) as executor:
        snapshots = iterate_sampling(
            problem, args.steps, threads=args.threads, executor=executor, **given
        )
        args.out.mkdir(parents=True, exist_ok=True)
        posterior = follow(snapshots)
    _write(posterior, args.out)
    for warning in posterior.warnings:
        print_warning(warning)
    print(posterior.summary()[["unit", "low", "median", "high"]].to_string(float_format="%.5g"))
    print(f"From low to high is the 90 % interval. See {args.out / 'posterior.png'}")
    if follow.interrupted:
        raise KeyboardInterrupt


def _variation(text: str) -> float | list[float]:
    try:
        shares = [float(word) for word in text.split(",")]
    except ValueError:
        cure = "Write such as 0.1, or one for each layer: 0,0.02,0.1."
        raise InputError(f"{text!r} is no share", place="--variation", cure=cure) from None
    return shares[0] if len(shares) == 1 else shares


def _write(posterior: "Posterior", out: Path) -> None:
    from workbench.formats.files import replacing
    from workbench.formats.text.csv_table import write_csv

    write_csv(posterior.summary().rename_axis("unknown").reset_index(), out / "summary.csv")
    write_csv(posterior.samples.reset_index(), out / "samples.csv")
    write_csv(posterior.residuals.drop(columns=["residual", "error"]), out / "residuals.csv")
    with replacing(out / "posterior.png") as draft:
        posterior.plot().savefig(draft, format="png", dpi=150)
