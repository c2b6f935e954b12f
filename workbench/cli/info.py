"""`workbench info`: what seismic records hold."""

import argparse
import json
from typing import TYPE_CHECKING, Any

from workbench.cli.messages import print_warning
from workbench.cli.record_options import add_record_options, read_records

if TYPE_CHECKING:
    from workbench.survey.traces import Traces


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "info",
        help="describe seismic records",
        description="Show the timing and geometry of SEG-Y, SU or SEG-2 records. "
        "Where traces differ in timing, the commonest is shown.",
    )
    add_record_options(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    traces = read_records(args)
    summary = _summary(traces)
    if args.json:
        print(json.dumps(summary, indent=2))
        return
    print(_report(summary, traces), flush=True)
    for warning in traces.warnings:
        print_warning(warning)


def _summary(traces: "Traces") -> dict[str, Any]:
    table = traces.table
    timings = table[["samples", "sample_interval", "first_sample"]].value_counts(sort=False)
    samples, interval, first_sample = timings.idxmax()
    return {
        "files": len(traces.paths),
        "traces": len(traces),
        "samples": int(samples),
        "sample_interval_s": float(interval),
        "first_sample_s": float(first_sample),
        "sources": int(table.source.nunique()),
        "receivers": int(table.receiver.nunique()),
        "warnings": traces.warnings,
    }


def _report(summary: dict[str, Any], traces: "Traces") -> str:
    from workbench.survey.ground import Ground, has_elevations

    def span(values: Any) -> str:
        low, high = (f"{round(value, 2):.10g}" for value in (values.min(), values.max()))
        return f"{low} m" if low == high else f"{low} to {high} m"

    first, interval = summary["first_sample_s"], summary["sample_interval_s"]
    last = first + interval * (summary["samples"] - 1)
    table = traces.table
    ground = traces.ground or Ground.through_stations(table)
    lines = {
        "files": summary["files"],
        "traces": summary["traces"],
        "samples": f"{summary['samples']} at {interval * 1e3:g} ms, from {first:g} to {last:g} s",
        "sources": f"{summary['sources']}, at x = {span(table.source_x)}",
        "receivers": f"{summary['receivers']}, at x = {span(table.receiver_x)}",
        "elevations": span(ground.z)
        if traces.ground or has_elevations(table)
        else "none in the headers",
    }
    if ground.water_level is not None:
        lines["water"] = f"up to z = {ground.water_level:g} m"
    if table.source_depth.any():
        lines["shot depths"] = span(table.source_depth)
    return "\n".join(f"{name:<12} {value}" for name, value in lines.items())
