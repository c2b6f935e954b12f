"""`workbench info`: what seismic records hold."""

import argparse
import json
import shlex
from typing import TYPE_CHECKING, Any

from workbench.cli.messages import print_warning
from workbench.cli.record_options import add_record_options, read_records

if TYPE_CHECKING:
    from workbench.processing.diagnosis.findings import Cure
    from workbench.survey.traces import Traces

_MOST_OPTIONS = 12


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "info",
        help="describe seismic records",
        description="Show the timing and geometry of SEG-Y, SU or SEG-2 records. "
        "Where traces differ in timing, the commonest is shown. It warns where the samples "
        "contradict the headers.",
    )
    add_record_options(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    traces = read_records(args)
    summary = _summary(traces) | {"warnings": all_warnings(traces)}
    if args.json:
        print(json.dumps(summary, indent=2))
        return
    print(_report(summary, traces), flush=True)
    for warning in summary["warnings"]:
        print_warning(warning)


def all_warnings(traces: "Traces") -> list[str]:
    """What the records contradict in their headers, and then what was guessed on reading."""
    from workbench.processing.diagnosis.records import diagnose

    found = [each.message + _from_the_shell(each.cure, traces) for each in diagnose(traces)]
    return found + traces.warnings


def _from_the_shell(cure: "Cure | None", traces: "Traces") -> str:
    """A sentence with the options that make a cure."""
    if cure is None:
        return ""
    files = {"--sources": cure.sources, "--receivers": cure.receivers}
    options = [word for flag, path in files.items() if path for word in (flag, str(path))]
    flag, values = "--move-shot", cure.source_x
    if cure.time_shift is not None:
        flag, values = "--shift-shot", cure.time_shift
    if values is not None and cure.receiver_x is None:
        table = traces.table
        several = table.groupby("file").record.nunique() > 1
        shots = table.iloc[cure.rows].assign(value=values).drop_duplicates(["file", "record"])
        # A file that numbers no records may hold shots that the options cannot tell apart.
        is_whole = table.merge(shots[["file", "record"]]).query("not dead").shape[0] == len(values)
        if is_whole and len(shots) <= _MOST_OPTIONS:
            for file, record, value in zip(shots.file, shots.record, shots.value, strict=True):
                shot = traces.paths[file].name + f":{record}" * bool(several[file])
                options += [flag, f"{shot}={value:.10g}"]
    if not options:
        return " The Data panel of `workbench lab` does this in one click."
    return f" Options: {shlex.join(options)}"


def _summary(traces: "Traces") -> dict[str, Any]:
    from workbench.survey.stations import number_stations

    table = traces.table
    timings = table[["samples", "sample_interval", "first_sample"]].value_counts(sort=False)
    samples, interval, first_sample = timings.idxmax()
    return {
        "files": len(traces.paths),
        "traces": len(traces),
        "samples": int(samples),
        "sample_interval_s": float(interval),
        "first_sample_s": float(first_sample),
        "sources": int(number_stations(table).source.nunique()),
        "receivers": int(table.receiver.nunique()),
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
    if "receiver_depth" in table:
        lines["receivers"] = f"{lines['receivers']}, {span(table.receiver_depth)} down"
    return "\n".join(f"{name:<12} {value}" for name, value in lines.items())
